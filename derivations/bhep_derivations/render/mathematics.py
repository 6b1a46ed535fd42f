"""Formulas as LaTeX, written as an author would type them."""

import re

from sympy import Expr, ImmutableMatrix, latex

from bhep_derivations.codegen.arithmetic import unbracketed
from bhep_derivations.render.typesetting import Notation, Typesetter

_GREEK = (
    "Delta Gamma Omega Phi Psi alpha beta delta eta gamma kappa lambda mu nu omega pi psi rho "
    "sigma tau theta xi"
)
_COMMANDS = f"{_GREEK} arctan cos cosh det ell exp in int log nabla partial prod sinh sum tan"
_WORDS = {word: f"\\{word}" for word in _COMMANDS.split()}
_WORDS |= {"phi": r"\varphi", "epsilon": r"\varepsilon"}
_SIGNS = {"...": r"\dots", ">=": r"\ge", "<=": r"\le", "1F1": "{}_1F_1", "R^d": r"\mathbb{R}^d"}
_SIGNS |= {"{": r"\{", "}": r"\}", "%": r"\%", "#": r"\#", "&": r"\&", "$": r"\$"}
_VECTOR = r"[mstvxyzY](?:_(?:\w|\([^()]*\)))?"
_TOKEN = re.compile(
    r"`(?P<text>[^`]*)`"
    rf"|\|(?P<vector>{_VECTOR}(?: [-+] {_VECTOR})?)\|"
    r"|(?P<mark>[_^])(?:\((?P<group>(?:[^()]|\([^()]*\))*)\)|(?P<script>[A-Za-z0-9]+))"
    r"|(?P<sign>" + "|".join(map(re.escape, _SIGNS)) + r")"
    r"|(?P<word>[A-Za-z]{2,})"
    r"|(?P<mean>E(?=\())"
    r"|(?P<transposed>(?<=[stxV)])')"
    r"|(?P<dot>\.(?=[A-Za-z]))"
)


def mathematics(plain: str) -> str:
    """The plain notation of `steps` in LaTeX."""
    return _TOKEN.sub(_translated, plain)


def _translated(token: re.Match[str]) -> str:
    if token["text"]:
        return rf"\text{{{token['text']}}}"
    if token["vector"]:
        return rf"\|{mathematics(token['vector'])}\|"
    if token["mark"]:
        return _script(token["mark"], mathematics(token["script"] or token["group"]))
    if word := token["word"] or token["mean"]:
        is_differential = len(word) == 2 and word[0] == "d"
        name = rf"\,\mathrm{{d}}{word[1]}" if is_differential else rf"\operatorname{{{word}}}"
        return _WORDS.get(word, name)
    if token["transposed"]:
        return r"^\top"
    if token["dot"]:
        return r"^\top "
    command = _SIGNS[token["sign"]]
    runs_on = command[-1].isalpha() and token.string[token.end() :][:1].isalpha()
    return f"{command} " if runs_on else command


def _script(mark: str, text: str) -> str:
    return f"^{text}" if mark == "^" and len(text) == 1 else f"{mark}{{{text}}}"


def _leaf(leaf: Expr) -> str:
    if leaf.is_Symbol:
        return mathematics(leaf.name)
    return re.sub(r"\^\{(\w)\}", r"^\1", latex(leaf))


def _fraction(above: str, below: list[str]) -> str:
    # A lone sum needs no brackets above or below the bar, and a fraction there is set small.
    above, under = (
        unbracketed(text).replace(r"\bigg", r"\big") for text in (above, " ".join(below))
    )
    return rf"\frac{{{above}}}{{{under}}}"


_TEX = Notation(
    leaf=_leaf,
    function=mathematics,
    fraction=_fraction,
    power=lambda base, exponent: base + _script("^", mathematics(str(exponent).replace("*", " "))),
    # Brackets of a fixed size may open on one line and close on another.
    brackets=lambda text: rf"\biggl({text}\biggr)" if r"\frac" in text else f"({text})",
    unbroken=str,
    new_line="",
    indent="",
    fractions_can_break=False,
)


def as_mathematics(value: Expr | ImmutableMatrix | str, as_written: bool = True) -> str:
    """One side of a formula, on one line unless it is a matrix."""
    if isinstance(value, str):
        return _with_tall_brackets(mathematics(value))
    typeset = Typesetter(_TEX, as_written)
    if isinstance(value, ImmutableMatrix):
        rows = ("  " + " & ".join(map(typeset, row)) for row in value.tolist())
        return "\\begin{pmatrix}\n" + " \\\\\n".join(rows) + "\n\\end{pmatrix}"
    return typeset(value)


def _with_tall_brackets(tex: str) -> str:
    """Taller brackets around each sum, product and integral."""
    levels = [""]
    for sign in tex:
        if sign == "(":
            levels.append("")
        elif sign == ")":
            inner = levels.pop()
            is_tall = re.search(r"\\(sum|prod|int)(?![a-z])", inner)
            levels[-1] += rf"\Bigl({inner}\Bigr)" if is_tall else f"({inner})"
        else:
            levels[-1] += sign
    return "(".join(levels)
