"""Signs that a distribution or a probability is not what its sender meant."""

from collections.abc import Iterator, Mapping, Sequence

from service.analyses.reporting import notice_where
from service.schemas.distributions import NormalDistribution
from service.schemas.jobs import Notice


def about_probabilities(probabilities: Sequence[float]) -> Iterator[Notice]:
    detail = "This is a chance of failure. For a reliability of 99.87%, give 0.0013."
    yield from notice_where(
        "high_probability", [each > 0.95 for each in probabilities], detail, "probabilities"
    )


def about_spreads(distributions: Mapping[str, object]) -> Iterator[Notice]:
    """For distributions by their JSON Pointers."""
    narrow = [
        pointer
        for pointer, each in distributions.items()
        if isinstance(each, NormalDistribution) and each.std < min(1e-3 * abs(each.mean), 0.5)
    ]
    if narrow:
        detail = (
            "A std is under a thousandth of its mean. Give the deviation, not the coefficient of variation."
        )
        yield Notice(code="narrow_distribution", detail=f"{detail} See {', '.join(narrow[:5])}.")


def about_placing(stretches: Sequence[tuple[float, float, float]]) -> Iterator[Notice]:
    """For each variable: the least and the greatest that it takes, and what would change nothing."""
    nearest = ((min(max(given, low), high), given) for low, high, given in stretches)
    far = [abs(value - given) > 0.5 * min(abs(value), abs(given)) > 0 for value, given in nearest]
    detail = (
        "A variable lies far from its target's own value. "
        "Check scales, its unit, and that logarithms are natural."
    )
    yield from notice_where("far_from_nominal", far, detail, "variables")
