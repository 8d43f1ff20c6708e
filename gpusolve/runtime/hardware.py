"""What can run on this machine."""

import os
from typing import NamedTuple


class Device(NamedTuple):
    name: str  # What `device` takes.
    available: bool
    detail: str


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def devices() -> list[Device]:
    """Every device, and why a GPU cannot be used if none can."""
    from gpusolve_kernels.devices.gpu import Gpu, NoGpuError, gpu_names

    found = [
        Device("cpu", True, f"compiled, {usable_cores()} threads"),
        Device("numpy", True, "scoring in plain NumPy"),
    ]
    try:
        Gpu(0)
    except NoGpuError as reason:
        return [*found, Device("0", False, str(reason))]
    return found + [Device(str(ordinal), True, name) for ordinal, name in enumerate(gpu_names())]
