"""One CUDA device: finding it, and its memory. CuPy owns the memory, and Numba launches on views of it.

In Numba's simulator, NumPy stands in for CuPy and all else is the same.
"""

import ctypes
import importlib.util
import math
import os
import sys
import threading
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from gpusolve_kernels.blocks import Array
from gpusolve_kernels.records import Bytes

SIMULATED_BYTES = 1 << 26

# CuPy and numba-cuda are optional, and in the simulator NumPy's arrays stand in for both.
DeviceArray = Any
KernelArgument = Any
Kernel = Mapping[tuple[int, int], Callable[..., None]]  # By blocks and threads.

_one_simulation = threading.Lock()  # The simulator swaps a module's globals while a kernel runs.


class NoGpuError(RuntimeError):
    """Says why a GPU cannot be used."""


class Resident(NamedTuple):
    """An array on the device."""

    memory: DeviceArray  # Its bytes, as a CuPy array.
    view: KernelArgument  # What a kernel takes.


def is_simulated() -> bool:
    """Numba's own switch, read without the wait for importing Numba."""
    return os.environ.get("NUMBA_ENABLE_CUDASIM", "0") not in ("", "0")


def gpu_names() -> list[str]:
    """The usable devices, by ordinal. Raises `NoGpuError` if there is none."""
    if is_simulated():
        return ["CUDA simulator"]
    for module, package in (("cupy", "CuPy"), ("numba_cuda", "numba-cuda")):
        if importlib.util.find_spec(module) is None:
            raise NoGpuError(f"{package} is not installed: install gpusolve's cuda12 or cuda13 extra")
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")  # Far quicker than importing CuPy.
        import cupy

        runtime = cupy.cuda.runtime
        names = [runtime.getDeviceProperties(ordinal)["name"].decode() for ordinal in range(runtime.getDeviceCount())]
    except Exception as error:  # A missing or old driver surfaces as any of several types.
        raise NoGpuError(f"no working CUDA driver was found ({error})") from error
    if not names:
        raise NoGpuError("the CUDA driver sees no device")
    return names


def is_out_of_memory(error: BaseException) -> bool:
    return isinstance(error, MemoryError) or "OUT_OF_MEMORY" in str(error) or "cudaErrorMemoryAllocation" in str(error)


class Gpu:
    """Everything runs on the default stream, so CuPy's work and Numba's need no events between them."""

    def __init__(self, ordinal: int) -> None:
        names = gpu_names()
        if ordinal >= len(names):
            raise NoGpuError(f"there is no device {ordinal}: the devices are 0 to {len(names) - 1}")
        try:
            from gpusolve_kernels.devices import cuda_kernels
        except Exception as error:
            raise NoGpuError(f"numba-cuda does not load ({error})") from error
        self.kernels = cuda_kernels
        self.ordinal = ordinal
        self.simulated = is_simulated()
        self.name = "cuda-simulator" if self.simulated else f"cuda:{ordinal}"
        self.xp: ModuleType = np if self.simulated else importlib.import_module("cupy")

    def activate(self) -> None:
        """Make this the calling thread's device."""
        if not self.simulated:
            self.xp.cuda.Device(self.ordinal).use()
            self.kernels.cuda.select_device(self.ordinal)

    def free_bytes(self) -> int:
        if self.simulated:
            return SIMULATED_BYTES
        return int(self.xp.cuda.runtime.memGetInfo()[0] + self.xp.get_default_memory_pool().free_bytes())

    def release(self) -> None:
        if not self.simulated:
            self.xp.get_default_memory_pool().free_all_blocks()

    def view(self, memory: DeviceArray, shape: tuple[int, ...], dtype: DTypeLike) -> KernelArgument:
        """The start of `memory` as a kernel argument. CuPy has no record arrays, so it holds plain bytes."""
        if self.simulated:
            return np.ndarray(shape, dtype, memory)
        described = {"shape": shape, "typestr": dtype, "data": (memory.data.ptr, False), "version": 3}
        return self.kernels.cuda.from_cuda_array_interface(described, owner=memory, sync=False)

    def wrap(self, array: DeviceArray) -> KernelArgument:
        return self.view(array, array.shape, array.dtype)

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> Resident:
        memory = self.xp.zeros(max(math.prod(shape) * np.dtype(dtype).itemsize, 1), np.uint8)
        return Resident(memory, self.view(memory, shape, np.dtype(dtype)))

    def write(self, target: Resident, array: Array) -> None:
        """Copy a host array into the start of a resident one."""
        source = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        if self.simulated:
            target.memory[: len(source)] = source
        else:
            target.memory[: len(source)].set(source)

    def fetch(self, array: DeviceArray) -> Bytes:
        """An array of bytes, on the host. Waits for the kernels before it."""
        return array.copy() if self.simulated else array.get()

    def send(self, array: Array) -> DeviceArray:
        """A copy of a host array that holds no records."""
        resident = self.zeros(array.shape, array.dtype)
        self.write(resident, array)
        return resident.memory[: array.nbytes].view(array.dtype).reshape(array.shape)

    def launch(self, kernel: Kernel, threads: int, block: int, *arguments: KernelArgument) -> None:
        if threads > 0 and self.simulated:
            with _one_simulation:
                kernel[-(-threads // min(block, threads)), min(block, threads)](*arguments)
        elif threads > 0:
            kernel[-(-threads // block), block](*arguments)

    def synchronise(self) -> None:
        self.kernels.cuda.synchronize()
