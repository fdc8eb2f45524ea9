"""What a field's file holds, and its reader does not know, must not be lost in silence."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.support.fields import npz
from tests.support.importing import field_notes, read_field, refusal

IN_MPA = {"units": {"stress": "MPa"}}
WITH_STRAIN = {**IN_MPA, "shear_strain": "engineering"}
PLANE, SOLID = "SX,SY,SZ,SXY", "SX,SY,SZ,SXY,SYZ,SXZ"


def table(header, *cells):
    """One node of two steps, of which the second has these cells."""
    return f"NODE,STEP,{header}\n1,1,{','.join('0' * len(cells))}\n1,2,{','.join(map(str, cells))}\n"


def array(name, values, components=""):
    names = " ".join(f'ComponentName{at}="{each}"' for at, each in enumerate(components.split()))
    shape = f'type="Float64" NumberOfComponents="{len(values)}" {names}'
    return f'<DataArray Name="{name}" {shape} format="ascii">{" ".join(map(str, values))}</DataArray>'


def vtu(*arrays, on_cells=""):
    """Of one point."""
    return f"""<VTKFile type="UnstructuredGrid"><UnstructuredGrid><Piece NumberOfPoints="1">
        <PointData>{"".join(arrays)}</PointData><CellData>{on_cells}</CellData>
        <Points>{array("Points", [0, 0, 0])}</Points></Piece></UnstructuredGrid></VTKFile>"""


def along_x(name, value):
    return array(name, [value, 0, 0, 0, 0, 0])


def stresses(content, **options):
    return read_field(content, **IN_MPA | options)[0]["stress_mpa"][0]


TWO_STEPS = along_x("stress_0", 0), along_x("stress_1", 900)


@pytest.mark.parametrize(
    "header",
    [
        "NE11",
        "NE.NE11",
        "PE.PE12",
        "EPPLX",
        "EPCRXY",
        "PEEQ",
        "Total strain XX",
        "inelastic_strain",
        "塑性应变",
        *("Total Mechanical and Thermal Strain X", "Total strain (plastic + elastic) XX", "ME11", "e_tot_xx"),
        *("ep_xx", "E_XX_avg", "eqps", "NLEPEQ", "solid.epe", "Equivalent plastic strain"),
    ],
)
def test_a_column_of_strain_is_not_traded_for_hookes_law(header):
    content = table(f"{SOLID},{header}", 900, 0, 0, 0, 0, 0, "8e-3")
    fault = refusal(content, "stress_field", **IN_MPA)
    assert (fault.pointer, fault.row, fault.column) == ("/columns", 3, header)
    assert stresses(content, columns={header: "ignore"})[1, 0] == 900
    assert stresses(content.replace("8e-3", "0.00E+01"))[1, 0] == 900


@pytest.mark.parametrize(
    "header",
    [
        *("EPELX", "EE11", "THE11", "Elastic strain XX", "Thermal strain", "Strain energy", "Constraint"),
        *("E (MPa)", "Element Label", "Piece", "Steps run", "S.Mises", "NT11", "Section Name"),
        *("eps_el_xx", "strain_th", "Wärmedehnung", "Temp. de la pièce", "Distance from LE"),
    ],
)
def test_other_columns_are_passed_over(header):
    assert stresses(table(f"{SOLID},{header}", 900, 0, 0, 0, 0, 0, 2))[1, 0] == 900


@pytest.mark.parametrize("name", ["EPTOEQV", "EPTO1", "von Mises strain", "LE.Max. Principal"])
def test_a_strain_that_an_elastic_model_has_too_gets_a_note(name):
    [note] = field_notes(table(f"{SOLID},{name}", 900, 0, 0, 0, 0, 0, 0.004), **IN_MPA)
    assert "Hooke's law" in note


def test_an_array_of_equivalent_strain_gets_a_note():
    assert "Hooke's law" in field_notes(vtu(*TWO_STEPS, array("equivalent_strain_1", [0.004])), **IN_MPA)[0]


def test_round_off_does_not_make_a_plane_model_solid():
    content = table(f"{SOLID},E11,E22,E33,E12", 900, 0, 0, 0, 1e-14, 0, 0.008, 0, 0, 0)
    assert read_field(content, **WITH_STRAIN)[0]["strain"][0, 1].tolist() == [0.008, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("above", ["Linear elastic,,,,,,,", ",,,,,Shear,,"])
def test_words_above_the_header_that_change_nothing(above):
    assert stresses(f"{above}\n{table(SOLID, 900, 0, 0, 50, 0, 0)}")[1].tolist() == [900, 0, 0, 50, 0, 0]


def test_plastic_strain_beside_the_total_is_passed_over():
    content = table(f"{PLANE},E11,E22,E33,E12,PE11", 900, 0, 0, 0, 0.008, 0, 0, 0, 0.003)
    assert read_field(content, **WITH_STRAIN)[0]["strain"][0, 1, 0] == 0.008
    assert not any("thermal" in each for each in field_notes(content, **WITH_STRAIN))
    assert any("thermal" in each for each in field_notes(content.replace("PE11", "THE.THE11"), **WITH_STRAIN))


@pytest.mark.parametrize(
    ("header", "cells", "column"),
    [
        (f"{SOLID},E11,E22,E33,E12", [0, 0, 0, 0, 0, 600, 0, 0, 0, 0], "SXZ"),
        (f"{PLANE},E11,E22,E33,E12,E13,E23", [0, 0, 0, 0, 0, 0, 0, 0, 0, 0.009], "E23"),
        (f"{PLANE},Shear YZ,Shear XZ", [500, 0, 0, 0, 0, -400], "Shear XZ"),
        (f"{PLANE},S13_avg,S23_avg", [500, 0, 0, 0, 0.4, 0], "S13_avg"),
        (f"{PLANE},TSHR13,SYZTOP", [500, 0, 0, 0, 7, 0], "TSHR13"),
        (f"{PLANE},TSHR13,SYZTOP", [500, 0, 0, 0, 0, 7], "SYZTOP"),
    ],
)
def test_a_solid_is_not_taken_for_a_plane_model(header, cells, column):
    fault = refusal(table(header, *cells), "stress_field", **WITH_STRAIN)
    assert ("not plane" in fault.detail, fault.row, fault.column) == (True, 3, column)
    flat = table(header, 500, *[0] * (len(cells) - 1))
    assert stresses(flat, **WITH_STRAIN)[1].tolist() == [500, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("inner", ["Substep", "Frame", "Increment"])
def test_substeps_count_within_steps_whichever_column_is_first(inner):
    rows = [f"1,{substep},{step},{10 * step + substep},0,0,0" for substep in (2, 1) for step in (2, 1)]
    assert stresses("\n".join([f"Node,{inner},Step,{PLANE}", *rows]))[:, 0].tolist() == [11, 12, 21, 22]


@pytest.mark.parametrize("family", ["total_strain", "TOSTRAIN", "NE", "PE"])
def test_an_array_of_strain_is_not_traded_for_hookes_law(family):
    content = vtu(*TWO_STEPS, along_x(f"{family}_0", 0), along_x(f"{family}_1", 0.008))
    assert refusal(content, "stress_field", **WITH_STRAIN).column == family.lower()
    assert read_field(content, columns={family: "strain"}, **WITH_STRAIN)[0]["strain"][0, 1, 0] == 0.008
    assert "strain" not in read_field(content, columns={family: "ignore"}, **IN_MPA)[0]
    assert "strain" not in read_field(content.replace("0.008", "0"), **IN_MPA)[0]


def test_strain_on_the_cells_is_not_overlooked():
    content = vtu(*TWO_STEPS, on_cells=along_x("E_1", 0.008))
    assert refusal(content, "stress_field", **IN_MPA).column == "e"
    assert len(stresses(content, columns={"E": "ignore"})) == 2
    assert len(stresses(vtu(*TWO_STEPS, on_cells=array("E", [2e5])))) == 2


def test_an_array_of_text_is_no_strain():
    text = array("strain_measure", [76, 69, 0]).replace("Float64", "String")
    assert len(stresses(vtu(*TWO_STEPS, text))) == 2


def test_strain_in_an_npz_is_not_overlooked():
    arrays = {"node": [1], "stress_mpa": np.ones((1, 2, 6))}
    for name in ("LE", "E"):
        assert refusal(npz(**arrays, **{name: np.full((1, 2, 6), 0.008)}), "stress_field").column == name
    assert len(stresses(npz(**arrays, peeq=np.zeros((1, 2)), E=[2e5], ne=10, eps=1e-9))) == 2


@pytest.mark.parametrize("name", ["stress_2_peak", "stress_final", "Stress (unloaded)"])
def test_a_step_with_an_odd_name_is_not_left_out(name):
    content = vtu(*TWO_STEPS, along_x(name, -900))
    fault = refusal(content, "stress_field", **IN_MPA)
    assert "may be a step" in fault.detail
    assert len(stresses(content, columns={fault.column: "ignore"})) == 2


def test_as_many_odd_steps_as_plain_ones_are_not_left_out():
    content = vtu(*TWO_STEPS, along_x("stress_0_5", 450), along_x("stress_1_5", -450))
    assert "'stress_0_5' may be a step" in refusal(content, "stress_field", **IN_MPA).detail


def test_other_series_and_scalars_are_no_steps():
    others = along_x("stress_0_dev", 0), along_x("stress_1_dev", 600), array("stress_mises", [900])
    assert stresses(vtu(*TWO_STEPS, *others, along_x("stress_mean", 450)))[:, 0].tolist() == [0, 900]


def test_each_step_has_its_own_order_of_components():
    content = vtu(
        array("S_0", [1, 2, 3, 4, 5, 6], "XX YY ZZ XY YZ XZ"),
        array("S_1", [1, 2, 3, 4, 6, 5], "S11 S22 S33 S12 S13 S23"),
        array("S_2", [6, 5, 4, 3, 2, 1], "XZ YZ XY ZZ YY XX"),
    )
    assert_array_equal(stresses(content), [[1, 2, 3, 4, 5, 6]] * 3)


def test_components_with_no_names_beside_others_in_abaqus_order_are_refused():
    content = vtu(array("S_0", [1, 2, 3, 4, 6, 5], "S11 S22 S33 S12 S13 S23"), along_x("S_1", 900))
    assert refusal(content, "stress_field", **IN_MPA).column == "S_1"


@pytest.mark.parametrize(
    "names",
    [
        ("stress_t=-5.25", "stress_t=-1", "stress_t=0.5"),
        ("stress_-2", "stress_-1", "stress_3"),
        ("stress-1", "stress-2", "stress-10"),
        ("S Step-1", "S Step-2", "S Step-10"),
    ],
)
def test_a_dash_is_a_sign_only_after_another_separator(names):
    content = vtu(*(along_x(names[at], at) for at in (2, 0, 1)))
    assert stresses(content)[:, 0].tolist() == [0, 1, 2]


def test_stress_and_strain_have_the_same_steps():
    content = vtu(*TWO_STEPS, along_x("strain_1", 0.008), along_x("strain_2", 0))
    assert refusal(content, "stress_field", **WITH_STRAIN).column == "strain_1"
