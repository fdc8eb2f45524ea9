"""A Latin hypercube whose rows can be had in any order, and in pieces of any size.

It holds only each variable's order of strata, in 4 bytes a draw, where `scipy.stats.qmc` holds several arrays
of 8.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models_core.arrays import Floats
from models_core.errors import ModelError
from models_core.progress import Progress, unreported


def correlation_root(correlation: Floats) -> Floats:
    values, axes = np.linalg.eigh(correlation)
    if values.min() < -1e-9:
        raise ModelError("No variables can have all of these correlations at once. Weaken or complete them.")
    return np.asarray((axes * np.sqrt(np.maximum(values, 0))) @ axes.T)


@dataclass(frozen=True)
class LatinHypercube:
    strata: NDArray[np.int32]
    """Shaped (variables, samples). Each row has every stratum once."""
    seed: int

    @classmethod
    def draw(
        cls, samples: int, correlation: Floats, seed: int, progress: Progress = unreported
    ) -> "LatinHypercube":
        """Correlated variables take the order of correlated normal scores, as Iman and Conover have it."""
        rng, count = np.random.default_rng([seed, 0]), len(correlation)
        linked = np.flatnonzero((correlation != 0).sum(axis=1) > 1).tolist()
        root = correlation_root(correlation[np.ix_(linked, linked)]) if linked else np.empty((0, 0))
        scores = rng.standard_normal((len(linked), samples), dtype=np.float32)
        strata, in_order = np.empty((count, samples), np.int32), np.arange(samples, dtype=np.int32)
        for variable, row in enumerate(strata):
            progress(variable / count)
            if variable in linked:
                row[np.argsort(root[linked.index(variable)].astype(np.float32) @ scores)] = in_order
            else:
                row[:] = rng.permutation(in_order)
        return cls(strata, seed)

    def probabilities(self, start: int, stop: int) -> Floats:
        """Shaped (variables, stop − start): a point within each stratum, strictly between 0 and 1."""
        count, samples = self.strata.shape
        stream = np.random.PCG64([self.seed, 1]).advance(start * count)
        within = np.random.Generator(stream).random((stop - start, count)).T
        return np.asarray(np.clip((self.strata[:, start:stop] + within) / samples, 1e-16, 1 - 1e-16))
