"""What must not change a life, and what ties must."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models_core.fatigue import StrainLife
from models_core.multiaxial import CRITERIA, Cycle, TensionTorsion, assess, sweep
from tests.support import multiaxial as ref
from tests.support.multiaxial import NU, E

M, ALL = ref.constants(), list(CRITERIA)
WAVE = np.sin(np.arange(16) * np.pi / 8)[:, None]
MEAN = np.array([60, -40, 110, 30, -70, 20])

seeds = st.integers(0, 10_000)
cycles = st.builds(
    ref.random_cycle, seeds, st.sampled_from([3, 8, 24, 64, 130]), st.sampled_from([0, 0.05, 1])
)

TIED = {
    "uniaxial": Cycle.elastic(WAVE * [500, 0, 0, 0, 0, 0] + MEAN, E, NU),
    "nearly uniaxial": Cycle.elastic(WAVE * [500, 0.2, 0, 0, 0, 0] + MEAN, E, NU),
    "just past a cone": Cycle.elastic(WAVE * [500, 1.5, 0, 0, 0, 0] + MEAN, E, NU),
    "equibiaxial": Cycle.elastic(WAVE * [500, 500, 0, 0, 0, 0] + MEAN, E, NU),
    "hydrostatic": Cycle.elastic(WAVE * [500, 500, 500, 0, 0, 0] + MEAN, E, NU),
    "hydrostatic in compression": Cycle.elastic(
        WAVE * [600, 600, 600, 0, 0, 0] - [500, 700, 300, 0, 0, 0], E, NU
    ),
    "nearly uniaxial on a large mean": Cycle.elastic(
        WAVE * [500, 0.2162, 0, 0, 0, 0] + [90, 183, -45, 376, -190, 52], E, NU
    ),
    "triangles": TensionTorsion(
        0.0032967, 0.0043286, 400, 202, 90, mean_stress_mpa=-150, waveform="triangle"
    ).cycle(E, NU),
    "torsion": Cycle.elastic(WAVE * [0, 0, 0, 350, 0, 0] + MEAN, E, NU),
    "dwells": Cycle.elastic(np.clip(3 * WAVE, -1, 0.5) * [500, 90, 0, 200, 0, 0] + MEAN, E, NU),
    "circular": TensionTorsion(0.003, 0.003 * 1.3, 546, 273, 90, mean_stress_mpa=80).cycle(E, NU),
    "out of phase": TensionTorsion(0.005, 0.008, 780, 450, 90, waveform="triangle").cycle(E, NU),
}


def lives(results):
    return {name: life.cycles[0] for name, life in results.items()}


def assert_same_lives(found, cycle, within):
    assert lives(found) == pytest.approx(lives(assess(cycle, M, ALL)), rel=within)


@given(cycles, seeds)
def test_rotation_changes_nothing(cycle, seed):
    assert_same_lives(assess(ref.rotated(cycle, seed), M, ALL), cycle, 0.005)


@given(cycles, st.sampled_from([1, 3, 10]))
def test_the_sweep_agrees_with_the_exact_search(cycle, step_deg):
    assert_same_lives(sweep(cycle, M, ALL, step_deg).lives, cycle, 0.005)


@pytest.mark.parametrize("name", TIED)
def test_tied_planes_give_one_life_in_any_direction_by_either_search(name):
    assert_same_lives(assess(ref.rotated(TIED[name], 1), M, ALL), TIED[name], 0.005)
    assert_same_lives(sweep(ref.rotated(TIED[name], 2), M, ALL).lives, TIED[name], 0.005)


@settings(max_examples=10)
@given(cycles, seeds)
def test_the_order_of_steps_changes_nothing(cycle, seed):
    order = np.random.default_rng(seed).permutation(cycle.strain.shape[1])
    assert_same_lives(assess(Cycle(cycle.stress_mpa[:, order], cycle.strain[:, order]), M, ALL), cycle, 1e-4)


@settings(max_examples=10)
@given(cycles, st.floats(1.01, 1.5))
def test_more_load_never_gives_more_life(cycle, factor):
    # Fully reversed, for a growing compressive mean may rightly lengthen a life.
    stress, strain = (np.concatenate([part, -part], axis=1) for part in (cycle.stress_mpa, cycle.strain))
    lower = lives(assess(Cycle(stress, strain), M, ALL))
    higher = lives(assess(Cycle(factor * stress, factor * strain), M, ALL))
    assert [name for name in ALL if higher[name] >= lower[name]] == []


def test_the_worse_of_two_conjugate_planes_is_taken():
    plane = assess(Cycle.elastic([[0, 400, 0, 450, 0, 0], [0, 400, 0, -450, 0, 0]], E, NU), M, ALL)[
        "fatemi_socie"
    ].plane
    assert np.abs(plane.normal[0]) == pytest.approx([0, 1, 0], abs=1e-9)
    assert plane.quantities.max_stress_mpa == pytest.approx(400)


def test_the_worst_plane_of_a_cone_is_found():
    cycle = ref.rotated(Cycle.elastic([[800, 0, 300, 0, 0, 0], [-800, 0, 300, 0, 0, 0]], E, NU), 4)
    quantities = assess(cycle, M, ["fatemi_socie"])["fatemi_socie"].plane.quantities
    assert quantities.max_stress_mpa == pytest.approx((800 + 300) / 2, rel=1e-5)


@pytest.mark.parametrize(("shortfall", "max_stress"), [(0.0009, 500), (0.0011, 0)])
def test_a_second_peak_counts_only_within_a_thousandth(shortfall, max_stress):
    """Two torsions in turn, 45° apart. The lesser has a steady tension on one of its planes."""
    lesser = 300 * (1 - shortfall)
    steps = np.array(
        [[0, 0, 0, 0, 300, 0], [0, 0, 0, 0, -300, 0], [0, 0, 0, 0, 0, lesser], [0, 0, 0, 0, 0, -lesser]]
    )
    cycle = Cycle.elastic(steps + np.array([500, 0, 0, 0, 0, 0]), E, NU)
    quantities = assess(cycle, M, ["fatemi_socie"])["fatemi_socie"].plane.quantities
    assert quantities.max_stress_mpa == pytest.approx(max_stress, abs=1e-6)


@given(cycles)
def test_the_reported_quantities_are_those_on_the_reported_plane(cycle):
    for life in assess(cycle, M, ["kbm", "swt", "mcdiarmid", "liu", "gse"]).values():
        expected = {name: values[0] for name, values in ref.resolve(cycle, life.plane.normal).items()}
        found = {name: values[0] for name, values in vars(life.plane.quantities).items()}
        assert found == pytest.approx(expected, rel=1e-7, abs=1e-12)


@pytest.mark.parametrize("level", [0, 1])
def test_a_load_with_no_amplitude_is_a_runout_by_every_criterion(level):
    cycle = Cycle.elastic(np.tile(8 * level * MEAN, (5, 1)), E, NU)
    for found in (assess(cycle, M, ALL), sweep(cycle, M, ALL, 10).lives):
        assert lives(found) == dict.fromkeys(ALL, np.inf)


def test_a_batch_gives_each_point_the_life_that_it_has_alone():
    singles = [ref.random_cycle(seed, 16) for seed in range(66)]
    singles[3:9] = [
        TIED[name] for name in ("uniaxial", "equibiaxial", "hydrostatic", "torsion", "dwells")
    ] + [Cycle.elastic(0 * WAVE + MEAN, E, NU)]
    batch = Cycle(np.vstack([c.stress_mpa for c in singles]), np.vstack([c.strain for c in singles]))
    found = assess(batch, M, ALL)
    for point in (*range(10), 63, 64, 65):
        assert_same = pytest.approx(lives(assess(singles[point], M, ALL)), rel=1e-9)
        assert {name: found[name].cycles[point] for name in ALL} == assert_same


def test_one_load_broadcasts_over_many_materials():
    def material(strength, nu):
        return ref.constants(strain_life=StrainLife(strength, ref.B, ref.EF, ref.C), poisson_ratio=nu)

    strengths, ratios = np.array([1300.0, 1476.0, 1700.0]), np.array([0.25, 0.3, 0.35])
    found = assess(TIED["uniaxial"], material(strengths, ratios), ALL)
    for index in range(3):
        alone = lives(assess(TIED["uniaxial"], material(strengths[index], ratios[index]), ALL))
        assert {name: found[name].cycles[index] for name in ALL} == pytest.approx(alone, rel=1e-7)


@pytest.mark.parametrize("search", [assess, sweep])
def test_progress_rises_to_one(search):
    reports = []
    search(ref.random_cycle(0, 640), M, ALL, progress=reports.append)
    assert reports == sorted(reports)
    assert len(set(reports)) > 10
    assert reports[-1] == 1


def test_a_step_that_leads_over_a_narrow_arc_of_a_cone_is_found():
    """The cone is level at σ = 200 MPa, but for 19° where the third step rises above that."""
    elastic = Cycle.elastic(
        [[400, 0, 0, 0, 0, 0], [-400, 0, 0, 0, 0, 0], [0, 398.43, -398.43, 0, 145.02, 0]], E, NU
    )
    cycle = Cycle(elastic.stress_mpa, elastic.strain + np.outer([1, -1, 0], [0.002, -0.001, -0.001, 0, 0, 0]))
    for seed in range(20):
        plane = assess(ref.rotated(cycle, seed), M, ["fatemi_socie"])["fatemi_socie"].plane
        assert plane.quantities.max_stress_mpa == pytest.approx(np.hypot(398.43, 145.02) / 2, rel=1e-4)


def test_liu_keeps_a_cone_until_its_eigenvalues_part():
    def life(lateral):
        return assess(
            Cycle.elastic(WAVE * [500, lateral, 0, 0, 0, 0] + [0, 0, 0, 400, 0, 0], E, NU), M, ["liu"]
        )["liu"].cycles[0]

    assert [life(lateral) for lateral in (0.15, 0.3, 0.45)] == pytest.approx([life(0)] * 3, rel=0.02)


def test_a_loop_whose_strain_peaks_after_its_stress_is_not_cut_to_two_steps():
    turn = np.arange(36)[:, None] * np.pi / 18
    cycle = Cycle(
        np.sin(turn) * [600, 0, 0, 0, 0, 0], np.sin(turn - np.pi / 6) * [0.006, -0.0024, -0.0024, 0, 0, 0]
    )
    assert assess(cycle, M, ["swt"])["swt"].parameter == pytest.approx(600 * 0.006)
