"""Recording the operator L, by calling the user's function on a stand-in for f.

The stand-in allows only what keeps L linear and rotation invariant, and names the cause otherwise.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum
from numbers import Integral, Rational, Real
from typing import NoReturn

import sympy
from sympy import Expr, Float, Poly, Pow, S, cancel, fraction

from bhep_derivations.symbolic.symbols import a, d, s, t, w

# Of derivatives and factors t together. At order 4 the cumulants take up to a minute, and the
# work grows about tenfold with each further order.
MAX_OPERATOR_ORDER = 4
_MAX_DEGREE = 8  # of a coefficient in d and a, which multiplies the work as the order does


class Action(Enum):
    """One thing that an operator can do to a function of t."""

    GRADIENT = "gradient"
    TIMES_T = "times_t"
    LAPLACIAN = "laplacian"
    TIMES_SQUARE = "times |t|^2"

    @property
    def gives_vector(self) -> bool:
        return self in (Action.GRADIENT, Action.TIMES_T)

    @property
    def order(self) -> int:
        return 1 if self.gives_vector else 2


Word = tuple[Action, ...]  # The first action is applied first.


def _refusal(cause: str) -> Callable[..., NoReturn]:
    def refuse(*_: object) -> NoReturn:
        raise ValueError(cause)

    return refuse


@dataclass(frozen=True, repr=False)
class Operator:
    """L f as a sum of coefficient * word, with coefficients that are rational in d and a."""

    terms: tuple[tuple[Word, Expr], ...]

    @property
    def is_vector(self) -> bool:
        """Whether L f has d components."""
        return any(action.gives_vector for word, _ in self.terms for action in word)

    @property
    def order(self) -> int:
        return max((sum(action.order for action in word) for word, _ in self.terms), default=0)

    def then(self, action: Action) -> "Operator":
        """This operator, followed by the action."""
        if action.gives_vector and self.is_vector:
            raise ValueError(
                f"{action.value} of a vector is a matrix, and the operator may give only a number "
                "or a vector: gradient and times_t may stand once in each term"
            )
        _require_order(self.order + action.order)
        return Operator(tuple(((*word, action), c) for word, c in self.terms))

    def __add__(self, other: object) -> "Operator":
        if not isinstance(other, Operator):
            if isinstance(other, Real | Expr) and other == 0:  # as in sum(...)
                return self
            raise ValueError(f"the operator is not linear: it adds {other}, which is free of f")
        if self.terms and other.terms and self.is_vector != other.is_vector:
            raise ValueError("the operator is not rotation invariant: it adds a number to a vector")
        return _collected([*self.terms, *other.terms])

    def __mul__(self, factor: object) -> "Operator":
        if isinstance(factor, Operator):
            raise ValueError("the operator is not linear: it multiplies f by itself")
        terms = []
        for (degree,), coefficient in _polynomial_in_t(factor).terms():
            _require_order(self.order + degree)
            squares = (Action.TIMES_SQUARE,) * (degree // 2)
            terms += [((*word, *squares), coefficient * c) for word, c in self.terms]
        return _collected(terms)

    def __truediv__(self, divisor: object) -> "Operator":
        if isinstance(divisor, Operator):
            raise ValueError("the operator is not linear: it divides by f")
        return self.__mul__(1 / exact(divisor, "a divisor in the operator"))

    def __neg__(self) -> "Operator":
        return self * -1

    def __pos__(self) -> "Operator":
        return self

    def __sub__(self, other: object) -> "Operator":
        return -(-self + other)

    def __rsub__(self, other: object) -> "Operator":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__
    __rtruediv__ = _refusal("the operator is not linear: it divides by f")
    __pow__ = __rpow__ = _refusal("the operator is not linear: it takes a power that involves f")
    __abs__ = _refusal("the operator is not linear: it takes an absolute value")
    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = _refusal(
        "the operator is not linear: it depends on the value of f"
    )
    __getitem__ = _refusal("the operator is not rotation invariant: it picks a coordinate")
    __matmul__ = __rmatmul__ = _refusal(
        "the operator is not rotation invariant and linear: it takes an inner or matrix product"
    )
    __call__ = _refusal("write f in the operator, not f(t): its argument cannot be changed")
    __iter__ = None
    __array_ufunc__ = None  # A NumPy number in front then leaves the product to this class.

    def __repr__(self) -> str:
        return " + ".join(_term_source(word, c) for word, c in self.terms).replace("+ -", "- ")


IDENTITY = Operator((((), S.One),))


def gradient(f: Operator) -> Operator:
    """The vector of the first derivatives of `f` by t, for the operator of a `Statistic`."""
    return _of_f("gradient", f).then(Action.GRADIENT)


def laplacian(f: Operator) -> Operator:
    """The sum of the second derivatives of `f` by t, for the operator of a `Statistic`.

    Of a vector, it is taken in each component.
    """
    return _of_f("laplacian", f).then(Action.LAPLACIAN)


def times_t(f: Operator) -> Operator:
    """The vector t times `f`, for the operator of a `Statistic`.

    The symbol ``bhep_derivations.t`` is not that vector but its norm, so ``t**2 * f`` is a number.
    """
    return _of_f("times_t", f).then(Action.TIMES_T)


def recorded(function: object) -> Operator:
    """What the function does to its argument."""
    usage = "a function of f, such as lambda f: gradient(f) + times_t(f)"
    if not callable(function) or isinstance(function, sympy.Basic):
        raise ValueError(f"the operator must be {usage}, not {function!r}")
    try:
        operator = function(IDENTITY)
    except (TypeError, AttributeError, sympy.SympifyError) as error:
        raise ValueError(
            "the operator must be linear and rotation invariant, and be built from f by gradient, "
            f"laplacian, times_t, sums, and factors that are polynomials in t**2: {error}"
        ) from error
    if not isinstance(operator, Operator):
        raise ValueError(f"the operator is not linear in f: it returns {operator!r}")
    if not operator.terms:
        raise ValueError("the operator is 0, so the statistic would be 0 for all data")
    return operator


def exact(value: object, role: str) -> Expr:
    """A number or SymPy expression with each float read as the decimal that Python prints."""
    # Text is refused, since SymPy would run it as code.
    if isinstance(value, bool) or not isinstance(value, Real | Expr) or _is_matrix(value):
        raise ValueError(f"{role} must be a real number or a SymPy expression, not {value!r}")
    if isinstance(value, Expr):
        expression = value
    elif isinstance(value, Integral | Rational):
        expression = sympy.Rational(int(value.numerator), int(value.denominator))
    else:
        expression = Float(float(value))
    if expression.has(S.NaN, S.Infinity, S.NegativeInfinity, S.ComplexInfinity):
        raise ValueError(f"{role} must be finite, not {value}")
    return expression.xreplace({x: sympy.Rational(repr(float(x))) for x in expression.atoms(Float)})


def _is_matrix(value: object) -> bool:
    return bool(getattr(value, "is_Matrix", False))


def _of_f(name: str, f: object) -> Operator:
    if not isinstance(f, Operator):
        raise ValueError(f"{name} takes the operator's argument f or a term made of it, not {f!r}")
    return f


def _require_order(order: int) -> None:
    if order > MAX_OPERATOR_ORDER:
        raise ValueError(
            f"the operator has a term of order {order} or more, and the limit is "
            f"{MAX_OPERATOR_ORDER}: gradient and times_t count 1, laplacian and t**2 count 2"
        )


def _polynomial_in_t(given: object) -> Poly:
    if _is_matrix(given) or isinstance(given, list | tuple) or getattr(given, "shape", ()) != ():
        raise ValueError("the operator is not rotation invariant: it has a fixed vector or matrix")
    factor = exact(given, "a factor in the operator")
    if foreign := factor.free_symbols - {t, d, a}:
        names = ", ".join(sorted(map(str, foreign)))
        cause = "is not rotation invariant, as it" if foreign & {s, w} else "may not be one that"
        raise ValueError(
            f"the operator {cause} depends on {names}: its factors may hold only the symbols t, d "
            "and a of bhep_derivations"
        )
    # The exponents are looked at first, since Poly would list every power up to them.
    for power in factor.atoms(Pow):
        if power.exp.is_Integer and power.has(t):
            _require_order(int(power.exp))
        if power.exp.is_Integer and abs(power.exp) > _MAX_DEGREE:
            raise ValueError(f"the operator's factor {given} has a power above {_MAX_DEGREE}")
    polynomial = Poly(factor, t) if factor.is_polynomial(t) else None
    if polynomial is None or any(degree % 2 for (degree,) in polynomial.monoms()):
        raise ValueError(
            f"the operator's factor {given} is not a polynomial in t**2. The symbol t is the norm "
            "|t|: for the vector t times f, write times_t(f)"
        )
    if not all(map(is_rational_function, polynomial.coeffs())):
        raise ValueError(
            f"the operator's factor {given} must have real coefficients that are rational in d and "
            "a: a constant such as pi or sqrt(2) in front of the whole belongs in the scale"
        )
    return polynomial


def is_rational_function(expression: Expr) -> bool:
    """Whether it is a ratio of polynomials in d and a with rational coefficients."""
    return bool(expression.is_rational_function(d, a)) and all(
        c.is_Rational for part in fraction(cancel(expression)) for c in Poly(part, d, a).coeffs()
    )


def _collected(terms: Iterable[tuple[Word, Expr]]) -> Operator:
    """Equal words joined, and sorted: the most derivatives first, then the highest power of t."""
    coefficients: dict[Word, Expr] = {}
    for word, coefficient in terms:
        coefficients[word] = cancel(coefficients.get(word, 0) + coefficient)

    def rank(word: Word) -> tuple[int, int, list[str]]:
        derivatives = 2 * word.count(Action.LAPLACIAN) + word.count(Action.GRADIENT)
        return -derivatives, -len(word), [action.value for action in word]

    words = sorted((word for word, c in coefficients.items() if c != 0), key=rank)
    return Operator(tuple((word, coefficients[word]) for word in words))


def _term_source(word: Word, coefficient: Expr) -> str:
    text = "f"
    for action in word:
        text = f"t**2*{text}" if action is Action.TIMES_SQUARE else f"{action.value}({text})"
    factor = f"({coefficient})*" if coefficient.is_Add else f"{coefficient}*"
    return {"1*": "", "-1*": "-"}.get(factor, factor) + text
