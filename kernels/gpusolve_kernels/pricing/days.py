"""A route under the day's rules, driven: for its price, and for its timetable."""

import math

from gpusolve_kernels.basis.legs import leg_tariff, road_for
from gpusolve_kernels.basis.problem import VehicleType
from gpusolve_kernels.basis.stations import is_electric
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.jit import inlined, kernel_function, larger
from gpusolve_kernels.pricing.limited import within_limits
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, IntegerMatrix, Integers, Record, Table
from gpusolve_kernels.rows import marker
from gpusolve_kernels.schedule.electric import timetable_on_battery
from gpusolve_kernels.schedule.gates import GIVEN, lay_gates, seconds_into
from gpusolve_kernels.schedule.speeds import Gate
from gpusolve_kernels.schedule.timetable import Leaving, Timetable, choose, drive_gates, timetable
from gpusolve_kernels.schedule.traffic import timetable_in_traffic
from gpusolve_kernels.schedule.trip import Trip
from gpusolve_kernels.segments import rules

ANY_LEG = -1


class Planned(Record):
    """What a plan says of a stop, and of the leg into it."""

    speed: float
    kwh: float
    breaks: int  # How many are taken on this leg and before it.


@inlined
def own_leaving(vehicle: VehicleType, gates: Table[Gate]) -> Leaving:
    return Leaving(larger(vehicle.opens, gates[0].release), vehicle.leaves_by)


@inlined
def has_own_timetable(problem: Problem, vehicle: VehicleType) -> bool:
    """Whether more than windows and breaks decides when a vehicle drives."""
    return is_electric(problem, vehicle) or problem.has_traffic or rules.limits_timetable(problem)


@inlined
def cheapest_timetable(
    problem: Problem, vehicle: VehicleType, gates: Table[Gate], last: int, leaving: Leaving, optimises: bool
) -> Timetable:
    """Leave the best speeds, breaks and charges in the gates. The search and the final plan both go by this."""
    if is_electric(problem, vehicle):
        return timetable_on_battery(problem, vehicle, gates, last, leaving, optimises)
    if problem.has_traffic:
        return timetable_in_traffic(problem, vehicle, gates, last, leaving, optimises)
    table = timetable(problem, vehicle, gates, last, leaving, optimises)
    return within_limits(problem, vehicle, gates, last, table) if rules.limits_timetable(problem) else table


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
    table = cheapest_timetable(problem, vehicle, gates, last, own_leaving(vehicle, gates), optimises)
    litres = table.moving_litres
    return Trip(last - 1, distance, litres, load, haul, table.paid, fees, table.lateness, table.least_duration)


@inlined
def take_given(problem: Problem, vehicle: VehicleType, gate: Gate, given: Planned) -> None:
    """Fix what a plan says of a stop. A leg with a given speed becomes a fixed time of no length."""
    if gate.length == math.inf:
        gate.length = gate.least = gate.free = gate.metres = 0.0
    elif gate.length > 0.0 and not math.isnan(given.speed):
        gate.least = gate.length / given.speed
        gate.length = 0.0
        gate.free = GIVEN
    if problem.has_batteries and gate.rate > 0.0 and not math.isnan(given.kwh):
        gate.charge = given.kwh / vehicle.kwh_per_unit
        gate.is_charge_given = True


@inlined
def pin_breaks(vehicle: VehicleType, gates: Table[Gate], last: int, break_legs: Integers) -> None:
    """Bar each break whose leg is given from all other legs."""
    for number in range(vehicle.breaks):
        if break_legs[number] != ANY_LEG:
            for index in range(1, last + 1):
                gates[index].barred |= 1 << number
                if break_legs[number] == index - 1:
                    gates[index].barred ^= 1 << number


@inlined
def best_departure(problem: Problem, vehicle: VehicleType, gates: Table[Gate], last: int, leaving: Leaving) -> float:
    """Give the gates their cheapest timetable, and return its departure."""
    optimises = vehicle.top_pace < vehicle.slow_pace
    if optimises or vehicle.per_second > 0.0 or has_own_timetable(problem, vehicle):
        return cheapest_timetable(problem, vehicle, gates, last, leaving, optimises).departure
    # Every timetable costs the same, so the driver gets the shortest day.
    timing = choose(problem, vehicle, gates, last, leaving, vehicle.top_pace, True)
    return drive_gates(vehicle, gates, last, timing, False).departure


@inlined
def fill_in(problem: Problem, vehicle: VehicleType, before: Gate, gate: Gate, planned: Planned) -> None:
    """Copy a stop's speed, charge and breaks from its gate. A leg of no length shows the cruise speed."""
    seconds = seconds_into(gate, gate.pace)
    if math.isnan(planned.speed) and road_for(problem, vehicle, before.node, gate.node) < math.inf:
        if gate.length > 0.0 and seconds > 0.0:
            planned.speed = gate.length / seconds
        elif gate.length == 0.0 and vehicle.cruise_pace > 0.0:
            planned.speed = 1.0 / vehicle.cruise_pace
    if not (problem.has_batteries and gate.rate > 0.0):
        planned.kwh = math.nan
    elif not gate.is_charge_given:
        planned.kwh = gate.charge * vehicle.kwh_per_unit
    planned.breaks = gate.taken


@kernel_function
def time_routes(
    problem: Problem,
    row: Integers,
    departures: Floats,
    planned: Table[Planned],
    break_legs: IntegerMatrix,
    gates: Table[Gate],
) -> None:
    """Fill in what given routes leave open: NaN in `departures` and `planned`, and `ANY_LEG` in `break_legs`.

    A route has as many legs as it has entries in the row, and `planned` has a record for each.
    """
    start = 0
    for route in range(len(departures)):
        vehicle_type = marker(row[start])
        vehicle = problem.vehicles[vehicle_type]
        last = lay_gates(problem, vehicle, row[start + 1 :], gates)
        rules.bar_breaks(problem, vehicle_type, gates, last)
        if problem.has_breaks:
            pin_breaks(vehicle, gates, last, break_legs[route])
        for leg in range(last):
            take_given(problem, vehicle, gates[leg + 1], planned[start + leg])
        departure = departures[route]
        leaving = own_leaving(vehicle, gates) if math.isnan(departure) else Leaving(departure, departure)
        departures[route] = best_departure(problem, vehicle, gates, last, leaving)
        for leg in range(last):
            fill_in(problem, vehicle, gates[leg], gates[leg + 1], planned[start + leg])
        start += last
