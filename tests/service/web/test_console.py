"""The console in a real browser, against a real service. SCREENSHOTS names a folder to save each page in."""

import json
import os
import re
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

from examples.plant_system import historian_export
from service.analyses import ANALYSES
from service.library import example
from tests.support.processes import commands, wait_until
from tests.support.servers import unavailable
from tests.support.service import ENDLESS, SUBMIT

FILES = Path(__file__).parents[2] / "files"
MARKUP = '<img src=x onerror="alert(1)"> & $x$'
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not path or not find_spec("playwright"):
        unavailable("needs Playwright, from remlife[dev], and Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=QUIET) as opened,
    ):
        yield opened


@pytest.fixture(scope="module")
def service(browser, tmp_path_factory):
    with commands(tmp_path_factory.mktemp("console")) as start:
        (creating := start("keys", "create", "console")).process.wait(60)
        with start("serve", "--port", "0").client() as client:
            client.headers["Authorization"] = f"Bearer {creating.output.split()[-1]}"
            wait_until(lambda: client.get("/readyz").status_code == 200)
            yield client


@pytest.fixture
def page(browser, service):
    """With its key typed in. It must meet no script error, no alert and no other host."""
    with browser.new_context(
        base_url=str(service.base_url), viewport={"width": 1280, "height": 900}
    ) as context:
        page, faults = context.new_page(), []
        page.set_default_timeout(60_000)
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        page.on("dialog", lambda dialog: (dialog.type == "confirm" or faults.append(dialog), dialog.accept()))
        page.on("request", lambda sent: str(service.base_url) in sent.url or faults.append(sent.url))
        page.goto("/")
        page.get_by_label("Key", exact=True).fill(service.headers["Authorization"].split()[1])
        page.keyboard.press("Enter")
        page.get_by_role("heading", name="Fleet").wait_for()
        yield page
    assert faults == []


def look(page, name):
    """Nothing may stick out sideways, at a desk or on a phone."""
    for width in (375, 1280):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{name}-{width}.png"), full_page=True)


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).press("Enter")


def report(page):
    (answer := page.frame_locator("iframe")).locator("#answer").wait_for()
    return answer


def test_from_a_chinese_file_to_a_rupture_report_by_keyboard(page):
    press(page, "Datasets", "link")
    page.get_by_label("File", exact=True).set_input_files(FILES / "chinese_gbk.csv")
    page.get_by_label("Kind").press_sequentially("creep_r")
    look(page, "datasets")
    press(page, "Upload")
    assert "stress_mpa" in page.get_by_role("row", name="应力/MPa").inner_text()
    look(page, "dataset")

    press(page, "creep-rupture", "link")
    page.get_by_role("option", name="chinese_gbk", selected=True).wait_for(state="attached")
    page.get_by_label("Temperature (°C), row 1").fill("900")
    page.get_by_label("Stress (MPa), row 1").fill("324")
    look(page, "form")
    page.keyboard.press("Enter")
    first = report(page).locator(".findings div").first.inner_text()
    assert float(re.search(r"324 MPa and 900 °C\s+([\d.]+) h", first)[1]) == pytest.approx(
        100, rel=0.05
    )  # As tested.
    assert report(page).locator("figure svg").count() == 3
    look(page, "job")

    page.get_by_text("Plots, tables and files").click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="PNG").first.click()
    assert saved.value.path().read_bytes().startswith(b"\x89PNG")


def test_an_unclear_file_is_settled_in_the_form(page):
    page.goto("/#/datasets")
    page.get_by_label("File", exact=True).set_input_files(FILES / "ambiguous_no_units.csv")
    page.get_by_label("Kind").select_option("creep_rupture")
    press(page, "Upload")
    page.get_by_role("group", name="Units").get_by_text("Column 'stress'").wait_for()
    look(page, "upload-refused")
    for name, unit in (("stress", "MPa"), ("temperature", "°C"), ("time", "h")):
        page.get_by_label(f"Unit of {name}").select_option(unit)
    press(page, "Upload")
    assert page.get_by_role("heading", name="Rows").inner_text() == "Rows (16)"


def test_an_error_is_shown_at_its_field(page):
    page.goto("/#/analyses/critical-plane")
    (modulus := page.get_by_label("Elastic modulus (MPa)", exact=True)).fill("198.5")
    press(page, "Run")
    page.locator("[aria-invalid]:focus").wait_for()
    assert "looks like GPa" in page.locator(f"#{modulus.get_attribute('aria-describedby')}").inner_text()
    look(page, "form-refused")

    page.get_by_label("Kind of Material").select_option("Stored")
    page.get_by_role("combobox", name="Material", exact=True).select_option("tc4-20c")
    page.get_by_label("Add a field…").last.select_option("search")
    page.get_by_label("Search", exact=True).select_option("sweep")
    press(page, "Run")
    assert "TC4" in report(page).locator("h1").inner_text()


def test_a_number_that_may_be_two_is_never_guessed(page):
    page.goto("/#/analyses/reliability")
    (times := page.get_by_label("Times (h)", exact=True)).fill("100.000")
    assert "Type 100 or 100000" in times.evaluate("control => control.validationMessage")
    times.fill("5 6, 1 200, 1.125 4000")
    with page.expect_request("**/analyses/reliability") as sent:
        press(page, "Run")
    assert json.loads(sent.value.post_data)["times_h"] == [5, 6, "1 200", 1.125, 4000]


@pytest.mark.parametrize("key", ["ArrowUp", "ArrowDown"])
def test_an_arrow_key_does_not_replace_what_was_typed(page, key):
    page.goto("/#/analyses/critical-plane")
    (kind := page.get_by_label("Kind of Load")).press(key)
    assert kind.input_value() == "tension_torsion"


def test_every_analysis_runs_from_its_example(page):
    page.goto("/#/analyses")
    page.get_by_role("link", name="rainflow").wait_for()
    look(page, "analyses")
    for name, analysis in ANALYSES.items():
        page.goto(f"/#/analyses/{name}")
        page.get_by_role("heading", name=name, exact=True).wait_for()
        look(page, f"form-{name}")
        with page.expect_request(f"**/analyses/{name}") as sent:
            press(page, "Run")
        assert json.loads(sent.value.post_data) == analysis.example
        assert report(page).locator("figure svg").count() > 0


def test_a_job_shows_its_progress_and_is_cancelled(page, service):
    job = service.post(SUBMIT, json=ENDLESS).json()["id"]
    page.goto("/#/jobs")
    page.locator("progress").wait_for()
    look(page, "jobs")
    page.goto(f"/#/jobs/{job}")
    page.get_by_role("heading", name="critical-plane").wait_for()
    wait_until(lambda: float(page.locator("progress").get_attribute("value")) > 0)
    press(page, "Cancel")
    page.get_by_text("It was cancelled.").wait_for()
    assert service.get(f"/v1/jobs/{job}").json()["status"] == "cancelled"


def test_a_component_from_its_readings_to_the_fleet(page, service):
    hot = service.post("/v1/components", json=example("component") | {"name": "hot header"}).headers[
        "Location"
    ]
    export = {"file": historian_export(0, 60, 572)}
    service.post(
        f"{hot}/readings/upload", files=export, data={"time_zone": "Europe/Berlin"}
    ).raise_for_status()
    press(page, "New component", "link")
    page.get_by_label("Name", exact=True).first.fill(MARKUP)
    press(page, "Save")
    page.get_by_role("heading", name=MARKUP).wait_for()
    file = {"name": "a.csv", "mimeType": "text/csv", "buffer": historian_export(0, 120, 540)}
    page.get_by_label("File", exact=True).set_input_files(file)
    page.get_by_label("Time zone").fill("Europe/Berlin")
    press(page, "Upload")
    page.get_by_text("2,880 added").wait_for()
    page.get_by_text("Add one").press("Enter")
    page.get_by_label("Timestamp").fill("2024-04-01T00:00Z")
    page.get_by_label("Wall (mm)", exact=True).fill("19.7")
    press(page, "Add")
    page.get_by_role("cell", name="19.7").wait_for()
    press(page, "Assess now")
    page.get_by_role("img", name="Damage over time").wait_for()
    look(page, "component")
    press(page, "The whole report", "link")
    assert MARKUP in report(page).locator("h1").inner_text()

    press(page, "Fleet", "link")
    press(page, "Reassess the outdated")
    page.get_by_text("Components reassessed: 1.").wait_for()
    assert page.locator("tbody a").all_inner_texts() == ["hot header", MARKUP]
    look(page, "fleet")


def test_a_material_is_copied_changed_and_deleted(page, service):
    press(page, "Materials", "link")
    page.get_by_role("link", name="TC4").wait_for()
    look(page, "materials")
    page.goto("/#/materials/tc4-20c")
    press(page, "Copy", "link")
    page.get_by_label("Name", exact=True).fill("Mine")
    press(page, "Remove Shear strain life")
    press(page, "Save")
    page.get_by_role("heading", name="Mine").wait_for()
    look(page, "material")
    [mine] = service.get("/v1/materials?name=Mine").json()["items"]
    assert ("strain_life" in mine, "shear_strain_life" in mine) == (True, False)
    press(page, "Delete")
    page.get_by_role("heading", name="Materials").wait_for()
    assert service.get("/v1/materials?name=Mine").json()["items"] == []
