"""Fixed-length vectors for Numba, with arithmetic operators that also take scalars.

LLVM maps them to the widest registers that the processor has. Nothing is left to the
auto-vectoriser and nothing is reordered, so the order of every sum is the one written down.
Loads and stores index the flattened array, and check no bounds.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.registry import cpu_target

from bhep._statistic.backends.compiled.packs import LANES, PACK

Vector: TypeAlias = Any

_extending: Any = extending
_declare: Any = cgutils.get_or_insert_function
_intrinsic: Callable[[Callable[..., Any]], Any] = _extending.intrinsic
_INDEX = ir.IntType(32)

_HAS_AVX512 = "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2]
# AVX-512 looks up a table of 16 entries in one instruction.
TABLE_BITS = 4 if _HAS_AVX512 else 0
# A strip is so much of a pack that four of them fill half of the processor's registers.
STRIP = PACK if _HAS_AVX512 else LANES


class VectorType(types.Type):
    """Numba's type for `count` doubles or 64-bit words."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(name=f"Vector({dtype}, {count})")


def _model(manager: Any, vector: VectorType) -> Any:
    element = manager.lookup(vector.dtype).get_value_type()
    return _extending.models.PrimitiveModel(manager, vector, ir.VectorType(element, vector.count))


_extending.register_model(VectorType)(_model)


def _shuffled(builder: Any, value: Any, places: Sequence[int], more: Any = None) -> Any:
    mask = ir.VectorType(_INDEX, len(places))(list(places))
    return builder.shuffle_vector(value, more or value, mask)


def _joined(builder: Any, first: Any, second: Any) -> Any:
    return _shuffled(builder, first, range(2 * first.type.count), second)


def _operands(context: Any, builder: Any, signature: Any, values: Any, vector: Any) -> list[Any]:
    """The arguments of a call, with scalars repeated to fill a vector."""
    operands = []
    for value, kind in zip(values, signature.args, strict=True):
        if not isinstance(kind, VectorType):
            scalar = context.cast(builder, value, kind, vector.dtype)
            single = ir.VectorType(scalar.type, 1)(ir.Undefined)
            single = builder.insert_element(single, scalar, _INDEX(0))
            value = _shuffled(builder, single, [0] * vector.count)
        operands.append(value)
    return operands


def _call(builder: Any, name: str, *operands: Any) -> Any:
    kind = operands[0].type
    signature = ir.FunctionType(kind, [kind] * len(operands))
    return builder.call(_declare(builder.module, signature, f"{name}.v{kind.count}f64"), operands)


def _define_operator(function: Any, on_doubles: str, on_words: str) -> None:
    def result_type(left: Any, right: Any) -> Any:
        return next((kind for kind in (left, right) if isinstance(kind, VectorType)), None)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = signature.return_type
        instruction = getattr(builder, on_doubles if vector.dtype == types.float64 else on_words)
        return instruction(*_operands(context, builder, signature, values, vector))

    _extending.type_callable(function)(lambda context: lambda a, b: result_type(a, b))
    for pair in (VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType):
        _extending.lower_builtin(function, *pair)(emit)


_define_operator(operator.add, "fadd", "add")
_define_operator(operator.sub, "fsub", "sub")
_define_operator(operator.mul, "fmul", "mul")
_define_operator(operator.truediv, "fdiv", "")
_define_operator(operator.xor, "", "xor")
_define_operator(operator.or_, "", "or_")
_define_operator(operator.and_, "", "and_")
_define_operator(operator.lshift, "", "shl")
_define_operator(operator.rshift, "", "lshr")


def _on_doubles(
    arguments: tuple[Any, ...], emit: Callable[..., Any], result: Any = None, count: int = PACK
) -> Any:
    """An intrinsic whose arguments are vectors of one length, or scalars that stand for them."""
    vectors = (kind for kind in arguments if isinstance(kind, VectorType))
    vector = next(vectors, VectorType(types.float64, count))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_operands(context, builder, signature, values, vector))

    return (result or vector)(*arguments), generate


@_intrinsic
def filled(_: Any, scalar: Any) -> Any:
    """A pack with the same number in every place."""
    return _on_doubles((scalar,), lambda builder, value: value)


@_intrinsic
def filled_strip(_: Any, scalar: Any) -> Any:
    """A strip with the same number in every place."""
    return _on_doubles((scalar,), lambda builder, value: value, count=STRIP)


@_intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has it."""
    return _on_doubles((a, b, c), lambda at, *abc: _call(at, "llvm.fmuladd", *abc))


@_intrinsic
def sqrt(_: Any, a: Any) -> Any:
    """Square roots."""
    return _on_doubles((a,), lambda builder, value: _call(builder, "llvm.sqrt", value))


@_intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` where a < b, and `otherwise` elsewhere, which includes NaN."""

    def emit(builder: Any, left: Any, right: Any, yes: Any, no: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", left, right), yes, no)

    return _on_doubles((a, b, then, otherwise), emit)


@_intrinsic
def all_less(_: Any, a: Any, b: Any) -> Any:
    """Whether a < b in every place."""

    def emit(builder: Any, left: Any, right: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered("<", left, right), ir.IntType(left.type.count))
        return builder.icmp_signed("==", mask, mask.type(-1))

    return _on_doubles((a, b), emit, types.boolean)


def _totals(*steps: int) -> Any:
    def totals(_: Any, a: Any) -> Any:
        def emit(builder: Any, value: Any) -> Any:
            for step in steps:  # Halving the vector each time, rather than adding it all.
                low, high = (list(range(first, first + step)) for first in (0, step))
                value = builder.fadd(
                    _shuffled(builder, value, low), _shuffled(builder, value, high)
                )
            return _shuffled(builder, value, low * (PACK // step))

        return _on_doubles((a,), emit)

    return _intrinsic(totals)


lane_totals = _totals(16, 8)  # In each place, the sum over the four rows of its lane.
pack_total = _totals(16, 8, 4, 2, 1)  # In each place, the sum over all.


@_intrinsic
def polynomial(_: Any, x: Any, coefficients: Any) -> Any:
    """Horner's rule, for a tuple of coefficients with the lowest first.

    A short vector would leave the processor waiting for each step. So its even and odd powers form
    two chains of steps, which run side by side.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def horner(lowest_first: list[Any], at: Any) -> Any:
            *lower, result = lowest_first
            for coefficient in reversed(lower):
                result = _call(builder, "llvm.fmuladd", result, at, coefficient)
            return result

        scalars = [builder.extract_value(values[1], k) for k in range(len(coefficients))]
        terms = _operands(context, builder, x(*coefficients), scalars, x)
        if x.count < PACK:
            square = builder.fmul(values[0], values[0])
            terms = [terms[0], horner(terms[1::2], square), horner(terms[2::2], square)]
        return horner(terms, values[0])

    return x(x, coefficients), generate


@_intrinsic
def reinterpreted(_: Any, a: Any) -> Any:
    """The bits of doubles as words, or of words as doubles."""
    result = VectorType(types.uint64 if a.dtype == types.float64 else types.float64, a.count)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(result))

    return result(a), generate


@_intrinsic
def looked_up(_: Any, table: Any, words: Any) -> Any:
    """For each word, the entry of a tuple of 2^TABLE_BITS words that its lowest bits index."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        eight = ir.VectorType(ir.IntType(64), LANES)
        halves = [eight(ir.Undefined)] * 2
        for k in range(2 * LANES):
            entry = builder.extract_value(values[0], k % len(table))
            halves[k // LANES] = builder.insert_element(
                halves[k // LANES], entry, _INDEX(k % LANES)
            )
        if not TABLE_BITS:
            return _shuffled(builder, halves[0], [0] * words.count)
        name, kind = "llvm.x86.avx512.vpermi2var.q.512", ir.FunctionType(eight, [eight] * 3)
        permute = _declare(builder.module, kind, name)
        indices = (
            _shuffled(builder, values[1], range(k, k + LANES)) for k in range(0, PACK, LANES)
        )
        a, b, c, d = (builder.call(permute, [halves[0], each, halves[1]]) for each in indices)
        return _joined(builder, _joined(builder, a, b), _joined(builder, c, d))

    return words(table, words), generate


def _address(context: Any, builder: Any, signature: Any, values: Any, vector: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), vector.as_pointer())


def _loader(count: int, repeats: int) -> Any:
    def load(_: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vector = context.get_value_type(VectorType(array.dtype, count))
            value = builder.load(_address(context, builder, signature, values, vector), align=8)
            return _shuffled(builder, value, list(range(count)) * repeats)

        return VectorType(array.dtype, count * repeats)(array, types.intp), generate

    return _intrinsic(load)


load = _loader(PACK, 1)
load_four = _loader(4, 1)
load_lanes = _loader(LANES, 1)
load_strip = _loader(STRIP, 1)
lanes_as_strip = _loader(LANES, STRIP // LANES)
one_as_strip = _loader(1, STRIP)


@_intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write the bits of a vector into an array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values, values[2].type)
        builder.store(values[2], address, align=8)

    return types.none(array, types.intp, vector), generate
