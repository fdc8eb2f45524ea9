"""`critical-plane-field`: the life at every node of a finite-element model."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from models_core import Progress
from models_core.arrays import Floats
from models_core.multiaxial import Cycle, assess
from models_core.progress import portion, unreported
from service.analyses import critical_plane
from service.analyses.base import Analysis, Outcome, Parts
from service.analyses.critical_plane.field_files import as_part, assemblies, whole_table
from service.analyses.critical_plane.inputs import CriterionName, CriterionSettings, CriticalPlaneInputs
from service.analyses.critical_plane.results import CriterionLife, CriticalPlaneResult
from service.analyses.reporting import number
from service.library import example
from service.schemas.base import Output, refuse_all
from service.schemas.blobs import Arrays
from service.schemas.fields import FieldOrStored, StressField
from service.schemas.jobs import Notice
from service.schemas.lives import FatigueLife, life_fields
from service.schemas.loads import HistoryLoad
from service.schemas.materials import MaterialOrStored

_PEAK = "peak_von_mises_mpa"
_BINS_TO_A_DECADE, _LAST_DECADE = 2, 12
_STEPS_AT_ONCE = 65_536
"""So many stay in the processor's cache."""
_OF_THE_PEAK = ("above_tensile_strength", "elastic_past_yield", "yield_not_checked", "strain_below_elastic")


class FieldInputs(CriterionSettings):
    material: MaterialOrStored
    field: FieldOrStored
    """An id names a dataset of kind `stress_field`."""
    criteria: Annotated[list[CriterionName], Field(min_length=1, max_length=50)]
    worst_count: Annotated[int, Field(ge=1, le=1_000)] = 10
    """How many nodes the result lists for each criterion."""

    @model_validator(mode="after")
    def _gives_what_the_criteria_need(self) -> Self:
        if refusals := self.at_rest.refusals():
            refuse_all(refusals)
        return self

    @cached_property
    def at_rest(self) -> CriticalPlaneInputs:
        """What `critical-plane` would take for a node with no load."""
        load = HistoryLoad(kind="history", stress_mpa=[[0.0] * 6] * 2)
        return CriticalPlaneInputs.model_construct(load=load, **self.values("field", "worst_count"))


class NodeLife(FatigueLife):
    node: int
    theta_deg: float | None
    phi_deg: float | None
    """Of the critical plane's normal. Null where there is no plane."""
    peak_von_mises_mpa: float
    coordinates: tuple[float, float, float] | None


class LifeBin(Output):
    from_cycles: float
    to_cycles: float | None
    """Null in a last bin that holds all longer lives."""
    nodes: int


class FieldLife(Output):
    worst_nodes: list[NodeLife]
    """The shortest life first."""
    at_worst_node: CriterionLife
    """All that `critical-plane` gives for the first."""
    histogram: list[LifeBin]
    runout_nodes: int
    out_of_range_nodes: int
    """These two are not in the histogram."""


class FieldResult(Output):
    node_count: int
    step_count: int
    criteria: dict[CriterionName, FieldLife]


def _columns(
    inputs: FieldInputs, chunk: Arrays, rows: slice, progress: Progress
) -> Iterator[tuple[str, Floats]]:
    stress, m = chunk["stress_mpa"][rows], inputs.at_rest.constants
    if "strain" in chunk:
        cycle = Cycle(stress, chunk["strain"][rows])
    else:
        cycle = Cycle.elastic(stress, m.elastic_modulus_mpa, m.poisson_ratio)
    for name, life in assess(cycle, m, inputs.at_rest.chosen_criteria, progress).items():
        yield f"{name}_cycles", np.where(life.cycles >= 1, life.cycles, 0.0)
        if life.plane:
            angles = np.where(cycle.is_steady(), np.nan, life.plane.upright().angles_deg())
            yield from zip((f"{name}_theta_deg", f"{name}_phi_deg"), angles, strict=True)
    yield _PEAK, cycle.peak_von_mises_mpa()


def _run_part(inputs: FieldInputs, index: int, progress: Progress) -> Arrays:
    chunk, found = inputs.field.chunk(index), defaultdict(list)
    nodes, steps, _ = chunk["stress_mpa"].shape
    for start in range(0, nodes, size := max(1, _STEPS_AT_ONCE // steps)):
        stage = portion(progress, start / nodes, min(1, (start + size) / nodes))
        for name, values in _columns(inputs, chunk, slice(start, start + size), stage):
            found[name].append(values)
    place = {name: chunk[name] for name in ("node", "coordinates") if name in chunk}
    table = place | {name: np.concatenate(values) for name, values in found.items()}
    cells = inputs.field.cells
    return as_part(table, cells.read("connectivity") if cells and index == 0 else {})


def _histogram(cycles: Floats) -> list[LifeBin]:
    last = _BINS_TO_A_DECADE * _LAST_DECADE
    bins = np.minimum(_BINS_TO_A_DECADE * np.log10(cycles[(cycles >= 1) & (cycles < np.inf)]), last).astype(
        int
    )
    return [
        LifeBin(
            from_cycles=10 ** (at / _BINS_TO_A_DECADE),
            to_cycles=10 ** ((at + 1) / _BINS_TO_A_DECADE) if at < last else None,
            nodes=count,
        )
        for at, count in enumerate(np.bincount(bins).tolist())
        if at >= bins.min()
    ]


def _node_life(table: Arrays, name: str, at: int) -> NodeLife:
    angles = {each: table.get(f"{name}_{each}") for each in ("theta_deg", "phi_deg")}
    return NodeLife(
        **life_fields(table[f"{name}_cycles"][at]),
        **{each: None if column is None else number(column[at]) for each, column in angles.items()},
        node=table["node"][at],
        peak_von_mises_mpa=table[_PEAK][at],
        coordinates=table["coordinates"][at].tolist() if "coordinates" in table else None,
    )


class _Loads:
    """Each node's, by its place in the whole field."""

    def __init__(self, field: StressField, chunk_sizes: list[int]) -> None:
        self._chunk, self._starts = lru_cache(1)(field.chunk), np.cumsum([0, *chunk_sizes])

    def __getitem__(self, at: int) -> HistoryLoad:
        index = int(np.searchsorted(self._starts, at, "right")) - 1
        chunk, row = self._chunk(index), at - self._starts[index]
        paths = {name: chunk[name][row].tolist() for name in ("stress_mpa", "strain") if name in chunk}
        return HistoryLoad.model_construct(kind="history", **paths)


def _alone(inputs: FieldInputs, load: HistoryLoad, criterion: CriterionName) -> Outcome[CriticalPlaneResult]:
    return critical_plane.run(inputs.at_rest.but(load=load, criteria=[criterion]), unreported)


def _merge(inputs: FieldInputs, parts: Sequence[Arrays], progress: Progress) -> Outcome[FieldResult]:
    table = whole_table(parts)
    loads, node = _Loads(inputs.field, [len(part["node"]) for part in parts]), table["node"]
    criteria, warnings = {}, {}
    for name in inputs.at_rest.chosen_criteria:
        progress(0)
        cycles, count = table[f"{name}_cycles"], min(inputs.worst_count, len(node))
        near = np.flatnonzero(cycles <= np.partition(cycles, count - 1)[count - 1])
        worst = near[np.lexsort((node[near], -table[_PEAK][near], cycles[near]))][:count].tolist()
        alone = _alone(inputs, loads[worst[0]], name)
        for each in alone.warnings:
            warnings[each.code, each.detail] = f"At node {node[worst[0]]}, the worst. {each.detail}"
        criteria[name] = FieldLife(
            worst_nodes=[_node_life(table, name, at) for at in worst],
            at_worst_node=alone.result.criteria[name],
            histogram=_histogram(cycles),
            runout_nodes=np.isinf(cycles).sum(),
            out_of_range_nodes=(cycles < 1).sum(),
        )
    peak = int(table[_PEAK].argmax())
    for each in _alone(inputs, loads[peak], inputs.criteria[0]).warnings:
        if each.code in _OF_THE_PEAK:
            warnings.setdefault(
                (each.code, each.detail), f"At node {node[peak]}, the most stressed. {each.detail}"
            )
    result = FieldResult(node_count=len(node), step_count=len(loads[peak].stress_mpa), criteria=criteria)
    return Outcome(result, [Notice(code=code, detail=detail) for (code, _), detail in warnings.items()])


_PARTS = Parts(lambda inputs: inputs.field.chunk_count, _run_part, _merge, assemblies)

ANALYSIS = Analysis(
    name="critical-plane-field",
    summary="Fatigue life at every node of a finite-element model, spread over all workers.",
    inputs=FieldInputs,
    result=FieldResult,
    run=_PARTS.run_all,
    example=example("critical-plane-field"),
    is_long=lambda inputs: inputs.field.chunks is not None,
    parts=_PARTS,
)
