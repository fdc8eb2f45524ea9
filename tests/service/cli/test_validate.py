import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from service.cli.main import app
from service.validation import cases

PAGE = (Path(__file__).parents[3] / "docs" / "validation.md").read_text()


def rows(text):
    return [
        [cell.strip() for cell in line.split("|")[1:-1]]
        for line in text.splitlines()
        if re.match(r"\| [^-]", line)
    ]


def test_every_case_holds_as_the_manual_has_it():
    ran = CliRunner().invoke(app, ["validate"])
    assert ran.exit_code == 0, ran.output
    printed = [row for row in rows(PAGE) if len(row) == 7]
    for found, written in zip(rows(ran.stdout), printed, strict=True):
        assert found[:3] + found[5:] == written[:3] + written[5:]
        if found[4].endswith("%"):  # A sampled figure may move with its library, within what is allowed.
            assert float(found[3]) == pytest.approx(float(written[3]), rel=float(found[5][:-1]) / 100 + 1e-5)


def test_the_manual_has_each_models_accuracy():
    assert CliRunner().invoke(app, ["validate", "--accuracy"]).stdout in PAGE


def test_a_wrong_answer_fails_the_installation(monkeypatch):
    case = cases.reference_cases()["fatigue/lp_blade_miner"]
    case["inputs"]["spectrum"]["duration_h"] *= 1.01
    monkeypatch.setattr(cases, "reference_cases", lambda: {"changed": case})
    ran = CliRunner().invoke(app, ["validate"])
    assert (ran.exit_code, "FAILED" in ran.stdout) == (1, True)
