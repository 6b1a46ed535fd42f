"""The sentences of a draft, and the part that each formula plays in its sentence."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from bhep_reproduce.audit.latex.document import Document, Printed
from bhep_reproduce.audit.latex.math_tokens import Tokens, compact
from bhep_reproduce.audit.latex.prose import BLOCK, PARAGRAPH
from bhep_reproduce.audit.latex.statements import side_ranges
from bhep_reproduce.audit.latex.symbols import is_bare
from bhep_reproduce.audit.standalone.facts import (
    NUMBER,
    Fact,
    declared,
    described,
    member,
    subjects,
)
from bhep_reproduce.audit.standalone.notation import uses

CLAIM, CONDITION, SETTING = "FCS"  # a condition holds in its sentence, and a setting from there on

TAKEN = re.compile(r"^(\\Gamma\(|P\(|\\pi|e)$|'\($")  # an equation for one of these is a claim
_END = re.compile(rf"(?<!\b[a-z])(?<!\bcf)(?<!\beq)[.?!](?:\s|$)|{BLOCK}")
_FINAL_STOP = re.compile(r"\.[\s}]*(?:\\(?:label|end|tag)\{[^{}]*\}\s*)*$")
_LINK = re.compile(r",? ?(?:and)?")  # between the members of a list
_RELATION = re.compile(
    r"\\(propto|ll|gg|perp|asymp|cong|\w+sim|stackrel|\w*arrow|impl|iff|sup?set)"
)
_IF = r"if|when|whenever|provided|at(?! (?:lag|level|time|most|least|once))|case"
# The last such word before a formula says what it is. An aside leaves any other in force.
_CUE = re.compile(
    rf"\b(?:(?P<fresh>let|fix|consider)|(?P<local>for|{_IF})|(?P<aside>where|with|density)"
    r"|(?P<lasting>put|set|define\w*|denot\w+|writ\w+|abbreviat\w+|take|assume|suppose|here"
    r"|throughout)|(?P<result>then|gives|yields|we have|get|obtain|find|so|hence|thus))\b"
)
_NEGATION = (
    r"\b(?:(?:not|no|never|cannot|nor|or|unless|except|otherwise|unlike|than|even|would)\b"
    r"|fail|false|wrong|incorrect|mistak|erroneous|naive|tempt|instead)\w*"
)
# With these words an equation may be a condition, an approximation, or meant for a special case.
_HEDGE = re.compile(
    rf"{_NEGATION}|\b(?:{_IF}|only|some|under|odd|large|small|null|up to|must|to zero|conditions?"
    r"|order(?! stat)|sums? to|such that|setting|equating|roots? of)\b|\b(?:assum|suppos|solv|solut"
    r"|satisf|cho(?:os|se|ic)|exist|vanish|requir|constrain|approxim|asymptotic|optim|m(?:ax|in)imi"
    r"|normali[sz]|neglect|ignor|drop|proportional)\w*"
)
# The sentences in which a condition counts, as in "For C and C, the mean is F".
_GIVEN = (
    rf"(?:(?:(?:for|{_IF}|with|where|,|and|all|every|any|each|positive|real|integers?) )+[CS] )"
)
_PHRASE = r"(?:(?!(?:and|but|while|whereas|general|all|every) )[a-z@S'-]+ ){0,12}"
_READ_WHOLE = re.compile(
    rf"(?:(?:[a-z ]{{0,60}}, )?{_GIVEN}+(?:, )?)?{_PHRASE}F (?:(?:, |and |so |hence )*F )*{_GIVEN}*"
)
_BEFORE = re.compile(r"\b(?:the|its|their|an?|with|all|any|every|each|for)(?: [a-z-]+){0,4}$")
_AFTER = re.compile(r"(?:be|is|are|denotes?|stands? for|ha(?:s|ve)|follows?)((?: [a-z.-]+){1,7})")
_NOUN = re.compile(r"\b(the|an?|of|at|in|on)( [a-z-]+){0,2}(?<!s)(?<!that)$")  # as in "the rate"
_HAS_LAW = re.compile(r"(be|is|are|ha(s|ve)|follows?)( (an?|the|independent|i.?i.?d.?))*")
_PREPOSITION = re.compile(r"\b(?:of|to|in|on|by|with|from|and|that|for|at|all|any|every|each)\b")
_INDEPENDENT = re.compile(r"(?!.*(\bdependent|correlat|pairwise|given)).*\b(independent|i\.?i\.?d)")


@dataclass
class Item:
    """A statement in its sentence."""

    printed: Printed
    lead: str  # the words since the last formula
    trail: str  # and up to the next
    subjects: list[tuple[str, Tokens]]  # the symbols of which the words may speak
    facts: list[Fact]
    role: str = CLAIM

    @property
    def definition(self) -> Fact | None:
        return next((fact for fact in self.facts if fact.kind == "definition"), None)


@dataclass
class Sentence:
    items: list[Item] = field(default_factory=list)
    hedge: str = ""  # a word by which its claims may not be meant for all values
    fresh: set[str] = field(default_factory=set)  # the symbols that "let" or "every" brings in anew


def paragraphs(document: Document) -> Iterator[list[Sentence]]:
    prose = document.prose
    marks = zip(prose.fragments, prose.starts, strict=True)
    starts = {mark.offset + 1: position for mark, position in marks if not mark.text}
    inside = (p for p in document.statements if p.kind != "number" and p.formula[0] in starts)
    formulas = [[*group] for _, group in groupby(inside, lambda printed: printed.formula)]
    formulas.sort(key=lambda formula: starts[formula[0].formula[0]])
    cuts = [0, *(starts[formula[0].formula[0]] for formula in formulas), len(prose.words)]
    gaps = [" ".join(prose.words[a:b].lower().split()) for a, b in pairwise(cuts)]
    paragraph, hedge = list[Sentence](), ""
    for k, formula in enumerate(formulas):
        if _FINAL_STOP.search(prose.source.text[slice(*formula[0].formula)][-200:]):
            gaps[k + 1] = ". " + gaps[k + 1]
        before, after = (_END.split(gap.replace(PARAGRAPH, "")) for gap in gaps[k : k + 2])
        if before[1:] and {PARAGRAPH, BLOCK} & set(gaps[k]):
            yield [*map(_understood, paragraph)]
            paragraph, hedge = [], ""
        # An assumption in words alone may bear on all the rest of its paragraph.
        if word := re.search(r"\b(assum|suppos|restrict)\w*", " ".join(before[bool(k) : -1])):
            hedge = word[0]
        if before[1:] or not paragraph:
            paragraph.append(Sentence(hedge=hedge))
        paragraph[-1].items += _items(formula, before[-1].strip(), after[0].strip())
    yield [*map(_understood, paragraph)]


def _items(formula: list[Printed], lead: str, trail: str) -> Iterator[Item]:
    others: list[tuple[str, Tokens]] = []
    for printed in formula:
        tokens, is_last = printed.tokens, printed is formula[-1]
        if is_bare(tokens) and not is_last:  # the a of a, b > 0
            others = subjects(tokens)
            continue
        text = ", ".join([*(name for name, _ in others), printed.text[:200]])
        stamp = f"{text} ({printed.place()})"
        facts = declared(tokens, [subject for _, subject in others])
        stamped = [fact._replace(statement=tokens, source=stamp) for fact in facts]
        yield Item(printed, lead, trail if is_last else ",", others + subjects(tokens), stamped)
        lead, others = ",", []


def _understood(sentence: Sentence) -> Sentence:
    """With the role of each statement, and all its facts marked as sure or not."""
    items, cue = sentence.items, "result"
    text = " ".join([*(item.lead for item in items), items[-1].trail])
    for k, item in enumerate(items):
        cue = _cue(item, items[k - 1] if k else None, cue)
        item.role = _role(item, cue)
        if item.role == CLAIM:
            item.facts, cue = item.facts if item.definition else _ties(item, cue), "result"
        elif not item.definition:
            words = _description(items, k)
            is_general = re.search(r"\b(all|every|any|each|arbitrary)( \w+)?$", item.lead)
            if is_general or (cue == "fresh" and (words or item.facts)):
                sentence.fresh.update(name.rstrip("(") for name, _ in item.subjects)
            item.facts[:0] = _spoken(item, words, text, items)
            if _HAS_LAW.fullmatch(item.trail) and items[k + 1 :]:  # as in "X is N(0, 1)"
                law = items[k + 1].printed
                facts = (f for _, x in item.subjects for f in member(x, r"\sim", law.tokens))
                source = f"{law.text} ({law.place()})"
                item.facts += [f._replace(source=source) for f in facts if f.kind != "random"]
    outline = "".join(f" {item.lead} {item.role}" for item in items) + f" {items[-1].trail}"
    outline = " ".join(re.sub("[,:;]", " , ", outline).split()).rstrip(" ,") + " "
    is_plain = not re.search(_NEGATION, text)
    is_read = is_plain and len(outline) < 400 and bool(_READ_WHOLE.fullmatch(outline))
    for item in items:
        is_sure = is_read if item.role == CONDITION else is_plain
        item.facts = [fact._replace(is_sure=is_sure) for fact in item.facts]
    if hedge := _HEDGE.search(re.sub(rf"\b({_IF}|assume|suppose)( that)? [CS]", "", outline)):
        sentence.hedge = hedge[0]
    return sentence


def _cue(item: Item, before: Item | None, cue: str) -> str:
    if before and before.role == CLAIM and item.lead == ",":  # as in "F, x > 0" or "F, h = a - 1"
        if item.definition and not item.definition.is_value:
            is_used = item.definition.name.rstrip("(") in dict(uses(before.printed.tokens))
            return "aside" if is_used and not before.definition else "result"
        return "local"
    for match in _CUE.finditer(item.lead):
        cue = cue if match["aside"] and cue != "result" else str(match.lastgroup)
    return cue


def _role(item: Item, cue: str) -> str:
    is_near = re.search(rf"\b(for|{_IF})( all| any| every)?( positive)?$", item.lead)
    if not item.facts:
        role = CONDITION if is_near and cue == "local" else SETTING
        tokens = item.printed.tokens
        is_term = item.printed.kind == "inline" and not _RELATION.search(" ".join(tokens))
        return role if is_bare(tokens) or (is_term and not side_ranges(tokens)[1:]) else CLAIM
    if item.definition and TAKEN.search(item.definition.name):
        return CLAIM
    is_listed = item.facts[0].is_value and _LINK.fullmatch(item.lead)
    if cue == "local" and (is_near or is_listed or not item.definition):
        return CONDITION
    if cue == "result" and "<" in item.facts[0].kind and _NOUN.search(item.lead):
        return CONDITION
    latex = item.printed.source.text[slice(*item.printed.formula)]
    may_be_result = item.facts[0].kind in ("definition", "<", "<=") and cue in ("local", "result")
    return CLAIM if may_be_result and not re.search(r":\s*=|\\coloneq", latex) else SETTING


def _description(items: list[Item], k: int) -> str:
    """The words that say what a symbol is. The members of a list share them."""
    first = next((item for item in items[k::-1] if not _LINK.fullmatch(item.lead)), items[0])
    last = next((item for item in items[k:] if not _LINK.fullmatch(item.trail)), items[-1])
    before, after = _BEFORE.search(first.lead), _AFTER.match(last.trail)
    words = _PREPOSITION.split(before[0])[-1] if before else ""
    return f"{words} {_PREPOSITION.split(after[1])[0] if after else ''}".strip()


def _spoken(item: Item, words: str, text: str, items: list[Item]) -> Iterator[Fact]:
    sizes = (re.fullmatch(r"(?:.*\{R\}\^)?([dkmnp])", each.printed.text) for each in items)
    size = next((match[1] for match in sizes if match), "?")
    is_vector = re.search("vector|variate|dimensional", text)
    for name, subject in item.subjects:
        for fact in described(name, subject, words, size if is_vector else "") if words else ():
            yield fact._replace(source=f"{name}: {words} ({item.printed.place()})")
        if words and _HEDGE.search(f"{words} {item.trail}"):
            yield Fact("restricted", name)
        if _INDEPENDENT.match(text):
            yield Fact("independent", name, source=f"independence ({items[0].printed.place()})")


def _ties(item: Item, cue: str) -> list[Fact]:
    """An equation such as p + q = 1 may bind its symbols from there on."""
    tokens = item.printed.tokens
    is_number = item.printed.kind == "inline" and NUMBER.fullmatch(compact(tokens).split("=")[-1])
    is_assumed = cue in ("fresh", "lasting", "aside") and item.printed.kind == "inline"
    is_assumed = is_assumed or bool(re.search(rf"\b({_IF}|since|because|satisf\w+)$", item.lead))
    names = (*dict(uses(tokens)),) if "=" in tokens and (is_assumed or is_number) else ()
    return [Fact("restricted", name, parameters=() if "," in tokens else names) for name in names]
