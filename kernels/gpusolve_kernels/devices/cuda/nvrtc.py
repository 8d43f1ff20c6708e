"""Compiling the CUDA C++ search with NVRTC, through CuPy. That needs no GPU, and runs in a process of its own."""

import functools
import importlib.metadata
import pickle
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from gpusolve_kernels.compiler import cache, sources, subprocesses
from gpusolve_kernels.compiler.subprocesses import Abandon
from gpusolve_kernels.cuda import SOURCE, source_files
from gpusolve_kernels.devices.cuda.builds import Target

COMPILER = "gpusolve_kernels.devices.cuda.nvrtc"
LABEL = "search"
TOOLS = ("nvidia-cuda-nvrtc", "nvidia-cuda-nvrtc-cu12", "cupy-cuda12x", "cupy-cuda13x")


class Compiled(NamedTuple):
    code: bytes
    log: str  # With each kernel's registers and spills, if it is machine code.


def compile_here(source: str, options: Sequence[str], target: Target) -> Compiled:
    """Compile in this process. A card that is newer than the compiler gets PTX, for its driver to finish."""
    import cupy

    nvrtc = cupy.cuda.nvrtc
    wanted = 10 * target.capability[0] + target.capability[1]
    known = max(each for each in nvrtc.getSupportedArchs() if each <= wanted)
    as_ptx = target.as_ptx or known != wanted
    machine = [f"-arch=compute_{known}"] if as_ptx else [f"-arch=sm_{known}", "--ptxas-options=-v"]
    program = nvrtc.createProgram(source, SOURCE.name, (), ())
    try:
        nvrtc.compileProgram(program, ["--std=c++20", f"-I{SOURCE.parent}", *machine, *options])
        # CuPy takes a final zero off machine code too, where it is part of the file.
        code = nvrtc.getPTX(program) if as_ptx else nvrtc.getCUBIN(program) + b"\0"
        return Compiled(code, nvrtc.getProgramLog(program))
    except nvrtc.NVRTCError as error:
        raise subprocesses.CompilerError(f"{nvrtc.getProgramLog(program)}\n{error}") from None
    finally:
        nvrtc.destroyProgram(program)


@functools.cache
def source_digest() -> str:
    return sources.digest_of([Path(__file__), *source_files()])


@functools.cache
def _versions() -> list[str]:
    return [each.version for name in TOOLS for each in importlib.metadata.distributions(name=name)]


def search_code(constants: Sequence[str], target: Target, abandon: Abandon) -> bytes:
    """The search's code, which is kept on disk. Raises `AbandonedError` soon after `abandon` is true."""
    name = cache.entry_name(LABEL, source_digest(), tuple(constants), tuple(target), _versions())
    if (code := cache.load(name)) is not None:
        return code
    with subprocesses.only_builder(name, abandon):
        if (code := cache.load(name)) is None:
            code = pickle.loads(subprocesses.ask(COMPILER, (constants, target), abandon))
            cache.save(name, code)
        return code


def _do(job: tuple[Sequence[str], Target]) -> bytes:
    return compile_here(SOURCE.read_text(encoding="utf-8"), *job).code


if __name__ == "__main__":
    subprocesses.serve(_do)
