"""A steam pipe whose lives have a closed form."""

import math
from datetime import UTC, datetime, timedelta

START = datetime(2024, 1, 1, tzinfo=UTC)
CURVE = {"model": "larson_miller", "constant": 20, "coefficients": [32300, -6500]}
PIPE = {
    "name": "main steam line",
    "material": {"creep_rupture": CURVE},
    "geometry": {"kind": "pipe", "outer_diameter_mm": 273, "wall_mm": 20},
}


def rupture_h(temperature_c=540, pressure_mpa=10, wall_mm=20):
    stress_mpa = pressure_mpa * (273 - wall_mm) / (2 * wall_mm)
    return 10 ** ((32300 - 6500 * math.log10(stress_mpa)) / (temperature_c + 273.15) - 20)


def at(hours):
    return (START + timedelta(hours=hours)).isoformat().replace("+00:00", "Z")


def readings(values, hours=None, load="pressure_mpa"):
    """From pairs of temperature and load, by default an hour apart."""
    times = range(len(values)) if hours is None else hours
    return [
        {"timestamp": at(h), "temperature_c": t, load: p} for h, (t, p) in zip(times, values, strict=True)
    ]
