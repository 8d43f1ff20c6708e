"""A GPU as a device. A worker is a warp, or for some kernels a thread."""

import functools
import math
import time
import weakref
from collections.abc import Callable, Collection, Sequence
from typing import cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpusolve_kernels import blocks
from gpusolve_kernels.blocks import Block, Field
from gpusolve_kernels.compiler.subprocesses import Abandon, CompilerError
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cuda import builds
from gpusolve_kernels.devices.cuda.drivers import CupyDriver, Driver, GpuError, GpuMemoryError, Start
from gpusolve_kernels.devices.cuda.memory import DeviceBytes, Resident, bytes_of
from gpusolve_kernels.devices.cuda.simulator import SimulatedDriver, is_simulated
from gpusolve_kernels.devices.device import Arguments, BatchKernel, Build, Element, Values
from gpusolve_kernels.lanes import WARP
from gpusolve_kernels.records import Bytes, Floats, Integers

THREADS = 64  # In a block, where a worker is a thread. Small blocks reach more multiprocessors.
WARPS_AT_ONCE = 16  # On one multiprocessor.
MEMORY_SHARE = 0.5  # Of what is free: the most that scratch memory takes.
ROUND_TRIPS = 5


class Gpu:
    """Raises `GpuError` if the card cannot be used, and from any call once it has failed."""

    def __init__(self, ordinal: int) -> None:
        self.ordinal = ordinal
        self.simulated = is_simulated()
        self.driver: Driver = SimulatedDriver(ordinal) if self.simulated else CupyDriver(ordinal)
        self.name = self.driver.name
        self.bytes_moved = 0  # To the host and from it.
        self.launches = 0
        # Called for a kernel that is launched before it is ready. It must `prepare` it.
        self.on_missing: Callable[[Build], None] = lambda build: self.prepare([build])
        self._ready: dict[Build, Start] = {}
        self._blocks: weakref.WeakKeyDictionary[Block, Bytes] = weakref.WeakKeyDictionary()
        self.round_trip_s = min(self._time_a_round_trip() for _ in range(ROUND_TRIPS))

    def _time_a_round_trip(self) -> float:
        started = time.perf_counter()
        self.fetch(self.own(np.zeros(1)))
        return time.perf_counter() - started

    def read(self, memory: DeviceBytes) -> Bytes:
        self.bytes_moved += len(memory)
        return self.driver.read(memory) if len(memory) else np.empty(0, np.uint8)

    def wrap(self, memory: DeviceBytes, shape: Sequence[int], dtype: DTypeLike) -> NDArray[Element]:
        """Bytes that are on this card already, as one of its arrays."""
        return cast(NDArray[Element], Resident(self, memory, tuple(shape), np.dtype(dtype)))

    def empty(self, shape: Sequence[int], dtype: DTypeLike) -> NDArray[Element]:
        return self.wrap(self.driver.allocate(math.prod(shape) * np.dtype(dtype).itemsize), shape, dtype)

    def own(self, array: Values) -> Values:
        if not isinstance(array, np.ndarray):
            return array
        resident: NDArray[np.generic] = self.empty(array.shape, array.dtype)
        self.copy(array, resident)
        return cast(Values, resident)

    def fetch(self, array: NDArray[Element]) -> NDArray[Element]:
        held = cast(object, array)
        return cast(NDArray[Element], held.fetch()) if isinstance(held, Resident) else array

    def copy(self, source: NDArray[Element], target: NDArray[Element]) -> None:
        assert (source.shape, source.dtype) == (target.shape, target.dtype)
        memory = cast(Resident, target).memory
        if len(memory) and isinstance(source, np.ndarray):
            self.bytes_moved += len(memory)
            self.driver.write(bytes_of(source), memory)
        elif len(memory):
            self.driver.copy(cast(Resident, source).memory, memory)

    def lines(self, wanted: int, size: int, least: int = 1) -> Bytes:
        """Allocate scratch lines.

        Another process may take memory at any moment, so what is free is only a first guess.
        """
        count = max(min(wanted, int(MEMORY_SHARE * self.driver.free_bytes()) // size), least)
        while count > least and not self._has_room_for(int(count * size / MEMORY_SHARE)):
            count = max(count // 2, least)
        memory = self.driver.allocate(count * size)
        self.driver.clear(memory)
        return self.wrap(memory, (count, size), np.uint8)

    def _has_room_for(self, size: int) -> bool:
        try:
            self.driver.allocate(size)
        except GpuMemoryError:
            return False
        return True

    def workers_for(self, items: int) -> int:
        return max(min(items, self.driver.processors * WARPS_AT_ONCE), 1)

    def order(self, keys: Floats) -> Integers:
        order: Integers = self.empty((len(keys),), np.int32)
        self.launch(launchers.count_places, len(keys))(keys, order)
        return order

    def is_ready(self, wanted: Collection[Build]) -> bool:
        """Whether these are loaded, or could be just now."""
        missing = [build for build in wanted if build not in self._ready]
        target = self.driver.target
        self._load(dict.fromkeys(missing, b"") if target is None else builds.cached(missing, target))
        return all(build in self._ready for build in wanted)

    def prepare(self, wanted: Collection[Build], abandon: Abandon = lambda: False) -> None:
        """Load these, compiling them if need be. Raises `AbandonedError` soon after `abandon` is true."""
        if not self.is_ready(wanted):
            assert self.driver.target is not None
            if not builds.has_compiler():
                raise GpuError("numba-cuda is not installed: install gpusolve's cuda12 or cuda13 extra")
            missing = [build for build in wanted if build not in self._ready]
            try:
                self._load(builds.make(missing, self.driver.target, abandon))
            except CompilerError as error:
                raise GpuError(f"numba-cuda cannot compile the kernels ({error.summary})") from error

    def _load(self, codes: dict[Build, bytes]) -> None:
        for build, code in codes.items():
            self._ready[build] = self.driver.load(build.kernel, code)

    def _placed(self, block: Block) -> Bytes:
        """A block's address on the card. A block is sent once, and stays while the host has it."""
        if block not in self._blocks:
            self._blocks[block] = self.own(block.packed())
        return self._blocks[block]

    def _words(self, value: object, field: Field) -> Sequence[int]:
        if not isinstance(value, Resident):
            return blocks.argument_words(value, field)
        if field.kind is np.ndarray and (value.dtype, len(value.shape)) != (field.dtype, field.axes):
            raise TypeError(f"a kernel needs {field.axes} axes of {field.dtype}, not {value.shape} of {value.dtype}")
        return [self.driver.address(value.memory), *value.shape[: field.axes]]

    def launch(
        self,
        kernel: BatchKernel[Arguments],
        items: int,
        *,
        entries: int = 0,
        workers: int | None = None,
    ) -> Callable[Arguments, None]:
        each = math.ceil(items / (workers or items)) if items else 0

        def run(*arguments: Arguments.args, **_: Arguments.kwargs) -> None:
            if items == 0:
                return
            build = Build(kernel.name, blocks.features_among(arguments))
            if build not in self._ready and not self.is_ready([build]):
                self.on_missing(build)
            values = [self._placed(value) if isinstance(value, Block) else self.own(value) for value in arguments]
            words = [items, each, 0]
            for value, field in zip(values, _fields(kernel), strict=True):
                words += self._words(value, field)
            needed = math.ceil(items / each)
            grid = (needed, WARP) if kernel.takes_a_warp else (math.ceil(needed / THREADS), THREADS)
            self._ready[build](*grid, words)
            self.launches += 1

        return run

    def wait(self) -> None:
        self.driver.wait()


@functools.cache
def _fields(kernel: BatchKernel[...]) -> list[Field]:
    """The arguments of a kernel that a caller passes."""
    return list(kernel.on_cpu.fields.values())[1:]
