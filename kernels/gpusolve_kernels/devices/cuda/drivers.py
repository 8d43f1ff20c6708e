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

from gpusolve_kernels.compiler.subprocesses import Abandon, AbandonedError, CompilerError
from gpusolve_kernels.cuda import KERNELS, WITH_WORKSPACE
from gpusolve_kernels.cuda.layout import Limits
from gpusolve_kernels.devices.cuda import nvrtc
from gpusolve_kernels.devices.cuda.builds import SYMBOL, Target
from gpusolve_kernels.devices.cuda.memory import DeviceBytes
from gpusolve_kernels.lanes import WARP
from gpusolve_kernels.records import Bytes

OLDEST = (7, 5)  # The oldest compute capability that CUDA 13 compiles for.
OLDEST_IN_CUDA_12 = (7, 0)  # The first whose lanes can wait for each other anywhere.

# The fields of `Limits` after the first. Less the reserved bytes, one block may have all of the shared memory.
LIMITS = (
    "cudaDevAttrMultiProcessorCount",
    "cudaDevAttrMaxThreadsPerMultiProcessor",
    "cudaDevAttrMaxRegistersPerMultiprocessor",
    "cudaDevAttrMaxSharedMemoryPerMultiprocessor",
    "cudaDevAttrReservedSharedMemoryPerBlock",
)
USUAL_SHARED_BYTES = 48 * 1024  # A kernel must ask for more.

Start = Callable[[int, int, Sequence[int]], None]  # Blocks, threads in each, and the words of the arguments.

# A kernel's name, blocks, threads in each, shared bytes for each, and the arguments.
Launch = Callable[[str, int, int, int, Sequence[ctypes.Structure]], None]

# Calling it stops it, after what is queued by then. Calling its answer waits for that, and gives the seconds.
Stopwatch = Callable[[], Callable[[], float]]

PROBE = """
extern "C" __global__ void probe(int* lanes) {
    int last = __shfl_sync(~0u, threadIdx.x, 31);
    if (threadIdx.x == 0) *lanes = last + 1;
}
"""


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


def require_driver() -> None:
    """Raise `GpuError` unless CuPy and a CUDA driver are installed. This is far quicker than opening a card."""
    if importlib.util.find_spec("cupy") is None:
        raise GpuError("CuPy is not installed: install gpusolve's cuda12 or cuda13 extra")
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError as error:
        raise GpuError(f"no CUDA driver was found ({error})") from error


def import_cupy() -> ModuleType:
    require_driver()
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
            sizes = [runtime.deviceGetAttribute(getattr(runtime, name), ordinal) for name in LIMITS]
            digits = self.cupy.cuda.Device(ordinal).compute_capability
            oldest = OLDEST if self.cupy.cuda.driver.get_build_version() >= 13_000 else OLDEST_IN_CUDA_12
        capability = (int(digits[:-1]), int(digits[-1]))
        if capability < oldest:
            has, needs = (".".join(map(str, each)) for each in (capability, oldest))
            raise GpuError(f"{self.model} has compute capability {has}, and the kernels need {needs}")
        self.target: Target | None = Target.of(capability)
        self.limits = Limits(capability[0], *sizes)
        self.processors = self.limits.processors

    @contextlib.contextmanager
    def _current(self) -> Iterator[None]:
        try:
            with self.cupy.cuda.Device(self.ordinal):
                yield
        except GpuError:
            raise
        except CompilerError as error:
            raise GpuError(f"NVRTC cannot compile the search ({error.summary})") from error
        except AbandonedError:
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

    def runs_a_kernel(self) -> bool:
        """Whether a small kernel, compiled by NVRTC, gives the right answer."""
        assert self.target is not None
        answer = self.allocate(4)
        with self._current():
            module = self.cupy.cuda.Module()
            module.load(nvrtc.compile_here(PROBE, (), self.target).code)
            module.get_function("probe")((1,), (WARP,), (np.int64(self.address(answer)),))
        return bool(self.read(answer).view(np.int32)[0] == WARP)

    def load_search(self, constants: Sequence[str], shared_bytes: int, abandon: Abandon) -> Launch:
        assert self.target is not None
        driver = self.cupy.cuda.driver
        with self._current():
            module = self.cupy.cuda.Module()
            module.load(nvrtc.search_code(constants, self.target, abandon))
            kernels = {name: module.get_function(name) for name in KERNELS}
            for name in WITH_WORKSPACE if shared_bytes > USUAL_SHARED_BYTES else ():
                attribute = driver.CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES
                driver.funcSetAttribute(kernels[name].ptr, attribute, shared_bytes)

        def launch(name: str, blocks: int, threads: int, shared: int, arguments: Sequence[ctypes.Structure]) -> None:
            # CuPy passes a NumPy array of one element by value.
            values = tuple(np.frombuffer(bytes(each), f"V{ctypes.sizeof(each)}") for each in arguments)
            with self._current():
                kernels[name]((blocks,), (threads,), values, shared)

        return launch

    def pinned(self, size: int) -> Bytes:
        with self._current():
            return np.frombuffer(self.cupy.cuda.alloc_pinned_memory(size), np.uint8, size)

    def send(self, source: Bytes, target: DeviceBytes) -> None:
        with self._current():
            target.data.copy_from_host_async(source.ctypes.data, len(source))

    def receive(self, source: DeviceBytes, target: Bytes) -> None:
        with self._current():
            source.data.copy_to_host_async(target.ctypes.data, len(target))

    def stopwatch(self) -> Stopwatch:
        with self._current():
            started, ended = (self.cupy.cuda.Event(block=True) for _ in range(2))
            started.record()

        def wait() -> float:
            with self._current():
                ended.synchronize()
                return self.cupy.cuda.get_elapsed_time(started, ended) / 1000

        def stop() -> Callable[[], float]:
            with self._current():
                ended.record()
            return wait

        return stop

    def wait(self) -> None:
        """Wait for the card, on an event that blocks.

        A copy would wait too, but by spinning, which takes a core from the search.
        """
        with self._current():
            event = self.cupy.cuda.Event(block=True, disable_timing=True)
            event.record()
            event.synchronize()
