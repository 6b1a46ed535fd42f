"""The figures of the running text, each with the settings that the text quotes it for."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.engine.figures.anchors import as_item_text, fitness
from bhep_reproduce.audit.engine.figures.figure import Figure
from bhep_reproduce.audit.engine.paper import Paper
from bhep_reproduce.audit.engine.vocabulary import Mention, Setting, Vocabulary
from bhep_reproduce.audit.findings import MISSING, Finding
from bhep_reproduce.audit.latex.prose import Prose, Sentence
from bhep_reproduce.audit.limits import LimitExceeded
from bhep_reproduce.compare.verdict import Verdict
from bhep_reproduce.paper.item import Item

_DIRECTLY_AFTER = re.compile(r"(?: [a-z]+){0,3} (?:for|at) (?:the |level |\w+ ?<?= ?)?")
_LOOK_BACK = 8  # sentences
_REWORDED: tuple[Verdict, str] = (
    "unreadable",
    "the sentence is reworded, so it is not certain that this number is that figure",
)


def read_claims(prose: Prose, paper: Paper) -> list[Figure | Finding]:
    """Each published figure as this text prints it, or a finding that it could not be read."""
    mentions = [m for sentence in prose.sentences for m in paper.vocabulary.mentions_in(sentence)]
    if len(mentions) > limits.MAX_TEXT_FIGURES:
        raise LimitExceeded(limits.TOO_MANY_FIGURES)
    matches = _matched(mentions, paper)
    entries: list[Figure | Finding] = []
    offset = 0
    for item, anchor in paper.claims.items():
        if mention := matches.get(item):
            offset = mention.sentence.start + mention.offset
            entries.append(_as_printed(item, matches, prose, paper))
        else:
            digits = (
                prose.text.find(item.text.rstrip("."), offset + 1) if len(item.text) > 5 else -1
            )
            place, reason = prose.place(max(digits, offset)), f"published as {item.text}"
            entries.append(
                Finding(item.id, anchor.part, place, "unreadable", "", "", reason, cause=MISSING)
            )
    return entries


def _matched(mentions: Sequence[Mention], paper: Paper) -> dict[Item, Mention]:
    """The best pairing that keeps the paper's order. Figures that moved are paired afterwards."""
    items, baseline, wording = list(paper.claims), paper.baseline, paper.vocabulary.wording
    # A sentence that is worded as published holds the figures that it held, and no others.
    groups = defaultdict(list)
    for position, mention in enumerate(mentions):
        digest = wording(mention.sentence.text)
        groups[mention.kind, digest if digest in baseline.sentences else None].append(position)
    published = defaultdict(set)
    for item in items:
        published[baseline.position(item).sentence].add(item.text)
    scores = []
    for item in items:
        kind, digest = paper.claims[item].kind, baseline.position(item).sentence
        own = {k: fitness(paper, item, mentions[k], True) for k in groups[kind, digest]}
        siblings = published[digest] - {item.text}
        others = (k for k in groups[kind, None] if mentions[k].text not in siblings)
        scores.append(own or {k: fitness(paper, item, mentions[k], False) for k in others})
    matches = {items[row]: column for row, column in _alignment(scores)}
    homes = {(baseline.position(i).sentence, mentions[k].sentence) for i, k in matches.items()}
    for item, row in zip(items, scores, strict=True):
        digest = baseline.position(item).sentence
        spare = [] if item in matches else [k for k in row if row[k] and k not in matches.values()]
        moved = [
            k
            for k in spare
            if as_item_text(item, mentions[k]) == item.text
            or wording(mentions[k].sentence.text) == digest
            or (digest, mentions[k].sentence) in homes
        ]
        if moved:
            matches[item] = max(moved, key=row.__getitem__)
    return {item: mentions[position] for item, position in matches.items()}


def _alignment(scores: Sequence[dict[int, float]]) -> tuple[tuple[int, int], ...]:
    """Pairs (row, column), both rising, with the highest total score."""
    chains: dict[int, tuple[float, tuple[tuple[int, int], ...]]] = {-1: (0, ())}  # by last column
    for i, row in enumerate(scores):
        ends, best, longer = sorted(chains, reverse=True), chains[-1], {}
        for k in sorted(k for k in row if row[k]):
            while ends and ends[-1] < k:
                best = max(best, chains[ends.pop()], key=lambda chain: chain[0])
            longer[k] = best[0] + row[k], (*best[1], (i, k))
        chains |= {k: chain for k, chain in longer.items() if chain[0] > chains.get(k, (0,))[0]}
    return max(chains.values(), key=lambda chain: chain[0])[1]


def _as_printed(
    item: Item, matches: dict[Item, Mention], prose: Prose, paper: Paper
) -> Figure | Finding:
    baseline, words, anchor = paper.baseline, paper.vocabulary, paper.claims[item]
    mention, at = matches[item], item.at._asdict()
    sentence, position = mention.sentence, prose.sentences.index(mention.sentence)
    place, published = prose.place(sentence.start + mention.offset), baseline.position(item)
    earlier = prose.sentences[max(position - _LOOK_BACK, 0) : position]
    if words.wording(sentence.text) == published.sentence:  # an inserted one sets nothing for it
        earlier.sort(key=lambda each: words.wording(each.text) in baseline.sentences)
    neighbours = {claim: other for claim, other in matches.items() if other.sentence is sentence}
    settings: set[int] = set()
    sources = {sentence.start: sentence.text}
    for key, kind in words.keys.items():
        if not at[key] or (kind.names and at[key] not in kind.names.values()):
            continue
        peers = sorted(other for claim, other in neighbours.items() if getattr(claim.at, key))
        found = _setting(words, key, mention, peers, earlier)
        named = {s.value for s in words.settings_in(sentence.text) if s.key == key}
        if found is None or (anchor.is_equation and len(named) > 1):
            reason = f"the text does not say clearly for which {key} it quotes {mention.text}"
            return Finding(item.id, anchor.part, place, "unreadable", mention.text, "", reason)
        setting, source = found
        at[key], sources[source.start] = setting.value, source.text
        settings.update(prose.offsets(*(source.start + k for k in setting.span)))
    digests = words.wording(sentence.text), words.wording("".join(sources.values()))
    is_certain = digests[1] == published.wording or anchor.is_equation
    return Figure(
        replace(item, text=as_item_text(item, mention), at=item.at._replace(**at)),
        anchor.part,
        place,
        frozenset(prose.offsets(*(sentence.start + k for k in mention.span))),
        frozenset(settings),
        digests,
        None if is_certain else _REWORDED,
    )


def _setting(
    words: Vocabulary,
    key: str,
    mention: Mention,
    peers: Sequence[Mention],
    earlier: Sequence[Sentence],
) -> tuple[Setting, Sentence] | None:
    """By position in a list of as many; else the one right after; else the nearest before."""
    here = [setting for setting in words.settings_in(mention.sentence.text) if setting.key == key]
    if len(here) == len(peers) > 1:
        return here[peers.index(mention)], mention.sentence
    own = [setting for setting in here if _belongs(setting, mention)]
    if words.keys[key].is_list and len(here) > 2 and len(peers) > 1 and not own:
        return None  # two lists of different lengths
    free = [s for s in here if not any(_belongs(s, peer) for peer in peers)]
    before = [setting for setting in reversed(free) if setting.offset < mention.offset]
    # A name given once, after the last of several figures, is that figure's alone.
    if choices := [*own, *before, *free, *([] if words.keys[key].names else here)]:
        return choices[0], mention.sentence
    further = [(s, each) for each in earlier for s in words.settings_in(each.text) if s.key == key]
    return further[-1] if further else None


def _belongs(setting: Setting, mention: Mention) -> bool:
    text = mention.sentence.text
    return mention.end < setting.offset and bool(
        _DIRECTLY_AFTER.fullmatch(text, mention.end, setting.offset)
    )
