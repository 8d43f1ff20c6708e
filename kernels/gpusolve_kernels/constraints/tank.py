"""Range: the tank is never below empty.

The search keeps stations out of its routes, and `pricing.refuelling` finds the best ones for each. So this unit
has no summary. It only rules out an insertion that leaves no time for a stop that it would need.
"""

from dataclasses import dataclass

from gpusolve_kernels.basis.legs import leg, leg_litres, leg_time
from gpusolve_kernels.basis.links import Insertion
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.basis.stations import is_electric, is_station
from gpusolve_kernels.constraints import duration
from gpusolve_kernels.constraints.unit import Unit, over
from gpusolve_kernels.jit import inlined, kernel_function, larger
from gpusolve_kernels.records import Integers, Table
from gpusolve_kernels.route.gates import seconds_into
from gpusolve_kernels.route.speeds import Gate, legal_pace
from gpusolve_kernels.route.trip import Trip


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(duration.Data):
    quickest_refuel: float  # A bound on the time that any stop adds.
    least_fee: float = 0.0
    tries_all_stations: bool = False  # For each route, even as shortcuts. Only a tiny problem can afford that.
    has_close_stations: bool = False  # Then a route's stops can be estimated, and found only once it has changed.


@inlined
def admits(problem: Data, space: duration.Summaries, insertion: Insertion) -> bool:
    if not problem.has_stations:
        return True
    route = space.routes[insertion.slot]
    vehicle = problem.vehicles[route.vehicle]
    distance = route.distance + insertion.into + insertion.out - insertion.bypass
    if vehicle.tank_in_litres or distance <= vehicle.tank + SLACK:
        return True
    return duration.has_time_for(problem, space, insertion, problem.quickest_refuel)


@kernel_function
def most_used(
    problem: Data, vehicle_type: int, stops: Integers, load: float, gates: Table[Gate], optimised: bool
) -> float:
    """The most that is used between two fills."""
    vehicle = problem.vehicles[vehicle_type]
    here = vehicle.start
    used = most = 0.0
    for index in range(len(stops) + 1):
        there = stops[index] if index < len(stops) else vehicle.end
        length = leg(problem, here, there)
        if vehicle.tank_in_litres:
            pace = legal_pace(vehicle, gates[index + 1].pace) if optimised else vehicle.top_pace
            used += leg_litres(vehicle, length, leg_time(problem, vehicle, here, there, length * pace), load)
        else:
            used += length
        most = larger(most, used)
        if there < problem.first_customer:
            used = 0.0
        here = there
        load -= problem.nodes[there].demand
    return most


@inlined
def excess_as_driven(
    problem: Data, vehicle_type: int, stops: Integers, trip: Trip, gates: Table[Gate], optimised: bool
) -> float:
    if not problem.has_stations:
        return 0.0
    most = most_used(problem, vehicle_type, stops[: trip.stops], trip.load, gates, optimised)
    return over(most, problem.vehicles[vehicle_type].tank)


@inlined
def day_excess(problem: Data, vehicle_type: int, gates: Table[Gate], trip: Trip) -> float:
    """A reload does not fill the tank."""
    if not problem.has_stations:
        return 0.0
    vehicle = problem.vehicles[vehicle_type]
    if is_electric(problem, vehicle):
        return 0.0
    used = most = 0.0
    for index in range(1, trip.stops + 2):
        gate = gates[index]
        if problem.has_traffic:
            used += gate.used
        else:
            litres = leg_litres(vehicle, gate.length, seconds_into(gate, gate.pace), gate.load)
            used += litres if vehicle.tank_in_litres else gate.length
        most = larger(most, used)
        if is_station(problem, gate.node):
            used = 0.0
    return over(most, vehicle.tank)


UNIT = Unit(admits=admits, excess_as_driven=excess_as_driven, day_excess=day_excess)
