"""Verdicts on figures that come from the paper's Monte Carlo study."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import product

from bhep_reproduce.compare import printed_numbers, two_sample
from bhep_reproduce.compare.printed_numbers import (
    PrintedNumber,
    case,
    exact,
    level,
    printed_number,
    whole,
)
from bhep_reproduce.compare.two_sample import at_least, at_most, bonferroni, hit_range
from bhep_reproduce.compare.verdict import Judgement, agrees_if
from bhep_reproduce.paper.design import FOUR_MOMENT_METHODS, PAPER, Case
from bhep_reproduce.paper.item import Item, Parameters
from bhep_reproduce.studies.finite_samples import SimulatedTest, Study
from bhep_reproduce.studies.rejections import Rate

FAMILY_LEVEL = 0.01
# Bonferroni's divisor. The paper has fewer simulated figures; a longer list raises it.
MIN_TESTS = 100


@dataclass(frozen=True)
class Evidence:
    """What our study gives for a figure, and the p-value of the printed one."""

    computed: str
    pvalue: float
    test: str


def judge_simulated(item: Item, study: Study, tests: int) -> Judgement:
    """Test the item at the family-wise level, shared among `tests` figures."""
    evidence = TESTS[item.quantity](item, study)
    threshold = FAMILY_LEVEL / tests
    shown = f"= {evidence.pvalue:.2g}" if evidence.pvalue > 1e-12 else "< 1e-12"
    how = f"{evidence.test}: p {shown} (differs below {threshold:.2g})"
    return Judgement(item, agrees_if(evidence.pvalue >= threshold), evidence.computed, how)


def methods_of(at: Parameters) -> tuple[str, ...]:
    """The methods that a printed rate may be about."""
    name = printed_numbers.method(at, (*FOUR_MOMENT_METHODS, "either", "both"))
    return (name,) if name in FOUR_MOMENT_METHODS else FOUR_MOMENT_METHODS


def rate_interval(printed: PrintedNumber) -> tuple[Fraction, Fraction]:
    """The rates that a printed one stands for."""
    low, high = printed.interval
    if printed.bound:
        return Fraction(0), high if printed.bound == "<~" else printed.value
    return low, high


def _rejection_rate(item: Item, study: Study) -> Evidence:
    at, n = item.at, whole("n", item.at.n)
    rates = [study.rate(SimulatedTest(n, *case(at), level(at), name)) for name in methods_of(at)]
    interval = rate_interval(printed_number(item.text))
    pvalues = [two_sample.rate_pvalue(rate, *interval, PAPER.replications_at(n)) for rate in rates]
    pvalue = bonferroni(pvalues) if at.method == "both" else max(pvalues)
    values = "/".join(f"{rate.value:.5f}" for rate in rates)
    error = max(rate.standard_error for rate in rates)
    return Evidence(f"{values} ± {error:.5f}", pvalue, "Fisher's exact test")


def _liberal_from(item: Item, study: Study) -> Evidence:
    """The statement that the rate exceeds the level at every n from the printed one on."""
    at, start = item.at, whole("n", item.text)
    rates = {
        n: [study.rate(SimulatedTest(n, *case(at), level(at), name)) for name in methods_of(at)]
        for n in PAPER.sizes
    }
    pvalues = [
        at_least(rate, int(exact(at.alpha) * size) + 1, size)
        for n, size in zip(PAPER.sizes, map(PAPER.replications_at, PAPER.sizes), strict=True)
        for rate in rates[n]
        if n >= start
    ]
    if not pvalues:
        raise ValueError(f"the study has no sample size of {start} or more")
    calm = [n for n in PAPER.sizes if min(rate.value for rate in rates[n]) <= level(at)]
    ours = next((str(n) for n in PAPER.sizes if n > max(calm, default=0)), "none")
    return Evidence(ours, bonferroni(pvalues), "one-sided exact test at each n, combined")


@dataclass(frozen=True)
class _Side:
    """Whether both our rates lie in a band, and the p-value of the paper's being on each side."""

    ours_inside: bool
    inside: float
    outside: float


@lru_cache(maxsize=64)
def _sides(at: Parameters, study: Study) -> dict[Case, _Side]:
    n, low, high = whole("n", at.n), exact(at.low), exact(at.high)
    size = PAPER.replications_at(n)
    least, most = hit_range(low, high, size)

    def side(pair: Case) -> _Side:
        rates = [
            study.rate(SimulatedTest(n, *pair, level(at), name)) for name in FOUR_MOMENT_METHODS
        ]
        # One test's rejections include the other's, in the paper's simulation as in ours.
        lower, upper = min(rates), max(rates)
        return _Side(
            low <= Fraction(*lower) and Fraction(*upper) <= high,
            two_sample.two_sided(at_least(lower, least, size), at_most(upper, most, size)),
            min(at_most(lower, least - 1, size) + at_least(upper, most + 1, size), 1.0),
        )

    return {pair: side(pair) for pair in PAPER.grid}


def _in_band(item: Item, study: Study) -> Evidence:
    sides, count = _sides(item.at, study), whole("a count", item.text, minimum=0)
    outside = len(sides) - count
    # Cells of one dimension share their samples; those of different dimensions are independent.
    groups = [[sides[d, beta].outside for beta in PAPER.parameters] for d in PAPER.dimensions]
    # Our own noise makes every cell look likelier to be outside. That is cautious when asking
    # whether so many can be outside, but not for the converse, which takes Bonferroni's bound.
    pvalue = two_sample.two_sided(
        bonferroni([side.inside for side in sides.values()], outside) if outside >= 0 else 0.0,
        two_sample.count_bound(groups, outside),
    )
    ours = sum(side.ours_inside for side in sides.values())
    return Evidence(str(ours), pvalue, f"test of a count over {len(sides)} cells")


def _outside_band(item: Item, study: Study) -> Evidence:
    sides, named = _sides(item.at, study), printed_numbers.pairs(item.text)
    chances = [side.outside if pair in named else side.inside for pair, side in sides.items()]
    pvalue = bonferroni(chances) if named <= sides.keys() else 0.0
    ours = frozenset(pair for pair, side in sides.items() if not side.ours_inside)
    test = "exact test of each cell's side of the band, combined"
    return Evidence(printed_numbers.show_pairs(ours) or "none", pvalue, test)


def _largest_gap(item: Item, study: Study) -> Evidence:
    """A gap counts the samples between two critical values, so it is binomial too."""
    cells = []
    for n, pair in product(PAPER.sizes, PAPER.grid):
        johnson, pearson = (
            study.rate(SimulatedTest(n, *pair, level(item.at), name))
            for name in FOUR_MOMENT_METHODS
        )
        gap = Rate(abs(johnson.hits - pearson.hits), johnson.replications)
        cells.append((gap, PAPER.replications_at(n)))
    pvalue = two_sample.maximum_pvalue(cells, *rate_interval(printed_number(item.text)))
    ours = max(gap.value for gap, _ in cells)
    return Evidence(f"{ours:.5f}", pvalue, f"test of a maximum over {len(cells)} cells")


TESTS: dict[str, Callable[[Item, Study], Evidence]] = {
    "rejection_rate": _rejection_rate,
    "liberal_from": _liberal_from,
    "in_band": _in_band,
    "outside_band": _outside_band,
    "largest_gap": _largest_gap,
}
