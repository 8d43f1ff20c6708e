"""A route before any station is chosen: its gaps, lower bounds under its cost, and the stations worth trying.

The lower bounds and the pruning hold where no detour is shorter than the direct leg. Elsewhere every station is tried,
but for a battery: its labels are too many, and so they are pruned as if that held.
"""

import math

from gpusolve_kernels.basis.legs import consumption, is_missing, leg_cost, leg_into, leg_time, rise_between, road_for
from gpusolve_kernels.basis.problem import OPEN_END, SLACK, VehicleType
from gpusolve_kernels.basis.stations import charging_rate, is_electric, serves, surcharge_at
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Record, Table
from gpusolve_kernels.schedule.entries import lay_out
from gpusolve_kernels.schedule.speeds import ScheduleEntry

MOST_CHARGERS = 24  # In one gap. Of more, only the unbeaten are tried.


class Gap(Record):
    """The leg into one stop of the route without stations, and bounds on all that follows that stop."""

    start: int
    end: int
    length: float
    load: float
    seconds: float
    used: float
    latest: float  # Arrival at its end.
    latest_to_fill: float  # The same, if a fill is still to come.
    busy_after: float
    used_after: float  # The level that the rest needs, with no fill.


class Sweep(Record):
    labels: int
    most_labels: int
    most_stations: int  # On one label's way.
    wants_more: bool  # That ruled something out.
    prunes: bool
    fuel_pace: float
    time_pace: float
    limit: float  # Labels whose lower bound is above it are left for a later sweep.
    unhurried: float  # The cost of the route without stations, if no window made it wait or hurry.
    unrefuelled: float  # Its true cost, if the tank were large enough.
    fill_cost: float  # The least that a fill adds to `unhurried`.
    least_charging: float  # The part of `unhurried` for charging.
    switch: float  # See `drive_on_battery`.
    cost: float  # Of the best route so far, which has `chosen` stops.
    chosen: int
    upper_bound: float  # With a battery, the sweeps give up once `ruled_out` reaches it.
    ruled_out: float  # They have found nothing up to this cost.
    candidates: int  # Stations in the shortlist. The first `unbeaten` are no worse in every way than another.
    unbeaten: int
    farthest: float  # Of them, from the gap's start.
    has_arrived: bool  # In some sweep, a label has reached the route's end.
    cut: bool  # The limit ruled something out.
    exhaustive: bool  # No label dominates another.
    is_hasty: bool  # The first stops that hold will do.


@inlined
def need_before(used: float, need_after: float) -> float:
    """The level that a vehicle needs before a leg. What a descent gives back is of no help before it."""
    return larger(used + need_after, 0.0)


@inlined
def cost_of_charging(problem: Problem, vehicle: VehicleType, amount: float) -> float:
    """The least that charging an amount costs, in wages and surcharges."""
    return amount * (vehicle.per_second * vehicle.quickest_charging + problem.least_surcharge)


@inlined
def fills_for(vehicle: VehicleType, used: float) -> float:
    """The fewest fills with which a vehicle that leaves full can use this much."""
    if used <= vehicle.energy_capacity + SLACK:
        return 0.0
    return float(math.floor(used / (vehicle.energy_capacity + 2.0 * SLACK)))


@inlined
def unhurried_rate(problem: Problem, vehicle: VehicleType) -> float:
    """The least that a distance costs, with the wage. On a descent it may take no energy."""
    rate = vehicle.per_distance if problem.has_hills else vehicle.cruise_rate
    return rate + vehicle.per_second * vehicle.cruise_pace


@inlined
def least_rate(problem: Problem, vehicle: VehicleType) -> float:
    """The same without the wage."""
    return vehicle.per_distance if problem.has_hills else vehicle.least_rate


@inlined
def lower_bound_of(problem: Problem, vehicle: VehicleType, sweep: Sweep, detour: float, at_stations: float) -> float:
    """A lower bound on a route with this detour, whose stops cost `at_stations` in fees and wages.

    The first bound is tight for a route that never waits. The second is for one whose waits hide its stops.
    """
    never_waiting = sweep.unhurried + unhurried_rate(problem, vehicle) * detour + at_stations
    return larger(never_waiting, sweep.unrefuelled + least_rate(problem, vehicle) * detour)


@inlined
def longest_detour(problem: Problem, vehicle: VehicleType, sweep: Sweep, at_stations: float) -> float:
    """The longest detour that keeps `lower_bound_of` within the limit."""
    longest = math.inf
    if unhurried_rate(problem, vehicle) > 0.0:
        longest = (sweep.limit - sweep.unhurried - at_stations) / unhurried_rate(problem, vehicle)
    if least_rate(problem, vehicle) > 0.0:
        longest = smaller(longest, (sweep.limit - sweep.unrefuelled) / least_rate(problem, vehicle))
    return longest


@kernel_function
def survey(
    problem: Problem,
    vehicle: VehicleType,
    customers: Integers,
    gaps: Table[Gap],
    schedule: Table[ScheduleEntry],
    sweep: Sweep,
) -> tuple[float, float]:
    """Fill the gaps from the back. Returns the route's length, and the level that it needs."""
    if problem.needs_schedule:
        lay_out(problem, vehicle, customers, schedule)
    last = len(customers)
    latest = vehicle.closes
    latest_to_fill = -math.inf
    load = busy = used = distance = 0.0
    cost = vehicle.fixed_cost
    for index in range(last, -1, -1):
        gap = gaps[index]
        gap.start = customers[index - 1] if index > 0 else vehicle.start
        gap.end = customers[index] if index < last else vehicle.end
        node = problem.nodes[gap.end]
        if index < last:
            latest = smaller(node.due, latest - node.service) if sweep.prunes else node.due
            latest_to_fill = smaller(node.due, latest_to_fill - node.service)
        load = schedule[index + 1].load if problem.needs_schedule else load + node.demand
        busy += node.service
        gap.length = road_for(problem, vehicle, gap.start, gap.end)
        gap.load = load
        gap.latest = latest
        gap.latest_to_fill = latest_to_fill
        gap.busy_after = busy if sweep.prunes else 0.0
        gap.used_after = used if sweep.prunes else math.inf
        if is_missing(problem, gap.length):  # Then nothing is pruned, and no bound is needed.
            gap.length = gap.seconds = gap.used = 0.0
            continue

        seconds = leg_time(problem, vehicle, gap.start, gap.end, gap.length * sweep.time_pace)
        fuel_seconds = leg_time(problem, vehicle, gap.start, gap.end, gap.length * sweep.fuel_pace)
        cruising = gap.length * vehicle.cruise_pace
        gap.seconds = seconds
        rise = rise_between(problem, gap.start, gap.end)
        gap.used = consumption(vehicle, gap.length, fuel_seconds, load, rise)
        used = need_before(gap.used, used)
        cost += leg_cost(vehicle, gap.length, cruising, load, rise) + vehicle.per_second * (cruising + node.service)
        latest_to_fill = larger(latest_to_fill, latest - problem.quickest_refuel) - seconds
        latest -= seconds
        busy += seconds
        distance += gap.length
    sweep.unhurried = cost
    return distance, used


@inlined
def from_start(problem: Problem, vehicle: VehicleType, gap: Gap, station: int) -> float:
    return road_for(problem, vehicle, gap.start, station)


@inlined
def to_end(problem: Problem, vehicle: VehicleType, gap: Gap, station: int) -> float:
    if problem.has_bridges:
        return road_for(problem, vehicle, station, gap.end)
    return 0.0 if gap.end == OPEN_END else leg_into(problem, vehicle, gap.end, station)


@inlined
def beats(problem: Problem, vehicle: VehicleType, gap: Gap, station: int, other: int) -> bool:
    """Whether it is as near to both ends of the gap, as quick at its best, as cheap, and open as long."""
    mine = problem.nodes[station]
    theirs = problem.nodes[other]
    return (
        from_start(problem, vehicle, gap, station) <= from_start(problem, vehicle, gap, other)
        and to_end(problem, vehicle, gap, station) <= to_end(problem, vehicle, gap, other)
        and mine.service <= theirs.service
        and mine.fee <= theirs.fee
        and surcharge_at(problem, station) <= surcharge_at(problem, other)
        and mine.ready <= theirs.ready
        and mine.due >= theirs.due
        and charging_rate(problem, vehicle, station) <= charging_rate(problem, vehicle, other)
    )


@inlined
def swap(stations: Integers, first: int, second: int) -> None:
    kept = stations[first]
    stations[first] = stations[second]
    stations[second] = kept


@inlined
def rank_last(problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, stations: Integers) -> None:
    """Keep the unbeaten candidates first, now that there is one more at the end."""
    station = stations[sweep.candidates - 1]
    for rank in range(sweep.unbeaten):
        if beats(problem, vehicle, gap, stations[rank], station):
            return
    for rank in range(sweep.unbeaten - 1, -1, -1):
        if beats(problem, vehicle, gap, station, stations[rank]):
            sweep.unbeaten -= 1
            swap(stations, rank, sweep.unbeaten)
    swap(stations, sweep.unbeaten, sweep.candidates - 1)
    sweep.unbeaten += 1


@kernel_function
def shortlist(
    problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, spare: float, fills: float, out: Integers
) -> None:
    """The stations worth trying in a gap that may take `spare` time, if the route then has at least so many `fills`."""
    sweep.candidates = sweep.unbeaten = 0
    sweep.farthest = 0.0
    if not sweep.prunes:
        for station in range(problem.first_station, problem.first_customer):
            out[sweep.candidates] = station
            sweep.candidates += serves(problem, vehicle, station)
        return
    if gap.length * sweep.time_pace + problem.quickest_refuel > spare:
        return
    longest = gap.length + longest_detour(problem, vehicle, sweep, fills * sweep.fill_cost) + SLACK
    if longest < gap.length:
        sweep.cut = True
        return
    in_time = (spare - problem.quickest_refuel) / sweep.time_pace + SLACK if sweep.time_pace > 0.0 else math.inf
    longest = smaller(longest, in_time)
    timely = 0
    for station in range(problem.first_station, problem.first_customer):
        if not serves(problem, vehicle, station):
            continue
        into = from_start(problem, vehicle, gap, station)
        via = into + to_end(problem, vehicle, gap, station)
        timely += via <= in_time
        if via <= longest:
            out[sweep.candidates] = station
            sweep.candidates += 1
            sweep.farthest = larger(sweep.farthest, into)
            rank_last(problem, vehicle, sweep, gap, out)
    sweep.cut |= timely > sweep.candidates
    if is_electric(problem, vehicle) and not sweep.exhaustive and sweep.candidates > MOST_CHARGERS:
        sweep.candidates = sweep.unbeaten


@kernel_function
def has_time_to_charge(problem: Problem, vehicle: VehicleType, gaps: Table[Gap]) -> bool:
    """Whether the route would be on time if its vehicle could charge anywhere, at the best rate."""
    level = vehicle.energy_capacity - vehicle.used_at_start
    clock = vehicle.opens
    rate = vehicle.quickest_charging
    for index in range(len(gaps)):
        gap = gaps[index]
        node = problem.nodes[gap.end]
        level = smaller(level - gap.used, vehicle.energy_capacity)
        clock += gap.seconds + larger(-level, 0.0) * rate
        if clock > gap.latest + SLACK or (level < -SLACK and rate == 0.0):
            return False
        level = larger(level, 0.0)
        if clock < node.ready and rate > 0.0:
            level = smaller(level + (node.ready - clock) / rate, vehicle.energy_capacity)
        clock = larger(clock, node.ready) + node.service
    return True
