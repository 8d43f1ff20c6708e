"""Promises: a vehicle makes its done stops first, and those and its promised stops in their order.

A prefix's segment is the last turn in it, and a suffix's the first. A stop that has no turn counts as coming half a
turn after the done ones. Goods that are aboard are delivered before the next reload, which is left to the exact
evaluator. `skills` keeps all these stops on their vehicle.
"""

import math
from dataclasses import dataclass

from gpusolve_kernels.basis.problem import BareProblem, VehicleType
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.jit import float32, inlined, larger, signed, unsigned
from gpusolve_kernels.records import Float32s, Table
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.schedule.entries import is_depot
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.legs import Insertion, broken_if, stop_at
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.vectors import Vector, load, where


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    last_turn: Float32s
    next_turn: Float32s


@inlined
def turn_of(problem: BareProblem, vehicle: VehicleType, customer: int) -> float:
    turn = problem.orders[customer].turn
    return float(turn) if turn > 0 else vehicle.done + 0.5


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    if not problem.has_promises:
        return 0.0
    vehicle = problem.vehicles[route.vehicle]
    is_out_of_turn = False
    turn = 0.0
    for at in range(route.start, route.start + route.legs):
        stop = stop_at(space, at)
        space.last_turn[unsigned(at)] = turn
        if stop >= problem.first_customer:
            is_out_of_turn |= 0 < problem.orders[stop].turn <= turn
            turn = larger(turn, turn_of(problem, vehicle, stop))
    turn = math.inf
    for at in range(route.start + route.legs - 1, route.start - 1, -1):
        if problem.orders[stop_at(space, at)].turn > 0:
            turn = turn_of(problem, vehicle, stop_at(space, at))
        space.next_turn[unsigned(at)] = turn
    return broken_if(is_out_of_turn)


@inlined
def excess(problem: BareProblem, space: Segments, route: Route, insertion: Insertion, most: Vector) -> Vector:
    if not problem.has_promises:
        return most
    turn = float32(turn_of(problem, problem.vehicles[route.vehicle], insertion.customer))
    most = where(load(space.next_turn, insertion.at) <= turn, float32(1.0), most)
    if problem.orders[insertion.customer].turn == 0:
        return most
    return where(load(space.last_turn, insertion.at) >= turn, float32(1.0), most)


@inlined
def needs_evaluator(problem: BareProblem, _: Segments, route: Route) -> bool:
    return problem.has_promises and (route.reloads > 0 or problem.vehicles[route.vehicle].resumes_at_depot)


@inlined
def may_come(problem: BareProblem, vehicle: VehicleType, passed: float, after_reload: bool, customer: int) -> bool:
    """Whether a customer may be next, once the vehicle has come as far as turn `passed`."""
    order = problem.orders[customer]
    if order.is_done and passed > 0.0 and order.follows_reload != after_reload:
        return False
    if vehicle.resumes_at_depot and passed == vehicle.done and not after_reload:
        return False
    return order.turn == 0 or order.turn > passed


@inlined
def schedule_excess(
    problem: BareProblem, vehicle_type: int, schedule: Table[ScheduleEntry], totals: RouteTotals
) -> float:
    """Count the stops that are out of turn."""
    faults = 0
    if problem.has_promises:
        vehicle = problem.vehicles[vehicle_type]
        turn = 0.0
        after_reload = True
        has_reloaded = False  # Since the last done stop.
        reloaded_at = 0
        for index in range(1, totals.stops + 1):
            node = schedule[index].node
            has_reloaded = (has_reloaded or is_depot(problem, node)) and not problem.orders[node].is_done
            faults += problem.orders[node].is_aboard and has_reloaded
            if is_customer(problem, node):
                faults += not may_come(problem, vehicle, turn, after_reload, node)
                turn = larger(turn, turn_of(problem, vehicle, node))
                after_reload = False
                reloaded_at = signed(problem.orders[node].reloaded_at)
            elif is_depot(problem, node):
                faults += reloaded_at != 0 and reloaded_at != node
                reloaded_at = 0
            after_reload |= is_depot(problem, node)
    return float(faults)


RULE = Rule(
    allocate=lambda problem, sizes: sizes.columns(problem.has_promises, "last_turn", "next_turn"),
    summarise=summarise,
    excess=excess,
    is_approximate=lambda problem: problem.has_promises and problem.has_reloads,
    needs_evaluator=needs_evaluator,
    schedule_excess=schedule_excess,
)
