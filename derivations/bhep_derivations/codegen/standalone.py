"""The four moments of the statistic as one file of R or C, for plain doubles.

The templates hold what no kernel changes: the series for small beta, and Pearson's tail. The
derivation fills in the closed forms, the cumulants' factors, the features that the kernel drops
from the series, and the constants of Pearson's equation. For the paper's hypothesis a second
template follows, which corrects the moments for the sample size.
"""

from importlib.resources import files
from string import Template
from textwrap import indent

from sympy import Symbol, expand, fraction, rcode

from bhep_derivations.codegen import corrections
from bhep_derivations.codegen.arithmetic import C, Language, R
from bhep_derivations.codegen.statistic import eigenvalue_ratio
from bhep_derivations.symbolic import Estimated, pearson
from bhep_derivations.symbolic.cumulants import ClassSum, derive_cumulant
from bhep_derivations.symbolic.kernel import derive_kernel
from bhep_support import __version__, correction_rule
from bhep_support.checks import BOTH_ESTIMATED

# The range in which the tests hold the files to their accuracy.
MAX_DIMENSION, MIN_BETA, MAX_BETA = 100, 0.01, 20
# A closed form has a relative error of about (d + 4) units in the last place times its
# cancellation, the sum of the terms' sizes over their sum. This keeps it near 1e-12.
MAX_LOSS = 20_000
# The most rows of a Gram matrix. They are needed at d = 1, where the series serves to beta = 1.4.
SERIES_SIZE = 64
# Of 20 bits each. At beta = 0.01 the terms in 1/n cancel by 50 digits, and these leave over 20.
LIMBS = 16

_C_USAGE = """//
//     int bhep_moments_n(int n, int d, double beta, double out[4]);
//
// does the same for n >= d + 2 rows, with the terms in 1/n and 1/n^2 of the four cumulants. Where
// no distribution fits the result, it stores four NaNs and returns 2.
//
//     int bhep_is_validated(int n, int d, double beta);
//
// returns 1 where Pearson's fit to those moments is known to hold its level, and else 0.
"""
_R_USAGE = """#
#     bhep_moments(d, beta, n = Inf)
#     bhep_pvalue(t, d, beta, n = Inf, minus_one = FALSE)
#
# do the same for n >= d + 2 rows, with the terms in 1/n and 1/n^2 of the four cumulants. Both stop
# where no distribution fits. The second warns where it is not known to hold its level.
"""


class _Template(Template):
    delimiter = "@"  # R has its own use for the dollar sign.


def c_source(estimated: Estimated) -> str:
    """A file that defines `bhep_moments`, and for the paper's hypothesis `bhep_moments_n`."""
    cumulants, takes_n = _cumulants(estimated), estimated == BOTH_ESTIMATED
    limit = _filled(
        "moments.c.in",
        estimated,
        usage=_C_USAGE if takes_n else "",
        closed_forms="\n".join(map(_c_function, cumulants)),
        max_terms=max(len(cumulant.terms) for cumulant in cumulants),
    )
    return limit + _corrections("corrections.c.in", corrections.c_tables()) if takes_n else limit


def r_source(estimated: Estimated) -> str:
    """A file that defines `bhep_moments` and `bhep_pvalue`."""
    takes_n = estimated == BOTH_ESTIMATED
    limit = _filled(
        "moments.R.in",
        estimated,
        usage=_R_USAGE if takes_n else "",
        at_sample_size=(
            ".bhep_corrected(limit, d, beta, n)"
            if takes_n
            else 'stop("n must be Inf: the corrections need an estimated mean and covariance")'
        ),
        closed_forms="\n".join(map(_r_function, _cumulants(estimated))),
        pearson_constants=indent("\n".join(_pearson_constants()), "  "),
    )
    return limit + _corrections("corrections.R.in", corrections.r_tables()) if takes_n else limit


def _corrections(name: str, tables: dict[str, object]) -> str:
    constants = {
        key.lower(): value for key, value in vars(correction_rule).items() if key.isupper()
    }
    return _template(name).substitute(constants | tables, limbs=LIMBS)


def _template(name: str) -> Template:
    return _Template(files(__package__).joinpath("templates", name).read_text(encoding="utf-8"))


def _cumulants(estimated: Estimated) -> list[ClassSum]:
    return [derive_cumulant(order, derive_kernel(estimated)) for order in (1, 2, 3, 4)]


def _filled(name: str, estimated: Estimated, **parts: object) -> str:
    degrees = [k for k, c in enumerate(derive_kernel(estimated).coefficients) if c]
    dropped = (sum(k >= l and (k - l) % 2 == 0 for k in degrees) for l in range(3))
    return _template(name).substitute(
        parts,
        version=__version__,
        estimated=" and ".join(estimated) or "none",
        scales=", ".join(str(cumulant.scale) for cumulant in _cumulants(estimated)),
        dropped=", ".join(map(str, dropped)),
        eigenvalue_ratio=eigenvalue_ratio(),
        max_dimension=MAX_DIMENSION,
        min_beta=MIN_BETA,
        max_beta=MAX_BETA,
        max_loss=MAX_LOSS,
        series_size=SERIES_SIZE,
    )


def _classes(cumulant: ClassSum, language: Language, comment: str, store: str) -> list[str]:
    """Statements that work out each class, and keep it by the statement `store`."""
    products = [term.base for term in cumulant.terms]
    products += [summand.numerator for term in cumulant.terms for summand in term.summands]
    lines = language.define_g(*products)
    for index, term in enumerate(cumulant.terms):
        lines += ["", f"{comment} Class {term.symmetry.name}: {term.symmetry.description}"]
        lines += language.constants(term)
        lines.append(store.format(index=index, weight=term.weight, P=1 if term.is_plain else "P"))
    return lines


def _c_function(cumulant: ClassSum) -> str:
    lines = _classes(cumulant, C, "//", "terms[{index}] = make_term({weight}, D, {P});")
    variables = [name for name in "gDPN" if any(line.startswith(f"{name} =") for line in lines)]
    unused = [] if "P" in variables else ["(void)d;"]
    body = [f"double {', '.join(variables)};", *unused, *lines, f"return {len(cumulant.terms)};"]
    head = f"static int terms_{cumulant.order}(double d, double b, Term terms[])"
    return "\n".join([head, "{", indent("\n".join(body), "    "), "}\n"])


def _r_function(cumulant: ClassSum) -> str:
    lines = _classes(
        cumulant, R, "#", "terms <- rbind(terms, c(weight = {weight}, D = D, P = {P}))"
    )
    body = indent("\n".join(["terms <- NULL", *lines, "terms"]), "  ")
    return f".bhep_terms_{cumulant.order} <- function(d, b) {{\n{body}\n}}\n"


def _pearson_constants() -> list[str]:
    """In the excess kurtosis, which keeps its digits where the kurtosis rounds to 3."""
    names = {pearson.gamma_1: Symbol("skewness"), pearson.beta_2: 3 + Symbol("excess")}
    lines = []
    for name in ("c_0", "c_1", "c_2"):
        above, below = (expand(x.subs(names)) for x in fraction(pearson.equation_constants()[name]))
        lines.append(R.assign.format(name.replace("_", ""), f"({rcode(above)}) / ({rcode(below)})"))
    return lines
