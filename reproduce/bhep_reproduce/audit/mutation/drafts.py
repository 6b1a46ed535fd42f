"""The mutants of each formula that `bhep-audit --standalone` proves in a draft."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from random import Random

from bhep_reproduce.audit.latex.expansion import expanded
from bhep_reproduce.audit.latex.outline import outline
from bhep_reproduce.audit.latex.source import Source
from bhep_reproduce.audit.limits import UnusableSource
from bhep_reproduce.audit.mutation.mutants import mutants_of
from bhep_reproduce.audit.standalone.auditing import draft_of, within_limits
from bhep_reproduce.audit.standalone.reading import read_draft
from bhep_support.progress import progress


def draft_study(source: Source, seed: int, sample: int | None) -> Iterator[str]:
    """The mutants that are still proved, for a reader to confirm, and then the counts."""
    text, random, fates = expanded(source), Random(seed), Counter[str]()
    document = outline(text)
    claims, draft = read_draft(document, False)[0], draft_of(document, None)
    outcomes = zip(claims, within_limits(claims, draft), strict=True)
    proved = [claim.printed for claim, outcome in outcomes if outcome.verdict == "proved"]
    mutants = [
        (m, p) for m in mutants_of(document, None, random) for p in proved if m.edit[1] in p.offsets
    ]
    chosen = random.sample(mutants, min(sample or len(mutants), len(mutants)))
    with progress("Auditing mutants", len(chosen)) as advance:
        for mutant, printed in chosen:
            verdicts = []
            with suppress(UnusableSource):
                new = outline(mutant.applied(text))
                start = printed.offsets[0]
                own = [c for c in read_draft(new, False)[0] if c.printed.offsets[-1] >= start][:1]
                own = [claim for claim in own if claim.printed.formula[0] == printed.formula[0]]
                verdicts = [outcome.verdict for outcome in within_limits(own, draft_of(new, None))]
            fates.update(verdicts or ["unchecked"])
            yield from [f"still proved: {mutant.described(text)}"] if "proved" in verdicts else []
            advance(1)
    yield f"{len(chosen)} mutants: " + ", ".join(f"{n} {fate}" for fate, n in fates.most_common())
