"""A build for the CPU: what names it, and having it made."""

import pickle
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gpusolve_kernels.blocks import Features
from gpusolve_kernels.compiler import cache, subprocesses
from gpusolve_kernels.compiler.machine import Kernel, Processor
from gpusolve_kernels.compiler.subprocesses import Abandon

COMPILER = "gpusolve_kernels.devices.compiling"


@dataclass(frozen=True)
class Job:
    library: str
    source: str  # Its digest.
    kernels: tuple[Kernel, ...]
    processor: Processor
    features: Features = ()  # Those that are fixed.
    niceness: int = 0
    bitcode: bytes | None = field(default=None, repr=False)  # Spares the translation from Python.

    @property
    def code_name(self) -> str:
        label = f"{self.library}-{'specialised' if self.features else 'general'}"
        return cache.entry_name(label, self.source, self.kernels, self.features, tuple(self.processor))

    @property
    def bitcode_name(self) -> str:
        return cache.entry_name(f"{self.library}-bitcode", self.source, self.processor.triple)


class Products(NamedTuple):
    bitcode: bytes
    code: bytes


def build(job: Job, abandon: Abandon) -> Products:
    """Make a job's machine code, and keep it on disk. Raises `AbandonedError` soon after `abandon` is true."""
    with subprocesses.only_builder(job.code_name, abandon):
        bitcode = job.bitcode or cache.load(job.bitcode_name)
        code = cache.load(job.code_name)
        if code is not None and bitcode is not None:
            return Products(bitcode, code)
        products: Products = pickle.loads(
            subprocesses.ask(COMPILER, replace(job, bitcode=bitcode), abandon, job.niceness)
        )
        if products.bitcode != bitcode:
            cache.save(job.bitcode_name, products.bitcode)
        cache.save(job.code_name, products.code)
        return products
