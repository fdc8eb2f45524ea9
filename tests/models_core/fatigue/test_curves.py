import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models_core import ConvergenceError, ModelError
from models_core.fatigue import LifeCurve, StrainLife

SAE_1137 = StrainLife(1072.82, -0.083611, 1.10586, -0.619589).strain_curve(208_000)


def test_life_where_a_careless_solver_stalls():
    assert SAE_1137.cycles(0.012) == pytest.approx(1119, rel=1e-3)


@given(st.floats(300, 4000), st.floats(-0.25, -0.01), st.floats(0.005, 10), st.floats(-1.5, -0.3))
def test_inversion_recovers_the_life(strength, b, ductility, c):
    cycles = np.logspace(0, 19, 40)
    strain = strength / 2e5 * (2 * cycles) ** b + ductility * (2 * cycles) ** c
    found = StrainLife(strength, b, ductility, c).strain_curve(2e5).cycles(strain)
    np.testing.assert_allclose(found, cycles, rtol=1e-10)


def test_one_term_has_its_closed_form():
    curve = StrainLife(1000.0, -0.1, 0.5, -0.6).stress_curve()
    assert curve.cycles(500.0) == pytest.approx(0.5 * 2**10)


def test_no_load_and_negligible_load_last_for_ever():
    assert np.isposinf(SAE_1137.cycles(np.array([0, -1e-3, 1e-18, 1e-300]))).all()


def test_constants_broadcast_against_loads():
    curve = LifeCurve(np.array([[1.0], [2.0]]), -0.5, 0.0, -1.0)
    np.testing.assert_allclose(curve.cycles(np.array([0.1, 0.01])), [[50, 5e3], [200, 2e4]])


def test_nan_fails_instead_of_giving_a_life():
    with pytest.raises(ConvergenceError):
        SAE_1137.cycles(np.array([0.01, np.nan]))


@pytest.mark.parametrize(
    "values", [(900, 0.1, 0.5, -0.6), (900, -0.1, -0.5, -0.6), (np.nan, -0.1, 0.5, -0.6)]
)
def test_impossible_constants_are_refused(values):
    with pytest.raises(ModelError):
        StrainLife(*values)
