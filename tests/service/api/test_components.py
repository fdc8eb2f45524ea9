import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import select

from service.store.operations import OperationsStore
from service.store.tables import blobs
from tests.support.analyses import CASES
from tests.support.components import PIPE, at, readings, rupture_h

ASSESS = "/v1/analyses/component-life"
DAYS = range(0, 24 * 40, 24)


def register(api, temperature_c=None, **changes):
    path = api.post("/v1/components", json=PIPE | changes).raise_for_status().headers["Location"]
    if temperature_c:
        append(api, path, readings([(temperature_c, 10)] * 3))
    return path


def append(api, path, rows, **more):
    return api.post(f"{path}/readings", json={"readings": rows} | more)


def submit(api, path, **more):
    return (
        api.post(ASSESS, json={"component": {"id": path.rpartition("/")[2]}} | more)
        .raise_for_status()
        .json()["id"]
    )


def listed(api, **query):
    return [
        each["name"] for each in api.get("/v1/components", params=query).raise_for_status().json()["items"]
    ]


def test_upsert_by_the_plants_own_id(api):
    path = "/v1/components/by-external-id/U1/LBA 10%25"
    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(lambda _: api.put(path, json=PIPE).status_code, range(8))) == [200] * 7 + [201]
    stored = api.get(path).json()
    assert api.put(path, json=stored | {"name": "renamed"}).json()["id"] == stored["id"]
    assert listed(api, external_id="U1/LBA 10%") == ["renamed"]
    assert api.post("/v1/components", json=PIPE | {"external_id": "U1/LBA 10%"}).status_code == 409
    assert api.put(path, json=PIPE | {"external_id": "other"}).status_code == 422


def test_the_reference_case_from_late_and_repeated_readings(api, work):
    case = json.loads((CASES / "components" / "steam_pipe.json").read_text())
    path, rows = register(api), case["inputs"]["readings"]
    batches = [rows[::-2], rows[20:], rows[:22], rows]
    counts = [(each["added"], each["unchanged"]) for each in (append(api, path, b).json() for b in batches)]
    assert counts == [(16, 0), (5, 6), (10, 12), (0, 31)]
    work(job := submit(api, path))
    result, stored = api.get(f"/v1/jobs/{job}").json()["result"], api.get(path).json()
    for check in case["expect"]:
        name = check["at"][1:]
        assert stored["assessment"][name] == result[name] == pytest.approx(check["value"], rel=check["rtol"])
    append(api, path, rows)
    assert (api.get(path).json(), stored["is_outdated"], stored["reading_count"]) == (stored, False, 31)


def test_a_conflict_is_reported_and_settled_as_asked(api):
    path, changed = register(api, 540), readings([(545, 10), (540, 10)], [2, 3])
    refused = append(api, path, changed)
    assert (refused.status_code, "stored as 540, and was sent as 545" in refused.json()["detail"]) == (
        409,
        True,
    )
    assert api.get(path).json()["reading_count"] == 3
    for choice, expected in (("keep", 540), ("replace", 545)):
        [conflict] = append(api, path, changed, on_conflict=choice).json()["conflicts"]
        assert conflict == {"timestamp": at(2), "field": "temperature_c", "stored": 540, "sent": 545}
        assert api.get(f"{path}/readings").json()["items"][2]["temperature_c"] == expected


def test_each_sensor_from_its_own_file(api):
    path = register(api, time_zone="Asia/Shanghai")
    for text in ("时间,温度/℃\n2024/1/1 8:00,540", "Time,Pressure (bar)\n2024-01-01T00:00Z,100"):
        api.post(f"{path}/readings/upload", files={"file": ("a.csv", text.encode())}).raise_for_status()
    assert api.get(f"{path}/readings").json()["items"] == readings([(540, 10)])


def test_readings_are_paged_and_deleted_by_time(api, engine):
    path, rows = register(api), readings([(500 + day, 10) for day in range(40)], DAYS)
    append(api, path, rows)
    first = api.get(f"{path}/readings", params={"from": at(24), "limit": 20}).json()
    second = api.get(f"{path}/readings", params={"cursor": first["next"], "to": at(24 * 30)}).json()
    assert (first["items"] + second["items"], second["next"]) == (rows[1:30], None)
    api.delete(f"{path}/readings", params={"from": at(48), "to": at(9_999)}).raise_for_status()
    assert (api.get(f"{path}/readings").json()["items"], api.get(path).json()["last_reading_at"]) == (
        rows[:2],
        at(24),
    )
    assert api.put(path, json=PIPE | {"geometry": {"kind": "stress"}}).status_code == 409
    api.delete(path).raise_for_status()
    with engine.connect() as connection:
        assert connection.execute(select(blobs)).all() == []


def test_appends_and_assessments_at_once_lose_nothing(api, work):
    path = register(api, 540)

    def one(hour):
        append(api, path, readings([(540, 10)], [hour])).raise_for_status()
        return submit(api, path)

    with ThreadPoolExecutor(4) as pool:
        jobs = list(pool.map(one, range(3, 23)))
    for job in reversed(jobs):
        work(job)
    stored = api.get(path).json()
    assert (stored["is_outdated"], stored["assessment"]["creep_damage"]) == (
        False,
        pytest.approx(22 / rupture_h()),
    )


def test_a_component_keeps_its_assessments_and_uses_its_inspections(api, work, engine):
    path, wall = register(api, 540), {"timestamp": at(1), "wall_mm": 18}
    before = submit(api, path)
    inspection = api.post(f"{path}/inspections", json=wall).json()
    assert api.post(f"{path}/inspections", json=wall).json() == inspection
    assert api.post(f"{path}/inspections", json=wall | {"wall_mm": 17}).status_code == 409
    work(before)
    assert api.get(path).json()["is_outdated"] is True
    work(standard := submit(api, path))
    work(submit(api, path, duty={"temperature_change_c": 50}))
    assert OperationsStore(engine).prune(-1) == 3

    kept = api.get(f"{path}/assessments").json()["items"]
    assert [each["remaining_h"] for each in kept[1:]] == pytest.approx(
        [rupture_h(wall_mm=18) - 2, rupture_h() - 2]
    )
    assert api.get(path).json()["assessment"]["job_id"] == standard
    api.delete(f"{path}/inspections/{inspection['id']}").raise_for_status()
    assert (api.get(f"{path}/inspections").json()["items"], api.get(path).json()["is_outdated"]) == ([], True)


def test_the_fleet_in_order(api, work):
    paths = {
        name: register(api, t, name=name)
        for name, t in (("warm", 540), ("=hot", 590), ("new", None), ("cool", 520))
    }
    register(api, 540, name="unknown metal", material={})
    queued = api.post("/v1/components/reassess").json()["items"]
    assert [bool(each["job_id"]) for each in queued] == [True, True, True, False]
    assert [each["job_id"] for each in api.post("/v1/components/reassess").json()["items"]] == [None]
    work(queued[0]["job_id"])

    order = ["=hot", "warm", "cool", "new", "unknown metal"]
    for sort, expected in (
        ("cautious_remaining_h", order),
        ("-next_inspection_at", order[::-1]),
        ("created_at", [*paths, order[-1]]),
    ):
        names, query = [], {"sort": sort, "limit": 1}
        while query.get("cursor", True):
            page = api.get("/v1/components", params=query).raise_for_status().json()
            names, query["cursor"] = names + [each["name"] for each in page["items"]], page["next"]
        assert names == expected
    assert listed(api, is_alerting=True) == listed(api, due_before=at(9_000)) == ["=hot"]
    assert listed(api, cautious_remaining_below_h=rupture_h()) == ["=hot", "warm"]
    append(api, paths["warm"], readings([(540, 10)], [3]))
    assert listed(api, is_outdated=True) == ["unknown metal", "warm"]

    text = api.get("/v1/components/download", params={"sort": "cautious_remaining_h"}).content.decode(
        "utf-8-sig"
    )
    rows = list(csv.DictReader(io.StringIO(text)))
    assert (rows[0]["name"], float(rows[1]["remaining_h"]), len(rows)) == (
        "'=hot",
        pytest.approx(rupture_h() - 2),
        5,
    )
