import numpy as np
import pytest
from scipy.integrate import solve_ivp

from models_core.creep import Lemaitre, damage_at, triaxiality_function

MODEL = Lemaitre(temperature_c=1100, alpha=11, beta_mpa=185, gamma=6.7)


@pytest.mark.parametrize(
    ("stress", "expected"),
    [([90, 0, 0, 0, 0, 0], 1), ([0, 0, 0, 50, 0, 0], 2.6 / 3), ([90, 90, 0, 0, 0, 0], 2 * (1 - 0.3))],
)
def test_triaxiality_in_tension_shear_and_equibiaxial_tension(stress, expected):
    assert triaxiality_function(np.array(stress, dtype=float), 0.3) == pytest.approx(expected)


def test_life_and_damage_solve_the_rate_equation():
    """dD/dt = R_v (σ/β)^γ (1 − D)^−α."""
    life = MODEL.rupture_time_h(60, 1.4)
    time = np.linspace(0, 0.99 * life, 20)
    solved = solve_ivp(
        lambda _, d: 1.4 * (60 / 185) ** 6.7 * (1 - d) ** -11,
        (0, time[-1]),
        [0],
        t_eval=time,
        rtol=1e-10,
        atol=1e-12,
    )
    np.testing.assert_allclose(damage_at(time / life, 11), solved.y[0], rtol=1e-6)
    assert damage_at(np.array([1, 2]), 11).tolist() == [1, 1]
