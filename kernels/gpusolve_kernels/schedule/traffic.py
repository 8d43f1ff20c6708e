"""The timetable of a route in traffic.

At top speed, every time along a route is piecewise linear in the departure, and so is the cost. A sweep visits each
departure at which a piece ends, and so finds the best. Where speeds are free, a few departures are tried: for each,
the legs' least times are held as they then are, speeds are optimised, and the route is driven with them.

A driven route leaves each leg's seconds as its entry's `least`, with a pace of zero.
"""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.legs import hill_energy
from gpusolve_kernels.basis.problem import SLACK, TICK_S, BareProblem, VehicleType
from gpusolve_kernels.basis.traffic import INSTANT, departure_for, period_at
from gpusolve_kernels.basis.visits import DUE, last_start, open_window
from gpusolve_kernels.jit import inlined, kernel_function, larger, noinline, signed, smaller
from gpusolve_kernels.records import Table
from gpusolve_kernels.schedule.breaks import BARRED, place_breaks
from gpusolve_kernels.schedule.charges import set_charge
from gpusolve_kernels.schedule.entries import GIVEN, entry_window, is_depot
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.schedule.time_dependent import Way, break_from, drag_factor, least_driving, way_into
from gpusolve_kernels.schedule.timetable import NUDGE, Leaving, Timetable, timetable

MOST_PIECES = 2000
DAY_S = 86_400.0  # A route that never waits gains nothing by leaving a day later.


class Run(NamedTuple):
    """A route, driven from one departure."""

    departure: float
    end: float
    driving: float
    moving_energy: float
    lateness: float
    leeway: float  # How much later it could leave, with all of these still linear in the departure.
    waits: bool


class Piece(NamedTuple):
    """The clock at some point of a route, as a linear function of the departure."""

    slope: float
    leeway: float


@inlined
def until(piece: Piece, seconds: float) -> Piece:
    """The piece ends once the clock is this much later."""
    return Piece(piece.slope, smaller(piece.leeway, seconds / piece.slope)) if piece.slope > 0.0 else piece


@inlined
def past_leg(problem: BareProblem, piece: Piece, way: Way, arrival: float) -> Piece:
    left_in = period_at(problem, way.leave)
    arrived_in = period_at(problem, arrival)
    piece = until(piece, problem.period_ends[left_in] - way.leave)
    slope = piece.slope * problem.slowdowns[way.road, arrived_in] / problem.slowdowns[way.road, left_in]
    return until(Piece(slope, piece.leeway), problem.period_ends[arrived_in] - arrival)


@inlined
def resting(problem: BareProblem, vehicle: VehicleType, way: Way) -> float:
    seconds = 0.0
    if problem.has_breaks:
        for number in range(way.first, way.end):
            seconds += problem.break_lengths[vehicle.first_break + number]
    return seconds


@inlined
def take_breaks(problem: BareProblem, vehicle: VehicleType, entry: ScheduleEntry, way: Way) -> tuple[float, float]:
    """Take a leg's breaks.

    When the last one ends, and the most by which one starts too late. That is below zero if none does.
    """
    clock = way.leave
    late = -math.inf
    for number in range(way.first, way.end):
        _, due = open_window(problem.break_windows, vehicle.first_break + number, clock)
        late = larger(late, BARRED if entry.barred >> number & 1 else clock - due)
        _, clock = break_from(problem, vehicle, number, clock)
    return clock, late


@inlined
def record_leg(problem: BareProblem, vehicle: VehicleType, entry: ScheduleEntry, way: Way, seconds: float) -> float:
    """Write a driven leg into its entry, and return its moving energy with what its hill adds."""
    energy = vehicle.engine * seconds
    if vehicle.drag > 0.0 and seconds > 0.0:
        speed = entry.metres / seconds
        energy += vehicle.drag * entry.metres * speed * speed * drag_factor(problem, vehicle, way, seconds)
    entry.least = seconds
    entry.pace = 0.0
    rolling = vehicle.rolling * (vehicle.curb_kg + entry.load) * entry.metres
    if problem.has_hills:
        energy += hill_energy(vehicle, energy + rolling, seconds, entry.load, entry.rise)
    entry.used = energy + rolling if vehicle.counts_energy else entry.metres
    return energy


@noinline
def run_from(
    problem: BareProblem,
    vehicle: VehicleType,
    schedule: Table[ScheduleEntry],
    last: int,
    departure: float,
    is_calm: bool,
) -> Run:
    """Drive a route from a departure at top speed.

    If it `is_calm`, with each entry's pace and breaks instead, but so as to arrive by its `due`.
    """
    if problem.has_breaks and vehicle.breaks > 0 and not is_calm:
        place_breaks(problem, vehicle, schedule, last, departure, vehicle.top_pace)
    clock = departure
    piece = Piece(1.0, math.inf)
    driving = energy = late = 0.0
    level = vehicle.energy_capacity - vehicle.used_at_start
    waits = False
    for index in range(1, last + 1):
        entry = schedule[index]
        way = way_into(problem, schedule, index, clock)
        rest = resting(problem, vehicle, way)
        seconds = least_driving(problem, vehicle, entry, way)
        if problem.has_batteries:
            seconds = larger(seconds, entry.held)
        if is_calm:
            seconds = larger(seconds, smaller(entry.length * entry.pace, entry.due - clock - rest))
        energy += record_leg(problem, vehicle, entry, way, seconds)
        driving += seconds
        if problem.has_batteries:
            level = smaller(level - entry.used, vehicle.energy_capacity)
            if entry.rate > 0.0:  # To the level that was planned, whatever the traffic has cost.
                set_charge(problem, vehicle, entry, level, larger(entry.level - level, 0.0))
                level += entry.charge
        arrival = rested = clock + seconds + rest
        if problem.has_breaks and way.first < way.end:
            rested, break_lateness = take_breaks(problem, vehicle, entry, way)
            late = larger(late, break_lateness)
            piece = until(piece, -break_lateness)
        if entry.free != GIVEN:
            piece = past_leg(problem, piece, way, arrival)
        ready, due = entry_window(problem, vehicle, entry, index == last, larger(arrival, rested))
        start = larger(arrival, larger(ready, rested))
        if arrival + INSTANT < start:
            piece = Piece(0.0, until(piece, start - arrival).leeway)
            waits = True
        piece = until(piece, due - start)
        late = larger(late, start - due)
        clock = start + entry.service
    return Run(departure, clock, driving, energy, late, piece.leeway, waits)


@kernel_function
def bound_arrivals(
    problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, end: float
) -> float:
    """Make each entry's `due` the last arrival from which the route ends by `end`. Returns the last such departure.

    A break counts as taken at the start of its leg.
    """
    bound = end
    for index in range(last, 0, -1):
        before = schedule[index - 1]
        entry = schedule[index]
        bound -= entry.service
        if index < last and is_depot(problem, entry.node):
            bound = smaller(bound, problem.depot_hours[entry.node, DUE])
        elif index < last:
            due = problem.nodes[entry.node].due - (entry.charging if problem.has_batteries else 0.0)
            bound = smaller(bound, last_start(problem, entry.node, due, bound + SLACK) - SLACK)
        entry.due = bound
        if entry.free == GIVEN:
            bound -= entry.least
        elif bound < math.inf:
            bound = departure_for(problem, before.node, entry.node, bound, entry.free)
        if problem.has_breaks:
            for number in range(signed(entry.taken) - 1, signed(before.taken) - 1, -1):
                _, due = open_window(problem.break_windows, vehicle.first_break + number, math.inf)
                bound = smaller(bound - problem.break_lengths[vehicle.first_break + number], due)
    return bound


@inlined
def paid_for(vehicle: VehicleType, run: Run) -> float:
    return run.end - (vehicle.opens if vehicle.paid_from_opening else run.departure)


@inlined
def overrun(vehicle: VehicleType, run: Run) -> float:
    """The excess of the limits on duration and on driving."""
    return larger(larger(run.end - run.departure - vehicle.max_duration, run.driving - vehicle.max_driving), SLACK)


@inlined
def holds(vehicle: VehicleType, run: Run) -> bool:
    return run.lateness <= SLACK and overrun(vehicle, run) <= SLACK


@inlined
def cost_of(vehicle: VehicleType, run: Run, by_time: bool) -> float:
    if by_time:
        return paid_for(vehicle, run)
    return vehicle.per_energy * run.moving_energy + vehicle.per_second * paid_for(vehicle, run)


@inlined
def is_better(vehicle: VehicleType, run: Run, best: Run, by_time: bool) -> bool:
    if run.lateness > larger(best.lateness, INSTANT):
        return False
    if overrun(vehicle, run) != overrun(vehicle, best):
        return overrun(vehicle, run) < overrun(vehicle, best)
    return cost_of(vehicle, run, by_time) < cost_of(vehicle, best, by_time) - INSTANT


@kernel_function
def sweep_departures(
    problem: BareProblem,
    vehicle: VehicleType,
    schedule: Table[ScheduleEntry],
    last: int,
    leaving: Leaving,
    by_time: bool,
) -> Run:
    """The best departure at top speed. A route that is late from one departure is late from every later one."""
    best = run = run_from(problem, vehicle, schedule, last, leaving.earliest, False)
    if run.lateness > SLACK:
        return best
    latest = leaving.latest
    departure = run.departure + larger(run.leeway, NUDGE)
    if by_time and run.waits and vehicle.max_driving == math.inf:  # Up to there, it ends no later.
        departure = larger(departure, bound_arrivals(problem, vehicle, schedule, last, run.end))
    for _ in range(MOST_PIECES):
        if not run.waits and problem.repeats_daily:
            latest = smaller(latest, run.departure + DAY_S)
        departure = smaller(departure, latest)
        if not run.departure < departure < math.inf:
            break
        run = run_from(problem, vehicle, schedule, last, departure, False)
        if run.lateness > SLACK:
            break
        if is_better(vehicle, run, best, by_time):
            best = run
        departure += larger(run.leeway, NUDGE)
    return best


@kernel_function
def time_held_legs(
    problem: BareProblem,
    vehicle: VehicleType,
    schedule: Table[ScheduleEntry],
    last: int,
    clock: float,
    leaving: Leaving,
) -> float:
    """Set the best paces, if each leg's least time were what it is for a vehicle that cruises from `clock` on.

    Returns their departure.
    """
    for index in range(1, last + 1):
        entry = schedule[index]
        way = way_into(problem, schedule, index, clock)
        entry.least = least_driving(problem, vehicle, entry, way)
        if problem.has_batteries:
            entry.least = larger(entry.least, entry.held)
        clock += resting(problem, vehicle, way)
        arrival = clock + larger(entry.least, entry.length * vehicle.cruise_pace)
        ready, due = entry_window(problem, vehicle, entry, index == last, clock + entry.least)
        clock = larger(smaller(arrival, due), ready) + entry.service
    table = timetable(problem, vehicle, schedule, last, leaving, True)
    if table.lateness > SLACK or table.least_duration > vehicle.max_duration + SLACK:
        for index in range(1, last + 1):
            schedule[index].pace = vehicle.cruise_pace  # The bounds on the arrivals then add the speed-up.
    return table.departure


@noinline
def run_calmly(
    problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, departure: float
) -> Run:
    if problem.has_breaks and vehicle.breaks > 0:
        place_breaks(problem, vehicle, schedule, last, departure, vehicle.cruise_pace)
    time_held_legs(problem, vehicle, schedule, last, departure, Leaving(departure, departure))
    bound_arrivals(problem, vehicle, schedule, last, smaller(vehicle.closes, departure + vehicle.max_duration))
    return run_from(problem, vehicle, schedule, last, departure, True)


@kernel_function
def best_calm_run(
    problem: BareProblem,
    vehicle: VehicleType,
    schedule: Table[ScheduleEntry],
    last: int,
    leaving: Leaving,
    quickest: float,
) -> Run:
    """The cheapest run at optimal speeds.

    Tries the `quickest` departure at top speed, the best for the traffic that it meets, and each period's start.
    """
    by_time = vehicle.per_energy == 0.0
    latest = smaller(leaving.latest, bound_arrivals(problem, vehicle, schedule, last, vehicle.closes))
    latest = larger(smaller(latest, quickest + DAY_S), quickest)
    proposed = time_held_legs(problem, vehicle, schedule, last, quickest, leaving)
    best = run_calmly(problem, vehicle, schedule, last, larger(smaller(proposed, latest), leaving.earliest))
    period = period_at(problem, leaving.earliest)
    departure = quickest
    while departure <= latest and leaving.earliest < latest:
        run = run_calmly(problem, vehicle, schedule, last, departure)
        if is_better(vehicle, run, best, by_time):
            best = run
        if period + 1 == len(problem.period_ends):
            break
        departure = problem.period_ends[period]
        period += 1
    return best


@inlined
def on_a_tick(problem: BareProblem, leaving: Leaving, departure: float) -> float:
    """Round a departure down to a tick.

    The plan must give the very departure that its speeds are for: in traffic, a small delay can grow.
    """
    return larger(math.floor(departure / TICK_S) * TICK_S, leaving.earliest) if problem.repeats_daily else departure


@noinline
def timetable_in_traffic(
    problem: BareProblem,
    vehicle: VehicleType,
    schedule: Table[ScheduleEntry],
    last: int,
    leaving: Leaving,
    optimises: bool,
) -> Timetable:
    """A route's cheapest timetable in traffic.

    The schedule is left as the route is driven, with the departure as the first one's time.
    """
    run = sweep_departures(problem, vehicle, schedule, last, leaving, optimises or vehicle.per_energy == 0.0)
    quickest = run.departure
    is_calm = False
    if optimises and holds(vehicle, run):
        calm = best_calm_run(problem, vehicle, schedule, last, leaving, quickest)
        run = run_calmly(problem, vehicle, schedule, last, on_a_tick(problem, leaving, calm.departure))
        is_calm = holds(vehicle, run)
    if not is_calm:
        run = run_from(problem, vehicle, schedule, last, on_a_tick(problem, leaving, quickest), False)
    schedule[0].time = run.departure
    lateness = larger(run.lateness, leaving.earliest - leaving.latest)
    return Timetable(lateness, run.end - run.departure, run.departure, paid_for(vehicle, run), run.moving_energy)
