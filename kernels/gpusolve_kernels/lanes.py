"""One source for a CPU thread and for a warp.

A warp runs a kernel as one thread would: its 32 lanes all take the same steps, on the same values.
Between `spread` and the next call that rejoins them, each lane takes its own indices.
There it may write only what no other lane touches.
It must not leave early, as a `range` with a variable step would if that were zero.

These are the definitions for a single lane. `devices.cuda.warps` has those for a warp.
"""

from typing import NamedTuple, TypeVar

from gpusolve_kernels.jit import inlined

Number = TypeVar("Number", int, float)

WARP = 32
NO_INDEX = 1 << 62


class Share(NamedTuple):
    """One worker's part of a launch: the items from `first` up to `last`. A worker is a thread, or a warp."""

    worker: int
    first: int
    last: int


class Shared(NamedTuple):
    """Marks an argument that no caller passes: an array in the warp's shared memory."""

    length: int


class Private(NamedTuple):
    """The same in each lane's local memory, which the hardware interleaves."""

    length: int


@inlined
def items(share: Share) -> range:
    return range(share.first, share.last)


@inlined
def lanes() -> int:
    return 1


@inlined
def lane() -> int:
    return 0


@inlined
def spread(count: int) -> range:
    """This lane's part of `range(count)`."""
    return range(count)


@inlined
def rejoin() -> None:
    """Wait for the other lanes, and see what they wrote."""


@inlined
def of_lane(value: Number, other: int) -> Number:
    """Another lane's value. The lanes must have rejoined."""
    return value


@inlined
def least(value: Number) -> Number:
    """Rejoin, with the least of the lanes' values."""
    rejoin()
    distance = lanes() // 2
    while distance > 0:
        other = of_lane(value, lane() ^ distance)
        value = other if other < value else value
        distance //= 2
    return value


@inlined
def first_least(value: float, index: int) -> int:
    """Rejoin, with the least index of the lanes that have the least value."""
    return least(index if value == least(value) else NO_INDEX)


@inlined
def total(value: int) -> int:
    """Rejoin, with the sum of the lanes' values."""
    rejoin()
    distance = lanes() // 2
    while distance > 0:
        value += of_lane(value, lane() ^ distance)
        distance //= 2
    return value
