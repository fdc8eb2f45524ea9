import io
import zlib

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from service.errors import TooLargeError
from service.importing.fields import spool
from tests.support.fields import harmonics, npz
from tests.support.importing import read_field, refusal

STRESS, NODES = harmonics(nodes=7, steps=12), np.array([3, 5, 8, 13, 21, 34, 55])
STRAIN, POINTS = STRESS / 2e5, np.arange(21.0).reshape(7, 3)
ANSYS, ABAQUS = "NODE,STEP,SX,SY,SZ,SXY,SYZ,SXZ", "Node Label,Frame,S.S11,S.S22,S.S33,S.S12,S.S13,S.S23"
IN_MPA = {"units": {"stress": "MPa"}}


@pytest.fixture(autouse=True)
def _several_chunks(monkeypatch):
    monkeypatch.setattr(spool, "_STEPS_PER_CHUNK", 36)


def whole(blobs, name):
    return np.concatenate([each[name] for each in blobs if "node" in each])


def long_lines(header, values):
    rows = [[NODES[at], step, *values[at, step]] for at, step in np.ndindex(values.shape[:2])]
    return [header, *(",".join(map(str, row)) for row in np.random.default_rng(1).permutation(rows))]


def vtu(tmp_path, point_data, **options):
    meshio.vtu.write(
        tmp_path / "a.vtu", meshio.Mesh(POINTS, [("tetra", [[0, 1, 2, 6]])], point_data), **options
    )
    return (tmp_path / "a.vtu").read_bytes()


def appended(packed_size):
    """As ParaView saves it: raw bytes after the XML, in blocks packed by zlib."""
    tags, data = [], b""
    for values in (STRESS.reshape(7, -1), POINTS):
        tags.append(
            f'type="Float64" NumberOfComponents="{values.shape[1]}" format="appended" offset="{len(data)}"'
        )
        packed = zlib.compress(values.tobytes())
        data += np.array([1, packed_size or values.nbytes, 0, len(packed)], "<u8").tobytes() + packed
    head = f"""<VTKFile type="UnstructuredGrid" header_type="UInt64" compressor="vtkZLibDataCompressor">
        <UnstructuredGrid><Piece NumberOfPoints="7">
        <PointData><DataArray Name="stress_mpa" {tags[0]}/></PointData>
        <Points><DataArray {tags[1]}/></Points></Piece></UnstructuredGrid><AppendedData encoding="raw">\n _"""
    return head.encode() + data + b"</AppendedData></VTKFile>"


@pytest.mark.parametrize(("header", "order"), [(ANSYS, [0, 1, 2, 3, 4, 5]), (ABAQUS, [0, 1, 2, 3, 5, 4])])
def test_a_solvers_table_in_any_order(header, order):
    blobs = read_field("\n".join(long_lines(header, STRESS[..., order])), **IN_MPA)
    assert [len(each["node"]) for each in blobs] == [3, 3, 1]
    assert_array_equal(whole(blobs, "node"), NODES)
    assert_array_equal(whole(blobs, "stress_mpa"), STRESS)


@pytest.mark.parametrize(("declared", "factor"), [("engineering", 1), ("tensor", 2)])
def test_shear_strain_is_declared(declared, factor):
    values = np.dstack([STRESS, STRAIN, np.repeat(POINTS[:, None], 12, axis=1)])
    table = "\n".join(long_lines(ANSYS + ",EPTOX,EPTOY,EPTOZ,EPTOXY,EPTOYZ,EPTOXZ,X,Y,Z", values))
    for content in (table, npz(node=NODES, stress_mpa=STRESS, strain=STRAIN, coordinates=POINTS)):
        assert refusal(content, "stress_field", **IN_MPA).pointer == "/shear_strain"
        blobs = read_field(content, shear_strain=declared, **IN_MPA)
        assert_array_equal(whole(blobs, "strain"), STRAIN * np.repeat([1, factor], 3))
        assert_array_equal(whole(blobs, "coordinates"), POINTS)


@pytest.mark.parametrize(
    ("change", "options", "cure"),
    [
        (lambda lines: lines, {}, "no unit"),
        (lambda lines: lines[:-1], IN_MPA, "has no step"),
        (lambda lines: lines + lines[-1:], IN_MPA, "twice"),
        (lambda lines: lines, {"units": {"stress": "GPa"}}, "Say its unit"),
        (lambda lines: [*lines, "1.5,0,1,1,1,1,1,1"], IN_MPA, "no node number"),
        (lambda lines: [*lines, "1,0,1,1,,1,1,1"], IN_MPA, "empty"),
    ],
)
def test_a_table_that_is_not_whole(change, options, cure):
    assert cure in refusal("\n".join(change(long_lines(ANSYS, STRESS))), "stress_field", **options).detail


@pytest.mark.parametrize(
    "saved", [STRESS, np.asfortranarray(STRESS), STRESS.astype(">f4"), STRESS.astype(int)]
)
def test_an_npz_in_any_layout(saved):
    assert_array_equal(
        whole(read_field(npz(node=NODES, stress_mpa=saved, extra=POINTS)), "stress_mpa"), saved
    )


@pytest.mark.parametrize(
    ("arrays", "cure"),
    [
        ({"stress_mpa": STRESS.astype(object)}, "never read"),
        ({"stress_mpa": STRESS.transpose(1, 0, 2)}, "shaped"),
        ({"stress_mpa": STRESS[:, :1]}, "two steps"),
        ({"stress_mpa": np.where(STRESS > 100, np.nan, STRESS)}, "no result"),
        ({"stress_mpa": STRESS * 1e6}, "Say its unit"),
        ({"node": NODES // 10}, "twice"),
        ({"strains": STRAIN}, "Name this strain"),
    ],
)
def test_a_wrong_npz(arrays, cure):
    assert cure in refusal(npz(**{"node": NODES, "stress_mpa": STRESS} | arrays), "stress_field").detail


@pytest.mark.parametrize(
    "options", [{"binary": False}, {"compression": None}, {"header_type": "UInt64"}, {"compression": "lzma"}]
)
@pytest.mark.parametrize("components", [range(6), [0, 3, 5, 3, 1, 4, 5, 4, 2]], ids=["six", "nine"])
def test_a_vtu_that_another_program_wrote(tmp_path, options, components):
    steps = {f"Stress_{step}": STRESS[:, step, components] * 1e6 for step in sorted(range(12), key=str)}
    content = vtu(tmp_path, steps | {"node": NODES, "U": POINTS}, **options)
    assert refusal(content, "stress_field").pointer == "/units"
    blobs = read_field(content, units={"stress": "Pa"})
    assert_allclose(whole(blobs, "stress_mpa"), STRESS, rtol=1e-11)
    assert_array_equal(whole(blobs, "node"), NODES)
    assert_array_equal(whole(blobs, "coordinates"), POINTS)
    assert blobs[-1]["connectivity"].tolist() == [0, 1, 2, 6]


def test_a_vtu_with_appended_data():
    assert_array_equal(whole(read_field(appended(None)), "stress_mpa"), STRESS)
    with pytest.raises(TooLargeError):
        read_field(appended(10**11))


def test_a_file_that_is_cut_short_anywhere_is_refused(tmp_path):
    np.savez_compressed(packed := io.BytesIO(), node=NODES, stress_mpa=STRESS)
    for content in (appended(None), vtu(tmp_path, {"stress_mpa": STRESS.reshape(7, -1)}), packed.getvalue()):
        for length in range(0, len(content) - 30, 37):
            assert refusal(content[:length], "stress_field").detail
