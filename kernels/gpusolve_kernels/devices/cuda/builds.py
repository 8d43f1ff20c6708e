"""Builds for a GPU: what names one, and having them made and kept."""

import functools
import importlib.metadata
import importlib.util
import os
import pickle
from collections.abc import Collection
from typing import NamedTuple

from gpusolve_kernels.blocks import Field
from gpusolve_kernels.compiler import cache, sources, subprocesses
from gpusolve_kernels.compiler.subprocesses import Abandon
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.device import Build
from gpusolve_kernels.lanes import Private, Shared

COMPILER = "gpusolve_kernels.devices.cuda.compiler"
FAMILY = "cuda"
SYMBOL = "gpusolve"  # Each kernel is a module of its own.
COMPILING = sources.TRANSLATING | {
    f"{sources.DEVICES}.cuda.{name}" for name in ("barriers", "builds", "compiler", "entries", "headers", "warps")
}
TOOLS = ("numba", "numba-cuda", "nvidia-nvvm", "nvidia-nvjitlink", "nvidia-cuda-nvcc-cu12", "nvidia-nvjitlink-cu12")


class Target(NamedTuple):
    capability: tuple[int, int]
    as_ptx: bool  # Leave the last step to the driver.

    @classmethod
    def of(cls, capability: tuple[int, int]) -> "Target":
        """Machine code, unless CuPy's own switch asks for PTX."""
        return cls(capability, os.environ.get("CUPY_COMPILE_WITH_PTX", "0") not in ("", "0"))


@functools.cache
def _versions() -> list[str]:
    return [each.version for name in TOOLS for each in importlib.metadata.distributions(name=name)]


@functools.cache
def _source() -> str:
    kernels = {kernel.on_gpu.__module__ for kernel in launchers.BATCH_KERNELS.values()}
    return sources.digest_behind(COMPILING | kernels)


def entry_name(build: Build, target: Target) -> str:
    return cache.entry_name(f"{FAMILY}-{build.kernel}", _source(), build.features, tuple(target), _versions())


def room_of(field: Field) -> Shared | Private | None:
    """Where an argument lies, if no caller passes it."""
    return next((mark for mark in field.marks if isinstance(mark, Shared | Private)), None)


def has_compiler() -> bool:
    return importlib.util.find_spec("numba_cuda") is not None


def any_cached() -> bool:
    """Whether there is a cached build for any card. This needs no GPU to be opened."""
    return cache.has_any(FAMILY, _source())


def cached(builds: Collection[Build], target: Target) -> dict[Build, bytes]:
    found = {build: cache.load(entry_name(build, target)) for build in builds}
    return {build: code for build, code in found.items() if code is not None}


def make(builds: Collection[Build], target: Target, abandon: Abandon) -> dict[Build, bytes]:
    """Compile some builds, and keep their code on disk. Raises `AbandonedError` soon after `abandon`."""
    with subprocesses.only_builder(min(entry_name(build, target) for build in builds), abandon):
        codes = cached(builds, target)
        missing = [build for build in builds if build not in codes]
        # Numba is taught one mix of features for good, so each needs a process. Kernels that have none can join any.
        mixes = list(dict.fromkeys(build.features for build in missing if build.features)) or [()]
        for features in mixes:
            group = [build for build in missing if build not in codes and build.features in (features, ())]
            job = ([build.kernel for build in group], features, target)
            for build, code in zip(group, pickle.loads(subprocesses.ask(COMPILER, job, abandon)) if group else ()):
                codes[build] = code
                cache.save(entry_name(build, target), code)
        return codes
