"""Having the kernels ready for a run."""

from collections.abc import Iterable

from gpusolve.runtime.clock import Clock
from gpusolve_kernels.devices.native.launcher import Library

LONG_RUN_S = 8.0  # With less time left, a specialised build would not be ready before the end.


def prepare(libraries: Iterable[Library], clock: Clock) -> None:
    """Load the general builds, or else compile them. Raises `AbandonedError` if that is cancelled."""
    for library in libraries:
        if not library.is_ready():
            with clock.compiling():
                library.prepare(clock.cancel.is_set)


def is_long(clock: Clock) -> bool:
    """Whether the rest of a run is worth a specialised build."""
    return clock.deadline is None or clock.deadline - clock.seconds >= LONG_RUN_S
