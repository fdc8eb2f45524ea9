"""`critical-plane`: the fatigue life of one multiaxial cycle, by any of the criteria."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models_core import Progress
from models_core.arrays import Floats
from models_core.multiaxial import Cycle, Life, assess, sweep
from models_core.progress import portion
from service.analyses.base import Analysis, LifeFunction, Outcome
from service.analyses.critical_plane.inputs import CriticalPlaneInputs
from service.analyses.critical_plane.life_cautions import life_cautions
from service.analyses.critical_plane.load_cautions import load_cautions
from service.analyses.critical_plane.map_file import map_file
from service.analyses.critical_plane.results import CriticalPlaneResult, criterion_life
from service.library import example
from service.schemas.base import refuse
from service.schemas.loads import numbers_in


def outcome(inputs: CriticalPlaneInputs, lives: Mapping[str, Life]) -> Outcome[CriticalPlaneResult]:
    steady = bool(inputs.core_load.is_steady().all())
    result = CriticalPlaneResult(
        criteria={
            name: criterion_life(name, lives[name], inputs.constants, steady)
            for name in inputs.chosen_criteria
        }
    )
    return Outcome(result, [*load_cautions(inputs), *life_cautions(inputs, result)])


def run(inputs: CriticalPlaneInputs, progress: Progress) -> Outcome[CriticalPlaneResult]:
    load, constants, criteria = inputs.core_load, inputs.constants, inputs.chosen_criteria
    if inputs.search == "sweep" and isinstance(load, Cycle):
        swept = sweep(load, constants, criteria, inputs.step_deg, portion(progress, 0, 0.8))
        lives, files = swept.lives, [map_file(swept.map, constants, criteria, portion(progress, 0.8, 1))]
    else:
        lives, files = assess(load, constants, criteria, progress), []
    return replace(outcome(inputs, lives), files=files)


def _lives(inputs: CriticalPlaneInputs, progress: Progress) -> Floats:
    [life] = assess(inputs.core_load, inputs.constants, inputs.chosen_criteria, progress).values()
    return inputs.within_strength(np.where(life.cycles < 1, 0.0, life.cycles))


def _gives_one_life(inputs: CriticalPlaneInputs) -> tuple[str, ...]:
    if len(inputs.chosen_criteria) != 1:
        refuse("criteria", "Name the one criterion whose life is wanted.")
    return ("step_deg",)


_EXAMPLE = example("critical-plane")

ANALYSIS = Analysis(
    name="critical-plane",
    summary="Fatigue life of one multiaxial cycle, on the critical plane of each criterion.",
    inputs=CriticalPlaneInputs,
    result=CriticalPlaneResult,
    run=run,
    example=_EXAMPLE,
    warm_up=[_EXAMPLE, _EXAMPLE | {"criteria": None, "search": "sweep", "step_deg": 10}],
    is_long=lambda inputs: inputs.search == "sweep" or numbers_in(inputs.load) > 2_000,
    life=LifeFunction(
        "cycles",
        _lives,
        _gives_one_life,
        CriticalPlaneInputs.has_constants,
        settle=lambda inputs, _: inputs.but(search="exact", criteria=inputs.chosen_criteria),
        width=lambda inputs: numbers_in(inputs.load),
    ),
)
