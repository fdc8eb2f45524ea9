"""How a long computation reports on itself, and how its caller stops it."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called often with the share done, from 0 to 1. An exception that it raises stops the computation."""


def unreported(done: float) -> None:
    """The `Progress` of a caller that does not listen."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Report one stage's 0 to 1 as `start` to `end` of the whole."""
    return lambda done: progress(start + (end - start) * done)
