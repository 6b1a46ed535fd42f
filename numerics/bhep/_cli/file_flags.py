"""The flags that say which data to read, and how. `dataset.read_dataset` acts on them."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Mapping

from bhep._cli.flags import whole_type

_MARKS = {"comma": ",", "space": " ", "none": ""}
_DELIMITERS = {**_MARKS, "tab": "\t", "\\t": "\t", "semicolon": ";", "pipe": "|"}


def add_file_flags(parser: ArgumentParser) -> None:
    """FILE, the choice of columns and groups, and the answers to the readers' guesses."""
    file = parser.add_argument(
        "file",
        metavar="FILE",
        help="a table: text, a workbook, SPSS, Stata, SAS, R, Parquet, Feather or NumPy, "
        "also compressed; - is standard input",
    )
    file.required = False  # --by may have taken it: see `file_and_by`.
    add_columns_flag(
        parser,
        "--columns",
        "columns to test, by name, position from 1 or range such as Q1:Q9 "
        "(default: all measurements)",
    )
    add_columns_flag(parser, "--exclude", "columns to leave out")
    parser.add_argument(
        "--by",
        nargs="+",
        action="append",
        default=[],
        metavar="COLUMN",
        help="test each group of rows with the same labels in these columns",
    )
    parser.add_argument(
        "--nan-policy",
        choices=("raise", "omit", "impute", "propagate"),
        default="raise",
        help="on missing values: stop (the default), leave their rows out, draw them from the "
        "fitted normal distribution, or report NaN",
    )
    _add_guess_flags(parser)


def add_columns_flag(parser: ArgumentParser, flag: str, purpose: str) -> None:
    """A flag for a list of columns, which is empty by default."""
    parser.add_argument(
        flag, nargs="+", action="extend", default=[], metavar="COLUMN", help=purpose
    )


def file_and_by(arguments: Namespace) -> tuple[str, list[str]]:
    """FILE and the words of --by, which also takes the file in `--by Species iris.csv`."""
    file, lists = arguments.file, [list(words) for words in arguments.by]
    if file is None:
        file = next((words.pop() for words in reversed(lists) if len(words) > 1), None)
    if file is None:
        raise ValueError("FILE is missing; name it before any flag that takes a list")
    return file, [word for words in lists for word in words]


def _add_guess_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file (guessed unless given)").add_argument
    count = whole_type("the number", 0)
    add("--sheet", help="sheet, or table in a zip, npz or RData file, by name or position from 1")
    add("--encoding", help="such as utf-8, cp1251 or shift-jis")
    add(
        "--delimiter",
        type=_mark(_DELIMITERS, ":!~^"),
        metavar="MARK",
        help="comma, semicolon, tab, pipe, space, or none for a single column",
    )
    add(
        "--decimal", type=_mark({"point": ".", "comma": ","}), metavar="MARK", help="point or comma"
    )
    add(
        "--thousands",
        type=_mark({**_MARKS, "point": ".", "apostrophe": "'"}),
        metavar="MARK",
        help="comma, point, space, apostrophe or none",
    )
    add(
        "--na",
        nargs="+",
        action="extend",
        default=[],
        metavar="TEXT",
        help="more marks of missing values",
    )
    add("--skip-rows", type=count, default=0, metavar="N", help="ignore the first N lines")
    add("--skip-footer", type=count, default=0, metavar="N", help="ignore the last N filled rows")
    add("--header-rows", type=count, metavar="N", help="rows of header, from which the names come")
    add("--no-header", action="store_const", const=0, dest="header_rows", help="--header-rows 0")


def _mark(names: Mapping[str, str], others: str = "") -> Callable[[str], str]:
    def convert(text: str) -> str:
        if text in names or text in (*names.values(), *others):
            return names.get(text, text)
        choices = ", ".join(filter(str.isalpha, names))
        raise ArgumentTypeError(f"must be one of {choices}, not {text!r}")

    return convert
