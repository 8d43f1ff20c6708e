"""Random numbers from an explicit state.

Marsaglia's multiply-with-carry generator stays within 63 bits, so the CPU, CUDA and plain Python
all give the same stream. Its period is about 2**62.
"""

from typing import Protocol

import numpy as np

from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.records import Integers, Longs

MULTIPLIER = 2051013963
LOW_BITS = 0xFFFFFFFF


class Dice(Protocol):
    """Any record that holds a random state."""

    random: int


def random_states(generator: np.random.Generator, count: int) -> Longs:
    return generator.integers(1 << 32, 1 << 62, count)


@inlined
def uniform(dice: Dice) -> float:
    """Strictly between 0 and 1."""
    dice.random = MULTIPLIER * (dice.random & LOW_BITS) + (dice.random >> 32)
    return ((dice.random & LOW_BITS) + 0.5) / 4294967296.0


@inlined
def below(dice: Dice, limit: int) -> int:
    return int(uniform(dice) * limit)


@kernel_function
def shuffle(dice: Dice, items: Integers) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(dice, last + 1)
        items[last], items[other] = items[other], items[last]
