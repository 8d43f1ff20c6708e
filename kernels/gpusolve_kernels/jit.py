"""Decorators that make one Python function serve the CPU, CUDA and the CUDA simulator."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.extending import overload, register_jitable

from gpusolve_kernels.cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so arrays need no reference counts, which would cost more than the arithmetic.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_CALLEE_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True}


def kernel_function(function: Function) -> Function:
    """A function that compiled code may call on any device. Called from Python, it stays Python."""
    return cast(Function, register_jitable(**_CALLEE_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A kernel function that is small or hot enough to be copied into every caller."""
    return cast(Function, register_jitable(**_CALLEE_OPTIONS, forceinline=True)(function))


def only_with(feature: str, *, otherwise: object) -> Callable[[Function], Function]:
    """A kernel function that is compiled only if its first argument, a problem, has `feature`.

    Callers guard the call with the same feature. `otherwise` gives the dead call its type.
    """

    def absent(*_: object) -> object:
        return otherwise

    def decorate(function: Function) -> Function:
        def choose(*types: Any) -> Callable[..., Any]:
            has = types[0][types[0].fields.index("has")]
            return function if len(has[has.fields.index(feature)]) else absent

        overload(function, jit_options=_CALLEE_OPTIONS, strict=False)(choose)
        return function

    return decorate


def cpu_launcher(function: Function) -> Function:
    """An entry point from Python. It releases the GIL, so threads run it side by side."""
    return cast(Function, keep_on_disk(njit(nogil=True, **_OPTIONS)(function)))


@inlined
def larger(a: float, b: float) -> float:
    """`max` in one instruction: the built-in also tests for NaN."""
    return a if a > b else b


@inlined
def smaller(a: float, b: float) -> float:
    return a if a < b else b


@inlined
def signed(index: int) -> int:
    """An index as a plain integer, which may be subtracted, and for which a callee is compiled just once."""
    return np.int64(index)  # type: ignore[return-value]


@inlined
def unsigned(index: int) -> int:
    """An index that the compiler need not test for being negative."""
    return np.uint32(index)  # type: ignore[return-value]
