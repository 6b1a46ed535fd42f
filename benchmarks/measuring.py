"""Timing two calls side by side, measuring fresh processes, and judging the figures."""

import math
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from bhep._util.types import FloatArray

ROUND_SECONDS = 0.2
MAX_LOSS = 0.15  # Against another checkout.

# The paper's grid is spelt out, so that the benchmarks also run in a checkout of an older release.
SIZES, DIMENSIONS = (20, 50, 100, 200, 500), (1, 2, 3, 5, 10)
BETAS = 0.1, 0.25, 0.5, 1.0, 2.0, 3.0, 5.0

_chosen_text = ""

# On Linux ru_maxrss starts from the parent's peak, so the kernel's own record is read instead.
_PRINT_PEAK_BYTES = """
import pathlib, re, resource
status = pathlib.Path("/proc/self/status")
if status.exists():
    print(1024 * int(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1]))
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def choose_rows(text: str) -> None:
    """Ask only for the rows whose names contain this text."""
    global _chosen_text
    _chosen_text = text


def is_chosen(name: str) -> bool:
    """Whether a row is asked for. Others need not be measured, and are not printed."""
    return _chosen_text in name


def normal(n: int, d: int) -> FloatArray:
    """The sample that all benchmarks use at this size."""
    return np.random.default_rng(0).standard_normal((n, d))


def on_normal(function: str, n: int, d: int, *arguments: object) -> str:
    """A program that calls a public function on that sample."""
    sample = f"numpy.random.default_rng(0).standard_normal(({n}, {d}))"
    return f"import bhep, numpy; bhep.{function}({sample}, *{arguments!r})"


@dataclass(frozen=True)
class Figure:
    """A measured value, with its target if it has one."""

    name: str
    value: float
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""
    is_speed: bool = False  # Whether a larger value is the better one.

    @property
    def missed(self) -> bool:
        """Whether the value is on the wrong side of its target, or not a number."""
        low = self.at_least is not None and not self.value >= self.at_least
        return low or (self.at_most is not None and not self.value <= self.at_most)

    def row(self) -> str:
        """A line of a Markdown table."""
        bounds = ("≥", self.at_least), ("≤", self.at_most)
        target = ", ".join(f"{sign} {x:g}{self.unit}" for sign, x in bounds if x is not None)
        value = f"{self._shown()}{' MISSED' if self.missed else ''}"
        return f"| {self.name} | {value} | {target} | {self.detail} |"

    def loss(self, other: "Figure") -> float:
        """The share by which this takes more time or memory than another measurement of it."""
        more, less = (other.value, self.value) if self.is_speed else (self.value, other.value)
        return more / less - 1 if less > 0 else math.inf

    def comparison(self, other: "Figure") -> str:
        """Two further cells for the row."""
        loss = self.loss(other)
        verdict = f"here {loss:+.0%}{' WORSE' if loss > MAX_LOSS else ''}"
        return f" {other._shown()}, {verdict} | {other.detail} |"

    def _shown(self) -> str:
        return f"{float(f'{self.value:.3g}'):,g}{self.unit}"


def seconds(call: Callable[[], object], repeats: int = 1) -> float:
    """The mean wall time of successive calls."""
    started = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - started) / repeats


def side_by_side(
    first: Callable[[], object], second: Callable[[], object], rounds: int = 5
) -> tuple[float, float]:
    """The median wall times of two calls, after one of each to warm up, in alternating rounds."""
    first(), second()
    times = [(_round(first), _round(second)) for _ in range(rounds)]
    return statistics.median(a for a, _ in times), statistics.median(b for _, b in times)


def _round(call: Callable[[], object]) -> float:
    """The mean time of as many calls as fill a round."""
    # OpenBLAS's threads spin for 0.1 s after the other side's product, on cores that we need.
    for _ in range(30):
        before = time.process_time()
        time.sleep(0.01)
        if time.process_time() - before < 0.002:
            break
    started, calls = time.perf_counter(), 0
    while time.perf_counter() - started < ROUND_SECONDS:
        call()
        calls += 1
    return (time.perf_counter() - started) / calls


def time_ratio(
    name: str,
    ours: Callable[[], object],
    other: Callable[[], object],
    at_most: float | None,
    rounds: int = 5,
) -> Figure:
    """How many times as long as another call ours takes."""
    if not is_chosen(name):
        return Figure(name, math.nan)
    mine, theirs = side_by_side(ours, other, rounds)
    detail = f"{duration(mine)} against {duration(theirs)}"
    return Figure(name, mine / theirs, at_most=at_most, detail=detail)


def speed_up(
    name: str,
    ours: Callable[[], object],
    peer: Callable[[], object],
    at_least: float | None,
    rounds: int = 5,
) -> Figure:
    """How many times as fast as a peer's call ours is."""
    ratio = time_ratio(name, ours, peer, None, rounds)
    return Figure(name, 1 / ratio.value, at_least=at_least, detail=ratio.detail, is_speed=True)


def duration(time_taken: float) -> str:
    """Seconds to three digits, in a fitting unit."""
    scale, unit = (
        (1, "s") if time_taken >= 1 else (1e3, "ms") if time_taken >= 1e-3 else (1e6, "µs")
    )
    return f"{float(f'{time_taken * scale:.3g}'):g} {unit}"


def fresh_process(code: str, environment: Mapping[str, str] | None = None) -> tuple[float, float]:
    """The wall time in seconds and the peak resident memory in MB of a new interpreter."""
    started = time.perf_counter()
    output = subprocess.check_output(
        [sys.executable, "-c", code + _PRINT_PEAK_BYTES],
        env={**os.environ, **(environment or {})},
        text=True,
    )
    return time.perf_counter() - started, int(output.split()[-1]) / 1e6
