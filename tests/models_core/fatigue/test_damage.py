from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from models_core import ModelError
from models_core.fatigue import DamageRule, Levels, UniaxialCycle, one_pass, passes_to_failure, unfit_levels
from models_core.fatigue.damage_rules import RuleName
from tests.support.damage import LIMIT, REMAPS, STRENGTH, stepped_passes

STRESSES, LIVES = np.array([600.0, 350, 480]), np.array([2e4, 3e6, 1.5e5])
every_rule = pytest.mark.parametrize("rule", get_args(RuleName))


def rule_of(name):
    return DamageRule(name, fatigue_limit_mpa=LIMIT, tensile_strength_mpa=STRENGTH)


def passes(rule, cycles, lives=LIVES, stresses=STRESSES):
    levels = Levels(np.asarray(cycles, float), np.asarray(lives, float), UniaxialCycle(stresses, -stresses))
    return passes_to_failure(levels, rule_of(rule))


@pytest.mark.parametrize("rule", REMAPS)
@pytest.mark.parametrize("scale", [3, 0.2, 3e-4], ids=["within a pass", "stepped", "leapt"])
def test_each_rule_against_its_printed_form(rule, scale):
    cycles = scale * LIVES * [0.2, 0.5, 0.3]
    expected = stepped_passes(rule, cycles, LIVES, STRESSES)
    assert passes(rule, cycles) == pytest.approx(expected, rel=1e-9 if expected < 64 else 5e-5)


def test_corten_dolan_is_its_sum():
    cycles = np.array([10, 5000, 300])
    expected = 1 / (cycles / LIVES[0] * (STRESSES / 600) ** 5.8).sum()
    assert passes("corten_dolan", cycles) == pytest.approx(expected)


@pytest.mark.parametrize("share", [1e-9, 1e-16])
def test_countless_passes_reach_the_continuous_limit(share):
    """Under the damage curve, x at the second level is x at the first to the power p."""
    p = (LIVES[0] / LIVES[1]) ** 0.4
    expected = quad(lambda x: 1 / (share + 2 * share * x ** (1 - p) / p), 0, 1)[0]
    found = passes("damage_curve", share * LIVES[:2] * [1, 2], LIVES[:2], STRESSES[:2])
    assert found == pytest.approx(expected, rel=1e-6)


@every_rule
def test_one_level_in_pieces_lasts_its_own_life(rule):
    assert passes(rule, [3, 7], [1e8, 1e8], np.array([500.0, 500])) == pytest.approx(1e7, rel=1e-8)


@every_rule
def test_a_level_of_infinite_life_is_passed_over(rule):
    cycles, stresses = LIVES / 50, np.array([-1.0, *STRESSES])
    assert passes(rule, [1e9, *cycles], [np.inf, *LIVES], stresses) == passes(rule, cycles)
    assert passes(rule, cycles, np.full(3, np.inf)) == np.inf


@every_rule
@given(st.floats(-9, -1), st.floats(1.01, 3))
def test_more_cycles_never_give_more_life(rule, lg_share, factor):
    cycles = 10**lg_share * LIVES
    assert passes(rule, cycles * factor) < passes(rule, cycles)


@every_rule
def test_samples_are_each_their_own_spectrum(rule):
    lives = LIVES[:, None] * np.array([[1, 2, 1e-9, np.inf], [1, 0.5, 1, np.inf], [1, 3, 1, np.inf]])
    together = passes(rule, LIVES[:, None] / 400, lives, STRESSES[:, None])
    assert together.tolist() == pytest.approx(
        [float(passes(rule, LIVES / 400, each)) for each in lives.T], rel=1e-12
    )
    assert together[2:].tolist() == [0, np.inf]


def test_a_far_smaller_level_keeps_its_digits():
    """Its x is within 1e-11 of 1 almost from the start."""
    stresses, lives, cycles = np.array([900.0, 10]), np.array([1e4, 1e19]), np.array([10, 1e5])
    expected = stepped_passes("memory", cycles, lives, stresses)
    assert passes("memory", cycles, lives, stresses) == pytest.approx(expected, rel=5e-5)


@pytest.mark.parametrize(("rule", "stress"), [("memory", np.nan), ("chaboche", 150), ("bui_quoc", 1200)])
def test_a_level_that_a_rule_cannot_take_gives_no_life(rule, stress):
    stresses = np.array([600.0, stress, 480])
    levels = Levels(np.ones(3), LIVES, UniaxialCycle(stresses, -stresses))
    assert unfit_levels(levels, rule_of(rule)).tolist() == [False, True, False]
    assert np.isnan(passes_to_failure(levels, rule_of(rule)))
    with pytest.raises(ModelError):
        one_pass(levels, rule_of(rule))
