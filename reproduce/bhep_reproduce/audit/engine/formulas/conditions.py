"""The conditions under which a sentence states a formula, such as "for d = 1" or "as beta -> 0"."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

from bhep_reproduce.audit.latex.document import Printed
from bhep_reproduce.audit.latex.math_tokens import Tokens, compact
from bhep_reproduce.audit.latex.statements import side_ranges
from bhep_reproduce.audit.latex.symbols import is_bare, names_in

LIMIT, RANGE = "limit", "range"

_PARAMETERS = ("d", r"\beta", "r", r"\alpha")
_ALWAYS = re.compile(
    r"[dr](?:\\ge1|\\in\\mathbb\{N\}|=1,2,(?:3,)?\\cdots)|1\\le [dr]|\\beta(?:>0|\\in\(0,\\infty\))"
    r"|0<\\beta(?:<\\infty)?|q\\in\[0,1\]\^4"
)
_LIMIT = re.compile(r"\\beta\\to(?:(0)(?:\+|\^\{\+\})?|\+?\\infty)")
_QUANTITY = re.compile(r"\\(?:kappa|mu|sigma|gamma_1|beta_2|lambda_\d)|[ER]_|\\widehat")
_DIMENSIONS = {"univariate": "1", "one-dimensional": "1", "bivariate": "2", "trivariate": "3"}
_SIZES = {
    "0": re.compile(r"small (?:\w+ ){0,2}beta"),
    r"\infty": re.compile(r"large (?:\w+ ){0,2}beta"),
}
_GENERAL = re.compile(r"\b(?:all|every|each|any|general|arbitrary)\b")
# With these words a formula may be no claim, or a claim about another statistic.
_HEDGE = re.compile(
    r"\b(?:not (?:true|hold|have|correct|valid|the case)|false|wrong|incorrect|misprint"
    r"|solv\w+|solution|instead|enough|sufficiently"
    r"|known (?:parameters?|mean|covariance)|(?:is|are|were) known|simple hypothesis)\b"
)
_CONDITIONAL = re.compile(r"\b(?:if|unless|suppose|when|whenever|provided)\b")
_MAX_READINGS = 16

Condition = tuple[str, Tokens]  # a parameter and its value; or LIMIT or RANGE
Conditions = tuple[Condition, ...]


class Readings(NamedTuple):
    """A formula holds if it does in a likely reading, and differs only if it does in every one."""

    likely: tuple[Conditions, ...] = ((),)
    others: tuple[Conditions, ...] = ()
    is_hedged: bool = False  # by something that is not understood
    used: frozenset[Printed] = frozenset()


def limit_in(tokens: Tokens) -> Condition | None:
    match = _LIMIT.fullmatch(compact(tokens))
    return (LIMIT, (match[1] or r"\infty",)) if match else None


@lru_cache(maxsize=4096)
def conditions_in(tokens: Tokens) -> Conditions | None:
    """None for a statement that is no condition, and nothing for one that always holds."""
    if _ALWAYS.fullmatch(compact(tokens)):
        return ()
    if limit := limit_in(tokens):
        return (limit,)
    ranges = side_ranges(tokens)
    *names, value = (tokens[start:end] for start, end in ranges)
    if not names or not len(names_in(tokens)) > 0 or names_in(tokens) - {*_PARAMETERS}:
        return None
    if all(tokens[end] == "=" for _, end in ranges[:-1]) and not names_in(value):
        if names == [("(", "d", ",", r"\beta", ")")] and value.count(",") == 1:
            comma = value.index(",")
            return ("d", value[1:comma]), (r"\beta", value[comma + 1 : -1])
        if all(len(name) == 1 for name in names) and "," not in value:
            return tuple((name[0], value) for name in names)
    return ((RANGE, tokens),) if any(map(is_bare, (*names, value))) else None


def readings(claim: Printed, paragraph: Sequence[Printed]) -> Readings:
    """From the claim's sentence; failing that, also from the earlier ones of its paragraph."""
    others = [p for p in paragraph if p is not claim]
    own: dict[str, list[tuple[Tokens, Printed]]] = defaultdict(list)
    earlier: dict[str, tuple[Tokens, Printed]] = {}
    for printed in others:
        for name, value in conditions_in(printed.tokens) or ():
            if printed.sentence == claim.sentence:
                own[name].append((value, printed))
            elif printed.offsets[0] < claim.offsets[0]:
                earlier[name] = value, printed
    sentence = [p for p in paragraph if p.sentence == claim.sentence]
    words = claim.sentence.text.lower()
    if "d" not in own and (named := [d for word, d in _DIMENSIONS.items() if word in words]):
        own["d"] = [((d,), claim) for d in named]
    is_hedged = bool(_HEDGE.search(words) or (not own and _CONDITIONAL.search(words)))
    is_hedged |= any(_restricts(p.tokens) for p in sentence if p is not claim)
    if LIMIT not in own and (ends := [end for end, size in _SIZES.items() if size.search(words)]):
        own[LIMIT], is_hedged = [((end,), claim) for end in ends], True
    chosen = {name: _attached(claim, values, sentence) for name, values in own.items()}
    likely = [chosen] if _GENERAL.search(words) else [chosen, earlier | chosen]
    combinations = product(*([(name, value) for value, _ in own[name]] for name in own))
    return Readings(
        tuple(dict.fromkeys(tuple((k, v) for k, (v, _) in each.items()) for each in likely)),
        tuple(islice(combinations, _MAX_READINGS)),
        is_hedged,
        frozenset(printed for each in likely for _, printed in each.values()) - {claim},
    )


def _attached(
    claim: Printed, values: list[tuple[Tokens, Printed]], sentence: Sequence[Printed]
) -> tuple[Tokens, Printed]:
    """A sentence gives its values either before each formula or after each."""
    claims = (p for p in sentence if len(side_ranges(p.tokens)) > 1)
    first = next((p for p in claims if conditions_in(p.tokens) is None), claim)
    before = [value for value in values if value[1].offsets[0] < claim.offsets[0]]
    after = values[len(before) :]
    leads = values[0][1].offsets[0] < first.offsets[0]
    return before[-1] if before and (leads or not after) else after[0]


def _restricts(tokens: Tokens) -> bool:
    """Whether it pins down a symbol that no condition can be put in for, as n = 50 or b < 1."""
    ranges = side_ranges(tokens)
    return (
        len(ranges) > 1
        and len(names_in(tokens)) == 1
        and conditions_in(tokens) is None
        and is_bare(tokens[: ranges[0][1]])
        and not _QUANTITY.match(compact(tokens))
    )
