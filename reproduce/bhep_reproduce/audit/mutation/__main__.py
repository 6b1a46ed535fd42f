"""The command line of the mutation study."""

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import get_args

from bhep_reproduce.audit.ebner_henze.paper import ebner_henze
from bhep_reproduce.audit.latex.source import open_sources
from bhep_reproduce.audit.limits import UnusableSource
from bhep_reproduce.audit.mutation.drafts import draft_study
from bhep_reproduce.audit.mutation.study import FAULTS, Fate, Study, run_study
from bhep_support.command import printable


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a count")
    return int(text)


def _report(study: Study) -> Iterator[str]:
    for mutant, fate in study.fates.items():
        if fate in (*FAULTS, "shown true"):
            yield f"{fate}: {mutant.described(study.subject.text)}"
    yield from (f"alarm: {alarm}" for alarm in study.alarms)
    yield from (f"misjudged as {study.verdicts[each]}: {each.latex}" for each in study.misjudged)
    rows: dict[str, Counter[str]] = defaultdict(Counter)
    for key in (lambda m: m.region, lambda m: f"{m.edit[0]}s", lambda _: "all"):
        for mutant, fate in study.fates.items():
            rows[key(mutant)][fate] += 1
    for name, fates in rows.items():
        counts = "".join(f", {fates[fate]} {fate}" for fate in get_args(Fate) if fates[fate])
        yield f"{name}: {fates.total()} mutants{counts}"
    for name, is_true in (("true", True), ("false", False)):
        verdicts = Counter(v for each, v in study.verdicts.items() if each.is_true == is_true)
        counts = "".join(f", {count} {verdict}" for verdict, count in sorted(verdicts.items()))
        yield f"{name} sentences: {verdicts.total()}{counts}"
    yield f"rewrites: {study.rewrites} different ones, {len(study.alarms)} alarms"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m bhep_reproduce.audit.mutation",
        description="Check that bhep-audit catches each small error in a paper that passes it, "
        "and objects to no rewrite that keeps the meaning.",
    )
    parser.add_argument("paper", type=Path, metavar="PAPER.tex")
    parser.add_argument("--sample", type=_count, metavar="N", help="so many mutants (default: all)")
    parser.add_argument("--rewrites", type=_count, default=100, metavar="N", help="default: 100")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="default: 0")
    parser.add_argument("--standalone", action="store_true", help="mutate the formulas of a draft")
    options = parser.parse_args(arguments)
    try:
        source, *others = open_sources(options.paper)
        if others:
            raise UnusableSource("the archive holds several documents; unpack it and name one")
        if options.standalone:
            print("\n".join(map(printable, draft_study(source, options.seed, options.sample))))
            return 0
        study = run_study(source, ebner_henze(), options.seed, options.sample, options.rewrites)
    except UnusableSource as error:
        print(f"{parser.prog}: {printable(str(error))}", file=sys.stderr)
        return 2
    print("\n".join(map(printable, _report(study))))
    return 0 if study.passed else 1


if __name__ == "__main__":
    sys.exit(main())
