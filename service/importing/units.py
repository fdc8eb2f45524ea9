"""The units that a header may name, each with how it becomes the API's own."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from models_core.arrays import Floats

STRAIN_OR_RATE = "strain or rate"
"""Which of them a θ is depends on the curve's form, and its own unit says enough to convert it."""


@dataclass(frozen=True)
class Unit:
    name: str
    dimension: str
    factor: float = 1.0
    zero: float = 0.0

    def measures(self, dimension: str) -> bool:
        return self.dimension in (("strain", "rate", "none") if dimension == STRAIN_OR_RATE else (dimension,))

    def convert(self, values: Floats) -> Floats:
        if self.factor == 1 and self.zero == 0:
            return values
        converted = (values - self.zero) * self.factor
        # 1073.15 K is 800 °C, and not 800.0000000000001.
        scale = 10.0 ** (12 - np.ceil(np.log10(np.clip(np.abs(converted), 1e-200, 1e200))))
        return np.where(scale < 1e22, np.round(converted * scale) / scale, converted)


_KSI_MPA = 6.894757293168361
_SPELLINGS = {
    Unit("MPa", "stress"): "mpa mpag n/mm2 nmm2 nmm-2 mn/m2 兆帕",
    Unit("GPa", "stress", 1e3): "gpa kn/mm2",
    Unit("kPa", "stress", 1e-3): "kpa kpag",
    Unit("Pa", "stress", 1e-6): "pa n/m2",
    Unit("ksi", "stress", _KSI_MPA): "ksi kpsi",
    Unit("psi", "stress", _KSI_MPA / 1e3): "psi psig lbf/in2",
    Unit("kgf/mm²", "stress", 9.80665): "kgf/mm2 kg/mm2 kp/mm2 kgfmm2",
    Unit("kgf/cm²", "stress", 0.0980665): "kgf/cm2 kg/cm2",
    Unit("bar", "stress", 0.1): "bar barg barü",
    Unit("bara", "stress", 0.1, 1.01325): "bara barabs",
    Unit("psia", "stress", _KSI_MPA / 1e3, 14.696): "psia",
    Unit("°C", "temperature"): "°c c degc oc celsius gradc 摄氏度",
    Unit("K", "temperature", zero=273.15): "k °k kelvin",
    Unit("°F", "temperature", 5 / 9, 32): "°f f degf fahrenheit",
    Unit("h", "time"): "h hr hrs hour hours std stunden 小时",
    Unit("min", "time", 1 / 60): "min mins minutes minuten 分钟",
    Unit("s", "time", 1 / 3600): "s sec secs seconds sekunden 秒",
    Unit("days", "time", 24): "d day days tage 天",
    Unit("mm/mm", "strain"): "mm/mm m/m in/in fraction",
    Unit("%", "strain", 0.01): "% percent pct prozent",
    Unit("‰", "strain", 1e-3): "‰ mm/m",
    Unit("microstrain", "strain", 1e-6): "microstrain ustrain με ue μe μm/m um/m μstrain 微应变",
    Unit("cycles", "count"): "cycles cycle cyc zyklen lw 次 周 周次",
    Unit("reversals", "count", 0.5): "reversals",
    Unit("degrees", "angle"): "° deg degrees grad 度",
    Unit("radians", "angle", 180 / np.pi): "rad radians",
    Unit("1/h", "rate"): "1/h /h h-1 perh",
    Unit("%/h", "rate", 0.01): "%/h",
    Unit("1/s", "rate", 3600): "1/s /s s-1",
    Unit("rpm", "speed"): "rpm r/min 1/min u/min min-1",
    Unit("none", "none"): "- 1 / none",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_LOOKALIKES = str.maketrans(
    {"º": "°", "˚": "°", "−": "-", "–": "-", "—": "-", "∆": "δ", "ϵ": "ε", "【": "[", "】": "]"}
)


def plain(text: str) -> str:
    """In one case, and with one form of each sign."""
    if text.isascii():
        return text.lower().strip()
    return (
        unicodedata.normalize("NFKC", text.translate(_LOOKALIKES)).translate(_LOOKALIKES).casefold().strip()
    )


def unit_named(text: str) -> Unit | None:
    return _UNITS.get(re.sub(r"^in\s|^#(?!\s?\d)|[\s^·*_()\[\]]|(?<!\d)\.(?!\d)", "", plain(text)))


def unit_within(header: str, dimension: str) -> str | None:
    """In a header that is not otherwise understood. A single letter counts only at the end."""
    text = re.sub(r"(bar|psi)\W{0,2}(?:a|abs)\b", r"\1a", re.sub(r"deg\W(?=[cfk]\b)", "deg", plain(header)))
    words = re.findall(r"[^\s_,.:()\[\]-]+", text.replace("%", " % "))
    words = [part for word in words for part in ([word] if unit_named(word) else word.split("/"))]
    likely = (
        word for at, word in enumerate(words) if len(word) > 1 or word == "%" or 0 < at == len(words) - 1
    )
    return next((word for word in likely if (unit := unit_named(word)) and unit.measures(dimension)), None)


def names_of(dimension: str) -> list[str]:
    return [unit.name for unit in _SPELLINGS if unit.measures(dimension)]


def own_unit(dimension: str) -> Unit | None:
    return next((unit for unit in _SPELLINGS if unit.dimension == dimension), None)
