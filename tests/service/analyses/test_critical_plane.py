import csv
from functools import partial
from typing import get_args

import numpy as np
import pytest

from models_core.multiaxial import CRITERIA
from service import library
from service.analyses.critical_plane import ANALYSIS
from service.analyses.critical_plane.inputs import CriterionName
from service.errors import InvalidInputError
from service.schemas.base import validate
from tests.support import analyses

HOT = library.fetch("materials", "gh4169-650c")
FULL = library.fetch("materials", "gh4169-20c") | {"tensile_strength_mpa": 1400}
PLANES = {
    "kind": "planes",
    "shear_plane": {"shear_strain_amplitude": 0.005, "max_stress_mpa": 290},
    "normal_plane": {"strain_amplitude": 0.0035, "max_stress_mpa": 710},
}


def axial(*stresses, **more):
    return {"kind": "history", "stress_mpa": [[stress, 0, 0, 0, 0, 0] for stress in stresses], **more}


def tube(**fields):
    return {"kind": "tension_torsion", **fields}


def request(**changes):
    return {"material": FULL, "load": axial(1000, -1000), "criteria": ["swt"]} | changes


run = partial(analyses.run, "critical-plane")


def lives(body):
    return run(body)[0]["criteria"]


@pytest.mark.parametrize("search", ["exact", "sweep"])
@pytest.mark.parametrize(
    "path", sorted((analyses.CASES / "multiaxial").glob("*.json")), ids=lambda path: path.stem
)
def test_reference_cases(path, search):
    analyses.assert_case_holds(path, search=search)


@pytest.mark.parametrize(
    ("material", "expected"),
    [
        (
            "gh4169-20c",
            {"fatemi_socie": (13, 18), "wang_brown": (11, 17), "re_swt": (13, 14), "mecp": (17, 18)},
        ),
        ("tc4-20c", {"fatemi_socie": (13, 16), "wang_brown": (14, 17), "re_swt": (7, 9), "mecp": (16, 17)}),
    ],
)
def test_accuracy_on_the_published_combined_tests(material, expected):
    """How many of the 18 lives fall within a factor of 2, and of 3."""
    factors = []
    for test in library.fetch("datasets", f"{material}-tension-torsion")["rows"]:
        if test["loading"] == "combined":
            load = tube(
                steps=24, **{name: test[name] for name in test.keys() - {"loading", "cycles", "failed"}}
            )
            found = lives({"material": {"id": material}, "load": load, "criteria": list(expected)})
            factors.append([np.exp(abs(np.log(found[name]["cycles"] / test["cycles"]))) for name in expected])
    within = (np.array(factors)[..., None] <= [2, 3]).sum(axis=0)
    assert len(factors) == 18
    assert dict(zip(expected, map(tuple, within), strict=True)) == expected


def test_the_api_offers_every_criterion():
    assert set(get_args(CriterionName)) == set(CRITERIA)


def test_the_result_says_where_and_with_what():
    load = {"kind": "history", "stress_mpa": [[0, 400, 0, 450, 0, 0], [0, 400, 0, -450, 0, 0]]}
    found = lives(request(material=HOT, load=load, criteria=["fatemi_socie"], fatemi_socie_k=0.5))[
        "fatemi_socie"
    ]
    assert found["plane"] == {"theta_deg": 90, "phi_deg": 90, "normal": [0, 1, 0]}
    assert found["quantities"] == pytest.approx(
        {
            "strain_amplitude": 0,
            "shear_strain_amplitude": 450 / 70_000,
            "max_stress_mpa": 400,
            "mean_stress_mpa": 400,
            "shear_stress_amplitude_mpa": 450,
            "max_shear_stress_mpa": 450,
        }
    )
    assert found["parameter"] == pytest.approx(450 / 70_000 * (1 + 0.5 * 400 / 769))
    assert (found["mode"], found["parameter_unit"]) == ("shear", "strain")
    assert (found["constants"]["fatemi_socie_k"], found["constants"]["shear_modulus_mpa"]) == (0.5, 70_000)
    assert found["constants"]["shear_strain_life"]["strength_coefficient_mpa"] == pytest.approx(1476 / 3**0.5)


def test_without_a_choice_every_criterion_that_can_run_does():
    assert set(lives(request(criteria=None))) == set(CRITERIA) - {"mcdiarmid"}
    assert list(lives(request(criteria=None, load=PLANES))) == ["fatemi_socie", "swt"]


def test_a_tube_without_strains_is_the_elastic_history():
    history = {"kind": "history", "stress_mpa": [[500, 0, 0, 300, 0, 0], [-500, 0, 0, -300, 0, 0]]}
    loads = (history, tube(stress_amplitude_mpa=500, shear_stress_amplitude_mpa=300))
    first, second = (
        {k: v["cycles"] for k, v in lives(request(load=load, criteria=None)).items()} for load in loads
    )
    assert first == pytest.approx(second, rel=1e-4)


@pytest.mark.parametrize("load", [axial(0, 0), axial(600, 600, 600), tube(), tube(mean_stress_mpa=500)])
@pytest.mark.parametrize("search", ["exact", "sweep"])
def test_no_amplitude_is_a_runout(load, search):
    found = lives(
        request(load=load, criteria=None, search=search, step_deg=10, mcdiarmid_shear_strength_mpa=400)
    )
    assert {(life["cycles"], life["runout"], life["plane"]) for life in found.values()} == {
        (None, True, None)
    }


def test_a_load_past_the_criterion_gets_no_number_and_is_no_runout():
    life = lives(request(material=HOT, load=axial(1600, 1500), criteria=["wang_brown"]))["wang_brown"]
    assert (life["cycles"], life["runout"], life["out_of_range"]) == (None, False, True)


def test_the_map_has_a_row_for_every_orientation():
    [file] = run(request(search="sweep", criteria=["swt", "mecp"]))[2]
    rows = list(csv.DictReader(file.content.decode().splitlines()))
    table = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
    assert len(set(zip(table["phi_deg"], table["theta_deg"], strict=True))) == len(rows) == 360 * 181
    along = (np.sin(np.radians(table["theta_deg"])) * np.cos(np.radians(table["phi_deg"]))) ** 2
    np.testing.assert_allclose(table["max_stress_mpa"], 1000 * along, atol=0.01)
    np.testing.assert_allclose(table["swt_mpa"], 1e6 * along * abs(1.48 * along - 0.48) / 198_500, atol=1e-4)


def test_the_far_half_of_the_map_is_mirrored_rightly():
    load = {"kind": "history", "stress_mpa": [[0, 0, 0, 100, 200, 300], [0] * 6]}
    [file] = run(request(load=load, search="sweep", step_deg=5))[2]
    for row in csv.DictReader(file.content.decode().splitlines()):
        theta, phi = np.radians([float(row["theta_deg"]), float(row["phi_deg"])])
        x, y, z = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
        assert float(row["mean_stress_mpa"]) == pytest.approx(
            100 * x * y + 200 * y * z + 300 * x * z, abs=2e-3
        )


TORSION = {"kind": "history", "stress_mpa": [[0, 0, 0, 500, 0, 0], [0, 0, 0, -500, 0, 0]]}
TENSOR_SHEAR = [[0, 0, 0, 0.0037, 0, 0], [0, 0, 0, -0.0037, 0, 0]]
WEAK_IN_TORSION = FULL | {"shear_strain_life": FULL["shear_strain_life"] | {"strength_coefficient_mpa": 700}}
ON_THE_BORDER = {
    "kind": "planes",
    "shear_plane": PLANES["shear_plane"] | {"strain_amplitude": 0.001, "max_shear_stress_mpa": 380},
    "normal_plane": {
        "strain_amplitude": 0.003,
        "shear_strain_amplitude": 0,
        "max_stress_mpa": 720,
        "max_shear_stress_mpa": 0,
    },
}


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, []),
        ({"load": axial(1000, -1000, 1000, -1000)}, ["multiple_cycles"]),
        ({"load": axial(1000, 800, 900, -1000)}, []),
        ({"load": axial(1200, -1200)}, ["elastic_past_yield"]),
        ({"load": tube(stress_amplitude_mpa=1200)}, ["elastic_past_yield"]),
        ({"load": tube(stress_amplitude_mpa=1200, strain_amplitude=0.01)}, []),
        ({"load": tube(stress_amplitude_mpa=1500, strain_amplitude=0.02)}, ["above_tensile_strength"]),
        ({"material": FULL | {"yield_strength_mpa": None}}, ["yield_not_checked"]),
        ({"load": tube(stress_amplitude_mpa=1000, steps=6)}, ["peaks_missed"]),
        ({"load": TORSION | {"strain": TENSOR_SHEAR}}, ["strain_below_elastic", "extrapolated_life"]),
        ({"load": tube(stress_amplitude_mpa=160, strain_amplitude=0.08)}, ["strain_far_above_elastic"]),
        ({"load": tube(stress_amplitude_mpa=1200, strain_amplitude=1200 / 198_500)}, ["elastic_past_yield"]),
        ({"load": axial(-1000, *[1000, 400] * 200)}, ["many_small_cycles"]),
        (
            {"load": axial(1000, -1000, strain=[[0.005, 0, 0, 0, 0, 0], [-0.005, 0, 0, 0, 0, 0]])},
            ["strain_changes_volume"],
        ),
        (
            {"load": tube(stress_amplitude_mpa=145, strain_amplitude=0.006)},
            ["strain_far_above_elastic", "extrapolated_life"],
        ),
        (
            {
                "load": tube(
                    stress_amplitude_mpa=1000, shear_stress_amplitude_mpa=50, shear_strain_amplitude=0.08
                )
            },
            ["strain_far_above_elastic"],
        ),
        (
            {"load": {"kind": "planes", "normal_plane": {"strain_amplitude": 0.08, "max_stress_mpa": 160}}},
            ["strain_far_above_elastic"],
        ),
        (
            {"load": {"kind": "planes", "normal_plane": {"strain_amplitude": 0.001, "max_stress_mpa": 5000}}},
            ["above_tensile_strength"],
        ),
        ({"load": axial(300, -300)}, ["extrapolated_life"]),
        ({"load": axial(-100, -900)}, ["runout_under_load"]),
        ({"load": axial(1000, 1000)}, []),
        ({"load": axial(1080, -1080), "criteria": ["findley"]}, ["stress_criterion_in_low_cycle"]),
        ({"material": HOT, "load": axial(700, -700), "criteria": ["kbm"]}, ["estimated_torsion_constants"]),
        (
            {"material": WEAK_IN_TORSION, "load": axial(600, -600), "criteria": ["findley"]},
            ["zero_sensitivity"],
        ),
        (
            {"load": axial(1900, 1800), "criteria": ["wang_brown"]},
            ["elastic_past_yield", "above_tensile_strength", "out_of_range"],
        ),
        (
            {"material": HOT, "load": ON_THE_BORDER, "criteria": ["mecp"]},
            ["near_mode_border", "estimated_torsion_constants"],
        ),
    ],
)
def test_warnings(changes, codes):
    assert run(request(**changes))[1] == codes


def test_of_the_published_tests_only_the_misprint_gets_a_warning_about_its_load():
    warned = []
    for material in ("gh4169-20c", "tc4-20c"):
        for test in library.fetch("datasets", f"{material}-tension-torsion")["rows"]:
            load = tube(**{name: test[name] for name in test.keys() - {"loading", "cycles", "failed"}})
            found = run({"material": {"id": material}, "load": load, "criteria": ["re_swt"]})[1]
            warned += [(test["cycles"], code) for code in found if code != "near_mode_border"]
    assert warned == [(54_920, "strain_below_elastic")]


def test_near_the_border_both_modes_are_given():
    life = lives(request(material=HOT, load=ON_THE_BORDER, criteria=["mecp"]))["mecp"]
    assert {life["mode"], life["other_mode"]["mode"]} == {"shear", "tensile"}
    assert life["other_mode"]["cycles"] != life["cycles"]


def with_material(**changes):
    return {"material": HOT | changes}


def with_curve(**changes):
    return with_material(strain_life=HOT["strain_life"] | changes)


@pytest.mark.parametrize(
    ("changes", "pointer", "cure"),
    [
        (with_material(elastic_modulus_mpa=182), "/material/elastic_modulus_mpa", "GPa. Give MPa: 182000"),
        (with_material(elastic_modulus_mpa=1.82e11), "/material/elastic_modulus_mpa", "looks like Pa"),
        (with_material(elastic_modulus_mpa=26_400), "/material/elastic_modulus_mpa", "ksi"),
        (with_material(elastic_modulus_mpa="182000"), "/material/elastic_modulus_mpa", "without quotes"),
        (with_material(shear_modulus_mpa=182_000), "/material/shear_modulus_mpa", "isotropic"),
        (with_material(poisson_ratio=30), "/material/poisson_ratio", "at most 0.5"),
        (with_material(poisson_ratio=True), "/material/poisson_ratio", "Give a number"),
        (with_material(tensile_strength_mpa=600), "/material/yield_strength_mpa", "swapped"),
        (
            with_material(yield_strenght_mpa=700),
            "/material/yield_strenght_mpa",
            "Did you mean yield_strength_mpa?",
        ),
        (with_material(strain_life=None), "/material/strain_life", "add it to the material"),
        (with_curve(strength_exponent=0.086), "/material/strain_life/strength_exponent", "-0.086"),
        (with_curve(strength_exponent=-11.6), "/material/strain_life/strength_exponent", "Wöhler"),
        (with_curve(ductility_coefficient=16.2), "/material/strain_life/ductility_coefficient", "percent"),
        (
            with_curve(strength_exponent=-0.58, ductility_exponent=-0.086),
            "/material/strain_life/ductility_exponent",
            "swapped",
        ),
        (
            with_material(yield_strength_mpa=None) | {"criteria": ["fatemi_socie"]},
            "/material/yield_strength_mpa",
            "For fatemi_socie",
        ),
        ({"material": {"id": "nothing"}}, "/material/id", "gh4169-20c"),
        ({"material": {"id": "tc4-20c", "poisson_ratio": 0.3}}, "/material/id", "alone"),
        ({"material": "tc4-20c"}, "/material", '{"id": "..."}'),
        ({"material": {"id": 7}}, "/material/id", "Give text"),
        ({"criteria": ["mcdiarmid"]}, "/mcdiarmid_shear_strength_mpa", "crack case"),
        ({"criteria": ["swt", "dang_van"]}, "/criteria/1", "'fatemi_socie'"),
        ({"criteria": []}, "/criteria", "at least 1"),
        ({"step_deg": 7}, "/step_deg", "divide 180"),
        ({"a/b~": 1}, "/a~1b~0", "Unknown field"),
        ({"load": {"stress_mpa": []}}, "/load/kind", "required"),
        ({"load": {"kind": "uniaxial"}}, "/load/kind", "'tension_torsion'"),
        ({"load": {"id": "tc4-20c-tension-torsion"}}, "/load/id", "load_history"),
        ({"load": {"kind": "history", "stress_mpa": [[0] * 6, [0] * 5]}}, "/load/stress_mpa/1", "Give six"),
        ({"load": axial(1, float("nan"))}, "/load/stress_mpa/1/0", "NaN"),
        ({"load": axial(1, float("inf"))}, "/load/stress_mpa/1/0", "finite"),
        ({"load": axial(1, 4e8)}, "/load/stress_mpa/1/0", "400 MPa"),
        ({"load": axial(400)}, "/load/stress_mpa", "at least 2"),
        ({"load": axial(*range(4097))}, "/load/stress_mpa", "at most 4096"),
        ({"load": axial(1, 2, strain=[[0] * 6])}, "/load/strain", "one of each"),
        ({"load": tube(strain_amplitude=0.5, stress_amplitude_mpa=800)}, "/load/strain_amplitude", "percent"),
        ({"load": tube(strain_amplitude=5000, stress_amplitude_mpa=800)}, "/load/strain_amplitude", "0.005"),
        ({"load": tube(strain_amplitude=0.005)}, "/load/stress_amplitude_mpa", "goes with"),
        (
            {"load": tube(shear_strain_amplitude=0, shear_stress_amplitude_mpa=300)},
            "/load/shear_strain_amplitude",
            "elastic",
        ),
        ({"load": PLANES, "criteria": ["liu"]}, "/criteria", "history"),
        ({"load": PLANES, "criteria": ["kbm"]}, "/load/shear_plane/strain_amplitude", "For kbm"),
        ({"load": PLANES, "search": "sweep"}, "/search", "nothing to sweep"),
        (
            {"load": PLANES | {"shear_plane": {"strain_amplitude": 0.01}}},
            "/load/normal_plane/strain_amplitude",
            "swapped",
        ),
    ],
)
def test_refusals_name_the_field_and_the_cure(changes, pointer, cure):
    analyses.assert_refused("critical-plane", request(**changes), pointer, cure)


def test_all_faults_are_reported_at_once():
    body = request(**with_material(elastic_modulus_mpa=182), load=axial(1, 4e8), serch="sweep")
    with pytest.raises(InvalidInputError) as refusal:
        validate(ANALYSIS.adapter, body)
    pointers = [fault.pointer for fault in refusal.value.faults]
    assert pointers == ["/serch", "/material/elastic_modulus_mpa", "/load/stress_mpa/1/0"]
