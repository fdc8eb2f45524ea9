import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

from models_core import ModelError, fatigue
from models_core.fatigue import MeanStressCorrection, RambergOsgood, StrainLife, UniaxialCycle

E, CONSTANTS = 2e5, StrainLife(1400.0, -0.09, 0.3, -0.6)
CYCLE = UniaxialCycle(700.0, -300.0, 0.004)
LIMIT = fatigue.LimitCurve(-1.0, -2.2, 0.002)
TC4 = fatigue.Chaboche(np.log10(1.094e5), 9.899e-4, 345.0, 1005.0)
CORRECTIONS = {
    "goodman": 500 / (1 - 200 / 1000),
    "gerber": 500 / (1 - 0.2**2),
    "kwofie": 500 * np.exp(0.8 * 0.2),
    "walker": 700**0.4 * 500**0.6,
    "swt": (700 * 500) ** 0.5,
}


def corrected(name):
    return MeanStressCorrection(name, 1000.0, 0.6, 0.8)


MODELS = [
    fatigue.CoffinManson(CONSTANTS, E),
    fatigue.Morrow(CONSTANTS, E),
    fatigue.SmithWatsonTopper(CONSTANTS, E),
    fatigue.Walker(CONSTANTS, E, 0.7),
    fatigue.MansonLimit(LIMIT),
    fatigue.EquivalentStrain(LIMIT, E, 600.0, 0.55),
    *(fatigue.StressLife(TC4, 0.1, corrected(name)) for name in CORRECTIONS),
]


def energy(r):
    return 1400**2 / E * r**-0.18 + 1400 * 0.3 * r**-0.69


@pytest.mark.parametrize(
    ("model", "excess"),
    [
        (MODELS[1], lambda r: 1200 / E * r**-0.09 + 0.3 * r**-0.6 - 0.004),
        (MODELS[2], lambda r: energy(r) - 700 * 0.004),
        (MODELS[3], lambda r: energy(r) - 700**0.6 * 500**0.4 * 0.004),
        (MODELS[4], lambda r: 0.1 * 0.006**-2.2 - r / 2),
        (MODELS[5], lambda r: 0.1 * (7 / 6 * 0.008**0.55 * (700 / E) ** 0.45 - 0.002) ** -2.2 - r / 2),
    ],
)
def test_strain_models_solve_their_equations(model, excess):
    assert model.cycles(CYCLE) == pytest.approx(brentq(excess, 1, 1e12) / 2, rel=1e-9)


@pytest.mark.parametrize("model", MODELS)
@given(st.floats(50, 900), st.floats(-1, 0.8), st.floats(1, 1.5))
def test_more_load_never_gives_more_life(model, greatest, ratio, factor):
    lives = [
        fatigue.life(model, UniaxialCycle(stress, ratio * stress, stress * (1 - ratio) / 1.5 / E), 1005)
        for stress in (greatest, factor * greatest)
    ]
    assert lives[1] <= lives[0] * (1 + 1e-9)


def test_walker_at_one_half_is_swt():
    assert fatigue.Walker(CONSTANTS, E, 0.5).cycles(CYCLE) == pytest.approx(
        MODELS[2].cycles(CYCLE), rel=1e-12
    )


def test_no_tension_does_no_damage_and_too_much_leaves_no_life():
    assert [model.cycles(UniaxialCycle(-1.0, -900.0, 0.004)) for model in MODELS[2:4]] == [np.inf] * 2
    assert MODELS[1].cycles(UniaxialCycle(1500.0, 1400.0, 1e-4)) == 0
    assert MODELS[6].cycles(UniaxialCycle(1001.0, 1000.0)) == 0
    assert fatigue.life(MODELS[0], CYCLE, tensile_strength_mpa=699) == 0


@pytest.mark.parametrize("name", CORRECTIONS)
def test_corrections_have_their_closed_forms_and_keep_a_cycle_at_its_own_ratio(name):
    assert corrected(name).reversed_mpa(CYCLE) == pytest.approx(CORRECTIONS[name])
    assert corrected(name).amplitude_at(-3 / 7, CYCLE) == pytest.approx(500, rel=1e-12)


def test_the_printed_chaboche_life_of_tc4():
    assert TC4.cycles(np.array([500, 345, 1005])).tolist() == pytest.approx([354_246, np.inf, 0], rel=1e-5)


def test_chaboche_life_and_damage_follow_from_its_rate():
    m, beta, b, h, amplitude, mean = 9000.0, 3.0, 1e-3, 0.8, 500.0, 100.0
    alpha = 1 - h * (amplitude - 300) / (1000 - amplitude)

    def cycles_to(damage):
        def per_damage(d):
            return (1 - (1 - d) ** (1 + beta)) ** -alpha * (m * (1 - b * mean) * (1 - d) / amplitude) ** beta

        return quad(per_damage, 0, damage)[0]

    curve = fatigue.Chaboche(np.log10(m**beta / h / (1 + beta)), beta, 300, 1000, b)
    assert curve.cycles(amplitude, mean) == pytest.approx(cycles_to(1))
    assert curve.damage(cycles_to(0.2) / cycles_to(1), amplitude, h) == pytest.approx(0.2)


@given(st.floats(0.02, 0.4), st.floats(1, 900))
def test_the_cyclic_curve_inverts(exponent, stress):
    curve = RambergOsgood(E, 1200.0, exponent)
    assert curve.stress(stress / E + (stress / 1200) ** (1 / exponent)) == pytest.approx(stress, rel=1e-10)


@pytest.mark.parametrize("sign", [1, -1])
def test_neuber_keeps_the_product_of_stress_and_strain(sign):
    def local(elastic):
        return brentq(lambda s: s * (s / E + (s / 1200) ** (1 / 0.15)) - elastic**2 / E, 0, elastic)

    found = RambergOsgood(E, 1200.0, 0.15).neuber(
        UniaxialCycle(*sorted([sign * 1500.0, -sign * 100.0])[::-1])
    )
    assert (found.max_stress_mpa if sign > 0 else -found.min_stress_mpa) == pytest.approx(local(1500))
    assert found.amplitude_mpa == pytest.approx(local(800))
    assert found.strain_amplitude == pytest.approx(800**2 / E / local(800))


def test_a_response_is_straight_in_speed_squared_from_rest_to_beyond_the_table():
    table = fatigue.ResponseTable(np.array([1000.0, 2000]), np.array([100.0, 250]), np.array([1e-3, 4e-3]))
    cycle = table.cycle(np.array([500, 2000, 3000]), np.array([0, 1000, 1500]))
    assert cycle.max_stress_mpa.tolist() == pytest.approx([25, 250, 500])
    assert cycle.min_stress_mpa.tolist() == pytest.approx([0, 100, 162.5])
    assert cycle.strain_amplitude.tolist() == pytest.approx([1.25e-4, 1.5e-3, 3.375e-3])


STEEL = fatigue.TensileProperties(2e5, 1000.0, 1.0, 2000.0, 300.0)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("universal_slopes", (1900, -0.12, 0.76, -0.6)),
        ("mitchell", (1345, -0.071625, 1, -0.6)),
        ("modified_universal_slopes", (1517.28, -0.09, 0.32494, -0.56)),
        ("uniform_material_steel", (1500, -0.087, 0.4425, -0.58)),
        ("uniform_material_aluminium_titanium", (1670, -0.095, 0.35, -0.69)),
        ("hardness", (1500, -0.09, 0.3685, -0.56)),
        ("medians_steel", (1500, -0.09, 0.45, -0.59)),
        ("medians_aluminium", (1900, -0.11, 0.28, -0.66)),
    ],
)
def test_estimates_worked_out_apart(name, expected):
    assert tuple(vars(fatigue.ESTIMATES[name].constants(STEEL)).values()) == pytest.approx(expected, rel=1e-4)


def test_the_four_point_estimates_pass_through_their_points():
    curve = fatigue.ESTIMATES["four_point"].constants(STEEL).strain_curve(2e5)
    assert 2 * curve.terms(np.array([0.25, 1e5]))[0] == pytest.approx([2.5 * 0.01, 0.9 * 0.005], rel=1e-3)
    assert 2 * curve.terms(10)[1] == pytest.approx(0.25)
    elastic, plastic = curve.terms(1e4)
    assert 2 * plastic == pytest.approx((0.0132 - 2 * elastic) / 1.91, rel=2e-3)

    curve = fatigue.ESTIMATES["modified_four_point"].constants(STEEL).strain_curve(2e5)
    assert curve.terms(5e5)[0] == pytest.approx(0.16 * 0.005**0.81)
    elastic, plastic = curve.terms(5e3)
    assert plastic == pytest.approx((0.00737 - elastic) / 2.074)


@pytest.mark.parametrize("name", ["uniform_material_steel", "hardness", "four_point"])
def test_an_estimate_objects_outside_its_range(name):
    with pytest.raises(ModelError):
        fatigue.ESTIMATES[name].constants(fatigue.TensileProperties(2e5, 2600.0, 0.2, 3100.0, 750.0))
