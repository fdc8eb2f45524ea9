"""The material constants that the criteria use, with the ones not given worked out from the rest."""

from dataclasses import dataclass

import numpy as np

from models_core.arrays import Values
from models_core.fatigue import LifeCurve, StrainLife

CALIBRATION_CYCLES = 1e4
"""The life at which a sensitivity to normal stress or strain makes tension and torsion agree."""


@dataclass(frozen=True)
class Constants:
    """Build with `Constants.derive`. Each may be an array, with one value for each point.

    A constant that is neither given nor derivable is NaN, and a criterion that needs it refuses to run.
    """

    elastic_modulus_mpa: Values
    poisson_ratio: Values
    shear_modulus_mpa: Values
    strain_life: StrainLife
    shear_strain_life: StrainLife
    yield_strength_mpa: Values
    tensile_strength_mpa: Values
    fatemi_socie_k: Values
    brown_miller_s: Values
    findley_k: Values
    mcdiarmid_shear_strength_mpa: Values

    @classmethod
    def derive(
        cls,
        *,
        elastic_modulus_mpa: Values,
        poisson_ratio: Values,
        strain_life: StrainLife,
        shear_modulus_mpa: Values | None = None,
        shear_strain_life: StrainLife | None = None,
        yield_strength_mpa: Values | None = None,
        tensile_strength_mpa: Values | None = None,
        fatemi_socie_k: Values | None = None,
        brown_miller_s: Values | None = None,
        findley_k: Values | None = None,
        mcdiarmid_shear_strength_mpa: Values | None = None,
    ) -> "Constants":
        """Fill in the defaults. At `CALIBRATION_CYCLES`, with Γ the torsion strain, and none below 0:

        k = (Γ/((1 + ν) el + 1.5 pl) − 1) 2σy/σa
        s = (Γ − (1 + ν) el − 1.5 pl)/((1 − ν) el + 0.5 pl)
        kF = q/√(1 − q²), with q = 2τa/σa − 1, which has no value unless τa < σa
        """
        nu = poisson_ratio
        shear_modulus = _or(shear_modulus_mpa, elastic_modulus_mpa / (2 * (1 + nu)))
        torsion = shear_strain_life or strain_life.in_shear()
        yield_strength = _or(yield_strength_mpa, np.nan)

        el, pl = strain_life.strain_curve(elastic_modulus_mpa).terms(CALIBRATION_CYCLES)
        stress = strain_life.stress_curve().at(CALIBRATION_CYCLES)
        axial_shear = (1 + nu) * el + 1.5 * pl
        excess = np.maximum(0, torsion.strain_curve(shear_modulus).at(CALIBRATION_CYCLES) - axial_shear)
        q = np.maximum(0, 2 * torsion.stress_curve().at(CALIBRATION_CYCLES) / stress - 1)
        return cls(
            elastic_modulus_mpa=elastic_modulus_mpa,
            poisson_ratio=nu,
            shear_modulus_mpa=shear_modulus,
            strain_life=strain_life,
            shear_strain_life=torsion,
            yield_strength_mpa=yield_strength,
            tensile_strength_mpa=_or(tensile_strength_mpa, np.nan),
            fatemi_socie_k=_or(fatemi_socie_k, excess / axial_shear * 2 * yield_strength / stress),
            brown_miller_s=_or(brown_miller_s, excess / ((1 - nu) * el + 0.5 * pl)),
            findley_k=_or(findley_k, q / np.sqrt(np.where(q < 1, 1 - q**2, np.nan))),
            mcdiarmid_shear_strength_mpa=_or(mcdiarmid_shear_strength_mpa, np.nan),
        )

    @property
    def axial_strain(self) -> LifeCurve:
        """el + pl."""
        return self.strain_life.strain_curve(self.elastic_modulus_mpa)

    @property
    def shear_strain(self) -> LifeCurve:
        """Γ."""
        return self.shear_strain_life.strain_curve(self.shear_modulus_mpa)

    @property
    def tensile_energy(self) -> LifeCurve:
        """W_t."""
        return self.strain_life.energy_curve(self.elastic_modulus_mpa)

    @property
    def shear_energy(self) -> LifeCurve:
        """W_s."""
        return self.shear_strain_life.energy_curve(self.shear_modulus_mpa)


def _or(given: Values | None, default: Values) -> Values:
    return default if given is None else given
