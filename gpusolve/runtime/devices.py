"""Choosing a device, and carrying on without it if it fails."""

import warnings
from collections.abc import Callable
from typing import TypeVar

from gpusolve.model.errors import InputError
from gpusolve.runtime.clock import Clock
from gpusolve.runtime.errors import DeviceError, SolverWarning, WorkersLostError
from gpusolve_kernels.devices.cpu import CpuScorer
from gpusolve_kernels.devices.cuda_scorer import CudaScorer
from gpusolve_kernels.devices.gpu import Gpu, NoGpuError, is_simulated
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers
from gpusolve_kernels.scores import Outcomes, Scorer, Scores
from gpusolve_kernels.vectorised.scoring import NumpyScorer

Value = TypeVar("Value")


def ordinals(device: str | int) -> list[int]:
    """The GPUs that a choice of device names. `auto` names none."""
    if device in ("auto", "cpu", "numpy"):
        return []
    parts = [part.strip() for part in str(device).split(",")]
    if not all(part.isascii() and part.isdigit() for part in parts) or len(set(map(int, parts))) < len(parts):
        raise InputError(f"device {device!r} is unknown; give auto, cpu, numpy, or GPU numbers such as 0 or 0,1")
    return [int(part) for part in parts]


def open_gpus(device: str | int, required: bool) -> list[Gpu]:
    wanted = ordinals(device)
    if required and device in ("cpu", "numpy"):
        raise InputError(f"a GPU is required, but the device is {device}")
    if device in ("cpu", "numpy") or (device == "auto" and is_simulated() and not required):
        return []
    try:
        return [Gpu(ordinal) for ordinal in wanted or [0]]
    except NoGpuError as reason:
        if required:
            raise DeviceError(f"a GPU is required, but {reason}") from None
        if wanted:
            warnings.warn(f"running on the CPU, because {reason}", SolverWarning, stacklevel=2)
        return []


class Devices:
    """Scores on the chosen device. `name` is what is really running."""

    def __init__(
        self, problem: Problem, device: str | int, gpus: list[Gpu], required: bool, threads: int, clock: Clock
    ) -> None:
        self.required = required
        self.failed = False
        self.wants_gpus = device not in ("cpu", "numpy")
        self.has_remote_gpus = False
        self.gpus = gpus
        self.gpu = self.gpus[0] if self.gpus else None
        self._clock = clock
        self._compiled: set[str] = set()
        self._host: Scorer = NumpyScorer(problem) if device == "numpy" else CpuScorer(problem, threads)
        self._cuda = self.on_gpu("upload", lambda gpu: CudaScorer(problem, gpu))

    @property
    def name(self) -> str:
        if self.gpu:
            return self.gpu.name
        return "cuda:0" if self.has_remote_gpus and not self.failed else self._host.name

    def lose_gpu(self, error: BaseException) -> None:
        if not self.failed:
            name = self.gpu.name if self.gpu else "a GPU"
            self.gpu = None
            self.failed = True
            if self.required:
                raise DeviceError(f"{name} failed: {error}") from error
            warnings.warn(f"{name} failed, so the run goes on with the CPU: {error}", SolverWarning, stacklevel=2)

    def on_gpu(self, kernel: str, work: Callable[[Gpu], Value]) -> Value | None:
        """None if there is no GPU, or it fails. A kernel's first launch compiles it, and so is not timed."""
        if self.gpu is None:
            return None
        try:
            if kernel in self._compiled or self.gpu.simulated:
                return work(self.gpu)
            self._compiled.add(kernel)
            with self._clock.compiling():
                return work(self.gpu)
        except WorkersLostError:
            raise
        except Exception as error:  # CuPy, Numba and the driver share no base class.
            self.lose_gpu(error)
            return None

    def score(self, rows: Integers) -> Scores:
        return self.on_gpu("score", lambda _: (self._cuda or self._host).score(rows)) or self._host.score(rows)

    def simulate(self, rows: Integers, departures: Floats, demands: Floats) -> Outcomes:
        on_device = self.on_gpu("simulate", lambda _: (self._cuda or self._host).simulate(rows, departures, demands))
        return on_device or self._host.simulate(rows, departures, demands)
