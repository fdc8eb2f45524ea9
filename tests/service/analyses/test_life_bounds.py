import pytest

from service.library import example
from tests.support.analyses import assert_refused, run
from tests.support.wrapping import CYCLES, LIFE, ONE_LEVEL, RUPTURE, STRESS, SWT, TUBE, WILSHIRE, sampling

BOUNDS = "life-bounds"


def bounded(targets, kind, **constants):
    return {"name": targets, "targets": [targets], "bounds": {"kind": kind, **constants}}


def test_fuzzy_numbers_give_their_cuts_and_evidence_its_belief():
    fuzzy = bounded(LIFE, "fuzzy", low=800, peak=1000, high=1500)
    result = run(
        BOUNDS, sampling(ONE_LEVEL, fuzzy, bounded(CYCLES, "interval", low=1, high=2), alpha_steps=2)
    )[0]
    assert [list(cut.values()) for cut in result["alpha_cuts"]] == [
        pytest.approx(row) for row in ([400, 1500, 0], [450, 1250, 0.5], [500, 1000, 1])
    ]
    lives = [{"low": 500, "high": 900, "mass": 0.2}, {"low": 800, "high": 1200, "mass": 0.8}]
    cycles = [{"low": 1, "high": 1, "mass": 0.5}, {"low": 1, "high": 2, "mass": 0.5}]
    evidence = bounded(LIFE, "evidence", intervals=lives), bounded(CYCLES, "evidence", intervals=cycles)
    curve = run(BOUNDS, sampling(ONE_LEVEL, *evidence, times_h=[200, 300, 700, 1000]))[0]["curve"]
    assert [point["belief"] for point in curve] == pytest.approx([1, 0.9, 0.4, 0])
    assert [point["plausibility"] for point in curve] == pytest.approx([1, 1, 1, 0.8])


def test_the_worst_life_can_lie_inside_an_interval():
    load = TUBE["load"] | {"steps": 360}
    phase = bounded("/load/phase_deg", "interval", low=-60, high=150)
    result = run(BOUNDS, sampling(TUBE | {"load": load}, phase, analysis="critical-plane"))[0]
    lives = [
        run("critical-plane", TUBE | {"load": load | {"phase_deg": at}})[0]["criteria"]["fatemi_socie"][
            "cycles"
        ]
        for at in range(-60, 151, 5)
    ]
    assert (result["lower_life"], result["upper_life"]) == pytest.approx((min(lives), max(lives)), rel=0.02)
    assert result["lower_life"] <= min(lives) * (1 + 1e-6)
    assert result["lower_life"] < 0.99 * min(lives[0], lives[-1]) or result["upper_life"] > 1.01 * max(
        lives[0], lives[-1]
    )


def test_a_range_that_the_model_does_not_cover_earns_no_belief():
    inputs = RUPTURE | {"tests": None, "material": {"creep_rupture": WILSHIRE}}
    hot = bounded("/predict/0/temperature_c", "interval", low=950, high=1050)
    result, codes, _ = run(BOUNDS, sampling(inputs, hot, analysis="creep-rupture", times_h=[1e-3]))
    assert (result["lower_life"] > 1e-3, result["curve"][0]["belief"], "impossible_values" in codes) == (
        True,
        0,
        True,
    )


def test_a_factor_with_no_scales_is_noticed():
    assert "far_from_nominal" in run(BOUNDS, sampling(SWT, bounded(STRESS, "interval", low=0.9, high=1.1)))[1]
    assert run(BOUNDS, example(BOUNDS))[1] == []


def test_bounds_that_their_field_refuses_are_refused():
    body = sampling(ONE_LEVEL, bounded(CYCLES, "interval", low=-1, high=2))
    assert_refused(BOUNDS, body, "/variables/0/bounds", "-1 is no value")
