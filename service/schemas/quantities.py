"""Physical quantities. Their bounds catch a wrong unit, and lie well outside what a real part sees."""

import unicodedata
from typing import Annotated

from pydantic import AfterValidator, Field

MAX_STRESS_MPA = 10_000
MAX_STRAIN = 0.1
MAX_SPEED_RPM = 1e6


def _stress(value: float) -> float:
    if abs(value) > MAX_STRESS_MPA:
        raise ValueError(
            f"{value:g} MPa is beyond any metal and looks like Pa, kPa or psi. "
            f"Give MPa: {value:g} Pa is {value / 1e6:g} MPa."
        )
    return value


def _strength(value: float) -> float:
    if value < 5:
        raise ValueError(f"{value:g} MPa looks like GPa. Give MPa: {value * 1e3:g}.")
    return _stress(value)


def _modulus(value: float) -> float:
    if value < 1_500:
        raise ValueError(f"{value:g} MPa looks like GPa. Give MPa: {value * 1e3:g}.")
    if value > 1_500_000:
        raise ValueError(f"{value:g} MPa looks like Pa, kPa or psi. Give MPa: steel has about 200000.")
    return value


def _strain(value: float) -> float:
    if abs(value) > 10:
        raise ValueError(f"A strain of {value:g} looks like microstrain. Give a fraction: {value / 1e6:g}.")
    if abs(value) >= MAX_STRAIN:
        raise ValueError(
            f"A strain of {value:g} looks like percent. Give a fraction, below {MAX_STRAIN}: {value / 100:g}."
        )
    return value


def _creep_strain(value: float) -> float:
    if abs(value) > 2:
        raise ValueError(f"A strain of {value:g} looks like percent. Give a fraction: {value / 100:g}.")
    return value


def _service_strain(value: float) -> float:
    if value >= 0.5:
        raise ValueError(f"Give a fraction below 0.5. If this is percent, give {value / 100:g}.")
    return value


def _hours(value: float) -> float:
    if value > 1e9:
        raise ValueError(f"{value:g} h is over 100,000 years. Give hours.")
    if 0 < value < 1e-9:
        raise ValueError(f"{value:g} h is under a hundredth of a millisecond. Give hours.")
    return value


def _fatigue_exponent(value: float) -> float:
    if value > 0:
        raise ValueError(f"A fatigue exponent is negative, as life falls when load rises: give {-value:g}?")
    if not -2 <= value <= -0.001:
        raise ValueError(
            "Give the exponent of the reversals 2N, between -2 and -0.001: metals have about -0.09 for "
            "strength and -0.6 for ductility. For a Wöhler slope k, give -1/k."
        )
    return value


def _text(value: str) -> str:
    if not value.isprintable() and any(
        unicodedata.category(letter) in ("Cc", "Cs") and letter not in "\t\r\n" for letter in value
    ):
        raise ValueError("Remove the control characters.")
    return value


Positive = Annotated[float, Field(gt=0)]
Stress = Annotated[float, AfterValidator(_stress)]
StressAmplitude = Annotated[float, Field(ge=0), AfterValidator(_stress)]
PositiveStress = Annotated[float, Field(gt=0), AfterValidator(_stress)]
Strength = Annotated[float, Field(gt=0), AfterValidator(_strength)]
Modulus = Annotated[float, Field(gt=0), AfterValidator(_modulus)]
Strain = Annotated[float, AfterValidator(_strain)]
StrainAmplitude = Annotated[float, Field(ge=0), AfterValidator(_strain)]
CreepStress = Annotated[float, Field(ge=0.01), AfterValidator(_stress)]
CreepStrain = Annotated[float, AfterValidator(_creep_strain)]
StrainLimit = Annotated[float, Field(ge=1e-6), AfterValidator(_service_strain)]
MeasuredStrain = Annotated[float, Field(ge=0), AfterValidator(_service_strain)]
Hours = Annotated[float, Field(gt=0), AfterValidator(_hours)]
HoursFromZero = Annotated[float, Field(ge=0), AfterValidator(_hours)]
Confidence = Annotated[float, Field(ge=0.5, le=0.999)]
FatigueExponent = Annotated[float, AfterValidator(_fatigue_exponent)]
WalkerExponent = Annotated[float, Field(ge=0, le=1)]
KwofieSensitivity = Annotated[float, Field(ge=0, le=20)]
Speed = Annotated[float, Field(ge=0, le=MAX_SPEED_RPM)]
Survival = Annotated[float, Field(ge=0.5, le=0.999999)]
Seed = Annotated[int, Field(ge=0, lt=2**53)]
Temperature = Annotated[float, Field(gt=-273.15, le=3_500)]
Phase = Annotated[float, Field(ge=-360, le=360)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_text)]
Remark = Annotated[str, Field(max_length=4_000), AfterValidator(_text)]
