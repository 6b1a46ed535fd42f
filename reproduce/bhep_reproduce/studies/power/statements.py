"""How often each statement of the check is made, where it is false and where it is plainly true."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

import bhep
from bhep._internal.check import CHECK_VERSION, study_pvalue, study_report
from bhep._internal.types import FloatArray
from bhep_reproduce.runner import Chunk, Result, RunOptions, Simulation, run_groups, split
from bhep_reproduce.studies.power.cells import stream_of
from bhep_reproduce.studies.power.rivals import LEVEL

_Size: TypeAlias = tuple[int, int]
_Draw: TypeAlias = Callable[[Generator, _Size], Any]

ABSENT, CLEAN, PLAIN = "absent kind named", "hint for clean data", "hint for its cause"
ROUNDED, IMPUTED, CLASSICAL = "level, rounded", "level, imputed", "level, classical tests"
# The range in which each rate must lie.
TARGETS = {
    ABSENT: (0.0, 0.07),
    CLEAN: (0.0, 0.01),
    PLAIN: (0.9, 1.0),
    ROUNDED: (0.0, 0.07),
    IMPUTED: (0.03, 0.07),
    CLASSICAL: (0.045, 0.055),
}
# From here on the analytic method stands in for the rotations, which would take days. It is the one
# that reports on data so plainly not normal.
ANALYTIC_ROWS = 1_000
# Enough to name a column; and the fewest with an exact level of 5%, also for a two-sided test.
_NAMING_ROTATIONS, _LEVEL_ROTATIONS = 99, 39
_CHUNK_SAMPLES = 200


def _normal(rng: Generator, size: _Size, correlation: float = 0.5) -> FloatArray:
    common, own = rng.standard_normal((size[0], 1)), rng.standard_normal(size)
    return np.asarray(correlation**0.5 * common + (1 - correlation) ** 0.5 * own)


def _scores(rng: Generator, size: _Size) -> FloatArray:
    return (50 + 10 * _normal(rng, size)).round()


def _ratings(rng: Generator, size: _Size, points: int) -> FloatArray:
    cuts = np.linspace(-2.5, 2.5, points + 1)[1:-1]
    return np.asarray(1.0 + np.digitize(_normal(rng, size), cuts))


def _with_codes(x: FloatArray, code: float, count: int) -> FloatArray:
    x[:: len(x) // count + 1, 0] = code
    return x


def _with_mean(x: FloatArray, decimals: int) -> FloatArray:
    return np.column_stack([x, x.mean(axis=1).round(decimals)])


def _with_gaps(x: FloatArray, cause: FloatArray) -> FloatArray:
    x[cause > np.quantile(cause, 0.7), -1] = np.nan
    return x


def _missing_at_random(rng: Generator, size: _Size) -> FloatArray:
    return _with_gaps(x := _normal(rng, size), x[:, 0] + 0.5 * rng.standard_normal(len(x)))


def _subjects(rng: Generator, size: _Size, spread: float) -> dict[str, Any]:
    subjects = rng.permutation(size[0]) // 4
    x = _normal(rng, size) + spread * _normal(rng, size)[subjects]
    return {"subject": subjects, **{f"x{j}": column for j, column in enumerate(x.T)}}


_SKEWED, _HEAVY, _SHORT, _CLUSTER = "skew", "heavy tails", "short tails", "tight cluster"
_FLOOR, _CEILING, _LEFT = "floor", "ceiling", "to the left"
_OF_HEAVY = _SKEWED, _SHORT, _CLUSTER, _FLOOR, _CEILING
_OF_SKEWED = _SHORT, _LEFT, _CLUSTER, _CEILING
# Each distribution, with the words that are false of it.
_SHAPES: dict[str, tuple[_Draw, tuple[str, ...]]] = {
    "uniform": (lambda r, s: r.random(s), (_SKEWED, _HEAVY)),
    "beta(3, 3)": (lambda r, s: r.beta(3, 3, s), (_SKEWED, _HEAVY)),
    "two equal clusters": (
        lambda r, s: r.normal(r.choice([-2, 2], (s[0], 1)), size=s),
        (_SKEWED, _HEAVY, _FLOOR, _CEILING),
    ),
    "t(3)": (lambda r, s: r.standard_t(3, s), _OF_HEAVY),
    "Laplace": (lambda r, s: r.laplace(size=s), _OF_HEAVY),
    "multivariate t(6)": (
        lambda r, s: _normal(r, s) / np.sqrt(r.chisquare(6, (s[0], 1))),
        _OF_HEAVY,
    ),
    "exponential": (lambda r, s: r.exponential(size=s), _OF_SKEWED),
    "gamma(8)": (lambda r, s: r.gamma(8, size=s), _OF_SKEWED),
    "correlated lognormal": (lambda r, s: np.exp(_normal(r, s) / 2), _OF_SKEWED),
    "beta(2, 4)": (lambda r, s: r.beta(2, 4, s), (_HEAVY, _LEFT)),
}
_SHAPE_ROWS = 50, 200, 1_000, 5_000

_CODE, _COMBINATION, _COARSE = "codes for missing", "combination", "so coarse"
_DEPENDENT, _OMITTED = "not independent", "omitted row"
_LOGARITHM, _TIES, _REPEATS = "logarithm", "tied values", "another exactly"
_HINTS = _CODE, _COMBINATION, _COARSE, _DEPENDENT, _OMITTED
_ADVICE = _LOGARITHM, _TIES, _REPEATS
_CLEAN_SIZES = (12, 3), (30, 10), (100, 20), (1_000, 3)
# Each kind of data, the sizes at which it is tried, and the hints that it must not get.
_CLEAN: dict[str, tuple[_Draw, tuple[_Size, ...], tuple[str, ...]]] = {
    "normal": (_normal, _CLEAN_SIZES, _HINTS),
    "correlation 0.99, 3 decimals": (
        lambda r, s: _normal(r, s, 0.99).round(3),
        _CLEAN_SIZES,
        _HINTS,
    ),
    "whole scores": (lambda r, s: 50 + _scores(r, s), _CLEAN_SIZES, _HINTS),
    "lognormal, 2 decimals": (lambda r, s: np.exp(_normal(r, s)).round(2), _CLEAN_SIZES, _HINTS),
    "t(3), 2 decimals": (lambda r, s: r.standard_t(3, s).round(2), _CLEAN_SIZES, _HINTS),
    "7-point survey": (
        lambda r, s: _ratings(r, s, 7),
        ((50, 35), (200, 20)),
        (_COMBINATION, _DEPENDENT),
    ),
    "missing by chance": (
        lambda r, s: _with_gaps(_normal(r, s), r.random(s[0])),
        ((30, 3), (600, 5)),
        (_OMITTED,),
    ),
    "subjects that do not differ": (
        lambda r, s: _subjects(r, s, 0),
        ((40, 2), (200, 5)),
        (_DEPENDENT,),
    ),
    "whole scores, checked": (_scores, ((60, 3),), _ADVICE),
}
_PLAIN: dict[str, tuple[_Draw, _Size, str]] = {
    "one -999": (lambda r, s: _with_codes(_normal(r, s), -999, 1), (30, 3), _CODE),
    "three 99 among scores": (lambda r, s: _with_codes(_scores(r, s), 99, 3), (100, 3), _CODE),
    "a mean, 2 decimals": (lambda r, s: _with_mean(_scores(r, s), 2), (30, 3), _COMBINATION),
    "a mean, rounded whole": (lambda r, s: _with_mean(_scores(r, s), 0), (100, 3), _COMBINATION),
    "5-point scales": (lambda r, s: _ratings(r, s, 5), (100, 3), _COARSE),
    "autocorrelation 0.6": (
        lambda r, s: lfilter([1], [1, -0.6], _normal(r, s), 0),
        (60, 3),
        _DEPENDENT,
    ),
    "subjects that differ": (lambda r, s: _subjects(r, s, 1), (80, 3), _DEPENDENT),
    "missing at random": (_missing_at_random, (100, 3), _OMITTED),
    "lognormal": (lambda r, s: np.exp(_normal(r, s)), (100, 2), _LOGARITHM),
    "steps of 0.6": (lambda r, s: (_normal(r, s) / 0.6).round(), (150, 2), _TIES),
    "each row twice": (
        lambda r, s: np.tile(_normal(r, (s[0] // 2, s[1])), (2, 1)),
        (60, 5),
        _REPEATS,
    ),
}
# By the step in standard deviations and the correlation.
_ROUNDINGS = {
    f"steps of {h}, correlation {c}": (h, c) for h, c in ((0.1, 0.5), (0.3, 0.5), (0.3, 0.9))
}
_ROUNDED_SIZES = {(100, 3): 1000, (1_000, 1): 1000, (1_000, 20): 400, (3_000, 2): 400}
_CLASSICAL_TESTS = (
    *("Mardia skewness", "Mardia kurtosis", "Henze-Zirkler", "Royston"),
    *("Doornik-Hansen", "energy", "Shapiro-Wilk"),
)
_DESIGNS: dict[str, Callable[[Any], dict[str, Any]]] = {
    "one mean": lambda rows: {},
    "three groups and a covariate": lambda rows: {"groups": rows % 3, "covariates": 1.3**rows},
    "subjects and three visits": lambda rows: {"factors": [rows // 3, rows % 3]},
}


class Trial(NamedTuple):
    """Samples of one kind and size, and the question that is asked of them."""

    question: str
    data: str
    n: int
    d: int

    @property
    def statements(self) -> tuple[str, ...]:
        """The words that are looked for, or the tests whose rejections are counted."""
        if self.question == ABSENT:
            return _SHAPES[self.data][1]
        if self.question == CLEAN:
            return _CLEAN[self.data][2]
        if self.question == PLAIN:
            return (_PLAIN[self.data][2],)
        if self.question == CLASSICAL:
            return (*_CLASSICAL_TESTS, "Box's M") if "groups" in self.data else _CLASSICAL_TESTS
        return ("rejected",)

    def said(self, rng: Generator) -> str:
        """What is said of one sample."""
        size, method = (self.n, self.d), "analytic" if self.n >= ANALYTIC_ROWS else ""
        if self.question == ABSENT:
            report = study_report(_SHAPES[self.data][0](rng, size), _NAMING_ROTATIONS, method)
            return str([report.findings, [column["finding"] for column in report.columns]])
        if self.question in (CLEAN, PLAIN):
            x = (_CLEAN if self.question == CLEAN else _PLAIN)[self.data][0](rng, size)
            if self.statements[0] in _ADVICE:
                return str(study_report(x, _NAMING_ROTATIONS).hints)
            with warnings.catch_warnings(action="ignore", category=bhep.AccuracyWarning):
                return str(bhep.normality_test(x, method="lognormal2", nan_policy="omit").hints)
        if self.question == CLASSICAL:
            design = _DESIGNS[self.data](np.arange(self.n))
            tests = bhep.classical_tests(_normal(rng, size), n_resamples=_LEVEL_ROTATIONS, **design)
            return str([t["test"] for t in tests if t["pvalue"] <= LEVEL and not t["column"]])
        if self.question == IMPUTED:
            x = _missing_at_random(rng, size)
        else:
            step, correlation = _ROUNDINGS[self.data]
            x = (_normal(rng, size, correlation) / step + rng.random(self.d)).round()
        pvalue = study_pvalue(x, n_resamples=_LEVEL_ROTATIONS, method=method)
        return "rejected" if pvalue <= LEVEL else ""


def trials() -> Iterator[tuple[Trial, int]]:
    """Each trial with its default number of samples."""
    for name in _SHAPES:
        yield from ((Trial(ABSENT, name, n, 3), 200 if n <= 1_000 else 100) for n in _SHAPE_ROWS)
    for name, (_, sizes, _) in _CLEAN.items():
        yield from ((Trial(CLEAN, name, *size), 1000) for size in sizes)
    yield from ((Trial(PLAIN, name, *size), 200) for name, (_, size, _) in _PLAIN.items())
    for name in _ROUNDINGS:
        yield from ((Trial(ROUNDED, name, *size), count) for size, count in _ROUNDED_SIZES.items())
    yield Trial(ROUNDED, "steps of 0.3, correlation 0.5", 100_000, 2), 100
    for n, d in (50, 3), (200, 8), (1_000, 3):
        yield Trial(IMPUTED, "30% of a column, by another", n, d), 1000
    yield from ((Trial(CLASSICAL, name, 30, 3), 2000) for name in _DESIGNS)


def _counts(seed: np.random.SeedSequence, trial: list[Any], count: int) -> Result:
    asked, rng = Trial(*trial), np.random.default_rng(seed)
    texts = [asked.said(rng) for _ in range(count)]
    return np.array([sum(words in text for text in texts) for words in asked.statements])


STATEMENTS = Simulation(f"statements of check {CHECK_VERSION}", 1, _counts)


def statement_rates(
    replications: Mapping[Trial, int], seed: int, options: RunOptions
) -> list[dict[str, Any]]:
    """A record for each trial and statement."""
    chunks = {
        trial: [
            Chunk(
                STATEMENTS,
                {"trial": list(trial), "count": count},
                seed,
                (*stream_of(trial.question, trial.data), trial.n, trial.d, index),
                cost=count * (300 + trial.n * trial.d),
            )
            for index, count in enumerate(split(total, _CHUNK_SAMPLES))
        ]
        for trial, total in replications.items()
    }
    return [
        trial._asdict()
        | {"statement": words, "rate": hits / replications[trial]}
        | {"replications": replications[trial]}
        for trial, counts in run_groups(chunks, options, "Statements").items()
        for words, hits in zip(trial.statements, np.sum(counts, axis=0).tolist(), strict=True)
    ]
