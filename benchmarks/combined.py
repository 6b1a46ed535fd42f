"""`check_normality` with its defaults, from a small sample to a million rows."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from measuring import Figure, duration, fresh_process, is_chosen, normal, seconds

import bhep

# The first call loads what the others need. One process gives both their times and the peak memory.
_LARGE = """
import bhep, numpy, pathlib, timeit
samples = (numpy.random.default_rng(0).standard_normal((n, 10)) for n in (10**5, 10**5, 10**6))
times = [timeit.timeit(lambda: bhep.check_normality(x), number=1) for x in samples]
pathlib.Path({path!r}).write_text(str(times))
"""


def figures() -> Iterator[Figure]:
    """Times against fixed limits, which are meant for two cores."""
    bhep.check_normality(normal(2000, 100))  # Loads the compiled loops.
    for n, d, limit in (100, 5, 1), (1000, 300, 10), (10_000, 50, 10), (256, 1024, 10):
        if is_chosen(name := f"`check_normality`, {n:,} × {d:,}"):
            call = partial(bhep.check_normality, normal(n, d))
            call()
            yield Figure(name, median(seconds(call) for _ in range(3)), " s", at_most=limit)
    name = "`check_normality`, 1,000,000 × 10"
    names = name, f"{name}: time over that of a tenth", f"{name}: peak memory"
    if any(map(is_chosen, names)):
        with TemporaryDirectory() as folder:
            path = Path(folder, "times")
            _, peak = fresh_process(_LARGE.format(path=str(path)))
            _, tenth, taken = json.loads(path.read_text())
        detail = f"{duration(taken)} against {duration(tenth)}"
        yield Figure(names[0], taken, " s", at_most=30)
        yield Figure(names[1], taken / tenth, at_most=15, detail=detail)
        yield Figure(names[2], peak, " MB", at_most=1000)
