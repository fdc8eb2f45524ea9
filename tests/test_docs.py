"""The manual's examples run, and its tables keep up with the code."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from service.settings import Settings
from tests.support.processes import wait_until

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        block
        for page in PAGES
        for block in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)
    ]


def test_the_curl_examples_run(start, tool):
    tool("curl")
    with start("serve", "--port", "0").client() as client:
        preamble = 'set -eo pipefail; curl() { command curl --fail --noproxy "*" "$@"; }\n'
        scripts = [
            block.replace("http://127.0.0.1:8000", str(client.base_url))
            for block in blocks("sh")
            if "curl" in block
        ]
        outputs = [
            subprocess.check_output([tool("bash"), "-c", preamble + script], cwd=ROOT) for script in scripts
        ]
    assert json.loads(outputs[0])["result"]["criteria"]["mecp"]["cycles"] == pytest.approx(3100, abs=50)


@pytest.mark.parametrize("code", blocks("python"), ids=lambda _: "example")
def test_the_python_examples_print_a_life(code):
    assert float(subprocess.check_output([sys.executable, "-W", "error", "-c", code], cwd=ROOT)) > 1


def test_every_setting_and_code_is_in_the_manual():
    source = "".join(
        path.read_text() for folder in ("service", "workers") for path in (ROOT / folder).rglob("*.py")
    )
    codes = re.findall(r'(?:code=|_where\(\s*)"(\w+)"', source) + re.findall(
        r'^ +"(\w+)": \($', source, re.MULTILINE
    )
    manual = "".join(page.read_text() for page in PAGES)
    assert "multiple_cycles" in codes
    assert [name for name in (*codes, *Settings().environment()) if f"`{name}`" not in manual] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([\w/.-]+\.md)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_plant_system_gets_its_webhook(start, settings):
    variables = {name: value for name in ("database_url", "broker_url") if (value := getattr(settings, name))}
    if variables:
        assert start("migrate", **variables).process.wait(60) == 0
        start("worker", **variables)
    with start("serve", "--port", "0", webhook_hosts="127.0.0.1", **variables).client() as client:
        wait_until(lambda: client.get("/readyz").status_code == 200)
        command = [sys.executable, "-m", "examples.plant_system", str(client.base_url)]
        assert "component.threshold_crossed" in subprocess.check_output(command, cwd=ROOT, text=True)
        assert [each["is_alerting"] for each in client.get("/v1/components").json()["items"]] == [True]
