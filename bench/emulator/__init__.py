"""A card for machines that have none: g++ compiles the real CUDA source, and the CPU runs it.

It shows what the search does, some ten thousand times as slowly as a card would. The checked build is slower still,
and raises `GpuError` at a race, a bad access or undefined arithmetic.
"""

import contextlib
import ctypes
import functools
import re
import subprocess
import tempfile
import threading
import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from unittest import mock

import numpy as np

from gpusolve_kernels.compiler import cache, sources
from gpusolve_kernels.compiler.subprocesses import Abandon
from gpusolve_kernels.cuda import KERNELS, SOURCE
from gpusolve_kernels.cuda.layout import Limits
from gpusolve_kernels.devices.cuda.drivers import GpuError, Launch, Stopwatch
from gpusolve_kernels.devices.cuda.simulator import SimulatedDriver
from gpusolve_kernels.records import Bytes, Integers, address_of, aligned_bytes

HERE = Path(__file__).parent
SMALL_CARD = Limits(generation=9, processors=2, threads=128, registers=65_536, shared_bytes=65_536, reserved_bytes=0)
UNWRITTEN = 0xA5  # Fresh memory is full of this.
SHADOW_WORDS = 12  # For each byte: see checker.h.
BY_HOST = -1

OPTIONS = ("-std=c++20", "-fPIC", "-fvisibility=hidden", "-ffp-contract=off", "-fno-strict-aliasing", "-w")
CHECKS = (
    *("-O1", "-g1", "-fno-tree-tail-merge", "-fno-thread-jumps", "-fno-tree-ch"),  # A meeting stays one call.
    *("-fsanitize=thread", "--param=tsan-instrument-func-entry-exit=0"),
    "-fsanitize=bounds,shift,signed-integer-overflow,integer-divide-by-zero,float-cast-overflow,alignment",
)

_one_at_a_time = threading.Lock()  # A library has one set of fibres.


class Region(ctypes.Structure):
    _fields_ = (("start", ctypes.c_void_p), ("size", ctypes.c_size_t), ("shadows", ctypes.c_void_p))


def _compiled(options: Sequence[str]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        steps = (["-c", *options, str(HERE / "launch.cpp")], ["-shared", "launch.o"])
        for step in steps:
            done = subprocess.run(["g++", *step], cwd=folder, capture_output=True, text=True)
            if done.returncode:
                raise GpuError(f"g++ cannot compile the search: {done.stderr}")
        return Path(folder, "a.out").read_bytes()


@functools.cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="emulator")


@functools.cache
def _library(source: Path, options: tuple[str, ...]) -> tuple[Path, Callable[..., bytes]]:
    """The library's file, and its function `launch`. Libraries are kept in the kernels' cache."""
    files = sorted(path for folder in (source.parent, HERE) for path in folder.rglob("*.[ch]*") if path.is_file())
    name = cache.entry_name("emulated", sources.digest_of(path for path in files if path.suffix != ".pyc"), options)
    if (code := cache.load(name)) is None:
        code = _compiled([*options, f'-DSOURCE="{source}"', f"-DKERNELS={','.join(KERNELS)}"])
        cache.save(name, code)
    path = Path(_folder().name, name)
    path.write_bytes(code)
    launch = ctypes.CDLL(str(path)).launch
    launch.restype = ctypes.c_char_p
    return path, launch


def _with_lines(fault: str, library: Path) -> str:
    """A fault's message, with the lines of source that its address stands for."""
    address = int(fault.rpartition(" ")[2], 16) - 1
    found = subprocess.run(["addr2line", "-ie", library, hex(address)], capture_output=True, text=True).stdout
    return f"{fault}: {', '.join(re.findall(r'[^/]+[.]cuh?:[0-9]+', found))}"


class EmulatedCard(SimulatedDriver):
    """It runs the CUDA C++ search, and no kernel of Numba's. A launch has ended when it returns."""

    model = "emulated card"

    def __init__(
        self,
        ordinal: int = 0,
        limits: Limits = SMALL_CARD,
        *,
        is_checked: bool = False,
        source: Path = SOURCE,
    ) -> None:
        self.name = f"emulated:{ordinal}"
        self.limits = limits
        self.processors = limits.processors
        self._source = source
        self._is_checked = is_checked
        build = CHECKS if is_checked else ("-O1",)  # The tests compile dozens, and run each only briefly.
        self._options = (*OPTIONS, *build, f"-DCHECKED={int(is_checked)}", f"-D__CUDA_ARCH__={limits.generation}00")
        self._shadows: dict[int, Integers] = {}  # By address.

    def allocate(self, size: int) -> Bytes:
        memory = aligned_bytes(size)
        memory[:] = UNWRITTEN
        if self._is_checked:
            self._shadows[address_of(memory)] = np.zeros((size, SHADOW_WORDS), np.int32)
            weakref.finalize(memory, self._shadows.pop, address_of(memory))
        return memory

    def write(self, source: Bytes, target: Bytes) -> None:
        target[:] = source
        if self._is_checked:
            self._shadows[address_of(target)][: len(target), 0] = BY_HOST

    def load_search(self, constants: Sequence[str], shared_bytes: int, abandon: Abandon) -> Launch:
        with _one_at_a_time:
            path, run = _library(self._source, (*self._options, *constants))

        def launch(name: str, blocks: int, _: int, shared: int, arguments: Sequence[ctypes.Structure]) -> None:
            shadows = dict(self._shadows)
            memory = [Region(start, len(each), each.ctypes.data) for start, each in shadows.items()]
            regions = (Region * len(memory))(*memory)
            with _one_at_a_time:
                fault = run(KERNELS.index(name), blocks, shared, *map(ctypes.byref, arguments), regions, len(regions))
            if fault:
                raise GpuError(f"the checker found, in {name}, {_with_lines(fault.decode(), path)}")

        return launch

    def pinned(self, size: int) -> Bytes:
        return aligned_bytes(size)

    def send(self, source: Bytes, target: Bytes) -> None:
        self.write(source, target)

    def receive(self, source: Bytes, target: Bytes) -> None:
        target[:] = source

    def stopwatch(self) -> Stopwatch:
        started = time.perf_counter()
        return lambda: functools.partial(float, time.perf_counter() - started)


@contextlib.contextmanager
def emulated(card: Callable[[int], EmulatedCard] = EmulatedCard) -> Iterator[None]:
    """Meanwhile, the machine seems to have a driver, and each GPU that is opened is `card(ordinal)`."""
    with (
        mock.patch("gpusolve_kernels.devices.cuda.gpu.CupyDriver", card),
        mock.patch("gpusolve.runtime.opening.require_driver"),
        mock.patch("gpusolve.runtime.opening.count_cards", return_value=1),
        mock.patch("gpusolve_kernels.devices.cuda.drivers.count_cards", return_value=1),
    ):
        yield
