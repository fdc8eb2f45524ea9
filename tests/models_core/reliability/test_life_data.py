import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from models_core import ModelError
from models_core.reliability import (
    LifeData,
    Lognormal,
    Weibull,
    blie_weights,
    confidence_bounds,
    fit_lognormal,
    fit_weibull,
    fit_weibull_blie,
    goodness_of_fit,
)

FAMILIES = [(fit_weibull, Weibull(2.5, 7000)), (fit_lognormal, Lognormal(9, 0.5))]


def stopped(lives, at=np.inf):
    lives = np.asarray(lives, float)
    return LifeData(np.minimum(lives, at), lives <= at)


@pytest.mark.parametrize("share", [1, 0.5, 0.05])
def test_censored_fits_agree_with_scipy(share):
    lives = np.round(stats.weibull_min.rvs(1.4, scale=500, size=300, random_state=1)) + 1  # With ties.
    data = stopped(lives, np.quantile(lives, share))
    censored = stats.CensoredData.right_censored(data.life, ~data.failed)
    assert tuple(vars(fit_weibull(data)).values()) == pytest.approx(
        stats.weibull_min.fit(censored, floc=0)[::2], rel=1e-4
    )
    log_std, _, median = stats.lognorm.fit(censored, floc=0)
    assert tuple(vars(fit_lognormal(data)).values()) == pytest.approx((np.log(median), log_std), rel=1e-4)


@given(st.floats(-40, 40), st.floats(-5, 1.3))
def test_lives_of_any_size_and_spread_give_one_fit(shift, lg_power):
    lives, power = np.array([1, 1.5, 1.5, 2.2, 3, 4]), 10**lg_power
    for fit in (fit_weibull, fit_weibull_blie):
        plain, moved = (
            fit(stopped(lives, 3)),
            fit(stopped(np.exp(shift) * lives**power, (np.exp(shift) * lives**power)[4])),
        )
        assert moved.shape * power == pytest.approx(plain.shape, rel=1e-6)
        assert np.log(moved.scale) == pytest.approx(shift + power * np.log(plain.scale), abs=1e-6)


def test_the_printed_weights_for_six_tests():
    c, d = blie_weights(6, 6)
    assert (c[0], d[0]) == pytest.approx((-0.12881, 0.044826), abs=5e-6)


@pytest.mark.parametrize(("count", "failures"), [(10, 4), (100, 100)])
def test_blie_errs_less_than_maximum_likelihood(count, failures):
    lives = np.sort(np.random.default_rng(1).exponential(size=(3000, count)))
    errors = [
        [1 / fit(stopped(row, row[failures - 1])).shape - 1 for row in lives]
        for fit in (fit_weibull_blie, fit_weibull)
    ]
    blie, likelihood = np.square(errors).mean(axis=1)
    assert blie < 1.002 * likelihood
    # Of all such estimators, only the best has a mean squared error equal to its bias.
    assert blie == pytest.approx(-np.mean(errors[0]), abs=3 * np.std(errors[0]) / 3000**0.5)


@pytest.mark.parametrize("failures", [6, 4])
@pytest.mark.parametrize(("fit", "truth"), FAMILIES)
def test_90_percent_bounds_cover_90_percent_with_six_tests(fit, truth, failures):
    chances, covered = np.array([0.01, 0.1, 0.5]), []
    spread = getattr(truth, "log_std", None) or 1 / truth.shape
    for lives in np.sort(truth.value(np.random.default_rng(1).normal(size=(400, 6)))):
        data = stopped(lives, lives[failures - 1])
        bounds = confidence_bounds(data, fit(data))
        lower, upper = ([*bounds.life(chances, level), bounds.spread(level)] for level in (0.05, 0.95))
        true = np.append(truth.quantile(chances), spread)
        covered.append((lower < true) & (true < upper))
    assert np.mean(covered, axis=0) == pytest.approx([0.9] * 4, abs=3 * np.sqrt(0.09 / 400))


@pytest.mark.parametrize("count", [2, 6, 500])
def test_lognormal_bounds_are_the_noncentral_t(count):
    data = stopped(np.exp(np.random.default_rng(1).normal(9, 0.5, count)))
    bounds, std = confidence_bounds(data, fit_lognormal(data)), data.log_life.std(ddof=1)
    factor = stats.nct.ppf(0.95, count - 1, stats.norm.isf(0.01) * count**0.5) / count**0.5
    lower = bounds.life(np.array([0.01]), 0.05)
    assert (data.log_life.mean() - np.log(lower)) / std == pytest.approx(factor, rel=1e-3)
    assert bounds.reliability(lower, 0.05) == pytest.approx(0.99)


@pytest.mark.parametrize(("fit", "truth"), FAMILIES)
def test_p_values_are_small_as_often_as_they_say(fit, truth):
    samples = map(stopped, truth.value(np.random.default_rng(1).normal(size=(1000, 12))))
    assert np.mean([goodness_of_fit(data, fit(data)).p_value < 0.05 for data in samples]) == pytest.approx(
        0.05, abs=0.02
    )


def test_ranks_allow_for_run_outs():
    data = LifeData(np.array([30.0, 10, 20, 40]), np.array([True, True, False, True]))
    ranks = np.array([1 + 4 / 3, 1, np.nan, 1 + 8 / 3])
    assert data.median_ranks() == pytest.approx((ranks - 0.3) / 4.4, nan_ok=True)


@pytest.mark.parametrize("data", [stopped([5, 5, 5]), stopped([5, 9, 9], 8), stopped([9, 9], 8)])
def test_what_shows_no_scatter_is_not_fitted(data):
    for fit in (fit_weibull, fit_weibull_blie, fit_lognormal):
        with pytest.raises(ModelError):
            fit(data)
