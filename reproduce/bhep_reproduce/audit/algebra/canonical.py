"""A normal form in which an identity shows as an exact zero.

A form is a sum of terms: a rational function times powers base^exponent, where each base is an
irreducible polynomial or a prime and no exponent has a whole part left. Every step is an identity
for all admissible values of the symbols, so a zero proves. A form that is not zero disproves
nothing, since the values of functions are treated as independent symbols.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from math import ceil, floor

from sympy import QQ, Add, Expr, Mul, Pow, Rational, Symbol, factorint
from sympy.polys.rings import PolyElement

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.algebra.printing import latex
from bhep_reproduce.audit.algebra.ratios import Generator, OverBudget, Ratio, Ratios
from bhep_reproduce.audit.algebra.scope import Notation
from bhep_reproduce.audit.algebra.tree import SCALAR_OPERATIONS, Node, number, power, symbol
from bhep_reproduce.audit.limits import Unreadable

Powers = frozenset[tuple[PolyElement, Ratio]]
Form = dict[Powers, Ratio]

_PLAIN: Powers = frozenset()
_HALF = Fraction(1, 2)
_MAX_MONOMIALS_SHOWN = 150  # monomials


class Algebra:
    """Turns trees into forms. Forms of one Algebra may be compared with each other."""

    def __init__(
        self, size: int, notation: Notation, budget: int = limits.MAX_ALGEBRA_STEPS
    ) -> None:
        self.lower_bounds = notation.lower_bounds
        self.ratios = Ratios(size, budget)
        self.one: Form = {_PLAIN: self.ratios.one}
        self._forms: dict[Node, Form] = {}

    def form(self, node: Node) -> Form:
        if node not in self._forms:
            self.ratios.charge(10)
            self._forms[node] = self._fresh_form(node)
        return self._forms[node]

    def _fresh_form(self, node: Node) -> Form:
        if node.op not in SCALAR_OPERATIONS:
            raise Unreadable(f"a {node.op} stands where a number is expected")
        if node.op == "number":
            return _plain(self.ratios.constant(Fraction(node.value)))
        if node == symbol("i"):
            return self.form(power(number(-1), _HALF))
        if node.op == "name":
            name, bound = node.value, self.lower_bounds.get(node.value)
            generator = Generator(lambda: Symbol(name), bound, frozenset({name}))
            return _plain(self.ratios.generator(name, generator))
        if node.op == "add":
            return self.sum(map(self.form, node.args))
        if node.op == "mul":
            return reduce(self.product, map(self.form, node.args), self.one)
        if node.op == "pow":
            return self.power(node.args[0], self.flat(self.form(node.args[1])))
        if node.op in ("sum", "integral"):
            return self.linear(node)
        if node.op == "call" and node.value == r"\log":
            return self.logarithm(self.form(node.args[0]))
        arguments = [self.flat(self.form(arg)) for arg in node.args]
        if node.op == "call" and node.value == r"\Gamma" and not arguments[0].bottom:
            return self.gamma(arguments[0].top)
        return _plain(self.opaque(node.value, arguments, node.op))

    def gamma(self, x: PolyElement) -> Form:
        """By Gamma(x + 1) = x Gamma(x), with the constant part of x brought into (0, 1]."""
        ratios, shift = self.ratios, ceil(_fraction(x.coeff(1))) - 1
        ratios.charge(abs(shift))
        x, factor = (x - shift).copy(), ratios.one
        for k in range(min(shift, 0), max(shift, 0)):
            factor = ratios.product(
                factor, Ratio(x + k) if k >= 0 else ratios.inverse(Ratio(x + k))
            )
        if x in (ratios.constant(1), ratios.constant(_HALF)):
            value = self.one if x == 1 else self.form(power(symbol(r"\pi"), _HALF))
        else:
            value = _plain(self.opaque(r"\Gamma", [Ratio(x)]))
        return self.product(value, {_PLAIN: factor})

    def sum(self, forms: Iterable[Form]) -> Form:
        total: Form = {}
        for form in forms:
            for powers, ratio in form.items():
                total[powers] = self.ratios.sum(total[powers], ratio) if powers in total else ratio
        return {powers: ratio for powers, ratio in total.items() if ratio.top}

    def product(self, first: Form, second: Form) -> Form:
        self.ratios.charge(20 * len(first) * len(second))
        return self.sum(
            self.term(self.ratios.product(ratio, other), [*powers, *more])
            if powers and more
            else {powers or more: self.ratios.product(ratio, other)}
            for powers, ratio in first.items()
            for more, other in second.items()
        )

    def term(self, ratio: Ratio, powers: Iterable[tuple[PolyElement, Ratio]]) -> Form:
        """Join the powers of equal bases, and move the whole part of each into the ratio."""
        exponents: dict[PolyElement, Ratio] = {}
        for base, exponent in powers:
            self.ratios.charge(20)
            known = exponents.get(base)
            exponents[base] = exponent if known is None else self.ratios.sum(known, exponent)
        kept = []
        for base, exponent in exponents.items():
            exponent = self.ratios.reduced(exponent)
            whole = 0 if exponent.bottom else floor(_fraction(exponent.top.coeff(1)))
            if whole:
                ratio = self.ratios.product(ratio, self.whole_power(Ratio(base), whole))
            if exponent.top != whole:
                kept.append((base, exponent._replace(top=(exponent.top - whole).copy())))
        return {frozenset(kept): ratio}

    def whole_power(self, ratio: Ratio, exponent: int) -> Ratio:
        top, bottom = self.ratios.inverse(ratio) if exponent < 0 else ratio
        raised = frozenset((factor, k * abs(exponent)) for factor, k in bottom if exponent)
        return Ratio(self.ratios.power(top, abs(exponent)), raised)

    def power(self, base: Node, exponent: Ratio) -> Form:
        whole = _whole(exponent)
        # Going inside keeps denominators factored, and lets a square undo a root.
        if whole is not None and base.op == "mul":
            return reduce(self.product, (self.power(arg, exponent) for arg in base.args), self.one)
        if whole is not None and base.op == "pow":
            inner = self.flat(self.form(base.args[1]))
            return self.power(
                base.args[0], self.ratios.reduced(self.ratios.product(inner, exponent))
            )
        return self.raised(self.form(base), exponent)

    def raised(self, form: Form, exponent: Ratio) -> Form:
        whole = _whole(exponent)
        if whole is not None and whole > 0 and len(form) != 1:
            return reduce(self.product, (form for _ in range(min(whole, 10**6))), self.one)
        if not form and self.is_positive({_PLAIN: exponent}):
            return form
        if not form:
            raise ZeroDivisionError
        if whole is None:
            return self.term(self.ratios.one, self.scaled(self.factors(form), exponent))
        powers, ratio = self.single_term(form)
        return self.term(self.whole_power(ratio, whole), self.scaled(powers, exponent))

    def scaled(
        self, powers: Iterable[tuple[PolyElement, Ratio]], by: Ratio
    ) -> list[tuple[PolyElement, Ratio]]:
        return [(base, self.ratios.product(exponent, by)) for base, exponent in powers]

    def single_term(self, form: Form) -> tuple[Powers, Ratio]:
        return next(iter(form.items())) if len(form) == 1 else (_PLAIN, self.flat(form))

    def factors(self, form: Form) -> list[tuple[PolyElement, Ratio]]:
        """Positive bases with their exponents, and at most one more base for all the rest.

        Only then do (xy)^p = x^p y^p and log(xy) = log x + log y hold.
        """
        ratios = self.ratios
        powers, ratio = self.single_term(form)
        if not all(ratios.is_positive(base) for base, _ in powers):
            powers, ratio = _PLAIN, self.flat(form)
        ratio = ratios.reduced(ratio)
        content, factors = ratios.factors(ratio.top)
        rest = ratios.constant(1 if content > 0 else -1)
        counts = [*factors.items(), *((factor, -k) for factor, k in ratio.bottom)]
        kept = [(ratios.constant(prime), k) for prime, k in _primes(abs(content))]
        for factor, k in counts:
            if ratios.is_positive(factor):
                kept.append((factor, k))
            elif k > 0:
                rest = ratios.times(rest, ratios.power(factor, k))
            else:
                return [(self.opaque("", [self.flat(form)]), ratios.one)]
        kept += [] if rest == 1 else [(rest.copy(), 1)]
        return [*powers, *((base, Ratio(ratios.constant(k))) for base, k in kept)]

    def is_positive(self, form: Form) -> bool:
        """True if each term shows it. False says nothing."""
        is_positive = self.ratios.is_positive
        return bool(form) and all(
            all(map(is_positive, (*self.ratios.reduced(ratio).polynomials(), *dict(powers))))
            for powers, ratio in form.items()
        )

    def sign(self, form: Form) -> int:
        """1 or -1 if each term shows it. 0 says nothing."""
        return self.is_positive(form) - self.is_positive(self.product(form, self.form(number(-1))))

    def logarithm(self, form: Form) -> Form:
        if not form:
            raise ZeroDivisionError

        def of(base: PolyElement) -> Ratio:
            is_e = self.ratios.depends_on([base]) == {"e"} and _plain(base) == self.form(
                symbol("e")
            )
            return self.ratios.one if is_e else Ratio(self.opaque(r"\log", [Ratio(base)]))

        return self.sum(
            {_PLAIN: self.ratios.product(k, of(base))} for base, k in self.factors(form)
        )

    def flat(self, form: Form) -> Ratio:
        """One rational function, in which each product of powers has become a symbol."""
        total = Ratio(self.ratios.ring.zero)
        for powers, ratio in form.items():
            factor = Ratio(self.product_symbol(powers)) if powers else self.ratios.one
            total = self.ratios.sum(total, self.ratios.product(ratio, factor))
        return self.ratios.reduced(total)

    def product_symbol(self, powers: Powers) -> PolyElement:
        parts = [part for base, k in powers for part in (base, *k.polynomials())]
        return self.atom(powers, parts, lambda: self.shown({powers: self.ratios.one}))

    def atom(
        self, key: Hashable, parts: list[PolyElement], shown: Callable[[], Expr], family: str = ""
    ) -> PolyElement:
        depends_on = self.ratios.depends_on(parts) | {family}
        return self.ratios.generator(
            key, Generator(shown, self.lower_bounds.get(f"{family}_"), depends_on)
        )

    def opaque(self, name: str, arguments: Sequence[Ratio], op: str = "call") -> PolyElement:
        """The symbol for the value of a function, or for a member of an indexed family."""

        def shown() -> Expr:
            texts = [self.text({_PLAIN: argument}) for argument in arguments]
            if name == "inner":
                is_square = texts[0] == texts[1]
                return Symbol(rf"\|{texts[0]}\|^2" if is_square else r"{}^\top {}".format(*texts))
            if op == "call":
                return Symbol(f"{name}({','.join(texts)})")
            return Symbol(f"{name}_{{{texts[0]}}}" if texts else name)

        key = (op, name, frozenset(arguments) if name == "inner" else tuple(arguments))
        parts = [part for argument in arguments for part in argument.polynomials()]
        return self.atom(key, parts, shown, family=name)

    def linear(self, node: Node) -> Form:
        """A sum or an integral, term by term, with constant factors taken out."""
        ratios, bound = self.ratios, set(node.value.split())
        ends = tuple(self.flat(self.form(arg)) for arg in node.args[1:])
        terms = []

        def varies(*parts: PolyElement) -> bool:
            return bool(ratios.depends_on(parts) & bound)

        for powers, ratio in self.form(node.args[0]).items():
            top, bottom = ratios.reduced(ratio)
            moving = frozenset((b, k) for b, k in powers if varies(b, *k.polynomials()))
            below = frozenset((factor, k) for factor, k in bottom if varies(factor))
            marks = [bool(generator.depends_on & bound) for generator in ratios.generators]
            for monomial, coefficient in top.items():
                ratios.charge(50)
                inside = tuple(k if k and marks[j] else 0 for j, k in enumerate(monomial))
                outside = ratios.ring({ratios.ring.monomial_div(monomial, inside): coefficient})
                value = self.total(
                    node.op, ends, moving, Ratio(ratios.ring({inside: QQ.one}), below)
                )
                terms.append({powers - moving: Ratio(ratios.times(outside, value), bottom - below)})
        return self.sum(terms)

    def total(self, op: str, ends: tuple[Ratio, ...], powers: Powers, ratio: Ratio) -> PolyElement:
        """The sum or integral of one term. The ends of a sum are its index and its two limits."""
        if op == "sum" and not powers and ratio == self.ratios.one:
            (_, _), (low, low_bottom), (high, high_bottom) = ends
            if not (low_bottom or high_bottom):
                return high - low + 1

        def shown() -> Expr:
            texts = [self.text({_PLAIN: end}) for end in ends]
            sign = r"\sum_{{{}={}}}^{{{}}}".format(*texts) if op == "sum" else r"\int"
            return Symbol(f"[{sign} {self.text({powers: ratio})}]")

        inner = [Ratio(self.product_symbol(powers))] if powers else []
        parts = [part for each in (*ends, ratio, *inner) for part in each.polynomials()]
        return self.atom((op, ends, powers, ratio), parts, shown)

    def text(self, form: Form) -> str:
        text = latex(self.shown(form))
        self.ratios.charge(20 * len(text))
        return text

    def shown(self, form: Form) -> Expr:
        """The form with each term factored, for a reader."""
        ratios, terms = self.ratios, []
        for powers, ratio in form.items():
            top, bottom = ratios.reduced(ratio)
            ratios.charge(1000 + 200 * len(top))
            if len(top) > _MAX_MONOMIALS_SHOWN:
                raise OverBudget
            content, factors = ratios.factors(top) if top else (Fraction(0), {})
            counts = [*factors.items(), *((factor, -k) for factor, k in bottom)]
            parts = [Pow(ratios.shown(factor), k) for factor, k in counts]
            parts += [Pow(ratios.shown(base), self.shown({_PLAIN: k})) for base, k in powers]
            terms.append(Mul(Rational(content.numerator, content.denominator), *parts))
        return Add(*terms)


def _plain(polynomial: PolyElement) -> Form:
    return {_PLAIN: Ratio(polynomial)} if polynomial else {}


def _fraction(value: QQ.dtype) -> Fraction:
    return Fraction(int(value.numerator), int(value.denominator))


def _whole(ratio: Ratio) -> int | None:
    if ratio.bottom or not ratio.top.is_ground:
        return None
    value = _fraction(ratio.top.coeff(1))
    return value.numerator if value.denominator == 1 else None


def _primes(value: Fraction) -> list[tuple[int, int]]:
    """Small primes and their powers. What is left of a large number is kept whole."""
    if (value.numerator * value.denominator).bit_length() > 1000:
        raise OverBudget
    return [
        (int(prime), sign * int(k))
        for part, sign in ((value.numerator, 1), (value.denominator, -1))
        for prime, k in factorint(part, limit=1000, use_rho=False, use_pm1=False).items()
    ]
