"""The sizes that the CUDA source is compiled with, chosen to keep as many warps at work as a card can hold."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gpusolve_kernels.cuda.features import Features
from gpusolve_kernels.lanes import WARP

WORD = 4
MOST_WARPS = 16  # In a block. With more, too many of their moves would claim the same routes.
FEWEST_WARPS = 4  # On a multiprocessor, for routes to be worth keeping in its shared memory.
ROUTE_COUNTS = (32, 24, 16, 8)  # In a subproblem.
ENOUGH_ROUTES = 24  # A subproblem has fewer only if the plan has, or if these would not fit.
COPY_COUNTS = (5, 4)  # Routes that one move may change.
FILL = 0.8  # Of a subproblem's rows. The others hold spare vehicles,
MIXED_FILL = 0.7  # of which a mixed fleet needs more.
LARGEST_INDEX = 8192  # Nodes. The index from nodes to routes takes a byte for each.
INDEX_STEP = 1024
AMPERE = 8  # The generation whose code needs the most registers.


class Limits(NamedTuple):
    """What a card has. All from `threads` on are for one multiprocessor."""

    generation: int  # The major part of its compute capability.
    processors: int
    threads: int
    registers: int
    shared_bytes: int
    reserved_bytes: int  # Of those, what the driver keeps for each block.


class Layout(NamedTuple):
    width: int  # Positions in a route.
    routes: int  # In a subproblem.
    copies: int  # Of routes, for each warp.
    warps: int  # In a block.
    blocks_per_processor: int
    lanes_per_route: int  # When positions are tried. With fewer than a warp has, several routes are tried at once.
    subproblem_bytes: int
    routes_on_chip: bool  # In shared memory, and not in global.
    index_on_chip: bool

    def shared_bytes(self, nodes: int) -> int:
        """The shared memory for one block."""
        return self.routes_on_chip * self.subproblem_bytes + self.index_on_chip * _index_bytes(nodes)

    def scratch_bytes(self, nodes: int) -> int:
        """The scratch memory for one block, in global memory."""
        return self.subproblem_bytes + _index_bytes(nodes) - self.shared_bytes(nodes)

    def subproblems(self, features: Features, routes: int) -> int:
        """How many a plan with so many routes is cut into."""
        return math.ceil(routes / (self.routes * _fill(features)))


def constants_of(features: Features, layout: Layout) -> tuple[str, ...]:
    """The compiler's options that define both."""
    return tuple(f"-D{name.upper()}={int(value)}" for name, value in (features._asdict() | layout._asdict()).items())


def _fill(features: Features) -> float:
    return MIXED_FILL if features.has_mixed_fleet else FILL


def _index_bytes(nodes: int) -> int:
    return math.ceil(nodes / INDEX_STEP) * INDEX_STEP


def _subproblem_bytes(features: Features, width: int, routes: int, copies: int, warps: int) -> int:
    """The size of `Subproblem`. The source does not compile unless this is right."""
    words = [  # Of a rule's data at a stop, and of its totals.
        (1, 4),
        (1 + features.has_roads, 1),
        (0, features.dimensions),
        (3, 3) if features.has_times else (0, 0),
        (2, 2) if features.has_fuel else (0, 0),
        (3, 4) if features.has_speeds else (0, 0),
    ]
    stop, totals = map(sum, zip(*words))
    route = 2 * (math.ceil(totals / 2) | 1) + width * stop
    return WORD * ((routes + warps * copies) * route + warps * (WARP + 2))


def _registers(features: Features, limits: Limits) -> int:
    """The registers for each thread: about the fewest with which the compiler spills none."""
    if not features.has_matrix or features.dimensions > 2 or features.has_mixed_fleet:
        return 128
    if features.has_fuel or features.has_roads or features.has_max_duration:
        return 96
    return 80 if features.has_times and limits.generation == AMPERE else 64


def _lanes_per_route(route_size: float) -> int:
    return 8 if route_size < 6 else 16 if route_size < 14 else WARP


def layout_for(features: Features, limits: Limits, nodes: int, width: int, routes: int) -> Layout:
    """The layout for a problem of so many nodes, and a plan of so many routes."""
    by_registers = limits.registers // (WARP * _registers(features, limits))
    most_warps = max(min(by_registers - by_registers % 4, limits.threads // WARP), 1)  # Four schedulers share them.
    needed = min((count for count in ROUTE_COUNTS if count * _fill(features) >= routes), default=ROUTE_COUNTS[0])
    lanes = _lanes_per_route(nodes / routes)

    def layout(routes: int, copies: int, warps: int, blocks: int, on_chip: bool) -> Layout:
        size = _subproblem_bytes(features, width, routes, copies, warps)
        return Layout(width, routes, copies, warps, blocks, lanes, size, on_chip, nodes <= LARGEST_INDEX)

    def fitting(fewest_routes: int) -> Iterator[Layout]:
        for count in (each for each in ROUTE_COUNTS if min(fewest_routes, needed) <= each <= needed):
            for copies in COPY_COUNTS:
                for warps in range(1, min(MOST_WARPS, most_warps) + 1):
                    block = layout(count, copies, warps, 1, True).shared_bytes(nodes) + limits.reserved_bytes
                    blocks = min(limits.shared_bytes // block, most_warps // warps)
                    if blocks * warps >= min(FEWEST_WARPS, most_warps):
                        yield layout(count, copies, warps, blocks, True)

    def merit(each: Layout) -> tuple[int, ...]:
        return each.blocks_per_processor * each.warps // 4, each.warps // 4, each.routes, each.copies, each.warps

    for fewest_routes in (ENOUGH_ROUTES, 0):
        if options := list(fitting(fewest_routes)):
            return max(options, key=merit)
    warps = min(MOST_WARPS, most_warps)
    return layout(needed, COPY_COUNTS[0], warps, 1, False)
