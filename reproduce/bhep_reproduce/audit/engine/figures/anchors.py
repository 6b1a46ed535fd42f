"""How well a figure in the running text fits a published one."""

import re

from bhep_reproduce.audit.engine.paper import Paper
from bhep_reproduce.audit.engine.vocabulary import Mention
from bhep_reproduce.paper.item import Item

_BOUND = re.compile(
    r"(?:below|under|less than|smaller than|at most|within|(?:not|never) exceeds?|<)"
    r"(?P<about> about| approximately| roughly| around)? ?$"
)
_LOWER_BOUND = re.compile(
    r"(?:above|over|exceeds?|(?:more|greater|larger) than|at least|>) ?\w* ?$"
)


def as_item_text(item: Item, mention: Mention) -> str:
    """The mention as text for the rules. "Below" counts where the paper states a bound."""
    before = mention.sentence.text[max(mention.offset - 40, 0) : mention.offset]
    if not item.text.startswith("<"):
        return mention.text
    if bound := _BOUND.search(before):
        return ("<~" if bound["about"] else "<") + mention.text
    return f">{mention.text}" if _LOWER_BOUND.search(before) else mention.text


def fitness(paper: Paper, item: Item, mention: Mention, same_wording: bool) -> float:
    """How well a mention fits a published figure; 0 if it cannot be that figure."""
    anchor, sentence = paper.claims[item], mention.sentence
    is_number = anchor.kind == "number"
    if is_number and anchor.is_count != mention.text.lstrip("-").isdigit():
        return 0
    keywords = anchor.keywords.split()
    lower = sentence.text.lower()
    hits = sum(re.search(keyword, lower) is not None for keyword in keywords)
    is_same = mention.text == item.text.lstrip("<~")
    # The published digits are evidence, so a sentence may be reworded or its figure changed.
    needed = min(anchor.minimum, len(keywords))
    is_telling = is_same and is_number and len(mention.text) > 4
    if is_same and is_number:
        needed = 0 if is_telling else 1
    if hits < needed and not same_wording:
        return 0
    at = item.at._asdict()
    said = paper.vocabulary.settings_in(sentence.text)
    settings = len({s.key for s in said if at[s.key] == s.value})
    same_shape = re.sub(r"\d", "0", mention.text) == re.sub(r"\d", "0", item.text.lstrip("<~"))
    return 3 + hits + settings / 2 + same_shape + 3 * is_same + 4 * is_telling + 10 * same_wording
