import pytest

from tests.support.importing import read, refusal

CONDITIONS = "T (°C),Stress (MPa),"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("theta_1,theta_2,theta_3,theta_4", "0.002,0.036,0.0005,0.00072"),
        ("theta_1 (%),theta_2 (1/s),theta_3 (%),theta_4 (1/s)", "0.2,1e-5,0.05,2e-7"),
        ("θ1 [-],θ₂ [1/h],Theta 3 / %,THETA4 h^-1", "0.002,0.036,0.05,0.00072"),
        ("θ1,θ2,θ3,θ4\n°C,MPa,µε,1/h,µε,1/h", "2000,0.036,500,0.00072"),
    ],
)
def test_each_theta_is_converted_from_its_own_unit(header, row):
    rows, _ = read(f"{CONDITIONS}{header}\n600,100,{row}\n", "creep_theta")
    assert rows[0]["theta"] == pytest.approx([0.002, 0.036, 0.0005, 0.00072], rel=1e-12)


@pytest.mark.parametrize(
    ("header", "row", "pointer", "column"),
    [
        ("θ1,θ2 (-),θ3 (1/h)", "1e-6,0.01,0.001", "/units", "θ1"),
        ("theta_1 (1e-6/h),theta_2,theta_3", "1e-3,0.01,0.001", "/units", "theta_1 (1e-6/h)"),
        ("theta_1,theta_2,theta_m,theta_3,theta_4", "0.002,0.03,1e-6,0.0005,0.0007", "/columns", "theta_m"),
        ("theta_1,theta_2,theta_3,theta_4", "0.002,,0.0005,0.0007", "/file", "theta_2"),
        ("theta_1,theta_2,theta_3,theta_5", "0.002,0.03,0.0005,0.0007", "/file", None),
    ],
)
def test_what_would_make_another_curve_is_refused(header, row, pointer, column):
    fault = refusal(f"{CONDITIONS}{header}\n600,100,{row}\n", "creep_theta")
    assert (fault.pointer, fault.column) == (pointer, column)


def test_a_steady_rate_between_the_others_is_named_in_columns():
    table = f"{CONDITIONS}theta_1,theta_2,theta_m,theta_3,theta_4\n600,100,0.002,0.03,1e-6,0.0005,0.0007\n"
    columns = {"theta_m": "theta_3", "theta_3": "theta_4", "theta_4": "theta_5"}
    assert read(table, "creep_theta", columns=columns)[0][0]["theta"] == [0.002, 0.03, 1e-6, 0.0005, 0.0007]
