"""One pass over the expanded text, which sorts it into formulas, tables, prose and labels."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.latex.document import (
    Document,
    Label,
    Printed,
    Reference,
    Tabular,
    inline_kind,
)
from bhep_reproduce.audit.latex.events import Event, events_of
from bhep_reproduce.audit.latex.expansion import Located
from bhep_reproduce.audit.latex.math_tokens import Renaming, tokenize
from bhep_reproduce.audit.latex.plain import NUMBER, as_figure, plain_tokens
from bhep_reproduce.audit.latex.prose import BLOCK, PARAGRAPH, Fragment, Prose
from bhep_reproduce.audit.latex.statements import statements_of
from bhep_reproduce.audit.latex.stream import Place
from bhep_reproduce.audit.latex.tabular import rows_of
from bhep_reproduce.audit.limits import LimitExceeded

_DISPLAY = re.compile(
    r"(equation|align(at)?|flalign|gather|multline|eqnarray|displaymath|dmath|IEEEeqnarray)\*?"
)
_TABULARS = ("tabular", "tabular*", "tabularx", "longtable")
_CLOSERS = {"$": ("$", "$$"), "$$": ("$$",), r"\[": (r"\]",), r"\(": (r"\)",)}
_KINDS: dict[str, str | tuple[str, ...]] = {
    "theorem": ("theo", "thm"),
    "proposition": "prop",
    "lemma": "lem",
    "remark": "rem",
    "corollary": "cor",
    "definition": "def",
    "table": "table",
    "figure": "figure",
    "equation": "subequations",
}
_WITHOUT_NUMBER = re.compile(
    "proof|center|abstract|minipage|threeparttable|itemize|quote|(sub)?appendi(x|ces)"
)
_REFERENCES = ("ref", "eqref", "pageref", "autoref", "cref", "Cref", "nameref", "vref")
# Commands whose first arguments are not printed, and how many those are.
_NO_PROSE = re.compile(
    r"cite[a-z]*|[hv]space|includegraphics|bibliography\w*|(?:text|row|cell|page)?color(?:box)?"
    r"|scalebox|rotatebox|linespread|(?P<two>(?:set|addto)(?:length|counter)|resizebox|fontsize)"
)
_ARGUMENT = re.compile(r"\*?(?:\s*\[[^\[\]]{0,200}\])*\s*\{([^{}]{0,1000})\}")
_IN_FORMULA = re.compile(r"\\(label|ref|eqref)\s*\{([^{}]{0,200})\}")
_SYMBOLS = {"%": "%", "ldots": "...", "dots": "...", ",": " ", " ": " ", "\n": " ", "\\": " "}
_LAST_WORD = re.compile(r"([A-Za-z]+\.?)[ (]*$|@[ )]*(?:,|and|or|to|--|, and)[ (]*$")


_TEXT_NUMBER = re.compile(rf"(?<![\w.])(?:(?<= )|(?![-+]))(?P<digits>(?>{NUMBER}))(?!\w)( ?%)?")
_RUN = re.compile(r"[0-9]+|[^0-9\n]*\n\s*|[^0-9\n]+")


def outline(text: Located, renaming: Callable[[int], Renaming] = lambda _: ()) -> Document:
    """The document whose expanded body is `text`, with the symbols of each section renamed."""
    return _Outliner(text, renaming).run()


class _Outliner:
    def __init__(self, text: Located, renaming: Callable[[int], Renaming]) -> None:
        self.text, self.renaming = text, renaming
        self.events = events_of(text.text)[::-1]
        self.formulas: dict[int, tuple[int, bool, int]] = {}  # by start: end, display, section
        self.tables: list[Tabular] = []
        self.prose: list[Fragment] = []
        self.labels: list[Label] = []
        self.references: list[Reference] = []
        self.environments: list[tuple[str, int, int, int]] = []  # with the lengths of three lists
        self.section, self.in_appendix = 0, False
        self.footnotes: list[Fragment] = []  # kept for the end, so that they split no sentence
        self.footnote_depth = 0
        self.formula_characters = 0

    def run(self) -> Document:
        while self.events:
            event = self.events.pop()
            try:
                self.read(event)
            except LimitExceeded as error:
                raise LimitExceeded(f"{self.text.place(event.start)}: {error}") from None
        prose = Prose([*self.prose, *self.footnotes], self.text)
        statements = sorted(
            [*self.statements(prose), *self.numbers(prose)], key=lambda p: p.formula
        )
        return Document(statements, self.tables, prose, self.labels, self.references)

    def statements(self, prose: Prose) -> Iterator[Printed]:
        positions = {
            f.offset: k for f, k in zip(prose.fragments, prose.starts, strict=True) if not f.text
        }
        for start, (end, display, section) in self.formulas.items():
            context = prose.context(positions[start - 1])
            for each in statements_of(self.text.text[start:end], self.renaming(section)):
                kind = "display" if display else inline_kind(each.tokens)
                offsets = tuple(start + offset for offset in each.offsets)
                yield Printed(
                    each.tokens, offsets, self.text, (start, end), kind, *context, section
                )

    def numbers(self, prose: Prose) -> Iterator[Printed]:
        for count, match in enumerate(_TEXT_NUMBER.finditer(prose.words), start=1):
            if count > limits.MAX_TEXT_FIGURES:
                raise LimitExceeded(limits.TOO_MANY_FIGURES)
            digits = as_figure(match["digits"])
            tokens = (digits, r"\%") if match[2] else (digits,)
            first, *_ = prose.offsets(*match.span())
            context = prose.context(match.start())
            yield Printed(
                tokens, (first,) * len(tokens), self.text, (first, first), "number", *context
            )

    def charge(self, latex: str) -> None:
        """Count a formula or a table before it is read."""
        self.formula_characters += len(latex)
        for count, limit, unit in (
            (len(self.formulas) + 1, limits.MAX_FORMULAS, "formulas"),
            (len(self.tables) + 1, limits.MAX_TABLES, "tables"),
            (
                self.formula_characters,
                limits.MAX_FORMULA_CHARACTERS,
                "characters in formulas and tables",
            ),
        ):
            if count > limit:
                raise LimitExceeded(f"the paper is past the limit of {limit:,} {unit}")

    def read(self, event: Event) -> None:
        kind, name = event.kind, event.name
        if kind == "text":
            self.read_text(event)
        elif kind == "paragraph":
            self.say(f" {PARAGRAPH} ", event.start)
        elif kind == "brace" and self.footnote_depth:
            self.footnote_depth += 1 if name == "{" else -1
        elif kind == "command":
            self.read_command(event)
        elif kind == "math" and name in _CLOSERS:
            self.read_formula(event, display=name in ("$$", r"\["))
        elif kind == "begin" and (name == "math" or _DISPLAY.fullmatch(name)):
            self.read_formula(event, display=name != "math")
        elif kind == "begin" and name in _TABULARS:
            self.read_tabular(event)
        elif kind == "begin" and name == "thebibliography":
            self.body_end(event)
        elif kind == "begin":
            self.say(f" {BLOCK} ", event.start)
            self.environments.append((name, len(self.tables), len(self.labels), len(self.prose)))
            self.in_appendix |= name in ("appendix", "appendices", "subappendices")
        elif kind == "end":
            if self.environments:
                self.close(*self.environments.pop())
            self.say(f" {BLOCK} ", event.start)

    def say(self, text: str, offset: int, is_math: bool = False) -> None:
        prose = self.footnotes if self.footnote_depth else self.prose
        if text[:1] == " " and next((f.text[-1] for f in prose[:-3:-1] if f.text), "") == " ":
            text = text[1:]
        if text:
            prose.append(Fragment(text, offset, is_math))

    def read_text(self, event: Event) -> None:
        for text, offset in _runs(event.name):
            self.say(text, event.start + offset)

    def read_command(self, event: Event) -> None:
        name, place = event.name, self.text.place(event.start)
        has_argument = bool(self.events) and self.events[-1][:2] == ("brace", "{")
        if name == "appendix":
            self.in_appendix = True
        elif name == "ensuremath" and has_argument:
            self.read_formula(self.events.pop(), display=False)
        elif name.endswith("section") or name == "item":
            self.section += name != "item"
            self.say(f" {BLOCK} ", event.start)
        elif name == "," and re.match(r"\d{3}(?!\d)", self.text.text[event.end : event.end + 4]):
            pass  # a thousands separator
        elif name in _SYMBOLS:
            self.say(_SYMBOLS[name], event.start)
        elif name == "footnote" and has_argument:
            self.events.pop()
            self.footnote_depth += 1
            self.say(f" {BLOCK} ", event.start)
        elif name == "label":
            self.labels.append(Label(self.argument(event), self.current_kind(), place))
        elif name in _REFERENCES:
            self.refer(name, self.argument(event), place)
            self.say("@", event.start)
        elif match := _NO_PROSE.fullmatch(name):
            self.argument(event)
            if match["two"] and self.events:
                self.argument(event._replace(end=self.events[-1].start))

    def argument(self, event: Event) -> str:
        match = _ARGUMENT.match(self.text.text, event.end)
        while match and self.events and self.events[-1].start < match.end():
            self.events.pop()
        return match[1].strip() if match else ""

    def current_kind(self) -> str:
        for name, *_ in reversed(self.environments[-10:]):
            if not _WITHOUT_NUMBER.fullmatch(name):
                return next((kind for kind, start in _KINDS.items() if name.startswith(start)), "")
        return "appendix" if self.in_appendix else "section"

    def refer(self, command: str, labels: str, place: Place) -> None:
        before = _LAST_WORD.search("".join(f.text for f in self.prose[-8:])[-40:])
        word = before[1] if before else ""
        if word is None:  # the second of "Tables 1 and 2"
            word = self.references[-1].word if self.references else ""
            word = word if word.endswith(("s", "s.")) else ""
        names = labels.split(",") if command.lower() == "cref" else [labels]
        self.references += [Reference(name.strip(), word, command, place) for name in names]

    def close(self, name: str, tables: int, labels: int, prose: int) -> None:
        if name.rstrip("*") in ("table", "sidewaystable"):
            for table in self.tables[tables:][:10]:
                table.labels = [label.name for label in self.labels[labels : labels + 10]]
                table.caption = Prose(self.prose[prose : prose + 500], self.text)

    def body_end(self, opening: Event) -> int:
        """Skip to the end of an environment, and say where its body ends."""
        depth = 0
        while self.events:
            event = self.events.pop()
            depth += (event.kind == "begin") - (event.kind == "end")
            if event.kind == "end" and (depth < 0 or (depth > 1 and event.name == opening.name)):
                return event.start
        return len(self.text.text)

    def formula_end(self, opening: Event, display: bool) -> int:
        """Skip to the end of a formula. One that is never closed stops where TeX would complain."""
        closers = _CLOSERS.get(opening.name, ())
        depth = 0
        while self.events:
            kind, name, start, end = self.events[-1]
            new_display = (kind, name) == ("math", r"\[") or (
                kind == "begin" and _DISPLAY.fullmatch(name)
            )
            if new_display or (kind == "paragraph" and not display):
                return start
            self.events.pop()
            depth += ((kind, name) == ("brace", "{")) - ((kind, name) == ("brace", "}"))
            if opening.kind == "brace" and depth < 0:
                return start
            if kind == "math" and name in closers and (display or depth <= 0):
                if name != opening.name and name == "$$":  # two inline formulas that touch
                    self.events.append(Event("math", "$", start + 1, end))
                return start
            if kind == "end" and (name == opening.name or _DISPLAY.fullmatch(name)):
                return start
        return len(self.text.text)

    def read_formula(self, opening: Event, display: bool) -> None:
        start = opening.end
        if opening.name.startswith(("alignat", "IEEE")):
            self.argument(opening)
            start = self.events[-1].start if self.events else start
        end = self.formula_end(opening, display)
        latex = self.text.text[start:end]
        self.charge(latex)
        self.formulas[start] = end, display, self.section
        for match in _IN_FORMULA.finditer(latex):
            place = self.text.place(start + match.start())
            if match[1] == "label":
                self.labels.append(Label(match[2].strip(), "equation", place))
            else:
                self.references.append(Reference(match[2].strip(), "", match[1], place))
        prose = self.footnotes if self.footnote_depth else self.prose
        prose.append(Fragment("", start - 1))  # marks the formula's place in its sentence
        for text, offset in _as_prose(latex, display, self.renaming(self.section)):
            self.say(text, start + offset, is_math=True)

    def read_tabular(self, opening: Event) -> None:
        span = opening.end, self.body_end(opening)
        body = self.text.text[slice(*span)]
        self.charge(body)
        rows = [
            [(cell.text, self.text.place(opening.end + cell.offset)) for cell in row]
            for row in rows_of(body, opening.name, self.renaming(self.section))
        ]
        place = self.text.place(opening.start)
        labels = [match[2].strip() for match in _IN_FORMULA.finditer(body) if match[1] == "label"]
        self.labels += [Label(name, "table", place) for name in labels]
        self.tables.append(Tabular(place, rows, span, Prose([], self.text), labels))


@lru_cache(maxsize=4096)
def _runs(text: str) -> tuple[tuple[str, int], ...]:
    """Numbers and parts of lines, each with its offset."""
    return tuple((re.sub(r"[\s~]+", " ", run[0]), run.start()) for run in _RUN.finditer(text))


@lru_cache(maxsize=4096)
def _as_prose(latex: str, display: bool, renaming: Renaming) -> tuple[tuple[str, int], ...]:
    """A formula as plain text, with the offset of each token. Displayed algebra is left out."""
    tokens = tokenize(latex, renaming)
    texts = plain_tokens(token.text for token in tokens)
    joined = "".join(texts)
    if display and not re.search(r"\.\d|\d\*10\^", joined):
        return ((" ∎." if joined.endswith(".") else " ∎ ", -1),)
    pieces = [(text, token.offset) for text, token in zip(texts, tokens, strict=True) if text]
    return ((" ", -1), *pieces, (" ", len(latex))) if display else tuple(pieces)
