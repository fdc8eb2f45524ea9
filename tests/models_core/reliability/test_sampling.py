import numpy as np
import pytest
from scipy import stats

from models_core import ModelError
from models_core.reliability import LatinHypercube, SampledLives, extremes_in_boxes, mcmc, sample_posterior

LINKED = np.array([[1, 0, -0.7], [0, 1, 0], [-0.7, 0, 1]])


def test_a_correlated_hypercube_keeps_every_stratum_however_it_is_divided():
    cube = LatinHypercube.draw(20_000, LINKED, seed=3)
    whole = cube.probabilities(0, 20_000)
    assert (np.sort(np.floor(whole * 20_000)) == np.arange(20_000)).all()
    assert np.corrcoef(stats.norm.ppf(whole)) == pytest.approx(LINKED, abs=0.02)
    again = LatinHypercube.draw(20_000, LINKED, seed=3)
    assert (
        np.hstack([again.probabilities(*ends) for ends in ((0, 7), (7, 1234), (1234, 20_000))]) == whole
    ).all()


def test_correlations_that_cannot_hold_together_are_refused():
    with pytest.raises(ModelError):
        LatinHypercube.draw(100, np.array([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]), 0)


def test_every_sort_of_draw_is_counted():
    found = SampledLives(np.array([np.nan, 0, np.inf, np.inf, *np.exp(np.linspace(-1, 1, 7))]))
    assert (found.impossible, found.failed_at_once, found.runouts, found.finite) == (1, 1, 2, 7)
    assert found.failure_probability(np.array([1e-9, 1.1, 1e9])).tolist() == [0.1, 0.5, 0.8]
    assert found.fitted_reliability(np.array([1.0])) == pytest.approx(0.55)
    assert found.quantiles(np.array([0.05, 0.1, 0.5, 0.9])) == pytest.approx(
        [np.nan, 0, 1, np.inf], nan_ok=True
    )
    assert found.reliability_bounds(np.array([1.1]), 0.9)[0] == pytest.approx(
        stats.binomtest(5, 11).proportion_ci(0.9).low
    )


def test_sampling_errors_are_those_of_independent_draws():
    runs = [SampledLives(lives) for lives in np.random.default_rng(1).weibull(2, (600, 500))]
    spread = np.std([list(vars(each.lognormal).values()) for each in runs], axis=0)
    assert np.mean([each.standard_errors() for each in runs], axis=0) == pytest.approx(spread, rel=0.1)
    lower, upper = np.array([each.quantile_bounds(np.array([0.1]), 0.9) for each in runs]).T[0]
    assert (
        0.88
        <= np.mean((lower < stats.weibull_min.ppf(0.1, 2)) & (stats.weibull_min.ppf(0.1, 2) < upper))
        <= 0.96
    )


def test_chains_find_a_narrow_slanted_posterior():
    design, measured = np.array([[30.0, 29], [1, -1]]), np.array([40.0, 0.5])
    chains = sample_posterior(
        lambda z: -((design @ z - measured[:, None]) ** 2).sum(axis=0) / 2, 2, 2000, seed=1
    )
    covariance = np.linalg.inv(np.eye(2) + design.T @ design)
    assert chains.flat.mean(axis=0) == pytest.approx(covariance @ design.T @ measured, abs=0.03)
    assert np.cov(chains.flat.T) == pytest.approx(covariance, rel=0.08)
    assert (chains.effective_samples().min() > 2000, chains.r_hat().max() < 1.05) == (True, True)


def test_chains_that_stay_in_two_places_are_seen_to(monkeypatch):
    monkeypatch.setattr(mcmc, "MAX_STEPS", 800)

    def two_unlike_modes(z):
        return np.logaddexp(
            -(((z - 1) / [[0.2], [0.002]]) ** 2).sum(axis=0), -(((z + 1) / [[0.002], [0.2]]) ** 2).sum(axis=0)
        )

    assert sample_posterior(two_unlike_modes, 2, 1000, seed=1).r_hat().max() > 1.05


def test_extremes_are_found_inside_a_box_and_on_its_edge():
    def lives(x, _progress=None):
        return np.where(x[0] > 0.95, np.nan, 5 + np.cos(9 * x[0]) * (1 + x[0]) + (x[1] - 0.37) ** 2)

    least, greatest = extremes_in_boxes(
        lives, np.array([[0.0, 0], [0.5, 0.5]]), np.array([[1.0, 1], [0.6, 0.5]])
    )
    dense = lives(np.array(np.meshgrid(np.linspace(0, 1, 20_001), [0.37, 1])))
    assert (least.life[0], greatest.life[0]) == pytest.approx((np.nanmin(dense), np.nanmax(dense)), rel=1e-6)
    assert (least.at[1].tolist(), greatest.at[1].tolist()) == ([0.5, 0.5], [0.6, 0.5])
