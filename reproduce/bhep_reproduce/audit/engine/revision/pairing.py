"""Which statement of a revision stands for which published one.

The pairing runs in passes, from the surest sign to the weakest. In each pass the statements that
are still free are grouped by a key, and paired within a group by their likeness.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise, product

from bhep_reproduce.audit.engine.paper import Paper
from bhep_reproduce.audit.latex.document import Printed
from bhep_reproduce.audit.latex.math_tokens import Tokens
from bhep_reproduce.audit.latex.statements import side_ranges
from bhep_reproduce.audit.latex.symbols import shape

Pairs = dict[Printed, Printed]  # from the revision to the published version

_ALIKE, _MUCH_ALIKE = 0.4, 0.6  # shares of pairs of neighbouring tokens in common
_MIN_TELLING_LENGTH = 8  # tokens; shorter statements look alike by chance
_MAX_GROUP = 500
_UPRIGHT_LABEL = re.compile(r"(?<=[_^] \{ )\\mathrm\{(\w+)\}(?= \})")


@lru_cache(maxsize=8192)
def core(tokens: Tokens, paper: Paper) -> Tokens:
    """Without the arguments that a symbol has anyway, and the font of a label."""
    text = _UPRIGHT_LABEL.sub(lambda match: " ".join(match[1]), " ".join(tokens))
    usual = f" ( {' , '.join(paper.parameters)} )"
    return tuple(text.replace(usual, "").split(" ")) if tokens[0] != "(" else tokens


@lru_cache(maxsize=4096)
def heads(tokens: Tokens, paper: Paper) -> tuple[Tokens, ...]:
    """The sides of an equation, by one of which it can be known."""
    ranges = side_ranges(tokens)
    if len(ranges) < 2 or not tokens[ranges[0][1]].endswith(("=", "{=}", r"\approx")):
        return ()
    return tuple(core(tokens[start:end], paper) for start, end in ranges[:8] if start < end)


@lru_cache(maxsize=4096)
def _neighbours(tokens: Tokens, paper: Paper) -> Counter[tuple[str, str]]:
    return Counter(pairwise(("", *core(tokens, paper), "")))


def _likeness(new: Printed, old: Printed, paper: Paper) -> float:
    """From 0 to 1, and 1 more for the same head or the same shape."""
    first, second = _neighbours(new.tokens, paper), _neighbours(old.tokens, paper)
    share = 2 * (first & second).total() / (first.total() + second.total())
    same_head = set(heads(old.tokens, paper)[:1]) & set(heads(new.tokens, paper))
    return share + bool(same_head or shape(new.tokens) == shape(old.tokens))


def pair(statements: Sequence[Printed], paper: Paper) -> Pairs:
    pairs: Pairs = {}
    free, is_expected = dict.fromkeys(paper.baseline.ids), paper.baseline.ids.get

    def run(
        key: Callable[[Printed], Iterable[Hashable]],
        minimum: float = 0,
        admits: Callable[[Printed], object] = bool,
    ) -> None:
        """A published statement goes by its first key, and a new one by each of its keys."""
        groups: dict[Hashable, tuple[list[Printed], list[Printed]]] = defaultdict(lambda: ([], []))
        for old in filter(admits, free):
            for value in list(key(old))[:1]:
                groups[value][1].append(old)
        for new in statements if groups else ():
            for value in () if new in pairs else key(new):
                groups[value][0].append(new)
        scored = [
            (2 if new.tokens == old.tokens else _likeness(new, old, paper), new, old)
            for news, olds in groups.values()
            for new, old in product(news[:_MAX_GROUP], olds)
        ]
        for score, new, old in sorted(scored, key=lambda entry: -entry[0]):  # ties stay in order
            if score >= minimum and new not in pairs and old in free:
                pairs[new] = old
                del free[old]

    def is_telling(printed: Printed) -> bool:
        return len(printed.tokens) >= _MIN_TELLING_LENGTH

    run(lambda p: [(core(p.tokens, paper), p.context)])
    run(lambda p: [p.context], _ALIKE)  # altered in its place, even if into another published one
    run(lambda p: [] if is_telling(p) else [p.context])
    run(lambda p: [core(p.tokens, paper)])
    run(lambda p: heads(p.tokens, paper), admits=is_expected)
    run(lambda p: [shape(p.tokens)], admits=is_telling)
    run(lambda p: [None], _MUCH_ALIKE, lambda old: is_expected(old) and is_telling(old))
    return pairs
