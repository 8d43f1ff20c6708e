"""Random numbers from an explicit state.

Marsaglia's multiply-with-carry generator stays within 63 bits, so the CPU, CUDA and plain Python
all give the same stream. Its period is about 2**62.
"""

from typing import Protocol

import numpy as np

from gpusolve_kernels.jit import float32, inlined, kernel_function
from gpusolve_kernels.records import Indices, Integers, Longs, Record

MULTIPLIER = 2051013963
MIXER = 0x45D9F3B
LOW_BITS = 0xFFFFFFFF


class HasRandomState(Protocol):
    """Any record that holds a random state."""

    random: int


class RandomState(Record):
    random: int


def random_states(generator: np.random.Generator, count: int) -> Longs:
    return generator.integers(1 << 32, 1 << 62, count)


@inlined
def mixed(bits: int) -> int:
    """A hash of 32 bits. Its products too stay within 63."""
    for _ in range(3):
        bits = ((bits ^ (bits >> 16)) * MIXER) & LOW_BITS
    return bits ^ (bits >> 16)


@inlined
def stream(seed: int, number: int) -> int:
    """One of many random states from one seed, so that only the seed has to reach a device."""
    low = mixed((seed + mixed(number)) & LOW_BITS)
    high = mixed((seed >> 32) ^ low)
    return (high >> 2 | 1) << 32 | low


@inlined
def draw_bits(rng: HasRandomState) -> int:
    """Draw 32 random bits."""
    rng.random = MULTIPLIER * (rng.random & LOW_BITS) + (rng.random >> 32)
    return rng.random & LOW_BITS


@inlined
def uniform(rng: HasRandomState) -> float:
    """Draw a number strictly between 0 and 1."""
    return (draw_bits(rng) + 0.5) / 4294967296.0


@inlined
def happens(rng: HasRandomState, probability: float) -> bool:
    """Draw whether an event of this probability happens. It is compared in float32, which a GPU does far sooner."""
    return float32(draw_bits(rng) >> 8) < float32(probability) * float32(1 << 24)


@inlined
def below(rng: HasRandomState, limit: int) -> int:
    """Draw a whole number from zero up to a limit. The limit must be under 2**31."""
    return draw_bits(rng) * int(limit) >> 32


@kernel_function
def shuffle(rng: HasRandomState, items: Integers | Indices) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
