import pytest

from tests.support.importing import read, refusal

HEADER = "T (°C),Stress (MPa),Life (h),"


@pytest.mark.parametrize(
    ("table", "row", "column"),
    [
        (HEADER + "Remark\n600,100,500,ok\n600,80,1,234", 3, "Life (h)"),
        (HEADER + "Remark\n600,100,500\n600,80,>1,234.5", 3, "Life (h)"),
        (HEADER + "Remark\n600,100,2,500,\n600,80,11,234,", 2, "Life (h)"),
        (HEADER + "Heat\n600,100,500,A\n600,80,1,234", 3, "Life (h)"),
        (HEADER + "Elongation\n600,100,500,12\n600,80,1,234,", 3, "Life (h)"),
        (HEADER + "Elongation\n600,100,500,12\n600,80,12,5,", 3, "Life (h)"),
        ("T (°F),Stress (psi),Life (h),Remark\n900,950,5000,ok\n900,12,500,70", 3, "Stress (psi)"),
        ("Life (h),T (°C),Stress (MPa),Remark\n50,600,100,\n1,600,550,80", 3, "Life (h)"),
        ("T[C] S[MPa] tr[h] Remark\n600 100 500 ok\n600 80 1 234", 3, "tr[h]"),
    ],
)
def test_a_number_that_spills_into_an_empty_column_is_refused(table, row, column):
    fault = refusal(table, "creep_rupture")
    assert (fault.row, fault.column) == (row, column)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (HEADER + "Elongation\n600,100,500,12.5\n600,80,700,", {}),
        (HEADER + "Hardness\n600,100,500,210\n600,80,700.0,190", {}),
        (HEADER + "Elongation\n600,100,500,12,\n600,80,700,9,", {}),
        (HEADER + "Remark\n600,100,500,ok,\n600,80,700,ok", {}),
        (HEADER + "Remark\n600,100,500,,\n600,80,700,", {}),
        (HEADER[:-1] + "\n600,100,500,\n600,80,700", {}),
        ("Life (h),T (°C),Stress (MPa),Hardness\n500,600,100,210\n700,600,120,190", {}),
        (HEADER + "Hardness\n600,100,500,210\n600,80,700,190", {"columns": {"Hardness": "ignore"}}),
        (HEADER + "Heat\n600,100,500,210\n600,80,700,190", {"columns": {"Heat": "heat"}}),
        ((HEADER + "Heat\n600,100,500,210\n600,80,700,190").replace(",", ";"), {}),
    ],
)
def test_two_numbers_side_by_side_stay_two(table, options):
    assert [row["time_h"] for row in read(table, "creep_rupture", **options)[0]] == [500, 700]
