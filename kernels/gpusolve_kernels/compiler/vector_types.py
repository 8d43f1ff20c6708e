"""Teaching Numba the vectors of `gpusolve_kernels.vectors`, as LLVM's own."""

import operator
from collections.abc import Callable, Sequence

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from gpusolve_kernels import vectors
from gpusolve_kernels.compiler.numba_types import Context, Function, data_of
from gpusolve_kernels.vectors import FLOAT64_WIDTH, WIDTH

LANE = cgutils.int32_t

# The builder's methods, for floats and for integers.
ARITHMETIC = {
    operator.add: ("fadd", "add"),
    operator.sub: ("fsub", "sub"),
    operator.mul: ("fmul", "mul"),
    operator.truediv: ("fdiv", ""),
    operator.and_: ("", "and_"),
    operator.or_: ("", "or_"),
}
COMPARISONS = {operator.lt: "<", operator.le: "<=", operator.gt: ">", operator.ge: ">=", operator.eq: "=="}


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, element: types.Type, width: int = WIDTH) -> None:
        self.element = types.unliteral(element)
        self.width = width
        super().__init__(f"vector({self.element}, {width})")


class VectorModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Context, vector: VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(manager[vector.element].get_value_type(), vector.width))


class Call:
    """Emits the code for one call of a vector function."""

    def __init__(self, context: Context, builder: ir.IRBuilder, signature: Context, values: list[ir.Value]) -> None:
        self.context = context
        self.builder = builder
        self.kinds = signature.args
        self.answer = signature.return_type
        self.values = values

    def number(self, argument: int, kind: types.Type) -> ir.Value:
        return self.context.cast(self.builder, self.values[argument], self.kinds[argument], kind)

    def empty(self, kind: VectorType) -> ir.Value:
        return ir.Constant(self.context.get_value_type(kind), ir.Undefined)

    def picked(self, first: ir.Value, second: ir.Value, lanes: Sequence[int]) -> ir.Value:
        return self.builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(LANE, len(lanes)), list(lanes)))

    def vector(self, argument: int, kind: VectorType) -> ir.Value:
        """An argument that is a number fills every lane."""
        if isinstance(self.kinds[argument], VectorType):
            return self.values[argument]
        single = self.builder.insert_element(self.empty(kind), self.number(argument, kind.element), LANE(0))
        return self.picked(single, single, [0] * kind.width)

    def entry(self, array: int, index: ir.Value, count: int = 1) -> ir.Value:
        """A pointer to the first of `count` entries."""
        if self.context.enable_boundscheck:
            size = self.context.make_array(self.kinds[array])(self.context, self.builder, self.values[array]).nitems
            for offset in (0, count - 1):
                cgutils.do_boundscheck(self.context, self.builder, self.builder.add(index, index.type(offset)), size)
        data = data_of(self.context, self.builder, self.kinds[array], self.values[array])
        return self.builder.gep(data, [index], inbounds=True)

    def entries(self, kind: VectorType) -> ir.Value:
        """A pointer to a vector, in the array and at the index that are the first two arguments."""
        start = self.entry(0, self.number(1, types.intp), kind.width)
        return self.builder.bitcast(start, self.context.get_value_type(kind).as_pointer())


Emitter = Callable[[Call], ir.Value]


def _define(function: Function, answer: Callable[..., types.Type | None], emit: Emitter, *kinds: object) -> None:
    """`answer` gives the type of the result from those of the arguments, or None if they are not ours."""
    extending.lower_builtin(function, *kinds)(lambda *arguments: emit(Call(*arguments)))
    extending.type_callable(function)(lambda _: answer)


def _shared_type(a: types.Type, b: types.Type) -> VectorType | None:
    """The one type of some operands' lanes. Lanes never change their type by themselves."""
    found = {each for each in (a, b) if isinstance(each, VectorType)}
    return found.pop() if len(found) == 1 else None


def _operate(operation: Function, call: Call) -> ir.Value:
    kind = _shared_type(*call.kinds)
    assert kind is not None
    operands = call.vector(0, kind), call.vector(1, kind)
    is_float = isinstance(kind.element, types.Float)
    if operation in COMPARISONS:
        compare = call.builder.fcmp_ordered if is_float else call.builder.icmp_signed
        return compare(COMPARISONS[operation], *operands)
    return getattr(call.builder, ARITHMETIC[operation][not is_float])(*operands)


def _define_operator(operation: Function) -> None:
    def answer(a: types.Type, b: types.Type) -> VectorType | None:
        kind = _shared_type(a, b)
        return VectorType(types.boolean, kind.width) if kind is not None and operation in COMPARISONS else kind

    extending.type_callable(operation)(lambda _: answer)
    for kinds in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
        extending.lower_builtin(operation, *kinds)(lambda *arguments: _operate(operation, Call(*arguments)))


def _load(call: Call) -> ir.Value:
    return call.builder.load(call.entries(call.answer), align=1)


def _store(call: Call) -> ir.Value:
    call.builder.store(call.values[2], call.entries(call.kinds[2]), align=1)
    return call.context.get_dummy_value()


def _gather(call: Call) -> ir.Value:
    builder = call.builder
    at = call.number(2, types.intp)
    values = call.empty(call.answer)
    for lane in range(WIDTH):
        index = builder.zext(builder.load(call.entry(1, builder.add(at, at.type(lane)))), at.type)
        values = builder.insert_element(values, builder.load(call.entry(0, index)), LANE(lane))
    return values


def _float64(call: Call) -> ir.Value:
    values = call.empty(call.answer)
    for lane in range(FLOAT64_WIDTH):
        values = call.builder.insert_element(values, call.number(lane, types.float64), LANE(lane))
    return values


def _fill(call: Call) -> ir.Value:
    return call.vector(0, call.answer)


def _counting(call: Call) -> ir.Value:
    first = call.vector(0, call.answer)
    return call.builder.add(first, ir.Constant(first.type, list(range(WIDTH))))


def _where(call: Call) -> ir.Value:
    return call.builder.select(call.values[0], call.vector(1, call.answer), call.vector(2, call.answer))


def _square_root(call: Call) -> ir.Value:
    [values] = call.values
    kind = ir.FunctionType(values.type, [values.type])
    return call.builder.call(cgutils.get_or_insert_function(call.builder.module, kind, "llvm.sqrt.v8f32"), [values])


def _anywhere(call: Call) -> ir.Value:
    bits = call.builder.bitcast(call.values[0], ir.IntType(WIDTH))
    return call.builder.icmp_unsigned("!=", bits, bits.type(0))


def _first_true(call: Call) -> ir.Value:
    bits = call.builder.zext(call.builder.bitcast(call.values[0], ir.IntType(WIDTH)), cgutils.intp_t)
    return call.builder.cttz(bits, cgutils.true_bit)


def _define_shuffle(shuffle: Function, lanes: Sequence[int]) -> None:
    _define(shuffle, _shared_type, lambda call: call.picked(call.values[0], call.values[1], lanes), *[VectorType] * 2)


def teach() -> None:
    extending.register_model(VectorType)(VectorModel)
    for operation in (*ARITHMETIC, *COMPARISONS):
        _define_operator(operation)
    for shuffle, lanes in vectors.SHUFFLES.items():
        _define_shuffle(shuffle, lanes)
    array = types.Array
    index = types.Integer
    _define(vectors.load, lambda source, at: VectorType(source.dtype), _load, array, index)
    _define(
        vectors.store,
        lambda target, at, values: types.none if values.element == target.dtype else None,
        _store,
        *(array, index, VectorType),
    )
    _define(vectors.gather, lambda values, indices, at: VectorType(values.dtype), _gather, array, array, index)
    _define(
        vectors.float64_vector,
        lambda a, b, c, d: VectorType(types.float64, FLOAT64_WIDTH),
        _float64,
        *[types.Number] * FLOAT64_WIDTH,
    )
    _define(vectors.filled, lambda value: VectorType(value), _fill, types.Number)
    _define(vectors.counting, lambda first: VectorType(types.int32), _counting, index)
    _define(vectors.where, lambda mask, a, b: _shared_type(a, b), _where, VectorType, types.Any, types.Any)
    _define(vectors.square_root, lambda values: values, _square_root, VectorType)
    _define(vectors.first_true, lambda mask: types.intp, _first_true, VectorType)
    _define(vectors.anywhere, lambda mask: types.boolean, _anywhere, VectorType)
    _define(
        vectors.first_lane,
        lambda values: values.element,
        lambda call: call.builder.extract_element(call.values[0], LANE(0)),
        VectorType,
    )
