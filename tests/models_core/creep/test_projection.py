import numpy as np
import pytest
from scipy import stats

from models_core.creep import ThetaCurve, fit_norton, fit_surface, remaining_h

TEMPERATURE, STRESS = (part.ravel() for part in np.meshgrid([540.0, 560, 580], [80.0, 100, 120, 140]))
TRUE = np.array([[-28, 0.02, 0.024, 2e-5], [-20, 0.01, 0.016, 1e-5], [-25, 0.02, 0.023, 1.5e-5]])
UNTIMED = np.full(12, np.nan)


def lg_theta(temperature_c, stress):
    kelvin = temperature_c + 273.15
    return np.stack([a + b * stress + c * kelvin + d * stress * kelvin for a, b, c, d in TRUE], axis=-1)


def test_a_surface_recovers_its_constants():
    surface = fit_surface(
        "secondary_tertiary", TEMPERATURE, STRESS, 10 ** lg_theta(TEMPERATURE, STRESS), UNTIMED
    )
    np.testing.assert_allclose(surface.coefficients, TRUE, rtol=1e-7)
    assert (np.diff(surface.curve(550.0, np.linspace(40, 140, 30)).time_to_h(0.01)) < 0).all()


@pytest.mark.parametrize("confidence", [0.8, 0.95, 0.99])
def test_where_the_steady_term_rules_the_bound_is_the_prediction_interval(confidence):
    stress, rng = np.array([80.0, 90, 100, 110, 120, 130]), np.random.default_rng(0)
    lg_rate = -8 + 0.04 * stress + rng.normal(0, 0.1, 6)
    theta = np.column_stack([10**lg_rate, np.full(6, 1e-9), np.full(6, 1e-9)])
    surface = fit_surface("secondary_tertiary", np.full(6, 540.0), stress, theta, UNTIMED[:6])
    line = stats.linregress(stress, lg_rate)
    spread = line.stderr * np.sqrt(6 * stress.var() * (1 + 1 / 6) + (60 - stress.mean()) ** 2)
    fastest = line.intercept + line.slope * 60 + stats.t.ppf(confidence, 4) * spread
    bound = np.quantile(surface.scattered_curves(540, 60).time_to_h(0.01), 1 - confidence)
    assert bound == pytest.approx(0.01 / 10**fastest, rel=0.03)


def test_the_lower_bound_covers_about_as_often_as_it_says():
    rng, covered = np.random.default_rng(1), []

    def scattered(lg):
        return 10 ** (lg + rng.normal(0, 0.08, (*lg.shape[:-1], 1)) + rng.normal(0, 0.05, lg.shape))

    for _ in range(60):
        surface = fit_surface(
            "secondary_tertiary", TEMPERATURE, STRESS, scattered(lg_theta(TEMPERATURE, STRESS)), UNTIMED
        )
        bound = np.quantile(surface.scattered_curves(540, 60).time_to_h(0.05), 0.1)
        parts = ThetaCurve("secondary_tertiary", scattered(np.tile(lg_theta(540, 60), (200, 1))).T)
        covered.append(np.mean(parts.time_to_h(0.05) > bound))
    assert np.mean(covered) == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize(
    ("served_h", "strain", "left_h"),
    [
        (None, None, 1000),
        (300, None, 700),
        (None, 0.004, 600),
        (500, 0.004, 500),
        (200, 0.004, 300),
        (2000, None, 0),
    ],
)
def test_remaining_life_at_a_steady_rate(served_h, strain, left_h):
    curve = ThetaCurve("secondary_tertiary", [1e-5, 1e-12, 1e-12])
    assert remaining_h(curve, 0.01, served_h, strain) == pytest.approx(left_h)


def test_norton_recovers_its_constants():
    rates = 3e4 * STRESS**6.5 * np.exp(-390_000 / 8.314462618 / (TEMPERATURE + 273.15))
    assert list(vars(fit_norton(TEMPERATURE, STRESS, rates)).values()) == pytest.approx(
        [np.log10(3e4), 6.5, 390]
    )
    one = TEMPERATURE == 540
    assert fit_norton(TEMPERATURE[one], STRESS[one], rates[one]).activation_energy_kj_per_mol is None
