"""Asking a CPU for legs before they are needed.

A route's end is a mispredicted branch, so the processor cannot look ahead to the next route's legs itself.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from gpusolve_kernels.records import Floats

READ = 0
ALL_CACHES = 3
DATA = 1


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(start, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hints = [cgutils.int32_t(hint) for hint in (READ, ALL_CACHES, DATA)]
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, *hints])
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


def prefetch(array: Floats, index: int) -> None:
    """A hint about the element at a flat index, which may lie outside the array. In Python it does nothing."""


overload(prefetch, strict=False)(lambda *_: lambda array, index: _prefetch(array, index))
