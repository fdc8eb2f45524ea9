"""The quantities that each kind of table holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from service.schemas.components import LOADS
from service.schemas.fields import STRAINS, STRESSES

THETAS = tuple(f"theta_{number}" for number in range(1, 6))
CYCLE = ("stress_amplitude_mpa", "max_stress_mpa", "min_stress_mpa", "mean_stress_mpa", "ratio")
FLAGS = ("failed", "runout", "status")

HALVES = {
    "reversals": "cycles",
    "strain_range": "strain_amplitude",
    "stress_range_mpa": "stress_amplitude_mpa",
    "shear_strain_range": "shear_strain_amplitude",
    "shear_stress_range_mpa": "shear_stress_amplitude_mpa",
}
"""Quantities that are twice a field."""
UNCLEAR = {
    "stress_mpa": ("stress_amplitude_mpa", "stress_range_mpa", "max_stress_mpa"),
    "strain": ("strain_amplitude", "strain_range"),
    "shear_stress_mpa": ("shear_stress_amplitude_mpa", "shear_stress_range_mpa"),
    "shear_strain": ("shear_strain_amplitude", "shear_strain_range"),
}
"""What a bare stress or strain may be, in a table of cycles."""


@dataclass(frozen=True)
class TableKind:
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    synonyms: Mapping[str, str] = field(default_factory=dict)
    """Quantities that, in this kind of table, are another."""
    life: str | None = None
    """The field whose cells may mark a run-out."""
    last_resort: str | None = None
    """A rig's header for the last of `required`, where no other column is that."""
    rivals: str = ""
    """Words of an unknown header that may be the better one."""

    @property
    def quantities(self) -> tuple[str, ...]:
        own = (*self.required, *self.optional, *(("specimen", *FLAGS) if self.life else ()))
        return (*own, *(name for name, half in HALVES.items() if half in own))

    def meaning(self, quantity: str | None) -> str | None:
        """None for a quantity that this table has no use for."""
        found = self.synonyms.get(quantity or "", quantity)
        return (
            found
            if found in self.quantities or {*UNCLEAR.get(found or "", ())} & {*self.quantities}
            else None
        )


_CREEP_TEST = {"life": "time_h"}
_FATIGUE_TEST = {"life": "cycles", "cycles_to_failure": "cycles"}
_TWO_AXES = (
    "strain_amplitude",
    "shear_strain_amplitude",
    "stress_amplitude_mpa",
    "shear_stress_amplitude_mpa",
)

KINDS: Mapping[str, TableKind] = {
    "creep_rupture": TableKind(("temperature_c", "stress_mpa", "time_h"), ("heat",), _CREEP_TEST, "time_h"),
    "creep_curve": TableKind(("time_h", "strain"), last_resort="tensile strain", rivals="creep"),
    "creep_theta": TableKind(
        ("temperature_c", "stress_mpa", *THETAS[:3]),
        ("time_h", "min_rate_per_h", *THETAS[3:]),
        _CREEP_TEST,
        "time_h",
    ),
    "tensile_strength": TableKind(("temperature_c", "tensile_strength_mpa")),
    "strain_life": TableKind(
        ("strain_amplitude", "cycles"), ("temperature_c", *CYCLE), _FATIGUE_TEST, "cycles"
    ),
    "stress_life": TableKind(
        ("cycles",), ("temperature_c", "shear_stress_amplitude_mpa", *CYCLE), _FATIGUE_TEST, "cycles"
    ),
    "tension_torsion": TableKind(
        (*_TWO_AXES, "cycles"), ("temperature_c", "phase_deg", "loading"), _FATIGUE_TEST, "cycles"
    ),
    "life_data": TableKind(
        ("life",),
        ("reversals",),
        dict.fromkeys(("cycles", "cycles_to_failure", "time_h", "value"), "life"),
        "life",
    ),
    "load_signal": TableKind(
        ("value",),
        (),
        dict.fromkeys(("stress_mpa", "strain", "speed_rpm", "pressure_mpa"), "value"),
        last_resort="(?:axial )?force|kraft|力",
        rivals="stress|strain|spannung|dehnung|应[力变]",
    ),
    "load_history": TableKind((), (*STRESSES, *STRAINS)),
    "spectrum": TableKind(
        ("cycles",),
        ("name", "cycles_to_failure", "strain_amplitude", "max_speed_rpm", "min_speed_rpm", *CYCLE),
        {"life": "cycles_to_failure", "specimen": "name"},
    ),
    "stress_field": TableKind(("node", "step", *STRESSES[:4]), (*STRESSES[4:], *STRAINS, *"xyz", "time_h")),
    **{
        f"{load} readings": TableKind(
            ("timestamp",), ("temperature_c", load, "quality", "tag", "value"), {"time_h": "timestamp"}
        )
        for load in LOADS.values()
    },
}
