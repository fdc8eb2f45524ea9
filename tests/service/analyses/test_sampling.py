import copy
import subprocess
import sys
from functools import reduce

import numpy as np
import pytest
from scipy import stats

from service import library
from service.analyses import ANALYSES
from service.analyses.reliability import wrapped
from service.library import example
from service.schemas.base import validate
from tests.support.analyses import assert_refused, run
from tests.support.wrapping import CYCLES, LIFE, ONE_LEVEL, RUPTURE, STRESS, SWT, TUBE, WILSHIRE, sampling

SAMPLING = "reliability"
HISTORY = {
    "kind": "history",
    "stress_mpa": [[600, 0, 0, 50, 0, 0], [0, 0, 0, 350, 0, 0], [-500, 90, 0, 0, 0, 0]],
}


def variable(targets, kind="normal", name=None, scales=False, **constants):
    targets = [targets] if isinstance(targets, str) else targets
    return {
        "name": name or targets[0],
        "targets": targets,
        "scales": scales,
        "distribution": {"kind": kind, **constants},
    }


def scaled(document, pointer, factor):
    *parents, last = (int(part) if part.isdigit() else part for part in pointer.split("/")[1:])
    node = reduce(lambda node, part: node[part], parents, document)
    node[last] = (np.array(node[last]) * factor).tolist()


def stored(name, field):
    body = example(name) if name == "theta-projection" else RUPTURE | {"model": "manson_haferd"}
    return body | {"tests": None, "material": {field: run(name, body)[0][field]}}


WRAPPED = {
    "speeds": lambda: (
        "spectrum-life",
        example("spectrum-life") | {"damage_rule": "lv"},
        [
            "/spectrum/levels/1/load/max_speed_rpm",
            "/response_table/2/strain",
            "/material/equivalent_strain/exponent",
            "/spectrum/duration_h",
        ],
    ),
    "neuber": lambda: (
        "spectrum-life",
        SWT
        | {
            "plasticity": "neuber",
            "spectrum": {
                "duration_h": 1,
                "levels": [
                    {"cycles": 1, "load": {"kind": "uniaxial", "max_stress_mpa": 900, "min_stress_mpa": -500}}
                ],
            },
        },
        [STRESS, "/material/cyclic_curve/hardening_exponent"],
    ),
    "planes": lambda: (
        "spectrum-life",
        SWT | {"spectrum": {"id": "hp-blade-800h"}, "life_model": "mecp", "damage_rule": "damage_curve"},
        ["/spectrum/levels/0/load/normal_plane/strain_amplitude", "/material/elastic_modulus_mpa"],
    ),
    "uniaxial criterion": lambda: (
        "spectrum-life",
        SWT | {"life_model": "kbm"},
        [STRESS, "/material/poisson_ratio"],
    ),
    "rule": lambda: (
        "spectrum-life",
        {"spectrum": {"id": "lp-blade-800h"}, "damage_rule": "memory"},
        ["/memory_exponent", LIFE],
    ),
    "tube": lambda: (
        "critical-plane",
        TUBE,
        ["/load/shear_strain_amplitude", "/load/phase_deg", "/material/shear_modulus_mpa"],
    ),
    "history": lambda: (
        "critical-plane",
        TUBE | {"load": HISTORY},
        ["/load/stress_mpa", "/material/elastic_modulus_mpa"],
    ),
    "rupture tests": lambda: (
        "creep-rupture",
        RUPTURE | {"model": "larson_miller"},
        ["/predict/0/stress_mpa", "/predict/0/temperature_c"],
    ),
    "rupture curve": lambda: (
        "creep-rupture",
        stored("creep-rupture", "creep_rupture"),
        ["/material/creep_rupture/coefficients/1", "/material/creep_rupture/lg_ta"],
    ),
    "wilshire": lambda: (
        "creep-rupture",
        RUPTURE | {"tests": None, "material": {"creep_rupture": WILSHIRE}},
        ["/material/creep_rupture/regions/0/k", "/predict/0/temperature_c"],
    ),
    "pipe": lambda: (
        "theta-projection",
        example("theta-projection"),
        ["/service/geometry/wall_mm", "/service/temperature_c", "/strain_limit"],
    ),
    "surface": lambda: (
        "theta-projection",
        stored("theta-projection", "theta_projection"),
        ["/material/theta_projection/coefficients/0/0", "/service/pressure_mpa"],
    ),
}


@pytest.mark.parametrize("case", WRAPPED)
def test_each_sample_has_the_life_that_the_analysis_itself_gives(case):
    name, inputs, pointers = WRAPPED[case]()
    variables = [variable(each, "uniform", scales=True, low=0.99, high=1.01) for each in pointers]
    result, codes, [file] = run(SAMPLING, sampling(inputs, *variables, analysis=name, samples=100))
    assert "no_effect" not in codes
    for *factors, life, _ in np.loadtxt(file.content.decode().splitlines(), delimiter=",", skiprows=1)[:3]:
        body = validate(ANALYSES[name].adapter, copy.deepcopy(inputs), library.fetch).document()
        for pointer, factor in zip(pointers, factors, strict=True):
            scaled(body, pointer, factor)
        own = run(name, body)[0]
        own = own["criteria"]["fatemi_socie"] if "criteria" in own else own.get("predictions", [own])[0]
        assert life == pytest.approx(own[result["measure"]], rel=1e-6)


def test_a_seed_gives_one_answer_however_the_work_is_divided(monkeypatch):
    body = example(SAMPLING) | {"life_log_std": 0.2}
    whole = run(SAMPLING, body)[0]
    monkeypatch.setattr(wrapped, "_SAMPLES_AT_ONCE", 777)
    pieces = run(SAMPLING, body)[0]
    assert (pieces["log_mean"], pieces["log_std"]) == pytest.approx(
        (whole["log_mean"], whole["log_std"]), rel=1e-13
    )
    assert pieces["curve"][0]["failures"] == whole["curve"][0]["failures"]
    assert run(SAMPLING, body | {"seed": 8})[0]["log_std"] != whole["log_std"]


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_a_ratio_of_lognormals_has_its_closed_form(correlation):
    body = sampling(
        ONE_LEVEL,
        variable(LIFE, "lognormal", "life", log_mean=7, log_std=0.4),
        variable(CYCLES, "lognormal", "cycles", log_mean=0, log_std=0.3),
        correlations=[{"between": ["life", "cycles"], "coefficient": correlation}],
        life_log_std=0.2,
        samples=100_000,
        confidence=0.95,
        times_h=[500],
    )
    variance = 0.16 + 0.09 - 2 * correlation * 0.12 + 0.04
    exact, (result, codes, _) = stats.lognorm(variance**0.5, scale=np.exp(7)), run(SAMPLING, body)
    assert (result["log_mean"], result["log_std"], codes) == (
        pytest.approx(7, abs=1e-4),
        pytest.approx(variance**0.5, rel=0.005),
        [],
    )
    assert all(
        each["lower_life"] < exact.ppf(each["probability"]) * 1.002 < each["upper_life"] * 1.004
        for each in result["quantiles"]
    )
    [point] = result["curve"]
    assert (point["reliability"], point["fitted_reliability"]) == pytest.approx(
        [exact.sf(500)] * 2, abs=0.002
    )
    explained = [(0.4 - correlation * 0.3) ** 2, (0.3 - correlation * 0.4) ** 2, 0.04]
    assert [each["variance_share"] for each in result["variables"]] == pytest.approx(
        np.divide(explained, variance), abs=0.01
    )


def test_run_outs_overloads_and_impossible_draws_are_each_counted():
    material = library.fetch("materials", "gh4169-650c") | {"tensile_strength_mpa": 1100}
    body = sampling(
        SWT | {"material": material}, variable(STRESS, "uniform", low=-650, high=1350), samples=1000
    )
    result, codes, _ = run(SAMPLING, body | {"times_h": [1e-3]})
    assert (result["impossible"], result["failed_at_once"]) == (100, 125)
    assert result["runouts"] in (225, 226)  # The first draw in tension may last over 1e20 cycles.
    assert {"impossible_draws", "runout_draws", "failed_at_once"} <= set(codes)
    [point] = result["curve"]
    assert (point["reliability"], point["lower_reliability"] < 0.775) == (pytest.approx(775 / 900), True)


def test_draws_that_their_field_refuses_are_impossible():
    ductility = variable("/material/strain_life/ductility_coefficient", "uniform", low=-0.1, high=0.4)
    assert run(SAMPLING, sampling(SWT, ductility, samples=1000))[0]["impossible"] == 200


def test_a_stress_above_a_rupture_curves_reach_is_a_failure():
    inputs = RUPTURE | {"tests": None, "material": {"creep_rupture": WILSHIRE}}
    stress = variable("/predict/0/stress_mpa", "uniform", low=100, high=600)
    assert (
        run(SAMPLING, sampling(inputs, stress, analysis="creep-rupture", samples=1000))[0]["failed_at_once"]
        == 500
    )


def test_no_failures_is_not_a_probability_of_zero():
    result, codes, _ = run(SAMPLING, example(SAMPLING) | {"times_h": [10], "probabilities": [1e-6]})
    [point], [quantile] = result["curve"], result["quantiles"]
    assert (point["failures"], point["failure_probability"] > 0, quantile["life"]) == (0, True, None)
    assert point["lower_reliability"] == pytest.approx(0.05 ** (1 / 10_000))
    assert codes == ["no_failed_draws", "few_draws_beyond"]


SPEED = variable([f"/spectrum/levels/{at}/load/max_speed_rpm" for at in range(3)], mean=11_300, std=565)


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (sampling(example("spectrum-life"), SPEED), "above_response_table"),
        (sampling(example("spectrum-life"), SPEED), "no_material_scatter"),
        (sampling(SWT, variable("/material/poisson_ratio", mean=0.3, std=0.01)), "no_effect"),
        (sampling(ONE_LEVEL, variable(LIFE, "lognormal", log_mean=3, log_std=0.1)), "far_from_nominal"),
        (sampling(ONE_LEVEL, variable(LIFE, "weibull", shape=1.5, scale=1e5)), "not_lognormal"),
        (
            sampling(SWT, variable("/material/elastic_modulus_mpa", mean=182_000, std=1000)),
            "no_material_scatter",
        ),
        (sampling(SWT, variable(STRESS, mean=850, std=40)), "load_varied_in_part"),
        (sampling(ONE_LEVEL, variable(LIFE, mean=1000, std=0.05)), "narrow_distribution"),
        (example(SAMPLING) | {"probabilities": [0.9987]}, "high_probability"),
        (
            sampling(
                example("theta-projection"),
                variable("/service/geometry/wall_mm", mean=20, std=6),
                analysis="theta-projection",
            ),
            "failed_at_once",
        ),
        (
            sampling(
                TUBE | {"criteria": ["findley"]},
                variable("/material/strain_life/strength_coefficient_mpa", "uniform", low=800, high=2400),
                analysis="critical-plane",
                samples=100,
            ),
            "impossible_draws",
        ),
        (sampling(ONE_LEVEL | {"served_h": 5}, life_log_std=0.3), "counted_from_new"),
    ],
)
def test_warnings(body, code):
    assert code in run(SAMPLING, body)[1]


def aimed(pointer, inputs=SWT, analysis="spectrum-life"):
    return sampling(inputs, variable(pointer, mean=500, std=1), analysis=analysis)


REVERSED = SWT | {
    "life_model": "stress_life",
    "spectrum": {
        "duration_h": 1,
        "levels": [
            {"cycles": 1, "load": {"kind": "uniaxial", "max_stress_mpa": 600, "min_stress_mpa": -600}}
        ],
    },
}
AT_1100 = {"tests": {"id": "ic10-1100c-theta"}, "service": {"temperature_c": 1100, "stress_mpa": 60}}
TARGET = "/variables/0/targets/0"


@pytest.mark.parametrize(
    ("body", "pointer", "cure"),
    [
        (aimed("/material/strain_life/strength"), TARGET, "strength_coefficient_mpa"),
        (aimed("/spectrum/levels/1/cycles"), TARGET, "rows 0 to 0"),
        (aimed("/spectrum/levels/-1/cycles"), TARGET, "names no number"),
        (aimed("/life_model"), TARGET, "names no number"),
        (aimed("/material/strain_life"), TARGET, "names no number"),
        (aimed("/material/tensile_strength_mpa"), TARGET, "Give that field a value"),
        (aimed("material/elastic_modulus_mpa"), TARGET, "slash"),
        (aimed("/load/steps", TUBE, "critical-plane"), TARGET, "names no number"),
        (aimed("/load/stress_mpa", TUBE | {"load": HISTORY}, "critical-plane"), TARGET, "scale a list"),
        (aimed("/tests/0/time_h", RUPTURE, "creep-rupture"), TARGET, "stored model"),
        (aimed([STRESS, STRESS]), "/variables/0/targets/1", "already"),
        (aimed("/material/elastic_modulus_mpa"), "/variables/0/distribution", "unit"),
        (aimed(STRESS, SWT | {"life_model": None}), "/inputs/life_model", "choose a model"),
        (
            aimed("/load/phase_deg", TUBE | {"criteria": None}, "critical-plane"),
            "/inputs/criteria",
            "one criterion",
        ),
        (
            aimed("/predict/0/stress_mpa", example("creep-rupture"), "creep-rupture"),
            "/inputs/predict",
            "one entry",
        ),
        (aimed(STRESS, analysis="rainflow"), "/analysis", "spectrum-life"),
        (aimed(STRESS) | {"cycles": [1e4]}, "/cycles", "times_h"),
        (
            aimed(STRESS) | {"correlations": [{"between": [STRESS, "x"], "coefficient": 0.5}]},
            "/correlations/0/between",
            "two",
        ),
        (
            sampling(REVERSED, variable(STRESS, mean=600, std=60)),
            "/inputs/mean_stress_correction",
            "another ratio",
        ),
        (
            sampling(
                AT_1100, variable("/service/temperature_c", mean=1100, std=9), analysis="theta-projection"
            ),
            "/inputs/service/temperature_c",
            "only at 1100",
        ),
        (sampling(SWT), "/variables", "at least one"),
        (sampling(SWT, variable(STRESS, mean=500, std=1, low=900)), "/variables/0/distribution/low", "none"),
    ],
)
def test_refusals(body, pointer, cure):
    assert_refused(SAMPLING, body, pointer, cure)


def test_a_long_sampling_reports_often_and_stops_when_told():
    reported = []

    def progress(done):
        reported.append(done)
        if done > 0.3:
            raise KeyboardInterrupt

    analysis = ANALYSES[SAMPLING]
    with pytest.raises(KeyboardInterrupt):
        analysis.run(
            validate(analysis.adapter, example(SAMPLING) | {"samples": 1_000_000}, library.fetch), progress
        )
    assert (np.diff(reported).min() > -1e-12, np.diff(reported).max() < 0.05, reported[-1] < 0.35) == (
        True,
    ) * 3


def test_the_blade_example_runs_over_http(start):
    with start("serve", "--port", "0").client() as client:
        output = subprocess.check_output(
            [sys.executable, "-m", "examples.blade_reliability", str(client.base_url)], text=True
        )
    [line] = [line for line in output.splitlines() if line.startswith("Hours at 99.87%")]
    counted, life_based, damage_based = (float(each.replace(",", "")) for each in line.split()[3:])
    assert damage_based < counted < run("spectrum-life", example("spectrum-life"))[0]["life_h"] / 2
    assert counted == pytest.approx(life_based, rel=0.1)
    assert "above_response_table" in output
