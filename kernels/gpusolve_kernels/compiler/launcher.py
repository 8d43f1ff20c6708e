"""Calling a kernel from Python, in the best build that there is.

A library's general build serves every problem that has none of the features that it lacks.
A launcher may also have builds that are specialised to a problem's features.
All give the same bits, so a launcher takes one up whenever it appears.
"""

import functools
import os
import struct
import threading
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Generic, ParamSpec, TypeVar, cast

from gpusolve_kernels import blocks
from gpusolve_kernels.blocks import Features, Field
from gpusolve_kernels.compiler import cache, machine, process, sources
from gpusolve_kernels.compiler.faults import fault_at
from gpusolve_kernels.compiler.machine import Entry, Kernel, Processor
from gpusolve_kernels.compiler.process import Job
from gpusolve_kernels.compiler.subprocesses import POLL_S, Abandon, AbandonedError, CompilerError, NoKernelsError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer", covariant=True)

INTERPRETED = os.environ.get("NUMBA_DISABLE_JIT", "0") != "0"  # Numba's switch for debugging in plain Python.
CHECKED = "is_checked"  # The feature that asks for the checked build. Every other library is compiled without it.
CHECKED_EFFORT = 1
FULL_EFFORT = 3
COMPILING = sources.TRANSLATING | {
    f"{sources.COMPILER}.{name}" for name in ("checking", "lowering", "machine", "vector_types")
}


class Launcher(Generic[Arguments, Answer]):
    """A kernel that returns a whole number or nothing. Its annotations say how its arguments are laid out."""

    def __init__(self, function: Callable[Arguments, Answer], library: "Library", has_lanes: bool) -> None:
        self.function = function
        self.library = library
        self.symbol = f"gpusolve_{function.__name__}"
        self.kernel = Kernel(self.symbol, has_lanes, CHECKED_EFFORT if library.is_checked else FULL_EFFORT)
        self.fuller: Launcher[Arguments, Answer] | None = None  # The same kernel in a library that lacks no rule.
        self.checked: Launcher[Arguments, Answer] | None = None  # The same in the checked build.
        self.general_seconds: dict[Features, float] = defaultdict(float)  # Spent for want of a specialised build.
        self._serving: dict[Features, Launcher[Arguments, Answer]] = {}
        self._specialised: dict[Features, Entry | None] = {}

    @functools.cached_property
    def fields(self) -> dict[str, Field]:
        return blocks.arguments_of(self.function)

    def __call__(self, *values: Arguments.args, **named: Arguments.kwargs) -> Answer:
        return self.run(values, blocks.features_among(values))

    def run(self, values: Sequence[object], features: Features) -> Answer:
        if INTERPRETED:
            return cast(Callable[..., Answer], self.function)(*values)
        serving = self._serving.get(features) or self._serving.setdefault(features, self.serving(features))
        if serving is not self:
            return serving.run(values, features)
        specialised = self.specialised(features)
        entry = specialised or self.library.entry(self.symbol)
        words: list[int] = []
        for value, field in zip(values, self.fields.values(), strict=True):
            words += blocks.argument_words(value, field)
        started = time.perf_counter()
        answer = entry(struct.pack(f"{len(words)}q", *words))
        if self.library.is_checked and answer < 0:
            raise fault_at(-answer)
        if specialised is None:
            self.general_seconds[features] += time.perf_counter() - started
        return cast(Answer, answer)

    def serving(self, features: Features) -> "Launcher[Arguments, Answer]":
        """Itself, or else its checked or its fuller twin. A kernel with no checked twin runs unchecked."""
        if self.checked is not None and (CHECKED, 1) in features:
            return self.checked
        if self.library.lacks.isdisjoint(name for name, value in features if value and name != CHECKED):
            return self
        if self.fuller is None:
            raise TypeError(f"{self.function.__name__} is compiled without some of this problem's features")
        return self.fuller

    def without_waiting(self, features: Features) -> Callable[Arguments, Answer]:
        """The kernel in plain Python, if it has yet to be compiled."""
        return self if self.serving(features).library.is_ready() else self.function

    def job(self, features: Features) -> Job:
        general = self.library.general_job(machine.this_processor())
        return replace(general, kernels=(self.kernel,), features=features, bitcode=self.library.bitcode)

    def specialised(self, features: Features) -> Entry | None:
        """The build for these features, if there is one. The disk is asked once."""
        if features and features not in self._specialised:
            self.take_up(features, cache.load(self.job(features).code_name))
        return self._specialised.get(features)

    def take_up(self, features: Features, code: bytes | None) -> None:
        self._specialised[features] = None if code is None else machine.load(code, [self.kernel])[self.symbol]


class Library:
    """Kernels that are compiled together."""

    def __init__(self, name: str, lacks: Iterable[str] = (), *, is_checked: bool = False) -> None:
        self.name = name
        self.is_checked = is_checked
        self.lacks = frozenset(lacks if is_checked else [*lacks, CHECKED])
        self.launchers: list[Launcher[..., object]] = []
        self.bitcode: bytes | None = None  # If this process has made it. The disk may have taken no copy.
        self._entries: dict[str, Entry] = {}
        self._lock = threading.Lock()

    def launcher(
        self, function: Callable[Arguments, Answer], *, has_lanes: bool = False
    ) -> Launcher[Arguments, Answer]:
        launcher = Launcher(function, self, has_lanes)
        self.launchers.append(launcher)
        return launcher

    @property
    def modules(self) -> frozenset[str]:
        """The modules that define its kernels, and those that compile them."""
        return COMPILING | {launcher.function.__module__ for launcher in self.launchers}

    def general_job(self, processor: Processor) -> Job:
        return Job(
            self.name,
            sources.digest_behind(self.modules),
            tuple(launcher.kernel for launcher in self.launchers),
            processor,
        )

    def is_ready(self) -> bool:
        """Whether the general build is loaded, or could be just now."""
        if self._entries or INTERPRETED:
            return True
        cache.tidy(self.general_job(machine.this_processor()).code_name)
        for processor in (machine.this_processor(), machine.any_processor()):
            job = self.general_job(processor)
            if (code := cache.load(job.code_name)) is not None:
                self._entries = machine.load(code, job.kernels)
                return True
        return False

    def prepare(self, abandon: Abandon = lambda: False) -> None:
        """Load the general build, compiling it if need be. Raises `AbandonedError` soon after `abandon` is true."""
        while not self._lock.acquire(timeout=POLL_S):
            if abandon():
                raise AbandonedError
        try:
            if not self.is_ready():
                self._compile(abandon)
        finally:
            self._lock.release()

    def _compile(self, abandon: Abandon) -> None:
        if cache.SHIPPED.is_dir():
            message = (
                "the kernels that came with the wheel are damaged, or for another system, so they are compiled here"
            )
            warnings.warn(message, cache.CacheWarning, stacklevel=1)
        job = self.general_job(machine.this_processor())
        try:
            self.bitcode, code = process.build(job, abandon)
        except CompilerError as error:
            raise NoKernelsError.after(error) from error
        self._entries = machine.load(code, job.kernels)

    def entry(self, symbol: str) -> Entry:
        if not self._entries:
            self.prepare()
        return self._entries[symbol]
