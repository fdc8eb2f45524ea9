import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from models_core import ModelError, fatigue
from models_core.fatigue import (
    FatigueTests,
    MeanStressCorrection,
    Staircase,
    StrainLife,
    StrainLifeMethod,
    StressLifeMethod,
    UniaxialCycle,
    fit_strain_life,
    fit_stress_life,
)
from models_core.regression import regress

E, LIVES = 2e5, np.geomspace(100, 1e6, 12)
MEANS = np.tile([0.0, 150, -80], 4)


def exact(model, load):
    cycles = model.cycles(load)
    return FatigueTests(load, cycles, np.ones(len(cycles), bool))


def with_means(amplitude, strain=np.nan):
    return UniaxialCycle(MEANS + amplitude, MEANS - amplitude, strain)


@settings(max_examples=8)
@given(
    st.floats(800, 2500), st.floats(-0.14, -0.05), st.floats(0.1, 1), st.floats(-0.7, -0.45), st.booleans()
)
def test_coffin_manson_recovers_its_constants(strength, b, ductility, c, lines):
    stress = strength * (2 * LIVES) ** b
    load = UniaxialCycle(stress, -stress, stress / E + ductility * (2 * LIVES) ** c)
    fit = fit_strain_life(
        FatigueTests(load, LIVES, LIVES > 0), StrainLifeMethod("coffin_manson", E, lines=lines)
    )
    assert tuple(vars(fit.model.constants).values()) == pytest.approx((strength, b, ductility, c), rel=1e-5)


@pytest.mark.parametrize("lines", [True, False])
@pytest.mark.parametrize(("name", "gamma"), [("morrow", None), ("swt", 0.5), ("walker", 0.7)])
def test_mean_stress_models_recover_their_constants(name, gamma, lines):
    reversed_mpa, plastic = 1400 * (2 * LIVES) ** -0.09, 0.3 * (2 * LIVES) ** -0.6
    amplitude = reversed_mpa * (1 - MEANS / 1400)
    for _ in range(200 if gamma else 0):
        amplitude = reversed_mpa * (amplitude / (amplitude + MEANS)) ** (1 - gamma)
    strain = amplitude / E + plastic * (amplitude / reversed_mpa if gamma else 1)
    tests = FatigueTests(with_means(amplitude, strain), LIVES, LIVES > 0)
    fit = fit_strain_life(tests, StrainLifeMethod(name, E, lines=lines))
    assert tuple(vars(fit.model.constants).values()) == pytest.approx((1400, -0.09, 0.3, -0.6), rel=1e-4)
    assert name != "walker" or fit.model.exponent == pytest.approx(gamma, rel=1e-4)
    assert fit.lg_std < 1e-5


def test_walkers_exponent_is_the_one_that_gives_the_lives():
    """These tests keep to the cyclic curve, so those with a mean stress are off the elastic line."""
    constants = StrainLife(1400.0, -0.09, 0.3, -0.6)
    load = with_means(constants.stress_curve().at(LIVES), constants.strain_curve(E).at(LIVES))
    fit = fit_strain_life(
        exact(fatigue.Walker(constants, E, 0.5), load), StrainLifeMethod("walker", E, lines=True)
    )
    assert fit.model.exponent == pytest.approx(0.5, abs=0.02)


def test_the_equivalent_strain_model_recovers_its_constants():
    truth = fatigue.EquivalentStrain(fatigue.LimitCurve(-2.0, -2.5, 0.0017), E, 700.0, 0.6)
    tests = exact(truth, with_means(np.linspace(900, 450, 12), np.geomspace(0.008, 0.0024, 12)))
    found = fit_strain_life(tests, StrainLifeMethod("equivalent_strain", E, 700.0)).model
    assert (*vars(found.curve).values(), found.walker_exponent) == pytest.approx(
        (-2, -2.5, 0.0017, 0.6), rel=1e-5
    )


@pytest.mark.parametrize(
    ("name", "curve"),
    [
        ("basquin", fatigue.basquin(1500.0, -0.1)),
        ("limit", fatigue.LimitCurve(10.0, -2.2, 280.0)),
        ("chaboche", fatigue.Chaboche(9.0, 1.5, 280.0, 1200.0)),
    ],
)
def test_stress_life_curves_recover_their_constants_and_walkers_exponent(name, curve):
    truth = fatigue.StressLife(curve, -1.0, MeanStressCorrection("walker", walker_exponent=0.65))
    method = StressLifeMethod(name, correction=MeanStressCorrection("walker"), tensile_strength_mpa=1200.0)
    found = fit_stress_life(exact(truth, with_means(np.linspace(700, 330, 12))), method).model
    assert vars(found.curve) == pytest.approx(vars(curve), rel=1e-4)
    assert found.correction.walker_exponent == pytest.approx(0.65, rel=1e-4)


def scattered(seed, count=24, stop=np.inf):
    stress = np.geomspace(600, 330, count)
    cycles = fatigue.basquin(1500.0, -0.1).cycles(stress) * 10 ** np.random.default_rng(seed).normal(
        0, 0.2, count
    )
    return FatigueTests(UniaxialCycle(stress, -stress), np.minimum(cycles, stop), cycles < stop)


def test_run_outs_are_censored_as_a_second_solver_has_it():
    tests = scattered(1, stop=4e5)
    design = np.column_stack([np.ones(24), np.log10(tests.load.amplitude_mpa)])
    line, fit = (
        regress(design, np.log10(tests.cycles), tests.failed),
        fit_stress_life(tests, StressLifeMethod()),
    )
    assert 3 < (~tests.failed).sum() < 10
    assert np.log10(fit.predicted_cycles) == pytest.approx(design @ line.coefficients, abs=1e-5)
    assert fit.lg_std == pytest.approx(line.std, rel=1e-5)


def test_the_lower_bound_holds_as_often_as_it_says():
    true = fatigue.basquin(1500.0, -0.1).cycles(300.0) * 10 ** (-0.2 * stats.norm.ppf(0.95))
    fits = (fit_stress_life(scattered(seed, 8), StressLifeMethod()) for seed in range(400))
    held = [fit.lower_cycles(fit.model.curve.cycles(300.0), 0.95, 0.9) < true for fit in fits]
    assert np.mean(held) == pytest.approx(0.9, abs=0.035)


def test_the_neural_curve_is_seeded_falls_with_stress_and_stays_within_its_tests():
    tests, stress = scattered(2, 40), np.linspace(330, 600, 50)
    first, again = (fit_stress_life(tests, StressLifeMethod("neural", seed=5)).model.curve for _ in range(2))
    assert (first.cycles(stress) == again.cycles(stress)).all()
    assert (np.diff(first.cycles(stress)) < 0).all()
    assert np.abs(np.log10(first.cycles(stress) / fatigue.basquin(1500.0, -0.1).cycles(stress))).max() < 0.25
    assert np.isnan(first.cycles(np.array([329, 601]))).all()


def test_cross_validation_scores_tests_that_the_fit_did_not_see():
    tests = scattered(3, 7)
    x, y = np.log10(tests.load.amplitude_mpa), np.log10(tests.cycles)
    seen = [np.arange(7) != (row if 0 < row < 6 else -1) for row in range(7)]
    errors = [np.polyval(np.polyfit(x[rows], y[rows], 1), x[row]) - y[row] for row, rows in enumerate(seen)]

    def fit(some):
        return fit_stress_life(some, StressLifeMethod())

    assert fatigue.cross_validated_lg_error(fit(tests), fit) == pytest.approx(
        np.sqrt(np.mean(np.square(errors)))
    )


def test_life_that_rises_with_load_is_refused():
    tests = scattered(1)
    with pytest.raises(ModelError, match="does not fall"):
        fit_stress_life(FatigueTests(tests.load, tests.cycles[::-1], tests.failed), StressLifeMethod("limit"))


def staircase(rng, count, step=20):
    stress, rows = 400 + rng.uniform(-step, step), []
    for _ in range(count):
        rows.append((round(stress, 6), rng.normal(400, 20) < stress))
        stress += -step if rows[-1][1] else step
    return Staircase(*map(np.array, zip(*rows, strict=True)))


def test_both_estimators_recover_a_long_staircase():
    stairs = staircase(np.random.default_rng(1), 4000)
    assert stairs.is_up_and_down()
    assert stairs.lower_mpa(0.9, 0.9) == pytest.approx(stats.norm.ppf(0.1, 400, 20), abs=3)
    for limit in (stairs.probit(), stairs.dixon_mood()):
        assert (limit.mean_mpa, limit.std_mpa) == pytest.approx((400, 20), abs=1.5)


@pytest.mark.parametrize("step", [10, 20])
def test_the_bound_on_a_short_staircase_holds_at_least_as_often_as_it_says(step):
    rng = np.random.default_rng(1)
    bounds = np.array([staircase(rng, 15, step).lower_mpa(0.9, 0.9) for _ in range(200)])
    assert np.mean(bounds > stats.norm.ppf(0.1, 400, 20)) <= 0.1 + 2 * np.sqrt(0.09 / 200)
    assert np.isfinite(bounds).any()


def test_backstresses_follow_the_cyclic_curve():
    fit = fatigue.fit_backstresses(fatigue.RambergOsgood(E, 1933.0, 0.1483), 0.02)
    plastic = np.geomspace(1e-4, 0.02, 23)
    stress = fit.yield_stress_mpa + sum(
        c / z * np.tanh(z * plastic) for c, z in zip(fit.moduli_mpa, fit.rates, strict=True)
    )
    assert np.abs(stress / (1933 * plastic**0.1483) - 1).max() <= fit.greatest_error * 1.01 < 0.015


def test_the_transition_is_where_the_two_strains_are_equal():
    constants = StrainLife(1400.0, -0.09, 0.3, -0.6)
    elastic, plastic = constants.strain_curve(E).terms(constants.transition_cycles(E))
    assert elastic == pytest.approx(plastic)
