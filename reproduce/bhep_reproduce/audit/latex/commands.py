"""LaTeX's commands for mathematics: their synonyms and their roles."""

import re


def _commands(names: str) -> frozenset[str]:
    return frozenset("\\" + name for name in names.split())


def _synonyms(table: dict[str, str]) -> dict[str, str]:
    return {other: usual for usual, others in table.items() for other in others.split()}


# Marks that no source can contain: its own control characters are replaced.
BREAK = "\x01"  # a new row, a column or a wide space: a new statement may start here
LOOSE_DIGIT = "\x02"
UNBALANCED = "\x03"
COMMA = "\x04"
TROUBLES = {
    LOOSE_DIGIT: "only the first of two digits is in the script or fraction; braces are missing",
    UNBALANCED: "the braces or delimiters do not match",
    COMMA: "a comma or a space in a number may be a decimal sign",
}

SYNONYMS = _synonyms(
    {
        r"\frac": r"\dfrac \tfrac \cfrac \nicefrac \sfrac",
        r"\binom": r"\dbinom \tbinom",
        r"\cdot": r"\times \cdotp \ast * · × ⋅",
        r"\cdots": r"\ldots \dots \dotsb \dotsc \dotsm …",
        r"\le": r"\leq \leqslant ≤",
        r"\ge": r"\geq \geqslant ≥",
        r"\ne": r"\neq ≠",
        r"\to": r"\rightarrow \longrightarrow \downarrow \uparrow \searrow \nearrow →",
        r"\approx": r"\simeq \doteq ≈",
        r"\max": r"\sup",
        r"\min": r"\inf",
        r"\subset": r"\subseteq",
        r"\top": r"\intercal",
        r"\log": r"\ln",
        r"\beta": "β",
        r"\widehat": r"\hat",
        r"\overline": r"\bar",
        r"\mathcal": r"\mathscr",
        r"\mathbb": r"\mathds \mathbbm \Bbb",
        r"\mathrm": r"\operatorname \mathsf \mathup",
        r"\stackrel": r"\overset \underset",
        r"\text": r"\textrm \textnormal \textup \mbox \hbox \textit",
        r"\\": r"\cr \newline \tabularnewline",
        r"\{": r"\lbrace",
        r"\}": r"\rbrace",
        r"\|": r"\Vert \lVert \rVert ‖",
        "|": r"\vert \lvert \rvert",
        "[": r"\lbrack",
        "]": r"\rbrack",
        "(": r"\lparen",
        ")": r"\rparen",
        "=": r"\coloneqq \coloneq \eqqcolon \equiv \triangleq",
        "<": r"\lt",
        ">": r"\gt",
        "-": "−",
        "^": r"\sp",
        "_": r"\sb",
        r"\mathbb{E}": r"\mathrm{E} \mathbf{E}",
        r"\mathbb{P}": r"\mathrm{P} \mathbf{P} \Pr",
        "O": r"\mathcal{O} \mathrm{O}",
        r"\mathbf{1}": r"\mathbb{1}",
        r"\mathrm{Var}": r"\mathrm{var} \mathbb{V}",
        r"\mathrm{tr}": r"\mathrm{Tr} \mathrm{trace}",
        r"\mathrm{arsinh}": r"\mathrm{asinh} \mathrm{arcsinh}",
        r"\arctan": r"\mathrm{arctan} \mathrm{atan}",
        r"\exp": r"\mathrm{exp}",
        r"\det": r"\mathrm{det}",
        ":": r"\colon \vcentcolon",
        "B": r"\mathrm{B}",
        "e": r"\mathrm{e}",
        "i": r"\mathrm{i}",
    }
) | {r"\mathrm{log}": r"\log", r"\mathrm{ln}": r"\log"}

INVISIBLE = _commands(
    ", ; : ! > / thinspace medspace thickspace negthinspace negmedspace negthickspace enspace "
    "enskip space displaystyle textstyle scriptstyle scriptscriptstyle limits nolimits nonumber "
    "notag allowbreak nobreak relax protect strut mathstrut hfill qedhere xspace ignorespaces "
    "begingroup endgroup normalsize small footnotesize boldmath break"
) | {"~", "\\ ", "\\\n", "\\\t"}
SIZES = _commands("left right middle mleft mright") | {
    rf"\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")
}
WIDE_SPACES = _commands("quad qquad")
KERNS = _commands("kern mkern hskip mskip penalty")
HIDE_ARGUMENT = _commands(
    "label tag hspace vspace mspace phantom hphantom vphantom color textcolor noalign index"
)
BETWEEN_ROWS = _commands("intertext shortintertext")
SHOW_ARGUMENT = _commands(
    "mathit mathnormal bm boldsymbol boxed smash ensuremath mathop mathbin mathrel mathord "
    "mathopen mathclose mathinner mathclap mathllap mathrlap lefteqn shoveleft shoveright"
)
FONTS = _commands("mathrm mathcal mathfrak mathbb mathbf")
ACCENTS = _commands("widehat overline tilde widetilde")
FONT_SWITCHES = {r"\rm": r"\mathrm", r"\sf": r"\mathrm", r"\cal": r"\mathcal", r"\bf": r"\mathbf"}
CONNECTIVES = re.compile(
    r"(?:[ ,.;]|\b(?:and|where|with|for|all|every|each|any|if|when|as|say|so|hence|thus|then)\b)*"
)

GRIDS = frozenset(
    {"pmatrix", "bmatrix", "matrix", "vmatrix", "smallmatrix", "array", "cases", "dcases"}
)
LAYOUTS = frozenset({"split", "aligned", "alignedat", "gathered", "multlined"})

OPENERS = {"(": ")", "[": "]", r"\{": r"\}", r"\langle": r"\rangle"}
CLOSERS = frozenset(OPENERS.values())
# Equality and convergence in distribution are one token each, whatever letter stands over them.
IN_DISTRIBUTION = {sign: rf"\stackrel{{\mathcal{{D}}}}{{{sign}}}" for sign in ("=", r"\to")}
RELATIONS = _commands("le ge ne in notin subset approx sim to").union(
    "=<>", IN_DISTRIBUTION.values()
)
BIG_OPERATORS = _commands("sum prod int max min lim")
# These act on what follows, with or without brackets.
OPERATORS = _commands(
    "exp log sin cos sinh cosh arctan det mathrm{arsinh} mathrm{tr} mathrm{Var} mathbb{E} "
    "mathbb{P} mathbf{1}"
)
