import numpy as np
import pytest

from service import library
from service.library import example
from tests.support.analyses import CASES, PUBLIC, assert_case_holds, assert_refused, needs_public_data, run

IC10 = library.fetch("datasets", "ic10-rupture")["rows"]
IC10_THETA = library.fetch("datasets", "ic10-1100c-theta")["rows"]
PIPE_TESTS = library.fetch("datasets", "10crmo910-theta")["rows"]
CURVE, PROJECTION, RUPTURE, DAMAGE = "creep-curve", "theta-projection", "creep-rupture", "creep-damage"
STEEL = {"creep_rupture": {"model": "larson_miller", "constant": 20, "coefficients": [32_300, -6_500]}}
IN_RANKINE = {"creep_rupture": STEEL["creep_rupture"] | {"coefficients": [58_140, -11_700]}}
STRENGTHS = [{"temperature_c": at, "tensile_strength_mpa": value} for at, value in ((1100, 330), (800, 1100))]


def changed(name, **changes):
    return example(name) | changes


def points(time, strain):
    return [{"time_h": float(t), "strain": float(e)} for t, e in zip(time, strain, strict=True)]


def as_raw_curve(test):
    (steady, tertiary, growth), time = test["theta"], np.linspace(0, test["time_h"], 80)
    conditions = {name: test[name] for name in ("temperature_c", "stress_mpa", "failed")}
    return conditions | {"points": points(time, steady * time + tertiary * np.expm1(growth * time))}


@pytest.mark.parametrize("path", sorted((CASES / "creep").glob("*.json")), ids=lambda path: path.stem)
def test_reference_cases(path):
    assert_case_holds(path)


@needs_public_data
@pytest.mark.parametrize("name", ["t23_degree_1", "t23_degree_2", "twenty_heats"])
def test_cases_from_another_program(name):
    assert_case_holds(PUBLIC / "cases" / "creep" / f"{name}.json")


@needs_public_data
def test_the_published_wilshire_constants_of_t23():
    tests, strengths = (
        np.loadtxt(PUBLIC / name, delimiter=",").tolist() for name in ("data_T23.csv", "tensile_T23.csv")
    )
    body = {
        "tests": [dict(zip(("stress_mpa", "temperature_c", "time_h"), row, strict=True)) for row in tests],
        "tensile_strengths": [
            {"temperature_c": at, "tensile_strength_mpa": value} for at, value in strengths
        ],
    }
    result, codes, _ = run(
        RUPTURE, body | {"model": "wilshire", "constant": 197.65, "split": -23, "regress": "parameter"}
    )
    found = [value for region in result["creep_rupture"]["regions"] for value in region.values()]
    assert found == pytest.approx([148.8, 0.2451, 8.904, 0.1218], rel=5e-4)
    assert codes == []
    assert (
        "regions_do_not_meet"
        in run(RUPTURE, body | {"model": "wilshire", "constant": 197.65, "split": -20})[1]
    )


@needs_public_data
@pytest.mark.parametrize("form", ["auto", "primary_tertiary"])
def test_every_raw_alloy_617_record_fits(form):
    paths = sorted((PUBLIC / "alloy617").glob("*.csv"))
    assert len(paths) == 10
    for path in paths:
        seconds, strain = np.genfromtxt(path, delimiter=",", skip_header=1, usecols=(0, 1)).T
        result, codes, _ = run(CURVE, {"points": points(seconds / 3600, strain), "form": form})
        # R² afresh, on evenly spaced times.
        theta, time = result["theta"], np.linspace(0, seconds.max() / 3600, 2000)
        fitted = theta[-2] * np.expm1(theta[-1] * time) + (theta[-3] * time if len(theta) != 4 else 0)
        fitted += result["cleaning"]["loading_strain"] - (
            theta[0] * np.expm1(-theta[1] * time) if len(theta) > 3 else 0
        )
        measured = np.interp(time, seconds / 3600, strain)
        assert min(result["r_squared"], 1 - np.mean((fitted - measured) ** 2) / measured.var()) > 0.99, (
            path.name
        )
        assert "record_cleaned" in codes


@pytest.mark.parametrize(("name", "tests"), [(PROJECTION, PIPE_TESTS), (DAMAGE, IC10_THETA), (RUPTURE, IC10)])
def test_row_order_changes_nothing(name, tests):
    assert run(name, changed(name, tests=tests[::-1]))[:2] == run(name, changed(name, tests=tests))[:2]


@pytest.mark.parametrize(
    ("name", "options", "field", "answers"),
    [
        (PROJECTION, {}, "theta_projection", ["remaining_h", "lower_remaining_h", "extrapolation"]),
        (DAMAGE, {}, "creep_damage", ["predictions"]),
        (RUPTURE, {}, "creep_rupture", ["predictions"]),
        (RUPTURE, {"model": "manson_haferd"}, "creep_rupture", ["predictions"]),
        (
            RUPTURE,
            {"model": "wilshire", "regions": 2, "tensile_strengths": STRENGTHS},
            "creep_rupture",
            ["predictions"],
        ),
    ],
)
@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
def test_a_stored_model_gives_the_answers_of_its_fit(api, work, name, options, field, answers):
    fitted = run(name, changed(name, **options))[0]
    material = api.post("/v1/materials", json={"name": "fitted", "poisson_ratio": 0.3, field: fitted[field]})
    body = changed(name, tests=None, material={"id": material.raise_for_status().json()["id"]})
    job = api.post(f"/v1/analyses/{name}", json=body).raise_for_status().json()["id"]
    work(job)
    result = api.get(f"/v1/jobs/{job}").json()["result"]
    assert [result[answer] for answer in answers] == [fitted[answer] for answer in answers]


@pytest.mark.parametrize(
    ("name", "tests", "answer"),
    [(PROJECTION, PIPE_TESTS[:6], "time_to_limit_h"), (DAMAGE, IC10_THETA, "beta_mpa")],
)
def test_raw_curves_fitted_curves_and_parameters_agree(name, tests, answer):
    options, raw = {"form": "secondary_tertiary"}, [as_raw_curve(test) for test in tests]
    fitted = [run(CURVE, test | options)[0]["creep_curve"] for test in raw]
    expected = pytest.approx(run(name, changed(name, tests=tests))[0][answer], rel=1e-4)
    assert (
        run(name, changed(name, tests=raw, **(options if name == PROJECTION else {})))[0][answer] == expected
    )
    assert (
        run(name, changed(name, tests=None, material={"poisson_ratio": 0.3, "creep_curves": fitted}))[0][
            answer
        ]
        == expected
    )


def test_a_pipe_and_its_swelling():
    result, codes, _ = run(
        PROJECTION, changed(PROJECTION, served_h=None, measured_outer_diameter_mm=273 * 1.004)
    )
    assert (result["stress_mpa"], result["measured_strain"]) == pytest.approx((10 * 253 / 40, 0.004))
    assert result["remaining_h"] == pytest.approx(0.006 / result["theta"][0], rel=1e-3)
    assert result["lower_remaining_h"] < result["remaining_h"]
    assert result["extrapolation"] == pytest.approx(
        {
            "time_factor": result["time_to_limit_h"] / 10_124,
            "stress_factor": 63.25 / 78.4532,
            "local_stress_factor": 63.25 / 88.25985,
            "temperature_beyond_c": 0,
        }
    )
    assert (result["curve"][-1]["strain"], codes) == (pytest.approx(0.01), ["extrapolated_stress"])


def test_a_part_that_creeps_fast_keeps_the_margin_of_its_bound():
    result = run(PROJECTION, changed(PROJECTION, measured_strain=0.002))[0]
    assert result["remaining_h"] == pytest.approx(500 * 0.008 / 0.002, rel=1e-3)
    margin = result["lower_time_to_limit_h"] / result["time_to_limit_h"]
    assert result["lower_remaining_h"] == pytest.approx(margin * result["remaining_h"], rel=0.01)


def test_the_record_has_its_own_times_to_strain():
    [found] = run(CURVE, {"points": points(TIME, 2e-5 * TIME), "strains": [0.0123]})[0]["times_to_strain"]
    assert found["measured_time_h"] == pytest.approx(615)


def test_a_fit_lists_its_tests_in_the_order_sent():
    [file] = run(RUPTURE, {"tests": IC10, "model": "manson_succop", "degree": 3})[2]
    table = np.loadtxt(file.content.decode().splitlines(), delimiter=",", skiprows=1)
    assert table[:, 2].tolist() == [test["stress_mpa"] for test in IC10]
    np.testing.assert_allclose(table[:, 5], table[:, 3], rtol=0.05)


def test_norton_is_fitted_to_the_measured_rates():
    tests = PIPE_TESTS[:6]
    slope = np.polyfit(*np.log([(test["stress_mpa"], test["min_rate_per_h"]) for test in tests]).T, 1)[0]
    assert run(PROJECTION, changed(PROJECTION, tests=tests))[0]["norton_exponent"] == pytest.approx(slope)


def test_a_curve_from_a_standard_needs_no_tests():
    result, codes, _ = run(
        RUPTURE, {"material": STEEL, "predict": [{"temperature_c": 540, "stress_mpa": 63.25}]}
    )
    assert result["predictions"][0]["time_h"] == pytest.approx(
        10 ** ((32_300 - 6_500 * np.log10(63.25)) / 813.15 - 20)
    )
    assert codes == ["tested_range_unknown", "no_lower_bound"]


def test_auto_shows_its_ranking():
    result = run(RUPTURE, example(RUPTURE))[0]
    errors = [entry["rms_lg_error"] for entry in result["ranking"] if entry["reason"] is None]
    assert (len(result["ranking"]), result["ranked_on_tests_over_h"]) == (12, 300)
    assert errors[1:] == sorted(errors[1:])
    assert {entry["model"] for entry in result["ranking"] if entry["reason"]} == {"manson_haferd"}
    assert result["model"] == result["ranking"][0]["model"]


def test_a_multiaxial_stress_shortens_life_by_its_triaxiality():
    questions = [
        {"temperature_c": 1100, "stress_mpa": 60},
        {"temperature_c": 1100, "stress_tensor_mpa": [60, 60, 0, 0, 0, 0]},
    ]
    uniaxial, biaxial = run(DAMAGE, changed(DAMAGE, predict=questions, times_h=[0, 1e6]))[0]["predictions"]
    assert uniaxial["time_h"] / biaxial["time_h"] == pytest.approx(1.4)
    assert [point["damage"] for point in biaxial["damage"]] == [0, 1]


TIME = np.linspace(0, 1000, 101)
FULL = 0.004 * -np.expm1(-0.02 * TIME) + 0.003 * np.expm1(0.003 * TIME)


def at(temperature_c, **more):
    return {"predict": [{"temperature_c": temperature_c, **more}]}


def service(temperature_c, stress_mpa):
    return {"service": {"temperature_c": temperature_c, "stress_mpa": stress_mpa}}


@pytest.mark.parametrize(
    ("name", "changes", "code"),
    [
        (CURVE, {"points": points(TIME, FULL + 0.003)}, "record_cleaned"),
        (CURVE, {"points": points(TIME, FULL - 0.004 * (TIME > 500))}, "large_strain_drop"),
        (CURVE, {"points": points(TIME * 3600, FULL)}, "unlikely_duration"),
        (CURVE, {"points": points(TIME, 0.001 * np.sqrt(TIME)), "form": "secondary_tertiary"}, "poor_fit"),
        (CURVE, {"points": points(TIME, 0.001 * np.sqrt(TIME))}, "no_tertiary_creep"),
        (CURVE, {"points": points(TIME, 1e-5 * TIME)}, "undetermined_parameters"),
        (CURVE, {"points": points(TIME + 5000, FULL)}, "late_start"),
        (
            CURVE,
            {"points": points(TIME, FULL), "strains": [0.003], "form": "secondary_tertiary"},
            "curve_misses_strain",
        ),
        (
            PROJECTION,
            {"tests": [test | {"determined": False} for test in PIPE_TESTS]},
            "undetermined_parameters",
        ),
        (PROJECTION, {"tests": [*PIPE_TESTS, PIPE_TESTS[3]]}, "repeated_tests"),
        (RUPTURE, {"tests": [*IC10, IC10[3]]}, "repeated_tests"),
        (
            RUPTURE,
            {"tests": [test | {"time_h": 3600 * test["time_h"]} for test in IC10]},
            "unlikely_duration",
        ),
        (RUPTURE, {"tests": [*IC10, IC10[5] | {"time_h": 360_000}]}, "suspect_tests"),
        (RUPTURE, {"tests": [*IC10, IC10[5] | {"time_h": 360_000}]}, "poor_fit"),
        (RUPTURE, {"tests": [*IC10, IC10[13] | {"temperature_c": 1373}]}, "suspect_tests"),
        (
            RUPTURE,
            {"tests": [test | {"heat": i % 3} for i, test in enumerate(IC10)], "heat_centred": True},
            "few_heats",
        ),
        (RUPTURE, at(1100, stress_mpa=600), "untested_combination"),
        (RUPTURE, {"tests": None, "material": IN_RANKINE} | at(550, time_h=1e5), "implausible_life"),
        (DAMAGE, {"confidence": 0.99}, "wide_bounds"),
        (CURVE, {"strains": [0.2]}, "beyond_tested_strain"),
        (PROJECTION, service(500, 80), "extrapolated_temperature"),
        (PROJECTION, service(540, 40), "extrapolated_time"),
        (PROJECTION, service(650, 80), "wide_bounds"),
        (
            PROJECTION,
            {"tests": [test | {"stress_mpa": 200 - test["stress_mpa"]} for test in PIPE_TESTS[:6]]},
            "unphysical_trend",
        ),
        (PROJECTION, {"served_h": 20_000}, "limit_reached"),
        (PROJECTION, {"measured_strain": 0.005}, "faster_than_projected"),
        (PROJECTION, {"strain_limit": 0.49}, "beyond_tested_strain"),
        (RUPTURE, {"model": "larson_miller"} | at(1100, stress_mpa=0.05), "out_of_range"),
        (
            RUPTURE,
            {"model": "wilshire", "tensile_strengths": STRENGTHS} | at(700, stress_mpa=300),
            "out_of_range",
        ),
        (RUPTURE, {"model": "manson_haferd", "degree": 1}, "implausible_constant"),
        (RUPTURE, {"tests": [test | {"heat": "ab"[i % 2]} for i, test in enumerate(IC10)]}, "heats_pooled"),
        (RUPTURE, at(1100, stress_mpa=5), "models_disagree"),
        (DAMAGE, at(1100, stress_tensor_mpa=[-60, 0, 0, 0, 0, 0]), "compression_as_tension"),
        (DAMAGE, at(1100, stress_mpa=30), "extrapolated_time"),
    ],
)
def test_warnings(name, changes, code):
    assert code not in run(name, example(name))[1]
    assert code in run(name, changed(name, **changes))[1]


def test_no_time_is_given_beyond_a_record_that_is_still_in_primary_creep():
    result = run(CURVE, {"points": points(TIME, 0.001 * np.sqrt(TIME)), "strains": [0.02, 0.05]})[0]
    assert [each["time_h"] for each in result["times_to_strain"]] == [pytest.approx(400, rel=0.05), None]
    assert result["omega"] is None


def stored(**changes):
    return {"tests": None, "material": {"creep_rupture": STEEL["creep_rupture"] | changes}}


AT_800 = IC10[:4]
ONE_STRESS = [test | {"stress_mpa": 100} for test in IC10]


@pytest.mark.parametrize(
    ("name", "changes", "pointer", "cure"),
    [
        (CURVE, {"points": points(TIME[:5], FULL[:5])}, "/points", "8 or more times"),
        (CURVE, {"points": points([0, 1], [0, 5])}, "/points/1/strain", "percent"),
        (CURVE, {"points": {"id": "ic10-rupture"}}, "/points/id", "creep_curve"),
        (CURVE, {"strains": [1]}, "/strains/0", "0.01"),
        (PROJECTION, {"tests": None}, "/tests", "theta_projection"),
        (PROJECTION, {"tests": PIPE_TESTS[:2]}, "/tests", "3 or more tests"),
        (PROJECTION, {"tests": PIPE_TESTS[:7]}, "/tests", "two or more stresses at each"),
        (PROJECTION, {"tests": [test | {"stress_mpa": 90} for test in PIPE_TESTS]}, "/tests", "one stress"),
        (PROJECTION, {"tests": PIPE_TESTS[:6]} | service(550, 80), "/service/temperature_c", "only at 540"),
        (PROJECTION, {"form": "three_stage"}, "/tests/0/theta", "5 parameters"),
        (PROJECTION, {"tests": [PIPE_TESTS[0] | {"theta": [1e-5, 0, 1e-3]}]}, "/tests/0/theta/1", "above"),
        (
            PROJECTION,
            {"service": {"temperature_c": 540, "pressure_mpa": 10}},
            "/service/stress_mpa",
            "geometry",
        ),
        (PROJECTION, service(300, 400), "/service", "too far from the tests"),
        (PROJECTION, {"strain_limit": 1}, "/strain_limit", "percent"),
        (PROJECTION, {"measured_outer_diameter_mm": 270}, "/measured_outer_diameter_mm", "when it was new"),
        (RUPTURE, {"tests": None}, "/tests", "creep_rupture"),
        (RUPTURE, {"tests": IC10[3:7], "model": "larson_miller"}, "/tests", "5 or more different broken"),
        (RUPTURE, {"tests": AT_800, "model": "larson_miller", "degree": 1}, "/tests", "second temperature"),
        (RUPTURE, {"tests": ONE_STRESS, "model": "larson_miller"}, "/tests", "more stresses"),
        (RUPTURE, {"tests": ONE_STRESS}, "/tests", "more stresses"),
        (RUPTURE, {"tests": [test | {"failed": False} for test in IC10]}, "/tests", "broken tests"),
        (RUPTURE, {"tests": AT_800[:3]}, "/tests", "name a model"),
        (RUPTURE, {"model": "isothermal"}, "/tests", "one temperature"),
        (RUPTURE, {"tests": AT_800} | at(850, stress_mpa=500), "/predict/0/temperature_c", "only at 800"),
        (RUPTURE, {"constant": 20}, "/constant", "name a model"),
        (RUPTURE, {"model": "larson_miller", "regress": "parameter"}, "/constant", "fixed"),
        (RUPTURE, {"model": "wilshire"}, "/tensile_strengths", "cover the tests"),
        (RUPTURE, {"model": "wilshire", "tensile_strengths": STRENGTHS[:1]}, "/tests", "800 to 1100"),
        (
            RUPTURE,
            {"model": "wilshire", "tensile_strengths": STRENGTHS, "constant": 3e5},
            "/constant",
            "kJ/mol",
        ),
        (RUPTURE, {"heat_centred": True}, "/tests/0/heat", "every test"),
        (RUPTURE, at(900), "/predict/0/stress_mpa", "either"),
        (RUPTURE, stored(constant=None), "/material/creep_rupture/constant", "needs this"),
        (
            RUPTURE,
            stored(coefficients=[-6_500, 32_300]),
            "/material/creep_rupture/coefficients",
            "does not fall",
        ),
        (RUPTURE, stored(model="norton"), "/material/creep_rupture/model", "larson_miller"),
        (RUPTURE, stored() | {"degree": 2}, "/degree", "nothing is fitted"),
        (DAMAGE, {"tests": IC10_THETA[:2]}, "/tests", "3 or more different broken"),
        (DAMAGE, {"tests": [*IC10_THETA[:2], IC10_THETA[0]]}, "/tests", "different broken"),
        (
            DAMAGE,
            {"tests": [test | {"time_h": 60 * test["time_h"]} for test in IC10_THETA]},
            "/tests/0/theta",
            "hours",
        ),
        (PROJECTION, {"tests": [*PIPE_TESTS[:2], PIPE_TESTS[0]]}, "/tests", "3 or more tests"),
        (PROJECTION, {"served_h": 0, "measured_strain": 1e-4}, "/served_h", "gained its strain"),
        (CURVE, {"points": points(TIME, TIME * 1e-150)}, "/points", "does not grow"),
        (CURVE, {"loading_strain": 0.2}, "/points", "loading_strain"),
        (DAMAGE, {"tests": PIPE_TESTS}, "/tests", "one temperature"),
        (DAMAGE, {"tests": [test | {"time_h": None} for test in IC10_THETA]}, "/tests/0/time_h", "broke"),
        (DAMAGE, {"material": None}, "/material/poisson_ratio", "triaxiality"),
        (DAMAGE, at(1000, stress_mpa=60), "/predict/0/temperature_c", "only at 1100"),
        (
            DAMAGE,
            at(1100, stress_tensor_mpa=[9, 9, 9, 0, 0, 0]),
            "/predict/0/stress_tensor_mpa",
            "pure pressure",
        ),
    ],
)
def test_refusals_say_what_more_is_needed(name, changes, pointer, cure):
    assert_refused(name, changed(name, **changes), pointer, cure)
