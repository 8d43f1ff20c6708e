"""Having the kernels ready for a run."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

from gpusolve.runtime.clock import Clock
from gpusolve_kernels.compiler.launcher import Library
from gpusolve_kernels.compiler.specialiser import Specialiser

# With less time left, a specialised build might not be ready before the end. A busy core gives it a third of its time.
LONG_RUN_S = 20.0
LONG_RUN_WITH_A_FREE_CORE_S = 6.0

_watched: set[Library] = set()  # By some run's specialiser.
_watching = threading.Lock()


def prepare(libraries: Iterable[Library], clock: Clock) -> None:
    """Load the general builds, or else compile them side by side. Raises `AbandonedError` if that is cancelled."""
    if missing := [library for library in libraries if not library.is_ready()]:
        with clock.compiling(), ThreadPoolExecutor(len(missing)) as pool:
            list(pool.map(lambda library: library.prepare(clock.cancel.is_set), missing))


def is_long(seconds_left: float, has_free_core: bool = False) -> bool:
    """Whether the rest of a run is worth a specialised build."""
    return seconds_left >= (LONG_RUN_WITH_A_FREE_CORE_S if has_free_core else LONG_RUN_S)


@contextmanager
def specialising(libraries: Iterable[Library], has_time: Callable[[], bool]) -> Iterator[None]:
    """Meanwhile, have specialised builds made of those libraries that no other run of this process sees to."""
    with _watching:
        own = [library for library in libraries if library not in _watched]
        _watched.update(own)
    try:
        with closing(Specialiser(own, has_time).open()):
            yield
    finally:
        with _watching:
            _watched.difference_update(own)
