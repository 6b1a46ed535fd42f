"""The public functions that return balls."""

import re
import reprlib
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from numbers import Real
from typing import TypeAlias

from flint import arb

from bhep_derivations.certified.balls import ball_of, finer, narrow, precision, with_enough_bits
from bhep_derivations.certified.determinant import Determinant
from bhep_derivations.certified.eigenvalues import descending
from bhep_derivations.certified.tails import cancelled_bits, upper_tails
from bhep_support.checks import whole_number
from bhep_support.exact_beta import exact_beta
from bhep_support.progress import progress

Exact: TypeAlias = float | str | Fraction | Decimal

# The series grow like d * beta, and the work like that times the square of the digits.
MAX_DIMENSION = 100
MIN_BETA, MAX_BETA = Fraction(1, 100), Fraction(20)
MAX_DIGITS = 300
MAX_COUNT = 1000

_ZERO = re.compile(r"[-+]?(0+\.?0*|\.0+)([eE][-+]?\d+)?", re.ASCII)


def certified_sf(x: Exact, d: int, beta: Exact, digits: int = 30) -> arb:
    """A ball that is proved to hold P(T > x), for the limit distribution of the BHEP statistic.

    The hypothesis is the paper's: the mean and the covariance matrix are estimated. The manual's
    page on certified results proves each bound that enters the ball.

    Parameters
    ----------
    x : number or str
        A value of the statistic: 0, or of a size from 1e-100 to 1e100. It is taken exactly, so pass
        "0.1" for one tenth. The tail is 1 unless x is positive.
    d : int
        The dimension, from 1 to 100.
    beta : number or str
        The smoothing parameter, from 0.01 to 20. It is taken exactly too.
    digits : int, optional
        The ball's width is at most ``10**-digits`` times its value. From 1 to 300.

    Returns
    -------
    flint.arb
        It prints at python-flint's precision, which is left as it was. ``.str(30)`` shows more.

    Raises
    ------
    ValueError
        If an argument is outside its range, or the width cannot be reached.

    See Also
    --------
    bhep.null_distribution : The same tail in doubles, in microseconds and without a proof.

    Examples
    --------
    >>> import bhep_derivations as bd
    >>> tail = bd.certified_sf("0.5", 2, 1)
    >>> tail.str(30, radius=False)
    '0.0817444930040220833988690886977'
    >>> tail > 0.05
    True
    """
    point, (d, smoothing, digits) = _exact_x(x), _checked(d, beta, digits)
    if point <= 0:
        return arb(1)

    def enclose(bits: int) -> arb:
        with precision(finer(bits + cancelled_bits(d, smoothing, ball_of(point)))):
            return narrow(upper_tails(d, smoothing, [ball_of(point)], bits)[0], digits)

    return with_enough_bits(enclose, digits, "the tail")


def certified_eigenvalues(d: int, beta: Exact, count: int, digits: int = 30) -> list[arb]:
    """Balls that are proved to hold the largest distinct eigenvalues of the BHEP operator.

    They descend and do not overlap, and no other eigenvalue lies above or between them.

    Parameters
    ----------
    d, beta, digits
        As in `certified_sf`.
    count : int
        How many, from 1 to 1,000.

    Returns
    -------
    list of flint.arb

    Raises
    ------
    ValueError
        If an argument is outside its range, or two eigenvalues cannot be told apart.

    See Also
    --------
    bhep.spectrum : The eigenvalues in doubles, with their multiplicities.

    Examples
    --------
    >>> import bhep_derivations as bd
    >>> [each.str(10, radius=False) for each in bd.certified_eigenvalues(1, 1, 2)]
    ['0.07427483904', '0.04481043306']
    """
    d, smoothing, digits = _checked(d, beta, digits)
    count = whole_number("count", count, maximum=MAX_COUNT)

    def enclose(bits: int) -> list[arb]:
        found = []
        with progress("Enclosing eigenvalues", count) as advance:
            for eigenvalue in islice(descending(Determinant(d, smoothing), bits), count):
                found.append(narrow(eigenvalue, digits))
                advance(1)
        return found

    return with_enough_bits(enclose, digits, "the eigenvalues")


def _checked(d: object, beta: object, digits: object) -> tuple[int, Fraction, int]:
    dimension, smoothing = whole_number("d", d, maximum=MAX_DIMENSION), exact_beta(beta)
    if not MIN_BETA <= smoothing <= MAX_BETA:
        raise ValueError(
            f"beta must lie between {float(MIN_BETA):g} and {MAX_BETA}, not {reprlib.repr(beta)}"
        )
    return dimension, smoothing, whole_number("digits", digits, maximum=MAX_DIGITS)


def _exact_x(x: object) -> Fraction:
    """The exact value of x, which unlike beta may be 0 or negative."""
    if isinstance(x, str | Decimal):
        text = str(x).strip()
        is_zero, is_negative = bool(_ZERO.fullmatch(text)), text.startswith("-")
        size: object = text.removeprefix("-")
    elif isinstance(x, Real) and not isinstance(x, bool):
        is_zero, is_negative, size = x == 0, x < 0, abs(x)
    else:
        is_zero, is_negative, size = False, False, x
    try:
        return Fraction(0) if is_zero else exact_beta(size) * (-1 if is_negative else 1)
    except ValueError:
        raise ValueError(
            'x must be 0 or a number of a size from 1e-100 to 1e100, such as 0.5, "0.1" or "1/3", '
            f"not {reprlib.repr(x)}"
        ) from None
