"""Theta curves, raw records, and the fit of one to the other."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from models_core import ModelError
from models_core.creep import CreepRecord, ThetaCurve, fit_curve, fit_each_form, fit_omega

TIME = np.linspace(0, 2000, 401)
FOUR = [0.004, 0.02, 0.003, 0.0016]


def strain_of(theta, time=TIME):
    """The three forms as they are printed, told apart by their number of parameters."""
    if len(theta) == 3:
        return theta[0] * time + theta[1] * (np.exp(theta[2] * time) - 1)
    steady = theta[2] * time if len(theta) == 5 else 0
    return theta[0] * (1 - np.exp(-theta[1] * time)) + steady + theta[-2] * (np.exp(theta[-1] * time) - 1)


@st.composite
def curves(draw):
    """A form, θ that show each of its stages, and a duration, from an hour to ten years."""
    form = draw(st.sampled_from(["primary_tertiary", "three_stage", "secondary_tertiary"]))
    duration, size = 10 ** draw(st.floats(0, 5)), 10 ** draw(st.floats(-2.5, -1))
    primary = [size * draw(st.floats(0.1, 1)), draw(st.floats(8, 80)) / duration]
    steady, growth = [size * draw(st.floats(0.3, 2)) / duration], draw(st.floats(3, 12))
    tertiary = [size * draw(st.floats(0.5, 3)) / np.expm1(growth), growth / duration]
    theta = {"primary_tertiary": primary, "three_stage": primary + steady, "secondary_tertiary": steady}[
        form
    ] + tertiary
    return form, theta, duration


@given(curves())
def test_rates_and_times_agree_with_the_printed_forms(case):
    form, theta, duration = case
    curve, time = ThetaCurve(form, theta), np.linspace(0, duration, 200_001)
    rates = np.gradient(strain_of(theta, time), time, edge_order=2)
    assert curve.min_rate_per_h() == pytest.approx(rates.min(), rel=1e-5)
    assert curve.min_rate_time_h() == pytest.approx(time[rates.argmin()], abs=2e-3 * duration)
    target = 0.3 * strain_of(theta, duration)
    assert curve.time_to_h(target) == pytest.approx(
        brentq(lambda t: strain_of(theta, t) - target, 0, duration)
    )
    assert curve.time_to_h(0.0) == 0


@given(curves())
def test_a_fit_recovers_the_form_and_the_constants_that_made_its_data(case):
    form, theta, duration = case
    time = np.linspace(0, duration, 300)
    fit = fit_each_form(CreepRecord.clean(time, strain_of(theta, time)))[0]
    assert (fit.curve.form, fit.determined.all()) == (form, True)
    assert fit.curve.theta == pytest.approx(theta, rel=1e-4)


def test_standard_errors_match_the_scatter_of_repeated_tests():
    rng = np.random.default_rng(0)
    records = [CreepRecord.clean(TIME, strain_of(FOUR) + rng.normal(0, 1e-4, len(TIME))) for _ in range(80)]
    fits = [fit_curve(record, "primary_tertiary") for record in records]
    scatter = np.log([fit.curve.theta for fit in fits]).std(axis=0)
    assert np.mean([fit.log_std for fit in fits], axis=0) == pytest.approx(scatter, rel=0.25)


def test_stages_that_a_record_does_not_show_are_flagged():
    noise = np.random.default_rng(0).normal(0, 2e-6, 100)
    early = np.linspace(0, 100, 100)
    in_primary = fit_curve(CreepRecord.clean(early, strain_of(FOUR, early) + noise), "primary_tertiary")
    assert in_primary.determined.tolist() == [True, True, False, False]
    no_primary = fit_curve(CreepRecord.clean(TIME, strain_of([1e-5, 1e-4, 0.003])), "three_stage")
    assert no_primary.determined.tolist() == [False, False, True, True, True]


def test_dense_logging_near_rupture_does_not_pull_the_fit():
    def fitted(time):
        necking = 0.02 * np.exp((time - 2000) / 15)
        return fit_curve(
            CreepRecord.clean(time, strain_of(FOUR, time) + necking), "primary_tertiary"
        ).curve.theta

    assert fitted(np.concatenate([TIME, np.linspace(1950, 2000, 3000)])) == pytest.approx(
        fitted(TIME), rel=0.01
    )


def test_a_raw_record_is_cleaned_and_its_order_changes_nothing():
    time = np.concatenate([[0, 0, 0.01, 0.02, 0.05], TIME[1:], [500, 500]])
    strain = strain_of(FOUR, time) + 0.002 * (time > 0.015)
    strain[-2:] += [1e-4, -1e-4]
    record = CreepRecord.clean(time, strain)
    assert (record.backward_times, record.repeated_times) == (1, 3)
    assert record.loading_strain == pytest.approx(0.002, rel=1e-3)
    theta = fit_curve(record, "primary_tertiary").curve.theta
    assert theta == pytest.approx(FOUR, rel=1e-3)
    order = np.random.default_rng(0).permutation(len(time))
    assert (
        fit_curve(CreepRecord.clean(time[order], strain[order]), "primary_tertiary").curve.theta == theta
    ).all()


def test_fast_primary_creep_is_no_loading_jump():
    time = np.concatenate([[0], np.geomspace(0.001, 100, 300)])
    assert CreepRecord.clean(time, strain_of([0.004, 2, 0.003, 0.03], time)).loading_strain == 0


@pytest.mark.parametrize(
    ("time", "strain", "words"),
    [
        (TIME[:7], TIME[:7], "8 or more"),
        (TIME * 0, TIME, "8 or more"),
        (TIME, -TIME, "not grow"),
        (TIME, 0 * TIME, "not grow"),
    ],
)
def test_what_is_no_creep_curve_is_refused(time, strain, words):
    with pytest.raises(ModelError, match=words):
        CreepRecord.clean(time, strain * 1e-5)


def test_omega_is_recovered_from_its_own_law():
    omega, rate = 30, 1e-5
    time = np.linspace(0, 0.98 / (omega * rate), 300)
    record = CreepRecord.clean(time, -np.log(1 - rate * omega * time) / omega)
    found = fit_omega(record, fit_each_form(record)[0].curve)
    assert (found.omega, found.initial_rate_per_h) == pytest.approx((omega, rate), rel=1e-4)
    assert found.remaining_h(record.strain[-1]) == pytest.approx(0.02 / (omega * rate), rel=1e-3)


@pytest.mark.parametrize("power", [0.2, 1 / 3, 0.5])
@pytest.mark.parametrize("jump", [0, 0.004])
def test_a_power_of_time_is_told_from_a_loading_jump(power, jump):
    time = np.append(0, np.geomspace(0.01, 1000, 400))
    strain = 0.002 * time**power + 1e-4 * np.expm1(0.005 * time) + jump * (time > 0)
    assert CreepRecord.clean(time, strain).loading_strain == pytest.approx(jump, rel=0.05)
