"""From the reader's columns to the checked rows of a dataset, or the levels of a spectrum."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from pydantic_core import to_json

from models_core.arrays import Floats
from service.errors import Fault, InvalidInputError
from service.importing.cells import EMPTY
from service.importing.column_checks import rows_by_columns, with_theta
from service.importing.kinds import KINDS, THETAS
from service.importing.options import ImportOptions, file_fault, refuse_file, refuse_with
from service.importing.reader import ROWS_IN_CACHE, Batch, TableReader
from service.limits import checked_size
from service.schemas.base import Document, Input, validate
from service.schemas.collections import DATASETS, SPECTRA, Collection
from service.schemas.fields import STRAINS
from service.settings import Settings

_CYCLE = ("max_stress_mpa", "min_stress_mpa", "mean_stress_mpa", "stress_amplitude_mpa")
_OF_A_LEVEL = ("name", "cycles", "cycles_to_failure")
_ONE_OF = {
    "stress_life": (*_CYCLE, "shear_stress_amplitude_mpa"),
    "spectrum": (*_CYCLE, "max_speed_rpm", "min_speed_rpm", "strain_amplitude", "cycles_to_failure"),
}


def to_engineering(strain: Floats, options: ImportOptions) -> Floats:
    """For strain tensors along the last axis."""
    if options.shear_strain is None:
        detail = "Say whether shear strain is engineering (γ, as ANSYS and Abaqus give it) or tensor (γ/2)."
        refuse_file(detail, "shear_strain")
    return strain * np.array([1, 1, 1, 2, 2, 2], np.int8) if options.shear_strain == "tensor" else strain


def _first(*candidates: Floats) -> Floats:
    """In each row, the first that is known."""
    found = candidates[0]
    for each in candidates[1:]:
        found = np.where(np.isfinite(found), found, each)
    return np.where(np.isfinite(found), found, np.nan)


def _extremes(batch: Batch, by_ratio: bool) -> tuple[Floats, Floats]:
    """The greatest and the least stress, from any two of those, the mean, the amplitude and the ratio."""
    blank = np.full(len(batch.rows), np.nan)
    top, bottom, mean, amplitude = (batch.values.get(name, blank) for name in _CYCLE)
    ratio = batch.values.get("ratio", blank) if by_ratio else blank
    with np.errstate(all="ignore"):
        by_others = mean + amplitude, bottom + 2 * amplitude, 2 * mean - bottom
        greatest = _first(
            top, *by_others, 2 * amplitude / (1 - ratio), 2 * mean / (1 + ratio), bottom / ratio
        )
        least = _first(bottom, 2 * mean - greatest, greatest - 2 * amplitude, ratio * greatest)
    slack = 0.02 * np.maximum(np.abs(greatest), np.abs(least))
    for name, given, derived in (
        ("stress_amplitude_mpa", amplitude, (greatest - least) / 2),
        ("mean_stress_mpa", mean, (greatest + least) / 2),
        ("ratio", ratio * greatest, least),
    ):
        if (clashes := np.abs(given - derived) > slack).any():
            batch.refuse(
                int(clashes.argmax()), name, "This does not go with the row's other stresses. Is one a range?"
            )
    return greatest, least


def _require_any(batch: Batch, *names: str) -> None:
    if (own := [name for name in names if name in batch.values]) and (
        blank := np.isnan([batch.values[name] for name in own]).all(axis=0)
    ).any():
        batch.refuse(int(blank.argmax()), own[0], EMPTY)


def _complete_tests(batch: Batch, options: ImportOptions) -> None:
    """A test keeps no least or mean stress, so those become its amplitude and its greatest."""
    values, (greatest, least) = batch.values, _extremes(batch, by_ratio=options.kind == "stress_life")
    for name in {"min_stress_mpa", "mean_stress_mpa"} & values.keys():
        if (alone := np.isfinite(values.pop(name)) & np.isnan(greatest + least)).any():
            batch.refuse(int(alone.argmax()), name, "Give the stress amplitude, or the greatest stress, too.")
        blank = np.nan * greatest
        values["max_stress_mpa"] = _first(greatest, values.get("max_stress_mpa", blank))
        values["stress_amplitude_mpa"] = _first(
            values.get("stress_amplitude_mpa", blank), (greatest - least) / 2
        )


def _complete_levels(batch: Batch, notes: list[str]) -> None:
    values = batch.values
    if values.keys() & {*_CYCLE, "ratio"} == {"stress_amplitude_mpa"}:
        notes.append("With no mean stress or ratio, every level is fully reversed.")
        values["ratio"] = np.full(len(batch.rows), -1.0)
    greatest, least = _extremes(batch, by_ratio=True)
    for name in values.keys() & {*_CYCLE, "ratio"}:
        if (alone := np.isfinite(values.pop(name)) & np.isnan(greatest + least) & (name != "ratio")).any():
            batch.refuse(int(alone.argmax()), name, "One stress makes no cycle. Give a second, or the ratio.")
    values["max_stress_mpa"], values["min_stress_mpa"] = greatest, least
    if "name" in values:
        values["name"] = [each if each is None else str(each) for each in values["name"]]


def _check_thetas(batch: Batch) -> None:
    """The number of θ names the curve's form, so one that is left out would make it another curve."""
    blank = np.full(len(batch.rows), np.nan)
    for name, following in pairwise(THETAS):
        gaps = np.isnan(batch.values.get(name, blank)) & ~np.isnan(batch.values.get(following, blank))
        if gaps.any():
            batch.refuse(int(gaps.argmax()), name, f"Give {name}, which comes before {following}.")


def _complete(batch: Batch, options: ImportOptions, notes: list[str]) -> None:
    values = batch.values
    _require_any(batch, *_ONE_OF.get(options.kind, ()))
    if options.kind in ("strain_life", "stress_life"):
        _complete_tests(batch, options)
    elif options.kind == "spectrum":
        _complete_levels(batch, notes)
    elif options.kind == "creep_theta":
        _check_thetas(batch)
    elif options.kind == "tension_torsion":
        for name in KINDS[options.kind].required[:-1]:
            # An axial test leaves both of its shear cells empty, and a torsion test both of its axial ones.
            pair = [
                values[each]
                for each in KINDS[options.kind].required[:-1]
                if ("shear" in each) == ("shear" in name)
            ]
            values[name] = np.where(~(np.nan_to_num(pair) != 0).any(axis=0), 0.0, values[name])
        is_combined = (values["strain_amplitude"] > 0) & (values["shear_strain_amplitude"] > 0)
        if (blank := is_combined & np.isnan(values.get("phase_deg", 0))).any():
            batch.refuse(int(blank.argmax()), "phase_deg", "This cell is empty. Give 0 for a test in phase.")
        if is_combined.any() and "phase_deg" not in values:
            notes.append("With no phase, every test is in phase.")
        if "loading" in values:
            values["loading"] = [each and str(each).casefold() for each in values["loading"]]
    elif options.kind == "load_history":
        for name, column in values.items():
            if np.isnan(column).any():
                batch.refuse(int(np.isnan(column).argmax()), name, EMPTY)
        is_own = all(batch.headers.get(name, "").casefold() == name for name in STRAINS)
        if values.keys() >= {*STRAINS} and (options.shear_strain or not is_own):
            values |= zip(
                STRAINS, to_engineering(np.column_stack([values[n] for n in STRAINS]), options).T, strict=True
            )


def _as_level(row: Document) -> Document:
    level = {name: row.pop(name) for name in _OF_A_LEVEL if name in row}
    return level | (
        {"load": {"kind": "speeds" if "max_speed_rpm" in row else "uniaxial"} | row} if row else {}
    )


def _rows(batch: Batch, options: ImportOptions) -> list[Document]:
    values = with_theta(batch.values) if options.kind == "creep_theta" else batch.values
    columns = [each.tolist() if isinstance(each, np.ndarray) else each for each in values.values()]
    names = list(values)
    rows = [
        {name: cell for name, cell in zip(names, cells, strict=True) if cell is not None and cell == cell}
        for cells in zip(*columns, strict=True)
    ]
    return list(map(_as_level, rows)) if options.kind == "spectrum" else rows


def _in_the_file(fault: Fault, batch: Batch) -> Fault:
    """From a pointer into the rows, to the file's own row and column."""
    _, _, *place = fault.pointer.split("/")
    if not place:
        return file_fault(fault.detail)
    name = next((each for each in place[1:] if each in batch.headers), place[-1])
    header = batch.headers.get(name, name) if len(place) > 1 else None
    detail = EMPTY if "is required" in fault.detail else fault.detail
    cure = " Or say its unit, in units." if "looks like" in detail else ""
    return file_fault(detail + cure, row=batch.rows[int(place[0])], column=header)


def collection_of(options: ImportOptions) -> Collection:
    return SPECTRA if options.kind == "spectrum" else DATASETS


def heading_of(options: ImportOptions) -> Document:
    """A record, less its rows."""
    if (options.duration_h is None) == (options.kind == "spectrum"):
        refuse_file(
            "Give duration_h for a spectrum, and for no other kind: the hours that its cycles take.",
            "duration_h",
        )
    own = ("duration_h",) if options.kind == "spectrum" else ("kind",)
    return {
        name: value
        for name, value in options.document().items()
        if name in ("name", "description", "source", *own)
    }


def checked_rows(reader: TableReader, options: ImportOptions, settings: Settings) -> Iterator[list[str]]:
    """The JSON of each row, batch by batch, checked as if it had been sent so."""
    collection, heading, count = collection_of(options), heading_of(options), 0
    bulk = str(collection.bulk)
    for batch in reader.batches(ROWS_IN_CACHE):
        if (count := count + len(batch.rows)) > settings.max_rows:
            refuse_file(f"Give at most {settings.max_rows:,} rows, which is the limit REMLIFE_MAX_ROWS.")
        _complete(batch, options, reader.notes)
        if rows := rows_by_columns(options.kind, batch.values, len(batch.rows)):
            yield rows
            continue
        body = heading | {bulk: _rows(batch, options)}
        try:
            if options.kind == "load_history":
                checked_size(body, settings)
            record: Input = validate(collection.adapter, body)
        except InvalidInputError as error:
            refuse_with([_in_the_file(fault, batch) for fault in error.faults])
        yield [to_json(row).decode() for row in record.document()[bulk]]
