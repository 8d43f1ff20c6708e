"""Choosing a device, and carrying on without it if it fails."""

import contextlib
import functools
import warnings
from collections.abc import Callable

import numpy as np

from gpusolve.model.errors import InputError
from gpusolve.runtime.clock import Clock
from gpusolve.runtime.errors import DeviceError, SolverWarning
from gpusolve_kernels.devices.cpu import Cpu
from gpusolve_kernels.devices.cuda import builds
from gpusolve_kernels.devices.cuda.drivers import GpuError, count_cards
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.simulator import is_simulated
from gpusolve_kernels.devices.device import Device
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers
from gpusolve_kernels.scores import Outcomes, Scorer, Scores
from gpusolve_kernels.vectorised.scoring import NumpyScorer

WORTH_COMPILING_S = 120.0  # Under `auto`, a shorter run might end before its GPU's kernels are ready.
WORTH_OPENING_S = 5.0  # Importing CuPy and starting a context take a second or so.
NOT_READY = (
    "the run ended before the GPU's kernels were compiled, so the CPU did it all: "
    "a run with no time limit waits for them, and keeps them for later ones"
)


def ordinals(device: str | int) -> list[int]:
    """The GPUs that a choice of device names. `auto` names none."""
    if device in ("auto", "cpu", "numpy"):
        return []
    parts = [part.strip() for part in str(device).split(",")]
    if not all(part.isascii() and part.isdigit() for part in parts) or len(set(map(int, parts))) < len(parts):
        raise InputError(f"device {device!r} is unknown; give auto, cpu, numpy, or GPU numbers such as 0 or 0,1")
    return [int(part) for part in parts]


def _first_that_works() -> Gpu:
    reasons = []
    for ordinal in range(1 if is_simulated() else count_cards()):
        try:
            return Gpu(ordinal)
        except GpuError as reason:
            reasons.append(str(reason))
    raise GpuError("; ".join(reasons))


def open_gpus(device: str | int, required: bool, has_cluster: bool = False) -> list[Gpu]:
    """Those that are named and work. A cluster's workers may have the GPUs. `auto` opens one later, if at all."""
    wanted = ordinals(device)
    if required and device in ("cpu", "numpy"):
        raise InputError(f"a GPU is required, but the device is {device}")
    if device in ("cpu", "numpy") or has_cluster or not (wanted or required):
        return []
    gpus = []
    reasons = []
    openers: list[Callable[[], Gpu]] = [functools.partial(Gpu, ordinal) for ordinal in wanted]
    for opener in openers or [_first_that_works]:
        try:
            gpus.append(opener())
        except GpuError as reason:
            reasons.append(str(reason))
    reason_text = "; ".join(dict.fromkeys(reasons))
    if reasons and required:
        raise DeviceError(f"a GPU is required, but {reason_text}")
    if reasons:
        where = " and ".join(gpu.name for gpu in gpus) or "the CPU"
        warnings.warn(f"running on {where}, because {reason_text}", SolverWarning, stacklevel=2)
    return gpus


class Devices:
    """A run's devices. `current` is where its populations are made and scored just now."""

    def __init__(
        self, problem: Problem, device: str | int, gpus: list[Gpu], required: bool, threads: int, clock: Clock
    ) -> None:
        self.required = required
        self.wants_gpus = device not in ("cpu", "numpy")
        self.is_named = required or bool(ordinals(device))
        self.insists = required or (self.is_named and is_simulated())  # On a GPU, even if the CPU is faster.
        self.awaits_kernels = self.insists  # Outside the time limit.
        self.cpu = Cpu(threads)
        self.gpus = gpus
        self.gpu = gpus[0] if gpus else None
        self.current: Device = self.cpu
        self.failed = False
        self.anneals = False  # Whether the default algorithm has enlisted GPUs, here or on workers,
        self.has_annealed = False  # and whether they have done an epoch.
        self.on_compiling: Callable[[], None] = lambda: None
        self._is_compiling = False
        self.problem = problem
        self._clock = clock
        self._numpy = NumpyScorer(problem) if device == "numpy" else None

    @property
    def name(self) -> str:
        """What has really run."""
        if self.gpu and (self.gpu.launches or self.has_annealed):
            return self.gpu.name
        if self.has_annealed and not self.failed:
            return "cuda:0"
        return (self._numpy or self.cpu).name

    def look_for_gpu(self, seconds: float) -> None:
        """Under `auto`, open the first GPU that works, if a run that has this long to go could gain by it."""
        if self.is_named or not self.wants_gpus or self.gpus or is_simulated():
            return
        if self.is_worth_compiling(seconds) or (seconds >= WORTH_OPENING_S and builds.any_cached()):
            with contextlib.suppress(GpuError):
                self.gpu = _first_that_works()
                self.gpus = [self.gpu]

    def is_worth_compiling(self, seconds: float) -> bool:
        """For a GPU, in a run that has this long to go."""
        return self.is_named or seconds >= WORTH_COMPILING_S

    def begin_compiling(self) -> None:
        self._is_compiling = True
        self.on_compiling()

    def end_compiling(self) -> None:
        self._is_compiling = False

    def conclude(self) -> None:
        if self._is_compiling and self.is_named and not self._clock.cancel.is_set():
            warnings.warn(NOT_READY, SolverWarning, stacklevel=2)

    def lose_gpu(self, error: BaseException) -> None:
        if not self.failed:
            name = self.gpu.name if self.gpu else "a GPU"
            self.gpu = None
            self.current = self.cpu
            self.failed = True
            self.anneals = self._is_compiling = False
            if self.required:
                raise DeviceError(f"{name} failed: {error}") from error
            warnings.warn(f"{name} failed, so the run goes on with the CPU: {error}", SolverWarning, stacklevel=2)

    @property
    def compiled(self) -> CompiledScorer:
        return CompiledScorer(self.problem, self.current)

    def totals(self, rows: Integers) -> Floats:
        """[cost or excess, plan], on the current device."""
        return np.array(self._numpy.score(rows)) if self._numpy else self.compiled.totals(rows)

    def means(self, rows: Integers, departures: Floats, demands: Floats) -> Floats:
        """[field of `Outcomes`, plan], on the current device."""
        if self._numpy:
            return np.mean(self._numpy.simulate(rows, departures, demands), axis=2)
        return self.compiled.means(rows, departures, demands)

    @property
    def _scorer(self) -> Scorer:
        return self._numpy or self.compiled

    def score(self, rows: Integers) -> Scores:
        return self._scorer.score(rows)

    def simulate(self, rows: Integers, departures: Floats, demands: Floats) -> Outcomes:
        return self._scorer.simulate(rows, departures, demands)
