"""Requests for `reliability` and `life-bounds` to wrap."""

from service.library import example

LIFE, CYCLES = "/spectrum/levels/0/cycles_to_failure", "/spectrum/levels/0/cycles"
ONE_LEVEL = {"spectrum": {"duration_h": 1, "levels": [{"cycles": 1, "cycles_to_failure": 1000}]}}
SWT = example("reliability")["inputs"]
STRESS = "/spectrum/levels/0/load/max_stress_mpa"
RUPTURE = example("creep-rupture") | {"predict": example("creep-rupture")["predict"][:1]}
TUBE = example("critical-plane") | {"criteria": ["fatemi_socie"]}
WILSHIRE = {
    "model": "wilshire",
    "constant": 200,
    "regions": [{"k": 30, "u": 0.2}],
    "tensile_strengths": [
        {"temperature_c": 900, "tensile_strength_mpa": 400},
        {"temperature_c": 1000, "tensile_strength_mpa": 300},
    ],
}


def sampling(inputs, *variables, analysis="spectrum-life", **options):
    return {"analysis": analysis, "inputs": inputs, "variables": list(variables), **options}
