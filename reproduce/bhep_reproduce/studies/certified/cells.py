"""Enclosing one cell of the grid: its cumulants, fits, critical values and the tails at those."""

import json
import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product

import numpy as np
from flint import arb

from bhep_derivations.certified.balls import ball_of, narrow, with_enough_bits
from bhep_derivations.certified.johnson import johnson_fit
from bhep_derivations.certified.lognormal import three_parameter_fit, two_parameter_fit
from bhep_derivations.certified.moments import cumulant, limit_moments
from bhep_derivations.certified.pearson import pearson_fit
from bhep_derivations.certified.tails import upper_tails
from bhep_reproduce.paper.design import METHODS
from bhep_reproduce.paper.notation import plain
from bhep_reproduce.runner import Chunk, Result, RunOptions, Simulation, run_chunks
from bhep_reproduce.studies.certified.enclosures import LEVELS, Cell, Row
from bhep_reproduce.studies.certified.intervals import Interval

# The quantity, the method and the level of a ball, as a row has them.
_Key = tuple[str, str, str]
# Table 3 has one column for the first shape parameter of either type, and one for the second.
_COLUMNS = {"p": "p_or_m", "m": "p_or_m", "q": "q_or_nu", "nu": "q_or_nu"}


def enclose_cell(d: int, beta: str, digits: int) -> list[Row]:
    """The cell's balls. Each is narrower than a unit in the last of `digits` significant digits,
    before its ends are rounded outwards to those."""
    subject, smoothing = f"the cell d = {d}, beta = {beta}", Fraction(beta)

    def with_tails(bits: int) -> list[Row]:
        # A tail is less accurate than its critical value, so the fits get more digits.
        fit_digits = math.ceil(bits * math.log10(2))
        found = with_enough_bits(
            lambda bits: _fitted(d, smoothing, fit_digits, bits), fit_digits, subject
        )
        points = {key: q for key, q in found.items() if key[0] == "quantile" and isinstance(q, arb)}
        tails = upper_tails(d, smoothing, list(points.values()), bits)
        for (_, method, alpha), tail in zip(points, tails, strict=True):
            found["tail", method, alpha] = narrow(tail, digits)
        return [Row(str(d), beta, *key, *_ends(value, digits)) for key, value in found.items()]

    return with_enough_bits(with_tails, digits, subject)


def _fitted(d: int, beta: Fraction, digits: int, bits: int) -> dict[_Key, arb | str]:
    """All of a cell that needs only the cumulants."""
    moments = limit_moments(d, beta)
    named: dict[str, arb | str] = {f"kappa{r}": cumulant(r, d, beta) for r in range(1, 5)}
    named["mu4"] = (moments.excess + 3) * moments.sd**4
    named |= {"skewness": moments.skewness, "kurtosis": moments.excess + 3}
    fits = {
        "johnson": johnson_fit(moments, bits),
        "pearson": pearson_fit(moments, bits),
        "lognormal2": two_parameter_fit(moments),
        "lognormal3": three_parameter_fit(moments),
    }
    named |= {f"{method}_type": fits[method].family for method in ("johnson", "pearson")}
    for method, fit in fits.items():
        columns = _COLUMNS if method == "pearson" else {}
        named |= {f"{method}_{columns.get(name, name)}": p for name, p in fit.parameters.items()}
    found = {(name, "", ""): value for name, value in named.items()}
    for method, alpha in product(METHODS, LEVELS):
        found["quantile", method, plain(float(alpha))] = fits[method].upper_quantile(ball_of(alpha))
    return {key: narrow(v, digits) if isinstance(v, arb) else v for key, v in found.items()}


def _ends(value: arb | str, digits: int) -> tuple[str, str]:
    if isinstance(value, str):
        return value, value
    middle, radius = _exactly(value.mid()), _exactly(value.rad())
    return Interval(middle - radius, middle + radius).as_text(digits)


def _exactly(number: arb) -> Fraction:
    mantissa, exponent = number.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def _as_bytes(_: np.random.SeedSequence, d: int, beta: str, digits: int) -> Result:
    """The rows as JSON text. A result must be an array, and doubles could not hold the ends."""
    return np.frombuffer(json.dumps(enclose_cell(d, beta, digits)).encode(), np.uint8)


BALLS = Simulation("balls", 1, _as_bytes)


def enclose(cells: Sequence[Cell], digits: int, options: RunOptions) -> dict[Cell, list[Row]]:
    """The balls of each cell. The series, and so the cost, grow with beta."""
    chunks = [
        Chunk(BALLS, {"d": d, "beta": plain(float(beta)), "digits": digits}, 0, (), float(1 + beta))
        for d, beta in cells
    ]
    results = run_chunks(chunks, options, f"Balls of {digits} digits")
    return {
        cell: [Row(*row) for row in json.loads(result.tobytes())]
        for cell, result in zip(cells, results, strict=True)
    }
