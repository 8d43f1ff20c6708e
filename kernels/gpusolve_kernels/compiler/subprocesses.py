"""Compiling in another process, which leaves this one free to answer a signal, and can be ended at any moment."""

import contextlib
import gc
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from gpusolve_kernels.compiler import cache, sources

POLL_S = 0.05
ANSWER = b"\0products\0"  # Anything that the compiler's process prints comes before this.

DIAGNOSTIC = re.compile(r"\b(error|fatal) ?(#\d+)?:")  # As NVRTC, NVVM and ptxas write one.

Abandon = Callable[[], bool]
Job = TypeVar("Job")


class AbandonedError(Exception):
    """Whoever asked for a build has stopped waiting for it."""


class CompilerError(RuntimeError):
    """The compiler's process failed. The message is the end of what it printed."""

    @property
    def summary(self) -> str:
        """The cause in one line: a compiler's own first error, or else the last thing that was printed."""
        lines = [" ".join(line.split()) for line in re.sub(r"\0|\x1b\[[\d;]*m", "", str(self)).splitlines()]
        said = [line for line in lines if line]
        return next((line for line in said if DIAGNOSTIC.search(line)), said[-1]).rpartition("CompilerError: ")[2]


class NoKernelsError(CompilerError):
    """The CPU's kernels cannot be compiled. The message is one line, and names the compiler's versions."""

    @classmethod
    def after(cls, error: CompilerError) -> "NoKernelsError":
        from importlib.metadata import distributions

        found = {name: next(iter(distributions(name=name)), None) for name in ("numba", "llvmlite", "numpy")}
        versions = ", ".join(f"{name} {each.version if each else 'missing'}" for name, each in found.items())
        python = sys.version.split()[0]
        return cls(f"the CPU's kernels cannot be compiled with Python {python}, {versions}: {error.summary}")


def _environment() -> dict[str, str]:
    """The compiler's environment: the same modules as here, without Numba's switches, which would change the code."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    paths = [str(sources.PACKAGE.parent), *filter(None, sys.path)]
    return kept | {"PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"}


def ask(module: str, job: object, abandon: Abandon, niceness: int = 0) -> bytes:
    """Run a module that calls `serve`, and return its answer, pickled."""
    command = [sys.executable, "-P", "-m", module]
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=_environment(), bufsize=0
    )
    output = bytearray()

    def converse() -> None:
        assert process.stdin is not None
        assert process.stdout is not None
        unsent = memoryview(pickle.dumps((job, niceness)))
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
    return bytes(answer)


def _end_with_the_parent(pipe: int) -> None:
    """Exit when the parent process does. However it ends, its end of the pipe closes."""
    with contextlib.suppress(OSError):  # Windows may report that as an error.
        os.read(pipe, 1)
    os._exit(1)


def _take_standard_input() -> int:
    """Move the pipe to a descriptor of our own, and leave the null device in its place.

    On Windows a library that is being loaded, as SciPy's are, asks about standard input, and would wait for ever
    behind a thread that is reading from it.
    """
    pipe = os.dup(sys.stdin.fileno())
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    return pipe


def serve(do: Callable[[Job], object]) -> None:
    """In the compiler's process: read a job from standard input, and answer on standard output."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole process group, and is the parent's affair.
    job, niceness = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_parent, args=[_take_standard_input()], daemon=True).start()
    gc.disable()  # This process is short, and Numba makes many objects.
    if hasattr(os, "nice"):
        os.nice(niceness)
    sys.stdout.buffer.write(ANSWER + pickle.dumps(do(job)))


@contextlib.contextmanager
def only_builder(name: str, abandon: Abandon) -> Iterator[None]:
    """Wait for any other process that is making the same entry. Where no lock can be had, go on without one."""
    import filelock

    with contextlib.ExitStack() as held:
        for folder in cache.folders():
            with contextlib.suppress(OSError, NotImplementedError):
                folder.mkdir(parents=True, exist_ok=True)
                lock = filelock.FileLock(folder / f"{name}.lock", timeout=POLL_S)
                while not lock.is_locked and not abandon():
                    with contextlib.suppress(filelock.Timeout):
                        held.enter_context(lock)
                break
        if abandon():
            raise AbandonedError
        yield
