"""The figures of the running text, and the words by which they are found."""

import re

from bhep_reproduce.audit.engine.paper import Anchor
from bhep_reproduce.audit.engine.vocabulary import FigureKind, Key, Vocabulary
from bhep_reproduce.audit.latex.plain import NUMBER, as_figure
from bhep_reproduce.paper.claims import CLAIMS
from bhep_reproduce.paper.item import Item

_N = rf"(?>{NUMBER})"
_PAIR = rf"\( ?{_N}, ?{_N} ?\)"
_AND = r"(?:, ?| and |, and | or )"
_CELL = rf"(?:{_PAIR}|d={_N}{_AND}beta={_N})"
_WORDS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_COUNT = rf"(?:\d{{1,2}}|{'|'.join(_WORDS)})"
_TYPE = r"(?:[IV]{1,4})\b"
_IS = r" ?(?:=|about) ?"
# A number that is part of a longer expression is no figure.
_START = r"(?<![\w.^{?*/+-])"
_END = r"(?![\w?^*/+=(]|[.-]\d)"


def _digits(text: str) -> str:
    return str(_WORDS.index(text) + 1) if text in _WORDS else text


def _list(text: str) -> str:
    return ",".join(as_figure(number) for number in re.findall(_N, text))


def _pairs(text: str) -> str:
    return ",".join(f"({_list(pair)})" for pair in re.findall(_CELL, text))


def _number(match: re.Match[str]) -> str:
    digits = as_figure(_digits(match["figure"])) + (match["cut"] or "")
    return f"{digits}%" if match["percent"] else digits


def _case_types(match: re.Match[str]) -> str:
    first, last = (int(_digits(match[name])) for name in ("first", "last"))
    return ",".join([match["figure"]] * first + [match["other"]] * last)


_DECIMAL = rf"(?P<figure>{_N})(?P<cut>\.\.\.)?+(?P<percent>%)?+{_END}"
_KINDS = {
    "number": FigureKind(
        rf"{_START}(?P<figure>{_N}|(?:{'|'.join(_WORDS)})(?= per ?cent))(?P<cut>\.\.\.)?+"
        rf"(?P<percent> ?%| per ?cent)?+{_END}",
        _number,
    ),
    "kappa4": FigureKind(rf"{_START}kappa_\{{4\}} ?{_PAIR}{_IS}(?=-?\d*\.\d){_DECIMAL}", _number),
    "mu4": FigureKind(
        rf"{_START}mu_\{{4\}} ?{_PAIR}(?:=[^= ]{{1,80}}?)?{_IS}(?=-?\d*\.\d){_DECIMAL}",
        _number,
    ),
    **{
        f"set of {name}": FigureKind(
            rf"\b{name} in \{{ ?(?P<figure>{_N}(?:, ?{_N}){{1,30}}) ?\}}",
            lambda match: _list(match["figure"]),
        )
        for name in ("alpha", "beta", "d", "n")
    },
    **{name: FigureKind(rf"\b{name} ?= ?{_DECIMAL}", _number) for name in "KN"},
    "least n": FigureKind(rf"\bn ?>= ?{_DECIMAL}", _number),
    "pairs": FigureKind(
        rf"(?<![}}\w])(?P<figure>{_CELL}(?:{_AND}(?:\(d,beta\)=)?{_CELL}){{0,40}})",
        lambda match: _pairs(match["figure"]),
    ),
    "johnson type": FigureKind(r"S_\{(?P<figure>[A-Z])\}", lambda match: f"S{match['figure']}"),
    "pearson type": FigureKind(rf"[Tt]ype (?P<figure>{_TYPE})", lambda match: match["figure"]),
    "either type": FigureKind(
        rf"[Tt]ypes? (?P<figure>{_TYPE}) (?:or|and)[a-z ]{{1,12}}(?:Type )?(?P<other>{_TYPE})",
        lambda match: f"{match['figure']},{match['other']}",
        in_words=True,
    ),
    "types by case": FigureKind(
        rf"first (?P<first>{_COUNT})\b.{{0,80}}?[Tt]ype (?P<figure>{_TYPE}).{{0,40}}?"
        rf"(?:last|other|remaining|final) (?P<last>{_COUNT})\b.{{0,80}}?[Tt]ype (?P<other>{_TYPE})",
        _case_types,
        in_words=True,
    ),
    "winner": FigureKind(
        r"(?P<figure>Johnson|Pearson)(?:(?!Johnson|Pearson).){0,70}"
        r"(?:more accurate|more precise|better|superior)",
        lambda match: match["figure"][0],
        in_words=True,
    ),
    "terms": FigureKind(
        r"\b(?P<figure>\d{1,9}|sixteen) (?:terms|summands)",
        lambda m: m[1].replace("sixteen", "16"),
    ),
    "classes": FigureKind(
        rf"\b(?P<figure>{_COUNT}) (?:\w+ )?(?:classes|orbits)", lambda m: _digits(m[1])
    ),
    "class names": FigureKind(
        rf"(?<![\w.])(?P<figure>\d[a-z]?(?:{_AND}\d[a-z]?){{4,8}})\b",
        lambda match: ",".join(re.findall(r"\d[a-z]?", match["figure"])),
    ),
}

_LEVEL = rf"{_N}(?: ?%)?"
_METHODS = {
    **{name: name.lower() for name in ("Johnson", "Pearson")},
    **dict.fromkeys(("two-parameter", "L_{2}"), "lognormal2"),
    **dict.fromkeys(("three-parameter", "L_{3}"), "lognormal3"),
}
_KEYS = {
    "d": Key(rf"\bd=(?:beta=)?({_N})|\bbeta=d=({_N})|(?<!2\}})\( ?({_N}), ?{_N} ?\)"),
    "beta": Key(rf"\bbeta=(?:d=)?({_N})|(?<!2\}})\( ?{_N}, ?({_N}) ?\)"),
    "n": Key(r"\bn ?<?= ?(\d+(?:,\d+){0,20})(?!\.\d)|B_\{(\d+)\}", is_list=True),
    "alpha": Key(rf"(?:alpha=|levels? (?:of )?)({_LEVEL})|({_N} ?%) (?:\w+ )?(?:rejection|level)"),
    "low": Key(rf"(?:between |\[)({_N})(?: and |, ?){_N}"),
    "high": Key(rf"(?:between |\[){_N}(?: and |, ?)({_N})"),
    "replications": Key(
        rf"{_START}(\d+(?:[, ]000)*) (?:[A-Za-z]+ ){{0,2}}(?:replication|sample|run)s",
        may_be_figure=True,
    ),
    "method": Key("|".join(map(re.escape, _METHODS)), names=_METHODS),
}
VOCABULARY = Vocabulary(
    _KINDS,
    _KEYS,
    rf"(?:{NUMBER})(?:\.\.\.)?(?: ?per ?cent)?|Johnson|Pearson"
    rf"|S_\{{[A-Z]\}}|\b(?:{_COUNT}|{_TYPE})\b",
)

_GRID = "combination|pair|cases|cells"
_ERROR = "error|e_\\{"
_ANCHORS = {
    "kappa4": Anchor("kappa4", is_equation=True),
    "mu4": Anchor("mu4", is_equation=True),
    "johnson_type": Anchor("johnson type", "johnson belongs|lies|falls|member this.case|d="),
    "pearson_types": Anchor("either type"),
    "pearson_type": Anchor("pearson type", "pearson d= beta=", 3),
    "case_pearson_types": Anchor("types by case"),
    "levels": Anchor("set of alpha"),
    "dimensions": Anchor("set of d"),
    "betas": Anchor("set of beta"),
    "sizes": Anchor("set of n"),
    "block_size": Anchor("K"),
    "max_degree": Anchor("N"),
    "spectral_discrepancy": Anchor("number", r"discrepanc|differen|deviat cumulant \*10\^"),
    "max_tail_error": Anchor("number", f"{_ERROR} johnson|pearson below|under|less|within"),
    "worst_error_but": Anchor("number", f"except|apart|aside {_ERROR} below|under|less|within"),
    "best_method": Anchor("winner", "d= beta="),
    "wins": Anchor(
        "number", rf"johnson|pearson \d.(out.)?of.|remaining|other {_GRID}", is_count=True
    ),
    "combinations": Anchor("number", rf"{_GRID} of.(the.|all.)?\d|all.\d", is_count=True),
    "worst_best_error": Anchor("number", r"at.least.one|min\{|better every|each|max"),
    "worst_best_cell": Anchor("pairs", "attain|reach|occur|achiev max", 1),
    "worst_error": Anchor("number", f"largest|max|worst {_ERROR} johnson|pearson|lognormal", 3),
    "replications_up_to": Anchor("number", r"replications|b_\{|samples n<=", is_count=True),
    "replications": Anchor("number", r"replications|b_\{|samples n=|b_\{\d", is_count=True),
    "standard_error": Anchor("number", "standard.error replications|samples"),
    "rejection_rate": Anchor("number", "rejection|rate n=|\\(\\d"),
    "liberal_from": Anchor("least n", "exceed|above|liberal", 1),
    "in_band": Anchor("number", r"between|\[ \d.(out.)?of.", is_count=True),
    "outside_band": Anchor("pairs", "exception|remaining|other|outside|except", 1),
    "largest_gap": Anchor("number", "differ|gap exceed|most|within|below level|alpha"),
    "terms": Anchor("terms", "class|orbit|symmetr", 1, part="formulas"),
    "classes": Anchor("classes", "terms|summands|symmetr", 1, part="formulas"),
    "class_names": Anchor("class names", r"class|orbit \d[a-z]", part="formulas"),
}

# The appendix counts its classes in words, before its two figures.
_APPENDIX = next(k for k, item in enumerate(CLAIMS) if item.place == "appendix")
COUNTS = {"terms": "16", "classes": "6", "class_names": "4,3,2a,2o,1,0"}
_COUNTED = (Item(f"appendix/{name}", name, text) for name, text in COUNTS.items())
TEXT_FIGURES = {
    item: _ANCHORS[item.quantity] for item in (*CLAIMS[:_APPENDIX], *_COUNTED, *CLAIMS[_APPENDIX:])
}
