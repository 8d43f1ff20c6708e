"""Arrays in a GPU's memory."""

import math
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from gpusolve_kernels.blocks import Array
from gpusolve_kernels.records import Bytes

# CuPy is optional, and in the simulator NumPy's arrays stand in for its own.
DeviceBytes = Any


def bytes_of(array: Array) -> Bytes:
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8)


class Holder(Protocol):
    def read(self, memory: DeviceBytes) -> Array: ...


@dataclass(frozen=True, eq=False)
class Resident:
    """A contiguous array. CuPy has no records, so it holds plain bytes."""

    holder: Holder
    memory: DeviceBytes
    shape: tuple[int, ...]
    dtype: np.dtype[np.generic]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, part: slice) -> "Resident":
        first, last, step = part.indices(len(self))
        assert step == 1
        line = math.prod(self.shape[1:]) * self.dtype.itemsize
        shape = (max(last - first, 0), *self.shape[1:])
        return replace(self, memory=self.memory[first * line : last * line], shape=shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def view(self, dtype: type[np.generic]) -> "Resident":
        """The same bytes, with the last axis as another type."""
        length = self.shape[-1] * self.dtype.itemsize // np.dtype(dtype).itemsize
        return replace(self, shape=(*self.shape[:-1], length), dtype=np.dtype(dtype))

    def fetch(self) -> Array:
        return self.holder.read(self.memory).view(self.dtype).reshape(self.shape)
