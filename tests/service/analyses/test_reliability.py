import json

import numpy as np
import pytest
from scipy import stats

from service import library
from service.library import example
from tests.support.analyses import CASES, PUBLIC, assert_case_holds, assert_refused, needs_public_data, run

LIVES, BAYES, DAMAGE, OVER_TIME = (
    "life-distribution",
    "bayesian-calibration",
    "damage-reliability",
    "time-reliability",
)
AXIAL = library.fetch("datasets", "gh4169-20c-tension-torsion")["rows"][:8]
CALIBRATION = example(BAYES) | {"tests": AXIAL}


@pytest.mark.parametrize("path", sorted((CASES / "reliability").glob("*.json")), ids=lambda path: path.stem)
def test_reference_cases(path):
    assert_case_holds(path)


@needs_public_data
def test_bearings_as_other_programs_fit_them():
    assert_case_holds(PUBLIC / "cases" / "reliability" / "bearings.json")


def lives(*failures, runouts=(), **options):
    return {
        "tests": [{"life": n} for n in failures] + [{"life": n, "failed": False} for n in runouts],
        **options,
    }


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (lives(runouts=[500] * 6), "no_failures"),
        (lives(*[500] * 6), "scatter_not_shown"),
        (lives(500, runouts=[900] * 5), "scatter_not_shown"),
    ],
)
def test_with_nothing_to_fit_it_says_what_counting_shows(body, code):
    result, codes, _ = run(LIVES, body)
    assert (result["shape"], result["quantiles"][0]["life"], codes) == (None, None, [code])
    assert (result["demonstrated"]["life"], result["demonstrated"]["lower_reliability"]) == (
        500,
        pytest.approx(0.05 ** (1 / 6)),
    )


def test_a_known_shape_bounds_tests_with_no_failure():
    result = run(LIVES, lives(runouts=[500] * 6, shape=2, lives=[500]))[0]
    assert (result["scale"], result["bounds"]["scale"]) == (
        None,
        [pytest.approx(500 * (6 / -np.log(0.05)) ** 0.5), None],
    )
    assert result["curve"][0]["lower_reliability"] == pytest.approx(0.05 ** (1 / 6))
    result = run(LIVES, lives(300, 400, shape=2))[0]
    assert [result["scale"], *result["bounds"]["scale"]] == pytest.approx(
        500 / np.sqrt([2, *stats.chi2.ppf([0.95, 0.05], 4) / 2])
    )


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    "body",
    [
        lives(7, 7, 7, runouts=[9]),
        lives(40, 90, runouts=[100] * 5000),
        lives(1e-3, 4, 2e5, 3e9, 8e14),
        lives(1e6, 1e6 + 1, 1e6 + 3),
    ],
    ids=["ties", "heavy censoring", "many decades", "nearly equal"],
)
def test_hard_samples_give_ordered_bounds_in_any_order(body, distribution):
    one, other = (
        run(LIVES, {"tests": tests, "distribution": distribution, "probabilities": [0.1]})[0]
        for tests in (body["tests"], body["tests"][::-1])
    )
    [quantile] = one["quantiles"]
    assert quantile["lower_life"] < quantile["life"] < (quantile["upper_life"] or np.inf)
    assert other["quantiles"] == [pytest.approx(quantile, rel=1e-6)]


def test_an_update_gives_what_all_the_tests_give_at_once():
    first = run(BAYES, CALIBRATION | {"tests": AXIAL[::2], "life_log_std": None})[0]
    updated, codes, _ = run(
        BAYES, {"earlier_posterior": json.loads(json.dumps(first["joint_posterior"])), "tests": AXIAL[1::2]}
    )
    at_once = run(BAYES, CALIBRATION | {"life_log_std": None})[0]
    assert (updated["tests_used"], updated["converged"], codes) == (8, True, [])
    for name, marginal in at_once["posterior"].items():
        assert updated["posterior"][name]["log_mean"] == pytest.approx(
            marginal["log_mean"], abs=0.1 * marginal["log_std"]
        )
        assert updated["posterior"][name]["log_std"] == pytest.approx(marginal["log_std"], rel=0.1)
        assert marginal["log_std"] < first["posterior"][name]["log_std"]
    assert (
        "repeated_tests" in run(BAYES, {"earlier_posterior": first["joint_posterior"], "tests": AXIAL[:1]})[1]
    )
    bad_heat = [test | {"cycles": test["cycles"] / 4} for test in AXIAL[:3]]
    assert (
        "tests_contradict_prior"
        in run(BAYES, {"earlier_posterior": at_once["joint_posterior"], "tests": bad_heat})[1]
    )


def test_a_censored_posterior_and_its_band_agree_with_quadrature():
    curve = {"model": "basquin", "strength_coefficient_mpa": 1400, "strength_exponent": -0.08}
    tests = example("stress-life-fit")["tests"][6:]
    body = {"material": {"stress_life": curve}, "model": "stress_life", "tests": tests, "life_log_std": 1.0}
    body["priors"] = {"strength_coefficient_mpa": {"kind": "normal", "mean": 1400, "std": 200}}
    result = run(
        BAYES, body | {"predict": [{"kind": "uniaxial", "max_stress_mpa": 430, "min_stress_mpa": -430}]}
    )[0]

    grid = np.linspace(1000, 1900, 2000)
    weights = stats.norm.pdf(grid, 1400, 200)
    for test in tests:
        error = np.log(0.5 * (grid / test["stress_amplitude_mpa"]) ** 12.5 / test["cycles"])
        weights *= stats.norm.pdf(error) if test.get("failed", True) else stats.norm.cdf(error)
    weights /= weights.sum()
    found = result["posterior"]["strength_coefficient_mpa"]
    assert (found["mean"], found["std"]) == pytest.approx(
        (weights @ grid, np.cov(grid, aweights=weights) ** 0.5), abs=2.5
    )
    below = weights @ stats.norm.cdf(
        np.log(result["predictions"][0]["lower_cycles"] / 0.5 / (grid / 430) ** 12.5)
    )
    assert below == pytest.approx(0.05, abs=0.003)


def test_sampling_a_posterior_jointly_gives_its_predictive_band():
    load = {"kind": "uniaxial", "max_stress_mpa": 1150, "min_stress_mpa": -1150, "strain_amplitude": 0.008}
    found = run(BAYES, CALIBRATION | {"predict": [load], "life_log_std": None})[0]
    inputs = {"material": found["material"], "life_model": "coffin_manson"}
    inputs["spectrum"] = {"duration_h": 1, "levels": [{"cycles": 1, "load": load}]}
    body = {
        "analysis": "spectrum-life",
        "inputs": inputs,
        "samples": 50_000,
        "probabilities": [0.05, 0.5, 0.95],
    }
    body["joint_variables"] = [{"name": "constants", "posterior": found["joint_posterior"]}]
    band = [found["predictions"][0][name] for name in ("lower_cycles", "cycles", "upper_cycles")]
    assert [each["life"] for each in run("reliability", body)[0]["quantiles"]] == pytest.approx(
        band, rel=0.015
    )
    assert found["correlations"]["strength_coefficient_mpa"]["ductility_coefficient"] < -0.5
    assert run("reliability", body)[1] == [
        "not_lognormal"
    ]  # With the scatter uncertain, its tails are heavy.
    for other in ({"life_model": "swt"}, {"material": found["material"] | {"elastic_modulus_mpa": 170_000}}):
        assert "posterior_of_other_model" in run("reliability", body | {"inputs": inputs | other})[1]
    found["joint_posterior"]["warning_codes"] = ["chains_not_converged"]
    assert run("reliability", body)[1] == ["not_lognormal", "doubtful_posterior"]


def test_chains_that_are_cut_short_warn(monkeypatch):
    monkeypatch.setattr("models_core.reliability.mcmc.MAX_STEPS", 400)
    result, codes, _ = run(BAYES, CALIBRATION | {"effective_samples": 20_000})
    assert (result["converged"], codes) == (False, ["chains_not_converged"])
    assert result["joint_posterior"]["warning_codes"] == codes


def test_damage_based_quantiles_lie_on_their_curve_which_is_the_flatter():
    result = run(DAMAGE, example(DAMAGE))[0]
    assert (result["log_mean"], result["log_std"]) == (
        pytest.approx(7.7394, rel=5e-4),
        pytest.approx(0.204, rel=0.02),
    )
    quantile = result["quantiles"][0]
    curve = run(
        DAMAGE, example(DAMAGE) | {"times_h": [0, quantile["time_h"], quantile["life_based_time_h"]]}
    )[0]["curve"]
    assert [
        curve[0]["reliability"],
        curve[1]["reliability"],
        curve[2]["life_based_reliability"],
    ] == pytest.approx([1, 0.9987, 0.9987])
    assert quantile["time_h"] < quantile["life_based_time_h"]


def test_damage_with_an_exponent_has_its_closed_form():
    level = {"cycles": 100, "life": {"kind": "lognormal", "log_mean": 9, "log_std": 0.3}, "exponent": 1.5}
    [point] = run(DAMAGE, {"duration_h": 1, "levels": [level], "times_h": [40]})[0]["curve"]
    critical, variance = 0.45**2, (0.45 * np.log(4000) / 9) ** 2
    expected = stats.norm.cdf((-critical / 2 - 1.5 * (np.log(4000) - 9)) / np.sqrt(critical + variance))
    assert point["reliability"] == pytest.approx(expected)


SHORT_LIVED = {
    "model": "chaboche",
    "lg_coefficient": 2.6,
    "exponent": 0.1,
    "fatigue_limit_mpa": 300,
    "tensile_strength_mpa": 1000,
    "nonlinearity": 0.6,
}
WEAKENING = {
    "material": {"stress_life": SHORT_LIVED},
    "mean_stress_correction": "none",
    "strength_mpa": {"kind": "weibull", "shape": 18, "scale": 950},
    "degradation_exponent": 0.8,
    "times_h": [5, 40, 70, 90],
}


@pytest.mark.parametrize("by_history", [False, True])
def test_reliability_over_time_against_a_direct_simulation(by_history):
    rng, parts, amplitudes = (
        np.random.default_rng(1),
        40_000,
        np.array([650.0, 450, 700, 250] if by_history else [650.0]),
    )
    if by_history:
        loading = {"history_mpa": np.outer(amplitudes, [1, -1]).ravel().tolist(), "duration_h": 2}
        amplitudes = np.sort(amplitudes)
    else:
        load = {"kind": "uniaxial", "max_stress_mpa": 650, "min_stress_mpa": -650}
        loading = {
            "peak_stress_mpa": {"kind": "normal", "mean": 650, "std": 50},
            "load": load,
            "loads_per_h": 2,
        }
    result = run(OVER_TIME, WEAKENING | loading | {"probabilities": [0.2]})[0]

    excess = np.maximum(amplitudes - 300, 0) / (1000 - amplitudes)
    life = 1 / np.mean(excess * amplitudes**0.1 / 10**2.6)
    arrivals = rng.exponential(0.5, (260, parts)).cumsum(axis=0)
    peaks = rng.choice(amplitudes, arrivals.shape) if by_history else rng.normal(650, 50, arrivals.shape)
    damage = 1 - (1 - np.minimum(2 * arrivals / life, 1) ** (1 / 0.6 / excess.max())) ** (1 / 1.1)
    initial = 950 * rng.weibull(18, parts)
    broken = peaks >= initial - np.maximum(initial - amplitudes.max(), 0) * damage**0.8
    failed_at = np.minimum(np.where(broken, arrivals, np.inf).min(axis=0), life / 2)

    assert result["fatigue_life_h"] == pytest.approx(life / 2)
    for point in result["curve"]:
        simulated = np.mean(failed_at <= point["time_h"])
        assert point["failure_probability"] == pytest.approx(
            simulated, abs=3.5 * np.sqrt(simulated * (1 - simulated) / parts)
        )
    assert 0.001 < result["curve"][1]["failure_probability"] < 0.9
    assert result["quantiles"][0]["time_h"] == pytest.approx(np.quantile(failed_at, 0.2), rel=0.03)


CRUISE = {"cycles": 24_000, "life": {"kind": "lognormal", "log_mean": 25, "log_std": 3}}


def lognormal_prior(log_mean, log_std):
    return {
        "priors": {"ductility_coefficient": {"kind": "lognormal", "log_mean": log_mean, "log_std": log_std}}
    }


@pytest.mark.parametrize(
    ("name", "body", "code"),
    [
        (LIVES, lives(10, 11, 12, 13, 14, 900, 950, 1000, 1050), "poor_fit"),
        (LIVES, lives(40, 90, 95, runouts=[100] * 30), "extrapolated_life"),
        (
            LIVES,
            lives(40, 90, 160, 220, 500, distribution="lognormal", probabilities=[1e-4]),
            "family_matters",
        ),
        (LIVES, lives(100, 400, 900, 1500, 3000, 7000, shape=8), "shape_contradicted"),
        (LIVES, lives(800, 900, 1000, runouts=[3000] * 3, estimator="blie"), "runouts_left_out"),
        (BAYES, CALIBRATION | {"tests": [test | {"failed": False} for test in AXIAL]}, "no_failures"),
        (DAMAGE, example(DAMAGE) | {"levels": [*example(DAMAGE)["levels"], CRUISE]}, "slight_level_rules"),
        (DAMAGE, example(DAMAGE) | {"life": CRUISE["life"]}, "life_unlike_levels"),
        (
            OVER_TIME,
            example(OVER_TIME) | {"peak_stress_mpa": {"kind": "lognormal", "log_mean": 2.9, "log_std": 0.01}},
            "load_unlike_peaks",
        ),
        (BAYES, CALIBRATION | lognormal_prior(-2.5, 0.1), "prior_conflict"),
        (BAYES, CALIBRATION | {"life_log_std": 0.05}, "scatter_understated"),
        (BAYES, CALIBRATION | lognormal_prior(-2.5, 0.001) | {"life_log_std": None}, "biased_fit"),
        (
            "stress-strength",
            {
                "stress": {"kind": "uniform", "low": 1, "high": 2},
                "strength": {"kind": "uniform", "low": 3, "high": 4},
            },
            "no_overlap",
        ),
    ],
)
def test_warnings(name, body, code):
    assert code in run(name, body)[1]


@pytest.mark.parametrize(
    ("name", "body", "pointer", "cure"),
    [
        (LIVES, lives(5, 9, runouts=[7], estimator="blie"), "/estimator", "Use mle"),
        (LIVES, lives(5, 9, estimator="blie", distribution="lognormal"), "/estimator", "Weibull"),
        (
            BAYES,
            CALIBRATION | {"priors": {"hardness_hb": {"kind": "uniform", "low": 9, "high": 99}}},
            "/priors/hardness_hb",
            "ductility_exponent",
        ),
        (
            BAYES,
            CALIBRATION | {"priors": {"strength_exponent": {"kind": "normal", "mean": 0.08, "std": 0.01}}},
            "/priors/strength_exponent",
            "sign",
        ),
        (
            BAYES,
            CALIBRATION | {"tests": [{"stress_amplitude_mpa": 500, "cycles": 1e4}]},
            "/tests/0/strain_amplitude",
            "needs",
        ),
        (BAYES, {"tests": AXIAL, "model": "swt"}, "/priors", "Give this"),
        (
            DAMAGE,
            example(DAMAGE) | {"life": {"kind": "lognormal", "log_mean": 2300, "log_std": 1}},
            "/life/log_mean",
            "at most",
        ),
        (
            OVER_TIME,
            example(OVER_TIME) | {"material": {"id": "tc4-20c"}},
            "/material/stress_life",
            "Chaboche",
        ),
        (OVER_TIME, example(OVER_TIME) | {"loads_per_h": None}, "/loads_per_h", "either"),
    ],
)
def test_refusals(name, body, pointer, cure):
    assert_refused(name, body, pointer, cure)
