"""A route under the day's rules, driven: for its price, and for its timetable."""

import math

from gpusolve_kernels.basis.legs import leg_tariff
from gpusolve_kernels.basis.problem import VehicleType
from gpusolve_kernels.basis.stations import is_electric
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.jit import inlined, kernel_function, larger
from gpusolve_kernels.pricing.limited import within_limits
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Record, Table
from gpusolve_kernels.rows import marker
from gpusolve_kernels.schedule.electric import timetable_on_battery
from gpusolve_kernels.schedule.gates import GIVEN, lay_gates
from gpusolve_kernels.schedule.speeds import Gate
from gpusolve_kernels.schedule.timetable import Leaving, choose, drive_gates, timetable
from gpusolve_kernels.schedule.traffic import timetable_in_traffic
from gpusolve_kernels.schedule.trip import Trip
from gpusolve_kernels.segments import rules

ANY_LEG = -1


class Given(Record):
    """What a plan says of a stop, and of the leg into it."""

    pace: float
    kwh: float


@inlined
def own_leaving(vehicle: VehicleType, gates: Table[Gate]) -> Leaving:
    return Leaving(larger(vehicle.opens, gates[0].release), vehicle.leaves_by)


@kernel_function
def drive_day(problem: Problem, vehicle_type: int, stops: Integers, gates: Table[Gate]) -> Trip:
    """Like `drive`, but the litres and the paid time are those of optimal speeds, which are left in `gates`."""
    vehicle = problem.vehicles[vehicle_type]
    last = lay_gates(problem, vehicle, stops, gates)
    distance = load = haul = fees = 0.0
    for index in range(1, last + 1):
        gate = gates[index]
        distance += gate.length
        load += problem.nodes[gate.node].demand
        haul += gate.load * gate.length
        fees += problem.nodes[gate.node].fee
        if problem.has_tariff:
            fees += leg_tariff(problem, vehicle, gates[index - 1].node, gate.node, gate.length)
            fees += vehicle.per_work * gate.service if is_customer(problem, gate.node) else 0.0
    if distance == math.inf or not problem.has_times:
        return Trip(last - 1, distance, 0.0, load, haul, 0.0, fees, 0.0, 0.0)
    rules.bar_breaks(problem, vehicle_type, gates, last)
    optimises = problem.has_fuel and vehicle.top_pace < vehicle.slow_pace
    if is_electric(problem, vehicle):
        table = timetable_on_battery(problem, vehicle, gates, last, own_leaving(vehicle, gates), optimises)
    elif problem.has_traffic:
        table = timetable_in_traffic(problem, vehicle, gates, last, own_leaving(vehicle, gates), optimises)
    else:
        table = timetable(problem, vehicle, gates, last, own_leaving(vehicle, gates), optimises)
        if rules.limits_timetable(problem):
            table = within_limits(problem, vehicle, gates, last, table)
    litres = table.moving_litres
    return Trip(last - 1, distance, litres, load, haul, table.paid, fees, table.lateness, table.least_duration)


@kernel_function
def time_route(
    problem: Problem, route: Integers, departure: float, given: Table[Given], break_legs: Integers, gates: Table[Gate]
) -> None:
    """Fill in what a given route leaves open. That is NaN in `departure` and `given`, and `ANY_LEG` in `break_legs`.

    The departure is left as the first gate's time.
    """
    vehicle_type = marker(route[0])
    vehicle = problem.vehicles[vehicle_type]
    last = lay_gates(problem, vehicle, route[1:], gates)
    rules.bar_breaks(problem, vehicle_type, gates, last)
    for index in range(1, last + 1):
        gate = gates[index]
        if gate.length == math.inf:
            gate.length = gate.least = gate.free = gate.metres = 0.0
        elif gate.length > 0.0 and not math.isnan(given[index - 1].pace):  # It becomes a fixed time of no length.
            gate.least = gate.length * given[index - 1].pace
            gate.length = 0.0
            gate.free = GIVEN
        if problem.has_batteries and gate.rate > 0.0 and not math.isnan(given[index - 1].kwh):
            gate.charge = given[index - 1].kwh / vehicle.kwh_per_unit
            gate.is_charge_given = True
        for number in range(len(break_legs)):
            if break_legs[number] != ANY_LEG:
                gate.barred = (gate.barred | 1 << number) ^ (1 << number if break_legs[number] == index - 1 else 0)
    leaving = own_leaving(vehicle, gates) if math.isnan(departure) else Leaving(departure, departure)
    optimises = vehicle.top_pace < vehicle.slow_pace
    if is_electric(problem, vehicle):
        gates[0].time = timetable_on_battery(problem, vehicle, gates, last, leaving, optimises).departure
    elif problem.has_traffic:
        timetable_in_traffic(problem, vehicle, gates, last, leaving, optimises)
    elif rules.limits_timetable(problem):
        cheapest = timetable(problem, vehicle, gates, last, leaving, optimises)
        gates[0].time = within_limits(problem, vehicle, gates, last, cheapest).departure
    elif optimises or vehicle.per_second > 0.0:
        gates[0].time = timetable(problem, vehicle, gates, last, leaving, optimises).departure
    else:  # Every timetable costs the same, so the driver gets the shortest day.
        timing = choose(problem, vehicle, gates, last, leaving, vehicle.top_pace, True)
        gates[0].time = drive_gates(vehicle, gates, last, timing, False).departure
