"""Timing and reporting. A benchmark is a function that yields a Row for each measurement."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Value = TypeVar("Value")

SHARED = Path(__file__).resolve().parents[2] / "shared"
BENCHMARKS: list[Callable[[], Iterator["Row"]]] = []


@dataclass(frozen=True)
class Row:
    """`met` says whether `target` was reached; None when there is no target."""

    what: str
    ours: str
    peer: str = ""
    target: str = ""
    met: bool | None = None


class Skipped(Exception):
    """The benchmark's data is absent."""


def benchmark(function: Callable[[], Iterator[Row]]) -> Callable[[], Iterator[Row]]:
    """Register a benchmark. Each runs in a process of its own, so peak memory is its own."""
    BENCHMARKS.append(function)
    return function


def shared(path: str) -> Path:
    if not (SHARED / path).exists():
        raise Skipped(f"../shared/{path} is absent")
    return SHARED / path


def timed(work: Callable[[], Value], repeat: int = 1) -> tuple[float, Value]:
    """The shortest wall time in seconds, and what the work returned."""
    times = []
    for _ in range(repeat):
        began = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - began)
    return min(times), value


def timed_command(*arguments: object, repeat: int = 1) -> tuple[float, str]:
    """Time `careops ...` as a user waits for it, start-up included. Also returns its output."""
    line = [sys.executable, "-m", "careops.cli", *map(str, arguments)]
    return timed(
        lambda: subprocess.run(line, check=True, capture_output=True, text=True).stdout, repeat
    )


def peak_megabytes() -> float:
    """The most memory that this process, or any that it waited for, has held so far."""
    import resource

    peak = max(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def speedup(what: str, ours: float, peer: str, theirs: float, at_least: float | None = None) -> Row:
    ratio = theirs / ours
    return Row(
        what,
        f"{ours:.3g} s",
        f"{peer}: {theirs:.3g} s, {ratio:,.1f}× ours",
        f"{at_least:,g}× as fast" if at_least else "",
        ratio >= at_least if at_least else None,
    )


def within(what: str, seconds: float, limit: float) -> Row:
    return Row(what, f"{seconds:.3g} s", target=f"{limit:g} s", met=seconds <= limit)


def growth(what: str, small: float, large: float, at_most: float | None = None) -> Row:
    """The time at ten times the size, against the time at the usual size."""
    return Row(
        f"{what}, ten times the size",
        f"{large:.3g} s, {large / small:.1f}× the time",
        target=f"{at_most:g}× the time" if at_most else "",
        met=large / small <= at_most if at_most else None,
    )
