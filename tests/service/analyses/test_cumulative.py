import json
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

from service import library
from service.analyses.critical_plane.inputs import CriterionName
from service.library import example
from tests.support.analyses import assert_refused, run

SPECTRUM, REMAINING = "spectrum-life", "remaining-cycles"
ROOT = Path(__file__).parents[3]
HOT = library.fetch("materials", "gh4169-650c") | {"tensile_strength_mpa": 1200, "walker_exponent": 0.5}
BLADE = {"spectrum": {"id": "lp-blade-800h"}}
LINE = {"model": "basquin", "strength_coefficient_mpa": 1476, "strength_exponent": -0.086}
CHABOCHE = {
    "model": "chaboche",
    "lg_coefficient": float(np.log10(1.094e5)),
    "exponent": 9.899e-4,
    "fatigue_limit_mpa": 345,
    "tensile_strength_mpa": 1005,
}


def uniaxial(greatest, least, strain=None):
    return {
        "kind": "uniaxial",
        "max_stress_mpa": greatest,
        "min_stress_mpa": least,
        "strain_amplitude": strain,
    }


def under(*loads, material=HOT, life_model="swt", **options):
    spectrum = {"duration_h": 1, "levels": [{"cycles": 1, "load": load} for load in loads]}
    return {"material": material, "life_model": life_model, "spectrum": spectrum, **options}


def life(*loads, **options):
    return run(SPECTRUM, under(*loads, **options))[0]["life_h"]


@pytest.mark.parametrize("criterion", get_args(CriterionName))
def test_a_level_has_the_life_that_critical_plane_gives(criterion):
    body = example("critical-plane") | {"criteria": [criterion], "mcdiarmid_shear_strength_mpa": 500}
    body["material"] = body["material"] | {"tensile_strength_mpa": 1500}
    expected = run("critical-plane", body)[0]["criteria"][criterion]["cycles"]
    options = {"material": body["material"], "life_model": criterion, "mcdiarmid_shear_strength_mpa": 500}
    assert life(body["load"], **options) == pytest.approx(expected, rel=1e-12)


def test_every_route_to_one_curve_gives_one_life():
    tube = {
        "kind": "tension_torsion",
        "stress_amplitude_mpa": 650,
        "mean_stress_mpa": 200,
        "strain_amplitude": 0.004,
    }
    load = uniaxial(850, -450, 0.004)
    assert [life(tube), life(load, life_model="walker"), 2 * life(load, tube)] == pytest.approx(
        [life(load)] * 3
    )
    assert life(load, life_model="von_mises") == pytest.approx(life(load, life_model="coffin_manson"))
    for material in (HOT, {"stress_life": LINE}):
        found = life(load, material=material, life_model="stress_life", mean_stress_correction="morrow")
        assert found == pytest.approx(0.5 * (650 / 1276) ** (1 / -0.086))


def test_speeds_give_the_sources_loads():
    levels = run(SPECTRUM, example(SPECTRUM))[0]["levels"]
    found = [level[name] for level in levels[:2] for name in ("min_stress_mpa", "strain_amplitude")]
    assert found == pytest.approx([0, 0.00240905, 91.04, 0.00213615])
    assert [level["cycles_to_failure"] for level in levels[:2]] == pytest.approx([15_713, 20_360], rel=1e-3)
    assert sum(level["damage_share"] for level in levels) == pytest.approx(1)


def test_plasticity_gives_the_local_cycle():
    [level] = run(SPECTRUM, under(uniaxial(1100, -1100), plasticity="neuber"))[0]["levels"]
    stress, strain = level["max_stress_mpa"], level["strain_amplitude"]
    assert stress * strain == pytest.approx(1100**2 / 182_000)
    assert strain == pytest.approx(stress / 182_000 + (stress / 1933) ** (1 / 0.1483))
    on_curve = life(uniaxial(stress, -stress), plasticity="cyclic_curve")
    assert on_curve == pytest.approx(level["cycles_to_failure"])


def test_chaboche_in_tension_and_in_torsion():
    torsion = {
        "kind": "tension_torsion",
        "stress_amplitude_mpa": 400,
        "shear_stress_amplitude_mpa": 300 / 3**0.5,
    }
    for load in (uniaxial(500, -500), torsion):
        found = life(load, material={"stress_life": CHABOCHE}, life_model="stress_life")
        assert found == pytest.approx(354_246, rel=1e-5)


def test_chaboches_rule_keeps_the_continuum_damage_across_a_change_of_level():
    body = {"material": {"stress_life": CHABOCHE | {"nonlinearity": 2}}, "life_model": "stress_life"}
    body |= {"damage_rule": "chaboche", "applied": [{"cycles": 177_123, "load": uniaxial(500, -500)}]}
    result = run(REMAINING, body | {"then": {"load": uniaxial(420, -420)}})[0]
    assert result["continuum_damage"] == pytest.approx(
        1 - (1 - 0.5 ** (505 / 310)) ** (1 / 1.0009899), rel=1e-5
    )


@pytest.mark.parametrize(
    "body",
    [
        under(uniaxial(1250, 0, 0.004)),
        under(
            uniaxial(900, -900, 0.099),
            material=HOT | {"strain_life": HOT["strain_life"] | {"ductility_coefficient": 0.05}},
        ),
        under(uniaxial(1500, 1490, 1e-4), life_model="morrow", material=HOT | {"tensile_strength_mpa": None}),
        under(
            uniaxial(1300, 900),
            material={"stress_life": CHABOCHE},
            life_model="stress_life",
            mean_stress_correction="swt",
        ),
        under(uniaxial(800, 780), life_model="stress_life", mean_stress_correction="soderberg"),
        under({"kind": "tension_torsion", "shear_stress_amplitude_mpa": 750}, life_model="mecp"),
    ],
    ids=["tensile strength", "one cycle", "morrow", "chaboche", "soderberg", "multiaxial"],
)
def test_past_a_models_reach_there_is_no_number(body):
    result, codes, _ = run(SPECTRUM, body | {"compare": True})
    assert (result["life_h"], result["out_of_range"], result["runout"], result["comparison"]) == (
        None,
        True,
        False,
        [],
    )
    assert (result["levels"][0]["cycles_to_failure"], "out_of_range" in codes) == (None, True)


def test_with_no_damage_the_life_is_a_runout():
    result = run(SPECTRUM, under(uniaxial(-10, -400), damage_rule="memory"))[0]
    assert (result["life_h"], result["scaled_life_h"], result["runout"]) == (None, None, True)


def test_rules_side_by_side_are_the_rules_one_by_one():
    body = BLADE | {"material": {"fatigue_limit_mpa": 300, "tensile_strength_mpa": 1079}, "served_h": 1000}
    rules = run(SPECTRUM, body | {"compare": True})[0]["comparison"]
    assert len(rules) == 10
    for each in rules:
        alone = run(SPECTRUM, body | {"damage_rule": each["damage_rule"]})[0]
        assert (alone["life_h"], alone["remaining_h"]) == (each["life_h"], each["life_h"] - 1000)


def test_kwofie_can_leave_no_positive_block_damage():
    levels = [{"cycles": 10, "cycles_to_failure": lasts} for lasts in (1e7, 1e3)]
    result, codes, _ = run(
        SPECTRUM, {"spectrum": {"duration_h": 1, "levels": levels}, "damage_rule": "kwofie"}
    )
    assert (result["block_damage"] < 0, result["scaled_life_h"]) == (True, None)
    assert {"negative_damage", "far_from_miner"} <= set(codes)


@pytest.mark.parametrize(
    ("body", "codes"),
    [
        (under(uniaxial(850, -450, 0.004)), []),
        (BLADE, []),
        (BLADE | {"damage_rule": "memory"}, ["scaled_life_differs"]),
        (BLADE | {"life_model": "swt"}, ["life_model_not_used"]),
        (example(SPECTRUM), ["unloads_along_table"]),
        (
            under(uniaxial(700, -1400), uniaxial(300, -500), plasticity="neuber"),
            ["residual_stress_not_carried"],
        ),
        (under(uniaxial(-10, -40), uniaxial(700, -700, 0.005)), []),
        (under(uniaxial(700, -700, 700 / 182_000), plasticity="cyclic_curve"), ["elastic_past_yield"]),
        (under(uniaxial(700, -700), plasticity="cyclic_curve"), []),
        (
            under(
                uniaxial(1500, 1300),
                material={"stress_life": LINE},
                life_model="stress_life",
                mean_stress_correction="swt",
            ),
            ["tensile_strength_not_checked"],
        ),
        (BLADE | {"served_h": 5000}, ["limit_reached"]),
        (under(uniaxial(850, -450, 0.004), life_model="coffin_manson"), ["mean_stress_ignored"]),
        (under(uniaxial(700, -700)), ["elastic_past_yield"]),
        (under(uniaxial(700, -700, 0.002)), ["strain_below_elastic"]),
        (under(uniaxial(200, -200)), ["extrapolated_life"]),
        (under(uniaxial(200, -200), uniaxial(700, -700, 0.005)), []),
        (
            under(uniaxial(300, -600), life_model="stress_life", mean_stress_correction="goodman"),
            ["compressive_mean_stress"],
        ),
        (
            under(
                example("critical-plane")["load"],
                life_model="mecp",
                material=HOT | {"tensile_strength_mpa": 1500},
            ),
            ["estimated_torsion_constants"],
        ),
    ],
)
def test_warnings(body, codes):
    assert run(SPECTRUM, body)[1] == codes


def test_a_speed_above_the_table_is_flagged():
    body = example(SPECTRUM)
    assert "above_response_table" in run(SPECTRUM, body | {"response_table": body["response_table"][:2]})[1]


TUBE, SPEEDS = example("critical-plane")["load"], example(SPECTRUM)
TOO_SENSITIVE = {"stress_life": CHABOCHE | {"mean_stress_sensitivity_per_mpa": 0.004}}
GIVEN = {"duration_h": 1, "levels": [{"cycles": 1, "cycles_to_failure": 1e4, "load": uniaxial(-5, -300)}]}


@pytest.mark.parametrize(
    ("body", "pointer", "cure"),
    [
        (under(uniaxial(500, 0), life_model=None), "/life_model", "choose a model"),
        (under(uniaxial(500, 0), life_model="equivalent_strain"), "/material/equivalent_strain", "add it"),
        (under(uniaxial(500, 0), life_model="stress_life"), "/mean_stress_correction", "another ratio"),
        (under(uniaxial(500, 0), mean_stress_correction="goodman"), "/mean_stress_correction", "Only"),
        (under(uniaxial(0, 0, 0.004)), "/spectrum/levels/0/load", "stresses"),
        (under(uniaxial(900, 0, 0.004), plasticity="neuber"), "/spectrum/levels/0/load", "give none"),
        (under(TUBE, life_model="morrow"), "/spectrum/levels/0/load", "criterion"),
        (under(TUBE, life_model="mecp", damage_rule="lv"), "/spectrum/levels/0", "uniaxial load"),
        (
            under({"kind": "planes", "normal_plane": {"strain_amplitude": 0.003}}),
            "/spectrum/levels/0/load/normal_plane/max_stress_mpa",
            "give",
        ),
        (
            under(uniaxial(720, 72), material=TOO_SENSITIVE, life_model="stress_life"),
            "/spectrum/levels/0/load",
            "1 − bσm",
        ),
        ({"spectrum": GIVEN, "damage_rule": "memory"}, "/spectrum/levels/0", "tension"),
        (BLADE | {"damage_rule": "bui_quoc"}, "/material/fatigue_limit_mpa", "add it"),
        (SPEEDS | {"response_table": None}, "/response_table", "speeds"),
        (SPEEDS | {"response_table": SPEEDS["response_table"] * 2}, "/response_table", "each speed"),
    ],
)
def test_refusals(body, pointer, cure):
    assert_refused(SPECTRUM, body, pointer, cure)


def test_a_rule_that_leaves_a_part_better_than_new_says_so_side_by_side():
    applied = [{"cycles": 1, "cycles_to_failure": 1e4, "load": uniaxial(500, -500)}]
    then = {"cycles_to_failure": 135_000, "load": uniaxial(300, -300)}
    for first, second, rule, code in (
        (applied, then, "corten_dolan", "rule_lengthens_life"),
        ([then | {"cycles": 1}], {"cycles_to_failure": 1e4}, "kwofie", "negative_damage"),
    ):
        rules = run(REMAINING, {"applied": first, "then": second, "compare": True})[0]["comparison"]
        assert {each["damage_rule"]: each["warning_codes"] for each in rules if each["warning_codes"]} == {
            rule: [code]
        }


def test_a_part_that_has_failed_has_nothing_left():
    body = example(REMAINING)
    result, codes, _ = run(REMAINING, body | {"applied": body["applied"] * 5})
    assert (result["remaining_cycles"], result["runout"], codes) == (0, False, ["limit_reached"])


def test_a_signal_becomes_a_stored_spectrum_and_a_life(api, work):
    rows = [{"value": value} for value in example("rainflow")["signal"]]
    signal = api.post("/v1/datasets", json={"name": "s", "kind": "load_signal", "rows": rows}).json()["id"]

    def result_of(name, body):
        job = api.post(f"/v1/analyses/{name}", json=body).raise_for_status().json()["id"]
        work(job)
        return api.get(f"/v1/jobs/{job}").json()["result"]

    counted = result_of("rainflow", example("rainflow") | {"signal": {"id": signal}})
    stored = api.post("/v1/spectra", json=counted["spectrum"]).raise_for_status().json()["id"]
    found = result_of(SPECTRUM, under() | {"spectrum": {"id": stored}})["life_h"]
    cycles = [(300, -100), (100, -200), (400, -300), (500, -400)]
    assert found == pytest.approx(2 / sum(1 / life(uniaxial(*cycle)) for cycle in cycles))


def test_long_tables_go_to_files():
    signal = np.random.default_rng(1).normal(0, 120, 40_000).tolist()
    counted, _, (cycles, spectrum) = run("rainflow", {"signal": signal, "duration_h": 1, "min_range": 5})
    table = np.loadtxt(cycles.content.decode().splitlines(), delimiter=",", skiprows=1)
    assert (counted["cycles"], counted["spectrum"], table[:, 2].sum()) == (
        None,
        None,
        counted["total_cycles"],
    )
    assert table[:, 0].min() >= 5 < counted["dropped_cycles"]
    result, _, [levels] = run(SPECTRUM, under() | {"spectrum": json.loads(spectrum.content)})
    assert (result["levels"], levels.content.count(b"\n")) == (None, len(table) + 1)


def test_what_a_count_leaves_out_is_flagged_where_it_matters():
    assert run("rainflow", {"signal": [0, 500], "duration_h": 1})[1] == ["open_residue"]
    assert run("rainflow", {"signal": [0, 500, 0], "duration_h": 1})[1] == []
    assert run("rainflow", {"signal": [0, 400, *[5, 395] * 9, 0], "min_range": 399})[1] == ["damage_dropped"]
    assert run("rainflow", {"signal": [7, 7], "duration_h": 1})[1] == ["no_cycles"]
