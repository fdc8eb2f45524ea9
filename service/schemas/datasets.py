"""Tables of tests and records. A dataset's kind says what its rows hold."""

from typing import Annotated, Generic, Literal, Self, TypeVar, get_args

from pydantic import Field, model_validator

from service.schemas.base import Input, refuse
from service.schemas.creep_models import TensileStrength
from service.schemas.creep_tests import CreepPoint, CreepRuptureTest, CurveTest, Test
from service.schemas.loads import COMPONENTS
from service.schemas.quantities import (
    Name,
    Phase,
    Positive,
    PositiveStress,
    Remark,
    Strain,
    StrainAmplitude,
    Stress,
    StressAmplitude,
    Temperature,
)
from service.settings import MAX_STEPS


class FatigueTest(Test):
    cycles: Positive
    temperature_c: Temperature | None = None


class UniaxialFatigueTest(FatigueTest):
    ratio: float | None = None
    """R, the least over the greatest of the controlled quantity."""
    stress_amplitude_mpa: PositiveStress | None = None
    max_stress_mpa: Stress | None = None


class StrainLifeTest(UniaxialFatigueTest):
    strain_amplitude: Annotated[StrainAmplitude, Field(gt=0)]


class StressLifeTest(UniaxialFatigueTest):
    shear_stress_amplitude_mpa: StressAmplitude | None = None
    """Fully reversed torsion, in phase. The test then counts as one of amplitude √(σa² + 3τa²)."""

    @model_validator(mode="after")
    def _has_a_stress(self) -> Self:
        if self.stress_amplitude_mpa is self.max_stress_mpa is None and not self.shear_stress_amplitude_mpa:
            refuse("stress_amplitude_mpa", "Give this, or max_stress_mpa.")
        return self


class TensionTorsionTest(FatigueTest):
    loading: Literal["axial", "torsion", "combined"] | None = None
    phase_deg: Phase = 0.0
    strain_amplitude: StrainAmplitude
    shear_strain_amplitude: StrainAmplitude
    stress_amplitude_mpa: StressAmplitude
    shear_stress_amplitude_mpa: StressAmplitude


class LifeTest(Test):
    life: Positive
    """In cycles or hours, the same for every row."""


SignalValue = Annotated[float, Field(ge=-1e30, le=1e30)]


class SignalPoint(Input):
    value: SignalValue


class HistoryStep(Input):
    """One step of a cycle. Shear strain is engineering."""

    stress_xx_mpa: Stress = 0.0
    stress_yy_mpa: Stress = 0.0
    stress_zz_mpa: Stress = 0.0
    stress_xy_mpa: Stress = 0.0
    stress_yz_mpa: Stress = 0.0
    stress_xz_mpa: Stress = 0.0
    strain_xx: Strain | None = None
    strain_yy: Strain | None = None
    strain_zz: Strain | None = None
    strain_xy: Strain | None = None
    strain_yz: Strain | None = None
    strain_xz: Strain | None = None


Row = TypeVar("Row", bound=Input)


class Table(Input, Generic[Row]):
    name: Name
    description: Remark | None = None
    source: Remark | None = None
    """Who measured the rows, and where they are published."""
    rows: Annotated[list[Row], Field(min_length=1)]


class CreepRuptureDataset(Table[CreepRuptureTest]):
    kind: Literal["creep_rupture"]


class CreepCurveDataset(Table[CreepPoint]):
    kind: Literal["creep_curve"]


class CreepThetaDataset(Table[CurveTest]):
    kind: Literal["creep_theta"]


class TensileStrengthDataset(Table[TensileStrength]):
    kind: Literal["tensile_strength"]


class StrainLifeDataset(Table[StrainLifeTest]):
    kind: Literal["strain_life"]


class StressLifeDataset(Table[StressLifeTest]):
    kind: Literal["stress_life"]


class TensionTorsionDataset(Table[TensionTorsionTest]):
    kind: Literal["tension_torsion"]


class LifeDataset(Table[LifeTest]):
    kind: Literal["life_data"]


class LoadSignalDataset(Table[SignalPoint]):
    kind: Literal["load_signal"]


class LoadHistoryDataset(Table[HistoryStep]):
    kind: Literal["load_history"]
    rows: Annotated[list[HistoryStep], Field(min_length=2, max_length=MAX_STEPS)]

    @model_validator(mode="after")
    def _has_every_strain_or_none(self) -> Self:
        cells = [(index, f"strain_{part}") for index in range(len(self.rows)) for part in COMPONENTS]
        absent = [(index, name) for index, name in cells if getattr(self.rows[index], name) is None]
        if 0 < len(absent) < len(cells):
            refuse(("rows", *absent[0]), "Give all six strains in every row, or no strain in any.")
        return self


Dataset = Annotated[
    CreepRuptureDataset
    | CreepCurveDataset
    | CreepThetaDataset
    | TensileStrengthDataset
    | StrainLifeDataset
    | StressLifeDataset
    | TensionTorsionDataset
    | LifeDataset
    | LoadSignalDataset
    | LoadHistoryDataset,
    Field(discriminator="kind"),
]
TABLES: dict[str, type[Input]] = {
    get_args(table.model_fields["kind"].annotation)[0]: table for table in get_args(get_args(Dataset)[0])
}
KINDS = list(TABLES)
