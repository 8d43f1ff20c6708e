"""Opening the GPUs that a run asks for. That takes seconds, so it can be done while the CPU searches."""

import functools
import threading
import warnings
from collections.abc import Callable, Collection
from concurrent.futures import Future
from typing import NamedTuple

from gpusolve.model.errors import InputError
from gpusolve.runtime.errors import DeviceError, SolverWarning
from gpusolve_kernels.devices.cuda.drivers import GpuError, count_cards, require_driver
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.simulator import is_simulated

CPU_ONLY = ("cpu", "numpy")


class Opened(NamedTuple):
    gpus: list[Gpu]
    reasons: str  # Why the others cannot be used. Empty if all can.

    def warn(self) -> None:
        if self.reasons:
            where = " and ".join(gpu.name for gpu in self.gpus) or "the CPU"
            warnings.warn(f"running on {where}, because {self.reasons}", SolverWarning, stacklevel=3)


def ordinals(device: str | int) -> list[int]:
    """The GPUs that a choice of device names. `auto` names none."""
    if device in ("auto", *CPU_ONLY):
        return []
    parts = [part.strip() for part in str(device).split(",")]
    if not all(part.isascii() and part.isdigit() for part in parts) or len(set(map(int, parts))) < len(parts):
        raise InputError(f"device {device!r} is unknown; give auto, cpu, numpy, or GPU numbers such as 0 or 0,1")
    return [int(part) for part in parts]


def has_driver() -> bool:
    """Whether a GPU could be there. This opens none."""
    try:
        require_driver()
    except GpuError:
        return False
    return True


def _first_that_works() -> Gpu:
    reasons = []
    for ordinal in range(1 if is_simulated() else count_cards()):
        try:
            return Gpu(ordinal)
        except GpuError as reason:
            reasons.append(str(reason))
    raise GpuError("; ".join(reasons))


def try_to_open(wanted: Collection[int]) -> Opened:
    """Open these GPUs, or with none the first that works."""
    gpus = []
    reasons = []
    openers: list[Callable[[], Gpu]] = [functools.partial(Gpu, ordinal) for ordinal in wanted]
    for opener in openers or [_first_that_works]:
        try:
            gpus.append(opener())
        except GpuError as reason:
            reasons.append(str(reason))
    return Opened(gpus, "; ".join(dict.fromkeys(reasons)))


def open_in_background(wanted: Collection[int]) -> Future[Opened]:
    """`try_to_open` on a thread. A run need not wait for it. The program's exit does, as CUDA must not be cut off."""
    future: Future[Opened] = Future()

    def run() -> None:
        try:
            future.set_result(try_to_open(wanted))
        except Exception as error:
            future.set_result(Opened([], f"opening the GPU failed ({error!r})"))

    threading.Thread(target=run, name="opening").start()
    return future


def open_gpus(device: str | int, required: bool, has_cluster: bool = False) -> list[Gpu]:
    """Those that are named and work. A cluster's workers may have the GPUs. `auto` opens one later, if at all."""
    wanted = ordinals(device)
    if required and device in CPU_ONLY:
        raise InputError(f"a GPU is required, but the device is {device}")
    if device in CPU_ONLY or has_cluster or not (wanted or required):
        return []
    opened = try_to_open(wanted)
    if opened.reasons and required:
        raise DeviceError(f"a GPU is required, but {opened.reasons}")
    opened.warn()
    return opened.gpus
