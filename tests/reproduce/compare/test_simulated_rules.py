import math
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.stats import fisher_exact

from bhep_reproduce.compare import judge, two_sample
from bhep_reproduce.compare.dispatch import is_simulated
from bhep_reproduce.compare.printed_numbers import show_pairs
from bhep_reproduce.compare.simulated import MIN_TESTS, TESTS
from bhep_reproduce.paper.claims import CLAIMS
from bhep_reproduce.paper.design import PAPER, STUDY_LEVELS, Design
from bhep_reproduce.paper.tables import CELLS
from bhep_reproduce.studies.finite_samples import SimulatedTest, Study, published_study
from bhep_reproduce.studies.rejections import Rate

ITEMS = {item.id: item for item in (*CELLS, *CLAIMS) if is_simulated(item)}


def revised(name, text=None, **keys):
    item = ITEMS[name if "/" in name else f"finite_sample/{name}"]
    return replace(item, text=item.text if text is None else text, at=item.at._replace(**keys))


def test_every_simulated_figure_is_within_its_error():
    assert 80 < len(ITEMS) <= MIN_TESTS
    assert [j.id for j in judge(ITEMS.values()) if j.verdict != "agrees"] == []


@pytest.mark.parametrize(
    ("ours", "hits", "size"),
    [(Rate(2500, 50000), 2700, 50000), (Rate(0, 1000), 30, 20000), (Rate(7, 10), 3, 12)],
)
def test_the_tails_are_fishers(ours, hits, size):
    table = [[hits, size - hits], [ours.hits, ours.replications - ours.hits]]
    for tail, side in (two_sample.at_least, "greater"), (two_sample.at_most, "less"):
        assert tail(ours, hits, size) == pytest.approx(
            fisher_exact(table, side).pvalue, rel=1e-7, abs=0
        )


def test_the_printed_rounding_is_allowed_for():
    ours, half = Rate(2730, 50000), Fraction(1, 200)
    assert two_sample.rate_pvalue(ours, 9 * half, 11 * half, 50000) > 0.5
    assert two_sample.rate_pvalue(ours, 10 * half, 10 * half, 50000) < 0.002


def test_the_count_bound_is_exact_for_independent_events_and_covers_dependent_ones():
    binomial_tail = sum(math.comb(5, k) * 0.2**k * 0.8 ** (5 - k) for k in (3, 4, 5))
    assert two_sample.count_bound([[0.2]] * 5, 3) == pytest.approx(binomial_tail, rel=1e-6, abs=0)
    assert two_sample.count_bound([[0.1] * 4], 4) == pytest.approx(
        0.1, rel=1e-6, abs=0
    )  # All at once.
    assert two_sample.count_bound([[0.1] * 4], 1) == pytest.approx(
        0.4, rel=1e-6, abs=0
    )  # Never together.


@pytest.mark.parametrize(
    ("name", "text", "keys"),
    [
        ("finite_005/d=1,beta=1,n=20/johnson", ".0579", {}),
        ("finite_005/d=1,beta=1,n=20/johnson", ".0379", {}),
        ("finite_005/d=1,beta=1,n=20/johnson", "-.0479", {}),
        ("finite_005/d=1,beta=1,n=20/johnson", "1.0479", {}),
        ("finite_005/d=10,beta=3,n=20/pearson", ".0025", {}),
        ("small_beta_1", "0.0010", {}),
        ("slow_001_5", "0.0221", {}),
        ("large_beta", None, {"beta": "3"}),
        ("liberal_from", "50", {}),
        ("in_band_005", "35", {}),
        ("in_band_005", "36", {}),
        ("in_band_005", "24", {}),
        ("in_band_001", "35", {}),
        ("in_band_001", "22", {}),
        ("in_band_005", None, {"n": "20"}),
        ("exceptions_005", "(10,3)", {}),
        ("exceptions_005", "(10,5),(1,1)", {"low": "0.03", "high": "0.07"}),
        ("exceptions_005", "(10,5),(7,1)", {}),
        ("exceptions_001", "(5,5),(10,2)", {}),
        ("gap_005", "0.0006", {}),
        ("gap_005", "0.0056", {}),
        ("gap_001", "0.0026", {}),
        ("gap_001", "0.0000", {}),
    ],
)
def test_a_wrong_figure_differs(name, text, keys):
    assert judge([revised(name, text, **keys)])[0].verdict == "differs"


def test_a_cell_that_was_not_simulated_does_not_pass():
    (judgement,) = judge([revised("large_beta", n="1000")])
    assert (judgement.verdict, judgement.failed) == ("unchecked", True)


@pytest.mark.parametrize(
    ("name", "text", "failing"),
    [
        ("slow_005_2", "0.0342", ["slow_005_2"]),
        ("slow_005_2", "0.034", []),
        ("exception_rate_3", "0.0322", ["exception_rate_3"]),
        ("in_band_001", "33", ["in_band_001", "exceptions_001"]),
    ],
)
def test_figures_from_one_simulation_must_match_each_other(name, text, failing):
    item = revised(name, text)
    assert not judge([item])[0].failed
    judgements = judge({**ITEMS, item.id: item}.values())
    assert [j.id.partition("/")[2] for j in judgements if j.failed] == failing


def imitation(rng, replications):
    """A study drawn from the published rates, with one test's rejections inside the other's."""
    design, truth, rejections = Design(replications=replications), published_study(), {}
    for n, case, alpha in product(PAPER.sizes, PAPER.grid, STUDY_LEVELS):
        cells = sorted(
            (SimulatedTest(n, *case, alpha, m) for m in ("johnson", "pearson")), key=truth.rate
        )
        low, high = (truth.rate(cell).value for cell in cells)
        counts = rng.multinomial(design.replications_at(n), [low, high - low, 1 - high])
        rejections.update(zip(cells, np.cumsum(counts).tolist(), strict=False))
    return Study(design, rejections)


def summaries(study):
    """What a paper with this study would print."""
    for level, low, high in ("005", 0.04, 0.06), ("001", 0.005, 0.015):
        alpha = float(ITEMS[f"finite_sample/gap_{level}"].at.alpha)
        rates = {
            (n, case): [
                study.rate(SimulatedTest(n, *case, alpha, m)).value for m in ("johnson", "pearson")
            ]
            for n, case in product(PAPER.sizes, PAPER.grid)
        }
        outside = frozenset(
            c for c in PAPER.grid if not all(low <= r <= high for r in rates[500, c])
        )
        yield revised(f"in_band_{level}", str(35 - len(outside)))
        yield revised(f"exceptions_{level}", show_pairs(outside))
        yield revised(f"gap_{level}", f"{max(abs(j - p) for j, p in rates.values()):.4f}")


@pytest.mark.parametrize("replications", [100, 1000, None])
def test_true_counts_exceptions_and_maxima_are_seldom_rejected(replications):
    rng = np.random.default_rng(0)
    pvalues = []
    for _ in range(12):
        theirs, ours = imitation(rng, None), imitation(rng, replications)
        pvalues += [TESTS[item.quantity](item, ours).pvalue for item in summaries(theirs)]
    assert np.mean(np.array(pvalues) < 0.05) <= 0.1
    assert min(pvalues) > 1e-4
