"""What an engineer should know about one creep record, and about the curve that was fitted to it."""

from collections.abc import Iterator, Sequence

from models_core.creep import CreepRecord, CurveFit
from models_core.creep.theta import TERMS
from service.schemas.jobs import Notice

_GOOD_R_SQUARED = 0.99
_LARGE_DROP = 0.02  # Of the whole strain, and also well beyond the noise.
_LATE_START = 0.2
_TIME_AGREEMENT = 1.25


def about_record(record: CreepRecord) -> Iterator[Notice]:
    done = {
        "backward times sorted": record.backward_times,
        "repeated times averaged": record.repeated_times,
        "loading strain taken off": record.loading_strain,
    }
    if any(done.values()):
        steps = "; ".join(f"{step}: {amount:.4g}" for step, amount in done.items() if amount)
        yield Notice(code="record_cleaned", detail=f"{steps.capitalize()}.")
    if record.largest_drop > max(_LARGE_DROP * record.strain.max(), 8 * record.noise):
        detail = f"The strain drops by {record.largest_drop:.3g} at once, and this was fitted as it stands."
        yield Notice(code="large_strain_drop", detail=f"{detail} If the gauge slipped, correct the record.")
    if record.time_h[0] > _LATE_START * record.time_h[-1]:
        detail = f"The first reading is at {record.time_h[0]:g} h. Check that time is counted from loading."
        yield Notice(code="late_start", detail=detail)


def about_fit(record: CreepRecord, fit: CurveFit, strains: Sequence[float]) -> Iterator[Notice]:
    """`strains` are those whose times will be relied on."""
    if fit.r_squared < _GOOD_R_SQUARED:
        yield Notice(
            code="poor_fit", detail=f"R² is only {fit.r_squared:.4f}. Check the record, or the form."
        )
    if loose := [
        name for name, fixed in zip(TERMS[fit.curve.form], fit.determined, strict=True) if not fixed
    ]:
        detail = f"The record does not fix {', '.join(loose)} to within a factor of 2."
        yield Notice(code="undetermined_parameters", detail=f"{detail} Beyond it, the curve may be far out.")
    for strain in sorted(strains):
        fitted, measured = float(fit.curve.time_to_h(strain)), record.time_to_h(strain)
        if measured and not 1 / _TIME_AGREEMENT < fitted / measured < _TIME_AGREEMENT:
            detail = f"The curve reaches {strain:g} at {fitted:.3g} h, but the record at {measured:.3g} h."
            yield Notice(
                code="curve_misses_strain", detail=f"{detail} For small strains, fit only the early readings."
            )
            break
