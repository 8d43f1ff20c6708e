"""Balance: each route pays a convex price for the distance of its workload from a fair share.

The share and the rate are fixed for an epoch, so a plan's cost is still the sum of its routes'. Between epochs the host
moves them with the plan. A route's segment is its workload. To shorten the longest route, only an excess is priced.
"""

from dataclasses import dataclass
from typing import Annotated, Any

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.visits import is_same_visit
from gpusolve_kernels.blocks import PER_NODE, FullFlag, unused
from gpusolve_kernels.jit import float32, float64, inlined, larger
from gpusolve_kernels.records import Float32s, Floats, Table
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments import fuel
from gpusolve_kernels.segments.allocation import Sizes, float32s
from gpusolve_kernels.segments.arrays import Route
from gpusolve_kernels.segments.legs import Insertion, detour_of, joined_parts, stop_at, total_of
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.vectors import Vector, filled, first_lane, higher, where


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    has_balance: FullFlag = False
    balances_duration: FullFlag = False
    counts_visits: bool = False  # Each customer's workload is one, and the parts of a visit share it.
    limits_distance: FullFlag = False  # The workload is the distance, and only its excess over the share is priced.
    workloads: Annotated[Floats, PER_NODE] = unused(float)  # Otherwise it is the sum of these.
    fair_share: float = 0.0
    imbalance_rate: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(fuel.Segments):
    workload: Float32s  # [buffer]


def allocate(_: Data, sizes: Sizes) -> dict[str, Any]:
    return {"workload": float32s(sizes.buffers)}


@inlined
def price_of(problem: Data, workload: float) -> float:
    excess = workload - problem.fair_share
    excess = larger(excess, 0.0) if problem.limits_distance else excess
    return problem.imbalance_rate * excess * excess


@inlined
def duration_of(problem: Data, route: Route, busy: Vector, wait: Vector) -> Vector:
    return busy + fuel.idle_time(problem, route, wait) + float32(problem.vehicles[route.vehicle].paid_ahead)


@inlined
def summarise(problem: Data, space: Segments, route: Route) -> float:
    if not problem.has_balance:
        return 0.0
    workload = 0.0
    if problem.limits_distance:
        workload = float64(total_of(space.leg, route))
    elif problem.balances_duration:
        whole = space.cruises[route.buffer]
        workload = float64(first_lane(duration_of(problem, route, filled(whole.busy), filled(whole.waiting))))
    else:
        for at in range(route.start, route.start + route.legs - 1):
            workload += problem.workloads[stop_at(space, at)]
        workload -= joined_parts(problem, space, route) if problem.counts_visits else 0
    space.workload[route.buffer] = workload
    return price_of(problem, workload)


@inlined
def delta_cost(problem: Data, space: Segments, route: Route, insertion: Insertion, cost: Vector) -> Vector:
    if not problem.has_balance:
        return cost
    workload = space.workload[route.buffer]
    before = filled(workload - float32(problem.fair_share))
    if problem.limits_distance:
        after = higher(before + detour_of(insertion), float32(0.0))
        before = higher(before, float32(0.0))
    elif problem.balances_duration:
        busy, wait, _ = fuel.hours_with(problem, space, route, insertion)
        after = duration_of(problem, route, busy, wait) - float32(problem.fair_share)
    elif problem.has_splits and problem.counts_visits and problem.orders[insertion.customer].whole != 0:
        after = where(before < float32(-0.5), before + float32(1.0), before)  # It may join a visit.
    else:
        after = before + float32(problem.workloads[insertion.customer])
    return cost + float32(problem.imbalance_rate) * (after - before) * (after + before)


@inlined
def least_cost(problem: Data, space: Segments, _: float) -> float:
    """Insertions may earn back what the touched routes pay for being below their share."""
    refund = 0.0
    for index in range(space.state.touched if problem.has_balance and not problem.limits_distance else 0):
        route = space.routes[space.touched[index]]
        if route.legs > 1 and space.workload[route.buffer] < problem.fair_share:
            refund += price_of(problem, float64(space.workload[route.buffer]))
    return -refund


@inlined
def workload_of(problem: Data, vehicle_type: int, schedule: Table[ScheduleEntry], totals: RouteTotals) -> float:
    """A route's exact workload."""
    if problem.limits_distance:
        return totals.distance
    if problem.balances_duration:
        return totals.paid + problem.vehicles[vehicle_type].paid_ahead
    workload = 0.0
    for index in range(1, totals.stops + 1):
        node = schedule[index].node
        if not (problem.counts_visits and is_same_visit(problem, schedule[index - 1].node, node)):
            workload += problem.workloads[node]
    return workload


RULE = Rule(allocate=allocate, summarise=summarise, delta_cost=delta_cost, least_cost=least_cost)
