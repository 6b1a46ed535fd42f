"""A reading as the data that a later version is held against."""

from typing import Any

from bhep_reproduce.audit.engine.baseline import VERSION
from bhep_reproduce.audit.engine.reading import Reading


def recorded(reading: Reading) -> dict[str, Any]:
    """Formulas, figures, lines and digests, as `baseline_of` takes them."""
    offsets = [offset for printed in reading.statements for offset in printed.offsets]
    formulas = {span: k for k, span in enumerate({p.formula: 0 for p in reading.statements})}
    figures: dict[str, list[object]] = {}
    for figure in reading.figures:
        figures[figure.item.id] = [figure.place.line]
        if figure.part != "tables" or figure.tokens or figure.settings:
            spans = (figure.tokens, figure.settings)
            counted = ([k for k, at in enumerate(offsets) if at in span] for span in spans)
            figures[figure.item.id] += [*figure.digests, *counted]
    words = reading.paper.vocabulary
    telling = (
        s for s in reading.sentences if words.mentions_in(s) or any(words.settings_in(s.text))
    )
    sentences = {words.wording(sentence.text) for sentence in telling}
    return {
        "version": VERSION,
        "statements": [
            [p.place().line, p.kind, formulas[p.formula], p.text, p.context, reading.id_of(p)]
            for p in reading.statements
        ],
        "figures": figures,
        "sentences": " ".join(sorted(sentences)),
    }
