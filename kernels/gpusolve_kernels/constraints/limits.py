"""Limits: a route has at most so many stops, so much distance and so much driving time."""

from dataclasses import dataclass

from gpusolve_kernels.basis.links import Insertion, insertion_times, quickest, vehicle_of
from gpusolve_kernels.basis.problem import BareProblem, VehicleType
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.basis.workspace import BareWorkspace, Stop
from gpusolve_kernels.blocks import DayFlag
from gpusolve_kernels.constraints.unit import Unit, entries, over
from gpusolve_kernels.jit import inlined
from gpusolve_kernels.records import Floats, Table
from gpusolve_kernels.route.gates import seconds_into
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.route.trip import Trip


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    has_limits: DayFlag = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Summaries(BareWorkspace):
    driving: Floats  # [slot]: at top speed


def allocate(problem: Data, slots: int, _: int) -> dict[str, Floats]:
    return {"driving": entries(problem.has_limits, slots)}


@inlined
def passed(vehicle: VehicleType, customers: int, distance: float, driving: float) -> float:
    too_many = float(max(customers - vehicle.max_stops, 0))
    return too_many + over(distance, vehicle.max_distance) + over(driving, vehicle.max_driving)


@inlined
def begin(problem: Data, space: Summaries, slot: int) -> None:
    if problem.has_limits:
        space.driving[slot] = 0.0


@inlined
def extend(problem: Data, space: Summaries, slot: int, a: Stop, b: Stop) -> bool:
    if problem.has_limits:
        space.driving[slot] += quickest(problem, space.routes[slot], a, b)
    return True


@inlined
def finish(problem: Data, space: Summaries, slot: int) -> bool:
    if not problem.has_limits:
        return True
    route = space.routes[slot]
    return passed(problem.vehicles[route.vehicle], route.customers, route.distance, space.driving[slot]) == 0.0


@inlined
def has_room(problem: Data, space: Summaries, slot: int, customer: int) -> bool:
    if not problem.has_limits:
        return True
    stops = 2 if problem.orders[customer].is_pickup else 1
    return space.routes[slot].customers + stops <= vehicle_of(problem, space, slot).max_stops


@inlined
def admits(problem: Data, space: Summaries, insertion: Insertion) -> bool:
    if not problem.has_limits:
        return True
    into, out, bypass = insertion_times(problem, space, insertion)
    distance = space.routes[insertion.slot].distance + insertion.into + insertion.out - insertion.bypass
    driving = space.driving[insertion.slot] + into + out - bypass
    return passed(vehicle_of(problem, space, insertion.slot), 0, distance, driving) == 0.0


@inlined
def copy(problem: Data, space: Summaries, target: Summaries, slot: int) -> None:
    if problem.has_limits:
        target.driving[slot] = space.driving[slot]


@inlined
def day_excess(problem: Data, vehicle_type: int, gates: Table[Gate], trip: Trip) -> float:
    if not problem.has_limits:
        return 0.0
    vehicle = problem.vehicles[vehicle_type]
    customers = 0
    driving = 0.0
    for index in range(1, trip.stops + 2):
        customers += is_customer(problem, gates[index].node)
        driving += seconds_into(gates[index], vehicle.top_pace)
    return passed(vehicle, customers, trip.distance, driving)


UNIT = Unit(
    allocate=allocate,
    begin=begin,
    extend=extend,
    finish=finish,
    has_room=has_room,
    admits=admits,
    copy=copy,
    day_excess=day_excess,
)
