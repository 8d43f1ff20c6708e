"""The registers and spills of the CUDA C++ search on several cards, with no GPU: python -m bench.registers

Each card is taken with boundless shared memory too. Registers are then all that limits its warps, and are scarcest.
"""

import re
import time
from collections.abc import Iterator
from typing import NamedTuple

from bench.common import print_table
from gpusolve_kernels.cuda import SOURCE
from gpusolve_kernels.cuda.features import Balanced, Features
from gpusolve_kernels.cuda.layout import Limits, constants_of, layout_for
from gpusolve_kernels.devices.cuda import nvrtc
from gpusolve_kernels.devices.cuda.builds import Target

KB = 1024
CARDS = {  # By compute capability.
    (7, 5): Limits(7, 40, 1024, 65_536, 64 * KB, 0),  # T4
    (8, 6): Limits(8, 82, 1536, 65_536, 100 * KB, KB),  # RTX 3090
    (9, 0): Limits(9, 132, 2048, 65_536, 228 * KB, KB),  # H100 and H200
    (12, 0): Limits(12, 170, 1536, 65_536, 100 * KB, KB),  # RTX 5090
}
H100 = CARDS[9, 0]
NODES = 1000

_CAPACITY = Features()
_WINDOWS = Features(has_times=True)
_GREEN = _CAPACITY._replace(dimensions=2, has_times=True, has_fuel=True, has_speeds=True)
_ON_ROADS = _GREEN._replace(has_roads=True, has_gaps=True, has_max_duration=True)
_EVERY_FLAG = Features()._replace(**{name: True for name in Features._fields if name.startswith("has_")})  # type: ignore[arg-type]

# The usual problems, and the one with the most rules for each count of registers in `layout.py`.
PROBLEMS = {
    "capacity": _CAPACITY,
    "windows, two loads and gaps": _CAPACITY._replace(dimensions=2, has_times=True, has_gaps=True),
    "green": _GREEN,
    "green on roads": _ON_ROADS,
    "green, eight loads, mixed fleet": _ON_ROADS._replace(dimensions=8, has_mixed_fleet=True),
    "no matrix": _GREEN._replace(dimensions=4, has_mixed_fleet=True, has_matrix=False, has_max_duration=True),
    "prizes": _WINDOWS._replace(has_prizes=True, has_unassigned=True),
    "shipments": _WINDOWS._replace(has_cargo=True, has_shipments=True, has_unassigned=True),
    "reloads and releases": _WINDOWS._replace(has_cargo=True, has_reloads=True, has_releases=True),
    "batteries": _WINDOWS._replace(has_stations=True),
    "traffic": _WINDOWS._replace(has_fuel=True, has_roads=True, has_traffic=True),
    "breaks and batteries": _GREEN._replace(has_mixed_fleet=True, has_breaks=True, has_stations=True),
    "uncertain demand": _WINDOWS._replace(has_fuel=True, has_uncertainty=True),
    "a batch": _CAPACITY._replace(has_batch=True),
    "every rule": _EVERY_FLAG._replace(
        dimensions=3, balanced=Balanced.DURATION, has_batch=False, has_uncertainty=False
    ),
}


class Usage(NamedTuple):
    registers: int
    local_bytes: int  # Spills, and arrays that are not held in registers.
    warps: int  # On a multiprocessor.
    seconds: float  # To compile.


def usage_of(features: Features, capability: tuple[int, int], width: int, *, is_boundless: bool = False) -> Usage:
    """Compile the search to machine code, and read the compiler's report of its largest kernel."""
    limits = CARDS[capability]._replace(shared_bytes=2**30) if is_boundless else CARDS[capability]
    layout = layout_for(features, limits, NODES, width, routes=2 * NODES // width)
    source = SOURCE.read_text(encoding="utf-8")
    started = time.perf_counter()
    report = nvrtc.compile_here(source, constants_of(features, layout), Target(capability, as_ptx=False)).log
    registers, local_bytes = (
        max(map(int, re.findall(pattern, report)))
        for pattern in (r"Used (\d+) registers", r"(\d+) bytes (?:spill|stack)")
    )
    return Usage(registers, local_bytes, layout.warps * layout.blocks_per_processor, time.perf_counter() - started)


def rows() -> Iterator[dict[str, object]]:
    for name, features in PROBLEMS.items():
        for width in (24, 64):
            real, boundless = (
                [usage_of(features, capability, width, is_boundless=is_boundless) for capability in CARDS]
                for is_boundless in (False, True)
            )
            yield {
                "problem": name,
                "positions in a route": width,
                "registers: sm_75, sm_86, sm_90, sm_120": ", ".join(str(usage.registers) for usage in real),
                "warps on a multiprocessor": ", ".join(str(usage.warps) for usage in real),
                "spilled bytes": max(usage.local_bytes for usage in real + boundless),
                "most seconds to compile": max(usage.seconds for usage in real + boundless),
            }


if __name__ == "__main__":
    print_table(rows())
