"""The seven tables, and the rules by which `bhep-reproduce` judges all figures."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, partial

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.ebner_henze.wording import COUNTS, VOCABULARY
from bhep_reproduce.audit.engine.paper import Table
from bhep_reproduce.audit.limits import LimitExceeded
from bhep_reproduce.compare import Judgement, judge
from bhep_reproduce.compare.dispatch import is_simulated
from bhep_reproduce.paper.design import FOUR_MOMENT_METHODS
from bhep_reproduce.paper.item import Item
from bhep_reproduce.paper.tables import TABLES, row_items

_HEADS = {
    "d": r"(dimension)?d",
    "beta": r"(smoothingparameter)?beta",
    "n": r"(samplesize)?n",
    "alpha": r"(level)?alpha",
    "skewness": r"(skewness)?gamma_\{1\}(\(d,beta\))?|skewness",
    "kurtosis": r"(kurtosis)?beta_\{2\}(\(d,beta\))?|kurtosis",
    "johnson_type": r"(johnson)?(type|family)|johnson",
    "pearson_type": r"(pearson)?(type|family)|pearson",
    **{f"johnson_{name}": name for name in ("gamma", "delta", "xi", "lambda")},
    "pearson_p_or_m": r"p(or|/|,)m|p|m",
    "pearson_q_or_nu": r"q(or|/|,)nu|q|nu",
    "pearson_eta": "eta",
    "pearson_tau": "tau",
    "johnson": r"j(ohnson)?|e_\{j\}",
    "pearson": r"p(earson)?|e_\{p\}",
    "lognormal2": r"l_\{2\}|e_\{l_\{2\}\}",
    "lognormal3": r"l_\{3\}|e_\{l_\{3\}\}",
}
_BY_TYPE = {
    r"^[pq]$|[Tt]ype ?VI(?!I)": ("pearson_type", "VI"),
    r"^(m|nu)$|[Tt]ype ?IV": ("pearson_type", "IV"),
}
_RATES = "finite_005"


def table(name: str) -> Table:
    printed = TABLES[name]
    return Table(
        name,
        printed.keys,
        printed.columns or printed.header,
        printed.rows,
        _HEADS,
        partial(_items, name),
        across={"full_grid_best": "beta", _RATES: "n"}.get(name, ""),
        has_shares=name in ("tail_errors", "max_tail_errors", _RATES),
        caption_keys=("alpha",) if name == _RATES else (),
        methods=FOUR_MOMENT_METHODS if name == _RATES else (),
        implied=_BY_TYPE if name == "pearson_parameters" else {},
    )


def _items(name: str, keys: Mapping[str, str], column: str, text: str, caption: str) -> list[Item]:
    if columns := TABLES[name].columns:
        return [row_items(name, [*keys.values(), *[text] * len(columns)])[columns.index(column)]]
    said = {(each.key, each.value) for each in VOCABULARY.settings_in(caption)}
    given = {key: value for key, value in said if sum(key == other for other, _ in said) == 1}
    is_alone = name == _RATES and "/" not in text and given.get("method") in FOUR_MOMENT_METHODS
    texts = [text, text] if is_alone else text.split("/")
    if re.search(r"Pearson ?/ ?Johnson", caption):
        texts.reverse()
    items = row_items(name, [*keys.values(), "/".join(texts)], [column], given.get("alpha"))
    return [item for item in items if not is_alone or item.at.method == given["method"]]


def limitation(item: Item) -> str:
    """How far the figure can be checked, if not to its last digit."""
    if item.quantity == "spectral_discrepancy":
        return "only its size, since it is rounding noise"
    return "only within the error of a simulation" if is_simulated(item) else ""


def judgements(items: Sequence[Item]) -> list[Judgement]:
    if len({(item.at.d, item.at.beta) for item in items}) > limits.MAX_CASES:
        raise LimitExceeded(limits.TOO_MANY_CASES)
    results = iter(judge(item for item in items if item.quantity not in COUNTS))
    return [_count(item) if item.quantity in COUNTS else next(results) for item in items]


@cache
def _count(item: Item) -> Judgement:
    from bhep_derivations.symbolic.symmetry import symmetry_classes

    classes = symmetry_classes(4)
    ours = {
        "terms": str(sum(each.count for each in classes)),
        "classes": str(len(classes)),
        "class_names": ",".join(each.name for each in classes),
    }[item.quantity]
    same = item.text == ours
    how = f"listing the orbits of the four-cycle gives {'the same' if same else 'another'} result"
    return Judgement(item, "proved" if same else "differs", ours, how)
