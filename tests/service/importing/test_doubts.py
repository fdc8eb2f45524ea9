"""What a table says outside the columns that are read."""

import pytest

from tests.support.importing import read, refusal

TESTS = "Sa (MPa),Nf"
TUBES = "εa (%),γa (%),σa (MPa),τa (MPa),Nf"
TUBE = "0.5,0.8,700,400,1000"


def hours_for(kind):
    return {"duration_h": 1} if kind == "spectrum" else {}


@pytest.mark.parametrize(
    ("table", "kind", "column"),
    [
        *(
            (f"{TESTS},Notes\n400,12000,\n300,1e7,{remark}", "stress_life", "Notes")
            for remark in ("did not break", "unfailed", "no crack", "o.B.", "läuft noch", "NF", "*")
        ),
        (f"{TESTS},\n400,12000,\n300,1e7,*", "stress_life", "3"),
        (f"{TESTS},,\n400,12000,13000,15000", "stress_life", "3"),
        ("Time,Censoring\n100,none\n500,right", "life_data", "Censoring"),
        ("Life (h),Failed,Freq\n100,1,1\n500,0,40", "life_data", "Freq"),
        ("Life,Unit\n100,h\n500,days", "life_data", "Unit"),
        ("T (°C),S (MPa),tr (h),Time unit\n600,90,300,h\n600,280,30,min", "creep_rupture", "Time unit"),
        *(
            (f"Sa (MPa),Cycles,{header}\n200,1000,0.3", kind, header)
            for header in ("Average stress", "Offset (MPa)", "均值/MPa", "Rσ", "R=Smin/Smax")
            for kind in ("stress_life", "spectrum")
        ),
        *((f"{TUBES},{each}\n{TUBE},90", "tension_torsion", each) for each in ("ψ (°)", "δ (°)", "Angle")),
        (f"{TUBES},Path\n{TUBE},90° out-of-phase", "tension_torsion", "Path"),
    ],
)
def test_a_column_that_may_matter_is_refused_until_it_is_named(table, kind, column):
    fault = refusal(table, kind, **hours_for(kind))
    assert (fault.pointer, fault.column) == ("/columns", column)
    assert read(table, kind, columns={column: "ignore"}, **hours_for(kind))[0]


@pytest.mark.parametrize(
    ("table", "kind"),
    [
        *(
            (f"{TESTS},{header}\n400,12000,31", "stress_life")
            for header in ("Re (MPa)", "Offset yield (MPa)", "Mean diameter (mm)", "Poisson's ratio", "")
        ),
        (f"{TESTS},R,Average stress (MPa)\n400,12000,-1,0", "stress_life"),
        (f"{TESTS},Stress unit\n400,12000,MPa", "stress_life"),
        (f"Notch of r = 0.5 mm\n{TESTS}\n400,12000", "stress_life"),
        (f"R = -1\n{TESTS}\n400,12000", "stress_life"),
        (f"Run-outs are marked with >\n{TESTS}\n400,12000", "stress_life"),
        (f"{TESTS},Failed\n400,1e7,yes", "stress_life"),
        ("ID,T (°C),S (MPa),theta_1,theta_2,theta_3,\nA,600,90,0.1,0.2,0.3,5", "creep_theta"),
        ("Life,Frequency (Hz),Unit\n100,20,7", "life_data"),
        (f"{TUBES},Phase,Angle\n{TUBE},90,45", "tension_torsion"),
        *(
            (f"{TESTS},{header}\n400,12000,31", "stress_life")
            for header in ("Mean E (GPa)", "0.2% offset stress (MPa)", "Steady-state stress range (MPa)")
        ),
        *((f"Life,{header}\n100,7", "life_data") for header in ("Prüfstück", "Frequenz")),
        (f"{TESTS},Befund\n400,12000,o. B.", "stress_life"),
        ("T (°C),S (MPa),tr (h),\n600,90,312,24", "creep_rupture"),
        (f"Poisson's ratio = 0.3\n{TESTS}\n400,12000", "stress_life"),
    ],
)
def test_what_cannot_matter_is_passed_over_with_no_note(table, kind):
    rows, reading = read(table, kind)
    assert (len(rows), reading.notes) == (1, [])


@pytest.mark.parametrize(
    ("table", "kind", "row"),
    [
        (f"Phase = 90 deg\n{TUBES}\n{TUBE}", "tension_torsion", 1),
        *(
            (f"{title}\n{TUBES}\n{TUBE}", "tension_torsion", 1)
            for title in ("Phase (deg): 90", "Phase angle 90°", "90° out-of-phase")
        ),
        *(
            (f"{title}\nSa (MPa),Cycles\n200,1000", "spectrum", 1)
            for title in ("Mean stress (MPa): 100", "Stress ratio R 0.1")
        ),
        ("Sa (MPa),Cycles\n400,50\n# R = 0.1\n300,50", "spectrum", 3),
        (f"{TUBES}\n{TUBE}\n# phase = 90°\n{TUBE}", "tension_torsion", 3),
        (f"Lives in thousands of cycles\n{TESTS}\n300,50", "stress_life", 1),
        (f"{TESTS}\n300,50\n# 单位:万次", "stress_life", 3),
        ("Block test\nMean stress = 300 MPa\nSa (MPa),Cycles\n200,1000", "spectrum", 2),
        (f"Run-out at 1e7 cycles\n{TESTS}\n400,12000\n300,10000000", "stress_life", 1),
        (f"ID,{TESTS}\nA1,400,12000\nA2*,300,9876543\n* did not break", "stress_life", 4),
        ("Nf,Sa (MPa)\n12000,400\n# 20000,380", "stress_life", 3),
    ],
)
def test_a_row_that_changes_the_others_is_refused(table, kind, row):
    assert refusal(table, kind, **hours_for(kind)).row == row


@pytest.mark.parametrize(
    ("table", "kind", "note"),
    [
        (f"{TESTS}\n400,12000\n300,1e7", "stress_life", "a round 10,000,000"),
        (f"{TESTS}\n# R = 0.1\n400,12000", "stress_life", "A comment says 'r = 0.1'"),
        (f"R = 0.1\n{TESTS}\n400,12000", "stress_life", "'r = 0.1'"),
        (f"Tubes of Φ=16 mm\n{TUBES},Crack angle (°)\n{TUBE},45", "tension_torsion", "in phase"),
        ("Life\n120 340 560", "life_data", "one number"),
        (f"{TUBES},Twist angle (deg),Geometry\n{TUBE},3,Circular", "tension_torsion", "in phase"),
        (f"Operator,{TESTS}\nMW,400,12000\nJK,300,56000", "stress_life", "Row 2 begins with MW"),
        (f"{TESTS},Material\n400,12000,new\n300,56000,9 years in service", "stress_life", "'Material' says"),
        (f"{TESTS},Operator\n400,12000,NF\n300,56000,JK", "stress_life", "'Operator' says"),
        (f"{TESTS}\n400,12000\nNote: no crack was found in the grips", "stress_life", "Row 3 says"),
    ],
)
def test_what_is_only_unusual_gets_a_note(table, kind, note):
    [found] = read(table, kind)[1].notes
    assert note in found


@pytest.mark.parametrize(("first", "is_offered"), [("", True), ("surface crack", False)])
def test_status_is_offered_as_a_cure_only_where_it_works(first, is_offered):
    table = f"{TESTS},Remark\n400,12000,{first}\n300,1e7,test stopped"
    assert ("name this status" in refusal(table, "stress_life").detail) == is_offered
    if is_offered:
        rows, _ = read(table, "stress_life", columns={"Remark": "status"})
        assert [row["failed"] for row in rows] == [True, False]


@pytest.mark.parametrize(
    ("header", "cell", "is_noted"),
    [("Status", "", True), ("Failed", "n/a", True), ("Status", "failed", False), ("Runout", "", False)],
)
def test_outcomes_that_are_all_blank_get_a_note(header, cell, is_noted):
    rows, reading = read(f"Life,{header}\n1250,{cell}\n3400,{cell}", "life_data")
    assert [row["failed"] for row in rows] == [True, True]
    assert any("every test is stored as a failure" in note for note in reading.notes) == is_noted


def test_a_plants_units_are_no_units_of_time():
    assert len(read("Life (h),Unit\n100,A\n200,C\n300,D", "life_data")[0]) == 3


def test_in_service_is_an_outcome_only_beside_failures():
    rows, _ = read("Life,State\n100,failed\n200,in service", "life_data")
    assert [row["failed"] for row in rows] == [True, False]
    assert refusal("Life,State\n100,in service\n200,in service", "life_data").column == "State"
