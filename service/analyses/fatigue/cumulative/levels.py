"""The levels of one request: their lives, their warnings, and the rules that can take them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

import numpy as np

from models_core import ModelError, Progress, fatigue
from models_core.arrays import Floats, choose
from models_core.fatigue.damage_rules import RuleName
from service.analyses import critical_plane
from service.analyses.critical_plane.life_cautions import about_constants
from service.analyses.fatigue.cautions import about_lives, about_loads, is_extrapolated
from service.analyses.fatigue.cumulative.checks import objection
from service.analyses.fatigue.cumulative.inputs import Assessed, DamageInputs
from service.analyses.fatigue.life_models import curve_of
from service.analyses.reporting import naming, notice_where, number
from service.schemas.base import Document, Output, Refusal, pointer_to
from service.schemas.jobs import Notice
from service.schemas.lives import life_fields

NOTABLE_SHARE = 0.05
_NOTABLE_SIZE = 0.25
_SAID_OF_ALL_LEVELS = ("out_of_range", "runout_under_load", "extrapolated_life", "undetermined_parameters")


class LevelLife(Output):
    name: str | None
    cycles_to_failure: float | None
    """Null if `runout` or `out_of_range` is true."""
    runout: bool
    out_of_range: bool
    max_stress_mpa: float | None
    min_stress_mpa: float | None
    strain_amplitude: float | None
    """These three are the local cycle that was assessed, for a uniaxial load or speeds."""


def _worded(refusal: Refusal | None) -> str | None:
    return None if refusal is None else f"{pointer_to(refusal[0])}: {refusal[1]}"


def _first_sample(values: Floats | float) -> Floats:
    return np.asarray(values)[:, 0]


@dataclass(frozen=True)
class AssessedLevels:
    inputs: DamageInputs
    levels: fatigue.Levels
    """Shaped (levels,)."""
    assessed: Assessed

    @classmethod
    def of(cls, inputs: DamageInputs, progress: Progress) -> "AssessedLevels":
        assessed = inputs.assess(progress)
        found, load = assessed.levels, assessed.levels.load
        parts = (load.max_stress_mpa, load.min_stress_mpa, load.strain_amplitude)
        cycle = fatigue.UniaxialCycle(*map(_first_sample, parts))
        levels = fatigue.Levels(_first_sample(found.cycles), _first_sample(found.cycles_to_failure), cycle)
        if reason := _worded(objection(inputs, inputs.damage_rule, levels)):
            raise ModelError(reason)
        return cls(inputs, levels, assessed)

    @property
    def out_of_range(self) -> bool:
        return bool((self.levels.cycles_to_failure < 1).any())

    def columns(self) -> dict[str, Floats]:
        names = ("max_stress_mpa", "min_stress_mpa", "strain_amplitude")
        return {name: getattr(self.levels.load, name) for name in names}

    def fields(self) -> Iterator[Document]:
        """Those of a `LevelLife`, for each level."""
        columns = {name: values.tolist() for name, values in self.columns().items()}
        for index, (level, life) in enumerate(
            zip(self.inputs.conditions, self.levels.cycles_to_failure, strict=True)
        ):
            load = {name: number(values[index]) for name, values in columns.items()}
            yield {"name": level.name} | life_fields(life, "cycles_to_failure") | load

    def rules(self) -> Iterator[tuple[RuleName, str | None]]:
        """Each rule to compare, and why it cannot be used, if it cannot."""
        for name in get_args(RuleName) if self.inputs.compare and not self.out_of_range else ():
            yield name, _worded(objection(self.inputs, name, self.levels))

    def _about_planes(self, progress: Progress) -> Iterator[Notice]:
        details, rows = dict[str, str](), defaultdict(list)
        for index, (point, life) in self.assessed.on_planes.items():
            progress(index / len(self.levels.cycles))
            for notice in critical_plane.outcome(point, {str(self.inputs.life_model): life}).warnings:
                details.setdefault(notice.code, notice.detail)
                rows[notice.code].append(index)
        # A uniaxial level's strain is judged with the other uniaxial levels'.
        rows["elastic_past_yield"] = [
            row for row in rows["elastic_past_yield"] if not self.inputs.is_uniaxial[row]
        ]
        for code, indices in rows.items():
            if indices and code not in _SAID_OF_ALL_LEVELS:
                yield Notice(code=code, detail=f"{details[code]} See {naming(indices, self.inputs.locate)}.")

    def _about_hooke(self) -> Iterator[Notice]:
        inputs, load, m = self.inputs, self.levels.load, self.inputs.material
        modulus = m.elastic_modulus_mpa
        if inputs.plasticity == "neuber" or inputs.life_model == "stress_life" or modulus is None:
            return
        assumed = (
            inputs.modelled & inputs.is_uniaxial & np.isnan(_first_sample(inputs.given_load.strain_amplitude))
        )
        assumed &= inputs.plasticity == "none"
        elastic = load.amplitude_mpa / modulus
        # A linear finite-element run exports its strains too, and they are no better than Hooke's.
        linear = inputs.modelled & (np.abs(load.strain_amplitude - elastic) <= 0.02 * elastic)
        yields = load.amplitude_mpa > (m.yield_strength_mpa or np.inf)
        if m.cyclic_curve:
            yields = m.cyclic_curve.core(modulus).strain(load.amplitude_mpa) > 1.05 * elastic
        yields = (linear & yields) | (assumed & (load.peak_mpa > (m.yield_strength_mpa or np.inf)))
        detail = (
            "A strain is elastic where the material yields, or its cyclic curve bends. "
            "Leave the strain out, and set plasticity."
        )
        yield from notice_where("elastic_past_yield", yields, detail, inputs.locate)
        if m.yield_strength_mpa is None and m.cyclic_curve is None:
            detail = "Hooke's law gave a strain. Add yield_strength_mpa to have that checked."
            yield from notice_where("yield_not_checked", assumed, detail, inputs.locate)

    def _about_overloads(self) -> Iterator[Notice]:
        if self.inputs.plasticity != "neuber":
            return
        elastic, local = _first_sample(self.inputs.given_load.min_stress_mpa), self.levels.load.min_stress_mpa
        overloads = (
            (elastic < 1.05 * local) & (local < 0) & (_first_sample(self.inputs.given_load.mean_mpa) < 0)
        )
        yield from notice_where(
            "residual_stress_not_carried",
            overloads & (len(elastic) > 1),
            "A level yields in compression and leaves a tensile residual stress. "
            "That is not carried into the "
            "other levels, whose lives may be far too long. Give their local stresses and strains.",
            self.inputs.locate,
        )

    def cautions(self, importance: Floats, progress: Progress) -> Iterator[Notice]:
        """`importance` is each level's share in the answer. A slight one may be extrapolated freely."""
        inputs, load, at = self.inputs, self.levels.load, self.inputs.locate
        lives = np.where(inputs.modelled, self.levels.cycles_to_failure, np.nan)
        curve = curve_of(inputs.material, str(inputs.life_model))
        tested = curve.tested if curve else None
        beyond = is_extrapolated(lives, tested)
        # Every counted signal has small cycles that do no damage, and those are no news.
        size = np.nan_to_num(np.where(load.amplitude_mpa > 0, load.amplitude_mpa, load.strain_amplitude))
        cycling = size > _NOTABLE_SIZE * size.max()
        for index, (point, _) in self.assessed.on_planes.items():
            cycling[index] = not point.core_load.is_steady().all()
        yield from about_lives(
            lives, cycling, beyond & (importance[beyond].sum() > NOTABLE_SHARE), tested, at
        )
        if (rows := inputs.by_uniaxial_model).any():
            own = choose(rows, load, fatigue.UniaxialCycle(np.nan, np.nan))
            name, model = str(inputs.life_model), inputs.uniaxial_model
            yield from about_loads(name, model, own, np.where(rows, lives, np.nan), inputs.material, at)
        if inputs.modelled.any() and curve is inputs.material.strain_life:
            yield from about_constants(inputs.material)
        if inputs.life_model and not inputs.modelled.any():
            detail = "Every level has its cycles_to_failure, so life_model was not used."
            yield Notice(code="life_model_not_used", detail=detail)
        yield from self._about_hooke()
        yield from self._about_overloads()
        yield from self._about_planes(progress)
        yield from about_speeds(inputs)


def about_speeds(inputs: DamageInputs) -> Iterator[Notice]:
    if not inputs.response_table:
        return
    first, *_, last = sorted(inputs.response_table * 2, key=lambda row: row.speed_rpm)
    fast, slow = (_first_sample(each) for each in inputs.speeds_rpm)
    detail = (
        f"A speed is above the response table's {last.speed_rpm:g} rpm, so its last segment was continued."
    )
    yield from notice_where("above_response_table", fast > last.speed_rpm, detail, inputs.locate)
    elastic_mpa = np.abs(first.stress_mpa * (fast**2 - slow**2)) / first.speed_rpm**2
    yield from notice_where(
        "unloads_along_table",
        2 * _first_sample(inputs.given_load.amplitude_mpa) < 0.8 * elastic_mpa,
        "A cycle lies where the table flattens. If that is yielding, a real part unloads elastically, over a "
        "wider range, and the life may be far too long. Give elastic stresses with plasticity neuber.",
        inputs.locate,
    )


def about_rule(
    found: AssessedLevels, rule: RuleName, walked: fatigue.Pass, against_miner: float
) -> Iterator[Notice]:
    """`against_miner` is the answer over Miner's."""
    levels, at = found.levels, found.inputs.locate
    detail = f"Under {rule} the spent fraction falls below 0, as if the part were better than new."
    yield from notice_where("negative_damage", walked.spent_before < -1e-9, detail, at)
    own_shares = levels.cycles / levels.cycles_to_failure
    matters = (own_shares > NOTABLE_SHARE * own_shares.sum()) | (levels.cycles == 0)
    detail = f"{rule} counts a level as lasting longer than it does alone, so the answer may be too long."
    yield from notice_where(
        "rule_lengthens_life", matters & (walked.lives > 1.05 * levels.cycles_to_failure), detail, at
    )
    if not 1 / 3 <= against_miner <= 1.5:
        detail = f"{rule} gives {against_miner:.2g} times Miner's answer. Rules are tested only on a few like"
        yield Notice(code="far_from_miner", detail=f"{detail} levels: compare them, and doubt it.")
