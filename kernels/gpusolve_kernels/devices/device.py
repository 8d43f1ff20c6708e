"""What the CPU and a GPU have in common: arrays that live there, and kernels that run there on many items."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Concatenate, Generic, NamedTuple, ParamSpec, Protocol, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpusolve_kernels.blocks import Features
from gpusolve_kernels.compiler.launcher import Launcher
from gpusolve_kernels.compiler.subprocesses import Abandon
from gpusolve_kernels.lanes import Share
from gpusolve_kernels.records import Bytes, Floats, Integers, Row, Table, layout

Arguments = ParamSpec("Arguments")
Element = TypeVar("Element", bound=np.generic)
Values = TypeVar("Values")  # An array, or a table of records.


@dataclass(frozen=True, eq=False)
class BatchKernel(Generic[Arguments]):
    """A kernel whose first argument is a worker's share of the items."""

    name: str
    on_cpu: Launcher[Concatenate[Share, Arguments], None]
    on_gpu: Callable[..., None]
    takes_a_warp: bool  # For each worker. Otherwise a worker is one thread.


class Build(NamedTuple):
    """A kernel, specialised to a problem's features."""

    kernel: str
    features: Features = ()


class Device(Protocol):
    """Its arrays are typed as NumPy's. On a GPU they have only a shape, a type, and slices of their first axis."""

    name: str

    def empty(self, shape: Sequence[int], dtype: DTypeLike) -> NDArray[Element]: ...

    def own(self, array: Values) -> Values:
        """The array itself if it is here, or else a copy."""

    def fetch(self, array: NDArray[Element]) -> NDArray[Element]:
        """One of its arrays on the host, once the kernels before have ended."""

    def copy(self, source: NDArray[Element], target: NDArray[Element]) -> None:
        """Copy an array from any device, into one of its arrays of the same shape."""

    def lines(self, wanted: int, size: int, least: int = 1) -> Bytes:
        """[line, byte], zeroed: as many as are wanted or as fit, but no fewer than `least`."""

    def workers_for(self, items: int) -> int:
        """The most that a launch can use."""

    def order(self, keys: Floats) -> Integers:
        """The numbers of the lines of `keys`, sorted by their first column and then by their second. It is stable."""

    def launch(
        self,
        kernel: BatchKernel[Arguments],
        items: int,
        *,
        entries: int = 0,
        workers: int | None = None,
    ) -> Callable[Arguments, None]:
        """A function that launches a kernel.

        Call the answer with the kernel's arguments. Those that it writes must be the device's own.
        `entries` is about how many numbers it reads in all. `workers` is the most that it has scratch memory for.
        """

    def wait(self) -> None: ...

    def is_ready(self, wanted: Collection[Build]) -> bool:
        """Whether these can be launched with no wait for a compiler."""

    def prepare(self, wanted: Collection[Build], abandon: Abandon = ...) -> None:
        """Make them so. Raises `AbandonedError` soon after `abandon` is true."""


class Replicated(Generic[Values]):
    """An array that is sent to a device only once."""

    def __init__(self, array: Values) -> None:
        self.array = array
        self._copies: dict[Device, Values] = {}

    def on(self, device: Device) -> Values:
        if device not in self._copies:
            self._copies[device] = device.own(self.array)
        return self._copies[device]


def records(device: Device, record: type[Row], count: int) -> Table[Row]:
    """A table for a kernel to fill."""
    return cast(Table[Row], device.empty((count,), layout(record)))


def joined(device: Device, arrays: Sequence[NDArray[Element]]) -> NDArray[Element]:
    """Join arrays along their first axis."""
    whole: NDArray[Element] = device.empty((sum(map(len, arrays)), *arrays[0].shape[1:]), arrays[0].dtype)
    start = 0
    for array in arrays:
        device.copy(array, whole[start : start + len(array)])
        start += len(array)
    return whole


def fill(device: Device, first: Bytes, lines: Bytes) -> None:
    """Repeat some lines until `lines` is full. Only the first copy travels."""
    device.copy(first, lines[: len(first)])
    filled = len(first)
    while filled < len(lines):
        later = lines[filled : 2 * filled]
        device.copy(lines[: len(later)], later)
        filled += len(later)
