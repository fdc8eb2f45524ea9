"""Where a duty stands outside what its material's curves, or its response table, were made from."""

from collections.abc import Iterator

import numpy as np

from models_core import components
from models_core.arrays import Floats
from service.analyses.component.outlook import Outlook
from service.analyses.component.part import life_model_of
from service.analyses.creep.extrapolation import extrapolation, extrapolation_warnings
from service.analyses.critical_plane.life_cautions import about_constants
from service.analyses.fatigue.cautions import is_extrapolated
from service.analyses.fatigue.life_models import curve_of
from service.schemas.components import Component
from service.schemas.geometry import Rotor
from service.schemas.jobs import Notice

MATTERS = 0.1
"""A mechanism's share of the damage."""
_NOTABLE_SHARE, _NEAR_C = 0.05, 25


def _about_speeds(component: Component, duty: components.Duty) -> Iterator[Notice]:
    if isinstance(rotor := component.geometry, Rotor) and duty.conditions.load.max() > 1.005 * max(
        row.speed_rpm for row in rotor.response_table
    ):
        yield Notice(
            code="above_response_table",
            detail="A speed is above the response table, whose last segment was continued.",
        )


def _at_shares(values: Floats, damage: Floats) -> list[int]:
    """The rows at which 5% and 95% of the damage is done, in order of these values."""
    order = np.argsort(values)
    done = np.cumsum(damage[order]) / damage.sum()
    return list(order[np.searchsorted(done, [_NOTABLE_SHARE, 1 - _NOTABLE_SHARE])])


def _about_creep(outlook: Outlook, duty: components.Duty) -> Iterator[Notice]:
    part, table = outlook.part, duty.conditions
    if part.rupture is None or not (damage := part.each(table).ravel()).sum() > 0:
        return
    temperature, stress = (
        table.temperature_c.ravel() + part.temperature_offset_c,
        part.stress_mpa(table).ravel(),
    )
    life_h = float(np.ravel(duty.operating_h)[0]) / damage.sum()
    rows = _at_shares(temperature, damage) + _at_shares(stress, damage)
    found = [extrapolation(part.rupture.tested, temperature[at], stress[at], life_h) for at in rows]
    yield from extrapolation_warnings(part.rupture.tested, found, None)


def _about_fatigue(outlook: Outlook, duty: components.Duty) -> Iterator[Notice]:
    part, cycles, c = outlook.part, duty.cycles, outlook.component
    if not part.fatigue_data or not len(cycles.weight):
        return
    damage, elastic = part.each(cycles).ravel(), part.cycle(cycles)
    large = (duty.is_start & (cycles.weight > 0)).ravel() | (damage > _NOTABLE_SHARE * damage.sum())
    hottest = cycles.temperature_c.ravel()[large].max(initial=-np.inf) + part.temperature_offset_c
    tested_c = float(part.fatigue_data[-1].temperature_c)
    if hottest > np.nan_to_num(tested_c, nan=20) + _NEAR_C:
        holds = "have no temperature_c" if np.isnan(tested_c) else f"hold up to {tested_c:g} °C"
        detail = (
            f"Cycles reach {hottest:.0f} °C, and the fatigue constants {holds}, so the life may be too long."
        )
        yield Notice(code="fatigue_temperature", detail=f"{detail} Add materials_at_other_temperatures.")
    yields = min(
        (each.yield_strength_mpa or np.inf for each in c.materials if not each.cyclic_curve), default=np.inf
    )
    if (
        part.fatigue_data[0].modulus_mpa
        and np.isnan(elastic.strain_amplitude).any()
        and elastic.peak_mpa.max() > yields
    ):
        yield Notice(
            code="elastic_past_yield",
            detail="A cycle passes yield, and its strain is elastic. Add a cyclic_curve.",
        )
    if damage.sum() > MATTERS * (damage.sum() + part.each(duty.conditions).sum()):
        curve, lives = (
            curve_of(c.material, str(life_model_of(c))),
            cycles.weight.ravel() / np.maximum(damage, 1e-200),
        )
        if (
            damage[is_extrapolated(lives, curve.tested if curve else None)].sum()
            > _NOTABLE_SHARE * damage.sum()
        ):
            yield Notice(
                code="extrapolated_life",
                detail="Cycles that matter have lives outside those that were tested.",
            )
        yield from about_constants(c.material)


def about_duty(outlook: Outlook, duty: components.Duty) -> Iterator[Notice]:
    yield from _about_creep(outlook, duty)
    yield from _about_fatigue(outlook, duty)
    yield from _about_speeds(outlook.component, duty)
