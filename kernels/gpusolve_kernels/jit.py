"""Marks for the functions that serve the CPU, CUDA and the CUDA simulator from one source.

A mark only lists its function, which stays plain Python. Numba is imported by whoever compiles the list.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., object])


class Marked(NamedTuple):
    function: Callable[..., object]
    inline: bool


MARKED: list[Marked] = []
NOINLINE: list[Callable[..., object]] = []
LARGEST_INT32 = 0x7FFFFFFF


def kernel_function(function: Function) -> Function:
    """A function that compiled code may call on any device. It must not allocate or raise."""
    MARKED.append(Marked(function, inline=False))
    return function


def inlined(function: Function) -> Function:
    """A kernel function that is small or hot enough to be copied into every caller."""
    MARKED.append(Marked(function, inline=True))
    return function


def noinline(function: Function) -> Function:
    """A kernel function that stays a call on a GPU, where a schedule makes it too large to copy into every caller."""
    NOINLINE.append(function)
    return kernel_function(function)


@inlined
def larger(a: float, b: float) -> float:
    """`max` in one instruction: the built-in also tests for NaN."""
    return a if a > b else b


@inlined
def smaller(a: float, b: float) -> float:
    return a if a < b else b


# A callee is compiled once for each type of its arguments. These two give an index a known type.
# An unsigned one needs no test for being negative, but must never be subtracted.
signed = cast(Callable[[int], int], np.int64)
unsigned = cast(Callable[[int], int], np.uint32)

# Arithmetic stays in float32 only if every operand is float32, the constants too.
float32 = cast(Callable[[float], float], np.float32)
float64 = cast(Callable[[float], float], np.float64)


def prefetch(array: object, index: int) -> None:
    """Tell a CPU of a read to come, at a flat index that may lie outside the array. In Python it does nothing."""
