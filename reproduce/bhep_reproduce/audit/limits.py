"""The limits past which a source is refused, and the two ways in which reading can fail."""

MEBIBYTE = 2**20

MAX_ARCHIVE_BYTES = 64 * MEBIBYTE  # packed and unpacked
MAX_ARCHIVE_MEMBERS = 5_000
MAX_MAIN_FILES = 20  # in one archive
MAX_TEXT_BYTES = MEBIBYTE  # all the LaTeX that is read, and again after macro expansion
MAX_TEXT_TOKENS = 150_000  # commands, braces and runs of text, after expansion
MAX_INPUT_DEPTH = 16
MAX_INPUT_FILES = 500
MAX_MACRO_CALLS = 100_000
MAX_MACRO_TOKENS = 1_000_000  # put back into the input by macros
MAX_NESTING = 40  # of braces, brackets and environments
MAX_FORMULAS = 5_000  # inline ones too; the published paper has about 400
MAX_TABLES = 200
MAX_FORMULA_CHARACTERS = 250_000  # in all formulas and tables
MAX_FORMULA_TOKENS = 10_000
MAX_EXPONENT = 1_000  # absolute value, at d = 2
MAX_NUMBER_DIGITS = 100
MAX_ALGEBRA_STEPS = 500_000  # products of two monomials, for one comparison
MAX_AUDIT_STEPS = 10 * MAX_ALGEBRA_STEPS
MAX_CHECKED_STATEMENTS = 250  # the published paper has about 120
MAX_CLAIM_SECONDS, MAX_DRAFT_SECONDS = 5, 120  # of processor time, with --standalone
MAX_CLAIM_BYTES = 1000 * MEBIBYTE
MAX_TABLE_CELLS = 500  # in one of the seven tables
MAX_CASES = 80  # pairs (d, beta) in the tables and the text; the published paper has 35
MAX_TEXT_FIGURES = 5_000

TOO_MANY_FIGURES = f"the text is past the limit of {MAX_TEXT_FIGURES:,} figures"
TOO_MANY_CASES = f"the figures are past the limit of {MAX_CASES} pairs (d, beta)"
TOO_DEEP = f"nesting is past the limit of {MAX_NESTING} levels"


class UnusableSource(ValueError):
    """The input cannot be audited at all. The command exits with status 2."""


class LimitExceeded(UnusableSource):
    """The input is past one of the limits above."""


class Unreadable(ValueError):
    """One formula or figure has no certain meaning. `token` says where in the formula."""

    def __init__(self, reason: str, token: int | None = None) -> None:
        super().__init__(reason)
        self.token = token
