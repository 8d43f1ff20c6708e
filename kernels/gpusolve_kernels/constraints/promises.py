"""Promises: a vehicle makes its done stops first, and those and its promised stops in their order.

A stop's summary is the last turn up to it, and the first turn after it. A stop that has no turn counts as coming
half a turn after the done ones. Goods that are aboard are delivered before the next reload.
`skills` keeps all these stops on their vehicle.
"""

import math
from dataclasses import dataclass

from gpusolve_kernels.basis.links import Insertion, vehicle_of
from gpusolve_kernels.basis.problem import BareProblem, VehicleType
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.basis.workspace import BareWorkspace
from gpusolve_kernels.blocks import DayFlag
from gpusolve_kernels.constraints.unit import Unit, entries
from gpusolve_kernels.jit import inlined, larger
from gpusolve_kernels.records import FloatMatrix, Floats, Table
from gpusolve_kernels.route.gates import is_depot
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.route.trip import Trip

PASSED, NEXT = range(2)


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    has_promises: DayFlag = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Summaries(BareWorkspace):
    turns: FloatMatrix  # [stop, which]


def allocate(problem: Data, _: int, stops: int) -> dict[str, Floats]:
    return {"turns": entries(problem.has_promises, stops, 2)}


@inlined
def turn_of(problem: Data, vehicle: VehicleType, customer: int) -> float:
    turn = problem.orders[customer].turn
    return float(turn) if turn > 0 else vehicle.done + 0.5


@inlined
def may_come(problem: Data, vehicle: VehicleType, passed: float, after_reload: bool, customer: int) -> bool:
    """Whether a customer may be next, once the vehicle has come as far as turn `passed`."""
    order = problem.orders[customer]
    if order.is_done and passed > 0.0 and order.follows_reload != after_reload:
        return False
    if vehicle.resumes_at_depot and passed == vehicle.done and not after_reload:
        return False
    return order.turn == 0 or order.turn > passed


@inlined
def finish(problem: Data, space: Summaries, slot: int) -> bool:
    if not problem.has_promises:
        return True
    stops = space.stops
    vehicle = vehicle_of(problem, space, slot)
    head = here = space.routes[slot].head
    holds = True
    has_reloaded = False  # Since the last done stop.
    turn = 0.0
    while here != head + 1:
        order = problem.orders[stops[here].site]
        has_reloaded = (
            has_reloaded or (here != head and not is_customer(problem, stops[here].site))
        ) and not order.is_done
        holds &= not (order.is_aboard and has_reloaded)
        if is_customer(problem, stops[here].site):
            holds &= may_come(problem, vehicle, turn, not is_customer(problem, stops[stops[here].before].site), here)
            turn = larger(turn, turn_of(problem, vehicle, here))
        space.turns[here, PASSED] = turn
        here = stops[here].after
    turn = math.inf
    while here != head:
        here = stops[here].before
        space.turns[here, NEXT] = turn
        if problem.orders[stops[here].site].turn > 0:
            turn = turn_of(problem, vehicle, here)
    return holds


@inlined
def admits(problem: Data, space: Summaries, insertion: Insertion) -> bool:
    if not problem.has_promises:
        return True
    vehicle = vehicle_of(problem, space, insertion.slot)
    after_reload = not is_customer(problem, space.stops[insertion.before].site)
    is_in_turn = may_come(problem, vehicle, space.turns[insertion.before, PASSED], after_reload, insertion.customer)
    return is_in_turn and turn_of(problem, vehicle, insertion.customer) < space.turns[insertion.before, NEXT]


@inlined
def copy_stop(problem: Data, space: Summaries, target: Summaries, stop: int) -> None:
    if problem.has_promises:
        target.turns[stop, PASSED] = space.turns[stop, PASSED]
        target.turns[stop, NEXT] = space.turns[stop, NEXT]


@inlined
def day_excess(problem: Data, vehicle_type: int, gates: Table[Gate], trip: Trip) -> float:
    """The stops that are out of turn."""
    faults = 0
    if problem.has_promises:
        vehicle = problem.vehicles[vehicle_type]
        turn = 0.0
        after_reload = True
        has_reloaded = False  # Since the last done stop.
        for index in range(1, trip.stops + 1):
            node = gates[index].node
            has_reloaded = (has_reloaded or is_depot(problem, node)) and not problem.orders[node].is_done
            faults += problem.orders[node].is_aboard and has_reloaded
            if is_customer(problem, node):
                faults += not may_come(problem, vehicle, turn, after_reload, node)
                turn = larger(turn, turn_of(problem, vehicle, node))
                after_reload = False
            after_reload |= is_depot(problem, node)
    return float(faults)


UNIT = Unit(allocate=allocate, finish=finish, admits=admits, copy_stop=copy_stop, day_excess=day_excess)
