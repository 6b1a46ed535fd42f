"""A statement under the conditions of its sentence, and what follows if it fails somewhere."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise, product

from bhep_reproduce.audit.algebra.calculus import obstacle, worked_out
from bhep_reproduce.audit.algebra.grammar import parse
from bhep_reproduce.audit.algebra.interpreter import interpret
from bhep_reproduce.audit.algebra.ranges import Range, Sample, prove_order, survey
from bhep_reproduce.audit.algebra.scope import Scope, key_of
from bhep_reproduce.audit.algebra.tree import Node, add, exact, mul, negative, number, power, symbol
from bhep_reproduce.audit.engine.formulas.conditions import is_within
from bhep_reproduce.audit.engine.formulas.expected import Decision
from bhep_reproduce.audit.engine.formulas.sentences import Frame
from bhep_reproduce.audit.engine.paper import BOUNDED, Theory
from bhep_reproduce.audit.findings import Mathematics
from bhep_reproduce.audit.latex.math_tokens import Tokens, compact
from bhep_reproduce.audit.latex.symbols import names_in
from bhep_reproduce.audit.limits import Unreadable
from bhep_reproduce.compare.printed_numbers import printed_number
from bhep_reproduce.compare.verdict import Verdict

_DECIMAL = re.compile(r"\d{0,60}\.\d{1,60}")
_POINT_STEPS = 300  # charged for each point of a grid
_SLACK = Fraction(11, 20)  # half the effect of a unit, and a tenth of that for higher orders


@dataclass
class Claim:
    """`settings` holds one value of each variable that the conditions set."""

    tokens: Tokens
    scope: Scope
    theory: Theory
    frame: Frame
    settings: Mapping[str, Node]
    readings: list[str] = field(default_factory=list)  # how its arguments were read
    steps: int = 0

    def decision(self, verdict: Verdict, reason: str, computed: str = "", **shown: str) -> Decision:
        reason = "; ".join(dict.fromkeys([reason, *self.readings]))
        return Decision(verdict, reason, Mathematics(self.tokens, None, **shown), 0, computed)

    def parsed(self, side: Tokens) -> Node:
        """Notes the order in which arguments are read, and refuses what looks like another."""
        side = self.theory.respelled(side, self.tokens, self.scope.definitions)
        tree, ranges = parse(side, self.scope.notation), self.theory.ranges
        for node in (node for node in tree.walk() if node.op == "apply"):
            names = self.scope.notation.parameters.get(key_of(node.args[0]), ())
            if len(names) == len(node.args) - 1 and len(ranges.keys() & names) > 1:
                order = ", ".join(names).replace("\\", "")
                text = compact(side[slice(*node.span)])
                self.readings.append(f"the arguments of {text} are read as ({order})")
                for name, given in zip(names, node.args[1:], strict=True):
                    if name in ranges and not self.is_value(given, ranges[name], names):
                        raise Unreadable(f"its argument may be no value of {name}")
        return tree

    def is_value(self, given: Node, allowed: Range, names: Collection[str]) -> bool:
        """Whether an argument stays in the range in which the theory's facts hold."""
        if given.op == "name" and given.value in names:
            return given.value == allowed.name
        tree = interpret(given, self.scope)
        tree = tree.replaced({symbol(name): value for name, value in self.settings.items()})
        if (value := exact(tree)) is not None:
            return is_within(value, allowed)
        least, notation = number(allowed.low), self.scope.notation
        return prove_order(tree, least, not allowed.closed[0], notation, self.over(tree))

    def tree(self, side: Tokens, but: str = "") -> Node:
        """In the theory's basic quantities, with the values that the conditions give."""
        tree = self.theory.in_quantities(interpret(self.parsed(side), self.scope))
        values = {symbol(name): value for name, value in self.settings.items() if name != but}
        return self.theory.in_quantities(tree.replaced(values))

    def closed(self, tree: Node) -> Node:
        return worked_out(self.theory.in_closed_form(tree), self.scope.notation, self.theory.ranges)

    def over(self, *trees: Node) -> list[Range]:
        """The ranges of the variables in the trees."""
        narrowed = {each.name: each.range for each in self.frame.conditions if each.range}
        names = {node.value for node in add(*trees).walk() if node.op == "name"}
        return [narrowed.get(k, whole) for k, whole in self.theory.ranges.items() if k in names]

    def is_narrow(self, each: Range) -> bool:
        """Whether it says more than the algebra assumes: that a variable is positive."""
        return each != self.theory.ranges[each.name] or (each.low > 0 and not each.whole)

    def require_values(self, tree: Node) -> None:
        arguments = (self.scope.notation.parameters.get(name, ()) for name in self.tokens)
        known = {*self.theory.ranges, *(name.split("_")[0] for each in arguments for name in each)}
        known |= {node.value for node in tree.walk() if node.value.startswith(BOUNDED)}
        if reason := obstacle(tree, known):
            raise Unreadable(reason)

    def grid(self, each: Range) -> list[Fraction | int]:
        """The values to try, with the last few that the text nearby gives the variable."""
        given = [exact(x) for c in self.frame.nearby if c.name == each.name for x in c.values]
        values = [*filter(None, given[-3:]), *self.theory.orders.get(each.name, each.values())]
        return [x for x in dict.fromkeys(values) if is_within(x, each)]

    def survey(self, first: Node, second: Node) -> Iterator[Sample]:
        """Both sides on a wide grid. Closed forms come last, since at one point they are short."""
        over = self.over(first, second)
        for values in product(*map(self.grid, over)):
            at = {symbol(each.name): number(x) for each, x in zip(over, values, strict=True)}
            a, b = (self.closed(self.theory.in_quantities(t.replaced(at))) for t in (first, second))
            self.require_values(add(a, b))
            self.steps += _POINT_STEPS
            where = [f"{name.value} = {x.value}".lstrip("\\") for name, x in at.items()]
            for each in survey(a, b, self.scope.notation, ()):
                yield each._replace(point=", ".join(filter(None, [*where, each.point])))

    def explained(self, gap: Node, near: dict[Node, Node]) -> set[str]:
        """The points at which half a unit in the last place of each decimal can make up the gap."""
        effects, kept = [], {node: node for node in gap.walk() if node.op == "indexed"}
        for decimal in map(printed_number, filter(_DECIMAL.fullmatch, set(self.tokens))):
            ends = ({number(decimal.value): number(end)} for end in decimal.interval)
            low, high = (gap.replaced(kept | end) for end in ends)
            effects += [_size(add(high, negative(low)))] if low != high else []
        if not effects:
            return set()
        slack = mul(number(_SLACK), add(*effects))
        samples = self.survey(slack.replaced(near), _size(gap).replaced(near))
        return {each.point for each in samples if each.sign > 0}

    def refuted(
        self, reason: str, samples: Iterable[Sample], holding: set[int], *sides: Node
    ) -> Decision:
        """It differs if it fails at every point, or at one for which it is surely meant.

        It holds at the samples whose sign is among `holding`.
        """
        frame, doubt = self.frame, ""
        first, second = ({each.name for each in self.over(side)} for side in sides)
        free = (first | second) - {each.name for each in frame.conditions}
        if frame.hedge:
            doubt = f'with "{frame.hedge}" it may be no claim about all values'
        elif (first or second) and names_in(self.tokens) <= {*self.theory.ranges, "e", r"\pi"}:
            doubt = "it may be a condition rather than a claim"
        # An equation in which one side hides a variable, as x = 0.3, may be about one case.
        hidden = (first ^ second) & free - set(self.tokens) if holding == {0} else set()
        hidden |= free & {each.name for each in frame.nearby}
        is_stated = not free or (frame.is_alone and not hidden)
        is_meant = frame.is_read and is_stated and not doubt
        tried: list[Sample] = []
        for sample in samples:
            tried.append(sample)
            if is_meant and sample.sign not in holding:
                break
        failure = next((each for each in tried if each.sign not in holding), None)
        if failure is None and holding == {0} and any(each.first for each in tried):
            raise Unreadable("it is not exact, but rounding its coefficients explains the gap")
        if failure is None:
            raise Unreadable(f"no proof was found, and none of {len(tried)} points refutes it")
        form = "printed {}, derived {}" if holding == {0} else "{} against {}"
        values = form.format(failure.first, failure.second) if failure.first else "both are equal"
        values = f"at {failure.point}: {values}" if failure.point else values
        if not is_meant and (holds := _where_it_holds(tried, holding)):
            reason = f"it holds {holds}, and fails at {failure.point}"
            doubt = doubt or "no sentence that we read whole says for which values it is meant"
        if doubt:
            return self.decision("changed", f"{reason}; {doubt}", values=values)
        return self.decision("differs", reason, values=values)


def _where_it_holds(samples: list[Sample], holding: set[int]) -> str:
    """For the values of one variable at which it always does; else one point, or two around one."""
    good = [each.point for each in samples if each.sign in holding]
    bad = {part for each in samples if each.sign not in holding for part in each.point.split(", ")}
    parts = [part.split(" = ") for point in good for part in point.split(", ") if part not in bad]
    if parts:
        name = parts[0][0]
        return f"for {name} = " + ", ".join(dict.fromkeys(x for k, x in parts if k == name))
    crossings = (f"({a.point}) and ({b.point})" for a, b in pairwise(samples) if a.sign == -b.sign)
    return f"at {good[0]}" if good else next((f"perhaps between {c}" for c in crossings), "")


def _size(tree: Node) -> Node:
    return power(power(tree, 2), Fraction(1, 2))
