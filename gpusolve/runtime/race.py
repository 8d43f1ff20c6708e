"""Which device makes a paper's generations. Both give the same plans, so the run takes whichever it finds faster."""

import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from gpusolve.runtime.clock import Clock
from gpusolve.runtime.devices import Devices
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.device import Build
from gpusolve_kernels.devices.launchers import PLAIN_BUILDS

LAPS = 3  # Generations that each side is timed on. Its fastest counts.
HOPELESS = 3.0  # A GPU whose generation takes this many of the CPU's gets no other.


class Race:
    """`lap` is called after each generation, and may change `devices.current`."""

    def __init__(self, devices: Devices, clock: Clock) -> None:
        self._devices = devices
        self._clock = clock
        self._closed = threading.Event()
        self._compiler = ThreadPoolExecutor(1, thread_name_prefix="compiler")
        self._laps_left = math.inf
        self._steps = self._insist(devices.gpu) if devices.gpu and devices.insists else self._choose()

    def lap(self, laps_left: float) -> None:
        self._laps_left = laps_left
        next(self._steps, None)

    def close(self) -> None:
        self._closed.set()
        self._compiler.shutdown()

    def _switch_to(self, gpu: Gpu) -> None:
        def wait_for(build: Build) -> None:
            with self._clock.compiling():
                gpu.prepare([build, *PLAIN_BUILDS], self._clock.cancel.is_set)

        gpu.on_missing = wait_for
        self._devices.current = gpu

    def _insist(self, gpu: Gpu) -> Iterator[None]:
        self._switch_to(gpu)
        yield

    def _timed(self, seconds: list[float], at_most: float) -> Iterator[None]:
        while len(seconds) < LAPS and min(seconds, default=0.0) < at_most:
            started = time.perf_counter()
            yield
            self._devices.current.wait()
            seconds.append(time.perf_counter() - started)

    def _seconds_left(self, lap_seconds: float) -> float:
        return min(self._clock.seconds_left, self._laps_left * lap_seconds)

    def _choose(self) -> Iterator[None]:
        devices = self._devices
        cpu = devices.cpu
        cpu.forget()
        on_cpu: list[float] = []
        yield from self._timed(on_cpu, math.inf)
        devices.look_for_gpu(self._seconds_left(min(on_cpu)))
        if (gpu := devices.gpu) is None:
            return
        if cpu.seconds < cpu.launches * gpu.round_trip_s:
            return  # The batches are so small that the CPU does one sooner than a GPU answers at all.
        builds = [*cpu.launched, *PLAIN_BUILDS]
        if not gpu.is_ready(builds):
            if not devices.is_worth_compiling(self._seconds_left(min(on_cpu))):
                return
            compiled: Future[None] = self._compiler.submit(gpu.prepare, builds, self._closed.is_set)
            devices.begin_compiling()
            while not compiled.done():
                yield
            devices.end_compiling()
            compiled.result()
            on_cpu = []
            yield from self._timed(on_cpu, math.inf)
        self._switch_to(gpu)
        on_gpu: list[float] = []
        yield from self._timed(on_gpu, HOPELESS * max(on_cpu))
        if min(on_gpu) >= min(on_cpu):
            devices.current = cpu
