"""Compiling in another process, which leaves this one free to answer a signal, and can be ended at any moment."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gpusolve_kernels.blocks import Features
from gpusolve_kernels.devices import cache
from gpusolve_kernels.devices.native.machine import Kernel, Processor

POLL_S = 0.05
ANSWER = b"\0products\0"  # Anything that the compiler's process prints comes before this.

Abandon = Callable[[], bool]


class AbandonedError(Exception):
    """Whoever asked for a build has stopped waiting for it."""


class CompilerError(RuntimeError):
    """The compiler's process failed."""


@dataclass(frozen=True)
class Job:
    library: str
    kernels: tuple[Kernel, ...]
    processor: Processor
    features: Features = ()  # Those that are fixed.
    niceness: int = 0
    bitcode: bytes | None = field(default=None, repr=False)  # Spares the translation from Python.

    @property
    def code_name(self) -> str:
        label = f"{self.library}-{'specialised' if self.features else 'general'}"
        return cache.entry_name(label, self.kernels, self.features, tuple(self.processor))

    @property
    def bitcode_name(self) -> str:
        return cache.entry_name(f"{self.library}-bitcode", self.processor.triple)


class Products(NamedTuple):
    bitcode: bytes
    code: bytes


def _environment() -> dict[str, str]:
    """The same modules as here, and none of Numba's switches, which would change the code."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    paths = [str(cache.PACKAGE.parent), *filter(None, sys.path)]
    return kept | {"PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"}


def _compile(job: Job, abandon: Abandon) -> Products:
    command = [sys.executable, "-P", "-m", "gpusolve_kernels.devices.native.compiler"]
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=_environment(), bufsize=0
    )
    output = bytearray()

    def converse() -> None:
        assert process.stdin is not None
        assert process.stdout is not None
        unsent = memoryview(pickle.dumps(job))
        with contextlib.suppress(OSError):
            while unsent:
                unsent = unsent[process.stdin.write(unsent) :]
        output.extend(process.stdout.read())

    conversation = threading.Thread(target=converse, name="compiler", daemon=True)
    with process:
        try:
            conversation.start()
            while conversation.is_alive() and not abandon():
                conversation.join(POLL_S)
        finally:
            process.kill()
            conversation.join()
    printed, has_answered, answer = output.partition(ANSWER)
    if abandon():
        raise AbandonedError
    if not has_answered:
        raise CompilerError(f"compiling the kernels failed: {printed.decode(errors='replace')[-4000:]}")
    return pickle.loads(answer)


@contextlib.contextmanager
def _only_builder(job: Job, abandon: Abandon) -> Iterator[None]:
    """Wait for any other process that is making the same build. Where no lock can be had, go on without one."""
    import filelock

    with contextlib.ExitStack() as held:
        for folder in cache.folders():
            with contextlib.suppress(OSError, NotImplementedError):
                folder.mkdir(parents=True, exist_ok=True)
                lock = filelock.FileLock(folder / f"{job.code_name}.lock", timeout=POLL_S)
                while not lock.is_locked and not abandon():
                    with contextlib.suppress(filelock.Timeout):
                        held.enter_context(lock)
                break
        if abandon():
            raise AbandonedError
        yield


def build(job: Job, abandon: Abandon) -> Products:
    """Make a job's machine code, and keep it on disk. Raises `AbandonedError` soon after `abandon` is true."""
    with _only_builder(job, abandon):
        bitcode = job.bitcode or cache.load(job.bitcode_name)
        code = cache.load(job.code_name)
        if code is not None and bitcode is not None:
            return Products(bitcode, code)
        products = _compile(replace(job, bitcode=bitcode), abandon)
        if products.bitcode != bitcode:
            cache.save(job.bitcode_name, products.bitcode)
        cache.save(job.code_name, products.code)
        return products
