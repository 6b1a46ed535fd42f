"""The design of the studies: the paper's grids by default, or a user's."""

from dataclasses import dataclass, field
from itertools import product
from typing import TypeAlias

from bhep._internal.null_hypothesis import BHEP, Statistic

# A dimension, and a value of the statistic's parameter: beta or a.
Case: TypeAlias = tuple[int, float]

TABLE_PARTS = (
    "moments",
    "johnson_parameters",
    "pearson_parameters",
    "tail_errors",
    "max_tail_errors",
    "full_grid_best",
    "finite_005",
)
PARTS = (*TABLE_PARTS, "claims")
SIMULATED_PARTS = ("finite_005", "claims")

METHODS = ("johnson", "pearson", "lognormal2", "lognormal3")
FOUR_MOMENT_METHODS = METHODS[:2]
TAIL_LEVELS = (0.1, 0.05, 0.025, 0.01, 0.005, 0.001)
STUDY_LEVELS = (0.05, 0.01)

# Where the paper cuts off the spectrum: the size K of a block, and the Hermite degree N.
BLOCK_SIZE = 180
MAX_DEGREE = 250

# The range in which the spectrum is known to be accurate.
MAX_DIMENSION = 100
BETA_RANGE = (0.01, 20.0)

DEFAULT_SEED = 2026
QUICK_REPLICATIONS = 1000

_REPRESENTATIVE_CASES = ((1, 1.0), (2, 0.5), (2, 1.0), (3, 1.0), (5, 1.0), (10, 3.0))
_PILOT_CASE = (2, 1.0)

# The other statistics' grid of a.
_A_VALUES = (0.25, 0.5, 1.0, 2.0, 5.0)
# Those of the moment generating function have a limit only for a > 2. On the grid they are so far
# from it that fewer replications show the gap.
_MOMENT_TESTS = ("hjg", "hv")
_MOMENT_A_VALUES, _MOMENT_REPLICATIONS = (2.5, 3.0, 5.0, 10.0, 20.0), 10_000


@dataclass(frozen=True)
class Design:
    """A statistic, with grids, replications and seed.

    `parameters` are values of beta for BHEP, and otherwise of a. `replications=None` means the
    paper's counts.
    """

    sizes: tuple[int, ...] = (20, 50, 100, 200, 500)
    dimensions: tuple[int, ...] = (1, 2, 3, 5, 10)
    parameters: tuple[float, ...] = (0.1, 0.25, 0.5, 1.0, 2.0, 3.0, 5.0)
    replications: int | None = None
    seed: int = DEFAULT_SEED
    test: Statistic = field(default=BHEP, repr=False)

    @property
    def symbol(self) -> str:
        """The parameter as tables and plots show it."""
        return "β" if self.test is BHEP else self.test.parameter

    @property
    def simulated_methods(self) -> tuple[str, ...]:
        """The paper's two, and for another statistic its limit distribution itself as well."""
        return FOUR_MOMENT_METHODS if self.test is BHEP else (*FOUR_MOMENT_METHODS, "spectral")

    def replications_at(self, n: int) -> int:
        """The number of samples of size n, for each dimension."""
        return self.replications or (50_000 if n <= 200 else 20_000)

    @property
    def grid(self) -> tuple[Case, ...]:
        """Every pair of a dimension and a parameter."""
        return tuple(product(self.dimensions, self.parameters))

    @property
    def cases(self) -> tuple[Case, ...]:
        """The rows of the short tables: a selection from the standard grid, or all of another."""
        if self.grid != standard_design(self.test).grid:
            return self.grid
        if self.test is BHEP:
            return _REPRESENTATIVE_CASES
        ((pilot_d, pilot_a),) = self.pilot_cases
        return tuple((d, a) for d, a in self.grid if d == pilot_d or a == pilot_a)

    @property
    def pilot_cases(self) -> tuple[Case, ...]:
        """The pairs whose errors are tabulated level by level."""
        if self.grid != standard_design(self.test).grid:
            return self.grid
        d, beta = _PILOT_CASE
        return ((d, self.test.default_parameter or beta),)

    @property
    def has_standard_grids(self) -> bool:
        """Whether only the seed and the replications can differ from the standard design."""
        standard = standard_design(self.test)
        return (self.sizes, self.grid) == (standard.sizes, standard.grid)

    @property
    def is_standard(self) -> bool:
        """Whether this is the design of the committed tables, which for BHEP is the paper's."""
        return self == standard_design(self.test)

    @property
    def is_quick(self) -> bool:
        """Whether there are too few replications for more than a trial."""
        return self.replications is not None and self.replications <= QUICK_REPLICATIONS

    @property
    def simulation_note(self) -> str:
        """What a reader of simulated figures must know about the run."""
        kind = "" if self.is_standard else "Quick run: " if self.is_quick else "Custom run: "
        count = f"{self.replications:,}" if self.replications else "50,000"
        large = "" if self.replications else " (20,000 for n over 200)"
        return f"{kind}{count} replications{large}, seed {self.seed}."


PAPER = Design()


def standard_design(test: Statistic) -> Design:
    """The paper's design, for another statistic with a grid of a in place of beta."""
    if test is BHEP:
        return PAPER
    if test.name in _MOMENT_TESTS:
        return Design(parameters=_MOMENT_A_VALUES, replications=_MOMENT_REPLICATIONS, test=test)
    return Design(parameters=_A_VALUES, test=test)
