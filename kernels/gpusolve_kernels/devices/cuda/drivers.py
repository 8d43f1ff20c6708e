"""One card, through CuPy: its memory, its modules and its launches. Every failure becomes a `GpuError`."""

import contextlib
import ctypes
import importlib
import importlib.util
import sys
from collections.abc import Callable, Iterator, Sequence
from types import ModuleType
from typing import Protocol

import numpy as np

from gpusolve_kernels.devices.cuda.builds import SYMBOL, Target
from gpusolve_kernels.devices.cuda.memory import DeviceBytes
from gpusolve_kernels.records import Bytes

OLDEST = (7, 5)  # The oldest compute capability that CUDA 13 compiles for.
OLDEST_IN_CUDA_12 = (7, 0)  # The first whose lanes can wait for each other anywhere.

Start = Callable[[int, int, Sequence[int]], None]  # Blocks, threads in each, and the words of the arguments.


class GpuError(RuntimeError):
    """Says why a GPU cannot be used, or how it failed."""


class GpuMemoryError(GpuError):
    """The GPU can still be used, for less."""


class Driver(Protocol):
    name: str  # As a result gives it.
    model: str
    target: Target | None  # What its kernels are compiled for, if they are.
    processors: int

    def allocate(self, size: int) -> DeviceBytes: ...
    def address(self, memory: DeviceBytes) -> int: ...
    def clear(self, memory: DeviceBytes) -> None: ...
    def write(self, source: Bytes, target: DeviceBytes) -> None: ...
    def copy(self, source: DeviceBytes, target: DeviceBytes) -> None: ...
    def read(self, memory: DeviceBytes) -> Bytes: ...
    def free_bytes(self) -> int: ...
    def load(self, kernel: str, code: bytes) -> Start: ...
    def wait(self) -> None: ...


def import_cupy() -> ModuleType:
    for module, package in (("cupy", "CuPy"), ("numba_cuda", "numba-cuda")):
        if importlib.util.find_spec(module) is None:
            raise GpuError(f"{package} is not installed: install gpusolve's cuda12 or cuda13 extra")
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")  # Far quicker than importing CuPy.
    except OSError as error:
        raise GpuError(f"no CUDA driver was found ({error})") from error
    try:
        return importlib.import_module("cupy")
    except Exception as error:  # A broken install can raise anything.
        raise GpuError(f"CuPy is installed, but does not load ({str(error).strip()})") from error


def count_cards() -> int:
    cupy = import_cupy()
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except Exception as error:  # An old or broken driver surfaces as any of several types.
        raise GpuError(f"the CUDA driver does not work ({error})") from error
    if count == 0:
        raise GpuError("the CUDA driver sees no device")
    return count


def _is_out_of_memory(error: BaseException) -> bool:
    return isinstance(error, MemoryError) or "OUT_OF_MEMORY" in str(error) or "cudaErrorMemoryAllocation" in str(error)


class CupyDriver:
    """Everything runs on the calling thread's current stream, and leaves its current device as it was."""

    def __init__(self, ordinal: int) -> None:
        count = count_cards()
        if ordinal >= count:
            raise GpuError(f"there is no device {ordinal}: the devices are 0 to {count - 1}")
        self.cupy = import_cupy()
        self.ordinal = ordinal
        self.name = f"cuda:{ordinal}"
        with self._current():
            runtime = self.cupy.cuda.runtime
            self.model: str = runtime.getDeviceProperties(ordinal)["name"].decode()
            self.processors: int = runtime.deviceGetAttribute(runtime.cudaDevAttrMultiProcessorCount, ordinal)
            digits = self.cupy.cuda.Device(ordinal).compute_capability
            oldest = OLDEST if self.cupy.cuda.driver.get_build_version() >= 13_000 else OLDEST_IN_CUDA_12
        capability = (int(digits[:-1]), int(digits[-1]))
        if capability < oldest:
            has, needs = (".".join(map(str, each)) for each in (capability, oldest))
            raise GpuError(f"{self.model} has compute capability {has}, and the kernels need {needs}")
        self.target: Target | None = Target.of(capability)

    @contextlib.contextmanager
    def _current(self) -> Iterator[None]:
        try:
            with self.cupy.cuda.Device(self.ordinal):
                yield
        except GpuError:
            raise
        except Exception as error:  # CuPy's errors share no base class.
            raise (GpuMemoryError if _is_out_of_memory(error) else GpuError)(str(error)) from error

    def allocate(self, size: int) -> DeviceBytes:
        with self._current():
            return self.cupy.empty(size, np.uint8)

    def address(self, memory: DeviceBytes) -> int:
        return memory.data.ptr

    def clear(self, memory: DeviceBytes) -> None:
        with self._current():
            memory.data.memset_async(0, len(memory))

    def write(self, source: Bytes, target: DeviceBytes) -> None:
        self.wait()
        with self._current():
            target.set(source)

    def copy(self, source: DeviceBytes, target: DeviceBytes) -> None:
        with self._current():
            target.data.copy_from_device_async(source.data, len(source))

    def read(self, memory: DeviceBytes) -> Bytes:
        self.wait()
        with self._current():
            return memory.get()

    def free_bytes(self) -> int:
        with self._current():
            return int(self.cupy.cuda.runtime.memGetInfo()[0] + self.cupy.get_default_memory_pool().free_bytes())

    def load(self, kernel: str, code: bytes) -> Start:
        with self._current():
            module = self.cupy.cuda.Module()
            module.load(code)
            function = module.get_function(SYMBOL)

        def start(blocks: int, threads: int, words: Sequence[int]) -> None:
            with self._current():
                function((blocks,), (threads,), tuple(map(np.int64, words)))

        return start

    def wait(self) -> None:
        """On an event that blocks. A copy would wait too, but by spinning, which takes a core from the search."""
        with self._current():
            event = self.cupy.cuda.Event(block=True, disable_timing=True)
            event.record()
            event.synchronize()
