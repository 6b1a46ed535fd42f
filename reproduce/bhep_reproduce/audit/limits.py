"""The limits past which a source is refused, and the two ways in which reading can fail."""

MEBIBYTE = 2**20

ARCHIVE_BYTES = 64 * MEBIBYTE  # packed and unpacked
ARCHIVE_MEMBERS = 5_000
MAIN_FILES = 20  # in one archive
TEXT_BYTES = MEBIBYTE  # all the LaTeX that is read, and again after macro expansion
TEXT_TOKENS = 150_000  # commands, braces and runs of text, after expansion
INPUT_DEPTH = 16
INPUT_FILES = 500
MACRO_CALLS = 100_000
MACRO_TOKENS = 1_000_000  # put back into the input by macros
NESTING = 40  # of braces, brackets and environments
FORMULAS = 5_000  # inline ones too; the published paper has about 400
TABLES = 200
FORMULA_CHARACTERS = 250_000  # in all formulas and tables
FORMULA_TOKENS = 10_000
EXPONENT = 1_000  # absolute value, at d = 2
NUMBER_DIGITS = 100
ALGEBRA_STEPS = 500_000  # products of two monomials, for one comparison
AUDIT_STEPS = 10 * ALGEBRA_STEPS
CHECKED_STATEMENTS = 250  # the published paper has about 100
TABLE_CELLS = 500  # in one of the seven tables
CASES = 80  # pairs (d, beta) in the tables and the text; the published paper has 35
TEXT_FIGURES = 5_000


class UnusableSource(ValueError):
    """The input cannot be audited at all. The command exits with status 2."""


class LimitExceeded(UnusableSource):
    """The input is past one of the limits above."""


class Unreadable(ValueError):
    """One formula or figure has no certain meaning. `token` says where in the formula."""

    def __init__(self, reason: str, token: int | None = None) -> None:
        super().__init__(reason)
        self.token = token
