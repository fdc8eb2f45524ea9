import io
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from xlsxwriter import Workbook

from service import library
from service.errors import TooLargeError
from service.exporting.sheets import write_table
from tests.support.analyses import PUBLIC, needs_public_data
from tests.support.importing import read, refusal

FILES = Path(__file__).parents[2] / "files"
RUPTURE = ("temperature_c", "stress_mpa", "time_h")
HEADER = "T (°C),Stress (MPa),Life (h)\n"


def cells(rows, names):
    return [row.get(name) for row in rows for name in names]


def workbook(**sheets):
    with Workbook(file := io.BytesIO()) as book:
        percent = book.add_format({"num_format": "0.00%"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for place, cell in enumerate(row):
                    sheet.write(
                        number + 2, place + 1, *((cell[0], percent) if type(cell) is list else [cell])
                    )
    return file.getvalue()


@pytest.mark.parametrize("path", sorted(FILES.iterdir()), ids=lambda path: path.name)
def test_one_table_as_laboratories_save_it(path):
    units = {"temperature": "C", "stress": "MPa", "time": "h"} if "ambiguous" in path.name else {}
    rows, _ = read(path.read_bytes(), "creep_rupture", units=units)
    expected = library.fetch("datasets", "ic10-rupture")["rows"]
    assert cells(rows, RUPTURE) == pytest.approx(cells(expected, RUPTURE), rel=1e-6)


@given(
    st.lists(st.tuples(st.integers(400, 900), st.integers(200, 9999), st.integers(1, 10**7)), min_size=1),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ","), ("   ", ","), ("|", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "gbk"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.permutations(range(4)),
    st.sampled_from([str, str.upper, str.lower]),
)
def test_the_way_of_saving_changes_nothing(tests, marks, encoding, ending, order, case):
    table = [["Temp. (°C)", "Stress [MPa]", "Rupture time / h", "Operator"]]
    table += [[str(t), *(f"{n / 10:.1f}".replace(".", marks[1]) for n in rest), "AB"] for t, *rest in tests]
    lines = ["Creep tests", "", *(marks[0].join(row[at] for at in order) for row in table), "", "# end"]
    rows, reading = read(case(ending.join(lines)).encode(encoding), "creep_rupture")
    assert cells(rows, RUPTURE) == [each for t, s, h in tests for each in (t, s / 10, h / 10)]
    assert [each.reason for each in reading.passed_over] == ["above the header", "empty", "empty", "comment"]


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("T/K;σ/GPa;t/min", "873.15;0.15;90", [600, 150, 1.5]),
        ("Temp °F;Stress psi;Time s", "1112;14503.77;7200", [600, 100, 2]),
        ("温度（℃）;应力（kgf/mm²）;断裂时间（小时）", "600;10;5", [600, 98.0665, 5]),
        ("Temperatur;Spannung;Bruchzeit\n°C;bar;h", "600;1.000,0;12.345,6", [600, 100, 12345.6]),
        ("temperature_c;stress (Pa);time_h", "600;1.5E+08;1 000", [600, 150, 1000]),
    ],
)
def test_units_are_converted(header, row, expected):
    assert cells(read(f"{header}\n{row}", "creep_rupture")[0], RUPTURE) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Strain amplitude (%),Nf", "0.5,1000"),
        ("Strain range (%),Cycles to failure", "1,1000"),
        ("Δε/2 (mm/mm),2Nf", "0.005,2000"),
        ("Δε/2 (mm/mm),2 Nf", "0.005,2000"),
        ("Δε (microstrain),Reversals", "10000,2000"),
        ("εa,Life (reversals)", "0.5%,2000"),
        ("Dehnungsschwingbreite [%],Bruchlastspielzahl", "1,1000"),
        ("总应变幅/%,疲劳寿命/周次", "0.5,1000"),
    ],
)
def test_ranges_and_reversals_are_halved(header, row):
    assert cells(read(f"{header}\n{row}", "strain_life")[0], ["strain_amplitude", "cycles"]) == [0.005, 1000]


@pytest.mark.parametrize(
    "table",
    [
        "N,Sa (MPa)\n5000,400\n>1e7,200",
        "N,Sa (MPa)\n5000,400\n#10000000,200",
        "N,Sa (MPa)\n5000,400\n10⁷+,200",
        "N,Sa (MPa),Run-out\n5000,400,\n1e7,200,x",
        "N,Sa (MPa),Failed\n5000,400,yes\n1e7,200,no",
        "N,Sa (MPa),censored\n5000,400,0\n1e7,200,1",
        "N,Sa (MPa),Ergebnis\n5000,400,Bruch\n1e7,200,Durchläufer",
        "N,Sa (MPa),Run-out\n5000,400,F\n1e7,200,T",
        "N,Sa (MPa),Censored\n5000,400,F\n1e7,200,C",
        "N,Sa (MPa),Outcome\n5000,400,broken\n1e7,200,intact",
    ],
)
def test_the_ways_to_mark_a_runout(table):
    assert cells(read(table, "stress_life")[0], ["cycles", "failed"]) == [5000, True, 1e7, False]


@pytest.mark.parametrize(
    ("table", "kind", "pointer", "row", "column"),
    [
        ("temperature,stress,time\n800,701,30", "creep_rupture", "/units", None, "temperature"),
        ("T (C);S (MPa);tr (h)\n600;100;1.234", "creep_rupture", "/decimal", 2, "tr (h)"),
        (HEADER + "600,100,5\n600,,7", "creep_rupture", "/file", 3, "Stress (MPa)"),
        (HEADER + "600,100,5\n600,90,about 7", "creep_rupture", "/file", 3, "Life (h)"),
        (HEADER + "600,100,5\n600,90,1,200", "creep_rupture", "/file", 3, None),
        (HEADER + "600,1e8,5", "creep_rupture", "/file", 2, "Stress (MPa)"),
        (HEADER + "#DIV/0!,100,5", "creep_rupture", "/file", 2, "T (°C)"),
        ("Specimen,N,Sa (MPa)\n#A1,5,400", "stress_life", "/file", 2, "Specimen"),
        ("Time (s)\n0\n1", "load_signal", "/columns", None, None),
        ("Unit,Mileage\n1,1200\n2,3400", "life_data", "/columns", None, None),
        ("Stress (MPa)\nabout -120\n300\n-30", "load_signal", "/file", 2, "Stress (MPa)"),
        ("value\n5\n>20", "load_signal", "/file", 3, "value"),
        ("Node,Step,S11,S22,S33,S12\n,,MPa,MPa,MPa,MPa\n1,1,>900,0,0,0", "stress_field", "/file", 3, "S11"),
        ("0,100\n1,25", "load_signal", "/columns", None, None),
        ("value\n5\n-20 MPa", "load_signal", "/file", 3, "value"),
        ('N,Sa (MPa),Note\n5,400,"thread\n9,300,\n12,200,', "stress_life", "/file", 2, None),
        ("N,Sa (MPa),Code\n5,400,0\n9,300,1", "stress_life", "/columns", 2, "Code"),
        ("N,Sa (MPa)\n5,400\nRun-outs (not broken),\n9,300", "stress_life", "/file", 3, None),
        ("N,Sa (MPa)\n5,400\nR = 0.1,\n9,300", "stress_life", "/file", 3, None),
        ("N,Sa (MPa),ID\n5,400,a\nN,Sa (MPa),R,ID\n9,300,0", "stress_life", "/file", 1, None),
        ("Plastic strain,Life\nεa,Nf\n0.002,500", "strain_life", "/columns", None, "εa"),
        ("σx (MPa),Torsion (MPa)\n1,2\n3,4", "load_history", "/columns", None, "Torsion (MPa)"),
        ("Sa (MPa);Nf\n400.5;12.000", "stress_life", "/decimal", 2, "Nf"),
        ("Sa (MPa),Nf,Nf 2\n400,12,14", "stress_life", "/columns", None, "Nf 2"),
        (HEADER, "creep_rupture", "/file", None, None),
        ("Stress (MPa),N\n400,1000", "stress_life", "/columns", None, "Stress (MPa)"),
        ("Sa (MPa),N,Remark\n200,1e7,run-out", "stress_life", "/columns", 2, "Remark"),
        ("Sa (MPa),N,Status\n200,1e7,1", "stress_life", "/columns", 2, "Status"),
        ("Sa (MPa),N,2N\n200,500,500", "stress_life", "/columns", 2, "2N"),
        ("Sa (MPa),Smax (MPa),Smin (MPa),N\n400,400,0,9", "stress_life", "/file", 2, "Sa (MPa)"),
        ("Plastic strain amplitude,N\n0.002,500", "strain_life", "/columns", None, None),
        ("Strain amplitude,N\n0.5,500", "strain_life", "/file", 2, "Strain amplitude"),
        ("Time (h),Creep strain\n1,0.2", "creep_curve", "/units", None, "Creep strain"),
        ("Cycles,Smax (MPa),Smin (MPa)\n5,400,0", "spectrum", "/duration_h", None, None),
    ],
)
def test_what_is_unclear_is_refused_at_its_place(table, kind, pointer, row, column):
    fault = refusal(table, kind)
    assert (fault.pointer, fault.row, fault.column) == (pointer, row, column)


def test_columns_and_units_settle_it():
    options = {"columns": {"1": "stress_range_mpa", "2": "reversals"}, "units": {"stress": "GPa"}}
    rows, reading = read("0.8 3000\n0.6 9000", "stress_life", **options)
    assert cells(rows, ["stress_amplitude_mpa", "cycles"]) == [400, 1500, 300, 4500]
    assert [(each.read_as, each.unit) for each in reading.columns] == [
        ("stress_range_mpa", "GPa"),
        ("reversals", None),
    ]


def test_a_spectrum_from_amplitudes_and_means():
    rows, _ = read("Level,Cycles,Amplitude (MPa),Mean (MPa)\nMax,12,300,100", "spectrum", duration_h=800)
    load = {"kind": "uniaxial", "max_stress_mpa": 400, "min_stress_mpa": -200}
    assert rows == [{"name": "Max", "load": load, "cycles": 12}]


def test_a_sheet_of_notes_is_no_second_table():
    book = workbook(Notes=[["Read me"], ["Bearings of rig 2"]], A=[["Life"], [1200], [">5000"]])
    assert cells(read(book, "life_data")[0], ["life"]) == [1200, 5000]
    assert refusal(workbook(A=[["Life"], [1200]], B=[["Life"], [">5000"]]), "life_data").pointer == "/sheet"


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["Пуск", "останов."], "cp1251"),
        (["Пуск", "Стоп"], "cp1251"),
        (["냉간 기동", "정상 운전", "비상 정지", "부하 변동"], "cp949"),
        (["冷态启动", "停机"], "gbk"),
        (["钛钼合金"], "gbk"),
        (["Kaltstart", "Überdrehzahl"], "cp1252"),
    ],
)
def test_a_few_names_show_their_code_page(names, encoding):
    table = "name,cycles,cycles_to_failure\n" + "".join(f"{name},10,5000\n" for name in names)
    assert cells(read(table.encode(encoding), "spectrum", duration_h=1)[0], ["name"]) == names


def test_a_workbook_with_two_tables_needs_its_sheet():
    table = [["T (°C)", "Stress (MPa)", "Life (h)"], [600, 100.125, 1234]]
    assert cells(read(workbook(Notes=[["Tests"]], A=table), "creep_rupture")[0], RUPTURE) == table[1]
    book = workbook(A=table, B=[table[0], [650, 80, ">5000"]])
    assert refusal(book, "creep_rupture").pointer == "/sheet"
    assert cells(read(book, "creep_rupture", sheet="B")[0], ["time_h", "failed"]) == [5000, False]


@pytest.mark.parametrize("header", ["Strain amplitude (%)", "Strain amplitude"])
def test_a_cell_that_shows_percent_is_divided_once(header):
    book = workbook(A=[[header, "Nf"], [[0.005], 900]])
    assert read(book, "strain_life")[0][0]["strain_amplitude"] == 0.005


def test_merged_cells_are_filled_and_errors_refused():
    def saved(last):
        with Workbook(file := io.BytesIO()) as book:
            (sheet := book.add_worksheet()).write_row(0, 0, ["Sa (MPa)", "R", "Nf"])
            sheet.write_column(1, 0, [400, 200])
            sheet.merge_range(1, 1, 2, 1, 0.1)
            sheet.write(1, 2, 5000)
            sheet.write_formula(2, 2, "=A3", book.add_format({"num_format": '">"0'}), last)
        return file.getvalue()

    assert cells(read(saved(10**7), "stress_life")[0], ["ratio", "failed"]) == [0.1, True, 0.1, False]
    assert refusal(saved("#DIV/0!"), "stress_life").row == 3


def test_a_named_column_keeps_the_unit_in_its_header():
    columns = dict(zip(["furnace_K", "sig0 [ksi] net", "t_end_s"], RUPTURE, strict=True))
    rows, _ = read(f"{','.join(columns)}\n873.15,10,7200", "creep_rupture", columns=columns)
    assert cells(rows, RUPTURE) == pytest.approx([600, 68.94757, 2])


def test_a_first_value_is_not_taken_for_a_unit():
    assert cells(read("t,Strain (%)\n0,.1\n1,1.", "load_signal")[0], ["value"]) == [0.001, 0.01]


@pytest.mark.parametrize(
    "first",
    [
        "A,about 1200.5,",
        "A,ca.1200,",
        "A,NaN,",
        "A,Infinity,",
        "A,∞,",
        "A,,no",
        "A,n/a,yes",
        "A1,,",
        "A1,n/a,",
        "A,,failed",
        "A,n/a,suspended",
        ",-,S",
    ],
)
def test_a_faulty_first_test_is_not_taken_for_a_header(first):
    fault = refusal(f"Specimen,Life,Censored\n{first}\nB,3400,yes\nC,2210,no", "life_data")
    assert (fault.row, fault.column) == (2, "Life")


@pytest.mark.parametrize("label", ["Mean value", "Geometric mean", "Mean (n=2)", "Average of 2", "Ø"])
def test_a_header_of_three_rows_and_a_summary_below(label):
    table = f"Specimen,Temperature,Stress,Life\n,T,σ,tr\n,°C,MPa,h\nA,600,100,5\n{label},600,100,5"
    rows, reading = read(table, "creep_rupture")
    assert cells(rows, RUPTURE) == [600, 100, 5]
    assert [each.reason for each in reading.passed_over] == ["header", "units", "summary"]


def test_a_workbook_that_unpacks_past_the_limit_is_refused():
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/workbook.xml", "w") as member,
    ):
        member.writelines([bytes(1_000_000)] * 401)
    with pytest.raises(TooLargeError, match="unpacks"):
        read(file.getvalue(), "creep_rupture")


@given(st.binary(max_size=60), st.sampled_from([b"", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xfe", b"<"]))
def test_noise_is_refused(noise, start):
    assert refusal(start + noise, "creep_rupture").detail
    assert refusal(start + noise, "stress_field").detail


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("key", [key for key in library.starter_library() if key[0] == "datasets"], ids=str)
def test_a_download_uploads_as_it_was(key, form):
    dataset = library.fetch(*key)
    write_table(lambda: dataset["rows"], file := io.BytesIO(), form)
    assert read(file.getvalue(), dataset["kind"])[0] == dataset["rows"]


@needs_public_data
@pytest.mark.parametrize(
    ("name", "kind", "options", "first"),
    [
        ("data_T23.csv", "creep_rupture", {}, {"stress_mpa": 75, "temperature_c": 650, "time_h": 3632.3}),
        ("tensile_T23.csv", "tensile_strength", {}, {"temperature_c": 20, "tensile_strength_mpa": 596}),
        ("pycreep_synthetic_quadratic.csv", "creep_rupture", {}, {"heat": "a", "temperature_c": 500}),
        ("bearings_lieblein_zelen.csv", "life_data", {}, {"life": 17.88, "failed": True}),
        (
            "sae1137.csv",
            "strain_life",
            {"units": {"stress": "MPa"}},
            {"cycles": 2117, "strain_amplitude": 0.009},
        ),
        (
            "pylife_woehler.csv",
            "stress_life",
            {"columns": {"load": "stress_amplitude_mpa"}},
            {"cycles": 34000},
        ),
        ("alloy617/AirBase_850_54_b.csv", "creep_curve", {"units": {"time": "s"}}, {"time_h": 0}),
    ],
)
def test_other_peoples_files(name, kind, options, first):
    rows, reading = read((PUBLIC / name).read_bytes(), kind, **options)
    assert rows[0].items() >= first.items()
    assert len(rows) + reading.passed_over_count + 1 == len((PUBLIC / name).read_text().splitlines())


def test_a_unit_that_overrules_the_header_is_reported():
    content = "T (°C),Stress (ksi),Life (h)\n540,20,100"
    rows, reading = read(content, "creep_rupture", units={"stress": "MPa", "time": "h"})
    notes = [each.note for each in reading.columns]
    assert (rows[0]["stress_mpa"], notes) == (20, [None, "The file says ksi, and units overrules it.", None])


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("shift", range(14))
def test_a_long_file_keeps_its_rows_wherever_a_block_of_it_ends(ending, shift):
    lines = ["Tests" + "." * shift, HEADER.strip(), *(f"600,100,{life}" for life in range(1_000, 3_000))]
    rows, reading = read(ending.join(lines), "creep_rupture")
    assert cells(rows, ["time_h"]) == list(range(1_000, 3_000))
    assert reading.passed_over_count == 1
