"""Teaching Numba the marked functions and blocks, for the CPU and for CUDA alike."""

import functools
import sys
from collections.abc import Callable, Mapping
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.np.arrayobj import populate_array

from gpusolve_kernels import blocks, jit
from gpusolve_kernels.blocks import Block, Field
from gpusolve_kernels.lanes import Share
from gpusolve_kernels.records import Bytes

# Kernels never allocate, so arrays need no reference counts, which would cost more than the arithmetic.
OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
# Numba compiles a callee from within its caller's compilation, with some fifty Python frames for each.
RECURSION_LIMIT = 4000

BYTE = ir.IntType(8)
WORD = ir.IntType(8 * blocks.WORD)
PLAIN = {
    bool: types.boolean,
    int: types.int64,
    float: types.float64,
    Share: types.NamedUniTuple(types.int64, len(Share._fields), Share),
}

Context = Any  # The two targets' contexts share no base class.
Function = Callable[..., object]
Definition = tuple[Function, Mapping[str, object]]  # A function to compile, and Numba's options for it.


class BlockType(types.Type):  # type: ignore[misc]
    def __init__(self, kind: type) -> None:
        self.kind = kind
        super().__init__(kind.__name__)


def type_of(field: Field) -> types.Type:
    if field.kind in PLAIN:
        return PLAIN[field.kind]
    if issubclass(field.kind, Block):
        return BlockType(field.kind)
    element = numba.from_dtype(field.dtype)
    return types.Array(element, field.axes, "C") if field.kind is np.ndarray else element


class Header:
    """Emits the code that reads a header. CUDA has other kinds, whose words are constants or parameters."""

    def __init__(self, builder: ir.IRBuilder, pointer: ir.Value) -> None:
        self.builder = builder
        self.pointer = pointer

    def word(self, index: int) -> ir.Value:
        words = self.builder.bitcast(self.pointer, WORD.as_pointer())
        word = self.builder.load(self.builder.gep(words, [WORD(index)], inbounds=True), align=8)
        word.set_metadata("invariant.load", self.builder.module.add_metadata([]))
        return word

    def feature(self, name: str, field: Field) -> ir.Value:
        """Its word, unless a build fixes the feature by linking in a constant that is not negative."""
        builder = self.builder
        symbol = blocks.feature_symbol(name)
        fixed = builder.load(builder.module.globals.get(symbol) or ir.GlobalVariable(builder.module, WORD, symbol))
        return builder.select(builder.icmp_signed("<", fixed, WORD(0)), self.word(field.word), fixed)

    def at_offset(self, field: Field) -> ir.Value:
        return self.builder.gep(self.pointer, [self.word(field.word)])

    def at_address(self, field: Field) -> ir.Value:
        return self.builder.inttoptr(self.word(field.word), BYTE.as_pointer())


# The kind of header of each kind of block, where it is not the plain one.
HEADERS: dict[type, Callable[[ir.IRBuilder, ir.Value], Header]] = {}


def array_at(context: Context, builder: ir.IRBuilder, field: Field, data: ir.Value, shape: list[ir.Value]) -> ir.Value:
    array = context.make_array(type_of(field))(context, builder)
    itemsize = WORD(np.dtype(field.dtype).itemsize)
    strides = [functools.reduce(builder.mul, shape[axis + 1 :], itemsize) for axis in range(field.axes)]
    populate_array(array, builder.bitcast(data, array.data.type), shape, strides, itemsize, meminfo=None)
    return array._getvalue()


def _number(builder: ir.IRBuilder, word: ir.Value, kind: type) -> ir.Value:
    if kind is bool:
        return builder.icmp_signed("!=", word, WORD(0))
    return builder.bitcast(word, ir.DoubleType()) if kind is float else word


def _value_at(context: Context, header: Header, field: Field, data: ir.Value) -> ir.Value:
    if field.kind is np.ndarray:
        shape = [header.word(field.word + 1 + axis) for axis in range(field.axes)]
        return array_at(context, header.builder, field, data, shape)
    return header.builder.bitcast(data, context.get_value_type(type_of(field)))


def read_field(context: Context, header: Header, name: str, field: Field) -> ir.Value:
    if issubclass(field.kind, Block):
        return header.builder.gep(header.pointer, [WORD(blocks.WORD * field.word)], inbounds=True)
    if field.kind not in PLAIN:
        return _value_at(context, header, field, header.at_offset(field))
    word = header.feature(name, field) if blocks.FEATURE in field.marks else header.word(field.word)
    return _number(header.builder, word, field.kind)


def read_argument(context: Context, header: Header, field: Field) -> ir.Value:
    """Read one argument.

    A launcher's arguments are laid out as a block's fields are, with addresses in place of offsets.
    """
    if field.kind is Share:
        words = [header.word(field.word + index) for index in range(field.words)]
        return context.make_tuple(header.builder, PLAIN[Share], words)
    if field.kind in PLAIN:
        return _number(header.builder, header.word(field.word), field.kind)
    return _value_at(context, header, field, header.at_address(field))


@infer_getattr
class BlockAttributes(AttributeTemplate):  # type: ignore[misc]
    key = BlockType

    def generic_resolve(self, block: BlockType, name: str) -> types.Type | None:
        field = blocks.fields_of(block.kind).get(name)
        return None if field is None else type_of(field)


@extending.lower_getattr_generic(BlockType)  # type: ignore[untyped-decorator]
def _attribute(context: Context, builder: ir.IRBuilder, block: BlockType, pointer: ir.Value, name: str) -> ir.Value:
    header = HEADERS.get(block.kind, Header)(builder, pointer)
    return read_field(context, header, name, blocks.fields_of(block.kind)[name])


def data_of(context: Context, builder: ir.IRBuilder, array: types.Array, value: ir.Value) -> ir.Value:
    return context.make_array(array)(context, builder, value).data


def _reader(kind: type[Block]) -> Callable[[Bytes], Block]:
    def typed(_: Context, memory: types.Array) -> object:
        def emit(context: Context, builder: ir.IRBuilder, _: object, values: list[ir.Value]) -> ir.Value:
            return data_of(context, builder, memory, values[0])

        return BlockType(kind)(memory), emit

    compiled = extending.intrinsic(typed)
    return lambda memory: compiled(memory)


@extending.intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_: Context, array: types.Array, index: types.Integer) -> object:
    def emit(context: Context, builder: ir.IRBuilder, _: object, values: list[ir.Value]) -> ir.Value:
        address = builder.gep(data_of(context, builder, array, values[0]), [values[1]])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hints = [cgutils.int32_t(hint) for hint in (0, 3, 1)]  # To read, into every cache, as data.
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), *hints])
        return context.get_dummy_value()

    return types.void(array, types.intp), emit


def prefetch(array: object, index: int) -> None:
    _prefetch(array, index)


def teach_layout(register_model: Callable[..., Callable[..., object]], primitive: type) -> None:
    """Teach Numba a block's fields.

    A block is a pointer. Each target has its own registry of models, and its own base class for them.
    """

    class BlockModel(primitive):  # type: ignore[misc]
        def __init__(self, manager: object, block: BlockType) -> None:
            super().__init__(manager, block, BYTE.as_pointer())

    register_model(BlockType)(BlockModel)


def _define(function: Function, compiled: Function, options: Mapping[str, object]) -> None:
    extending.overload(function, jit_options={**OPTIONS, **options}, strict=False)(lambda *_: compiled)


def teach(own: Mapping[Function, Function], define: Callable[[jit.Marked], Definition]) -> None:
    """Teach Numba every marked function. Call this once, when every kernel module is imported.

    `own` has the target's own definitions, and `define` says what to compile for each other kernel function.
    """
    sys.setrecursionlimit(max(sys.getrecursionlimit(), RECURSION_LIMIT))
    teach_layout(extending.register_model, extending.models.PrimitiveModel)
    definitions: dict[Function, Function] = {reader: _reader(kind) for reader, kind in blocks.READERS.items()}
    definitions.update(own)
    for function, compiled in definitions.items():
        _define(function, compiled, {"forceinline": True})
    for marked in jit.MARKED:
        if marked.function not in definitions:
            _define(marked.function, *define(marked))
