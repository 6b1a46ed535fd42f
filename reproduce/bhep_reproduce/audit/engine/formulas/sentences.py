"""A small grammar of sentences. Only in one that it reads whole do conditions narrow a formula.

The grammar sees the source with a letter and a number for each statement: F for a claim, C for a
condition, D for a new abbreviation and B for a bare symbol. Whatever it does not know, be it a
word, a command or a footnote, leaves the sentence unread.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from bhep_reproduce.audit.engine.formulas.conditions import Condition, conditions_in
from bhep_reproduce.audit.engine.paper import Paper
from bhep_reproduce.audit.latex.document import Printed
from bhep_reproduce.audit.latex.math_tokens import compact
from bhep_reproduce.audit.latex.statements import side_ranges

# "&" joins two statements of one formula.
_QUANTITY = (
    r"the (?:(?:limit|limiting|first|second|third|fourth|fifth|sixth|central|mean|expectation"
    r"|variance|skewness|kurtosis|cumulant|moment|formula|expression) ){1,3}(?:of )?(?:B\d+ )?"
)
_PLACE = "(?:theorem |proposition |lemma |equation )?@"
_FILLER = (
    r"(?:(?:likewise|similarly|moreover|furthermore|also|hence|thus|therefore|consequently|then|so"
    r"|finally|indeed|clearly|explicitly|equivalently|in particular|for example"
    rf"|for instance|(?:note|recall|observe|it follows|it holds) that|(?:by|from) {_PLACE}"
    r"|(?:we|one) (?:also )?(?:have|has|obtains?|gets?|finds?)(?: that)?"
    rf"|(?:this |{_PLACE} |{_QUANTITY}"
    r"|a (?:direct |short |simple )?(?:computation|calculation) )(?:is given by|is|equals|satisfies"
    r"|becomes|gives|yields|shows that|(?:reduces|simplifies) to)) (?:[,:] )?)"
)
_ONE = r"(?:(?:all|every|each|any) )?(?:fixed )?(?:(?:integer|dimension)s? )?[CD]\d+ (?:fixed )?"
_WORD = r"(?:for|if|when|whenever|with|at|as|in|let|put|setting|in the (?:special )?case|where)"
_GIVEN = rf"{_WORD} {_ONE}(?:(?:, |and |, and |& ){_ONE})*"
_BEFORE = rf"{_FILLER}*(?:{_GIVEN}(?:[,:;&] |and (?=as ))?{_FILLER}*)*"
_AFTER = rf"(?:(?:, |holds )?{_GIVEN}|& {_ONE}|\( (?:{_GIVEN}|{_ONE})\) )"
_AND = r"(?:(?:, )?and |, |& )"
_CLAUSE = re.compile(
    r"(?:in general (?:, )?(?=F))?"
    rf"(?>{_BEFORE})F\d+ (?:{_AFTER}+|(?:{_AND}(?:hence |thus |so )?F\d+ )*)"
    rf"(?:{_AND}|; |(?:\. )?$)"
)

# These words never pass or fail a formula. They only withhold a verdict.
_DENIAL = (
    r"false|untrue|wrong\w*|incorrect\w*|erroneous\w*|misprint\w*|mistake\w*|typo|iff|only if"
    r"|(?:exactly|precisely) (?:if|when)|(?:not|never|nor|neither) (?:have |that )?F\d+"
    r"|(?:not|never|no longer|\w+n't) (?:always )?(?:true|hold|correct|valid|the case)"
    r"|F\d+ (?:, )?(?:(?:holds |is \w+ )?only|fails|(?:is|does) not|cannot)"
)
_HEDGE = re.compile(
    r"\b(?:if|unless|suppose|assum\w+|when\w*|provided|whether|would|solv\w+|solution|such that"
    r"|for which|there (?:is|are|exists?)|some|instead|approximat\w+|roughly|large\w*|small\w*|high"
    r"|in the limit|leading|(?:for|with|at|let|put|where) F\d+)\b|\?"
)
_WIDER = re.compile(
    r"\b(?:same|this|it) (?:\w+ )?(?:holds|is true|extends|remains|carries)|dimension|general"
)

_MAX_PARAGRAPH = 10_000  # characters; a longer one is not read, as the work grows with the square
_LAYOUT = re.compile(
    r"\\(?:begin|end)\{(?:equation|align|flalign|gather|multline|eqnarray|(?:display)?math)\w*\*?\}"
    r"|\\label\{[^{}]*\}|\\(?:noindent|(?:small|med|big)skip|q?quad|qed)\b|\\[][() ,;]|[$~]"
)
_REFERENCE = re.compile(r"\(\\ref\{[^{}]*\}\)|\\(?:eq|c|C|auto)?ref\{[^{}]*\}")
_WORDS_IN_FORMULA = re.compile(r"\\(?:\w*text\w*|[mh]box|tag\*?|footnote)\s*\{([^}]*)")
_STOP = re.compile(r"(?<!\\)([.,;])(?:[\s}]|\\[,;\\]|\\(?:end|label)\{[^{}]*\}|\\no\w+)*$")
# An environment starts a paragraph, unless it may continue a sentence. Its head is a sentence.
_PARAGRAPH = re.compile(
    r"\n\s*\n\s*(?=[A-Z][a-z ])|(?=\\end\{|\\\w*section\b"
    r"|\\begin\{(?!itemize|enumerate|description|quot|center))"
)
_SENTENCE = re.compile(
    r"(?<=[.?!])(?<!\.\w\.)\s+(?=[A-Z][a-z ])|(?<=\s\.)\s+(?=[A-Z])"
    r"|^(\\(?:begin|end|\w*section\*?)\{[^{}]*\})(?:\s*(\[[^]]*\]))?"
)
_OPENING = re.compile(r"\\begin\{(?!proof|table|figure).*|\\end\{document\}")


class Frame(NamedTuple):
    """What the text around a claim says of it."""

    conditions: tuple[Condition, ...] = ()
    is_read: bool = False
    is_alone: bool = False  # in its environment, so that no other words can narrow it
    nearby: tuple[Condition, ...] = ()  # those that were not used, but may be meant
    denial: str = ""  # words by which it may be denied, or be about something else
    hedge: str = ""  # words by which it may be no claim about all values
    is_uniform: bool = False  # whether a limit may be meant for all values at once


class Sentences:
    """The frame of each claim, and the conditions that go with a claim and are none themselves."""

    def __init__(
        self,
        statements: Sequence[Printed],
        paper: Paper,
        is_abbreviation: Callable[[Printed], bool],
        is_new: Callable[[Printed], bool],
    ) -> None:
        self.frames: dict[Printed, Frame] = {}
        self.attached: set[Printed] = set()
        self.paper, self.is_abbreviation = paper, is_abbreviation
        self.statements = [p for p in statements if p.formula[0] < p.formula[1]]
        self.standing: list[Condition] = []  # of new sentences without a claim
        self.is_new = is_new
        text = _LAYOUT.sub(" ", _REFERENCE.sub(" @ ", "".join(self.skeleton())))
        self.texts = [compact(printed.tokens) for printed in self.statements]
        for name, latex in paper.cases.items():
            text = re.sub(rf"\b([Ii]n)\s+the\s+{name}\s+case\b", rf"\1 C{len(self.texts)} ", text)
            self.texts.append(latex)
        paragraphs = [each for each in _PARAGRAPH.split(text) if each.strip()]
        earlier, is_inside = "", False  # a denial in an environment holds to its end
        for paragraph, following in zip(paragraphs, [*paragraphs[1:], r"\end"], strict=False):
            if paragraph.startswith("\\"):
                earlier, is_inside = "", paragraph.startswith(r"\begin")
            has_news = any(map(is_new, self.among("[FCD]", paragraph)))
            words = _plain(paragraph) if has_news or is_inside else ""
            denial = _quoted(re.search(rf"\b(?:{_DENIAL}|{paper.digressions})\b", words)) or earlier
            earlier = denial if is_inside else ""
            if has_news:
                self.read(paragraph, following.startswith(r"\end"), denial)

    def skeleton(self) -> Iterator[str]:
        position, text = 0, self.statements[0].source.text if self.statements else ""
        text = re.sub(r"[FCDB](?=\d)", "x", text)  # so that no word passes for a statement
        for (start, end), group in groupby(enumerate(self.statements), lambda e: e[1].formula):
            yield text[position:start]
            position, joint = start, ""
            for k, printed in group:
                words = " ".join(_WORDS_IN_FORMULA.findall(text, position, printed.offsets[0]))
                yield f" {', ' if joint else ''}{words.strip(' ,')} " if words else joint
                is_cut = "intertext" in text[printed.offsets[0] : printed.offsets[-1]]
                yield f" {self.kind(printed)}{k} {'... ' if is_cut else ''}"
                position, joint = printed.offsets[-1] + 1, " & "
            yield " ".join(_WORDS_IN_FORMULA.findall(text, position, end))
            yield f"{stop[1]} " if (stop := _STOP.search(text, position, end)) else ""
            position = end
        yield text[position:]

    def kind(self, printed: Printed) -> str:
        if conditions_in(compact(printed.tokens), self.paper.theory()):
            return "C"
        sides = len(side_ranges(printed.tokens))
        return "B" if sides == 1 else "D" if sides == 2 and self.is_abbreviation(printed) else "F"

    def among(self, kind: str, text: str) -> list[Printed]:
        numbers = map(int, re.findall(rf"\b{kind}(\d+)", text))
        return [self.statements[k] for k in numbers if k < len(self.statements)]

    def conditions(self, text: str) -> list[Condition]:
        texts = [self.texts[int(k)] for k in re.findall(r"\bC(\d+)", text)]
        return [each for latex in texts for each in conditions_in(latex, self.paper.theory())]

    def narrowing(self, text: str) -> list[Condition]:
        whole = self.paper.theory().ranges
        return [each for each in self.conditions(text) if each.range != whole[each.name]]

    def read(self, paragraph: str, is_last: bool, denial: str) -> None:
        sentences = [s for s in _SENTENCE.split(paragraph) if s and s.strip()]
        sentences = sentences if len(paragraph) < _MAX_PARAGRAPH else [f"? {paragraph}"]
        is_alone = is_last and len(sentences) == 2 and bool(_OPENING.fullmatch(sentences[0]))
        words = _plain(paragraph)
        for sentence in map(_plain, sentences):
            later = words.partition(sentence)[2]
            # What follows without a formula of its own may say more of this one.
            comment = "".join(each for each in later.split(" . ") if not self.among("F", each))
            narrowed = self.narrowing(sentence)
            named = {each.name for each in self.conditions(comment)}
            named -= {each.name for each in narrowed if each.limit}
            is_wider = bool(_WIDER.search(comment))
            is_widened = any(is_wider or each.name in named for each in narrowed)
            clauses = [] if is_widened else self.clauses(sentence)
            for clause in clauses or [sentence]:
                used = tuple(self.conditions(clause)) if clauses else ()
                others = words.replace(clause.strip(), "") if clauses else words
                own = Frame(
                    conditions=used,
                    is_read=bool(clauses),
                    is_alone=is_alone and len(clauses) == 1,
                    nearby=(*self.narrowing(others), *self.standing),
                    denial=denial,
                    is_uniform="uniform" in words or is_wider or bool(named),
                    hedge="" if clauses else _quoted(_HEDGE.search(sentence)),
                )
                self.frames |= dict.fromkeys(self.among("F", clause), own)
                own = own._replace(hedge=_quoted(_HEDGE.search(sentence.replace("D", "F"))))
                self.frames |= dict.fromkeys(self.among("D", clause), own)
            # A new condition before published claims alone is a change, and belongs to none.
            if self.among("F", sentence) or any(map(self.is_new, self.among("F", later))):
                given = sentence if clauses else " ".join(re.findall(rf"\b{_GIVEN}", sentence))
                self.attached.update(self.among("C", given))
            if not self.among("F", sentence) and any(map(self.is_new, self.among("C", sentence))):
                self.standing += self.narrowing(sentence)

    def clauses(self, sentence: str) -> list[str]:
        """None, unless the grammar reads it to its end and no clause names a variable twice."""
        clauses, position = [], 0
        while position < len(sentence) and (match := _CLAUSE.match(sentence, position)):
            conditions = self.conditions(match[0])
            # There is one limit at most, and only its variable's whole range may go with it.
            names = [each.name for each in self.narrowing(match[0])]
            roles = ["limit" if each.limit else each.name for each in conditions]
            if len(set(names)) < len(names) or len(set(roles)) < len(roles):
                return []
            clauses.append(match[0])
            position = match.end()
        return clauses if position == len(sentence) else []


def _plain(text: str) -> str:
    """Each word in lower case and each sign, with one space after it."""
    pieces = re.findall(r"[\w'-]+|\S", text)
    return "".join(
        f"{each if re.fullmatch('[FCDB][0-9]+', each) else each.lower()} " for each in pieces
    )


def _quoted(match: re.Match[str] | None) -> str:
    return re.sub(r"[FC]\d+", "...", match[0]) if match else ""
