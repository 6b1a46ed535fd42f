"""Sending each printed item to its rule."""

from collections.abc import Iterable
from functools import lru_cache

from bhep_reproduce.compare.certified import with_certificate
from bhep_reproduce.compare.consistency import with_contradictions
from bhep_reproduce.compare.deterministic import judge_deterministic
from bhep_reproduce.compare.noise import judge_discrepancy
from bhep_reproduce.compare.simulated import MIN_TESTS, TESTS, judge_simulated
from bhep_reproduce.compare.verdict import Judgement
from bhep_reproduce.paper.item import Item
from bhep_reproduce.studies.finite_samples import Study, published_study


def judge(items: Iterable[Item], study: Study | None = None) -> list[Judgement]:
    """A verdict on each item, in order. Simulated ones are held against `study`.

    The default study is the full one that ships in the package. An item that cannot be read or
    computed is "unchecked", which counts as a failure.
    """
    items = list(items)
    simulated = sum(map(is_simulated, items))
    if simulated and study is None:
        study = published_study()
    tests = max(simulated, MIN_TESTS)
    return with_contradictions(
        [_judged(item, study, tests) if is_simulated(item) else _judged(item) for item in items]
    )


def is_simulated(item: Item) -> bool:
    """Whether the figure comes from the Monte Carlo study."""
    return item.quantity in TESTS


@lru_cache(maxsize=16384)
def _judged(item: Item, study: Study | None = None, tests: int = MIN_TESTS) -> Judgement:
    try:
        if study is not None:
            return judge_simulated(item, study, tests)
        if item.quantity == "spectral_discrepancy":
            return judge_discrepancy(item)
        return with_certificate(judge_deterministic(item))
    except ValueError as error:
        return Judgement(item, "unchecked", "", str(error))
