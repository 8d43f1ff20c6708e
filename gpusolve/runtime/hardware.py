"""What can run on this machine."""

import os
from typing import NamedTuple


class Device(NamedTuple):
    name: str  # What `device` takes.
    available: bool
    detail: str


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _examined(ordinal: int) -> Device:
    """A GPU is available once it has compiled a kernel and given the right answer."""
    import numpy as np

    from gpusolve_kernels.devices.cuda.drivers import GpuError
    from gpusolve_kernels.devices.cuda.gpu import Gpu

    try:
        gpu = Gpu(ordinal)
        order = gpu.fetch(gpu.order(np.array([[2.0, 0.0], [1.0, 5.0], [1.0, 4.0]])))
    except GpuError as reason:
        return Device(str(ordinal), False, str(reason))
    if order.tolist() != [2, 1, 0]:
        return Device(str(ordinal), False, f"{gpu.driver.model} ran a test kernel, and gave a wrong answer")
    return Device(str(ordinal), True, gpu.driver.model)


def devices() -> list[Device]:
    """Every device, and for each GPU that cannot be used, why not."""
    from gpusolve_kernels.devices.cuda.drivers import GpuError, count_cards
    from gpusolve_kernels.devices.cuda.simulator import is_simulated

    found = [
        Device("cpu", True, f"compiled, {usable_cores()} threads"),
        Device("numpy", True, "scoring in plain NumPy"),
    ]
    try:
        count = 1 if is_simulated() else count_cards()
    except GpuError as reason:
        return [*found, Device("0", False, str(reason))]
    return found + [_examined(ordinal) for ordinal in range(count)]
