"""Strain-life constants estimated from a tensile or a hardness test.

They are for screening: a life from any of them can be wrong tenfold.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import log10 as lg
from math import nan
from typing import Literal, get_args

from models_core.errors import ModelError
from models_core.fatigue.curves import LimitCurve, StrainLife

Family = Literal["steel", "aluminium", "titanium", "nickel", "other"]

DUCTILE_FRACTURE_STRAIN = 0.75
"""Mitchell's ductile metals have εf near 1 and his strong ones near 0.5. This is the border."""


@dataclass(frozen=True)
class TensileProperties:
    """E, σb, εf = −ln(1 − reduction of area), σf and HB. NaN stands for one that is not known."""

    modulus_mpa: float
    strength_mpa: float = nan
    fracture_strain: float = nan
    fracture_strength_mpa: float = nan
    hardness_hb: float = nan


def _universal_slopes(m: TensileProperties) -> StrainLife:
    return StrainLife(1.9 * m.strength_mpa, -0.12, 0.76 * m.fracture_strain**0.6, -0.6)


def _lg_plastic(strain: float) -> float:
    if strain <= 0:
        raise ModelError("The material is too strong for its modulus: no plastic strain is left.")
    return lg(strain)


def _four_point(m: TensileProperties) -> StrainLife:
    b = lg(0.36 * m.strength_mpa / m.fracture_strength_mpa) / 5.6
    strength, ductility = 1.25 * m.fracture_strength_mpa * 2**b, m.fracture_strain**0.75
    c = _lg_plastic((0.0066 - strength / m.modulus_mpa * 2e4**b) / (0.239 * ductility)) / 3
    return StrainLife(strength, b, 0.125 * ductility / 20**c, c)


def _mitchell(m: TensileProperties) -> StrainLife:
    strength = m.strength_mpa + 345
    c = -0.6 if m.fracture_strain >= DUCTILE_FRACTURE_STRAIN else -0.5
    return StrainLife(strength, -lg(2 * strength / m.strength_mpa) / 6, m.fracture_strain, c)


def _modified_universal_slopes(m: TensileProperties) -> StrainLife:
    elastic = m.strength_mpa / m.modulus_mpa
    ductility = 0.0196 * m.fracture_strain**0.155 * elastic**-0.53
    return StrainLife(0.623 * m.modulus_mpa * elastic**0.832, -0.09, ductility, -0.56)


def _uniform_material_steel(m: TensileProperties) -> StrainLife:
    ductility = 0.59 * min(1, 1.375 - 125 * m.strength_mpa / m.modulus_mpa)
    if ductility <= 0:
        raise ModelError("It holds only where the tensile strength is under 0.011 of the modulus.")
    return StrainLife(1.5 * m.strength_mpa, -0.087, ductility, -0.58)


def _modified_four_point(m: TensileProperties) -> StrainLife:
    elastic = m.fracture_strength_mpa / m.modulus_mpa
    b = lg(0.16 * (m.strength_mpa / m.modulus_mpa) ** 0.81 / elastic) / 6
    c = _lg_plastic((0.00737 - elastic * 10 ** (4 * b)) / (2.074 * m.fracture_strain)) / 4
    return StrainLife(m.fracture_strength_mpa, b, m.fracture_strain, c)


def _hardness(m: TensileProperties) -> StrainLife:
    hb = m.hardness_hb
    if not 150 <= hb <= 700:
        raise ModelError("It holds only from 150 to 700 HB.")
    return StrainLife(4.25 * hb + 225, -0.09, (0.32 * hb**2 - 487 * hb + 191_000) / m.modulus_mpa, -0.56)


def _by_strength(factor: float, b: float, ductility: float, c: float) -> "_Formula":
    return lambda m: StrainLife(factor * m.strength_mpa, b, ductility, c)


_Formula = Callable[[TensileProperties], StrainLife]


@dataclass(frozen=True)
class Estimate:
    constants: _Formula
    """Raises `ModelError` outside the method's range."""
    needs: tuple[str, ...]
    """Fields of `TensileProperties`. Those that need εf and σb may use σf too."""
    holds_for: tuple[Family, ...]


_STRENGTH, _DUCTILITY = ("strength_mpa",), ("strength_mpa", "fracture_strain")
_METALS: tuple[Family, ...] = get_args(Family)

ESTIMATES: Mapping[str, Estimate] = {
    "universal_slopes": Estimate(_universal_slopes, _DUCTILITY, _METALS),
    "four_point": Estimate(_four_point, _DUCTILITY, _METALS),
    "mitchell": Estimate(_mitchell, _DUCTILITY, ("steel",)),
    "modified_universal_slopes": Estimate(_modified_universal_slopes, _DUCTILITY, _METALS),
    "uniform_material_steel": Estimate(_uniform_material_steel, _STRENGTH, ("steel",)),
    "uniform_material_aluminium_titanium": Estimate(
        _by_strength(1.67, -0.095, 0.35, -0.69), _STRENGTH, ("aluminium", "titanium")
    ),
    "modified_four_point": Estimate(_modified_four_point, _DUCTILITY, ("steel",)),
    "hardness": Estimate(_hardness, ("hardness_hb",), ("steel",)),
    "medians_steel": Estimate(_by_strength(1.5, -0.09, 0.45, -0.59), _STRENGTH, ("steel",)),
    "medians_aluminium": Estimate(_by_strength(1.9, -0.11, 0.28, -0.66), _STRENGTH, ("aluminium",)),
}


def zheng_estimate(m: TensileProperties, fatigue_limit_mpa: float) -> LimitCurve:
    """Manson's limit form with A = εf², d = −2 and Δεc = 2σ₋₁/E − εf/10^3.5, which is kept from below 0."""
    threshold = 2 * fatigue_limit_mpa / m.modulus_mpa - m.fracture_strain / 10**3.5
    return LimitCurve(2 * lg(m.fracture_strain), -2.0, max(threshold, 0.0))
