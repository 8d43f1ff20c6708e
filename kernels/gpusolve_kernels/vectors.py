"""Vectors: eight float32s, or four float64s, that a CPU works on with one instruction.

A vector has the operators of a NumPy array, and a number beside it counts in every lane.
These are the definitions in plain Python. `compiler.vector_types` has those that are compiled.
LLVM splits a vector for a processor with narrower registers, and the results are the same.

Nothing checks an index. An array needs `WIDTH` entries from each index that is read or written.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve_kernels.jit import float32, inlined

WIDTH = 8
FLOAT64_WIDTH = 4  # Lanes, where the numbers are float64.

Vector = NDArray[Any]
Shuffle = Callable[[Vector, Vector], Vector]

SHUFFLES: dict[Shuffle, tuple[int, ...]] = {}


def load(array: NDArray[Any], at: int) -> Vector:
    return array[at : at + WIDTH].copy()


def store(array: NDArray[Any], at: int, values: Vector) -> None:
    array[at : at + len(values)] = values


def gather(values: NDArray[Any], indices: NDArray[Any], at: int) -> Vector:
    """The values at `load(indices, at)`, read one by one. Many processors' own gather is slower than that."""
    return values[load(indices, at)]


def filled(value: float) -> Vector:
    """A vector with one value in every lane. Its lanes have the type of `value`."""
    return np.full(WIDTH, value)


def float64_vector(a: float, b: float, c: float, d: float) -> Vector:
    return np.array([a, b, c, d], np.float64)


def counting(first: int) -> Vector:
    """The int32s from `first` on."""
    return np.arange(first, first + WIDTH, dtype=np.int32)


def where(mask: Vector, chosen: Vector | float, otherwise: Vector | float) -> Vector:
    """Choose between two values, lane by lane. One of the two must be a vector."""
    return np.where(mask, chosen, otherwise)


def square_root(values: Vector) -> Vector:
    return np.sqrt(values)


def first_lane(values: Vector) -> Any:
    return values[0]


def anywhere(mask: Vector) -> bool:
    return bool(mask.any())


def first_true(mask: Vector) -> int:
    """The number of the first true lane. There must be one."""
    return int(mask.argmax())


def shuffle_of(*lanes: int) -> Shuffle:
    """A kernel function that picks these lanes from two vectors. The second one's are numbered from `WIDTH`."""

    def shuffle(first: Vector, second: Vector) -> Vector:
        return np.concatenate([first, second])[list(lanes)]

    SHUFFLES[shuffle] = lanes
    return shuffle


# Moves the first vector by a lane, and fills the gap from the first lane of the second.
shifted_up = shuffle_of(8, 0, 1, 2, 3, 4, 5, 6)

_firsts = shuffle_of(0, 0, 0, 0, 0, 0, 0, 0)
_lasts = shuffle_of(7, 7, 7, 7, 7, 7, 7, 7)

# The three steps of a scan (Sklansky, 1960), in each direction. A lane that a step leaves alone takes the second's.
_up_one = shuffle_of(8, 0, 10, 2, 12, 4, 14, 6)
_up_two = shuffle_of(8, 9, 1, 1, 12, 13, 5, 5)
_up_four = shuffle_of(8, 9, 10, 11, 3, 3, 3, 3)
_down_one = shuffle_of(1, 9, 3, 11, 5, 13, 7, 15)
_down_two = shuffle_of(2, 2, 10, 11, 6, 6, 14, 15)
_down_four = shuffle_of(4, 4, 4, 4, 12, 13, 14, 15)


@inlined
def all_first(values: Vector) -> Vector:
    return _firsts(values, values)


@inlined
def all_last(values: Vector) -> Vector:
    return _lasts(values, values)


@inlined
def higher(a: Vector, b: Vector | float) -> Vector:
    return where(a > b, a, b)


@inlined
def lower(a: Vector, b: Vector | float) -> Vector:
    return where(a < b, a, b)


@inlined
def sums_up(values: Vector) -> Vector:
    """The prefix sums: each lane with all those before it."""
    zeros = filled(float32(0.0))
    values = values + _up_one(values, zeros)
    values = values + _up_two(values, zeros)
    return values + _up_four(values, zeros)


@inlined
def sums_down(values: Vector) -> Vector:
    """The suffix sums: each lane with all those after it."""
    zeros = filled(float32(0.0))
    values = values + _down_one(values, zeros)
    values = values + _down_two(values, zeros)
    return values + _down_four(values, zeros)


@inlined
def highest_up(values: Vector) -> Vector:
    values = higher(values, _up_one(values, values))
    values = higher(values, _up_two(values, values))
    return higher(values, _up_four(values, values))


@inlined
def highest_down(values: Vector) -> Vector:
    values = higher(values, _down_one(values, values))
    values = higher(values, _down_two(values, values))
    return higher(values, _down_four(values, values))


@inlined
def lowest_up(values: Vector) -> Vector:
    values = lower(values, _up_one(values, values))
    values = lower(values, _up_two(values, values))
    return lower(values, _up_four(values, values))


@inlined
def lowest_down(values: Vector) -> Vector:
    values = lower(values, _down_one(values, values))
    values = lower(values, _down_two(values, values))
    return lower(values, _down_four(values, values))


@inlined
def sum_of(values: Vector) -> Any:
    return first_lane(sums_down(values))


@inlined
def highest_of(values: Vector) -> Any:
    return first_lane(highest_down(values))


@inlined
def lowest_of(values: Vector) -> Any:
    return first_lane(lowest_down(values))
