"""Each model's lives beside those of the published tests."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from service import library
from service.analyses.local import run_locally
from service.schemas.base import Document
from service.schemas.loads import TensionTorsionLoad

Pairs = Mapping[str, Sequence[tuple[float | None, float]]]
"""By model: its predicted and the measured life of each test."""


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def signed(value: float) -> str:
    return f"{value:+.3f}".replace("-", "−")


def _errors(title: str, pairs: Pairs) -> Table:
    """A test that gets no life counts as a miss, and is left out of the two means."""
    rows = []
    for name, own in pairs.items():
        errors = np.log10([predicted / measured for predicted, measured in own if predicted])
        within = (f"{(np.abs(errors) <= np.log10(factor)).sum()} of {len(own)}" for factor in (2, 3))
        rows.append([f"`{name}`", signed(errors.mean()), f"{np.sqrt(np.mean(errors**2)):.3f}", *within])
    return Table(title, ("Model", "Mean error", "Root mean square", "Within ×2", "Within ×3"), rows)


def _combined_tests(material: str) -> Pairs:
    pairs = defaultdict(list)
    for test in library.fetch("datasets", f"{material}-tension-torsion")["rows"]:
        if test["loading"] == "combined":
            load = {name: value for name, value in test.items() if name in TensionTorsionLoad.model_fields}
            body = {"material": {"id": material}, "load": {"kind": "tension_torsion", "steps": 24, **load}}
            for name, life in run_locally("critical-plane", body).result.criteria.items():
                pairs[name].append((life.cycles, test["cycles"]))
    return pairs


def _two_level_tests() -> Pairs:
    def level(test: Document, which: str) -> Document:
        stress = test[f"{which}_stress_mpa"]
        load = {"kind": "uniaxial", "max_stress_mpa": stress, "min_stress_mpa": -stress}
        return {"cycles_to_failure": test[f"{which}_life"], "load": load}

    pairs = defaultdict(list)
    for test in library.table("two_level_tests.csv"):
        lower, higher = sorted([test["first_stress_mpa"], test["second_stress_mpa"]])
        body = {
            "material": {"fatigue_limit_mpa": 0.8 * lower, "tensile_strength_mpa": 2 * higher},
            "applied": [level(test, "first") | {"cycles": test["first_cycles"]}],
            "then": level(test, "second"),
            "compare": True,
        }
        for each in run_locally("remaining-cycles", body).result.comparison:
            pairs[each.damage_rule].append((each.remaining_cycles, test["second_cycles"]))
    return pairs


def _strain_life() -> Table:
    fits = [
        each
        for each in run_locally("strain-life-fit", library.example("strain-life-fit")).result.comparison
        if each.fit
    ]
    rows = [
        [
            f"`{each.model}`",
            f"{each.fit.rms_lg_error:.3f}",
            f"{each.fit.cross_validated_lg_error:.3f}",
            f"{round(each.fit.within_factor_2 * each.fit.broken)} of {each.fit.broken}",
        ]
        for each in fits
    ]
    return Table(
        "Strain-life models on GH4133 at 400 °C",
        ("Model", "Root mean square", "Cross-validated", "Within ×2"),
        rows,
    )


def _rupture() -> Table:
    ranking = run_locally("creep-rupture", {"tests": {"id": "ic10-rupture"}}).result.ranking
    rows = [
        [f"`{each.model}`, degree {each.degree}", signed(each.mean_lg_error), f"{each.rms_lg_error:.3f}"]
        for each in ranking
        if each.rms_lg_error is not None
    ]
    return Table(
        "Rupture models on IC10's longest tests, fitted to the others",
        ("Model", "Mean error", "Root mean square"),
        sorted(rows),
    )


def accuracy_tables() -> Iterator[Table]:
    for material, name in (("gh4169-20c", "GH4169"), ("tc4-20c", "TC4")):
        yield _errors(
            f"Criteria on the combined tension-torsion tests of {name} at 20 °C", _combined_tests(material)
        )
    yield _errors("Damage rules on the cycles left in two-level tests", _two_level_tests())
    yield _strain_life()
    yield _rupture()
