from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from models_core.creep import (
    PolynomialCurve,
    RuptureMethod,
    RuptureTests,
    Scatter,
    TensileStrengths,
    candidate_methods,
    fit_rupture,
    rank_models,
)

TEMPERATURE, STRESS = (part.ravel() for part in np.meshgrid([500.0, 550, 600, 650], np.geomspace(80, 260, 8)))
STRENGTHS = TensileStrengths(np.array([500.0, 650]), np.array([450.0, 300]))


def wilshire(kelvin, x):
    ratio = 10**x / (450 - (kelvin - 773.15))
    return np.log10((-np.log(ratio) / 40) ** (1 / 0.15) * np.exp(220 / 8.314462618e-3 / kelvin))


# The printed equations solved for lg t, in kelvin and lg σ, with their constants.
LAWS = {
    "larson_miller": (lambda kelvin, x: (24_000 + 2_000 * x - 1_800 * x**2) / kelvin - 20, 20),
    "manson_succop": (lambda kelvin, x: 28 + 2 * x - 2 * x**2 - 0.024 * kelvin, 0.024),
    "orr_sherby_dorn": (lambda kelvin, x: -12 + 2 * x - 2 * x**2 + 18_000 / kelvin, 18_000),
    "manson_haferd": (lambda kelvin, x: 16 + (kelvin - 350) * (-0.012 + 0.003 * x - 0.004 * x**2), 350),
    "wilshire": (wilshire, 220),
}


def method(model, **options):
    return (
        RuptureMethod(model, 1, strengths=STRENGTHS, **options)
        if model == "wilshire"
        else RuptureMethod(model, **options)
    )


def times(model, temperature_c=TEMPERATURE, stress=STRESS):
    return 10 ** LAWS[model][0](temperature_c + 273.15, np.log10(stress))


def scattered(seed, lg_std=0.15, model="larson_miller"):
    return times(model) * 10 ** np.random.default_rng(seed).normal(0, lg_std, len(STRESS))


@pytest.mark.parametrize("model", LAWS)
@pytest.mark.parametrize("fixed", ["nothing", "time", "parameter"])
def test_a_fit_recovers_the_law_that_made_its_data(model, fixed):
    options = {} if fixed == "nothing" else {"constant": LAWS[model][1], "regress": fixed}
    curve = fit_rupture(RuptureTests.of(TEMPERATURE, STRESS, times(model)), method(model, **options)).curve
    assert curve.constant == pytest.approx(LAWS[model][1], rel=1e-4)
    assert curve.time_h(575, 60) == pytest.approx(times(model, 575, 60), rel=1e-4)
    assert curve.stress_mpa(575, times(model, 575, 60)) == pytest.approx(60, rel=1e-4)


@pytest.mark.parametrize("model", LAWS)
def test_auto_finds_the_law_that_made_its_data(model):
    tests = RuptureTests.of(TEMPERATURE, STRESS, scattered(0, 1e-4, model))
    best = rank_models(tests, candidate_methods(tests, strengths=STRENGTHS))[0].method
    assert best.model == model


def test_two_wilshire_regions_and_their_split_are_recovered():
    severity = np.log(-np.log(STRESS / (950 - TEMPERATURE)))
    compensated = -25 + np.where(severity < -0.3, 4, 8) * (severity + 0.3)
    tests = RuptureTests.of(
        TEMPERATURE, STRESS, np.exp(compensated + 220 / 8.314462618e-3 / (TEMPERATURE + 273.15))
    )
    curve = fit_rupture(tests, RuptureMethod("wilshire", 2, strengths=STRENGTHS)).curve
    assert (curve.constant, curve.split, *curve.u) == pytest.approx((220, -25, 1 / 4, 1 / 8), rel=1e-5)


def test_the_isothermal_bound_is_the_textbook_prediction_interval():
    x, y = np.log10(STRESS[::4]), np.log10(scattered(1)[::4])
    curve = fit_rupture(RuptureTests.of(500, 10**x, 10**y), RuptureMethod("isothermal", 1)).curve
    line = stats.linregress(x, y)
    spread = line.stderr * np.sqrt(8 * x.var() * (1 + 1 / 8) + (np.log10(60) - x.mean()) ** 2)
    bound = 10 ** (line.intercept + line.slope * np.log10(60) - stats.t.ppf(0.9, 6) * spread)
    assert curve.time_h(500, 60, 0.9) == pytest.approx(bound)
    assert curve.stress_mpa(500, bound, 0.9) == pytest.approx(60)


def test_a_bare_scatter_is_a_normal_shift():
    curve = PolynomialCurve(
        model="larson_miller", constant=20, coefficients=np.array([32_300.0, -6_500]), scatter=Scatter(0.2)
    )
    assert curve.time_h(540, 60, 0.95) / curve.time_h(540, 60) == pytest.approx(10 ** (-1.644854 * 0.2))


def test_unbroken_tests_are_censored_so_the_fit_stays_true_and_its_bound_covers():
    stop, truth = np.quantile(times("larson_miller"), 0.7), np.log10(times("larson_miller", 550, 100))
    errors, covered = [], []
    for seed in range(150):
        lives = scattered(seed, 0.3)
        curve = fit_rupture(
            RuptureTests.of(TEMPERATURE, STRESS, np.minimum(lives, stop), lives < stop),
            method("larson_miller"),
        ).curve
        errors.append(np.log10(curve.time_h(550, 100)) - truth)
        covered.append(stats.norm.sf(np.log10(curve.time_h(550, 100, 0.9)), truth, 0.3))
    assert 10**truth > stop
    assert np.mean(errors) == pytest.approx(0, abs=0.03)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.025)


def test_a_long_unbroken_test_lengthens_the_curve_and_a_short_one_says_nothing():
    def life(*extra_h):
        count = len(extra_h)
        tests = RuptureTests.of(
            [*TEMPERATURE, *[550] * count],
            [*STRESS, *[90] * count],
            [*scattered(2), *extra_h],
            [True] * 32 + [False] * count,
        )
        return fit_rupture(tests, method("larson_miller")).curve.time_h(550, 90)

    assert life(1.0) == pytest.approx(life(), rel=1e-6)
    assert life(3 * life()) > 1.05 * life()


def test_heat_centred_bounds_cover_a_heat_that_was_never_tested():
    truth, rng, covered = np.log10(times("larson_miller", 575, 120)), np.random.default_rng(0), []
    heat = (np.arange(32) * 7 // 4) % 6
    for seed in range(200):
        lives = scattered(seed, 0.08) * 10 ** rng.normal(0, 0.25, 6)[heat]
        fit = fit_rupture(
            RuptureTests.of(TEMPERATURE, STRESS, lives, heat=heat), method("larson_miller", heat_centred=True)
        )
        covered.append(stats.norm.sf(np.log10(fit.curve.time_h(575, 120, 0.9)), truth, np.hypot(0.08, 0.25)))
    assert np.mean(covered) == pytest.approx(0.9, abs=0.025)


@given(st.sampled_from(list(LAWS)), st.integers(0, 1000), st.booleans())
def test_row_order_changes_nothing(model, seed, heat_centred):
    lives, order = scattered(seed, model=model), np.random.default_rng(seed).permutation(32)
    rows = (
        TEMPERATURE,
        STRESS,
        lives,
        lives < np.quantile(lives, 0.85),
        np.array(list("abc"))[np.arange(32) % 3],
    )
    first, second = (
        fit_rupture(
            RuptureTests.of(*(part[chosen] for part in rows)), method(model, heat_centred=heat_centred)
        ).curve
        for chosen in (np.arange(32), order)
    )
    assert (first.constant, first.time_h(575, 150, 0.95)) == (second.constant, second.time_h(575, 150, 0.95))


@given(st.sampled_from(list(LAWS)), st.integers(0, 1000), st.integers(1, 3))
def test_more_stress_or_heat_never_gives_more_life(model, seed, degree):
    chosen = replace(method(model), degree=min(degree, 2) if model == "wilshire" else degree)
    curve = fit_rupture(RuptureTests.of(TEMPERATURE, STRESS, scattered(seed, model=model)), chosen).curve
    lives = curve.time_h(np.linspace(400, 750, 15)[:, None], np.geomspace(1, 3000, 200))
    assert np.isfinite(lives).sum() > 100
    for line in (*lives, *lives.T):
        assert (np.diff(line[np.isfinite(line)]) <= 0).all()


def test_a_polynomial_is_not_followed_past_its_turning_point():
    curve = fit_rupture(
        RuptureTests.of(TEMPERATURE, STRESS, times("larson_miller")), method("larson_miller")
    ).curve
    turning = 10 ** (2_000 / 3_600)
    longest = times("larson_miller", 550, turning)
    assert np.isnan(curve.time_h(550, turning * np.array([0.99, 1.01]))).tolist() == [True, False]
    assert np.isnan(curve.stress_mpa(550, longest * np.array([1.01, 0.99]))).tolist() == [True, False]
