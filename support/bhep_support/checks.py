"""Checks of scalar arguments, shared so that every entry point refuses in the same words."""

import math
import operator
from collections.abc import Collection
from numbers import Real

# The paper's hypothesis leaves both parameters of the normal distribution open.
BOTH_ESTIMATED = ("mean", "covariance")
# Far beyond any data, and low enough for D^(-d/2) to stay in the range of decimals.
MAX_FORMULA_DIMENSION = 10**9


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def whole_number(name: str, value: object, minimum: int = 1, maximum: int | None = None) -> int:
    """`value` as an int, if it is a whole number in the given range."""
    if not (_is_number(value) and isinstance(value, Real) and _is_whole(value)):
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    number = operator.index(math.floor(value))
    if number < minimum:
        raise ValueError(f"{name} must be at least {minimum:,}, not {number:,}")
    if maximum is not None and number > maximum:
        raise ValueError(f"{name} must be at most {maximum:,}, not {number:,}")
    return number


def _is_whole(value: Real) -> bool:
    try:
        return value == math.floor(value)
    except (OverflowError, ValueError):
        return False


def positive_number(name: str, value: object) -> float:
    """`value` as a float, if it is positive and finite."""
    if _is_number(value) and isinstance(value, Real):
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        if 0 < number < math.inf:
            return number
    raise ValueError(f"{name} must be a positive, finite number, not {value!r}")


def probability(name: str, value: object) -> float:
    """`value` as a float, if it lies strictly between 0 and 1."""
    if _is_number(value) and isinstance(value, Real) and not value <= 0 and value < 1:
        return float(value)
    raise ValueError(f"{name} must lie strictly between 0 and 1, not {value!r}")


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """`value`, if it is among the choices."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value
