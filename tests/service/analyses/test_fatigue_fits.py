import csv
import json

import numpy as np
import pytest

from service import library
from service.library import example
from tests.support.analyses import CASES, PUBLIC, assert_case_holds, assert_refused, needs_public_data, run

STRAIN, STRESS, LIMIT, CYCLIC = "strain-life-fit", "stress-life-fit", "fatigue-limit", "cyclic-curve-fit"
GH4133 = library.fetch("materials", "gh4133-400c")
GH4169 = {"material": {"id": "gh4169-20c"}, "tests": {"id": "gh4169-20c-tension-torsion"}}
STAIRS = library.fetch("datasets", "tc4-staircase")["rows"]
S_N = example(STRESS) | {"compare": False}
COMPRESSED = [test | {"ratio": -3} for test in S_N["tests"]]
AT_RATIOS = [
    {"max_stress_mpa": 2 * amplitude / (1 - ratio), "ratio": ratio, "cycles": test["cycles"]}
    for test, ratio in zip(S_N["tests"][:12], [-1, 0, -0.5] * 4, strict=True)
    for amplitude in [test["stress_amplitude_mpa"] * ((1 - ratio) / 2) ** 0.4]
]


def axial_tests(**factors):
    rows = library.fetch("datasets", GH4169["tests"]["id"])["rows"][:8]
    return [row | {name: factor * row[name] for name, factor in factors.items()} for row in rows]


def uniaxial(greatest, least, strain=None):
    return {
        "kind": "uniaxial",
        "max_stress_mpa": greatest,
        "min_stress_mpa": least,
        "strain_amplitude": strain,
    }


def stored_life(material, load, **options):
    spectrum = {"duration_h": 1, "levels": [{"cycles": 1, "load": load}]}
    return run("spectrum-life", {"material": material, "spectrum": spectrum, **options})[0]["life_h"]


@pytest.mark.parametrize("path", sorted((CASES / "fatigue").glob("*.json")), ids=lambda path: path.stem)
def test_reference_cases(path):
    assert_case_holds(path)


@needs_public_data
def test_sae_1137_as_another_program_fits_it():
    assert_case_holds(PUBLIC / "cases" / "fatigue" / "sae1137.json")


@needs_public_data
def test_the_finite_life_slope_as_another_program_finds_it():
    rows = np.loadtxt(PUBLIC / "pylife_woehler.csv", delimiter=",", skiprows=1).tolist()
    tests = [{"stress_amplitude_mpa": load, "cycles": life, "failed": life < 1e7} for load, life in rows]
    assert run(STRESS, {"tests": tests, "finite_life_only": True})[0]["slope"] == pytest.approx(
        9.88, abs=0.005
    )
    assert "runouts_lift_the_curve" in run(STRESS, {"tests": tests, "compare": False})[1]


def test_each_stored_strain_life_curve_gives_the_lives_of_its_fit():
    body = example(STRAIN)
    comparison = run(STRAIN, body)[0]["comparison"]
    assert len(comparison) == 6
    errors = [entry["fit"]["cross_validated_lg_error"] for entry in comparison]
    assert errors == sorted(errors)
    for entry in comparison:
        fitted = {name: entry[name] for name in ("strain_life", "equivalent_strain", "manson_limit")}
        life = stored_life(GH4133 | fitted, body["predict"][0], life_model=entry["model"])
        assert life == pytest.approx(entry["predicted_cycles"][0], rel=1e-12)


@pytest.mark.parametrize("model", ["basquin", "limit", "chaboche"])
@pytest.mark.parametrize(
    ("tests", "correction"),
    [
        (AT_RATIOS, None),
        (AT_RATIOS, "goodman"),
        (S_N["tests"], "morrow"),
        (AT_RATIOS[1::3] + AT_RATIOS[1::3], "swt"),
    ],
    ids=["walker", "goodman", "morrow", "one ratio"],
)
def test_each_stored_stress_life_curve_gives_the_lives_of_its_fit(model, tests, correction):
    material = library.fetch("materials", "gh4169-650c") | {"tensile_strength_mpa": 1500}
    options = {"mean_stress_correction": correction}
    result = run(STRESS, S_N | {"material": material, "model": model, "tests": tests, **options})[0]
    material["stress_life"] = result["stress_life"]
    life = stored_life(material, S_N["predict"][0], life_model="stress_life", **options)
    assert life == pytest.approx(result["predictions"][0]["cycles"], rel=1e-12)


@pytest.mark.parametrize(
    ("name", "body"),
    [
        (STRAIN, example(STRAIN) | {"tests": library.fetch("datasets", "gh4133-strain-life")["rows"]}),
        (STRESS, example(STRESS)),
    ],
)
def test_row_order_changes_nothing(name, body):
    one, other = (run(name, body | {"tests": tests})[0] for tests in (body["tests"], body["tests"][::-1]))
    assert one["lg_errors"] == pytest.approx(other["lg_errors"][::-1], abs=1e-5)
    scores = [[each["fit"]["cross_validated_lg_error"] for each in r["comparison"]] for r in (one, other)]
    assert scores[0] == pytest.approx(scores[1], rel=1e-4)


def test_the_misprinted_torsion_strain_is_pointed_out():
    result, codes, [file] = run(STRAIN, GH4169 | {"loading": "torsion"})
    assert (result["suspect_tests"], result["strain_life"]) == ([15], None)
    assert {"strain_below_elastic", "suspect_tests"} <= set(codes)
    assert [row["row"] for row in csv.DictReader(file.content.decode().splitlines())] == [
        *map(str, range(8, 16))
    ]
    result, codes, _ = run(STRAIN, GH4169 | {"loading": "torsion", "exclude": [15]})
    assert (result["suspect_tests"], result["fit"]["within_factor_2"]) == ([], 1)


def test_design_curves_lie_below_the_mean_curve():
    result = run(STRAIN, GH4169 | {"loading": "axial", "compare": False})[0]
    strength, b, ductility, c = list(result["strain_life"].values())[1:5]
    for point in result["design_curve"]:
        reversals = 2 * point["cycles"]
        assert point["strain_amplitude"] == pytest.approx(
            strength / 198_500 * reversals**b + ductility * reversals**c
        )
        assert point["survival_cycles"] == pytest.approx(
            point["cycles"] / 10 ** (1.644854 * result["fit"]["lg_std"])
        )
        assert point["lower_cycles"] < point["survival_cycles"]
        assert point["factored_cycles"] <= point["cycles"] / 20


def test_stored_constants_remember_what_their_tests_left_open():
    fitted = run(STRAIN, GH4169 | {"tests": axial_tests(stress_amplitude_mpa=0), "compare": False})[0][
        "strain_life"
    ]
    assert 735 <= fitted["tested"]["min_cycles"] < fitted["tested"]["max_cycles"] <= 14_345
    material = library.fetch("materials", "gh4169-20c") | {"strain_life": fitted}
    spectrum = {"duration_h": 1, "levels": [{"cycles": 1, "load": uniaxial(900, -900)}]}
    for name, body in (
        ("spectrum-life", {"spectrum": spectrum, "life_model": "stress_life"}),
        ("critical-plane", example("critical-plane")),
    ):
        assert "undetermined_parameters" in run(name, body | {"material": material})[1]


def test_a_cyclic_curve_is_fitted_at_one_temperature():
    body = {"material": {"id": "gh4133-400c"}, "tests": {"id": "gh4133-strain-life"}}
    assert ["mixed_temperatures" in run(CYCLIC, body | {"temperature_c": at})[1] for at in (None, 400)] == [
        True,
        False,
    ]


def test_torsion_counts_by_von_mises():
    twisted = [
        {"shear_stress_amplitude_mpa": test["stress_amplitude_mpa"] / 3**0.5, "cycles": test["cycles"]}
        for test in S_N["tests"][:12]
    ]
    slopes = [
        run(STRESS, S_N | {"model": "basquin", "tests": t})[0]["stress_life"]
        for t in (twisted, S_N["tests"][:12])
    ]
    assert slopes[0]["strength_coefficient_mpa"] == pytest.approx(slopes[1]["strength_coefficient_mpa"])


@pytest.mark.parametrize(
    ("name", "body", "code"),
    [
        (STRAIN, example(STRAIN) | {"temperature_c": None}, "mixed_temperatures"),
        (STRAIN, example(STRAIN) | {"model": "coffin_manson"}, "mean_stress_ignored"),
        (
            STRAIN,
            example(STRAIN) | {"model": "swt", "whole_curve": True, "compare": False},
            "undetermined_parameters",
        ),
        (STRAIN, example(STRAIN) | {"predict": [uniaxial(1100, 0, 0.003)]}, "out_of_range"),
        (STRAIN, example(STRAIN) | {"predict": [uniaxial(450, 0, 0.0012)]}, "extrapolated_life"),
        (STRESS, S_N | {"model": "basquin", "compare": True}, "better_model"),
        (STRESS, S_N | {"predict": [uniaxial(300, -300)]}, "runout_under_load"),
        (STRESS, S_N | {"model": "neural", "predict": [uniaxial(650, -650)]}, "outside_tests"),
        (LIMIT, {"tests": [test | {"ratio": None} for test in STAIRS]}, "ratio_assumed"),
        (STRESS, S_N | {"tests": S_N["tests"][:5]}, "few_tests"),
        (STRESS, S_N | {"tests": [test | {"failed": True} for test in S_N["tests"]]}, "unmarked_runouts"),
        (STRESS, S_N | {"material": {"tensile_strength_mpa": 590}}, "above_tensile_strength"),
        (STRESS, S_N | {"tests": COMPRESSED, "mean_stress_correction": "none"}, "mean_stress_ignored"),
        (STRAIN, GH4169 | {"tests": axial_tests(stress_amplitude_mpa=0.145)}, "yields_too_soon"),
        (STRAIN, GH4169 | {"tests": axial_tests(strain_amplitude=2, cycles=20)}, "strain_far_above_elastic"),
        (CYCLIC, GH4169 | {"tests": axial_tests(stress_amplitude_mpa=0.145)}, "yields_too_soon"),
        (LIMIT, {"tests": [test | {"ratio": -3} for test in STAIRS[:14]]}, "few_tests"),
        (LIMIT, {"tests": STAIRS[:7]}, "scatter_not_shown"),
        (LIMIT, {"tests": STAIRS + STAIRS[3:4] * 3, "estimator": "dixon_mood"}, "not_a_staircase"),
        (LIMIT, {"tests": [*STAIRS, STAIRS[0] | {"cycles": 1e5}]}, "short_runouts"),
    ],
)
def test_warnings(name, body, code):
    assert code in run(name, body)[1]


@pytest.mark.parametrize("name", [STRAIN, STRESS, LIMIT])
def test_sound_tests_get_no_warning(name):
    assert run(name, example(name))[1] == []


def test_a_limit_from_torsion_says_that_it_is_an_equivalent_stress():
    tests = [
        t | {"max_stress_mpa": None, "ratio": None, "shear_stress_amplitude_mpa": t["max_stress_mpa"]}
        for t in STAIRS
    ]
    result, codes, _ = run(LIMIT, {"tests": tests})
    assert result["mean_mpa"] == pytest.approx(699.122 * 3**0.5, rel=1e-4)
    assert (result["stress"], result["fatigue_limit_mpa"], codes) == (
        "equivalent_amplitude",
        None,
        ["equivalent_stress"],
    )


def test_both_estimators_give_699_mpa_for_tc4():
    result = run(LIMIT, {"tests": STAIRS})[0]
    assert [round(each["mean_mpa"]) for each in result["comparison"]] == [699, 699]
    assert (result["stress"], result["fatigue_limit_mpa"]) == ("maximum", None)
    assert result["mean_amplitude_mpa"] == pytest.approx(0.45 * result["mean_mpa"])


def masing_loop(amplitude, cycles=None, mean=40):
    """On a curve of K′ = 1200 MPa and n′ = 0.15."""
    change = np.linspace(0, 2 * amplitude, 400)
    strain = change / 2e5 + 2 * (change / 2400) ** (1 / 0.15)
    return {
        "strain": np.append(strain, strain[-1] - strain).tolist(),
        "stress_mpa": (np.append(change, change[-1] - change) - amplitude + mean).tolist(),
        "cycles": cycles,
    }


def test_loops_give_their_curve_their_energy_and_its_life_line():
    stresses = np.array([450.0, 520, 600])
    plastic = (stresses / 1200) ** (1 / 0.15)
    energies = 4 * stresses * plastic * 0.85 / 1.15
    loops = [masing_loop(*pair) for pair in zip(stresses, (900 / energies) ** (1 / 0.65), strict=True)]
    material = {"elastic_modulus_mpa": 2e5, "tensile_strength_mpa": 750, "yield_strength_mpa": 500}
    result, codes, _ = run(CYCLIC, json.loads(json.dumps({"material": material, "loops": loops})))
    assert list(result["cyclic_curve"].values()) == pytest.approx([1200, 0.15])
    assert result["cyclic_yield_strength_mpa"] == pytest.approx(1200 * 0.002**0.15)
    assert [loop["plastic_energy_mpa"] for loop in result["loops"]] == pytest.approx(energies, rel=1e-4)
    assert [loop["plastic_strain_amplitude"] for loop in result["loops"]] == pytest.approx(plastic)
    assert result["loops"][0]["mean_stress_mpa"] == pytest.approx(40)
    assert list(result["energy_life"].values()) == pytest.approx([900, 0.65, 1], rel=1e-4)
    assert (len(result["kinematic_hardening"]["backstresses"]), result["cyclic_behaviour"], codes) == (
        3,
        "hardens",
        [],
    )


def test_a_free_tube_contracts_as_a_bar_does():
    result, codes, _ = run("tube-strain-control", example("tube-strain-control"))
    assert result["settings"][0]["free_tension_mm"] == pytest.approx(12.5 * (1 - 1.005**-0.5))
    assert codes == ["bore_held"]


def test_estimates_keep_to_their_families_and_say_what_they_lack():
    body = example("fatigue-properties")
    estimates = run("fatigue-properties", body | {"family": None})[0]["estimates"]
    assert sum(each["strain_life"] is not None for each in estimates.values()) == 10
    material = {"elastic_modulus_mpa": 72_000, "tensile_strength_mpa": 470}
    estimates = run("fatigue-properties", {"material": material, "family": "aluminium"})[0]["estimates"]
    given = [name for name, each in estimates.items() if each["strain_life"]]
    assert given == ["uniform_material_aluminium_titanium", "medians_aluminium"]
    assert "reduction_of_area" in estimates["four_point"]["reason"]


def test_zhengs_estimate_can_be_used():
    material = example("fatigue-properties")["material"] | {"fatigue_limit_mpa": 400}
    material["manson_limit"] = run("fatigue-properties", {"material": material})[0]["manson_limit"]
    ductility = -np.log(0.45)
    expected = ductility**2 / (0.01 - 800 / 205_000 + ductility / 10**3.5) ** 2
    assert stored_life(material, uniaxial(600, -600, 0.005), life_model="manson_limit") == pytest.approx(
        expected
    )


LOOP, STEEL = masing_loop(500), {"material": {"elastic_modulus_mpa": 2e5}}
STRAINS = [{"strain_amplitude": 0.002 * step, "cycles": 1e5 / step**3} for step in range(1, 7)]


@pytest.mark.parametrize(
    ("name", "body", "pointer", "cure"),
    [
        (STRAIN, GH4169, "/loading", "axial or torsion"),
        (STRAIN, GH4169 | {"loading": "torsion", "model": "swt"}, "/model", "Torsion tests take only"),
        (STRAIN, {"tests": STRAINS}, "/material/elastic_modulus_mpa", "add it"),
        (STRAIN, STEEL | {"tests": STRAINS[:4]}, "/tests", "at least 5"),
        (STRAIN, STEEL | {"tests": STRAINS, "model": "swt"}, "/model", "max_stress_mpa"),
        (STRAIN, STEEL | {"tests": STRAINS, "regress": "amplitude"}, "/regress", "stress amplitudes"),
        (STRAIN, STEEL | {"tests": STRAINS, "exclude": [6]}, "/exclude", "0 to 5"),
        (
            STRAIN,
            STEEL | {"tests": STRAINS, "predict": [uniaxial(1, 0)]},
            "/predict/0/strain_amplitude",
            "needs",
        ),
        (STRESS, S_N | {"mean_stress_correction": None}, "/mean_stress_correction", "another ratio"),
        (STRESS, S_N | {"mean_stress_correction": "soderberg"}, "/material/yield_strength_mpa", "soderberg"),
        (STRESS, {"tests": COMPRESSED}, "/mean_stress_correction", "compressive mean"),
        (STRESS, {"tests": S_N["tests"][:2] * 3}, "/tests", "2 or more amplitudes"),
        (
            STRESS,
            {"tests": [STAIRS[0] | {"stress_amplitude_mpa": 446}]},
            "/tests/0/stress_amplitude_mpa",
            "range",
        ),
        (LIMIT, {"tests": STAIRS[:6]}, "/tests", "both broken tests and run-outs"),
        (LIMIT, {"tests": STAIRS[:7], "estimator": "probit"}, "/tests", "dixon_mood"),
        (LIMIT, {"tests": [*STAIRS, STAIRS[0] | {"ratio": -1}]}, "/tests", "one ratio"),
        (CYCLIC, STEEL, "/tests", "cyclic_curve"),
        (
            CYCLIC,
            STEEL | {"loops": [{k: LOOP[k] * 2 for k in ("strain", "stress_mpa")}]},
            "/loops/0/strain",
            "one loop",
        ),
        (
            CYCLIC,
            STEEL | {"loops": [{k: LOOP[k][:400] for k in ("strain", "stress_mpa")}]},
            "/loops/0/strain",
            "close",
        ),
        (
            "fatigue-properties",
            {"material": {"reduction_of_area": 55}},
            "/material/reduction_of_area",
            "0.55",
        ),
        (
            "tube-strain-control",
            example("tube-strain-control") | {"strain_ranges": [1]},
            "/strain_ranges/0",
            "percent",
        ),
    ],
)
def test_refusals(name, body, pointer, cure):
    assert_refused(name, body, pointer, cure)
