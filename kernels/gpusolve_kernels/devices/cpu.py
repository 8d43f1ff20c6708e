"""The CPU as a device. A worker is a thread."""

import time
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpusolve_kernels.blocks import features_among
from gpusolve_kernels.compiler.subprocesses import Abandon
from gpusolve_kernels.devices.cuda.memory import Resident
from gpusolve_kernels.devices.device import Arguments, BatchKernel, Build, Element, Values
from gpusolve_kernels.lanes import Share
from gpusolve_kernels.records import Bytes, Floats, Integers, aligned_bytes

# Less work than this is done before another thread would have woken.
ENTRIES_PER_THREAD = 20_000


class Cpu:
    """It keeps count of its launches, so that a caller can tell whether a GPU is worth a try."""

    name = "cpu"

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self._helpers = ThreadPoolExecutor(max(threads - 1, 1), thread_name_prefix="batch")
        self.forget()

    def forget(self) -> None:
        self.launches = 0
        self.seconds = 0.0  # In those launches.
        self.launched: dict[Build, None] = {}

    def empty(self, shape: Sequence[int], dtype: DTypeLike) -> NDArray[Element]:
        return np.empty(shape, dtype)

    def own(self, array: Values) -> Values:
        return cast(Values, array.fetch()) if isinstance(array, Resident) else array

    def fetch(self, array: NDArray[Element]) -> NDArray[Element]:
        return self.own(array)

    def copy(self, source: NDArray[Element], target: NDArray[Element]) -> None:
        target[...] = self.own(source)

    def lines(self, wanted: int, size: int, least: int = 1) -> Bytes:
        return aligned_bytes(wanted * size).reshape(wanted, size)

    def workers_for(self, items: int) -> int:
        return max(min(items, self.threads), 1)

    def order(self, keys: Floats) -> Integers:
        keys = self.own(keys)
        return np.lexsort((keys[:, 1], keys[:, 0])).astype(np.int32)

    def launch(
        self,
        kernel: BatchKernel[Arguments],
        items: int,
        *,
        entries: int = 0,
        workers: int | None = None,
    ) -> Callable[Arguments, None]:
        count = self.workers_for(min(items, workers or items, entries // ENTRIES_PER_THREAD))
        shares = [Share(worker, items * worker // count, items * (worker + 1) // count) for worker in range(count)]

        def run(*arguments: Arguments.args, **_: Arguments.kwargs) -> None:
            started = time.perf_counter()
            values = [self.own(value) for value in arguments]
            features = features_among(values)
            helping = [self._helpers.submit(kernel.on_cpu.run, [share, *values], features) for share in shares[1:]]
            kernel.on_cpu.run([shares[0], *values], features)
            for future in helping:
                future.result()
            self.launched[Build(kernel.name, features)] = None
            self.launches += 1
            self.seconds += time.perf_counter() - started

        return run

    def wait(self) -> None:
        """Do nothing. A launch has ended when it returns."""

    def is_ready(self, wanted: Collection[Build]) -> bool:
        return True

    def prepare(self, wanted: Collection[Build], abandon: Abandon = lambda: False) -> None:
        """Do nothing. The general builds serve every problem."""
