"""Running an analysis as a worker does, and reference cases with their right answers."""

import json
from functools import reduce
from pathlib import Path

import pytest

from models_core.progress import unreported
from service import library
from service.analyses import ANALYSES
from service.errors import InvalidInputError
from service.schemas.base import validate

CASES = Path(__file__).parents[2] / "examples" / "cases"
PUBLIC = Path(__file__).parents[3] / "shared" / "public"
needs_public_data = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="needs third-party data that is not in this project"
)


def run(name, body):
    """Through the stored inputs, and with the result as JSON."""
    analysis = ANALYSES[name]
    stored = json.loads(json.dumps(validate(analysis.adapter, body, library.fetch).document()))
    outcome = analysis.run(validate(analysis.adapter, stored), unreported)
    return (
        outcome.result.model_dump(mode="json"),
        [warning.code for warning in outcome.warnings],
        outcome.files,
    )


def assert_refused(name, body, pointer, cure):
    with pytest.raises(InvalidInputError) as refusal:
        validate(ANALYSES[name].adapter, body, library.fetch)
    [fault] = refusal.value.faults
    assert fault.pointer == pointer
    assert cure in fault.detail


def assert_case_holds(path, **changes):
    case = json.loads(path.read_text())
    result = run(case["analysis"], case["inputs"] | changes)[0]
    for check in case["expect"]:
        found = reduce(
            lambda node, part: node[int(part) if part.isdigit() else part], check["at"].split("/")[1:], result
        )
        expected = pytest.approx(check["value"], rel=check["rtol"]) if "rtol" in check else check["value"]
        assert found == expected, check["at"]
