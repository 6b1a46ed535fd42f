"""Simulate the null moments of the statistics of ordered values, in two minutes of one core."""

import argparse
import sys
from collections.abc import Mapping

import numpy as np
from numpy.polynomial import polynomial
from scipy import stats

from bhep._internal.check import MAX_ORDERED_ROWS, MIN_ANALYTIC_DF, ordered_statistics
from bhep._internal.types import FloatArray
from bhep_reproduce.runner import Chunk, RunOptions, Simulation, run_chunks
from bhep_reproduce.studies.generated import deliver, marked
from bhep_support.command import run_command

MODULE = "_inference/check/ordered_polynomials.py"
_COMMAND = "python -m bhep_reproduce.studies.tuning.ordered_moments"
SEED = 1977
STATISTICS = ("skewness", "tails", "shape", "centre", "edge")
SIZES = np.geomspace(MIN_ANALYTIC_DF, MAX_ORDERED_ROWS, 10).round().astype(int)
# A mean over d columns feels an error in one column's mean sqrt(d) times, and d is large where n
# is small. So each size gets this many values, not samples.
_VALUES, _BATCH_VALUES, _DEGREE = 5 * 10**8, 10**5, 3


def simulated_moments(seed: np.random.SeedSequence, n: int, count: int) -> FloatArray:
    """[statistic, moment], for the mean, standard deviation, skewness and excess kurtosis."""
    rng, batch, found = np.random.default_rng(seed), max(_BATCH_VALUES // n, 1), []
    for _ in range(count // batch):
        z = rng.standard_normal((batch, n))
        z -= z.mean(axis=1, keepdims=True)
        z /= z.std(axis=1, keepdims=True)
        found.append(ordered_statistics(z)[: len(STATISTICS)])
    x = np.concatenate(found, axis=1)
    return np.stack([x.mean(axis=1), x.std(axis=1), stats.skew(x, 1), stats.kurtosis(x, 1)], 1)


SIMULATION = Simulation("moments of ordered values", 1, simulated_moments)


def module_source(polynomials: Mapping[str, list[list[float]]]) -> str:
    """The library's module for these coefficients, which are by statistic and by moment."""
    rows = "".join(
        f'    "{name}": [\n' + "".join(f"        {row},\n" for row in table) + "    ],\n"
        for name, table in polynomials.items()
    )
    source = f'''"""The mean, sd, skewness and excess kurtosis, as polynomials in 1 / log n."""

POLYNOMIALS = {{
{rows}}}
'''
    return marked(f"{_COMMAND} --write", source)


def _run() -> int:
    parser = argparse.ArgumentParser(prog=_COMMAND, description=__doc__)
    parser.add_argument("--write", action="store_true", help=f"replace bhep/{MODULE}")
    arguments = parser.parse_args()
    counts, places = _VALUES // SIZES, 1 / np.log(SIZES)
    chunks = [
        Chunk(SIMULATION, {"n": n, "count": count}, SEED, (n,))
        for n, count in zip(SIZES.tolist(), counts.tolist(), strict=True)
    ]
    moments = np.array(run_chunks(chunks, RunOptions(), "Moments"))
    moments[:, 0, [0, 2]] = 0  # Skewness has a symmetric distribution.
    polynomials = {}
    for name, found in zip(STATISTICS, moments.swapaxes(0, 1), strict=True):
        fit = polynomial.polyfit(places, found, _DEGREE, w=np.sqrt(counts))
        gaps = (polynomial.polyval(places, fit[:, 0]) - found[:, 0]) / found[:, 1] * np.sqrt(counts)
        polynomials[name] = (fit.T.round(4) + 0.0).tolist()  # Adding zero removes the sign of -0.
        print(f"{name}: the fitted mean is off by at most {abs(gaps).max():.1f} standard errors.")
    deliver(MODULE, module_source(polynomials), arguments.write)
    return 0


if __name__ == "__main__":
    sys.exit(run_command("ordered moments", _run))
