"""The verdict on a statement that stands for an expected formula."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.algebra import evidence
from bhep_reproduce.audit.algebra.evaluation import evaluate
from bhep_reproduce.audit.algebra.grammar import parse, parse_latex
from bhep_reproduce.audit.algebra.identity import Comparison, compare, factored_difference
from bhep_reproduce.audit.algebra.interpreter import interpret
from bhep_reproduce.audit.algebra.scope import Notation, Scope
from bhep_reproduce.audit.algebra.tree import Node
from bhep_reproduce.audit.engine.paper import Expectation, Theory
from bhep_reproduce.audit.findings import Mathematics
from bhep_reproduce.audit.latex.math_tokens import Tokens, spaced
from bhep_reproduce.audit.latex.plain import as_figure, plain_tokens
from bhep_reproduce.audit.latex.statements import side_ranges
from bhep_reproduce.audit.limits import LimitExceeded, Unreadable
from bhep_reproduce.compare.printed_numbers import PrintedNumber, printed_number
from bhep_reproduce.compare.verdict import Verdict

MAX_SIDES = 8
FAILURE_STEPS = 20_000  # for the search for a point and a term; differences repeat the algebra

_COMPOSITE = ("list", "matrix", "cases", "row", "relation", "vector")
_CONTRARY = {"=": ("<", ">", r"\ne"), ">": ("<", r"\le")}
_MAX_HEAD_LENGTH = 40  # tokens
_TOLERANCE = 1e-6  # for values in doubles, one of which comes from a difference quotient


@dataclass(frozen=True)
class Decision:
    """The verdict on one statement, with its evidence and the steps that it took."""

    verdict: Verdict
    reason: str
    mathematics: Mathematics
    steps: int = 0
    computed: str = ""
    part: str = ""  # what was checked, if the rest stays open
    cause: str = ""
    conditions: tuple[str, ...] = ()

    @property
    def failed(self) -> bool:
        return self.verdict == "differs"


def decimal_in(side: Tokens, exact: bool = False) -> PrintedNumber | None:
    """The side as a rounded number. Where it is `exact`, a whole number is not one."""
    with suppress(ValueError):
        number = printed_number(as_figure("".join(plain_tokens(side))))
        is_rounded = number.unit < 1 or number.cut or (not exact and abs(number.value) % 10)
        return number if is_rounded and not number.bound else None
    return None


def compare_quantities(printed: Node, derived: Node, theory: Theory) -> Comparison:
    """`compare`, with closed forms put in only if the theory's basic quantities do not suffice."""
    formal = theory.in_quantities(printed), theory.in_quantities(derived)
    with suppress(Unreadable):
        if (comparison := compare(*formal, theory.scope.notation)).witness is None:
            return comparison
    return compare(*map(theory.in_closed_form, formal), theory.scope.notation)


def is_head(side: Tokens, expectation: Expectation) -> bool:
    head, notation = expectation.head, expectation.scope.notation
    return bool(head) and _short_tree(side, notation) == parse_latex(head, notation)


@lru_cache(maxsize=4096)
def _short_tree(side: Tokens, notation: Notation) -> Node | None:
    with suppress(Unreadable, LimitExceeded):
        return parse(side, notation) if len(side) <= _MAX_HEAD_LENGTH else None
    return None


@lru_cache(maxsize=1024)
def against_expected(
    tokens: Tokens,
    expectation: Expectation,
    theory: Theory,
    scope: Scope,
    published: Tokens | None = None,
) -> Decision:
    """Compare each side with what is expected. With `published`, a difference is also explained."""
    start = end = steps = 0
    ranges = side_ranges(tokens)
    try:
        relation = _relation(tokens, expectation)
        for start, end in _sides(tokens, expectation, scope):
            tree = parse(tokens[start:end], scope.notation)
            if expectation.examples:
                result = _on_examples(tree, expectation, scope)
            else:
                result = _by_algebra(tree, expectation, theory, scope, published)
            steps += result.steps
            if result.verdict == "differs" and relation == expectation.relation:
                first, last = (start + k for k in result.mathematics.marked or tree.span)
                term = spaced(tokens[first:last]) if result.mathematics.marked else ""
                maths = replace(result.mathematics, tokens=tokens, marked=(first, last), term=term)
                return replace(result, mathematics=maths, steps=4 * steps + FAILURE_STEPS)
            if result.verdict == "differs":
                raise Unreadable(f"it has {relation} where {expectation.relation} is expected")
    except Unreadable as error:
        at = None if error.token is None else max(min(start + error.token, end - 1), 0)
        marked = None if at is None else (at, at + 1)
        return Decision(
            "unreadable", str(error), Mathematics(tokens, marked), steps + FAILURE_STEPS
        )
    if relation == expectation.relation:
        return replace(result, mathematics=Mathematics(tokens), steps=steps)
    at = next((end for _, end in ranges[:-1] if tokens[end] != expectation.relation), 0)
    is_contrary = relation in _CONTRARY.get(expectation.relation, ())
    reason = f"it has {relation} where {expectation.relation or 'no relation'} is expected"
    maths = Mathematics(tokens, (at, at + 1))
    return Decision("differs" if is_contrary else "unreadable", reason, maths, steps)


def _relation(tokens: Tokens, expectation: Expectation) -> str:
    """The first that is not as expected, read from the head onwards."""
    ranges = side_ranges(tokens)
    if len(ranges) > MAX_SIDES:
        raise Unreadable(f"it has more than {MAX_SIDES} sides")
    relations = [tokens[end] for _, end in ranges[:-1]]
    if is_head(tokens[ranges[-1][0] :], expectation):
        relations = [
            {"<": ">", ">": "<", r"\le": r"\ge", r"\ge": r"\le"}.get(r, r) for r in relations
        ]
    if expectation.relation and not relations:
        raise Unreadable(f"it has no {expectation.relation}")
    allowed = (expectation.relation,) if expectation.relation else ("=",)
    return next((each for each in relations if each not in allowed), expectation.relation)


def _sides(tokens: Tokens, expectation: Expectation, scope: Scope) -> Iterator[tuple[int, int]]:
    """The sides to be compared: all but the head."""
    ranges, head = side_ranges(tokens), expectation.head
    others = [(a, b) for a, b in ranges if not is_head(tokens[a:b], expectation)]
    if head and len(others) == len(ranges) and not expectation.examples:
        raise Unreadable(f"it stands where the formula for {head} should")
    yield from others
    trees = (parse(tokens[a:b], scope.notation) for a, b in others)
    if head and not any(_says_more(tree, expectation) for tree in trees):
        raise Unreadable(f"no side states what {head} is")


def _says_more(side: Node, expectation: Expectation) -> bool:
    """D_3 = Delta(0,1,1,1) is true, but it is not the closed form that should be printed."""
    parts = set(side.walk())
    calls = {part.args[0].value for part in parts if part.op == "apply"}
    defined = expectation.scope.notation.functions & set(expectation.scope.definitions)
    needless = {name for name in defined if name not in expectation.derived}
    is_closed = expectation.may_call or not calls & needless
    head = parse_latex(expectation.head, expectation.scope.notation)
    return is_closed and (head not in parts or bool(expectation.examples))


def _on_examples(tree: Node, expectation: Expectation, scope: Scope) -> Decision:
    assert expectation.examples
    reference = parse_latex(expectation.head or expectation.derived, expectation.scope.notation)
    names = {node.value for node in (*reference.walk(), *tree.walk())}
    examples = list(expectation.examples())
    for values in examples:
        ours, theirs = (evaluate(each, values, scope) for each in (reference, tree))
        if ours.shape != theirs.shape or not np.allclose(theirs, ours, _TOLERANCE, 1e-10):
            known = {
                k: v for k, v in values.items() if k in names and isinstance(v, int | float | str)
            }
            at = ", ".join(f"{name} = {value}" for name, value in known.items()).replace("\\", "")
            printed, computed = (
                np.array2string(x.ravel()[:3], precision=8) for x in (theirs, ours)
            )
            shown = f"at {at or 'one point'}: printed {printed}, computed {computed}"
            reason = "on an example it does not give the value that bhep computes"
            return Decision(
                "differs", reason, Mathematics((), values=re.sub(r"\[(\S+)\]", r"\1", shown))
            )
    reason = f"a definition: on {len(examples)} examples it gives the values that bhep computes"
    return Decision("agrees", reason, Mathematics(()))


def _by_algebra(
    tree: Node, expectation: Expectation, theory: Theory, scope: Scope, published: Tokens | None
) -> Decision:
    source, reference = (
        expectation.source,
        parse_latex(expectation.derived, expectation.scope.notation),
    )
    printed, derived = interpret(tree, scope), interpret(reference, expectation.scope)
    steps = 0
    for path, ours, theirs in _entries((), derived, printed):
        if ours.op in _COMPOSITE or ours.value == r"\mathbf{1}":
            raise Unreadable("it does not have the form that is expected")
        comparison = compare_quantities(theirs, ours, theory)
        steps += comparison.steps
        if comparison.witness is None:
            continue
        term, gap = None, ""
        if published and path:
            term, gap = (
                _entry(tree, path),
                factored_difference(theirs, ours, expectation.scope.notation) or "",
            )
        elif published:
            right = [reference, *_published_sides(published, expectation)]
            term = evidence.term_at_fault(tree, right, scope)
            is_costly = comparison.steps > limits.MAX_ALGEBRA_STEPS / 4
            gap = "" if is_costly else evidence.difference(tree, right, scope, expectation.scope)
        target = (
            f"the formula derived {source}" if source else "the definition that bhep works from"
        )
        entry = f"entry {', '.join(map(str, path))} is not the same as in"
        maths = Mathematics((), term.span if term else None, "", gap, str(comparison.witness))
        return Decision("differs", f"{entry if path else 'not the same as'} {target}", maths, steps)
    if source:
        reason = f"an exact identity with the formula derived {source}"
        return Decision("proved", reason, Mathematics(()), steps)
    return Decision(
        "agrees", "a definition: exactly the one that bhep works from", Mathematics(()), steps
    )


def _entries(
    path: tuple[int, ...], derived: Node, printed: Node
) -> Iterator[tuple[tuple[int, ...], Node, Node]]:
    """Pairs of entries that are not the same tree already. `path` leads into lists and matrices."""
    shapes = {(node.op, node.value, len(node.args)) for node in (derived, printed)}
    if derived.op in _COMPOSITE[:-1] and len(shapes) == 1:
        for k, pair in enumerate(zip(derived.args, printed.args, strict=True)):
            yield from _entries((*path, k + 1), *pair)
    elif derived != printed:
        yield path, derived, printed


def _entry(tree: Node, path: tuple[int, ...]) -> Node:
    for k in path:
        while tree.op == "group":
            tree = tree.args[0]
        if tree.op not in _COMPOSITE:
            break
        tree = tree.args[k - 1]
    return tree


def _published_sides(tokens: Tokens, expectation: Expectation) -> Iterator[Node]:
    sides = (tokens[start:end] for start, end in side_ranges(tokens))
    return (
        parse(s, expectation.scope.notation)
        for s in sides
        if not is_head(s, expectation) and not decimal_in(s)
    )
