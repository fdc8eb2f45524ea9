import numpy as np
import pytest

from models_core import ModelError
from models_core.components import Damage, Envelope, Readings, SensorLimits, State, Trend, screen

HOURS = np.arange(500.0)


def noisy():
    rng = np.random.default_rng(1)
    return rng.normal(540, 2, 500), rng.normal(10, 0.1, 500)


def periods(time_h, temperature, load, **limits):
    found = screen(Readings(time_h, temperature, load), SensorLimits(loads=(-0.2, 400), **limits)).periods()
    return [
        (State(state).name, *ends) for state, *ends in zip(*found, strict=True) if state != State.OPERATING
    ]


def test_each_interruption_is_told_apart():
    temperature, load = noisy()
    temperature[20:60], load[20:60] = 20, 0
    temperature[100:131] = temperature[100]
    load[200], temperature[210], temperature[220], load[230:233] = -9999, 900, 0, np.nan
    load[400:480] = 0.01 * np.sin(HOURS[400:480])  # And the pipe stays hot.
    temperature[360:370] -= 515
    temperature[380:390] -= 100  # Boxed up.
    kept = (HOURS <= 300) | (HOURS >= 350)
    assert periods(HOURS[kept], temperature[kept], load[kept]) == [
        ("SHUTDOWN", 20, 60),
        ("STUCK", 101, 131),
        ("IMPOSSIBLE", 200, 201),
        ("IMPOSSIBLE", 210, 211),
        ("IMPOSSIBLE", 220, 221),
        ("GAP", 230, 233),
        ("GAP", 301, 350),
        ("IMPOSSIBLE", 360, 370),
        ("SHUTDOWN", 380, 390),
        ("STUCK", 400, 480),
    ]


def test_set_points_and_ramps_are_not_stuck():
    load = np.tile(np.concatenate([np.linspace(6, 10, 25), np.full(50, 10), np.linspace(10, 6, 25)]), 5)
    assert periods(HOURS, np.full(500, 540.0), load) == []


def test_a_change_in_the_rate_of_reading_is_no_gap():
    time_h = np.concatenate([24 * HOURS[:20], 480 + HOURS[:480] / 60])
    assert periods(time_h, *noisy()) == []
    assert periods(time_h, *noisy(), max_interval_h=20)[0] == ("GAP", 20, 24)


def test_a_year_between_two_readings_is_a_gap():
    assert periods(np.array([0, 8760.0]), np.full(2, 540.0), np.full(2, 10.0)) == [("GAP", 744, 8760)]


def test_sensors_that_are_read_in_turn_leave_no_gap():
    temperature, load = noisy()
    temperature[::2], load[1::2] = np.nan, np.nan
    assert periods(HOURS / 60, temperature, load) == []


def test_a_gauges_noise_is_no_operation():
    load = np.where(HOURS < 4, 10, 0.02 + 0.01 * np.sin(HOURS))
    assert periods(HOURS, np.where(HOURS < 4, 540.0, 20.0), load, idle_load=0.15) == [("SHUTDOWN", 4, 499)]


def test_a_record_in_pascals_is_refused():
    with pytest.raises(ModelError, match="units"):
        periods(HOURS, noisy()[0], noisy()[1] * 1e6)


@pytest.mark.parametrize("point", [(0, 1), (0.1, 0.65), (0.2, 0.3), (0.6, 0.15), (1, 0)])
def test_the_envelope_passes_through_its_corner(point):
    envelope, damage = Envelope(0.2, 0.3), Damage(*point)
    assert envelope.usage(damage) == pytest.approx(1)
    assert envelope.time_left(damage * 0.25, damage * 0.01) == pytest.approx(75)


def test_thinning_goes_on_at_its_worst_rate_and_never_reverses():
    years = np.array([0, 4, 5, 5.01]) * 8766
    assert Trend.of(years, np.array([20, 19.8, 19, 18.79]), -1).rate_per_h * 8766 == pytest.approx(-1)
    assert Trend.of(years, np.array([20, 20, 20, 20.2]), -1).rate_per_h == 0
