"""Numbers and field names, as an engineer would write them."""

import math
import re
from datetime import datetime
from typing import Any

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNITS = {
    "kj_per_mol": "kJ/mol",
    "mm_per_year": "mm a year",
    "per_mpa": "1/MPa",
    "per_h": "1/h",
    "mpa": "MPa",
    "deg": "°",
    "rpm": "rpm",
    "mm": "mm",
    "h": "h",
    "c": "°C",
}
_UNIT = re.compile(rf"(.+?)_({'|'.join(_UNITS)})")
_TIME = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+Z", re.ASCII)


def _power(exponent: int) -> str:
    return f"10{str(exponent).translate(_RAISED)}"


def power_of_ten(value: float) -> str:
    return _power(round(math.log10(value))) if value > 0 else ""


def figure(value: float | None, digits: int = 4) -> str:
    """To so many significant digits, but for a whole number under ten million, which is given whole."""
    if value is None or not math.isfinite(value):
        return "–"
    if value and not 1e-4 <= abs(value) < 1e7:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        text = f"{float(mantissa):.{digits}g} × {_power(int(exponent))}".removeprefix("1 × ")
    else:
        text = f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:,.{digits}g}"
    return text.replace("-", "−")


def rounded(value: float | None) -> str:
    """A life, to the three digits that are the most it can claim."""
    return figure(value and float(f"{value:.3g}"), 3)


def percent(share: float | None) -> str:
    """With enough digits to tell it from 100%."""
    if share is None:
        return "–"
    digits = 3 + max(0, min(9, math.ceil(-math.log10(max(1 - share, 1e-12))) - 1)) if 0.5 < share < 1 else 3
    return f"{figure(100 * share, digits)}%"


def label(name: str) -> str:
    found = _UNIT.fullmatch(name)
    words = (found[1] if found else name).replace("_", " ")
    return words[:1].upper() + words[1:] + (f" ({_UNITS[found[2]]})" if found else "")


def shown(value: Any, digits: int = 5) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float) or value is None:
        return figure(value, digits)
    if isinstance(value, list):
        more = f"; and {len(value) - 12:,} more" if len(value) > 12 else ""
        return (
            "; ".join(
                f"({shown(each, digits)})" if isinstance(each, list | dict) else shown(each, digits)
                for each in value[:12]
            )
            + more
        )
    if isinstance(value, dict):
        return ", ".join(f"{name} {shown(each, digits)}" for name, each in value.items() if each is not None)
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M} UTC"
    return f"{value[:10]} {value[11:19].removesuffix(':00')} UTC" if _TIME.fullmatch(value) else str(value)
