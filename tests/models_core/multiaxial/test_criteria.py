"""Each criterion against a closed form, and against its equation on planes found by brute force."""

import numpy as np
import pytest

from models_core import ModelError
from models_core.fatigue import StrainLife
from models_core.multiaxial import Cycle, PlaneQuantities, ResolvedPlanes, TensionTorsion, assess
from tests.support import multiaxial as ref
from tests.support.multiaxial import NU, SF, TF, YIELD, E, G, el, pl, solve

K, S, KF = 0.4, 0.3, 0.25
M = ref.constants(fatemi_socie_k=K, brown_miller_s=S, findley_k=KF)
LIVES = np.array([30.0, 1e4, 1e6, 1e9])


def axial_test(cycles):
    return TensionTorsion(
        strain_amplitude=el(cycles) + pl(cycles), stress_amplitude_mpa=E * el(cycles)
    ).cycle(E, NU)


def torsion_test(cycles):
    strain, stress = ref.torsion_strain(cycles), ref.torsion_stress(cycles)
    return TensionTorsion(shear_strain_amplitude=strain, shear_stress_amplitude_mpa=stress).cycle(E, NU)


def life(load, criterion, constants=M):
    return assess(load, constants, [criterion])[criterion]


@pytest.mark.parametrize("criterion", ["von_mises", "tresca", "kbm", "wang_brown", "swt", "gsa", "gse"])
def test_an_axial_test_gives_back_its_own_life(criterion):
    np.testing.assert_allclose(life(axial_test(LIVES), criterion).cycles, LIVES, rtol=1e-4)


@pytest.mark.parametrize("criterion", ["fatemi_socie", "findley", "mcdiarmid", "re_swt", "mecp", "liu"])
def test_a_torsion_test_gives_back_its_own_life_in_the_shear_mode(criterion):
    found = life(torsion_test(LIVES), criterion)
    in_shear = np.where(found.shear_mode, found.cycles, (found.other_mode or found).cycles)
    np.testing.assert_allclose(in_shear, LIVES, rtol=1e-4)


@pytest.mark.parametrize(
    ("criterion", "test"), [("fatemi_socie", axial_test), ("findley", axial_test), ("kbm", torsion_test)]
)
def test_default_sensitivities_make_tension_and_torsion_agree_at_ten_thousand_cycles(criterion, test):
    assert life(test(1e4), criterion, ref.constants()).cycles == pytest.approx(1e4, rel=1e-4)


@pytest.mark.parametrize(("criterion", "factor"), [("von_mises", 3**0.5), ("tresca", 2)])
def test_elastic_torsion_has_the_textbook_equivalent_stress(criterion, factor):
    found = life(Cycle.elastic([[0, 0, 0, 300, 0, 0], [0, 0, 0, -300, 0, 0]], E, NU), criterion)
    assert found.parameter == pytest.approx(factor * 300 / E)
    assert found.plane is None


def test_liu_corrects_each_mode_for_the_mean_stress_on_its_own_plane():
    found = life(Cycle.elastic([[700, 0, 0, 0, 0, 0], [-100, 0, 0, 0, 0, 0]], E, NU), "liu")
    mode_one = 800**2 / E * 700 / 400
    mode_two = (400**2 / G + 400 * 400 * (1 - NU) / E) * SF / (SF - 150)
    assert not found.shear_mode
    assert found.cycles == pytest.approx(solve(ref.tensile_energy, mode_one / 4), rel=1e-4)
    assert found.other_mode.cycles == pytest.approx(solve(ref.shear_energy, mode_two / 4), rel=1e-4)


def brute_force_lives(cycle):
    def peaks(height):
        found = ref.tied_peaks(cycle, lambda q: height(PlaneQuantities(**q)))
        return [
            PlaneQuantities(*values)
            for values in zip(*(found[name] for name in vars(PlaneQuantities())), strict=True)
        ]

    def brown_miller(q, mean):
        def curve(n):
            return (1 + NU + S * (1 - NU)) * el(n) * (SF - 2 * mean) / SF + (1.5 + 0.5 * S) * pl(n)

        return solve(curve, q.shear_strain_amplitude + 2 * S * q.strain_amplitude)

    def findley(q):
        return q.shear_stress_amplitude_mpa + KF * q.max_stress_mpa

    def tensile_work(q):
        return (q.max_stress_mpa - q.mean_stress_mpa) * q.strain_amplitude

    def shear_work(q):
        return q.shear_stress_amplitude_mpa * q.shear_strain_amplitude

    a, b = peaks(lambda q: q.shear_strain_amplitude), peaks(lambda q: q.strain_amplitude)
    mode_one = max(
        (tensile_work(q) + shear_work(q)) * q.max_stress_mpa / (q.max_stress_mpa - q.mean_stress_mpa)
        for q in peaks(tensile_work)
    )
    mode_two = max(
        (tensile_work(q) + shear_work(q)) * SF / (SF - q.mean_stress_mpa) for q in peaks(shear_work)
    )
    mcdiarmid = max(
        q.shear_stress_amplitude_mpa + 300 / 2400 * q.max_stress_mpa
        for q in peaks(lambda q: q.shear_stress_amplitude_mpa)
    )
    fatemi_socie = max(q.shear_strain_amplitude * (1 + K * q.max_stress_mpa / YIELD) for q in a)
    return {
        "fatemi_socie": solve(ref.torsion_strain, fatemi_socie),
        "kbm": min(brown_miller(q, 0) for q in a),
        "wang_brown": min(brown_miller(q, q.mean_stress_mpa) for q in a),
        "swt": solve(ref.tensile_energy, max(q.max_stress_mpa * q.strain_amplitude for q in b)),
        "liu": min(solve(ref.tensile_energy, mode_one), solve(ref.shear_energy, mode_two)),
        "findley": solve(ref.torsion_stress, max(map(findley, peaks(findley))) / np.hypot(1, KF)),
        "mcdiarmid": solve(ref.torsion_stress, mcdiarmid),
    }


@pytest.mark.parametrize("seed", range(3))
def test_general_histories_agree_with_brute_force(seed):
    cycle = ref.random_cycle(seed, steps=12)
    expected = brute_force_lives(cycle)
    found = assess(cycle, M, list(expected))
    assert {name: found[name].cycles[0] for name in expected} == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize("criterion", ["gsa", "gse"])
def test_generalised_parameters_agree_with_brute_force(criterion):
    def parameter(q):
        shear_elastic, elastic = q["shear_stress_amplitude_mpa"] / G, q["elastic_strain_amplitude"]
        shear_plastic = np.maximum(0, q["shear_strain_amplitude"] - shear_elastic)
        plastic = np.maximum(0, q["strain_amplitude"] - elastic)
        tau, sigma = q["max_shear_stress_mpa"], q["max_stress_mpa"]
        if criterion == "gsa":
            return tau / TF * shear_elastic + shear_plastic + sigma / SF * elastic + plastic
        on_plastic = (
            q["shear_stress_amplitude_mpa"] * shear_plastic + (sigma - q["mean_stress_mpa"]) * plastic
        )
        return tau * shear_elastic + sigma * elastic + on_plastic

    cycle = ref.random_cycle(5, steps=12)
    assert life(cycle, criterion).parameter == pytest.approx(
        parameter(ref.tied_peaks(cycle, parameter)).max(), rel=1e-4
    )


def test_equivalent_strains_take_the_greatest_over_all_pairs():
    cycle = Cycle.elastic(ref.random_cycle(2, steps=40, noise=0.3).stress_mpa, E, NU)
    strain = ref.tensors(cycle.strain[0], 0.5)
    principal = np.linalg.eigvalsh(strain[:, None] - strain)
    von_mises = np.sqrt(1.5 * 3 * principal.var(axis=-1)).max()
    assert life(cycle, "von_mises").parameter == pytest.approx(von_mises / (2 * (1 + NU)))
    assert life(cycle, "tresca").parameter == pytest.approx(np.ptp(principal, axis=-1).max() / (2 * (1 + NU)))


def resolved(a, b):
    names = ("strain_amplitude", "shear_strain_amplitude", "max_stress_mpa", "max_shear_stress_mpa")
    return ResolvedPlanes(*(PlaneQuantities(**dict(zip(names, plane, strict=True))) for plane in (a, b)))


def test_the_published_high_pressure_blade():
    planes = resolved((0.00099, 0.00503, 292.9, 381.5), (0.00351, 0.00021, 709.9, 43.1))
    assert life(planes, "mecp", ref.constants(shear_strain_life=None)).cycles == pytest.approx(
        10_138, rel=0.01
    )


@pytest.mark.parametrize(
    ("share", "shear", "near"),
    [(0.9, True, False), (0.99, True, True), (1.01, False, True), (1.1, False, False)],
)
def test_the_mode_turns_at_the_ratio_of_the_energy_curves(share, shear, near):
    b2 = share * 2.0 * ref.tensile_energy(1e5) / ref.shear_energy(1e5)
    found = life(resolved((0.001, 0.005, 300, 400), (0.003, 0, b2 / 0.003, 0)), "re_swt")
    lives = [solve(ref.shear_energy, 2.0), solve(ref.tensile_energy, b2)]
    assert (found.shear_mode[0], found.near_mode_border[0]) == (shear, near)
    assert [found.cycles[0], found.other_mode.cycles[0]] == pytest.approx(lives if shear else lives[::-1])


@pytest.mark.parametrize(("unlike", "shear"), [(1.04, True), (1.06, False)])
def test_like_ratios_on_both_planes_mean_shear(unlike, shear):
    planes = resolved((0.003, 0.002, 800, 200), (0.003, 0.002, 800 * unlike, 200))
    assert life(planes, "mecp").shear_mode[0] == shear


@pytest.mark.parametrize("criterion", ["wang_brown", "liu"])
def test_a_mean_stress_that_leaves_no_strength_leaves_no_life(criterion):
    cycle = Cycle.elastic(np.array([[1600, 1600, 1600, 50, 0, 0], [1600, 1600, 1600, -50, 0, 0]]), E, NU)
    assert life(cycle, criterion).cycles == 0


def test_a_cycle_wholly_in_compression_does_no_damage_by_swt():
    assert np.isposinf(
        life(Cycle.elastic([[-100, 0, 0, 0, 0, 0], [-700, 0, 0, 0, 0, 0]], E, NU), "swt").cycles
    )


@pytest.mark.parametrize(
    ("load", "criterion", "changes", "message"),
    [
        (axial_test(1e4), "fatemi_socie", {"yield_strength_mpa": None}, "yield_strength_mpa"),
        (
            axial_test(1e4),
            "findley",
            {"shear_strain_life": StrainLife(2000.0, -0.08, 1.0, -0.6)},
            "findley_k",
        ),
        (axial_test(1e4), "dang_van", {}, "choose from"),
        (resolved((1e-3,) * 4, (1e-3,) * 4), "wang_brown", {}, "shear_plane.mean_stress_mpa"),
        (resolved((1e-3,) * 4, (1e-3,) * 4), "liu", {}, "history"),
        (resolved((1e-3,) * 4, (1e-3,) * 4), "tresca", {}, "history"),
    ],
)
def test_what_is_lacking_is_named(load, criterion, changes, message):
    with pytest.raises(ModelError, match=message):
        life(load, criterion, ref.constants(**changes))
