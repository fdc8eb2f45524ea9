import pytest

from service.library import example

COLLECTIONS = [("materials", "material"), ("datasets", "dataset"), ("spectra", "spectrum")]
ODD_NAME = "'; DROP TABLE records; <b>%_ 镍基 Ü"


@pytest.mark.parametrize(("collection", "one"), COLLECTIONS)
def test_create_list_read_replace_delete(api, collection, one):
    created = api.post(f"/v1/{collection}", json=example(one) | {"name": ODD_NAME})
    record, place = created.json(), created.headers["Location"]
    assert (created.status_code, record["name"], record["read_only"]) == (201, ODD_NAME, False)
    assert api.get(place).json() == record
    assert [
        item["id"] for item in api.get(f"/v1/{collection}", params={"name": ODD_NAME}).json()["items"]
    ] == [record["id"]]

    replaced = api.put(place, json=example(one) | record | {"name": "renamed"}).json()
    assert replaced == record | {"name": "renamed", "updated_at": replaced["updated_at"]}

    assert api.delete(place).status_code == 204
    gone = [api.get(place), api.put(place, json=example(one)), api.delete(place)]
    assert [answer.status_code for answer in gone] == [404] * 3


@pytest.mark.parametrize(("collection", "one"), COLLECTIONS)
def test_an_idempotency_key_makes_one_record(api, collection, one):
    first, second = (
        api.post(f"/v1/{collection}", json=example(one), headers={"Idempotency-Key": "k"}) for _ in "12"
    )
    assert (second.status_code, second.json()) == (201, first.json())


def test_a_material_holds_only_what_it_was_given(api):
    record = api.post("/v1/materials", json={"name": "unknown steel", "yield_strength_mpa": 300}).json()
    assert record.keys() == {"id", "read_only", "created_at", "updated_at", "name", "yield_strength_mpa"}
    assert api.get(f"/v1/spectra/{record['id']}").status_code == 404


def test_a_spectrum_keeps_its_levels_in_order(api):
    levels = [{"cycles": index + 1, "cycles_to_failure": 1e6} for index in range(1500)]
    record = api.post("/v1/spectra", json={"name": "s", "duration_h": 800, "levels": levels}).json()
    assert (record["levels"], record["level_count"]) == (levels, 1500)
    assert "levels" not in api.get("/v1/spectra").json()["items"][0]


def test_rows_come_back_whole_across_pages(api):
    rows = [{"time_h": hour / 3, "strain": hour / 7e5} for hour in range(2500)]
    place = api.post("/v1/datasets", json={"name": "c", "kind": "creep_curve", "rows": rows}).headers[
        "Location"
    ]
    found, page = [], {"next": "0"}
    while page["next"]:
        page = api.get(f"{place}/rows", params={"limit": 700, "cursor": page["next"]}).json()
        found += page["items"]
    assert found == rows

    api.put(place, json={"name": "c", "kind": "creep_curve", "rows": rows[:3]}).raise_for_status()
    assert api.get(f"{place}/rows").json() == {"items": rows[:3], "next": None}
    assert [item["row_count"] for item in api.get("/v1/datasets?kind=creep_curve").json()["items"]] == [3]


def test_the_starter_library_is_credited_and_read_only(api):
    for collection, one, count in (
        ("materials", "material", 4),
        ("datasets", "dataset", 7),
        ("spectra", "spectrum", 2),
    ):
        records = api.get(f"/v1/{collection}").json()["items"]
        assert [
            (record["read_only"], "transcribed by a model" in record["source"]) for record in records
        ] == [(True, True)] * count
        place = f"/v1/{collection}/{records[0]['id']}"
        assert (api.put(place, json=example(one)).status_code, api.delete(place).status_code) == (403, 403)
        assert api.get(f"/v1/{collection}").json()["items"] == records
    assert not api.post("/v1/materials", json=api.get("/v1/materials/tc4-20c").json()).json()["read_only"]


def table(kind, *rows):
    return "datasets", {"name": "t", "kind": kind, "rows": list(rows)}


def spectrum(**level):
    return "spectra", {"name": "s", "duration_h": 1, "levels": [{"cycles": 1, **level}]}


@pytest.mark.parametrize(
    ("sent", "pointer"),
    [
        (("materials", {}), "/name"),
        (("materials", {"name": "a\0b"}), "/name"),
        (("materials", {"name": "m", "id": "mine"}), "/id"),
        (table("tensile"), "/kind"),
        (table("life_data"), "/rows"),
        (table("life_data", {"life": 10}, {"life": -1}), "/rows/1/life"),
        (
            table("creep_rupture", {"temperature_c": -300, "stress_mpa": 80, "time_h": 9}),
            "/rows/0/temperature_c",
        ),
        (table("creep_curve", {"time_h": 1, "strain": 12}), "/rows/0/strain"),
        (table("strain_life", {"strain_amplitude": 0.7, "cycles": 900}), "/rows/0/strain_amplitude"),
        (table("stress_life", {"cycles": 900}), "/rows/0/stress_amplitude_mpa"),
        (table("load_history", {"strain_xx": 0.001}, {}), "/rows/0/strain_yy"),
        (spectrum(), "/levels/0/load"),
        (
            spectrum(load={"kind": "uniaxial", "max_stress_mpa": 0, "min_stress_mpa": 9}),
            "/levels/0/load/min_stress_mpa",
        ),
    ],
)
@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
def test_bad_records_are_refused_whole(api, sent, pointer):
    collection, body = sent
    before = api.get(f"/v1/{collection}").json()
    assert [fault["pointer"] for fault in api.post(f"/v1/{collection}", json=body).json()["errors"]] == [
        pointer
    ]
    assert api.get(f"/v1/{collection}").json() == before
