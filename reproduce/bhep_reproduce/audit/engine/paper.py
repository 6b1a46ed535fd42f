"""A paper as a value: all that the engine has to be told in order to audit it."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from bhep_reproduce.audit.algebra.scope import Scope
from bhep_reproduce.audit.algebra.tree import Node
from bhep_reproduce.audit.engine.baseline import Baseline
from bhep_reproduce.audit.engine.vocabulary import Vocabulary
from bhep_reproduce.audit.findings import Part, Remark
from bhep_reproduce.audit.latex.document import Printed
from bhep_reproduce.audit.latex.math_tokens import Tokens
from bhep_reproduce.audit.latex.stream import Place
from bhep_reproduce.compare.verdict import Judgement
from bhep_reproduce.paper.item import Item

if TYPE_CHECKING:  # These load SymPy, which an audit of figures does without.
    from bhep_reproduce.audit.algebra.ranges import Range
    from bhep_reproduce.audit.algebra.series import Limit

BOUNDED = "bounded"


@dataclass(frozen=True, eq=False)
class Expectation:
    """A formula that the paper should state: `head` = `derived`.

    Every side of the statement but the head must equal `derived`. If there are `examples`, the
    sides are instead evaluated on each, where the head has the value that the library computes.
    """

    id: str
    head: str
    derived: str
    scope: Scope
    source: str = ""  # of `derived`; empty for a definition, which cannot be derived
    relation: str = "="  # empty for a formula without one
    required: bool = True
    examples: Callable[[], Iterable[Mapping[str, Any]]] | None = None
    may_call: bool = False  # whether the paper may state it through its other functions

    @property
    def shown(self) -> str:
        return f"{self.head} {self.relation} {self.derived}" if self.head else self.derived


@dataclass(frozen=True, eq=False)
class Theory:
    """What the paper's symbols mean, and the formulas that it should state, by their ids.

    `in_quantities` rewrites a formula in a few basic quantities, between which relations are cheap
    to prove, and `in_closed_form` writes those out. `numerical` gives the functions that have no
    closed form, for one audit. `expanded` puts in the first terms of any series that the theory
    knows for a limit. Its remainder has a factor whose name starts with `BOUNDED`. `respelled` puts
    a side in a form that the notation can read, given its statement and the names that are defined.
    """

    scope: Scope
    expectations: Callable[[], Mapping[str, Expectation]]
    ranges: Mapping[str, "Range"]  # of the variables that a condition may narrow
    orders: Mapping[str, Sequence[int]] = field(default_factory=dict)  # tried for a symbolic order
    in_quantities: Callable[[Node], Node] = lambda tree: tree
    in_closed_form: Callable[[Node], Node] = lambda tree: tree
    numerical: Callable[[], Mapping[Any, Any]] = dict
    expanded: Callable[[Node, "Limit"], Node] = lambda tree, _: tree
    respelled: Callable[[Tokens, Tokens, Collection[str]], Tokens] = lambda side, *_: side
    sample_size: str = ""  # It can only grow, and a remainder in it needs no words to say so.


@dataclass(frozen=True, eq=False)
class Table:
    """A published table. Each row holds the values of `keys`, and then its cells.

    `columns` holds names, or else the values of the key `across`. `heads` has a pattern for each
    key and name, in lower case and without spaces. `items` gives the figures in one cell from its
    keys, its column, its text and the caption's text, or raises ValueError.
    """

    name: str  # also the end of its label
    keys: tuple[str, ...]
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    heads: Mapping[str, str]
    items: Callable[[Mapping[str, str], str, str, str], Sequence[Item]]
    across: str = ""
    has_shares: bool = False  # which a revision may print in percent
    caption_keys: tuple[str, ...] = ()  # what only the caption sets
    methods: tuple[str, ...] = ()  # for a cell with one figure for each, as in .0479/.0469
    # A head, a title or a caption with such a pattern gives its rows a cell (column, text).
    implied: Mapping[str, tuple[str, str]] = field(default_factory=dict)

    @property
    def all_keys(self) -> tuple[str, ...]:
        return (*self.keys, self.across) if self.across else self.keys

    @property
    def names(self) -> tuple[str, ...]:
        """The columns that have a name."""
        return () if self.across else self.columns


class Anchor(NamedTuple):
    """How a figure of the running text is found: its kind, and words that tend to stand by it."""

    kind: str
    keywords: str = ""  # patterns, separated by spaces
    minimum: int = 2  # keywords that a figure other than the published one needs in its sentence
    is_count: bool = False
    is_equation: bool = False  # which says what it is in any wording
    part: Part = "claims"


@dataclass(frozen=True, eq=False)
class Paper:
    """One paper: its notation, expected formulas, published text, tables and claims."""

    name: str
    baseline: Baseline
    theory: Callable[[], Theory]  # called only if formulas are checked, since it may be slow
    marks: re.Pattern[str]  # the start of a statement that only this paper has
    parameters: tuple[str, ...]  # the arguments that its symbols have even if they are left out
    macros: str = ""  # for a formula that is given alone
    reserved: frozenset[str] = frozenset()  # symbols that a revision cannot define anew
    fixed: frozenset[str] = frozenset()  # symbols that a revision cannot rename
    overloaded: frozenset[str] = frozenset()  # letters that one section may rename alone
    cases: Mapping[str, str] = field(default_factory=dict)  # the condition in "in the ... case"
    digressions: str = "(?!)"  # a pattern for words after which its symbols may mean other things
    tables: Sequence[Table] = ()
    claims: Mapping[Item, Anchor] = field(default_factory=dict)  # in the order of the text
    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    # All figures are judged in one call, since rules may hold them against each other.
    judge: Callable[[Sequence[Item]], Iterable[Judgement]] = lambda _: ()
    limitation: Callable[[Item], str] = lambda _: ""  # how far a figure can be checked, if in part
    remarks: Callable[[Sequence[Printed], Mapping[Item, Place]], Iterable[Remark]] = lambda *_: ()

    def figures(self) -> dict[Item, Part]:
        """The published figures, first those of the tables, each with its part of the audit."""
        figures: dict[Item, Part] = {}
        for table in self.tables:
            for row in table.rows:
                keys = dict(zip(table.keys, row, strict=False))
                for column, text in zip(table.columns, row[len(keys) :], strict=True):
                    figures |= dict.fromkeys(table.items(keys, column, text, ""), "tables")
        return figures | {item: anchor.part for item, anchor in self.claims.items()}
