import copy
import re
from html.parser import HTMLParser
from typing import get_args

import numpy as np
import pytest

from models_core.fatigue.damage_rules import RuleName
from models_core.fatigue.mean_stress import CorrectionName
from models_core.multiaxial import CRITERIA
from service.analyses import ANALYSES
from service.library import example
from service.reports.charts import Band, Heat, Line, Points
from service.reports.equations import CORRECTIONS, EQUATIONS, RULES
from service.reports.page import charts_of, report_page
from service.reports.wording import figure, label, percent
from service.validation.cases import reference_cases
from tests.support.components import PIPE, readings
from tests.support.reports import case_of
from tests.support.service import small_job, submit

MARKUP = '</svg><script>alert("$x^$")</script>'
STRENGTHS = [
    {"temperature_c": 700, "tensile_strength_mpa": 1100},
    {"temperature_c": 1200, "tensile_strength_mpa": 300},
]
TORSION = {
    "material": {"id": "tc4-20c"},
    "tests": {"id": "tc4-20c-tension-torsion"},
    "loading": "torsion",
    "temperature_c": None,
    "model": "coffin_manson",
    "predict": [],
}
CHANGES = [
    ("critical-plane", {"search": "sweep", "step_deg": 5, "criteria": None}),
    ("critical-plane", {"load": {"kind": "tension_torsion", "mean_stress_mpa": 100}}),
    ("creep-rupture", {"model": "wilshire", "tensile_strengths": STRENGTHS}),
    ("creep-rupture", {"model": "manson_haferd", "predict": []}),
    ("creep-rupture", {"tests": None, "model": "auto", "material": PIPE["material"]}),
    ("creep-damage", {"predict": []}),
    ("strain-life-fit", {"model": "walker", "compare": False}),
    ("strain-life-fit", TORSION),
    ("stress-life-fit", {"model": "neural"}),
    ("rainflow", {"signal": [7, 7]}),
    ("life-distribution", {"tests": [{"life": 5, "failed": False}], "estimator": "mle"}),
    ("life-distribution", {"distribution": "lognormal", "estimator": "mle"}),
    ("component-life", {"readings": readings([(20, 0)] * 3)}),
    ("component-life", {"readings": readings([(540, 10), (540, 400), (540, 10)])}),
]
REQUESTS = {
    **{name: (name, each.example) for name, each in ANALYSES.items()},
    **{name: (each["analysis"], each["inputs"]) for name, each in reference_cases().items()},
    **{f"{name}-{at}": (name, example(name) | change) for at, (name, change) in enumerate(CHANGES)},
}


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.text += data


def charts(name, body):
    return {each.name: each for each in charts_of(case_of(name, body))}


@pytest.mark.parametrize("key", REQUESTS)
def test_every_report_is_whole_and_needs_nothing_else(key):
    case = case_of(*REQUESTS[key])
    page = Page(text := report_page(case))
    assert re.findall(r"<h2>(\w+)", text)[:2] == ["Answer", "Warnings"]
    assert "could not be drawn" not in page.text
    assert all(each.detail in page.text for each in case.job.warnings)
    assert ("://" in text, "script" in page.tags) == (False, False)
    assert all(each.startswith(("#", "data:")) for each in page.links)
    assert "figure" in page.tags or key not in ANALYSES
    for chart in charts_of(case):
        assert all(re.fullmatch(r"(.+ \(.+\))?", axis.label) for axis in (chart.x, chart.y)), (
            "An axis lacks its unit."
        )


def test_the_answer_and_the_seed_are_printed():
    case = case_of("reliability", example("reliability"))
    text = Page(report_page(case)).text
    printed = float(re.search(r"Reliability at 20,000 h([\d.]+)%", text)[1])
    assert printed == pytest.approx(100 * case.result["curve"][0]["reliability"], abs=0.01)
    assert "Seed7" in text


NO_FAILURE = {"tests": [{"life": 500, "failed": False}] * 6, "estimator": "mle", "shape": 2, "lives": [500]}
FATIGUE_ALONE = {
    "tensile_strength_mpa": 500,
    "stress_life": {"model": "basquin", "strength_coefficient_mpa": 1000, "strength_exponent": -0.2},
}


@pytest.mark.parametrize(
    ("name", "change", "said"),
    [
        ("component-life", {"readings": readings([(20, 0)] * 3)}, "No answer The record shows no operation"),
        (
            "component-life",
            {"component": PIPE | {"material": FATIGUE_ALONE}, "readings": readings([(540, 10)] * 3)},
            "No answer No fatigue damage, and creep was not assessed",
        ),
        (
            "component-life",
            {"what_if": [{"load_factor": 1}, {"name": "x", "load_factor": 50}]},
            "x: past the curves",
        ),
        ("creep-rupture", {"predict": [{"temperature_c": 950, "stress_mpa": 150}] * 9}, "More answers3"),
        ("theta-projection", {"measured_strain": 0.008}, "it ignores the measured strain"),
        # With no failure in six, R = 0.05^(1/6).
        ("life-distribution", NO_FAILURE, "At least 60.7%, with 95% confidence"),
        ("reliability", {"times_h": [1]}, "No draw failed"),
    ],
)
def test_an_answer_claims_no_more_than_is_known(name, change, said):
    assert said in Page(report_page(case_of(name, example(name) | change))).text


def test_users_text_stays_text():
    body = copy.deepcopy(example("spectrum-life"))
    body["material"]["name"] = body["spectrum"]["levels"][0]["name"] = MARKUP
    page = Page(report_page(case_of("spectrum-life", body)))
    assert ("script" in page.tags, MARKUP in page.text, "could not be drawn" in page.text) == (
        False,
        True,
        False,
    )


def test_the_critical_plane_is_at_the_top_of_its_map():
    heat, star = charts("critical-plane", small_job(criteria=["swt"]))["orientation-map-tensile"].layers
    assert isinstance(heat, Heat)
    at = np.searchsorted(heat.y_edges, star.y) - 1, np.searchsorted(heat.x_edges, star.x) - 1
    assert heat.values[at] == pytest.approx(heat.values.max(), rel=2e-3)


def test_tests_lie_on_their_master_curve_and_bounds_below_it():
    found = charts("creep-rupture", {"tests": {"id": "ic10-rupture"}, "model": "larson_miller"})
    line, broken, band = (
        next(each for each in found["master-curve"].layers if type(each) is kind)
        for kind in (Line, Points, Band)
    )
    assert np.interp(broken.y, band.y, band.far) == pytest.approx(broken.x, rel=0.005)
    assert (band.x < band.far).all()
    assert np.nanmax(line.y[np.isfinite(line.x)]) <= 701  # Solid only among the tests.


def test_every_model_has_its_equation():
    assert EQUATIONS.keys() >= CRITERIA.keys()
    assert (set(RULES), set(CORRECTIONS)) == ({*get_args(RuleName)}, {*get_args(CorrectionName)})


def test_wording():
    assert [figure(each) for each in (86878.24, -0.086, 1e7, 2.5e-9, None)] == [
        "86,878",
        "−0.086",
        "10⁷",
        "2.5 × 10⁻⁹",
        "–",
    ]
    assert [percent(each) for each in (0.5, 0.9987, 0.9999994)] == ["50%", "99.87%", "99.99994%"]
    assert label("min_rate_per_h") == "Min rate (1/h)"


def test_over_http(api, work):
    path = f"/v1/jobs/{(job := submit(api, small_job()))}"
    assert api.get(f"{path}/report").status_code == 409
    work(job)
    assert (
        "default-src 'none'"
        in api.get(f"{path}/report").raise_for_status().headers["Content-Security-Policy"]
    )
    name = api.get(f"{path}/plots").json()["items"][0]["name"]
    assert api.get(f"{path}/plots/{name}.png").content.startswith(b"\x89PNG")
    assert "φ (°)" in api.get(f"{path}/plots/{name}.svg").text
    assert [api.get(f"{path}/plots/{each}").status_code for each in ("none.svg", f"{name}.gif")] == [404, 422]
