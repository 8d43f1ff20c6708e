"""Teaching Numba the marked functions and blocks, for the CPU and for CUDA alike."""

import functools
from collections.abc import Callable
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
from gpusolve_kernels.records import Bytes

# Kernels never allocate, so arrays need no reference counts, which would cost more than the arithmetic.
OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}

BYTE = ir.IntType(8)
WORD = ir.IntType(8 * blocks.WORD)
NUMBERS = {bool: types.boolean, int: types.int64, float: types.float64}

Context = Any  # The two targets' contexts share no base class.


class BlockType(types.Type):  # type: ignore[misc]
    def __init__(self, kind: type) -> None:
        self.kind = kind
        super().__init__(kind.__name__)


def type_of(field: Field) -> types.Type:
    if field.kind in NUMBERS:
        return NUMBERS[field.kind]
    if issubclass(field.kind, Block):
        return BlockType(field.kind)
    element = numba.from_dtype(field.dtype)
    return types.Array(element, field.axes, "C") if field.kind is np.ndarray else element


def word_at(builder: ir.IRBuilder, header: ir.Value, index: int) -> ir.Value:
    word = builder.load(builder.gep(builder.bitcast(header, WORD.as_pointer()), [WORD(index)], inbounds=True), align=8)
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _feature(builder: ir.IRBuilder, name: str, word: ir.Value) -> ir.Value:
    """The word, unless a build fixes the feature by linking in a constant that is not negative."""
    symbol = blocks.feature_symbol(name)
    constant = builder.module.globals.get(symbol) or ir.GlobalVariable(builder.module, WORD, symbol)
    fixed = builder.load(constant)
    return builder.select(builder.icmp_signed("<", fixed, WORD(0)), word, fixed)


def _array(context: Context, builder: ir.IRBuilder, header: ir.Value, field: Field, data: ir.Value) -> ir.Value:
    array = context.make_array(type_of(field))(context, builder)
    itemsize = WORD(np.dtype(field.dtype).itemsize)
    shape = [word_at(builder, header, field.word + 1 + axis) for axis in range(field.axes)]
    strides = [functools.reduce(builder.mul, shape[axis + 1 :], itemsize) for axis in range(field.axes)]
    populate_array(array, builder.bitcast(data, array.data.type), shape, strides, itemsize, meminfo=None)
    return array._getvalue()


def read(
    context: Context, builder: ir.IRBuilder, header: ir.Value, name: str, field: Field, *, is_argument: bool = False
) -> ir.Value:
    """Emit the code that reads one field of a header, or one of a launcher's arguments."""
    if issubclass(field.kind, Block) and not is_argument:
        return builder.gep(header, [WORD(blocks.WORD * field.word)], inbounds=True)
    word = word_at(builder, header, field.word)
    if blocks.FEATURE in field.marks:
        word = _feature(builder, name, word)
    if field.kind is int:
        return word
    if field.kind is bool:
        return builder.icmp_signed("!=", word, WORD(0))
    if field.kind is float:
        return builder.bitcast(word, ir.DoubleType())
    data = builder.inttoptr(word, header.type) if is_argument else builder.gep(header, [word])
    if field.kind is np.ndarray:
        return _array(context, builder, header, field, data)
    return builder.bitcast(data, context.get_value_type(type_of(field)))


@infer_getattr
class BlockAttributes(AttributeTemplate):  # type: ignore[misc]
    key = BlockType

    def generic_resolve(self, block: BlockType, name: str) -> types.Type | None:
        field = blocks.fields_of(block.kind).get(name)
        return None if field is None else type_of(field)


@extending.lower_getattr_generic(BlockType)  # type: ignore[untyped-decorator]
def _attribute(context: Context, builder: ir.IRBuilder, block: BlockType, header: ir.Value, name: str) -> ir.Value:
    return read(context, builder, header, name, blocks.fields_of(block.kind)[name])


def _data(context: Context, builder: ir.IRBuilder, array: types.Array, value: ir.Value) -> ir.Value:
    return context.make_array(array)(context, builder, value).data


def _teach_reader(reader: Callable[..., Block], kind: type[Block]) -> None:
    def typed(_: Context, memory: types.Array, features: types.BaseTuple) -> object:
        def emit(context: Context, builder: ir.IRBuilder, _: object, values: list[ir.Value]) -> ir.Value:
            for name, value in zip(blocks.marked(kind, blocks.FEATURE), features, strict=True):
                constant = ir.GlobalVariable(builder.module, WORD, blocks.feature_symbol(name))
                constant.initializer = WORD(len(value))
                constant.global_constant = True
            return _data(context, builder, memory, values[0])

        return BlockType(kind)(memory, features), emit

    compiled = extending.intrinsic(typed)

    def read(memory: Bytes, features: blocks.FeatureTypes) -> Block:
        return compiled(memory, features)

    extending.overload(reader, jit_options=OPTIONS, strict=False)(lambda *_: read)


@extending.intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_: Context, array: types.Array, index: types.Integer) -> object:
    def emit(context: Context, builder: ir.IRBuilder, _: object, values: list[ir.Value]) -> ir.Value:
        address = builder.gep(_data(context, builder, array, values[0]), [values[1]])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hints = [cgutils.int32_t(hint) for hint in (0, 3, 1)]  # To read, into every cache, as data.
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), *hints])
        return context.get_dummy_value()

    return types.void(array, types.intp), emit


def teach_layout(register_model: Callable[..., Callable[..., object]], primitive: type) -> None:
    """A block is a pointer. Each target has its own registry of models, and its own base class for them."""

    class BlockModel(primitive):  # type: ignore[misc]
        def __init__(self, manager: object, block: BlockType) -> None:
            super().__init__(manager, block, BYTE.as_pointer())

    register_model(BlockType)(BlockModel)


@functools.cache
def teach() -> None:
    """Call this once every kernel module that will be compiled is imported."""
    teach_layout(extending.register_model, extending.models.PrimitiveModel)
    extending.overload(jit.prefetch, jit_options=OPTIONS, strict=False)(
        lambda *_: lambda array, index: _prefetch(array, index)
    )
    for reader, kind in blocks.READERS.items():
        _teach_reader(reader, kind)
    for function, inline in jit.MARKED:
        extending.register_jitable(**OPTIONS, forceinline=inline)(function)
