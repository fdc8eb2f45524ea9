import numpy as np
import pytest
from scipy import integrate, stats

from models_core import ModelError
from models_core.reliability import Lognormal, Normal, Truncated, Uniform, Weibull, interference

PAIRS = [
    (Normal(5, 2), stats.norm(5, 2)),
    (Lognormal(1, 0.4), stats.lognorm(0.4, scale=np.e)),
    (Weibull(1.7, 30), stats.weibull_min(1.7, scale=30)),
    (Uniform(2, 7), stats.uniform(2, 5)),
    (Truncated(Normal(5, 2), low=4), stats.truncnorm(-0.5, np.inf, 5, 2)),
    (Truncated(Normal(5, 2), 15, 17), stats.truncnorm(5, 6, 5, 2)),
    (Truncated(Weibull(1.7, 30), 15, 60), stats.truncweibull_min(1.7, 0.5, 2, scale=30)),
]


@pytest.mark.parametrize(("own", "scipys"), PAIRS)
def test_distributions_agree_with_scipy_into_both_tails(own, scipys):
    chances = np.array([1e-7, 1e-3, 0.3])
    low, high = scipys.ppf(chances), scipys.isf(chances)
    assert own.quantile(chances) == pytest.approx(low, rel=1e-9)
    assert own.value(stats.norm.isf(chances)) == pytest.approx(high, rel=1e-9)
    assert np.append(own.below(low), own.above(high)) == pytest.approx(np.tile(chances, 2), rel=1e-5)
    assert (own.below(-1e9), own.above(1e9)) == (0, 0)


def test_bounds_that_leave_nothing_are_refused():
    with pytest.raises(ModelError):
        Truncated(Normal(5, 2), low=50)


@pytest.mark.parametrize("spread", [1e-4, 30, 200])
@pytest.mark.parametrize("chance", [0.3, 1e-12, 1e-40])
def test_quadrature_keeps_its_digits_however_small_the_chance(spread, chance):
    stress = Truncated(Normal(0, 40), low=-1e9)  # Only so that the closed form is not taken.
    found = interference(stress, Normal(stats.norm.isf(chance) * np.hypot(40, spread), spread))
    assert (found.failure_probability, found.is_closed_form) == (
        pytest.approx(chance, rel=1e-8, abs=0),
        False,
    )


def test_interference_against_other_closed_forms():
    def chance(stress, strength):
        return interference(stress, strength).failure_probability

    assert chance(Weibull(6, 10), Weibull(6, 1000)) == pytest.approx(1 / (1 + 1e12), rel=1e-8, abs=0)
    assert chance(Uniform(0, 10), Uniform(9, 13)) == pytest.approx(0.5 / 40, rel=1e-9)
    assert chance(Uniform(0, 10), Uniform(11, 13)) == 0
    expected = integrate.quad(
        lambda s: stats.lognorm.pdf(s, 0.2) * stats.lognorm.cdf(s, 0.1, scale=np.e**0.5), 0, 9
    )
    assert chance(Lognormal(0, 0.2), Lognormal(0.5, 0.1)) == pytest.approx(expected[0])
