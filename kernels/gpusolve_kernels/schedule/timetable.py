"""The timetable of a route: its windows, its breaks and its speeds.

First each stop gets one of its windows, and each break or rest a leg. On the clock that stands still during service,
a break is an instant between two entries. So it only narrows their windows, and speeds are optimised as on any route.
"""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.legs import hill_energy, leg_energy, moving_energy
from gpusolve_kernels.basis.problem import SLACK, BareProblem, VehicleType
from gpusolve_kernels.basis.visits import open_window
from gpusolve_kernels.jit import inlined, kernel_function, larger, noinline, signed, smaller
from gpusolve_kernels.records import Table
from gpusolve_kernels.schedule.breaks import BARRED, has_pauses, place_breaks, window_with_break
from gpusolve_kernels.schedule.entries import entry_window, seconds_into
from gpusolve_kernels.schedule.rests import needs_rests, place_rests
from gpusolve_kernels.schedule.speeds import ScheduleEntry, legal_pace, optimise_speeds

MOST_DEPARTURES = 64  # That are tried, for other choices.
NUDGE = 2.0**-10  # A step past a window's end that no tolerance can take for on time.
BISECTIONS = 50


class Leaving(NamedTuple):
    """Bounds on the departure."""

    earliest: float
    latest: float


class Timing(NamedTuple):
    """Of a route at top speed, with its choices made."""

    lateness: float
    departure: float  # The first that waits least.
    last_departure: float
    duration: float
    waiting: float
    service: float  # With the breaks and rests.


class Timetable(NamedTuple):
    lateness: float
    least_duration: float
    departure: float
    paid: float
    moving_energy: float  # With what hills add.


@inlined
def narrow_windows(
    problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, clock: float, pace: float
) -> tuple[float, float]:
    """Give each entry the window that a vehicle meets, leaving at `clock`. Returns breaks' lateness, and service."""
    late = service = 0.0
    for index in range(1, last + 1):
        before = schedule[index - 1]
        entry = schedule[index]
        resting = entry.rests * vehicle.rest_length if problem.has_rests else 0.0
        arrival = clock + seconds_into(entry, pace) + resting
        rested = -math.inf
        has_break = problem.has_batteries and entry.has_break
        for number in range(signed(before.taken), signed(entry.taken) - has_break):
            ready, due = open_window(problem.break_windows, vehicle.first_break + number, clock)
            before.due = smaller(before.due, due - service)
            rested = larger(rested, ready - service)
            late = larger(late, BARRED if entry.barred >> number & 1 else rested - (due - service))
            length = problem.break_lengths[vehicle.first_break + number]
            service += length
            clock = larger(clock, ready) + length
            arrival = larger(arrival + length, clock)
        ready, due = entry_window(problem, vehicle, entry, index == last, arrival)
        stay = entry.service
        if problem.has_batteries and has_break:
            ready, due, longer = window_with_break(problem, vehicle, entry, signed(entry.taken) - 1, arrival)
            stay += longer
        service += resting
        entry.ready = larger(ready - service, rested - resting)
        entry.due = due - service
        clock = larger(arrival, ready) + stay
        service += stay
    return late, service


@noinline
def settle(
    problem: BareProblem,
    vehicle: VehicleType,
    schedule: Table[ScheduleEntry],
    last: int,
    leaving: Leaving,
    departure: float,
    pace: float,
) -> Timing:
    """Make the choices that suit this departure and pace."""
    schedule[0].ready, schedule[0].due = leaving
    if needs_rests(problem, vehicle):
        place_rests(problem, vehicle, schedule, last, departure, pace)
    elif problem.has_breaks and vehicle.breaks > 0:
        place_breaks(problem, vehicle, schedule, last, departure, pace)
    late, service = narrow_windows(problem, vehicle, schedule, last, departure, pace)
    driving = 0.0
    no_wait = schedule[0].ready
    last_departure = schedule[0].due
    late = larger(late, no_wait - last_departure)
    for index in range(1, last + 1):
        entry = schedule[index]
        driving += seconds_into(entry, vehicle.top_pace)
        no_wait = larger(no_wait, entry.ready - driving)
        late = larger(late, no_wait - (entry.due - driving))
        last_departure = smaller(last_departure, entry.due - driving)
    departure = larger(smaller(last_departure, no_wait), schedule[0].ready)
    waiting = no_wait - departure
    return Timing(late, departure, last_departure, waiting + driving + service, waiting, service)


@inlined
def has_choices(problem: BareProblem) -> bool:
    return problem.has_several_windows or has_pauses(problem)


@kernel_function
def choose(
    problem: BareProblem,
    vehicle: VehicleType,
    schedule: Table[ScheduleEntry],
    last: int,
    leaving: Leaving,
    pace: float,
    spares_waiting: bool,
) -> Timing:
    """Choose the windows and the legs for the breaks.

    The earliest choices are on time if any are. While waiting matters, those of later departures are tried.
    """
    best = latest = settle(problem, vehicle, schedule, last, leaving, leaving.earliest, pace)
    if not has_choices(problem) or best.lateness > SLACK:
        return best
    chosen = tried = leaving.earliest
    for _ in range(MOST_DEPARTURES):
        is_too_long = best.duration > vehicle.max_duration + SLACK
        if best.waiting <= SLACK or not (spares_waiting or is_too_long):
            break
        if not tried - NUDGE < latest.last_departure < leaving.latest - NUDGE:
            break
        tried = latest.last_departure + NUDGE
        latest = settle(problem, vehicle, schedule, last, leaving, tried, pace)
        if latest.lateness <= SLACK and latest.duration < best.duration - SLACK:
            best = latest
            chosen = tried
    return best if chosen == tried else settle(problem, vehicle, schedule, last, leaving, chosen, pace)


@inlined
def driving_within(schedule: Table[ScheduleEntry], last: int, slowest: float) -> float:
    driving = 0.0
    for index in range(1, last + 1):
        driving += seconds_into(schedule[index], smaller(schedule[index].pace, slowest))
    return driving


@inlined
def slowest_pace(vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int) -> float:
    """The slowest pace that keeps the limit on driving time. A quicker leg only waits longer."""
    slow = vehicle.slow_pace
    fast = vehicle.top_pace
    if vehicle.max_driving == math.inf or driving_within(schedule, last, slow) <= vehicle.max_driving:
        return slow
    for _ in range(BISECTIONS):
        middle = 0.5 * (slow + fast)
        if driving_within(schedule, last, middle) > vehicle.max_driving:
            slow = middle
        else:
            fast = middle
    return fast


@inlined
def energy_into(vehicle: VehicleType, entry: ScheduleEntry, seconds: float) -> float:
    """The part of a leg's energy that depends on its speed, with what a hill adds."""
    energy = moving_energy(vehicle, entry.length, seconds)
    if entry.rise != 0.0:
        level_road = leg_energy(vehicle, entry.length, seconds, entry.load)
        energy += hill_energy(vehicle, level_road, seconds, entry.load, entry.rise)
    return energy


@kernel_function
def set_paces(
    vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, timing: Timing, optimises: bool
) -> Timetable:
    """Set each entry's pace: the best one if it `optimises` and the route is on time, or else the top pace."""
    departure = timing.departure
    slowest = vehicle.top_pace
    if optimises and timing.lateness <= SLACK and timing.duration <= vehicle.max_duration + SLACK:
        optimise_speeds(vehicle, schedule, last, vehicle.max_duration - timing.service)
        departure = schedule[0].time
        slowest = slowest_pace(vehicle, schedule, last)
    clock = departure
    energy = 0.0
    for index in range(1, last + 1):
        entry = schedule[index]
        entry.pace = smaller(legal_pace(vehicle, entry.pace), slowest)
        seconds = seconds_into(entry, entry.pace)
        energy += energy_into(vehicle, entry, seconds)
        clock = larger(clock + seconds, entry.ready)
    paid = clock + timing.service - (vehicle.opens if vehicle.paid_from_opening else departure)
    return Timetable(timing.lateness, timing.duration, departure, paid, energy)


@inlined
def running_cost(vehicle: VehicleType, table: Timetable) -> float:
    """The part of a route's cost that depends on its timetable. Infinite if that breaks a limit."""
    if table.lateness > SLACK or table.least_duration > vehicle.max_duration + SLACK:
        return math.inf
    return vehicle.per_energy * table.moving_energy + vehicle.per_second * table.paid


@noinline
def timetable(
    problem: BareProblem,
    vehicle: VehicleType,
    schedule: Table[ScheduleEntry],
    last: int,
    leaving: Leaving,
    optimises: bool,
) -> Timetable:
    """A route's cheapest timetable. The schedule is left with its paces and breaks.

    The choices that suit top speed may ask for a speed-up, so those that suit cruise speed are tried as well.
    """
    at_top_speed = choose(problem, vehicle, schedule, last, leaving, vehicle.top_pace, vehicle.minds_waiting)
    table = set_paces(vehicle, schedule, last, at_top_speed, optimises)
    if not (optimises and has_choices(problem)) or running_cost(vehicle, table) == math.inf:
        return table
    calm = choose(problem, vehicle, schedule, last, leaving, vehicle.cruise_pace, vehicle.minds_waiting)
    other = set_paces(vehicle, schedule, last, calm, optimises)
    if running_cost(vehicle, other) <= running_cost(vehicle, table):
        return other
    at_top_speed = choose(problem, vehicle, schedule, last, leaving, vehicle.top_pace, vehicle.minds_waiting)
    return set_paces(vehicle, schedule, last, at_top_speed, optimises)
