"""Creep models, in the one shape that a fit gives, a material stores and an analysis takes."""

from dataclasses import asdict
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from models_core import creep
from models_core.arrays import matrix, stacked
from models_core.creep.rupture.curves import PolynomialModel
from models_core.creep.theta import TERMS, Form
from service.schemas.base import Input, refuse, refusing
from service.schemas.quantities import CreepStress, Hours, Strength, Temperature

Constant = Annotated[float, Field(ge=-1e30, le=1e30)]
Matrix = Annotated[list[Annotated[list[Constant], Field(max_length=8)]], Field(max_length=8)]
DegreesOfFreedom = Annotated[float, Field(ge=1, le=1e9)]


def _square(rows: list[list[float]], size: int, *location: str) -> None:
    if [len(row) for row in rows] != [size] * size:
        refuse(location, f"Give {size} rows of {size} numbers, as the fit did, or leave the scatter out.")


class TestedStresses(Input):
    temperature_c: Temperature
    min_stress_mpa: CreepStress
    max_stress_mpa: CreepStress


class Tested(Input):
    """What the tests behind a model covered. Without it, no extrapolation can be measured."""

    min_temperature_c: Temperature
    max_temperature_c: Temperature
    min_stress_mpa: CreepStress
    max_stress_mpa: CreepStress
    longest_h: Hours | None = None
    greatest_strain: Annotated[float, Field(ge=0)] | None = None
    outline: list[TestedStresses] | None = None
    """The stresses that were tested at each temperature, linear in lg σ between."""

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        for quantity in ("temperature_c", "stress_mpa"):
            if getattr(self, f"min_{quantity}") > getattr(self, f"max_{quantity}"):
                refuse(f"min_{quantity}", f"This is above max_{quantity}. Are they swapped?")
        return self


class _Fitted(Input):
    tested: Tested | None = None

    @property
    def tested_range(self) -> creep.TestedRange | None:
        if self.tested is None:
            return None
        rows = (
            (row.temperature_c, row.min_stress_mpa, row.max_stress_mpa) for row in self.tested.outline or ()
        )
        return creep.TestedRange(**self.tested.model_dump(exclude={"outline"}), outline=tuple(sorted(rows)))


def _tested(tested: creep.TestedRange | None) -> Tested | None:
    if tested is None:
        return None
    outline = [dict(zip(TestedStresses.model_fields, row, strict=True)) for row in tested.outline]
    return Tested.model_validate(asdict(tested) | {"outline": outline})


class LifeScatter(Input):
    """Of lg t about a curve. `lg_std` alone is enough for a lower bound."""

    lg_std: Annotated[float, Field(ge=0, le=100)]
    degrees_of_freedom: DegreesOfFreedom | None = None
    covariance: Matrix | None = None
    """Of the curve's constants, as a fit gives it."""

    def core(self) -> creep.Scatter:
        covariance = None if self.covariance is None else np.array(self.covariance)
        return creep.Scatter(self.lg_std, self.degrees_of_freedom, covariance)


def _scatter(scatter: creep.Scatter | None) -> LifeScatter | None:
    if scatter is None:
        return None
    covariance = None if scatter.covariance is None else scatter.covariance.tolist()
    return LifeScatter(
        lg_std=scatter.lg_std, degrees_of_freedom=scatter.degrees_of_freedom, covariance=covariance
    )


class _FittedLife(_Fitted):
    scatter: LifeScatter | None = None

    def _check_scatter(self, constants: int) -> None:
        if self.scatter and self.scatter.covariance is not None:
            _square(self.scatter.covariance, constants, "scatter", "covariance")


class PolynomialRupture(_FittedLife):
    model: PolynomialModel
    coefficients: Annotated[list[Constant], Field(min_length=2, max_length=6)]
    """Of f, in rising powers of lg σ, for MPa, hours and kelvin."""
    constant: Constant | None = None
    """C, or Ta in kelvin. `isothermal` has none."""
    lg_ta: Constant | None = None
    """For `manson_haferd` only."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        for name, needed in (
            ("constant", self.model != "isothermal"),
            ("lg_ta", self.model == "manson_haferd"),
        ):
            if (getattr(self, name) is not None) != needed:
                refuse(
                    name, f"{self.model} needs this." if needed else f"{self.model} has none: leave it out."
                )
        if self.model == "isothermal" and self.tested is None:
            refuse("tested", "An isothermal curve needs this, to say at which temperature it holds.")
        self._check_scatter(len(self.coefficients) + (self.constant is not None) + (self.lg_ta is not None))
        with refusing("coefficients"):
            _ = self.core().branch
        return self

    def core(self) -> creep.PolynomialCurve:
        return creep.PolynomialCurve(
            model=self.model,
            coefficients=stacked(self.coefficients),
            constant=0.0 if self.constant is None else self.constant,
            lg_ta=0.0 if self.lg_ta is None else self.lg_ta,
            tested=self.tested_range,
            scatter=self.scatter.core() if self.scatter else None,
        )


class TensileStrength(Input):
    temperature_c: Temperature
    tensile_strength_mpa: Strength


def _by_temperature(rows: list[TensileStrength]) -> list[TensileStrength]:
    if len({row.temperature_c for row in rows}) < len(rows):
        raise ValueError("Give one tensile strength for each temperature.")
    return sorted(rows, key=lambda row: row.temperature_c)


TensileStrengths = Annotated[
    list[TensileStrength], Field(min_length=1, max_length=500), AfterValidator(_by_temperature)
]


def core_strengths(rows: list[TensileStrength]) -> creep.TensileStrengths:
    return creep.TensileStrengths(
        *np.array([(row.temperature_c, row.tensile_strength_mpa) for row in rows]).T
    )


class WilshireRegion(Input):
    k: Annotated[float, Field(gt=0)]
    u: Annotated[float, Field(ge=1e-9, le=1e9)]


class WilshireRupture(_FittedLife):
    model: Literal["wilshire"]
    constant: Annotated[float, Field(gt=0, le=20_000)]
    """Q, in kJ/mol."""
    regions: Annotated[list[WilshireRegion], Field(min_length=1, max_length=2)]
    """That of high stress first."""
    split: Constant | None = None
    """Between two regions, as ln(t e^(−Q/RT)) with t in hours."""
    tensile_strengths: TensileStrengths

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.split is not None) != (len(self.regions) == 2):
            refuse("split", "Give a split if there are two regions, and only then.")
        self._check_scatter(2 * len(self.regions) + 1)
        return self

    def core(self) -> creep.WilshireCurve:
        return creep.WilshireCurve(
            constant=self.constant,
            k=stacked([region.k for region in self.regions]),
            u=stacked([region.u for region in self.regions]),
            split=self.split,
            strengths=core_strengths(self.tensile_strengths),
            tested=self.tested_range,
            scatter=self.scatter.core() if self.scatter else None,
        )


RuptureCurve = Annotated[PolynomialRupture | WilshireRupture, Field(discriminator="model")]


def stored_rupture_curve(curve: creep.RuptureCurve) -> PolynomialRupture | WilshireRupture:
    if isinstance(curve, creep.PolynomialCurve):
        return PolynomialRupture(
            model=curve.model,
            coefficients=curve.coefficients.tolist(),
            constant=None if curve.model == "isothermal" else curve.constant,
            lg_ta=curve.lg_ta if curve.model == "manson_haferd" else None,
            tested=_tested(curve.tested),
            scatter=_scatter(curve.scatter),
        )
    assert isinstance(curve, creep.WilshireCurve)
    strengths = zip(curve.strengths.temperature_c, curve.strengths.tensile_strength_mpa, strict=True)
    return WilshireRupture(
        model="wilshire",
        constant=curve.constant,
        regions=[WilshireRegion(k=k, u=u) for k, u in zip(curve.k, curve.u, strict=True)],
        split=curve.split,
        tensile_strengths=[
            TensileStrength(temperature_c=at, tensile_strength_mpa=value) for at, value in strengths
        ],
        tested=_tested(curve.tested),
        scatter=_scatter(curve.scatter),
    )


class ThetaScatter(Input):
    residual_covariance: Matrix
    """Between the lg θ of one test."""
    leverage: Matrix
    """(XᵀX)⁻¹ of the tests' conditions."""
    degrees_of_freedom: DegreesOfFreedom


class ThetaSurface(_Fitted):
    form: Form
    coefficients: Matrix
    """For each θ: a, b, c, d of lg θ = a + b σ + c T + d σ T, in MPa and kelvin; or only a and b."""
    scatter: ThetaScatter | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        count, widths = len(TERMS[self.form]), [len(row) for row in self.coefficients]
        if widths not in ([2] * count, [4] * count):
            refuse("coefficients", f"Give {count} rows, one for each θ, all of 2 or all of 4 numbers.")
        if widths[0] == 2 and self.tested is None:
            refuse("tested", "A surface with no temperature terms needs this, to say where it holds.")
        if self.scatter:
            _square(self.scatter.residual_covariance, count, "scatter", "residual_covariance")
            _square(self.scatter.leverage, widths[0], "scatter", "leverage")
        return self

    def core(self) -> creep.ThetaSurface:
        scatter = None
        if given := self.scatter:
            scatter = creep.SurfaceScatter(
                np.array(given.residual_covariance), np.array(given.leverage), given.degrees_of_freedom
            )
        return creep.ThetaSurface(self.form, matrix(self.coefficients), self.tested_range, scatter)

    @classmethod
    def of(cls, surface: creep.ThetaSurface) -> Self:
        scatter = None
        if found := surface.scatter:
            scatter = ThetaScatter(
                residual_covariance=found.residual_covariance.tolist(),
                leverage=found.leverage.tolist(),
                degrees_of_freedom=found.degrees_of_freedom,
            )
        coefficients = surface.coefficients.tolist()
        return cls(
            form=surface.form, coefficients=coefficients, tested=_tested(surface.tested), scatter=scatter
        )


class LemaitreModel(_FittedLife):
    """t_r = (σ_eq/β)^(−γ)/(R_v (1 + α)), in hours."""

    temperature_c: Temperature
    alpha: Annotated[float, Field(gt=-1, le=1e4)]
    beta_mpa: Annotated[float, Field(gt=0, le=1e30)]
    gamma: Annotated[float, Field(ge=0.5, le=1e3)]

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        self._check_scatter(2)
        return self

    def core(self) -> creep.Lemaitre:
        scatter = self.scatter.core() if self.scatter else None
        return creep.Lemaitre(
            self.temperature_c, self.alpha, self.beta_mpa, self.gamma, self.tested_range, scatter
        )

    @classmethod
    def of(cls, model: creep.Lemaitre) -> Self:
        return cls.model_validate(
            vars(model) | {"tested": _tested(model.tested), "scatter": _scatter(model.scatter)}
        )
