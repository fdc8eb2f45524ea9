"""Each analysis's sheet. One that has none gets its tables, and no plot."""

from service.reports.sheet import Finding, Sheet
from service.reports.sheets import (
    calibration,
    component,
    creep,
    cumulative,
    fits,
    multiaxial,
    properties,
    reliability,
    rupture,
)
from service.reports.wording import label, shown

SHEETS: dict[str, Sheet] = {
    name: sheet
    for module in (
        calibration,
        component,
        creep,
        cumulative,
        fits,
        multiaxial,
        properties,
        reliability,
        rupture,
    )
    for name, sheet in module.SHEETS.items()
}


def sheet_of(analysis: str) -> Sheet:
    return SHEETS.get(analysis) or Sheet(
        analysis,
        lambda case: [
            Finding(label(name), shown(each)) for name, each in case.result.items() if isinstance(each, float)
        ][:8],
        lambda _: (),
        (),
    )
