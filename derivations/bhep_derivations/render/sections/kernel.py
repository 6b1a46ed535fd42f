"""From the influence of one observation to the kernel K(s, t), for either transform."""

from sympy import Expr, Poly, S, exp, expand, sqrt

from bhep_derivations.render import paper
from bhep_derivations.render.forms import (
    NORMS,
    ascending,
    envelope,
    in_reading_order,
    product_of,
    sum_of,
)
from bhep_derivations.render.steps import Formula, Step
from bhep_derivations.symbolic import Estimated
from bhep_derivations.symbolic.kernel import influence, lost_polynomial, moved_moments, u
from bhep_derivations.symbolic.symbols import t, w
from bhep_support.checks import BOTH_ESTIMATED


def kernel_steps(estimated: Estimated, sign: int = -1) -> list[Step]:
    """The sign is -1 for the characteristic function, and 1 for the moment generating function."""
    transform = "characteristic function" if sign < 0 else "moment generating function"
    i, half = ("i ", "-|t|^2/2") if sign < 0 else ("", "|t|^2/2")
    mean, variance = moved_moments(u, NORMS[t], estimated)
    lost = ascending(Poly(lost_polynomial(estimated, sign), w), w)
    degrees = [str(k) for (k,) in reversed(Poly(lost_polynomial(estimated, sign), w).monoms())]
    return [
        f"{_hypothesis(estimated)} Under the hypothesis we may take the data to be standard "
        "normal in `R^d`. Let `I` be the identity matrix. To find the influence of one "
        "observation `x`, give it the weight `epsilon`, and leave the weight `1 - epsilon` to a "
        "standard normal `X`. To first order in `epsilon`, the mixture has the mean `epsilon x` "
        "and the covariance matrix `I + epsilon (x x' - I)`, whose inverse root is "
        f"`I - epsilon (x x' - I) / 2`. {_standardising(estimated)} With `u = t.x`, the inner "
        "product of `t` and the residual of `X` is therefore normal, and to first order its mean "
        "and variance are",
        Formula("m_epsilon", mean),
        Formula("v_epsilon", in_reading_order(variance), as_written=True),
        f"So the {transform} of the mixture's residual is, to first order,",
        Formula(
            "psi_epsilon(t)",
            f"(1 - epsilon) exp({i}m_epsilon {'-' if sign < 0 else '+'} v_epsilon / 2) "
            f"+ epsilon exp({i}u)",
        ),
        "The influence function is its derivative by `epsilon` at 0:",
        Formula("Psi(x, t)", _influence(estimated, sign), as_written=True),
        f"By the delta method, `n^(1/2)` times the error of the residuals' empirical {transform} "
        "is `n^(-1/2) sum_j Psi(X_j, t)`, up to a remainder that tends to 0. Its limit is a "
        "Gaussian process whose kernel `K(s, t)` is the covariance of `Psi(X, s)` and `Psi(X, t)`. "
        "To find that, expand in Hermite polynomials:",
        Formula(f"exp({i}u)", f"exp({half}) sum_(k>=0) {i.replace(' ', '^k ')}H_k(u) / k!"),
        "where `H_0(u) = 1`, `H_1(u) = u`, `H_2(u) = u^2 - |t|^2`, and so on. The influence "
        f"function is this series without its term{'s' if degrees[1:] else ''} of degree "
        f"{_listed(degrees)}. Put `w = s.t`. Hermite polynomials of `s.X` and `t.X` are "
        "uncorrelated if their degrees differ, and have the covariance `k! w^k` if both have the "
        "degree `k >= 1`. So the kernel holds the series of `exp(w)` without the same degrees:",
        Formula(
            "K(s, t)",
            product_of(envelope(sign), sum_of(exp(w), product_of(-1, lost))),
            as_written=True,
            source=paper.LIMIT if sign < 0 else "",
        ),
    ]


def _influence(estimated: Estimated, sign: int) -> Expr:
    """The wave, less a polynomial times the normal transform."""
    wave, normal = exp(sqrt(sign) * u), exp(sign * NORMS[t] ** 2 / 2)
    polynomial = expand((wave - influence(u, NORMS[t], estimated, sign)) / normal)
    terms = sorted(polynomial.as_ordered_terms(), key=_hermite_degree)
    bracket = sum_of(*map(in_reading_order, terms))
    return sum_of(wave, product_of(S.NegativeOne, bracket, normal))


def _hermite_degree(term: Expr) -> tuple[int, int]:
    degrees = [Poly(term, symbol).degree() for symbol in (u, NORMS[t])]
    return sum(degrees), degrees[1]


def _hypothesis(estimated: Estimated) -> str:
    known = [name for name in BOTH_ESTIMATED if name not in estimated]
    if not known:
        return "The mean and the covariance are estimated from the sample."
    return f"Unlike in the paper, take the {' and the '.join(known)} as known."


def _standardising(estimated: Estimated) -> str:
    actions = {"mean": "subtracts that mean", "covariance": "multiplies by that root"}
    if not estimated:
        return "Standardising by the known parameters uses neither."
    return f"Standardising {' and '.join(actions[name] for name in estimated)}."


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
