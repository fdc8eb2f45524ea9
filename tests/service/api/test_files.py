import csv
import io
import zipfile
from pathlib import Path

import meshio
import numpy as np
import pytest
from python_calamine import CalamineWorkbook
from sqlalchemy import func, select

from service.analyses.base import SHARE_OF_PARTS, File, Outcome
from service.importing.fields import spool
from service.library import example
from service.schemas.base import Output
from service.schemas.blobs import pack
from service.schemas.jobs import Notice
from service.store.operations import OperationsStore
from service.store.parts import PartStore
from service.store.tables import blobs, jobs
from tests.support.analyses import run
from tests.support.fields import MATERIAL, UPLOAD, harmonics, npz, send, submit_field, upload_field

GBK = (Path(__file__).parents[2] / "files" / "chinese_gbk.csv").read_bytes()
STRESS, POINTS = harmonics(nodes=11, steps=16), np.arange(33.0).reshape(11, 3)


@pytest.fixture
def own_settings():
    return {"max_upload_mb": 1, "max_unpacked_mb": 2}


@pytest.fixture(autouse=True)
def _several_chunks(monkeypatch):
    monkeypatch.setattr(spool, "_STEPS_PER_CHUNK", 64)


def count(engine, table):
    with engine.connect() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def table(answer):
    return list(csv.DictReader(io.StringIO(answer.raise_for_status().content.decode("utf-8-sig"))))


def test_an_upload_says_how_it_was_read_and_can_be_fitted(api, work):
    created = send(api, GBK, {"Idempotency-Key": "k"}, kind="creep_rupture")
    record = created.json()
    assert (created.status_code, record["name"], record["row_count"]) == (201, "sent", 16)
    assert [(each["header"], each["read_as"]) for each in record["file"]["columns"]][1] == (
        "应力/MPa",
        "stress_mpa",
    )
    assert send(api, GBK, {"Idempotency-Key": "k"}, kind="creep_rupture").json() == record
    assert send(api, GBK + b"\n", {"Idempotency-Key": "k"}, kind="creep_rupture").status_code == 422

    body = example("creep-rupture") | {"tests": {"id": record["id"]}}
    work(job := api.post("/v1/analyses/creep-rupture", json=body).raise_for_status().json()["id"])
    assert api.get(f"/v1/jobs/{job}").json()["result"] == run("creep-rupture", example("creep-rupture"))[0]
    names = [each["name"] for each in api.get(f"/v1/jobs/{job}/tables").json()["items"]]
    assert {"summary", "predictions", "tests.csv"} <= {*names}
    assert all(table(api.get(f"/v1/jobs/{job}/tables/{name}")) for name in names)


def test_a_spectrum_is_stored_with_the_spectra(api):
    created = send(api, b"Cycles,Max speed,Min speed\n9,12000,0", kind="spectrum", duration_h=800)
    assert api.get(created.headers["Location"]).json()["levels"][0]["load"]["max_speed_rpm"] == 12000


def test_a_refused_upload_stores_nothing(api, engine):
    before, stress = api.get("/v1/datasets").json(), STRESS.copy()
    stress[-1] = np.nan
    np.savez_compressed(bomb := io.BytesIO(), node=np.arange(9_000), stress_mpa=np.zeros((9_000, 8, 6)))
    for answer, status, cure in (
        (send(api, GBK + b"800,x,5", kind="creep_rupture"), 422, "Row 19"),
        (send(api, npz(node=np.arange(11), stress_mpa=stress), kind="stress_field"), 422, "Node 10"),
        (send(api, GBK, kind="creep_rupture", units="MPa"), 422, "Give units as in"),
        (send(api, GBK, kind="creep_rupture", colums={}), 422, "Did you mean columns"),
        (api.post(UPLOAD, files={"kind": (None, "life_data")}), 422, "Attach the file"),
        (api.post(UPLOAD, json={}), 415, "multipart/form-data"),
        (send(api, bytes(1_100_000), kind="life_data"), 413, "REMLIFE_MAX_UPLOAD_MB"),
        (send(api, bomb.getvalue(), kind="stress_field"), 413, "REMLIFE_MAX_UNPACKED_MB"),
    ):
        assert (answer.status_code, cure in answer.json()["detail"]) == (status, True), answer.text
    assert (api.get("/v1/datasets").json(), count(engine, blobs)) == (before, 0)


def test_users_text_never_becomes_a_formula(api):
    texts = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", 'a";=1']
    rows = [{"specimen": text, "life": 5} for text in texts]
    path = api.post("/v1/datasets", json={"name": '轮"\r\nX: 1', "kind": "life_data", "rows": rows}).headers[
        "Location"
    ]
    plain, book = (api.get(f"{path}/download", params={"format": form}) for form in ("csv", "xlsx"))
    assert [row["specimen"] for row in table(plain)] == [f"'{text}" for text in texts[:-1]] + texts[-1:]
    assert plain.headers["Content-Disposition"].startswith('attachment; filename="__X_1.csv"')
    cells = CalamineWorkbook.from_filelike(io.BytesIO(book.content)).get_sheet_by_index(0).to_python()
    assert [row[0] for row in cells[1:]] == texts
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(book.content)).read("xl/worksheets/sheet1.xml")


def test_a_fields_rows_are_paged_and_upload_again(api):
    path = f"/v1/datasets/{upload_field(api, STRESS)}"
    page = api.get(f"{path}/rows", params={"cursor": 60, "limit": 80}).json()
    assert [row["stress_yz_mpa"] for row in page["items"]] == STRESS[..., 4].ravel()[60:140].tolist()
    again = send(api, api.get(f"{path}/download").content, kind="stress_field").headers["Location"]
    assert api.get(f"{again}/rows").json() == api.get(f"{path}/rows").json()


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

    (tmp_path / "a.vtu").write_bytes(api.get(f"/v1/jobs/{job}/files/nodes.vtu").content)
    mesh = meshio.read(tmp_path / "a.vtu")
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
    assert api.post("/v1/analyses/critical-plane-field", json=inputs).status_code == 422


def test_parts_that_were_stored_without_their_lines_are_merged(api, work, monkeypatch):
    field = upload_field(api, STRESS, coordinates=POINTS)
    work(usual := submit_field(api, field, ["swt"]))
    monkeypatch.setattr(
        "workers.runner.pack", lambda part: pack({name: part[name] for name in part if name != "lines"})
    )
    work(bare := submit_field(api, field, ["swt"]))
    first, second = (table(api.get(f"/v1/jobs/{job}/files/nodes.csv")) for job in (usual, bare))
    assert (len(first), first) == (11, second)


def test_parts_that_end_out_of_turn_are_merged_in_order(api, leases, engine):
    job = submit_field(api, upload_field(api, harmonics(nodes=48, steps=16)), ["swt"])
    for claim in reversed(list(iter(leases.claim_long_job, None))):
        assert leases.finish_job(claim, Outcome(Output(), files=[File("part", "", bytes([99 - claim.part]))]))
    assert PartStore(engine).outputs(job, 12) == [bytes([99 - part]) for part in range(12)]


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
    monkeypatch.setattr("workers.runner.pack", look_and_pack)
    monkeypatch.setattr("workers.runner.Runner._beat", lambda *_: True)
    work(both[0])
    assert [each["status"] for each in seen] == ["running"] * 6
    assert [3 * each["progress"] / SHARE_OF_PARTS for each in seen] == pytest.approx(shown * 2)


def test_a_divided_job_ends_with_its_parts(api, leases, engine):
    field = upload_field(api, STRESS)
    failing, cancelled = (submit_field(api, field, ["swt"]) for _ in range(2))
    assert leases.fail_job(leases.claim_long_job(), Notice(code="not_converged", detail="why"))
    PartStore(engine).settle()
    assert api.get(f"/v1/jobs/{failing}").json()["error"] == {"code": "not_converged", "detail": "why"}

    PartStore(engine).show_progress((claim := leases.claim_long_job()).whole_id)
    assert leases.requeue_lost_jobs(max_attempts=5, all_workers_gone=True) == 1
    assert api.get(f"/v1/jobs/{cancelled}").json()["status"] == "running"
    api.post(f"/v1/jobs/{cancelled}/cancel").raise_for_status()
    assert (leases.renew_lease(claim, 0.5), leases.next_long_job(), count(engine, jobs)) == (False, None, 2)
