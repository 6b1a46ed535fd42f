"""Everything that an audit reads out of a paper, before any of it is judged."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.engine.figures.claims import read_claims
from bhep_reproduce.audit.engine.figures.figure import Figure
from bhep_reproduce.audit.engine.figures.locating import candidates_in
from bhep_reproduce.audit.engine.figures.tables import read_tables
from bhep_reproduce.audit.engine.paper import Paper
from bhep_reproduce.audit.engine.revision.pairing import Pairs, core, pair
from bhep_reproduce.audit.engine.revision.renaming import Rename, renames_of, renaming_in
from bhep_reproduce.audit.findings import PARTS, Finding, Part
from bhep_reproduce.audit.latex.document import Document, Printed
from bhep_reproduce.audit.latex.expansion import expanded
from bhep_reproduce.audit.latex.outline import outline
from bhep_reproduce.audit.latex.prose import Sentence
from bhep_reproduce.audit.latex.source import Source, open_sources
from bhep_reproduce.audit.latex.stream import Place
from bhep_reproduce.audit.limits import LimitExceeded, UnusableSource
from bhep_reproduce.audit.references import check_references

FORMULA = "--formula"  # the file name of a formula from the command line

_HAS_DELIMITERS = re.compile(
    r"\$|(?<!\\)\\[\[(]|\\begin\{(?:equation|align\*?\}|gather\*?\}|multline)"
)
_MIN_FORMULAS_IN_COMMON = 10  # with the published version, by which a renamed paper is known


@dataclass(frozen=True)
class Reading:
    name: str
    paper: Paper
    statements: Sequence[Printed]  # in the published notation
    pairs: Pairs
    entries: Sequence[Figure | Finding]  # findings are what reading alone can tell
    sentences: Sequence[Sentence] = ()
    originals: Mapping[Printed, Printed] = field(default_factory=dict)  # before any renaming
    is_formula: bool = False  # so that only what comes from the command line is audited

    @property
    def figures(self) -> list[Figure]:
        return [entry for entry in self.entries if isinstance(entry, Figure)]

    def id_of(self, printed: Printed) -> str:
        """That of the formula that is expected in its place, if any."""
        return self.paper.baseline.ids[self.pairs[printed]] if printed in self.pairs else ""

    def is_unchanged(self, printed: Printed) -> bool:
        old = self.pairs.get(printed)
        return old is not None and core(old.tokens, self.paper) == core(printed.tokens, self.paper)

    def as_printed(self, printed: Printed, finding: Finding) -> Finding:
        """The finding with the statement in the author's own symbols."""
        original, maths = self.originals.get(printed), finding.mathematics
        if original is None or maths is None:
            return finding
        offsets = printed.offsets[slice(*maths.marked)] if maths.marked else ()
        marks = [
            k
            for k, at in enumerate(original.offsets)
            if offsets and offsets[0] <= at <= offsets[-1]
        ]
        maths = replace(
            maths, tokens=original.tokens, marked=(marks[0], marks[-1] + 1) if marks else None
        )
        return replace(finding, printed=original.text, mathematics=maths)


def published_reading(paper: Paper) -> Reading:
    baseline, figures = paper.baseline, []
    for item, part in paper.figures().items():
        position = baseline.figures[item.id]
        spans = frozenset(position.tokens), frozenset(position.settings)
        figures.append(Figure(item, part, Place(position.line), *spans))
    pairs = {printed: printed for printed in baseline.ids}
    return Reading("the published paper", paper, list(pairs), pairs, figures)


def read_path(path: Path, paper: Paper) -> Reading:
    return read_source(_paper_in(path, paper), paper)


def sources_in(paths: Sequence[Path], paper: Paper) -> list[Source]:
    """The paper in the first file, and every document in the others."""
    supplements = [source for path in paths[1:] for source in open_sources(path)]
    if len(supplements) >= limits.MAX_MAIN_FILES:
        raise LimitExceeded(f"the files are past the limit of {limits.MAX_MAIN_FILES} documents")
    return [*(_paper_in(path, paper) for path in paths[:1]), *supplements]


def _paper_in(path: Path, paper: Paper) -> Source:
    """A .tex file, or the one document in an archive that is this paper."""
    sources = open_sources(path)
    if len(sources) == 1:
        return sources[0]
    papers, errors = [], []
    for source in sources:
        try:
            papers += [source] if _is_the_paper(_document(source), paper) else []
        except LimitExceeded:
            raise
        except UnusableSource as error:  # perhaps only a cover letter that does not compile
            errors.append(UnusableSource(f"{source.name}: {error}"))
    if len(papers) > 1:
        names = ", ".join(source.name for source in papers)
        raise UnusableSource(
            f"{path.name} holds several versions ({names}); unpack it and name one"
        )
    if not papers:
        raise errors[0] if errors else _unrelated(path.name, paper)
    return papers[0]


def read_source(source: Source, paper: Paper, supplements: Sequence[Source] = ()) -> Reading:
    document = _document(source, supplements)
    if not _is_the_paper(document, paper):
        raise _unrelated(source.name, paper)
    name = " and ".join(each.name for each in (source, *supplements))
    return read_document(name, document, paper)


def read_formula(latex: str, paper: Paper, sources: Sequence[Source] = ()) -> Reading:
    """One formula, or a sentence with formulas, with the macros and the notation of `sources`."""
    latex = re.sub(r"(?<![\\\w{])(Var|tr)(?=[ (\[])", r"\\mathrm{\1}", latex)
    formula = Source(FORMULA, latex if _HAS_DELIMITERS.search(latex) else f"\\[{latex}\n\\]")
    main, *supplements = sources or [Source("", paper.macros)]
    document = _document(main, [*supplements, formula])
    reading = read_document("the formula", document, paper, ())
    pairs = {new: old for new, old in reading.pairs.items() if new.place().file != FORMULA}
    return replace(reading, pairs=pairs, entries=(), is_formula=True)


def read_document(
    name: str, document: Document, paper: Paper, parts: Sequence[Part] = PARTS
) -> Reading:
    """Figures and references are read only for the given parts."""
    pairs, originals = pair(document.statements, paper), {}
    if renames := renames_of(pairs, paper):
        by_offset = {printed.offsets[0]: printed for printed in document.statements}
        document = outline(document.prose.source, partial(renaming_in, renames=renames))
        pairs = pair(document.statements, paper)
        originals = {p: by_offset.get(p.offsets[0], p) for p in document.statements}
    entries = [
        *map(_note_on, renames),
        *(read_tables(document.tables, paper) if "tables" in parts else ()),
        *(read_claims(document.prose, paper) if "claims" in parts else ()),
        *(check_references(document.labels, document.references) if "references" in parts else ()),
    ]
    sentences = document.prose.sentences
    return Reading(name, paper, document.statements, pairs, entries, sentences, originals)


def _note_on(rename: Rename) -> Finding:
    new, old = (", ".join(names) for names in (rename.names, rename.names.values()))
    id, reason = (
        f"notation/{next(iter(rename.names))}",
        f"renamed consistently: {new} is read as {old}",
    )
    return Finding(id, "formulas", rename.first.place(), "note", new, old, reason)


def _document(source: Source, supplements: Sequence[Source] = ()) -> Document:
    try:
        return outline(expanded(source, supplements))
    except RecursionError:
        raise LimitExceeded(limits.TOO_DEEP) from None


def _is_the_paper(document: Document, paper: Paper) -> bool:
    expected = {printed.tokens for printed, id in paper.baseline.ids.items() if id}
    return (
        any(paper.marks.match(printed.text) for printed in document.statements)
        or len(expected & {p.tokens for p in document.statements}) >= _MIN_FORMULAS_IN_COMMON
        or any(
            each.is_certain and table.all_keys[:2][-1] in str(each.tabular.rows[:3])
            for table, candidates in candidates_in(document.tables, paper).items()
            for each in candidates
        )
    )


def _unrelated(name: str, paper: Paper) -> UnusableSource:
    return UnusableSource(
        f"{name} looks unrelated to {paper.name}: "
        "it is not LaTeX source with any of that paper's formulas or tables"
    )
