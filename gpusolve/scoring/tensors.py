"""A caller's NumPy or CuPy arrays, as the arrays of the device that they are on."""

import sys
from types import ModuleType
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.errors import InputError
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.memory import Resident
from gpusolve_kernels.devices.device import Device, Element

Tensor = Any  # CuPy is optional, so its type cannot be named.
ENTRY = np.iinfo(np.int32)


def module_of(tensor: Tensor) -> ModuleType:
    """NumPy or CuPy, whichever an array is from. A caller who has a CuPy array has imported CuPy."""
    cupy = sys.modules.get("cupy")
    if cupy is not None and isinstance(tensor, cupy.ndarray):
        return cupy
    if hasattr(tensor, "__cuda_array_interface__"):
        raise InputError("rows on a GPU must be a CuPy array: cupy.asarray makes one with no copy")
    return np


def as_rows(tensor: Tensor) -> Tensor:
    """A tensor as contiguous int32. The tensor itself, if it is contiguous int32 already."""
    module = module_of(tensor)
    if module is np:
        try:
            tensor = np.asarray(tensor)
        except ValueError as error:
            raise InputError("the rows differ in length: pad them with zeros") from error
    if tensor.ndim != 2 or tensor.dtype.kind not in "iu":
        raise InputError(f"rows must be integers on two axes, not {tensor.dtype} of shape {tensor.shape}")
    if tensor.dtype == np.int32 and tensor.flags.c_contiguous:
        return tensor
    if not np.can_cast(tensor.dtype, np.int32):
        tensor = tensor.clip(max(ENTRY.min, np.iinfo(tensor.dtype).min), ENTRY.max)  # Or it could wrap into a stop.
    return module.ascontiguousarray(tensor, np.int32)


def lent(device: Device, tensor: Tensor) -> NDArray[Element]:
    """A caller's array as one of a device's, with no copy. It must be contiguous, and on that device."""
    if isinstance(device, Gpu):
        return device.wrap(tensor.reshape(-1).view(np.uint8), tensor.shape, tensor.dtype)
    return tensor


def returned(array: NDArray[Element]) -> Tensor:
    held = cast(object, array)
    return held.memory.view(held.dtype).reshape(held.shape) if isinstance(held, Resident) else array
