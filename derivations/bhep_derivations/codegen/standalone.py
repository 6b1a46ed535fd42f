"""The four moments of the limit distribution as one file of R or C, for plain doubles.

The templates hold what no kernel changes: the series for small beta, and Pearson's tail. The
derivation fills in the closed forms, the cumulants' factors, the features that the kernel drops
from the series, and the constants of Pearson's equation.
"""

from importlib.resources import files
from string import Template
from textwrap import indent

from sympy import Symbol, expand, fraction, rcode

from bhep_derivations.codegen.arithmetic import C, Language, R
from bhep_derivations.codegen.statistic import eigenvalue_ratio
from bhep_derivations.symbolic import Estimated, pearson
from bhep_derivations.symbolic.cumulants import ClassSum, derive_cumulant
from bhep_derivations.symbolic.kernel import derive_kernel
from bhep_support import __version__

# The range in which the tests hold the files to their accuracy.
MAX_DIMENSION, MIN_BETA, MAX_BETA = 100, 0.01, 20
# A closed form has a relative error of about (d + 4) units in the last place times its
# cancellation, the sum of the terms' sizes over their sum. This keeps it near 1e-12.
MAX_LOSS = 20_000
# The most rows of a Gram matrix. They are needed at d = 1, where the series serves to beta = 1.4.
SERIES_SIZE = 64


class _Template(Template):
    delimiter = "@"  # R has its own use for the dollar sign.


def c_source(estimated: Estimated) -> str:
    """A file that defines `bhep_moments`."""
    cumulants = _cumulants(estimated)
    return _filled(
        "moments.c.in",
        estimated,
        closed_forms="\n".join(map(_c_function, cumulants)),
        max_terms=max(len(cumulant.terms) for cumulant in cumulants),
    )


def r_source(estimated: Estimated) -> str:
    """A file that defines `bhep_moments` and `bhep_pvalue`."""
    return _filled(
        "moments.R.in",
        estimated,
        closed_forms="\n".join(map(_r_function, _cumulants(estimated))),
        pearson_constants=indent("\n".join(_pearson_constants()), "  "),
    )


def _cumulants(estimated: Estimated) -> list[ClassSum]:
    return [derive_cumulant(order, derive_kernel(estimated)) for order in (1, 2, 3, 4)]


def _filled(name: str, estimated: Estimated, **parts: object) -> str:
    degrees = [k for k, c in enumerate(derive_kernel(estimated).coefficients) if c]
    dropped = (sum(k >= l and (k - l) % 2 == 0 for k in degrees) for l in range(3))
    template = files(__package__).joinpath("templates", name).read_text(encoding="utf-8")
    return _Template(template).substitute(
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
