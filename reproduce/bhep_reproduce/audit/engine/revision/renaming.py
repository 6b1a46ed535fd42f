"""Symbols that a revision has renamed consistently.

Where a statement has the shape of its published counterpart, each symbol is a vote for what now
stands in the place of the old one. A symbol is renamed if it never stayed as it was, and its
successor is not also in use with its published meaning.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bhep_reproduce.audit.engine.paper import Paper
from bhep_reproduce.audit.engine.revision.pairing import Pairs
from bhep_reproduce.audit.latex.document import Printed
from bhep_reproduce.audit.latex.math_tokens import (
    Renaming,
    Tokens,
    compact,
    is_number,
    renaming_keys,
)
from bhep_reproduce.audit.latex.symbols import occurrences, shape

_MIN_VOTES = 2  # one altered symbol is as likely a slip


class Rename(NamedTuple):
    new: Tokens  # as keys of a Renaming
    old: Tokens
    excluded: frozenset[int]  # sections in which the new symbol has its published meaning
    first: Printed
    names: dict[str, str]  # each printed name, and the published one


class _Vote(NamedTuple):
    new: tuple[Tokens, Tokens, Tokens]  # from the widest key to the narrowest
    old: tuple[Tokens, Tokens, Tokens]
    printed: Printed


def renaming_in(section: int, renames: Sequence[Rename]) -> Renaming:
    return tuple((each.new, each.old) for each in renames if section not in each.excluded)


def renames_of(pairs: Pairs, paper: Paper) -> list[Rename]:
    alike = {new: old for new, old in pairs.items() if shape(new.tokens) == shape(old.tokens)}
    altered = (
        v
        for p, old in alike.items()
        if p.tokens != old.tokens
        for v in _votes(p, p.tokens, old.tokens)
    )
    if sum(vote.new != vote.old for vote in altered) < _MIN_VOTES:
        return []
    votes = [vote for new, old in alike.items() for vote in _votes(new, new.tokens, old.tokens)]
    votes.sort(key=lambda vote: vote.printed.offsets)
    renames: list[Rename] = []
    for level in range(3):
        renames += _accepted(votes, level, renames, paper)
    return renames


def _votes(printed: Printed, new: Tokens, old: Tokens) -> Iterator[_Vote]:
    for ours, theirs in zip(occurrences(new), occurrences(old), strict=True):
        yield _Vote(renaming_keys(new, ours.start), renaming_keys(old, theirs.start), printed)
        if shape(ours.subscript) == shape(theirs.subscript):
            yield from _votes(printed, ours.subscript, theirs.subscript)


def _accepted(
    votes: Sequence[_Vote], level: int, earlier: Sequence[Rename], paper: Paper
) -> list[Rename]:
    letters = {each.new[0]: each.old[0] for each in earlier if len(each.new) <= 2}
    kept: dict[Tokens, set[int]] = defaultdict(set)
    moved: dict[Tokens, list[_Vote]] = defaultdict(list)
    for vote in votes:
        new, old = vote.new[level], vote.old[level]
        if new == old:
            kept[old].add(vote.printed.section)
        elif tuple(letters.get(token, token) for token in new) != old and _may_rename(
            vote, level, paper
        ):
            moved[old].append(vote)
    renames = []
    for old, candidates in moved.items():
        ((new, count),) = Counter(vote.new[level] for vote in candidates).most_common(1)
        ayes = [vote for vote in candidates if vote.new[level] == new]
        sections = {vote.printed.section for vote in ayes}
        remains = kept[old] & sections if old[0] in paper.overloaded else kept[old]
        if count >= _MIN_VOTES and not remains and not kept[new] & sections:
            names = {_name(vote.new[2]): _name(vote.old[2]) for vote in ayes}
            renames.append(Rename(new, old, frozenset(kept[new]), ayes[0].printed, names))
    return renames


def _name(key: Tokens) -> str:
    return compact([token for token in key if token])


def _may_rename(vote: _Vote, level: int, paper: Paper) -> bool:
    """A new number in the subscript, as from kappa_4 to kappa_5, is another quantity."""
    new, old = vote.new[2], vote.old[2]
    if _name(old) in paper.fixed or (level < 2 and shape(new[1:]) != shape(old[1:])):
        return False
    return new[0] != old[0] or not all(any(map(is_number, name)) for name in (new, old))
