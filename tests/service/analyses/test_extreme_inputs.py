"""Whatever passes validation gets an answer or a model's own objection, never a fault or a NaN."""

import copy
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models_core import ModelError
from service import library
from service.analyses import ANALYSES
from service.errors import InvalidInputError
from service.schemas.base import validate
from tests.support.analyses import run

FACTORS = [0, -1, 1e-300, 1e-9, 1e-3, 0.1, 0.5, 2, 10, 1e3, 1e300]


def numbers_in(node, path=()):
    if isinstance(node, float):
        yield path
    elif isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from numbers_in(value, (*path, key))


@pytest.mark.parametrize("name", ANALYSES)
@settings(max_examples=60)
@given(st.data())
def test_one_number_or_one_column_far_out(name, data):
    body = copy.deepcopy(validate(ANALYSES[name].adapter, ANALYSES[name].example, library.fetch).document())
    paths = list(numbers_in(body))
    chosen, factor = data.draw(st.sampled_from(paths)), data.draw(st.sampled_from(FACTORS))
    whole_column = data.draw(st.booleans())
    for *parents, last in [path for path in paths if path[-1] == chosen[-1]] if whole_column else [chosen]:
        node = body
        for key in parents:
            node = node[key]
        node[last] *= factor
    with suppress(InvalidInputError, ModelError):
        result = run(name, body)[0]
        assert ANALYSES[name].result.model_validate(result).model_dump(mode="json") == result
