"""The declared symbols. A letter that is not here makes a formula unreadable."""

from fractions import Fraction

CLASSES = ("4", "3", "2a", "2o", "1", "0")


def _declared(names: str) -> frozenset[str]:
    return frozenset(names.split())


def class_symbol(letter: str, name: str) -> str:
    """D_3 or P_{2a}, as the reader spells them."""
    return f"{letter}_{name}" if len(name) == 1 else f"{letter}_{{{name}}}"


# Followed by (d, beta) or by nothing. With other arguments they are called.
OF_D_AND_BETA = _declared(
    r"\kappa_1 \kappa_2 \kappa_3 \kappa_4 \kappa_r \mu_4 J_4 \gamma_1 \beta_2"
)
NAMES = _declared(
    r"""
    d \beta b g a_\beta b_\beta c_\beta n r j k \ell e i \pi \infty \cdots \partial
    s t u v x y q p m \nu a \mu \sigma \tau \eta \gamma \delta \xi \lambda
    s_2 s_3 m_2 m_3 A_{m,\nu} c_{m,\nu} \gamma_1^{VI} \beta_2^{VI} \gamma_1^{IV} \beta_2^{IV}
    A E T Y Z T_\beta T_{n,\beta} q^E q_j^E \mathcal{I} \mathbb{R}
    """
).union(OF_D_AND_BETA, (class_symbol(letter, name) for letter in "DP" for name in CLASSES))
# These take any subscript.
INDEXED = _declared(r"q x t Y N \lambda \mathcal{L}")
# A bracket after one of these holds arguments. After any other name it holds a factor.
FUNCTIONS = _declared(
    r"""
    K B C f_Y \Delta \Gamma \Phi \mathcal{G} \varphi_\beta \psi_n
    \widehat{p}_J \widehat{p}_{L_2} \widehat{p}_{L_3}
    """
)
# These act on what follows, with or without brackets.
OPERATORS = _declared(
    r"\exp \log \arctan \det \mathrm{arsinh} \mathrm{tr} \mathrm{Var} \mathbb{E} \mathbf{1}"
)

# Each of these is greater than its bound, which decides how roots may be split.
LOWER_BOUNDS: dict[str, int | Fraction] = {
    **dict.fromkeys(NAMES - {r"\nu", r"\eta", r"\gamma", r"\xi", *"itxyTYZ", "m_2", "m_3"}, 0),
    "q": 4,
    "m": Fraction(5, 2),
    "a": 1,
}
