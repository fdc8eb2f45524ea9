import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from models_core.components import history
from service import library
from tests.support.analyses import CASES, assert_case_holds, assert_refused, run
from tests.support.components import CURVE, PIPE, at, readings, rupture_h

STEADY, OFF = [(540, 10)] * 101, (20, 0)
BASQUIN = {"model": "basquin", "strength_coefficient_mpa": 1000, "strength_exponent": -0.2}


def assess(values=STEADY, hours=None, component=(), load="pressure_mpa", **more):
    body = {"component": PIPE | dict(component), "readings": readings(values, hours, load)}
    return run("component-life", body | more)[:2]


def cycled(material, temperature_c=500, **component):
    """Ten whole cycles of ±100 MPa in 20 hours."""
    values = [(temperature_c, 100), (temperature_c, -100)] * 10 + [(temperature_c, 100)]
    own = {"material": material, "geometry": {"kind": "stress"}, "mean_stress_correction": "none"}
    return lambda **more: assess(values, None, own | component, "stress_mpa", **more)


def test_the_reference_case():
    assert_case_holds(CASES / "components" / "steam_pipe.json")


@given(st.lists(st.tuples(st.floats(480, 600), st.floats(2, 20)), min_size=2, max_size=30), st.randoms())
def test_damage_is_robinsons_sum_in_any_order(values, random):
    random.shuffle(shuffled := readings(values))
    hotter, harder = {"temperature_change_c": 5}, {"load_factor": 1.1}
    result = run("component-life", {"component": PIPE, "readings": shuffled, "what_if": [hotter, harder]})[0]
    damage = sum(1 / rupture_h(*each) for each in values[:-1])
    assert result["creep_damage"] == pytest.approx(damage)
    assert result["damage_over_time"][-1]["creep_damage"] == pytest.approx(damage)
    assert all(each["remaining_h"] < result["remaining_h"] for each in result["what_if"])


@pytest.mark.parametrize(
    ("fill", "per_hour"),
    [
        (None, 1 / rupture_h(560)),
        ("average", (10 / rupture_h(560) + 70 / rupture_h()) / 100),
        ("hold", 1 / rupture_h()),
        ("shutdown", 0),
    ],
)
def test_a_gap_is_filled_as_asked_and_always_reported(fill, per_hour):
    values = [(560, 10)] * 10 + [OFF] * 20 + [(540, 10)] * 71
    result, warnings = assess(values, [*range(90), *range(1090, 1101)], gap_fill=fill)
    assert result["creep_damage"] == pytest.approx(10 / rupture_h(560) + 70 / rupture_h() + 1000 * per_hour)
    assert list(result["hours"].values()) == [80, 20, 1000, 0, 0]
    assert [(each["kind"], each["start_at"]) for each in result["interruptions"]] == [
        ("shutdown", at(10)),
        ("gap", at(90)),
    ]
    assert ("gaps_filled" in warnings, result["starts"]) == (True, 1)


@pytest.mark.parametrize(
    ("seen", "taken"), [((600, None), (600, 10)), ((None, 20), (540, 20)), ((400, None), (540, 10))]
)
def test_a_sensor_that_works_counts_while_the_other_is_out(seen, taken):
    result = assess(STEADY[:100] + [seen] * 51)[0]
    damage = 100 / rupture_h() + 50 / rupture_h(*taken)
    assert [result["creep_damage"], result["damage_over_time"][-1]["creep_damage"]] == pytest.approx(
        [damage] * 2
    )


def test_a_bound_survives_stresses_far_below_the_tests():
    rng, conditions = (
        np.random.default_rng(3),
        [(t, p) for t in (540, 570, 600) for p in (10, 12, 14, 17, 20)],
    )
    tests = [
        {"temperature_c": t, "stress_mpa": 6.325 * p, "time_h": rupture_h(t, p) * 10 ** rng.normal(0, 0.1)}
        for t, p in conditions
    ]
    curve = run("creep-rupture", {"tests": tests, "model": "larson_miller"})[0]["creep_rupture"]
    component = {"material": {"creep_rupture": curve}}
    steady, tripped = (assess(values, component=component)[0] for values in (STEADY, [(500, 0.01), *STEADY]))
    assert tripped["lower_remaining_h"] == pytest.approx(steady["lower_remaining_h"], rel=0.02)


def test_a_wall_never_grows_back():
    walls = [{"timestamp": at(hours), "wall_mm": wall} for hours, wall in ((-50, 17), (50, 22))]
    result, warnings = assess(inspections=walls)
    assert (result["wall_mm"], "wall_grew" in warnings) == (17, True)


def test_the_costliest_period_is_the_excursion():
    worst = assess([*STEADY[:40], (580, 11), *STEADY[:40]])[0]["costliest_periods"][0]
    assert (worst["start_at"], worst["end_at"], worst["max_temperature_c"]) == (at(40), at(41), 580)
    assert worst["creep_damage"] == pytest.approx(1 / rupture_h(580, 11))


def test_the_bound_and_the_inspection_count_the_hours_before_the_record():
    material = {"creep_rupture": CURVE | {"scatter": {"lg_std": 0.2}}}
    component = {"material": material, "prior_served_h": 30_000, "design_life_h": 100_000}
    result, warnings = assess(component=component, confidence=0.9, inspection_share=0.25)
    lower_h = rupture_h() / 10 ** (0.2 * stats.norm.ppf(0.9)) - 30_100
    assert [result["remaining_h"], result["cautious_remaining_h"]] == pytest.approx(
        [rupture_h() - 30_100, lower_h]
    )
    assert result["next_inspection_at"][:16] == at(100 + lower_h / 4)[:16]
    assert (result["design_life_used"], "prior_damage_estimated" in warnings) == (0.301, True)
    given = assess(component=component | {"prior_creep_damage": 30_000 / rupture_h()}, confidence=0.9)[0]
    assert given["lower_remaining_h"] == pytest.approx(lower_h)


def test_a_duty_of_the_callers_own():
    duty = {"temperature_c": 550, "pressure_mpa": 9, "operating_share": 0.5}
    result = assess(duty=duty, what_if=[{"temperature_change_c": 10}])[0]
    lives = [result["remaining_operating_h"], result["what_if"][0]["remaining_h"] / 2]
    assert lives == pytest.approx([(1 - 100 / rupture_h()) * rupture_h(t, 9) for t in (550, 560)])


def test_a_wall_goes_on_thinning():
    walls = [{"timestamp": at(-20_000), "wall_mm": 20}, {"timestamp": at(0), "wall_mm": 19}]
    result, warnings = assess(inspections=walls)

    def damage(until_h):
        return integrate.quad(lambda h: 1 / rupture_h(wall_mm=19 - h / 20_000), 0, until_h)[0]

    end_h = optimize.brentq(lambda h: damage(h) - 1, 0, 200_000)
    assert result["remaining_h"] == pytest.approx(end_h - 100, rel=1e-3)
    assert result["next_inspection_at"][:16] == at((result["remaining_h"] + 100) / 2)[:16]
    assert "wall_thinning" in warnings
    result, warnings = assess(inspections=[{"timestamp": at(50), "wall_mm": 17}])
    assert (result["remaining_h"], "thinning_not_known" in warnings) == (
        pytest.approx(rupture_h(wall_mm=17) - 100),
        True,
    )


def test_below_a_turning_point_the_life_is_that_at_it():
    curve = CURVE | {"coefficients": [17_000, 6_000, -3_000]}  # It turns at 10 MPa.
    result = assess([(600, 0.5)] * 3, component={"material": {"creep_rupture": curve}})[0]
    assert result["creep_damage"] == pytest.approx(2 / 10 ** (20_000 / 873.15 - 20))


def test_a_stress_past_the_curves_gives_no_number():
    material = PIPE["material"] | {"tensile_strength_mpa": 400}
    result, warnings = assess([*STEADY[:5], (540, 70), *STEADY[:5]], component={"material": material})
    assert (result["remaining_h"], result["runout"], result["cautious_remaining_h"]) == (None, False, 0)
    assert "out_of_range" in warnings


def test_fatigue_is_miners_sum_and_follows_the_starts():
    result, warnings = cycled({"stress_life": BASQUIN})(what_if=[{"starts_factor": 2}])
    assert result["fatigue_damage"] == pytest.approx(10 / 50_000)
    assert [result["remaining_h"], result["what_if"][0]["remaining_h"]] == pytest.approx([99_980, 49_990])
    assert (result["creep_damage"], result["not_assessed"][0]["mechanism"]) == (None, "creep")
    assert {"mechanism_not_assessed", "fatigue_temperature", "no_lower_bound"} <= {*warnings}


@pytest.mark.parametrize(("temperature_c", "share"), [(20, 0), (200, 0.25), (500, 1)])
def test_fatigue_constants_are_those_of_the_cycles_temperature(temperature_c, share):
    hot = {"temperature_c": 500, "stress_life": BASQUIN | {"strength_coefficient_mpa": 500}}
    result, warnings = cycled(
        {"temperature_c": 100, "stress_life": BASQUIN}, temperature_c, materials_at_other_temperatures=[hot]
    )()
    assert result["fatigue_damage"] == pytest.approx(10 / 50_000 * (1 - share + 32 * share))
    assert "fatigue_temperature" not in warnings


def test_a_codes_corner_is_more_cautious_than_the_sum():
    both = cycled({"stress_life": BASQUIN, "creep_rupture": CURVE}, 530)
    (linear, warnings), coded = both(), both(envelope={"creep": 0.1, "fatigue": 0.1})[0]
    small, large = sorted([linear["creep_damage"], linear["fatigue_damage"]])
    assert linear["remaining_h"] + 20 == pytest.approx(20 / (small + large))
    assert coded["remaining_h"] + 20 == pytest.approx(20 / (large + 9 * small))
    assert "linear_interaction" in warnings


def test_a_rotor_lasts_as_long_as_spectrum_life_says():
    table = [{"speed_rpm": 10_000, "stress_mpa": 1_100}]
    material = library.fetch("materials", "gh4169-650c") | {
        "cyclic_curve": {"strength_coefficient_mpa": 1700, "hardening_exponent": 0.11}
    }
    component = {"material": material, "geometry": {"kind": "rotor", "response_table": table}}
    result = assess([(400, 0), (400, 10_000)] * 3 + [(400, 0)], None, component, "speed_rpm")[0]
    level = {"cycles": 3, "load": {"kind": "speeds", "max_speed_rpm": 10_000, "min_speed_rpm": 0}}
    body = {"material": material, "response_table": table, "life_model": "swt", "plasticity": "neuber"}
    [alone] = run("spectrum-life", body | {"spectrum": {"duration_h": 6, "levels": [level]}})[0]["levels"]
    assert result["fatigue_damage"] == pytest.approx(3 / alone["cycles_to_failure"])


def test_merging_a_long_record_changes_little(monkeypatch):
    rng = np.random.default_rng(1)
    values = np.column_stack([rng.normal(540, 3, 20_000), rng.normal(10, 0.1, 20_000)])
    values[(np.arange(20_000) % 500) < 30] = OFF
    component = {"material": {"creep_rupture": CURVE, "stress_life": BASQUIN, "tensile_strength_mpa": 400}}
    walls = [{"timestamp": at(0), "wall_mm": 20}, {"timestamp": at(20_000), "wall_mm": 19}]
    exact = assess(values.tolist(), component=component, inspections=walls)[0]
    monkeypatch.setattr(history, "_MOST_UNMERGED", 0)
    merged = assess(values.tolist(), component=component, inspections=walls)[0]
    for name in ("creep_damage", "fatigue_damage", "remaining_h"):
        assert merged[name] == pytest.approx(exact[name], rel=2e-4)


@pytest.mark.parametrize("target", ["creep_life_factor", "material/creep_rupture/coefficients/0"])
def test_under_reliability(target):
    rng = np.random.default_rng(1)
    values = np.column_stack([rng.normal(540, 5, 1_001), rng.normal(10, 0.3, 1_001)]).tolist()
    total_h = 1_000 / sum(1 / rupture_h(*each) for each in values[:-1])
    spread = {"kind": "lognormal", "log_mean": 0, "log_std": 0.2 * np.log(10)}
    if "coefficients" in target:
        spread = {"kind": "normal", "mean": 32300, "std": 0.2 * 813.15}
    inputs = {"component": PIPE | {"prior_creep_damage": 0.3}, "readings": readings(values)}
    variable = {"name": "heat", "targets": [f"/component/{target}"], "distribution": spread}
    body = {
        "analysis": "component-life",
        "inputs": inputs,
        "variables": [variable],
        "samples": 20_000,
        "times_h": [100_000],
    }
    result = run("reliability", body)[0]
    assert result["nominal_life"] == pytest.approx(0.7 * total_h - 1_000)
    assert result["curve"][0]["reliability"] == pytest.approx(
        stats.norm.sf(np.log10(0.3 + 101_000 / total_h) / 0.2), abs=3e-3
    )
    assert_refused("reliability", body | {"life_log_std": 0.3}, "/life_log_std", "creep_life_factor")


@pytest.mark.parametrize(
    ("change", "pointer", "cure"),
    [
        ({"readings": readings(STEADY[:1])}, "/readings", "at least two"),
        ({"readings": readings([(540, 10), (541, 10)], [0, 0])}, "/readings/1/temperature_c", "same time"),
        ({"readings": readings(STEADY[:2], load="speed_rpm")}, "/readings/0/speed_rpm", "pressure_mpa"),
        ({"readings": [{"timestamp": "2024-01-01T00:00"}]}, "/readings/0/timestamp", "offset"),
        ({"inspections": [{"timestamp": at(0), "wall_mm": 0.75}]}, "/inspections/0/wall_mm", "Give mm"),
        ({"what_if": [{"temperature_c": 550}]}, "/what_if/0/pressure_mpa", "needs both"),
        ({"component": PIPE | {"material": {}}}, "/component/material/creep_rupture", "nothing can"),
    ],
)
def test_refusals(change, pointer, cure):
    assert_refused(
        "component-life", {"component": PIPE, "readings": readings(STEADY)} | change, pointer, cure
    )


def test_a_cold_gauges_noise_is_given_no_life():
    values = [(20, each) for each in np.random.default_rng(0).normal(0.09, 0.05, 500)]
    material = {"creep_rupture": CURVE | {"scatter": {"lg_std": 0.2}}}
    result, warnings = assess(values, component={"material": material})
    assert (result["remaining_h"], result["lower_remaining_h"], result["runout"]) == (None, None, True)
    assert {"no_operation", "runout_under_load"} & {*warnings}
