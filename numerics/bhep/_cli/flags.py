"""The parser, and the flags that several subcommands share. Nothing here may import NumPy."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from bhep._util.defaults import DEFAULT_A, DEFAULT_RESAMPLES, METHODS, TESTS
from bhep_support.checks import positive_number, whole_number
from bhep_support.command import UNUSABLE_INPUT, printable


class Parser(argparse.ArgumentParser):
    """A parser with short errors, which takes -99,-88 and -1e30 for values, as Python 3.14 does."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        text = f"{self.prog}: error: {printable(message)}\nSee `{self.prog} --help`.\n"
        self.exit(UNUSABLE_INPUT, text)


def add_setting_flags(parser: argparse.ArgumentParser) -> None:
    """What fixes a null distribution where there are no data."""
    add = parser.add_argument
    add("--d", type=whole_type("d", 1), required=True, help="dimension")
    add_statistic_flags(parser, "BHEP's smoothing parameter, or hz with --n")
    add("--n", type=whole_type("n", 1), help="sample size (default: the limit distribution)")
    add(
        "--estimated",
        choices=("both", "none"),
        default="both",
        metavar="WHICH",
        help="both (the default), or none if the mean and the covariance were given",
    )
    add_method_flags(parser)


def add_statistic_flags(
    parser: argparse.ArgumentParser, beta_help: str, default_beta: float | None = None
) -> None:
    """--test, with --beta for BHEP and -a for the others."""
    add = parser.add_argument
    tests = f"the statistic: {', '.join(TESTS)} (default: bhep)"
    add("--test", type=str.lower, choices=TESTS, default="bhep", metavar="NAME", help=tests)
    add("--beta", type=beta_type, default=default_beta, metavar="B", help=beta_help)
    defaults = ", ".join(f"{name} {a:g}" for name, a in DEFAULT_A.items())
    add(
        "-a",
        "--a",
        type=_number_type(lambda value: positive_number("a", value)),
        metavar="A",
        help=f"the other statistics have the weight exp(-a |t|^2) (defaults: {defaults})",
    )


def add_method_flags(parser: argparse.ArgumentParser) -> None:
    """--method, and those of `add_simulation_flags`."""
    parser.add_argument(
        "--method",
        choices=METHODS,
        default="auto",
        metavar="M",
        help=f"{', '.join(METHODS)} (default: auto, the cheapest one that is calibrated)",
    )
    add_simulation_flags(parser)


def add_simulation_flags(parser: argparse.ArgumentParser) -> None:
    """--n-resamples and --seed, and --json."""
    parser.add_argument(
        "--n-resamples",
        type=whole_type("the number", 1),
        default=DEFAULT_RESAMPLES,
        metavar="COUNT",
        help="Monte Carlo samples (default: %(default)s)",
    )
    parser.add_argument(
        "--seed", type=whole_type("the seed", 0), metavar="S", help="Monte Carlo seed"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with all digits")


def add_numbers_flag(
    parser: argparse.ArgumentParser,
    flag: str,
    check: Callable[[object], object],
    metavar: str,
    purpose: str,
) -> None:
    """A flag for a list of numbers, parted by spaces or commas, that each pass `check`."""
    convert = _number_type(check)
    parser.add_argument(
        flag,
        type=lambda word: [convert(item) for item in word.strip(",").split(",")],
        nargs="+",
        action=_ExtendByLists,
        metavar=metavar,
        help=purpose,
    )


class _ExtendByLists(argparse.Action):
    def __call__(
        self, parser: object, namespace: argparse.Namespace, values: Any, flag: object = None
    ) -> None:
        earlier = getattr(namespace, self.dest) or []
        setattr(namespace, self.dest, [*earlier, *(item for items in values for item in items)])


def whole_type(name: str, minimum: int) -> Callable[[str], object]:
    """The argument type of a whole number."""
    return _number_type(lambda value: whole_number(name, value, minimum))


def beta_type(text: str) -> object:
    """The argument type of a positive number or hz."""
    check = _number_type(lambda value: positive_number("beta, unless hz,", value))
    return "hz" if text.lower() == "hz" else check(text)


def _number_type(check: Callable[[object], object]) -> Callable[[str], object]:
    """An argument type from one of the library's checks, so that both refuse in the same words."""

    def convert(text: str) -> object:
        try:
            return check(_as_number(text))
        except ValueError as problem:
            raise argparse.ArgumentTypeError(str(problem)) from None

    return convert


def _as_number(text: str) -> object:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text
