"""Numba's CUDA simulator as a driver. NumPy holds the memory, and a warp has one lane."""

import ctypes
import os
import struct
import threading
from collections.abc import Sequence

import numpy as np

from gpusolve_kernels.blocks import Block, Field, arguments_of
from gpusolve_kernels.devices.cuda.builds import Target, room_of
from gpusolve_kernels.devices.cuda.drivers import GpuError, Start
from gpusolve_kernels.devices.launchers import BATCH_KERNELS
from gpusolve_kernels.lanes import WARP, Share
from gpusolve_kernels.records import Bytes, address_of, aligned_bytes

MEMORY_BYTES = 1 << 28

_one_at_a_time = threading.Lock()  # The simulator swaps a module's globals while a kernel runs.


def is_simulated() -> bool:
    """Numba's own switch, read without the wait for importing Numba."""
    return os.environ.get("NUMBA_ENABLE_CUDASIM", "0") not in ("", "0")


def _memory_at(address: int) -> Bytes:
    """The memory of a block at an address. A header says how far its arrays reach."""
    return np.ctypeslib.as_array((ctypes.c_uint8 * MEMORY_BYTES).from_address(address))


def _argument(field: Field, words: Sequence[int]) -> object:
    """What a compiled kernel would make of its parameters."""
    if room := room_of(field):
        return np.zeros(room.length, field.dtype)
    first, *rest = words[field.word : field.word + field.words]
    if field.kind is Share:
        return Share(first, *rest)
    if issubclass(field.kind, Block):
        return field.kind.within(_memory_at(first))
    if field.kind is np.ndarray:
        return np.ndarray(rest, field.dtype, _memory_at(first))
    return struct.unpack("d", struct.pack("q", first))[0] if field.kind is float else first


class SimulatedDriver:
    name = "cuda-simulator"
    model = "CUDA simulator"
    target: Target | None = None
    processors = 1

    def __init__(self, ordinal: int) -> None:
        if ordinal > 0:
            raise GpuError(f"there is no device {ordinal}: the simulator has only device 0")

    def allocate(self, size: int) -> Bytes:
        return aligned_bytes(size)

    def address(self, memory: Bytes) -> int:
        return address_of(memory)

    def clear(self, memory: Bytes) -> None:
        memory[:] = 0

    def write(self, source: Bytes, target: Bytes) -> None:
        target[:] = source

    copy = write

    def read(self, memory: Bytes) -> Bytes:
        return memory.copy()

    def free_bytes(self) -> int:
        return MEMORY_BYTES

    def load(self, kernel: str, code: bytes) -> Start:
        from gpusolve_kernels.devices.cuda.entries import cuda, entry_for

        chosen = BATCH_KERNELS[kernel]
        fields = arguments_of(chosen.on_gpu).values()

        def arguments(share: Share, words: Sequence[int]) -> tuple[object, ...]:
            return tuple(_argument(field, [*share, *words[len(share) :]]) for field in fields)

        entry = cuda.jit(entry_for(chosen, arguments))

        def start(blocks: int, threads: int, words: Sequence[int]) -> None:
            workers = blocks * (threads // WARP if chosen.takes_a_warp else threads)
            grid = (workers, 1) if chosen.takes_a_warp else (blocks, min(threads, words[0]))
            try:
                with _one_at_a_time:
                    entry[grid](tuple(words))
            except Exception as error:
                raise GpuError(repr(error)) from error

        return start

    def wait(self) -> None:
        """Do nothing. A launch has ended when it returns."""
