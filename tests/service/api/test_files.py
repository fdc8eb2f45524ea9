import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from service.importing.fields import spool
from service.library import example
from service.store.tables import blobs
from tests.support.analyses import run
from tests.support.fields import UPLOAD, count, harmonics, npz, send, table, upload_field

GBK = (Path(__file__).parents[2] / "files" / "chinese_gbk.csv").read_bytes()
STRESS, POINTS = harmonics(nodes=11, steps=16), np.arange(33.0).reshape(11, 3)


@pytest.fixture
def own_settings():
    return {"max_upload_mb": 1, "max_unpacked_mb": 2}


@pytest.fixture(autouse=True)
def _several_chunks(monkeypatch):
    monkeypatch.setattr(spool, "_STEPS_PER_CHUNK", 64)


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
