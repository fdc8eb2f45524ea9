"""`rainflow`: from a signal to its cycles, and to a spectrum."""

import json
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from models_core import Progress, fatigue
from models_core.arrays import Floats, Mask
from models_core.fatigue.rainflow import Residue
from models_core.progress import portion
from service.analyses.base import Analysis, File, Outcome
from service.analyses.reporting import MAX_INLINE_ROWS, table_file
from service.library import example
from service.schemas.base import Document, Input, Output, refuse
from service.schemas.datasets import SignalValue
from service.schemas.jobs import Notice
from service.schemas.quantities import MAX_SPEED_RPM, MAX_STRESS_MPA, Hours, Name
from service.schemas.references import or_stored, rows_of
from service.schemas.spectra import NamedSpectrum

_Signal = Annotated[list[SignalValue], Field(min_length=1, max_length=4_000_000)]
_USUAL_SLOPE = 5  # Of an S-N curve, to judge what a count leaves out.
_LEVELS_AT_ONCE = 50_000
_LOADS = {
    "stress_mpa": ("uniaxial", -MAX_STRESS_MPA, MAX_STRESS_MPA),
    "speed_rpm": ("speeds", 0, MAX_SPEED_RPM),
}


def _signal_of(dataset: Document) -> list[float]:
    return [row["value"] for row in rows_of(dataset, "load_signal")]


Signal = Annotated[_Signal, or_stored("datasets", _Signal, _signal_of, ["load_signal"])]


class RainflowInputs(Input):
    signal: Signal
    """Values in order of time, with none missing. An id names a dataset of kind `load_signal`."""
    residue: Residue = "half_cycles"
    """What does not close counts as half cycles, or is closed as it would be if the signal `repeated`."""
    scale: Annotated[float, Field(ge=-1e12, le=1e12)] = 1.0
    """Multiplies the signal first: a stress concentration, say, or MPa for each kN."""
    min_range: Annotated[float, Field(ge=0)] = 0.0
    """Cycles of a smaller range are left out."""
    duration_h: Hours | None = None
    """How long the signal lasts. With it, the result has a spectrum."""
    quantity: Literal["stress_mpa", "speed_rpm"] = "stress_mpa"
    """What the scaled signal is, for the spectrum."""
    name: Name = "Rainflow count"
    """The spectrum's."""

    @cached_property
    def scaled(self) -> Floats:
        return np.asarray(self.scale * np.array(self.signal))

    @model_validator(mode="after")
    def _makes_a_spectrum(self) -> Self:
        if self.scale == 0:
            refuse("scale", "This would leave no signal. Give the factor, or leave it out.")
        _, low, high = _LOADS[self.quantity]
        if self.duration_h and len(beyond := np.flatnonzero((self.scaled < low) | (self.scaled > high))):
            detail = f"As {self.quantity}, {self.scaled[beyond[0]]:g} is not between {low:g} and {high:g}."
            refuse(("signal", int(beyond[0])), f"{detail} Check its unit, and set scale to convert it.")
        return self


class CountedCycle(Output):
    range: float
    mean: float
    count: float


class RainflowResult(Output):
    residue: Residue
    total_cycles: float
    closed_cycles: int
    """Those that closed within the signal. The rest are the residue's."""
    dropped_cycles: float
    """Those under `min_range`, which no other figure counts."""
    max_range: float
    cycles: list[CountedCycle] | None
    """Equal cycles together, in the order of closing. Null above 10,000: `cycles.csv` has every one."""
    spectrum: NamedSpectrum | None
    """To store, or for `spectrum-life`. Null above 10,000 levels: `spectrum.json` has it in any case."""


def _merged(ends: Floats, counts: Floats) -> tuple[Floats, Floats, Floats]:
    """The greatest value, the least value and the count of each distinct cycle, in order of first closing."""
    pairs = ends.max(axis=1) + 1j * ends.min(axis=1)
    distinct, first, which = np.unique(pairs, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return distinct.real[order], distinct.imag[order], np.bincount(which, counts)[order].astype(float)


def _spectrum_file(inputs: RainflowInputs, levels: Floats, progress: Progress) -> File:
    quantity, parts = inputs.quantity, []
    level = (
        f'{{"cycles":%r,"load":{{"kind":"{_LOADS[quantity][0]}","max_{quantity}":%r,"min_{quantity}":%r}}}}'
    )
    for start in range(0, len(levels), _LEVELS_AT_ONCE):
        progress(start / len(levels))
        parts += [level % tuple(row) for row in levels[start : start + _LEVELS_AT_ONCE].tolist()]
    text = (
        f'{{"name":{json.dumps(inputs.name)},"duration_h":{inputs.duration_h},"levels":[{",".join(parts)}]}}'
    )
    return File("spectrum.json", "application/json", text.encode())


def _cautions(inputs: RainflowInputs, counted: fatigue.CountedCycles, kept: Mask) -> Iterator[Notice]:
    if not kept.any():
        yield Notice(code="no_cycles", detail="The signal has no cycles to count, and no spectrum.")
        return
    greatest = counted.range.max()
    damage = counted.count * (counted.range / greatest) ** _USUAL_SLOPE
    if damage[~kept].sum() > 0.1 * damage.sum():
        detail = "The cycles under min_range may do over a tenth of the damage. Lower it."
        yield Notice(code="damage_dropped", detail=detail)
    if inputs.duration_h and inputs.residue == "half_cycles":
        closed = (fatigue.count_cycles(counted.residue, "repeated").range / greatest) ** _USUAL_SLOPE
        if closed.sum() - damage[counted.closed :].sum() > 0.1 * damage.sum():
            detail = "A spectrum is repeated, which closes the residue into cycles that do more damage"
            yield Notice(code="open_residue", detail=f'{detail} than its halves. Use residue: "repeated".')


def run(inputs: RainflowInputs, progress: Progress) -> Outcome[RainflowResult]:
    counted = fatigue.count_cycles(inputs.scaled, inputs.residue)
    kept = counted.range >= inputs.min_range
    columns = {name: getattr(counted, name)[kept] for name in CountedCycle.model_fields}
    columns |= {"from_index": counted.places[kept, 0], "to_index": counted.places[kept, 1]}
    files = [table_file("cycles.csv", columns, portion(progress, 0, 0.5))]

    greatest, least, counts = _merged(counted.ends[kept], columns["count"])
    is_short, spectrum = len(counts) <= MAX_INLINE_ROWS, None
    if len(counts) and inputs.duration_h:
        files.append(
            _spectrum_file(inputs, np.column_stack([counts, greatest, least]), portion(progress, 0.5, 1))
        )
        spectrum = NamedSpectrum.model_validate(json.loads(files[-1].content)) if is_short else None
    rows = zip(greatest - least, (greatest + least) / 2, counts, strict=True)
    result = RainflowResult(
        residue=inputs.residue,
        total_cycles=counts.sum(),
        closed_cycles=int(kept[: counted.closed].sum()),
        dropped_cycles=counted.count[~kept].sum(),
        max_range=columns["range"].max(initial=0),
        cycles=[CountedCycle(range=r, mean=m, count=n) for r, m, n in rows] if is_short else None,
        spectrum=spectrum,
    )
    return Outcome(result, list(_cautions(inputs, counted, kept)), files)


ANALYSIS = Analysis(
    name="rainflow",
    summary="The cycles of a signal by rainflow counting, with no bins, and a spectrum made of them.",
    inputs=RainflowInputs,
    result=RainflowResult,
    run=run,
    example=example("rainflow"),
    warm_up=[example("rainflow")],
)
