"""Reading beta as an exact fraction, for results with more digits than a float has."""

import re
import reprlib
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real

_MAX_BETA = 10**100
_MAX_CHARACTERS = 4000
_MAX_BITS = 100_000
# The exponent is kept short, since Fraction would work out 10^exponent in full.
_NUMBER = re.compile(r"\+?(\d+/0*[1-9]\d*|(\d+(\.\d*)?|\.\d+)([eE][-+]?\d{1,4})?)", re.ASCII)


def exact_beta(beta: object, name: str = "beta") -> Fraction:
    """The exact value of a number, or of text such as "0.1", "1e-3" or "1/3"."""
    value = _as_fraction(beta, name)
    if value is not None and max(abs(value.numerator), value.denominator).bit_length() > _MAX_BITS:
        raise ValueError(f"{name} must be a ratio of integers of at most {_MAX_BITS:,} bits")
    # Rounding first lets the floats 1e-100 and 1e100 in, which lie just off the powers of ten.
    if value is None or not (0 < value < 2 * _MAX_BETA and 1e-100 <= float(value) <= 1e100):
        huge = (
            isinstance(beta, Rational) and value is not None and value.numerator**2 > _MAX_BETA**4
        )
        shown = "a number of hundreds of digits" if huge else reprlib.repr(beta)
        raise ValueError(
            f'{name} must be a positive number from 1e-100 to 1e100, such as 0.5, "0.1" or "1/3", '
            f"not {shown}"
        )
    return value


def _as_fraction(beta: object, name: str) -> Fraction | None:
    if isinstance(beta, str | Decimal):
        text = str(beta).strip()
        if len(text) > _MAX_CHARACTERS:
            raise ValueError(f"{name} must be written in at most {_MAX_CHARACTERS:,} characters")
        return Fraction(text) if _NUMBER.fullmatch(text) else None
    if isinstance(beta, bool) or not isinstance(beta, Real):
        return None
    if isinstance(beta, Rational):
        return Fraction(int(beta.numerator), int(beta.denominator))
    if not 0 < float(beta) < float("inf"):
        return None
    if hasattr(beta, "_mpf_"):  # mpmath's and SymPy's floats
        _, mantissa, exponent, _ = beta._mpf_
        return int(mantissa) * Fraction(2) ** int(exponent)
    return Fraction(*getattr(beta, "as_integer_ratio", float(beta).as_integer_ratio)())
