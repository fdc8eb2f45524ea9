import numpy as np
import pytest

from models_core import ModelError
from models_core.multiaxial import Cycle, TensionTorsion, large_cycles
from tests.support import multiaxial as ref

TIME = np.linspace(0, 2 * np.pi, 240, endpoint=False)


def test_hookes_law_gives_engineering_shear():
    strain = Cycle.elastic([[200, 0, 0, 0, 100, 0]], 200_000, 0.25).strain
    assert strain[0, 0] == pytest.approx([1e-3, -2.5e-4, -2.5e-4, 0, 100 / 80_000, 0])


def test_a_triangle_starts_at_zero_and_rises_and_torsion_lags():
    tube = TensionTorsion(0.004, 0.002, 400, 100, 90, mean_stress_mpa=50, waveform="triangle", steps=8)
    stress = tube.cycle(200_000, 0.3).stress_mpa[0]
    assert stress[:, 0] == pytest.approx([50, 250, 450, 250, 50, -150, -350, -150])
    assert stress[:, 3] == pytest.approx([-100, -50, 0, 50, 100, 50, 0, -50])


@pytest.mark.parametrize(("stress", "contraction"), [(400, 0.4), (800, 0.3), (900, 0.3)])
def test_the_tube_contracts_by_its_elastic_share(stress, contraction):
    strain = TensionTorsion(0.004, 0, stress, steps=4).cycle(200_000, 0.3).strain[0, 1]
    assert strain[:3] == pytest.approx([0.004, -0.004 * contraction, -0.004 * contraction])


@pytest.mark.parametrize(
    ("stress", "strain"),
    [(np.zeros((4, 5)), np.zeros((4, 5))), (np.zeros((4, 6)), np.zeros((3, 6))), ([[np.nan] * 6], [[0] * 6])],
)
def test_malformed_cycles_are_refused(stress, strain):
    with pytest.raises(ModelError):
        Cycle(stress, strain)


@pytest.mark.parametrize(
    ("tension", "torsion", "count"),
    [
        (np.sin(TIME), 0, 1),
        (np.sin(TIME), np.cos(TIME), 1),
        (np.sin(TIME) + 0.1 * np.sin(20 * TIME), 0, 1),
        (np.sin(3 * TIME + 1), 0, 3),
        (np.sin(2 * TIME), np.cos(2 * TIME), 2),
        (np.sin(TIME), 0.5 * np.sin(4 * TIME), 4),
        (np.sin(2 * TIME) * np.where(np.pi > TIME, 1, 0.5), 0, 2),
        (0 * TIME, 0, 0),
    ],
)
def test_large_cycles_are_counted_in_any_direction(tension, torsion, count):
    stress = np.zeros((len(TIME), 6))
    stress[:, 0], stress[:, 3] = 400 * tension, 230 * torsion
    cycle = Cycle.elastic(stress, ref.E, ref.NU)
    assert [large_cycles(c.strain[0]) for c in (cycle, ref.rotated(cycle, 3))] == [count, count]
