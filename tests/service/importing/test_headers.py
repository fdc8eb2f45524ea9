"""Headers of several rows, units in odd places, and the cures that refusals offer."""

import pytest

from service.errors import InvalidInputError
from service.uploading import import_options
from tests.support.importing import read, refusal


@pytest.mark.parametrize(
    "header",
    [
        "% Strain amplitude,Nf",
        "Strain (%) amplitude,Nf",
        "%-Dehnungsamplitude,Nf",
        "Dehnungsamplitude in %,Nf",
        "%,-\nStrain amplitude,Nf",
        "# Strain amplitude,Nf\n# %,-",
        "Elastic-plastic tests,\nStrain amplitude (%),Nf",
    ],
)
def test_percent_counts_wherever_it_stands(header):
    assert read(f"{header}\n0.08,912345", "strain_life")[0][0]["strain_amplitude"] == 0.0008


@pytest.mark.parametrize(
    ("header", "pointer", "column", "cure"),
    [
        ("Sa (MPa),Nf\nksi,-", "/units", "Sa (MPa)", "both MPa and ksi"),
        ("ksi,-\nSa (MPa),Nf", "/units", "Sa (MPa)", "both MPa and ksi"),
        (",Reversals\nSa (MPa),Life", "/columns", "Life", "also says"),
        (",10^3\nSa (MPa),Nf", "/columns", "Nf", "also says"),
        ("Shear,\nSa (MPa),Nf", "/columns", "Sa (MPa)", "also says"),
        ("Sa (MPa),Cycles (x1000)", "/file", "Cycles (x1000)", "scales the numbers"),
        ("Sa (MPa),寿命/万次", "/file", "寿命/万次", "scales the numbers"),
        ("2σa (MPa),Nf", "/columns", None, "No column was found for stress_amplitude_mpa"),
    ],
)
def test_a_header_that_says_more_is_refused(header, pointer, column, cure):
    fault = refusal(f"{header}\n60,12", "stress_life")
    assert (fault.pointer, fault.column, cure in fault.detail) == (pointer, column, True)


def test_units_settles_a_header_that_has_two():
    rows, _ = read("Sa (MPa),Nf\nGPa,-\n0.4,12", "stress_life", units={"stress": "GPa"})
    assert rows[0]["stress_amplitude_mpa"] == 400


def test_letter_case_tells_twin_headers_apart():
    columns = {"n": "cycles", "N": "cycles_to_failure"}
    assert read("N,n\n5000,10", "spectrum", columns=columns, duration_h=1)[0] == [
        {"cycles": 10, "cycles_to_failure": 5000}
    ]


@pytest.mark.parametrize("header", ["Max stress (MPa)", "Stress range (MPa)"])
@pytest.mark.parametrize(("kind", "options"), [("stress_life", {}), ("spectrum", {"duration_h": 1})])
def test_an_empty_stress_is_refused_under_its_own_header(header, kind, options):
    fault = refusal(f"Cycles,R,{header}\n500,0,300\n900,0,", kind, **options)
    assert (fault.row, fault.column, "is empty" in fault.detail) == (3, header, True)


def test_a_rigs_own_header_serves_where_no_other_does():
    instron = "Time,Extension,Tensile strain\n(s),(mm),(%)\n0,0,0\n3600,0.1,0.4"
    assert read(instron, "creep_curve")[0][1] == {"time_h": 1, "strain": 0.004}
    assert read("Time (s),Force (kN)\n0,1.5", "load_signal")[0] == [{"value": 1.5}]
    assert read("Force (kN),Stress (MPa)\n1.5,30", "load_signal")[0] == [{"value": 30}]


def test_the_blocks_of_an_mts_export_are_one_table():
    block = "Data Acquisition\t\t\tTime:\t{0}\tSec\nTime\tAxial Strain\nSec\tmm/mm\n{0}\t0.001\n\n"
    assert [row["time_h"] for row in read(block.format(0) + block.format(7200), "creep_curve")[0]] == [0, 2]


def test_headers_that_are_garbled_point_to_the_encoding():
    assert "encoding" in refusal("Δε (%),Nf\n1,500".encode("cp1253"), "strain_life").detail


def test_an_empty_unit_is_one_fault():
    with pytest.raises(InvalidInputError) as refused:
        import_options({"kind": "life_data", "units": '{"stress": ""}'}, "a.csv")
    assert [each.pointer for each in refused.value.faults] == ["/units/stress"]


@pytest.mark.parametrize("units", ["ksi,mm,Hz,,-", "ksi,6 mm,10 Hz,x,cycles"])
def test_ignored_columns_have_no_say_in_the_row_of_units(units):
    columns = {"Load": "stress_amplitude_mpa", **dict.fromkeys(("Dia", "Freq", "Rig"), "ignore")}
    rows, _ = read(f"Load,Dia,Freq,Rig,Nf\n{units}\n100,6,10,A,5000", "stress_life", columns=columns)
    assert [row["stress_amplitude_mpa"] for row in rows] == [pytest.approx(689.476)]


@pytest.mark.parametrize(
    "above",
    [
        "X10CrMoVNb9-1,,",
        "Material,X10CrMoVNb9-1,",
        "60Si2Mn弹簧钢,,",
        "Fischer GmbH,,",
        "Shear pins,,",
        "Form,bar,",
        ",Bar,",
    ],
)
@pytest.mark.parametrize("header", ["T (°C),Stress (MPa),tr (h)", "temperature_c,stress_mpa,time_h"])
def test_a_title_or_a_setting_is_no_part_of_the_header(above, header):
    [row], _ = read(f"{above}\n{header}\n600,200,1234", "creep_rupture")
    assert (row["temperature_c"], row["stress_mpa"], row["time_h"]) == (600, 200, 1234)


@pytest.mark.parametrize("header", ["Stress (MPa)", "Force (kN)"])
def test_a_rigs_setting_is_not_taken_for_its_header(header):
    table = f"Control mode,Force,\nTime (s),Displacement (mm),{header}\n0,0.5,100\n1,-0.2,-40"
    assert read(table, "load_signal")[0] == [{"value": 100}, {"value": -40}]


def test_a_setting_does_not_stand_in_for_a_header_that_is_not_known():
    table = "Control mode,Force\nTime (s),Travel (mm)\n0,0.5\n1,-0.2"
    assert "No column was found" in refusal(table, "load_signal").detail


def test_a_force_does_not_stand_in_for_a_stress_that_is_not_known():
    assert refusal("Time (s),Force (kN),True stress (MPa)\n0,1,100", "load_signal").pointer == "/columns"


def test_the_second_test_is_not_twice_the_cycles():
    assert refusal("Sa (MPa),Test 1 Nf,Test 2 Nf\n400,11000,12000", "stress_life").pointer == "/columns"


def test_a_load_in_percent_is_no_strain():
    assert read("% Load\n100", "load_signal")[0] == [{"value": 100}]


def test_german_names_for_the_amplitudes_of_a_tube():
    header = "Dehnungsamplitude;Schiebungsamplitude;Normalspannungsamplitude (MPa);τa (MPa);Nf"
    [row], _ = read(f"{header}\n0,005;0,008;700;400;1000", "tension_torsion")
    assert (row["shear_strain_amplitude"], row["stress_amplitude_mpa"]) == (0.008, 700)
