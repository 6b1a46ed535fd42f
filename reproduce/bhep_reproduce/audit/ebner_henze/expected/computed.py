"""The definitions on which our figures rest, with the values that the library computes for them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, lru_cache, partial
from itertools import product
from typing import Any

import numpy as np

from bhep import ConvergenceError, Distribution, null_distribution, spectrum
from bhep._internal.limit import limit_moments
from bhep._internal.null_hypothesis import scaled_residuals
from bhep_reproduce.audit import limits
from bhep_reproduce.audit.ebner_henze.expected.symbols import FREE
from bhep_reproduce.audit.engine.paper import Expectation
from bhep_reproduce.audit.limits import LimitExceeded
from bhep_reproduce.compare.printed_numbers import case
from bhep_reproduce.paper.design import METHODS, PAPER, TAIL_LEVELS, Case
from bhep_reproduce.paper.item import Parameters
from bhep_reproduce.studies import limit

_Values = Mapping[Any, Any]
_STEP = 1e-4  # of a central difference, in standard deviations; its error is near the square


def expectations() -> Iterator[Expectation]:
    levels = ",".join(map(str, TAIL_LEVELS))
    largest = rf"\max_{{\alpha\in\{{{levels}\}}}}|R_\alpha^{{(M)}}(d,\beta)|"
    error = r"\frac{\mathbb P\{T_\beta(d)>q_{1-\alpha}^{(M)}(d,\beta)\}}{\alpha}-1"
    rate = r"\frac1{B_n}\sum_{r=1}^{B_n}\mathbf1\{\widehat p_{M,r}\le\alpha\}"
    centred = r"(X_j-\overline X_n)"
    rows: list[tuple[str, str, str, Callable[[], Iterable[_Values]]]] = [
        ("mean", r"\overline X_n", r"\frac1n\sum_{j=1}^nX_j", _sample),
        ("covariance", "S_n", rf"\frac1n\sum_{{j=1}}^n{centred}{centred}^\top", _sample),
        ("residuals", "Y_j", rf"S_n^{{-1/2}}{centred}", _sample),
        ("pearson_equation", r"\frac{f'(x)}{f(x)}", r"-\frac{x-a}{c_0+c_1x+c_2x^2}", _pearson),
        ("tail_error", r"R_\alpha^{(M)}(d,\beta)", error, _tails),
        ("largest_error", "", largest, _tails),
        ("max_tail_error", r"E_M(d,\beta)", largest, _tails),
        ("worst_best_error", "", r"\max_{(d,\beta)}\min\{E_J(d,\beta),E_P(d,\beta)\}", _tails),
        ("rejection_rate", r"\widehat\alpha_{M,n}(d,\beta)", rate, _study),
    ]
    for name, p in (("johnson", "J"), ("pearson", "P")):
        head = rf"\widehat p_{p}"
        rows += [
            (f"{name}_pvalue", rf"{head}(t;d,\beta)", rf"1-F_{{{p},d,\beta}}(t)", _tails),
            (f"{name}_observed", head, rf"{head}(T_{{n,\beta}};d,\beta)", _tails),
        ]
    for name, head, derived, examples in rows:
        relation = "=" if head else ""
        yield Expectation(f"definitions/{name}", head, derived, FREE, "", relation, False, examples)


@lru_cache(maxsize=1024)
def _distribution(method: str, d: int, beta: float) -> Distribution:
    try:
        return null_distribution(d, beta, method=method)
    except ConvergenceError as error:
        raise ValueError(error) from None


def quantities() -> dict[Any, Any]:
    """What we compute from the spectrum and the fits."""
    cases: set[Case] = set()

    def at(d: float, beta: float) -> Case:
        cases.add(pair := case(Parameters(f"{d:g}", repr(float(beta)))))
        if len(cases) > limits.MAX_CASES:
            raise LimitExceeded(limits.TOO_MANY_CASES)
        return pair

    def fit(method: str, d: float, beta: float) -> Distribution:
        return _distribution(method, *at(d, beta))

    def eigenvalue(j: float, beta: float, d: float) -> float:
        values = spectrum(*at(d, beta))
        position = int(np.searchsorted(values.multiplicities.cumsum(), j))
        if j < 1 or j % 1 or position == len(values.eigenvalues):
            raise ValueError(f"no eigenvalue has the number {j:g}")
        return float(values.eigenvalues[position])

    return {
        **dict(zip(("J", "P", "L_2", "L_3"), METHODS, strict=True)),
        ("d", r"\beta"): PAPER.grid,
        (r"\alpha",): TAIL_LEVELS,
        r"\mathrm{ref}": "spectral",
        r"\lambda_": eigenvalue,
        "T_": lambda beta, *rest: _distribution("spectral", *at(rest[-1], beta)),
        "F_": lambda index, t: fit(*index).cdf(t),
        r"\widehat{p}_": lambda method, t, d, beta: fit(method, d, beta).sf(t),
        "q_": lambda level, method, d, beta: fit(method, d, beta).isf(1 - level),
        "R_": lambda alpha, method, d, beta: limit.tail_error(*at(d, beta), alpha, method),
        "E_": lambda method, d, beta: limit.max_tail_error(*at(d, beta), method),
    }


@cache
def _sample() -> list[_Values]:
    """The mean, S_n and Y_j that the library's residuals imply, which it keeps up to a rotation."""
    n, d = 7, 3
    x = np.random.default_rng(0).gamma(2, size=(n, d))
    residuals = scaled_residuals(x)
    fit, *_ = np.linalg.lstsq(np.column_stack([np.ones(n), residuals]), x)
    mean, root = fit[:1].T, fit[1:]
    left, _, right = np.linalg.svd(root)

    def row(matrix: Any, j: float) -> Any:
        return dict(enumerate(matrix[:, :, None], start=1))[int(j)]

    values = {"n": n, "d": d, "S_n": root.T @ root, r"\overline{X}_n": mean, r"\overline{X}": mean}
    rows = {"X_": partial(row, x), "Y_": partial(row, residuals @ left @ right)}
    return [{**values, **rows, "j": j} for j in (2, 5)]


def _tails() -> Iterator[_Values]:
    for (d, beta), method, alpha in product(((2, 1.0), (3, 0.5)), METHODS, (0.05, 0.001)):
        t = float(_distribution(method, d, beta).isf(3 * alpha))
        values = {"d": d, r"\beta": beta, "M": method, r"\alpha": alpha, "t": t, r"T_{n,\beta}": t}
        yield quantities() | values


def _study() -> Iterator[_Values]:
    """The study counts the statistics that reach the critical value, and takes no p-values."""
    statistics = np.linspace(1.2, 0.1, 40)
    for method, alpha in product(METHODS[:2], (0.05, 0.01)):
        fitted = _distribution(method, 2, 1.0)
        rate = np.mean(statistics >= fitted.isf(alpha))
        pvalues = {(method, r): p for r, p in enumerate(np.ravel(fitted.sf(statistics)), start=1)}
        yield {
            **{"d": 2, r"\beta": 1.0, "n": 20, "t": 0, "M": method, r"\alpha": alpha},
            "B_n": len(statistics),
            r"\widehat{p}_": lambda index, *_, pvalues=pvalues: pvalues[index],
            r"\widehat{\alpha}_": lambda *at, rates={((method, 20), 2, 1.0): rate}: rates[at],
        }


def _pearson() -> Iterator[_Values]:
    """Our densities of Types VI and IV about their means, with Pearson's constants."""
    for pair, score in product(((2, 1.0), (5, 1.0)), (-0.7, 1.9)):
        fitted, moments = _distribution("pearson", *pair), limit_moments(*pair)
        sigma, skewness, kurtosis = fitted.std(), moments.skewness, 3 + moments.excess_kurtosis
        divisor, step = 10 * kurtosis - 12 * skewness**2 - 18, _STEP * sigma

        def density(x: float, fitted: Distribution = fitted) -> Any:
            return fitted.pdf(fitted.mean() + x)

        yield {
            "x": score * sigma,
            "f": density,
            "f'": lambda x, f=density, h=step: (f(x + h) - f(x - h)) / (2 * h),
            "a": -sigma * skewness * (kurtosis + 3) / divisor,
            "c_0": sigma**2 * (4 * kurtosis - 3 * skewness**2) / divisor,
            "c_1": sigma * skewness * (kurtosis + 3) / divisor,
            "c_2": (2 * kurtosis - 3 * skewness**2 - 6) / divisor,
        }
