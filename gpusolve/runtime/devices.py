"""A run's devices, and carrying on without a GPU if it fails."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future

import numpy as np

from gpusolve.runtime.clock import Clock
from gpusolve.runtime.errors import DeviceError, SolverWarning, WorkersLostError
from gpusolve.runtime.opening import CPU_ONLY, Opened, ordinals, try_to_open
from gpusolve_kernels.devices.cpu import Cpu
from gpusolve_kernels.devices.cuda import builds
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.simulator import is_simulated
from gpusolve_kernels.devices.device import Device
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers
from gpusolve_kernels.scoring.scores import Outcomes, Scorer, Scores
from gpusolve_kernels.scoring.vectorised.scoring import NumpyScorer

# Under `auto`, the least seconds that a run must have left for Numba's kernels.
WORTH_COMPILING_S = 120.0
WORTH_OPENING_S = 5.0
NOT_READY = (
    "the GPU was not ready in time, so the CPU did it all: "
    "a run with no time limit waits for its kernels, and keeps them for later ones"
)


class Devices:
    """A run's devices. `current` is where its populations are made and scored just now."""

    def __init__(
        self, problem: Problem, device: str | int, gpus: list[Gpu], required: bool, threads: int, clock: Clock
    ) -> None:
        self.required = required
        self.wants_gpus = device not in CPU_ONLY
        self.is_named = required or bool(ordinals(device))
        self.insists = required or (self.is_named and is_simulated())  # On a GPU, even if the CPU is faster.
        self.awaits_kernels = self.insists  # Outside the time limit.
        self.cpu = Cpu(threads)
        self.gpus = gpus
        self.gpu = gpus[0] if gpus else None
        self.current: Device = self.cpu
        self.failed = False
        self.has_worked = False  # Whether a GPU, here or on a worker, has done a task for the default algorithm.
        self.opening: Future[Opened] | None = None  # A GPU that is being opened beside the search.
        self.is_late = False  # Whether a GPU was wanted, and is not at work yet.
        self.on_compiling: Callable[[], None] = lambda: None
        self.problem = problem
        self._clock = clock
        self._numpy = NumpyScorer(problem) if device == "numpy" else None

    @property
    def name(self) -> str:
        """What has really run."""
        if self.gpu and (self.gpu.launches or self.has_worked):
            return self.gpu.name
        if self.has_worked and not self.failed:
            return "cuda:0"
        return (self._numpy or self.cpu).name

    def look_for_gpu(self, seconds: float) -> None:
        """Under `auto`, open a GPU, if a run that has this long to go could gain by Numba's kernels."""
        if self.is_named or not self.wants_gpus or self.gpus or is_simulated() or not builds.has_compiler():
            return
        if self.is_worth_compiling(seconds) or (seconds >= WORTH_OPENING_S and builds.any_cached()):
            self.take(try_to_open([]))

    def take(self, opened: Opened) -> None:
        """Use the GPUs that have been opened. If one that was named has not, say why."""
        if self.is_named:
            opened.warn()
        self.gpus = opened.gpus
        self.gpu = opened.gpus[0] if opened.gpus else None

    def is_opening(self) -> bool:
        """Whether a GPU is still being opened. Once that is over, it is taken into use."""
        if self.opening is not None and self.opening.done():
            self.take(self.opening.result())
            self.opening = None
        return self.opening is not None

    def is_worth_compiling(self, seconds: float) -> bool:
        """Whether to compile for a GPU, in a run that has this long to go."""
        return self.is_named or seconds >= WORTH_COMPILING_S

    def begin_compiling(self) -> None:
        self.is_late = True
        self.on_compiling()

    def end_compiling(self) -> None:
        self.is_late = False

    def pass_over(self, reason: str) -> None:
        """Leave a GPU that works unused. If it was named, say why."""
        self.is_late = False
        self.opening = None
        if self.is_named:
            warnings.warn(f"the GPU is not used, because {reason}", SolverWarning, stacklevel=2)

    def conclude(self) -> None:
        """Warn if a GPU that was named did not get ready in time."""
        is_late = self.is_opening() or (self.is_late and not self.has_worked)
        if is_late and self.is_named and not self._clock.cancel.is_set():
            warnings.warn(NOT_READY, SolverWarning, stacklevel=2)

    @contextlib.contextmanager
    def surviving(self) -> Iterator[None]:
        """After any failure of a GPU in here, the run goes on with the CPU and the plans that it has."""
        try:
            yield
        except (WorkersLostError, DeviceError):
            raise
        except Exception as error:  # A worker's could be of any kind.
            self.lose_gpu(error)

    def lose_gpu(self, error: BaseException) -> None:
        if not self.failed:
            name = self.gpu.name if self.gpu else "a GPU"
            self.gpu = None
            self.current = self.cpu
            self.failed = True
            self.is_late = False
            if self.required:
                raise DeviceError(f"{name} failed: {error}") from error
            warnings.warn(f"{name} failed, so the run goes on with the CPU: {error}", SolverWarning, stacklevel=2)

    @property
    def compiled(self) -> CompiledScorer:
        return CompiledScorer(self.problem, self.current)

    def totals(self, rows: Integers) -> Floats:
        """Score rows, as [cost or excess, plan], on the current device."""
        return np.array(self._numpy.score(rows)) if self._numpy else self.compiled.totals(rows)

    def means(self, rows: Integers, departures: Floats, demands: Floats) -> Floats:
        """Simulate rows, as [field of `Outcomes`, plan], on the current device."""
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
