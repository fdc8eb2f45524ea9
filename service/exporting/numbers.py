"""Rows of numbers as CSV, in half the time of `%.10g`. A value on a half may round the other way."""

import numpy as np
from pydantic_core import to_json

from models_core.arrays import Floats

_DIGITS = 10
_EXACT_POWERS = np.array([float(10**each) for each in range(23)])


def _rounded(values: Floats) -> Floats:
    """To the float nearest each value's first digits, so that its shortest text has no more."""
    size = np.abs(values)
    size[~np.isfinite(size) | (size == 0)] = 1
    decimals = _DIGITS - 1 - np.floor(np.log10(size)).astype(int)
    up, down = (_EXACT_POWERS.take(each, mode="clip") for each in (decimals, -decimals))
    rounded: Floats = np.rint(values * up / down) / up * down
    extreme = np.abs(decimals) >= len(_EXACT_POWERS)
    rounded[extreme] = [float(f"{each:.{_DIGITS}g}") for each in values[extreme].tolist()]
    return rounded


def csv_lines(table: Floats) -> bytes:
    """A cell with no finite value is empty."""
    cells = to_json(_rounded(table.ravel()).tolist(), inf_nan_mode="null")[1:-1] + b","
    text = np.frombuffer(bytearray(cells.replace(b".0,", b",").replace(b"null", b"")), np.uint8)
    text[np.flatnonzero(text == ord(","))[table.shape[1] - 1 :: table.shape[1]]] = ord("\n")
    return text.tobytes()
