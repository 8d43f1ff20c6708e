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
MORE_ROUTES = 12
LARGEST_INDEX = 8192  # Nodes. The index from nodes to routes takes a byte for each.
INDEX_STEP = 1024
AMPERE = 8  # The generation whose code needs the most registers.
HOPPER = 9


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
        return math.ceil(_with_growth(features, routes) / (self.routes * _fill(features)))


def constants_of(features: Features, layout: Layout) -> tuple[str, ...]:
    """The compiler's options that define both."""
    return tuple(f"-D{name.upper()}={int(value)}" for name, value in (features.constants() | layout._asdict()).items())


def _with_growth(features: Features, routes: int) -> int:
    """A plan that loses prizes may come to need many more routes."""
    return routes + min(routes, MORE_ROUTES) if features.has_prizes else routes


def _fill(features: Features) -> float:
    return MIXED_FILL if features.has_mixed_fleet else FILL


def _index_bytes(nodes: int) -> int:
    return math.ceil(nodes / INDEX_STEP) * INDEX_STEP


def _subproblem_bytes(features: Features, width: int, routes: int, copies: int, warps: int) -> int:
    """The size of `Subproblem`. The source does not compile unless this is right."""
    has_weight = features.has_fuel and not features.has_uncertainty
    words = [  # Whether a rule applies, and the words of its data at a stop and of its totals.
        (True, 1, 4),
        (True, 1 + features.has_roads + features.has_tolls, 1),
        (True, 3 * features.dimensions * features.has_cargo, features.dimensions),
        (has_weight, 1 if features.has_cargo else 2, 1),
        (features.has_fuel, 0, 1),
        (features.has_times, 3, 3),
        (features.has_speeds, 3, 4),
        (features.has_reloads, 2, 0),
        (features.has_goods, 2, 0),
        (features.has_stations, 3, 1),
        (features.has_releases, 1, 0),
        (features.has_limits, 0, 2),
        (features.has_tariff, 0, 1),
        (features.has_habits, 0, 1),
        (features.has_uncertainty, 3, 5),
        (features.has_balance, 0, 1),
    ]
    stop, totals = map(sum, zip(*(sizes for applies, *sizes in words if applies)))
    route = 2 * (math.ceil(totals / 2) | 1) + width * stop
    listed = WARP if features.has_unassigned else 2
    return WORD * ((routes + warps * (copies + features.has_trials)) * route + warps * (WARP + 4) + listed)


def _registers(features: Features, limits: Limits) -> int:
    """The registers for each thread: about the fewest with which the compiler spills none."""
    if features.has_trials:
        return 168 if features.has_doubts and (features.has_speeds or features.has_cargo) else 128
    if not features.has_matrix or features.dimensions > 2 or features.has_mixed_fleet:
        return 128
    if features.has_speeds and features.has_roads and limits.generation == AMPERE:
        return 128
    if features.has_fuel or features.has_roads or features.has_max_duration or features.has_unassigned:
        return 96
    if features.has_batch:
        return 64 if limits.generation == HOPPER and not features.has_times else 80
    return 80 if features.has_times and limits.generation == AMPERE else 64


def _lanes_per_route(route_size: float) -> int:
    return 8 if route_size < 6 else 16 if route_size < 14 else WARP


def layout_for(features: Features, limits: Limits, nodes: int, width: int, routes: int) -> Layout:
    """The layout for a problem of so many nodes, and a plan of so many routes."""
    by_registers = limits.registers // (WARP * _registers(features, limits))
    most_warps = max(min(by_registers - by_registers % 4, limits.threads // WARP), 1)  # Four schedulers share them.
    wanted = _with_growth(features, routes) / _fill(features)
    needed = min((count for count in ROUTE_COUNTS if count >= wanted), default=ROUTE_COUNTS[0])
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
