import numpy as np
import pytest
from scipy import optimize, stats

from models_core import ModelError
from models_core.regression import regress

RNG = np.random.default_rng(3)
X = np.linspace(0, 1, 40)
Y = 2 - 3 * X + RNG.normal(0, 0.4, len(X))
LINE = np.column_stack([np.ones_like(X), X])


def test_uncensored_is_least_squares():
    found, expected = regress(LINE, Y), stats.linregress(X, Y)
    assert found.coefficients == pytest.approx([expected.intercept, expected.slope])
    assert np.sqrt(np.diag(found.covariance)) == pytest.approx([expected.intercept_stderr, expected.stderr])


def test_censored_is_the_maximum_of_the_likelihood():
    observed, y = Y < 1, np.minimum(Y, 1)

    def misfit(at):
        law = stats.norm(at[0] + at[1] * X, np.exp(at[2]))
        return -np.where(observed, law.logpdf(y), law.logsf(y)).sum()

    best = optimize.minimize(misfit, [0, 0, 0], method="BFGS", jac="3-point", options={"gtol": 1e-9}).x
    found, count = regress(LINE, y, observed), observed.sum()
    assert found.coefficients == pytest.approx(best[:2], rel=1e-5)
    assert found.std == pytest.approx(np.exp(best[2]) * np.sqrt(count / (count - 2)), rel=1e-5)

    h = 1e-4 * np.eye(3)
    hessian = [
        [misfit(best + a + b) - misfit(best + a - b) - misfit(best - a + b) + misfit(best - a - b) for a in h]
        for b in h
    ]
    assert found.covariance == pytest.approx(
        np.linalg.inv(np.array(hessian) / 4e-8)[:2, :2] * count / (count - 2), rel=1e-3
    )


def test_exact_data_with_censoring_stays_exact():
    exact = 2 - 3 * X
    assert regress(LINE, np.minimum(exact, 1), exact < 1).coefficients == pytest.approx([2, -3])


@pytest.mark.parametrize("design", [LINE[:2], np.ones((9, 2))])
def test_too_little_is_refused(design):
    with pytest.raises(ModelError, match="Add tests"):
        regress(design, np.arange(len(design), dtype=float))
