"""Incompatible goods: two such kinds are never on board together.

Each kind has a bit. As in `cargo`, a leg's segments are the kinds on board, and those on its trip's legs up to it and
from it on. A delivery meets all up to its position, and a pickup all from there on.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from gpusolve_kernels.basis.bonds import Goods
from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.blocks import PER_NODE, FullFlag, unused
from gpusolve_kernels.jit import float32, inlined, kernel_function, signed
from gpusolve_kernels.records import Float32s, Longs, Table
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.schedule.entries import is_depot
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments.allocation import Sizes, float32s
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.legs import Insertion, Span, stop_at, trip_end
from gpusolve_kernels.segments.orders import order_of
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.vectors import WIDTH, Vector, higher, load


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    has_goods: FullFlag = False
    goods: Annotated[Table[Goods], PER_NODE] = unused(Goods)


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    kinds_on_board: Longs
    kinds_before: Longs
    kinds_after: Longs
    clashes: Float32s  # [lane], for scratch


def allocate(problem: Data, sizes: Sizes) -> dict[str, Any]:
    columns = np.zeros((3, sizes.buffers * sizes.width + WIDTH if problem.has_goods else 1), np.int64)
    return dict(zip(("kinds_on_board", "kinds_before", "kinds_after"), columns)) | {"clashes": float32s(WIDTH)}


@inlined
def legs_ridden(problem: Data, space: Segments, first: int, last: int, at: int) -> Span:
    """The legs that carry the goods of an entry, in a trip with these first and last entries.

    A shipment's are found from its drop-off.
    """
    stop = stop_at(space, at)
    pickup = order_of(problem, stop)
    if pickup == stop:
        goods = problem.goods[stop]
        return Span(first if goods.is_from_depot else at + 1, last + 1 if goods.is_to_depot else at + 1)
    loading = at
    while loading > first and stop_at(space, loading - 1) != pickup:
        loading -= 1
    return Span(loading, at + 1)


@kernel_function
def _follow_trip(problem: Data, space: Segments, first: int, last: int) -> bool:
    """Renew one trip's segments. Returns whether its goods clash."""
    for at in range(first, last + 1):
        space.kinds_on_board[at] = 0
    clashing = 0
    for at in range(first, last):
        goods = problem.goods[stop_at(space, at)]
        if goods.kind != 0:
            loaded, unloaded = legs_ridden(problem, space, first, last, at)
            for leg in range(loaded, unloaded):
                clashing |= space.kinds_on_board[leg] & goods.foes
                space.kinds_on_board[leg] |= goods.kind
    before = after = 0
    for step in range(last + 1 - first):
        before |= space.kinds_on_board[first + step]
        after |= space.kinds_on_board[last - step]
        space.kinds_before[first + step] = before
        space.kinds_after[last - step] = after
    return clashing != 0


@inlined
def summarise(problem: Data, space: Segments, route: Route) -> float:
    cost = 0.0
    first = route.start
    while problem.has_goods and first < route.start + route.legs:
        last = signed(trip_end(problem, space, route, first))
        cost += math.inf if _follow_trip(problem, space, first, last) else 0.0
        first = last + 1
    return cost


@inlined
def bracket(problem: Data, space: Segments, route: Route, customer: int, span: Span) -> Span:
    """Keep the drop-off of a shipment whose pickup is just before the span from passing a leg that has its foes."""
    if not (problem.has_goods and problem.has_shipments) or span.first == route.start:
        return span
    end = span.first
    if stop_at(space, span.first - 1) != problem.orders[customer].mate or not problem.orders[customer].is_dropoff:
        return span
    while end < span.end and space.kinds_on_board[end] & problem.goods[customer].foes == 0:
        end += 1
    return Span(span.first, end)


@inlined
def excess(problem: Data, space: Segments, _: Route, insertion: Insertion, most: Vector) -> Vector:
    if not problem.has_goods or problem.goods[insertion.customer].foes == 0:
        return most
    goods = problem.goods[insertion.customer]
    for lane in range(WIDTH):
        met = space.kinds_on_board[insertion.at + lane]
        met |= space.kinds_before[insertion.at + lane] if goods.is_from_depot else 0
        met |= space.kinds_after[insertion.at + lane] if goods.is_to_depot else 0
        space.clashes[lane] = float32(1.0 if met & goods.foes else 0.0)
    return higher(load(space.clashes, 0), most)


@inlined
def load_goods(problem: Data, schedule: Table[ScheduleEntry], index: int) -> bool:
    """Put the goods of an entry on their legs. Returns whether they meet a foe there."""
    node = schedule[index].node
    goods = problem.goods[node]
    pickup = order_of(problem, node)
    first = end = index + 1
    if goods.is_from_depot or pickup != node:
        first -= 1
        while not is_depot(problem, schedule[first - 1].node) and schedule[first - 1].node != pickup:
            first -= 1
    while goods.is_to_depot and not is_depot(problem, schedule[end - 1].node):
        end += 1
    clashing = 0
    for leg in range(first, end):
        clashing |= schedule[leg].goods & goods.foes
        schedule[leg].goods |= goods.kind
    return clashing != 0


@inlined
def schedule_excess(problem: Data, _: int, schedule: Table[ScheduleEntry], totals: RouteTotals) -> float:
    """Count the orders whose goods meet a foe."""
    faults = 0
    if problem.has_goods:
        for index in range(totals.stops + 2):
            schedule[index].goods = 0
        for index in range(1, totals.stops + 1):
            faults += problem.goods[schedule[index].node].kind != 0 and load_goods(problem, schedule, index)
    return float(faults)


RULE = Rule(allocate=allocate, summarise=summarise, bracket=bracket, excess=excess, schedule_excess=schedule_excess)
