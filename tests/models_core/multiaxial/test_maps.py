import numpy as np
import pytest

from models_core import ModelError
from models_core.multiaxial import Cycle, orientation_map
from tests.support import multiaxial as ref

TURN = np.linspace(0, 2 * np.pi, 200, endpoint=False)
# Paths of nearly constant width, on which few steps can be ruled out.
ROUND_TRIANGLE = 300 * (np.exp(1j * TURN) + 0.12 * np.exp(-2j * TURN))
LOADS = {
    "two steps": ref.random_cycle(0, 2),
    "smooth": ref.random_cycle(1, 64),
    "long": ref.random_cycle(2, 640),
    "noisy": ref.random_cycle(3, 300, noise=0.05),
    "random": ref.random_cycle(4, 100, noise=10),
    "round": Cycle.elastic(
        np.outer(ROUND_TRIANGLE.real, np.eye(6)[4]) + np.outer(ROUND_TRIANGLE.imag, np.eye(6)[5]),
        ref.E,
        ref.NU,
    ),
    "small on a large mean": Cycle.elastic(900 + 1e-4 * ref.random_cycle(5).stress_mpa, ref.E, ref.NU),
}


@pytest.mark.parametrize("name", LOADS)
@pytest.mark.parametrize("step_deg", [1, 5])
def test_the_map_agrees_with_all_pairs(name, step_deg):
    swept = orientation_map(LOADS[name], ref.constants(), step_deg)
    rng = np.random.default_rng(0)
    i, j = rng.integers(len(swept.phi_deg), size=60), rng.integers(len(swept.theta_deg), size=60)
    j[:6] = 0, 1, 2, -1, -2, -3
    phi, theta = np.radians(swept.phi_deg[i]), np.radians(swept.theta_deg[j])
    normals = np.column_stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    for quantity, expected in ref.resolve(LOADS[name], normals).items():
        found = getattr(swept.quantities, quantity)[i, j]
        np.testing.assert_allclose(
            found, expected, atol=1e-5 * np.abs(expected).max() + 1e-12, err_msg=quantity
        )


def test_the_map_covers_the_whole_sphere():
    swept = orientation_map(LOADS["smooth"], ref.constants())
    assert (swept.phi_deg.tolist(), swept.theta_deg.tolist()) == (list(range(360)), list(range(181)))


@pytest.mark.parametrize("step_deg", [0, -1, 7, 45, np.nan])
def test_a_step_must_divide_a_half_turn(step_deg):
    with pytest.raises(ModelError, match="divide 180"):
        orientation_map(LOADS["smooth"], ref.constants(), step_deg)
