import time
from collections.abc import Callable
from typing import Any

from service.analyses.local import run_locally
from service.schemas.base import Document


def answer(name: str, body: Document) -> Any:
    """From a request body to its result, in this process."""
    return run_locally(name, body).result


def best_time(work: Callable[[], object], repeats: int) -> float:
    """In seconds, after one run to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def row(name: str, own_s: float, baseline: str, baseline_s: float) -> None:
    """Of a table that ends in how many times faster than the baseline."""
    own, other = (f"{each * 1e3:,.1f} ms" if each < 10 else f"{each:,.0f} s" for each in (own_s, baseline_s))
    print(f"| {name} | {own} | {baseline} | {other} | {baseline_s / own_s:,.1f} |")
