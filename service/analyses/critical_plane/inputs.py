"""What `critical-plane` takes, and its translation for `models_core`."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import is_dataclass
from functools import cached_property, reduce
from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from models_core.arrays import Floats, Mask, matrix
from models_core.multiaxial import (
    CRITERIA,
    Constants,
    Cycle,
    PlaneQuantities,
    ResolvedPlanes,
    TensionTorsion,
    missing_constants,
    missing_quantities,
)
from models_core.multiaxial.maps import grid_divisions
from service.schemas.base import Document, Input, Location, Refusal, refuse_all
from service.schemas.loads import HistoryLoad, MultiaxialLoadOrStored, PlanesLoad
from service.schemas.materials import Material, MaterialOrStored
from service.schemas.quantities import Strength

CriterionName = Literal[
    "von_mises",
    "tresca",
    "fatemi_socie",
    "kbm",
    "wang_brown",
    "swt",
    "re_swt",
    "mecp",
    "liu",
    "findley",
    "mcdiarmid",
    "gsa",
    "gse",
]
Sensitivity = Annotated[float, Field(ge=0, le=20)]

_CURES = {
    "findley_k": "it cannot be derived, because the torsion curve is not below the tension curve. Give it",
    "mcdiarmid_shear_strength_mpa": "give the shear fatigue strength for the crack case, A or B",
}


def _divides_a_half_turn(step_deg: float) -> float:
    grid_divisions(step_deg)
    return step_deg


class CriterionSettings(Input):
    fatemi_socie_k: Sensitivity | None = None
    """By default, the value at which tension and torsion agree at 10⁴ cycles."""
    brown_miller_s: Sensitivity | None = None
    """For `kbm` and `wang_brown`. By default, the value at which tension and torsion agree at 10⁴ cycles."""
    findley_k: Sensitivity | None = None
    """By default, the value at which tension and torsion agree at 10⁴ cycles."""
    mcdiarmid_shear_strength_mpa: Strength | None = None
    """t, the shear fatigue strength for crack case A or B. `mcdiarmid` needs it."""


class CriticalPlaneInputs(CriterionSettings):
    material: MaterialOrStored
    load: MultiaxialLoadOrStored
    """One cycle. An id names a dataset of kind `load_history`."""
    criteria: Annotated[list[CriterionName], Field(min_length=1, max_length=50)] | None = None
    """By default, every criterion for which the material and the load give enough."""
    search: Literal["exact", "sweep"] = "exact"
    """Both give the same lives. A sweep also gives the file `orientation_map.csv`."""
    step_deg: Annotated[float, Field(ge=0.5, le=10), AfterValidator(_divides_a_half_turn)] = 1.0
    """The spacing of a sweep's planes."""

    @model_validator(mode="after")
    def _gives_what_the_criteria_need(self) -> Self:
        if refusals := self.refusals():
            refuse_all(refusals)
        return self

    def refusals(self) -> list[Refusal]:
        self.material.require(
            "elastic_modulus_mpa", "poisson_ratio", "strain_life", needed_by="Every criterion"
        )
        refusals: list[Refusal] = []
        if self.search == "sweep" and isinstance(self.load, PlanesLoad):
            refusals.append((("search",), "A load of kind planes leaves nothing to sweep: leave this out."))
        wanted_by = defaultdict(list)
        for name in self.chosen_criteria or ("fatemi_socie", "swt"):
            for lack in self._lacks(name):
                wanted_by[lack].append(name)
        return refusals + [
            (where, f"For {', '.join(names)}: {cure}.") for (where, cure), names in wanted_by.items()
        ]

    def _lacks(self, criterion: str) -> Iterator[tuple[Location, str]]:
        if isinstance(self.load, PlanesLoad):
            if CRITERIA[criterion].resolved is None:
                yield ("criteria",), "two planes are not enough. Give a load of kind history, or drop it"
                return
            for path in missing_quantities(criterion, _resolved(self.load)):
                yield ("load", *path), "give this quantity"
        for name in missing_constants(criterion, self.constants):
            if name in Material.model_fields:
                yield ("material", name), "add this constant to the material"
            elif name in _CURES:  # The others are derived once the material has what it lacks.
                yield (name,), _CURES[name]

    @cached_property
    def chosen_criteria(self) -> list[CriterionName]:
        if self.criteria:
            return list(dict.fromkeys(self.criteria))
        return [name for name in get_args(CriterionName) if not any(self._lacks(name))]

    @cached_property
    def constants(self) -> Constants:
        material = self.material
        assert material.elastic_modulus_mpa is not None
        assert material.poisson_ratio is not None
        assert material.strain_life is not None
        return Constants.derive(
            elastic_modulus_mpa=material.elastic_modulus_mpa,
            poisson_ratio=material.poisson_ratio,
            shear_modulus_mpa=material.shear_modulus_mpa,
            strain_life=material.strain_life.core(),
            shear_strain_life=material.shear_strain_life.core() if material.shear_strain_life else None,
            yield_strength_mpa=material.yield_strength_mpa,
            tensile_strength_mpa=material.tensile_strength_mpa,
            **{name: getattr(self, name) for name in CriterionSettings.model_fields},
        )

    @cached_property
    def core_load(self) -> Cycle | ResolvedPlanes:
        load, modulus, nu = self.load, self.constants.elastic_modulus_mpa, self.constants.poisson_ratio
        if isinstance(load, PlanesLoad):
            return _resolved(load)
        if isinstance(load, HistoryLoad):
            if load.strain is None:
                return Cycle.elastic(_paths(load.stress_mpa), modulus, nu)
            stress, strain = _paths(load.stress_mpa), _paths(load.strain)
            shape = np.broadcast_shapes(stress.shape, strain.shape)
            return Cycle(np.broadcast_to(stress, shape), np.broadcast_to(strain, shape))
        elastic = {
            "strain_amplitude": load.stress_amplitude_mpa / modulus,
            "shear_strain_amplitude": load.shear_stress_amplitude_mpa * 2 * (1 + nu) / modulus,
        }
        given: Document = elastic | load.values("kind")
        return TensionTorsion(**given).cycle(modulus, nu)

    @cached_property
    def peak_stress_mpa(self) -> Floats:
        """The greatest von Mises stress, or as much of it as two planes show."""
        if isinstance(self.core_load, Cycle):
            return self.core_load.peak_von_mises_mpa()
        planes = self.core_load.shear_plane, self.core_load.normal_plane
        stresses = [each for p in planes for each in (p.max_stress_mpa, 3**0.5 * p.max_shear_stress_mpa)]
        return np.atleast_1d(reduce(np.fmax, stresses, np.zeros(1)))

    def has_constants(self) -> Mask:
        """Which samples have every constant of the criteria: one that is derived may have no value."""
        used = (
            getattr(self.constants, name)
            for each in self.chosen_criteria
            for name in CRITERIA[each].constants
        )
        return np.asarray(~np.isnan(sum(value for value in used if not is_dataclass(value))))

    def within_strength(self, cycles: Floats) -> Floats:
        """The lives, or 0 where the stress passes the tensile strength, which no criterion checks."""
        strength = self.material.tensile_strength_mpa
        return cycles if strength is None else np.where(self.peak_stress_mpa > strength, 0.0, cycles)


def _paths(rows: list[list[float]]) -> Floats:
    """Shaped (samples, steps, 6)."""
    return np.moveaxis(np.atleast_3d(matrix(rows)), -1, 0)


def _resolved(load: PlanesLoad) -> ResolvedPlanes:
    return ResolvedPlanes(
        PlaneQuantities(**load.shear_plane.values()), PlaneQuantities(**load.normal_plane.values())
    )
