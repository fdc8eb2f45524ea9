import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from service.importing.column_checks import rows_by_columns
from service.schemas.datasets import TABLES
from service.schemas.spectra import Spectrum

TEST = {"specimen": ["A1", 7, None], "failed": [True, False, True]}
SOUND = {
    "creep_rupture": {
        "time_h": [10.0, 200.0, 3e3],
        "stress_mpa": [90.0, 80.0, 70.0],
        "temperature_c": [600.0] * 3,
        "heat": [None, None, "H"],
        **TEST,
    },
    "creep_curve": {"strain": [0.0, 0.01, 0.02], "time_h": [0.0, 1.0, 2.0]},
    "creep_theta": {
        "temperature_c": [600.0] * 3,
        "stress_mpa": [90.0, 80.0, 70.0],
        **{f"theta_{number}": [0.1 * number, 0.02, 0.003] for number in (1, 2, 3)},
        "theta_4": [1e-4, None, 1e-5],
        "time_h": [10.0, None, 3e3],
        **TEST,
    },
    "tensile_strength": {
        "temperature_c": [20.0, 500.0, 600.0],
        "tensile_strength_mpa": [600.0, 450.0, 300.0],
    },
    "strain_life": {
        "cycles": [1e3, 1e4, 1e5],
        "strain_amplitude": [0.01, 0.005, 0.002],
        "ratio": [-1.0, None, 0.0],
        **TEST,
    },
    "tension_torsion": {
        "cycles": [1e3, 1e4, 1e5],
        "loading": ["axial", None, "combined"],
        "phase_deg": [None, 0.0, 90.0],
        "strain_amplitude": [0.01, 0.0, 0.002],
        "shear_strain_amplitude": [0.0, 0.01, 0.002],
        "stress_amplitude_mpa": [500.0, 0.0, 300.0],
        "shear_stress_amplitude_mpa": [0.0, 300.0, 200.0],
    },
    "stress_life": {
        "cycles": [1e3, 1e4, 1e5],
        "stress_amplitude_mpa": [400.0, None, 300.0],
        "max_stress_mpa": [None, 500.0, 300.0],
        **TEST,
    },
    "life_data": {"life": [1.0, 2.0, 3.0], **TEST},
    "load_signal": {"value": [-1.0, 0.0, 1.0]},
}
LEVELS = {"name": ["Start", None, "Trip"], "cycles": [1.0, 20.0, 0.5]}
SPECTRA = [
    LEVELS
    | {
        "max_stress_mpa": [300.0, 200.0, 0.0],
        "min_stress_mpa": [0.0, 200.0, -50.0],
        "strain_amplitude": [0.002, None, None],
    },
    LEVELS | {"max_speed_rpm": [3e3, 200.0, 90.0], "min_speed_rpm": [0.0, 100.0, 90.0]},
    LEVELS | {"cycles_to_failure": [1e3, 1e4, 1e5], "max_stress_mpa": [None] * 3},
]
NAMES = ("specimen", "heat", "loading", "name")


def by_columns(kind, table):
    as_read = {
        name: cells if name in NAMES else np.array(cells, bool if name == "failed" else float)
        for name, cells in table.items()
    }
    rows = rows_by_columns(kind, as_read, 3)
    return rows and [json.loads(row) for row in rows]


def as_level(row):
    level = {name: row.pop(name) for name in ("name", "cycles", "cycles_to_failure") if name in row}
    return level | (
        {"load": row | {"kind": "speeds" if "max_speed_rpm" in row else "uniaxial"}} if row else {}
    )


def by_rows(kind, table):
    rows = [{name: cells[at] for name, cells in table.items() if cells[at] is not None} for at in range(3)]
    for row in rows if kind == "creep_theta" else ():
        row["theta"] = [row.pop(name) for name in sorted(row) if name.startswith("theta_")]
    try:
        if kind == "spectrum":
            return Spectrum(duration_h=1, levels=list(map(as_level, rows))).document()["levels"]
        return TABLES[kind].model_validate({"name": "n", "kind": kind, "rows": rows}).document()["rows"]
    except ValidationError:
        return None


EVERY_KIND = pytest.mark.parametrize(
    ("kind", "sound"), [*SOUND.items(), *(("spectrum", each) for each in SPECTRA)]
)


@EVERY_KIND
def test_columns_give_the_text_that_rows_do(kind, sound):
    assert (rows := by_columns(kind, sound))
    assert json.dumps(rows) == json.dumps(by_rows(kind, sound))


@EVERY_KIND
@given(data=st.data())
def test_columns_refuse_what_rows_do(kind, sound, data):
    table = {name: list(cells) for name, cells in sound.items()}
    name = data.draw(st.sampled_from(sorted(table.keys() - {"failed"})))
    cells = ["", "\0", "x" * 201, "torsion", 3] if name in NAMES else [-300.0, 0.0, 0.5, 400.0, 2e4, np.inf]
    table[name][data.draw(st.integers(0, 2))] = data.draw(st.sampled_from([None, *cells]))
    table.pop(data.draw(st.none() | st.sampled_from(sorted(table))), None)
    assert json.dumps(by_columns(kind, table)) == json.dumps(by_rows(kind, table))


@EVERY_KIND
def test_a_number_that_is_refused_is_found_between_any_that_pass(kind, sound):
    """Only a column's extremes are checked, so a check must leave no gap in its range."""
    for name, sign in product(sound.keys() - {"failed", *NAMES}, (1, -1)):
        values = [sign * 10.0**power for power in range(-12, 13)]
        passing = [value for value in values if by_rows(kind, sound | {name: [value] * 3})]
        for value, first in product((0.0, *values), (0.0, *passing[:1])) if passing else ():
            table = sound | {name: [first, value, passing[-1]]}
            assert by_columns(kind, table) == by_rows(kind, table)


@given(st.lists(st.text(',"\\\n[]{}:null 试\u2028', min_size=1), min_size=3, max_size=3))
def test_names_stay_text_whatever_they_hold(names):
    rows = by_columns("life_data", SOUND["life_data"] | {"specimen": names})
    assert [row["specimen"] for row in rows] == names


@pytest.mark.parametrize(
    ("kind", "table"),
    [
        ("stress_life", SOUND["stress_life"] | {"max_stress_mpa": [None] * 3}),
        ("spectrum", SPECTRA[0] | {"min_stress_mpa": [0.0, 201.0, 0.0]}),
        ("spectrum", SPECTRA[1] | {"min_speed_rpm": [0.0, 201.0, 0.0]}),
        ("spectrum", SPECTRA[2] | {"cycles_to_failure": [1e3, None, 1e5]}),
    ],
)
def test_cells_that_do_not_go_together_are_refused(kind, table):
    assert by_columns(kind, table) is by_rows(kind, table) is None


def test_a_kind_with_other_checks_is_left_to_its_rows():
    assert by_columns("load_history", {"strain_xx": [0.0, 0.001, 0.002]}) is None
