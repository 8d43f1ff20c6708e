"""What can run on this machine."""

import os
from typing import NamedTuple


class Device(NamedTuple):
    """Something that kernels can run on. `detail` describes it, or says why it is not `available`."""

    name: str  # What `device` takes.
    available: bool
    detail: str


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _examined(ordinal: int) -> Device:
    """A GPU's state, after a test. A GPU is available once it has compiled a kernel and given the right answer."""
    from gpusolve_kernels.devices.cuda.builds import has_compiler
    from gpusolve_kernels.devices.cuda.drivers import CupyDriver, GpuError
    from gpusolve_kernels.devices.cuda.gpu import Gpu

    try:
        driver = Gpu(ordinal).driver
        if isinstance(driver, CupyDriver) and not driver.runs_a_kernel():
            return Device(str(ordinal), False, f"{driver.model} ran a test kernel, and gave a wrong answer")
    except GpuError as reason:
        return Device(str(ordinal), False, str(reason))
    if isinstance(driver, CupyDriver) and not has_compiler():
        return Device(str(ordinal), True, f"{driver.model}, for the default search alone: numba-cuda is not installed")
    return Device(str(ordinal), True, driver.model)


def devices() -> list[Device]:
    """List every device, and say of each GPU that cannot be used why not."""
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
