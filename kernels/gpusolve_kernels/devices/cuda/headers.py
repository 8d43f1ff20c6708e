"""How a CUDA kernel reads its arguments and its blocks. Only the compiler's own process imports this."""

import functools
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from gpusolve_kernels import blocks
from gpusolve_kernels.blocks import Features, Field
from gpusolve_kernels.compiler import numba_types
from gpusolve_kernels.compiler.numba_types import BYTE, WORD, Context, Header
from gpusolve_kernels.devices.cuda.builds import room_of
from gpusolve_kernels.lanes import Private, Share
from gpusolve_kernels.problem import Problem

GLOBAL_MEMORY = 1
SHARED_MEMORY = 3


def shared_memory(builder: ir.IRBuilder, name: str, size: int) -> ir.Value:
    """A pointer to the block's shared memory. Every function that names it gets the same."""
    variable = builder.module.globals.get(name)
    if variable is None:
        kind = ir.ArrayType(BYTE, size)
        variable = ir.GlobalVariable(builder.module, kind, name, SHARED_MEMORY)
        variable.linkage = "linkonce_odr"
        variable.initializer = ir.Constant(kind, ir.Undefined)
        variable.align = 16
    return builder.addrspacecast(builder.bitcast(variable, BYTE.as_pointer(SHARED_MEMORY)), BYTE.as_pointer())


class WithFeatures(Header):
    def __init__(self, features: Mapping[str, int], builder: ir.IRBuilder, pointer: ir.Value) -> None:
        super().__init__(builder, pointer)
        self.features = features

    def feature(self, name: str, field: Field) -> ir.Value:
        return WORD(self.features[name])


class Parameters(Header):
    """The words of a launch."""

    def __init__(self, builder: ir.IRBuilder, words: Sequence[ir.Value]) -> None:
        super().__init__(builder, None)
        self.words = words

    def word(self, index: int) -> ir.Value:
        return self.words[index]

    def at_address(self, field: Field) -> ir.Value:
        pointer = self.builder.inttoptr(self.word(field.word), BYTE.as_pointer(GLOBAL_MEMORY))
        return self.builder.addrspacecast(pointer, BYTE.as_pointer())


def fix(features: Features) -> None:
    """Make a problem's features constants, in all that this process will compile."""
    numba_types.HEADERS[Problem] = functools.partial(WithFeatures, dict(features))


def _argument(context: Context, header: Header, name: str, field: Field) -> ir.Value:
    room = room_of(field)
    if room is None:
        return numba_types.read_argument(context, header, field)
    size = room.length * np.dtype(field.dtype).itemsize
    if isinstance(room, Private):
        data = cgutils.alloca_once(header.builder, WORD, size=-(-size // blocks.WORD))
    else:
        data = shared_memory(header.builder, f"gpusolve_{name}", size)
    return numba_types.array_at(context, header.builder, field, data, [WORD(room.length)])


def arguments_for(fields: Mapping[str, Field]) -> Callable[[Share, Sequence[int]], tuple[object, ...]]:
    """A function for a kernel's entry, which makes its arguments from the words of a launch."""
    kind = types.Tuple([numba_types.type_of(field) for field in fields.values()])

    def typed(_: Context, share: types.Type, words: types.Type) -> object:
        def emit(context: Context, builder: ir.IRBuilder, _: object, values: list[ir.Value]) -> ir.Value:
            own, launched = (cgutils.unpack_tuple(builder, value) for value in values)
            header = Parameters(builder, own + launched[len(own) :])
            return context.make_tuple(builder, kind, [_argument(context, header, *each) for each in fields.items()])

        return kind(numba_types.PLAIN[Share], words), emit

    return extending.intrinsic(typed)
