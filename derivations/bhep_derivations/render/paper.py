"""Where Ebner and Henze's paper states each result: by equation if it has a number."""

from sympy import Expr, Mul, symbols

from bhep_derivations.render.forms import product_of, sum_of
from bhep_derivations.symbolic.symbols import beta, d

# By the paper's own labels, so that a test can hold the numbers to its source.
EQUATIONS = {
    "chisquare_rep": 1,
    "cumulants_trace": 2,
    "cumulants_integral": 3,
    "pearsonVI_skew": 4,
    "pearsonVI_kurt": 5,
    "pearsonIV_skew": 6,
    "pearsonIV_kurt": 7,
    "spectral_cumulant_check": 8,
    "Ggenerator": 9,
    "J4subset": 10,
    "class4": 11,
    "class3": 12,
    "class2a": 13,
    "class2o": 14,
    "class1": 15,
    "class0": 16,
    "J4": 17,
}
LIMIT = "Section 2"
THEOREM = "Theorem 2.2"
JOHNSON = "Section 3.1"
PEARSON = "Section 3.2"
LOGNORMAL = "Section 3.3"
APPENDIX = "Appendix A"
LEMMA = "Lemma A.1"


def equation(label: str) -> str:
    """As in "eq. (9)", or nothing if the paper has no such equation."""
    return f"eq. ({EQUATIONS[label]})" if label in EQUATIONS else ""


def third_cumulant_brackets() -> dict[str, tuple[int, list[Expr]]]:
    """By class, the brackets of kappa_3 as the paper prints them: a number, and the other terms.

    They serve only to show that the derived formula is the printed one.
    """
    A, B, C = symbols("a_beta b_beta c_beta", positive=True)

    def term(number: int, rising: list[int], power: int, below: Expr) -> Expr:
        factors = (sum_of(d, k) if k else d for k in rising)
        return product_of(number, *factors, beta**power, *Mul.make_args(1 / below))

    return {
        "2": (
            2,
            [
                term(1, [0], 4, A**2),
                term(2, [0], 6, A * C),
                term(2, [0], 8, A**2 * C),
                term(1, [0, 2], 12, A**2 * C**2),
            ],
        ),
        "1": (
            4,
            [
                term(4, [0], 4, B),
                term(4, [0], 6, A * B),
                term(1, [0, 2], 8, A**2 * B),
                term(3, [0, 2], 12, A**2 * B**2),
            ],
        ),
        "0": (
            8,
            [
                term(12, [0], 4, A**2),
                term(8, [0], 6, A**3),
                term(6, [0, 2], 8, A**4),
                term(1, [0, 2, 8], 12, A**6),
            ],
        ),
    }
