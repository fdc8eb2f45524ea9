"""`remlife validate`."""

import platform
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from service.validation.cases import Check

_HEADER = (
    "Case and its basis",
    "Field",
    "Printed or expected",
    "Computed",
    "Difference",
    "Allowed",
    "Result",
)


def _value(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else "none" if value is None else str(value)


def _rows(checks: Sequence["Check"]) -> Iterator[list[str]]:
    for at, each in enumerate(checks):
        difference = "" if each.difference is None else f"{round(100 * each.difference, 3) + 0:+.3f}%"
        allowed = "equal" if each.tolerance is None else f"{100 * each.tolerance:g}%"
        about = {0: f"`{each.case}`", 1: each.basis}.get(at, "")
        yield [
            about,
            each.pointer[1:],
            _value(each.expected),
            _value(each.computed),
            difference,
            allowed,
            "ok" if each.holds else "FAILED",
        ]
    if len(checks) == 1:
        yield [checks[0].basis, *[""] * (len(_HEADER) - 1)]


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], texts: int = 1) -> str:
    """Markdown that is also easy to read as it is. The first so many columns are words."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    rule = ["-" * width if at < texts else "-" * (width - 1) + ":" for at, width in enumerate(widths)]
    aligned = (
        (
            cell.ljust(w) if at < texts else cell.rjust(w)
            for at, (cell, w) in enumerate(zip(row, widths, strict=True))
        )
        for row in (header, rule, *rows)
    )
    return "\n".join(f"| {' | '.join(row)} |" for row in aligned)


def validate(
    accuracy: Annotated[
        bool, typer.Option("--accuracy", help="Instead, score each model on published tests.")
    ] = False,
) -> None:
    """Run the reference cases on this installation, and print each beside its right answer."""
    from service.validation.accuracy import accuracy_tables
    from service.validation.cases import checks_of, reference_cases

    if accuracy:
        typer.echo(
            "\n\n".join(f"### {each.title}\n\n{_table(each.header, each.rows)}" for each in accuracy_tables())
        )
        return
    cases = [list(checks_of(name, case)) for name, case in reference_cases().items()]
    typer.echo(_table(_HEADER, [row for checks in cases for row in _rows(checks)], texts=2))
    holds = [each.holds for checks in cases for each in checks]
    releases = ", ".join(f"{name} {version(name)}" for name in ("remlife", "numpy", "scipy", "numba"))
    typer.echo(f"\n{releases}, Python {platform.python_version()} on {platform.machine()}", err=True)
    typer.echo(f"{sum(holds)} of {len(holds)} checks hold, in {len(cases)} cases.", err=True)
    raise typer.Exit(0 if all(holds) else 1)
