import time
from collections.abc import Callable, Sequence
from typing import Any

from service.analyses.local import run_locally
from service.schemas.base import Document


def answer(name: str, body: Document) -> Any:
    """From a request body to its result, in this process."""
    return run_locally(name, body).result


def _time(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def all_times(works: Sequence[Callable[[], object]], repeats: int) -> list[tuple[float, ...]]:
    """In seconds, after one round to warm up. They take turns, since a shared machine's speed drifts."""
    rounds = [list(map(_time, works)) for _ in range(repeats + 1)]
    return list(zip(*rounds[1:], strict=True))


def best_times(works: Sequence[Callable[[], object]], repeats: int) -> list[float]:
    return list(map(min, all_times(works, repeats)))


def best_time(work: Callable[[], object], repeats: int) -> float:
    return best_times([work], repeats)[0]


def row(name: str, own_s: float, baseline: str, baseline_s: float) -> None:
    """Of a table that ends in how many times faster than the baseline."""
    own, other = (f"{each * 1e3:,.1f} ms" if each < 10 else f"{each:,.0f} s" for each in (own_s, baseline_s))
    print(f"| {name} | {own} | {baseline} | {other} | {baseline_s / own_s:,.1f} |")
