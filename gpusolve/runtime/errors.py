"""What can go wrong in a run, through no fault of its input."""

from gpusolve.model.result import Result
from gpusolve_kernels.compiler.subprocesses import NoKernelsError

__all__ = ["DeviceError", "NoKernelsError", "SolverWarning", "WorkersLostError"]


class DeviceError(RuntimeError):
    """A GPU that was required is missing, or has failed. `result` is the best plan until then, if any."""

    result: Result | None = None


class SolverWarning(UserWarning):
    """The run goes on, but not as it was asked to."""


class WorkersLostError(RuntimeError):
    """An executor can run no more tasks."""
