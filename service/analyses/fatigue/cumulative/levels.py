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
from service.analyses.fatigue.cautions import about_lives, about_loads, is_extrapolated
from service.analyses.fatigue.cumulative.checks import objection
from service.analyses.fatigue.cumulative.inputs import Assessed, DamageInputs
from service.analyses.fatigue.life_models import curve_of
from service.analyses.reporting import naming, notice_where, number, pointer_to
from service.schemas.base import Document, Output, Refusal
from service.schemas.jobs import Notice
from service.schemas.lives import life_fields

NOTABLE_SHARE = 0.05
_SAID_OF_ALL_LEVELS = ("out_of_range", "runout_under_load", "extrapolated_life")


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
        for name in get_args(RuleName) if self.inputs.compare_rules and not self.out_of_range else ():
            yield name, _worded(objection(self.inputs, name, self.levels))

    def _about_planes(self) -> Iterator[Notice]:
        details, rows = dict[str, str](), defaultdict(list)
        for index, (point, life) in self.assessed.on_planes.items():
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
        if inputs.plasticity != "none" or inputs.life_model == "stress_life" or modulus is None:
            return
        assumed = (
            inputs.modelled & inputs.is_uniaxial & np.isnan(_first_sample(inputs.given_load.strain_amplitude))
        )
        elastic = load.amplitude_mpa / modulus
        # A linear finite-element run exports its strains too, and they are no better than Hooke's.
        linear = inputs.modelled & (np.abs(load.strain_amplitude - elastic) <= 0.02 * elastic)
        yields = load.amplitude_mpa > (m.yield_strength_mpa or np.inf)
        if m.cyclic_curve:
            yields = m.cyclic_curve.core(modulus).strain(load.amplitude_mpa) > 1.05 * elastic
        yields = (linear & yields) | (assumed & (load.peak_mpa > (m.yield_strength_mpa or np.inf)))
        detail = "A stress is past yield but its strain is elastic, so lives may be wrong. Set plasticity."
        yield from notice_where("elastic_past_yield", yields, detail, inputs.locate)
        if m.yield_strength_mpa is None and m.cyclic_curve is None:
            detail = "Hooke's law gave a strain. Add yield_strength_mpa to have that checked."
            yield from notice_where("yield_not_checked", assumed, detail, inputs.locate)

    def cautions(self, importance: Floats) -> Iterator[Notice]:
        """`importance` is each level's share in the answer. A slight one may be extrapolated freely."""
        inputs, load, at = self.inputs, self.levels.load, self.inputs.locate
        lives = np.where(inputs.modelled, self.levels.cycles_to_failure, np.nan)
        curve = curve_of(inputs.material, str(inputs.life_model))
        tested = curve.tested if curve else None
        beyond = is_extrapolated(lives, tested)
        cycling = (load.amplitude_mpa > 0) | (load.strain_amplitude > 0)
        for index, (point, _) in self.assessed.on_planes.items():
            cycling[index] = not point.core_load.is_steady().all()
        yield from about_lives(
            lives, cycling, beyond & (importance[beyond].sum() > NOTABLE_SHARE), tested, at
        )
        if (rows := inputs.by_uniaxial_model).any():
            own = choose(rows, load, fatigue.UniaxialCycle(np.nan, np.nan))
            name, model = str(inputs.life_model), inputs.uniaxial_model
            yield from about_loads(name, model, own, np.where(rows, lives, np.nan), inputs.material, at)
        yield from self._about_hooke()
        yield from self._about_planes()
        yield from about_speeds(inputs)


def about_speeds(inputs: DamageInputs) -> Iterator[Notice]:
    if inputs.response_table:
        top = max(row.speed_rpm for row in inputs.response_table)
        detail = f"A speed is above the response table's {top:g} rpm, so its last segment was continued."
        yield from notice_where(
            "above_response_table", inputs.speeds_rpm[0][:, 0] > top, detail, inputs.locate
        )


def about_rule(inputs: DamageInputs, walked: fatigue.Pass, against_miner: float) -> Iterator[Notice]:
    """`against_miner` is the answer over Miner's."""
    detail = (
        "Under kwofie the spent fraction falls below 0: the part would be better than new. Do not plan on it."
    )
    yield from notice_where("negative_damage", walked.spent_before < -1e-9, detail, inputs.locate)
    if not 1 / 3 <= against_miner <= 1.5:
        detail = f"{inputs.damage_rule} gives {against_miner:.2g} times Miner's answer. Rules are tested only"
        yield Notice(
            code="far_from_miner", detail=f"{detail} on a few like levels: compare them, and doubt it."
        )
