"""Reading printed text: a number with its precision, a set, and the keys of an item."""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from bhep_reproduce.compare.verdict import Verdict, agrees_if
from bhep_reproduce.paper.design import BETA_RANGE, MAX_DIMENSION, Case
from bhep_reproduce.paper.item import Parameters
from bhep_reproduce.paper.notation import plain, scientific
from bhep_support.checks import one_of, probability, whole_number

_NUMBER = r"[-+]?(?:[0-9]{1,60}(?:\.[0-9]{1,60})?|\.[0-9]{1,60})(?:e[-+]?[0-9]{1,2})?"
_FIGURE = re.compile(rf"(<~|<|)({_NUMBER})(\.\.\.|)(%|)")
_PAIR = r"\(([^(),]+),([^(),]+)\)"


@dataclass(frozen=True)
class PrintedNumber:
    """A printed number. All comparisons with it are exact, in rational arithmetic."""

    digits: Decimal
    bound: str
    cut: bool
    percent: bool
    scientific: bool

    @property
    def value(self) -> Fraction:
        """The number, with a percentage as a share."""
        return Fraction(self.digits) / self._scale

    @property
    def unit(self) -> Fraction:
        """One unit in the last printed place."""
        return Fraction(10) ** self._exponent / self._scale

    @property
    def interval(self) -> tuple[Fraction, Fraction]:
        """The least and the greatest value that round, or are cut, to these digits."""
        value, unit = self.value, self.unit
        if not self.cut:
            return value - unit / 2, value + unit / 2
        return (value - unit, value) if self.digits.is_signed() else (value, value + unit)

    @property
    def _scale(self) -> int:
        return 100 if self.percent else 1

    @property
    def _exponent(self) -> int:
        return int(self.digits.as_tuple().exponent)

    def compare(self, computed: Fraction) -> tuple[Verdict, str]:
        """The verdict on this figure for a computed value, and the reason."""
        low, high = self.interval
        if not self.bound:
            same = low <= computed <= high
            if self.cut:
                return agrees_if(same), f"{'starts' if same else 'does not start'} with the digits"
            return agrees_if(same), f"{'rounds' if same else 'does not round'} to the digits"
        if computed >= (high if self.bound == "<~" else self.value):
            return "differs", "is not below the bound"
        if computed < self.value - self.unit:
            return "note", "is below the bound, by more than a unit in its last place"
        return "agrees", "is below the bound" if computed < self.value else "rounds to the bound"

    def show(self, computed: Fraction) -> str:
        """A computed value in this figure's style, with two more digits."""
        scaled, suffix = computed * self._scale, "%" if self.percent else ""
        places = max(2 - self._exponent, 0)
        if self.scientific or (scaled and abs(scaled) * 10**places < 10):
            digits = min(len(self.digits.as_tuple().digits) + 1, 12) if self.scientific else 2
            return scientific(float(scaled), digits) + suffix
        return f"{Decimal(f'{round(scaled * 10**places)}e-{places}'):f}{suffix}"


def printed_number(text: str) -> PrintedNumber:
    """The number that `text` prints."""
    match = _FIGURE.fullmatch(text)
    if match is None:
        raise ValueError(f"{text[:40]!r} is not a number")
    bound, digits, dots, percent = match.groups()
    return PrintedNumber(Decimal(digits), bound, bool(dots), bool(percent), "e" in digits)


def exact(text: str) -> Fraction:
    """A number that is meant exactly, as a key or a count is."""
    number = printed_number(text)
    if number.bound or number.cut:
        raise ValueError(f"{text!r} is not an exact number")
    return number.value


def whole(name: str, text: str, minimum: int = 1, maximum: int = 10**9) -> int:
    """A printed whole number."""
    return whole_number(name, float(exact(text)), minimum, maximum)


def pairs(text: str) -> frozenset[Case]:
    """The set that "(5,5),(10,2)" prints."""
    if not re.fullmatch(rf"({_PAIR}(,{_PAIR})*)?", text):
        raise ValueError(f"{text[:40]!r} is not a list of pairs (d,beta)")
    return frozenset(case(Parameters(d, beta)) for d, beta in re.findall(_PAIR, text))


def show_pairs(cases: frozenset[Case]) -> str:
    """The inverse of `pairs`."""
    return ",".join(f"({d},{plain(beta)})" for d, beta in sorted(cases))


def case(at: Parameters) -> Case:
    """The keys d and beta, within the range in which the spectrum is known to be accurate."""
    d, beta = whole("d", at.d, maximum=MAX_DIMENSION), float(exact(at.beta))
    least, most = BETA_RANGE
    if not least <= beta <= most:
        raise ValueError(f"beta must lie between {least:g} and {most:g}, not {at.beta}")
    return d, beta


def level(at: Parameters) -> float:
    """The key alpha."""
    return probability("alpha", float(exact(at.alpha)))


def method(at: Parameters, choices: tuple[str, ...]) -> str:
    """The key method."""
    return one_of("method", at.method, choices)
