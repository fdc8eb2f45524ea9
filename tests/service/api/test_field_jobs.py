import meshio
import numpy as np
import pytest

from service.analyses.base import SHARE_OF_PARTS, Outcome
from service.analyses.critical_plane.field_files import assemblies
from service.importing.fields import spool
from service.schemas.base import Output
from service.schemas.blobs import pack
from service.schemas.jobs import Notice
from service.store import database
from service.store.operations import OperationsStore
from service.store.parts import PartStore, part_file, part_id
from service.store.tables import blobs, job_files, jobs
from tests.support.analyses import run
from tests.support.fields import MATERIAL, count, harmonics, send, submit_field, table, upload_field

STRESS, POINTS = harmonics(nodes=11, steps=16), np.arange(33.0).reshape(11, 3)


@pytest.fixture(autouse=True)
def _several_chunks(monkeypatch):
    monkeypatch.setattr(spool, "_STEPS_PER_CHUNK", 64)


def end_part(leases, claim):
    file = part_file(claim.part, {"at": np.array([claim.part])})
    assert leases.finish_job(claim, Outcome(Output(), files=[file]))


def read_mesh(folder, content):
    (folder / "read.vtu").write_bytes(content)
    return meshio.read(folder / "read.vtu")


def download(api, job):
    listed = api.get(f"/v1/jobs/{job}").json()["files"]
    files = {each["name"]: api.get(f"/v1/jobs/{job}/files/{each['name']}").content for each in listed}
    assert [each["size_bytes"] for each in listed] == list(map(len, files.values()))
    return files


def test_a_nodes_life_is_that_of_critical_plane(api, work, tmp_path):
    stress, criteria = STRESS.copy(), ["mecp", "findley", "von_mises"]
    stress[3], stress[9] = 50, 12 * stress[9]
    work(job := submit_field(api, upload_field(api, stress, coordinates=POINTS), criteria))
    done, rows = api.get(f"/v1/jobs/{job}").json(), table(api.get(f"/v1/jobs/{job}/files/nodes.csv"))
    bodies = (
        {"material": MATERIAL, "criteria": criteria, "load": {"kind": "history", "stress_mpa": each}}
        for each in stress.tolist()
    )
    alone = [run("critical-plane", body)[0]["criteria"] for body in bodies]

    assert list(rows[0])[:4] == ["node", "mecp_cycles", "mecp_theta_deg", "mecp_phi_deg"]
    assert float(rows[0]["mecp_phi_deg"]) == pytest.approx(alone[0]["mecp"]["plane"]["phi_deg"])
    for name, found in done["result"]["criteria"].items():
        lives = [np.inf if each[name]["runout"] else each[name]["cycles"] or 0 for each in alone]
        assert [float(row[f"{name}_cycles"] or "inf") for row in rows] == pytest.approx(lives, rel=1e-9)
        assert [each["node"] - 1 for each in found["worst_nodes"]] == np.argsort(lives)[:10].tolist()
        assert found["at_worst_node"] == alone[9][name]
        for each in found["histogram"]:
            assert each["nodes"] == sum(
                each["from_cycles"] <= n < (each["to_cycles"] or np.inf) for n in lives
            )
        assert (
            sum(each["nodes"] for each in found["histogram"])
            + found["runout_nodes"]
            + found["out_of_range_nodes"]
            == 11
        )
    assert any(
        each["code"] == "elastic_past_yield" and "node 10" in each["detail"] for each in done["warnings"]
    )

    mesh = read_mesh(tmp_path, download(api, job)["nodes.vtu"])
    assert mesh.points.tolist() == POINTS.tolist()
    assert mesh.point_data["mecp_cycles"][0] == pytest.approx(alone[0]["mecp"]["cycles"])


def test_a_job_keeps_its_field_until_it_is_pruned(api, work, engine):
    job = submit_field(api, field := upload_field(api, STRESS), ["swt"])
    assert [each["id"] for each in api.get("/v1/jobs").json()["items"]] == [job]
    api.delete(f"/v1/datasets/{field}").raise_for_status()
    inputs = api.get(f"/v1/jobs/{job}/inputs").json()
    again = api.post("/v1/analyses/critical-plane-field", json=inputs).json()["id"]
    work(job)
    first, second = (api.get(f"/v1/jobs/{each}").json() for each in (job, again))
    assert (first["result"]["node_count"], first["result"]) == (11, second["result"])

    PartStore(engine).settle()
    assert (OperationsStore(engine).prune(-1), count(engine, blobs), count(engine, jobs)) == (2, 0, 0)
    assert count(engine, job_files) == 0
    assert api.post("/v1/analyses/critical-plane-field", json=inputs).status_code == 422


@pytest.mark.parametrize("nodes", [9, 10, 11])
def test_a_divided_job_has_the_files_of_an_undivided_one(api, work, engine, tmp_path, nodes):
    arrays = {"node": np.arange(nodes) + 1, "stress_mpa": STRESS[:nodes], "coordinates": POINTS[:nodes]}
    field = {name: values.tolist() for name, values in arrays.items()}
    body = {"material": MATERIAL, "criteria": ["swt"], "field": field}
    work(undivided := api.post("/v1/analyses/critical-plane-field", json=body).json()["id"])
    work(divided := submit_field(api, upload_field(api, STRESS[:nodes], coordinates=POINTS[:nodes]), ["swt"]))
    PartStore(engine).settle()
    files, expected = download(api, divided), download(api, undivided)
    assert (list(files), files["nodes.csv"]) == (["nodes.csv", "nodes.vtu"], expected["nodes.csv"])
    drawn, expected = (read_mesh(tmp_path, each["nodes.vtu"]).point_data for each in (files, expected))
    for name, values in expected.items():  # Lives are solved together, which moves their last bits.
        assert drawn[name] == pytest.approx(values, rel=1e-13)
    assert api.get(f"/v1/jobs/{divided}/files/0").status_code == 404


def test_the_lives_are_drawn_on_the_uploaded_cells(api, work, tmp_path):
    cells, path = [[0, 1, 2, 10], [4, 5, 8, 9]], tmp_path / "a.vtu"
    stress = {f"stress_{step}": STRESS[:, step] for step in range(16)}
    meshio.Mesh(POINTS, [("tetra", cells)], stress).write(path)
    field = send(api, path.read_bytes(), kind="stress_field", units={"stress": "MPa"}).json()["id"]
    work(job := submit_field(api, field, ["swt"]))
    mesh = read_mesh(tmp_path, download(api, job)["nodes.vtu"])
    assert (mesh.cells_dict["tetra"].tolist(), mesh.points.tolist()) == (cells, POINTS.tolist())
    assert list(mesh.point_data) == list(table(api.get(f"/v1/jobs/{job}/files/nodes.csv"))[0])


def test_stored_parts_keep_their_meaning(tmp_path):
    """Finished jobs hold parts of this form, so it is written out here."""
    parts = [
        {
            "node": np.array([node]),
            "coordinates": np.array([[node, 0.0, 0.5]]),
            "swt_cycles": np.array([cycles]),
            "lines": np.frombuffer(line, np.uint8),
        }
        for node, cycles, line in ((7, 0.0, b"7,0\n"), (3, np.inf, b"3,\n"))
    ]
    parts[0] |= {"connectivity": np.array([1, 0]), "offsets": np.array([2]), "types": np.array([3], np.uint8)}
    lines, grid = assemblies(parts)
    assert lines.write() == b"node,swt_cycles\n7,0\n3,\n"
    mesh = read_mesh(tmp_path, grid.write())
    assert mesh.point_data["swt_cycles"].ravel().tolist() == [0.1, 1e20]
    assert (mesh.points[:, 0].tolist(), mesh.cells_dict["line"].tolist()) == ([7, 3], [[1, 0]])


def test_jobs_from_when_parts_kept_their_own_outputs_are_migrated(api, work, leases, engine):
    field = upload_field(api, STRESS, coordinates=POINTS)
    work(ended := submit_field(api, field, ["swt"]))
    files, begun = download(api, ended), submit_field(api, field, ["swt"])
    leases.finish_job(first := leases.claim_long_job(), Outcome(Output()))
    stored = [(ended, name, content) for name, content in files.items()]
    stored += [(part, "part", b"of the old form") for part in (first.job_id, part_id(ended, 0))]
    with engine.begin() as connection:
        connection.execute(job_files.delete())
        for job, name, content in stored:
            connection.execute(
                job_files.insert().values(job_id=job, name=name, media_type="", content=content)
            )
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '0004'")
    database.migrate(engine)
    work(begun)
    assert download(api, ended) == download(api, begun) == files
    assert count(engine, job_files) == len(files) + 3


def test_parts_that_end_out_of_turn_are_merged_in_order(api, leases, engine):
    job = submit_field(api, upload_field(api, harmonics(nodes=48, steps=16)), ["swt"])
    for claim in reversed(list(iter(leases.claim_long_job, None))):
        end_part(leases, claim)
    assert [each["at"][0] for each in PartStore(engine).outputs(job, 12)] == list(range(12))


@pytest.mark.parametrize(("beat_s", "shown"), [(0, [0, 1, 2]), (3_600, [0, 0, 0])])
def test_a_divided_job_runs_from_its_first_part_and_shows_progress_once_a_beat(
    api, work, monkeypatch, beat_s, shown
):
    field, seen = upload_field(api, STRESS), []
    both = [submit_field(api, field, ["swt"]) for _ in range(2)]

    def look_and_pack(part):
        seen.append(api.get(f"/v1/jobs/{both[len(seen) // 3]}").json())
        return pack(part)

    monkeypatch.setattr("workers.runner.LONGEST_BEAT_S", beat_s)
    monkeypatch.setattr("service.store.parts.pack", look_and_pack)
    monkeypatch.setattr("workers.runner.Runner._beat", lambda *_: True)
    work(both[0])
    assert [each["status"] for each in seen] == ["running"] * 6
    assert [3 * each["progress"] / SHARE_OF_PARTS for each in seen] == pytest.approx(shown * 2)


def test_a_divided_job_ends_with_its_parts(api, leases, engine):
    field = upload_field(api, STRESS)
    failing, cancelled = (submit_field(api, field, ["swt"]) for _ in range(2))
    end_part(leases, leases.claim_long_job())
    assert leases.fail_job(leases.claim_long_job(), Notice(code="not_converged", detail="why"))
    PartStore(engine).settle()
    assert api.get(f"/v1/jobs/{failing}").json()["error"] == {"code": "not_converged", "detail": "why"}

    end_part(leases, leases.claim_long_job())
    PartStore(engine).show_progress((claim := leases.claim_long_job()).whole_id)
    assert leases.requeue_lost_jobs(max_attempts=5, all_workers_gone=True) == 1
    assert api.get(f"/v1/jobs/{cancelled}").json()["status"] == "running"
    api.post(f"/v1/jobs/{cancelled}/cancel").raise_for_status()
    assert (leases.renew_lease(claim, 0.5), leases.next_long_job(), count(engine, jobs)) == (False, None, 2)
    assert count(engine, job_files) == 0


def test_a_node_whose_strain_is_lost_is_warned_of_though_it_is_not_the_worst():
    stress, strain = np.zeros((2, 2, 2, 6))
    stress[:, :, 3], strain[0, :, 3] = [[300, -300], [500, -500]], [0.0045, -0.0045]
    field = {"node": [1, 2], "stress_mpa": stress.tolist(), "strain": strain.tolist()}
    body = {"material": MATERIAL, "field": field, "criteria": ["fatemi_socie"]}
    result, warnings, _ = run("critical-plane-field", body)
    assert result["criteria"]["fatemi_socie"]["worst_nodes"][0]["node"] == 1
    assert "strain_below_elastic" in warnings
