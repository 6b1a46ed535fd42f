"""What a user waits for: a p-value at a given sample size, and the command from start to end."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from itertools import product

import numpy as np
from measuring import (
    BETAS,
    DIMENSIONS,
    SIZES,
    Figure,
    duration,
    fresh_process,
    on_normal,
    seconds,
    side_by_side,
    speed_up,
)

import bhep
from bhep._inference.null_model import null_model

_CELLS = list(product(SIZES, DIMENSIONS, BETAS))


def finite() -> Iterator[Figure]:
    """The worst cell of the paper's grid, of those where "auto" needs no simulation."""
    million = product([10**6], DIMENSIONS, BETAS)
    slowest = max(seconds(partial(bhep.finite_moments, *cell)) for cell in [*_CELLS, *million])
    yield Figure("`finite_moments`, on the grid and at n = 1e6", slowest, " s", at_most=1)

    first = {cell: seconds(partial(null_model, *cell)) for cell in _CELLS}
    analytic = [cell for cell in _CELLS if null_model(*cell).distribution is not None]
    n, d, beta = max(analytic, key=first.__getitem__)
    codes = on_normal("normality_test", n, d, beta), "import numpy"
    taken, floor = side_by_side(*(partial(fresh_process, code) for code in codes))
    detail = f"{duration(floor)} of it to start Python and NumPy"
    yield Figure("new process: first `normality_test`", taken, " s", at_most=1, detail=detail)

    test, statistic = max((_later_call(*cell) for cell in analytic), key=lambda t: t[0] - t[1])
    detail = f"{duration(test)} against {duration(statistic)}"
    name = "later `normality_test`: time beyond `statistic`"
    yield Figure(name, 1e3 * (test - statistic), " ms", at_most=1, detail=detail)


def _later_call(n: int, d: int, beta: float) -> tuple[float, float]:
    """Median times of the test and of its statistic alone, each on the same new samples."""
    samples = np.random.default_rng(0).standard_normal((21, n, d))
    calls = bhep.normality_test, bhep.statistic
    times = [[seconds(partial(call, x, beta)) for call in calls] for x in samples]
    test, statistic = np.median(times, axis=0).tolist()
    return test, statistic


def command() -> Iterator[Figure]:
    """Both sides are new processes."""

    def run(*arguments: str) -> None:
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    iris = str(files("bhep") / "_data" / "iris.csv")
    yield speed_up(
        "`bhep test iris.csv --by Species`: speed over `import pingouin`",
        partial(run, "-m", "bhep", "test", iris, "--by", "Species"),
        partial(run, "-c", "import pingouin"),
        at_least=1,
        rounds=3,
    )
