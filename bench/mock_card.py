"""The CUDA C++ search on a stand-in CUDA driver, the module `mockgpu`, which interprets PTX under the real CuPy.

That driver has no votes, no reductions, no dynamic shared memory and no timed events. So the PTX that NVRTC made is
rewritten to do without them. Each vote or reduction becomes a dozen instructions and one FP64 addition. The annealing
has no other FP64 work, so those can be counted, and taken off again.
"""

import contextlib
import functools
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from unittest import mock

from gpusolve_kernels.compiler.subprocesses import Abandon
from gpusolve_kernels.cuda.layout import Limits
from gpusolve_kernels.devices.cuda import drivers, nvrtc
from gpusolve_kernels.devices.cuda.builds import Target

ADDED_INSTRUCTIONS = 12  # For each vote or reduction.
SHARED_BYTES = 256 * 1024
BALLOT = re.compile(r"vote\.sync\.ballot\.b32\s+(%\w+), (%\w+), [^;]+;")
REDUCTION = re.compile(r"redux\.sync\.(\w+\.\w+)\s+(%\w+), ([^,]+), [^;]+;")


def _butterfly(operation: str, result: str) -> str:
    steps = (f"shfl.sync.bfly.b32 %other, %own, {2**n}, 31, -1; {operation} %own, %own, %other;" for n in range(5))
    return f"{' '.join(steps)} mov.b32 {result}, %own; add.f64 %mark, %mark, %mark;"


def rewritten(ptx: str) -> str:
    """PTX that the stand-in can run."""
    ptx = BALLOT.sub(
        lambda found: f"selp.b32 %own, 1, 0, {found[2]}; shl.b32 %own, %own, %laneid; {_butterfly('or.b32', found[1])}",
        ptx,
    )
    ptx = REDUCTION.sub(
        lambda found: f"or.b32 %own, {found[3]}, 0; or.b32 %own, %own, 0; {_butterfly(found[1], found[2])}", ptx
    )
    return re.sub(r"\.extern (\.shared .*)\[\]", rf"\1[{SHARED_BYTES}]", ptx)


def instructions_in(counts: Mapping[str, int]) -> int:
    """The warp instructions of the PTX as it was, from the stand-in's counts for an annealing launch."""
    return counts["warp_ins"] - ADDED_INSTRUCTIONS * counts["fp64"]


@contextlib.contextmanager
def adapted(limits: Limits) -> Iterator[None]:
    """Meanwhile the stand-in runs the search, as a card with these limits."""
    search_code = nvrtc.search_code

    def code(constants: Sequence[str], target: Target, abandon: Abandon) -> bytes:
        return rewritten(search_code(constants, target, abandon).decode()).encode()

    def stopwatch(_: drivers.CupyDriver) -> drivers.Stopwatch:
        started = time.perf_counter()
        return lambda: functools.partial(float, time.perf_counter() - started)

    with (
        mock.patch.object(nvrtc, "search_code", code),
        mock.patch.object(drivers, "Limits", return_value=limits),
        mock.patch.object(drivers, "USUAL_SHARED_BYTES", SHARED_BYTES),
        mock.patch.object(drivers.CupyDriver, "stopwatch", stopwatch),
    ):
        yield
