"""Each analysis's sheet, from the `SHEETS` of any module here. One that has none gets no plot."""

from importlib import import_module
from pkgutil import iter_modules

from service.reports.sheet import Finding, Sheet
from service.reports.wording import label, shown

SHEETS: dict[str, Sheet] = {
    name: sheet
    for module in iter_modules(__path__, f"{__name__}.")
    for name, sheet in getattr(import_module(module.name), "SHEETS", {}).items()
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
