"""How much to charge at each of a route's stations, if its legs' times and energies are known.

A pass along the route charges only when it must, or when it would otherwise wait. Until then, each station keeps what
it could still add as its `spare`, and the quickest spare is taken first. That gives the earliest end, as a linear
programme would. The same pass from the end back to the start gives the latest departure.

A level is what is left above the reserve. Times leave out all service, as the entries' windows do.
"""

import math

from gpusolve_kernels.basis.problem import SLACK, BareProblem, VehicleType
from gpusolve_kernels.jit import inlined, larger, noinline, smaller
from gpusolve_kernels.records import Table
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.schedule.timetable import Leaving, settle

FORWARD = 1
BACKWARD = -1
BISECTIONS = 36
PROBE = 1e-4  # A delay that shows a slope, and is too short to matter.


@inlined
def minds_duration(vehicle: VehicleType) -> bool:
    """Whether it can gain by leaving later."""
    return vehicle.minds_waiting or vehicle.max_duration < math.inf


@inlined
def set_charge(problem: BareProblem, entry: ScheduleEntry, charge: float) -> None:
    if not entry.is_charge_given:
        entry.charge = charge
    entry.service = problem.nodes[entry.node].service + entry.charge * entry.rate


@inlined
def draw(
    schedule: Table[ScheduleEntry], oldest: int, here: int, step: int, lacking: float, idle: float
) -> tuple[float, float]:
    """Charge what is `lacking`, and what more fits in the `idle` time. Returns the amount, and its time."""
    amount = seconds = 0.0
    for index in range(oldest, here, step):
        source = schedule[index]
        if source.spare > 0.0:
            wanted = larger(lacking - amount, (idle - seconds) / source.rate)
            taken = smaller(wanted, source.spare)
            source.spare -= taken
            source.level += taken
            amount += taken
            seconds += taken * source.rate
            if taken == wanted:
                break
    return amount, seconds


@inlined
def plug_in(schedule: Table[ScheduleEntry], oldest: int, here: int, step: int, room: float) -> float:
    """This station can fill the `room` in the battery, where no quicker one can. Returns the time of all the spares."""
    entry = schedule[here]
    seconds = 0.0
    for index in range(oldest, here, step):
        earlier = schedule[index]
        if earlier.rate >= entry.rate:
            earlier.spare = 0.0
        room -= earlier.spare
        seconds += earlier.spare * earlier.rate
    entry.spare = larger(room, 0.0)
    return seconds + entry.spare * entry.rate


@inlined
def give_up(schedule: Table[ScheduleEntry], newest: int, oldest: int, step: int, seconds: float) -> None:
    """Give up the slowest spares, of so many seconds."""
    for index in range(newest, oldest - step, -step):
        source = schedule[index]
        if source.spare > 0.0 and seconds > 0.0:
            lost = smaller(seconds / source.rate, source.spare)
            source.spare -= lost
            seconds -= lost * source.rate


@noinline
def soonest_end(vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, clock: float, step: int) -> float:
    """The earliest time at which the route can end.

    Infinite if no charges will do. Each entry's `level` is left as the amount that it charges.
    Backward, time is negated, and the level is the room in the battery.
    """
    here = oldest = newest = 0 if step == FORWARD else last
    level = vehicle.energy_capacity - (vehicle.used_at_start if step == FORWARD else 0.0)
    schedule[here].spare = spare_time = 0.0
    for _ in range(last):
        here += step
        entry = schedule[here]
        leg = entry if step == FORWARD else schedule[here + 1]
        ready = entry.ready if step == FORWARD else -entry.due
        due = entry.due if step == FORWARD else -entry.ready
        entry.spare = entry.level = 0.0
        clock += leg.least
        level -= leg.used + (vehicle.used_at_start if here == 0 else 0.0)
        if spare_time > 0.0 and (level < 0.0 or clock < ready):
            amount, seconds = draw(
                schedule, oldest, newest + step, step, -level, ready - clock if clock < ready else 0.0
            )
            level += amount
            clock += seconds
            spare_time -= seconds
        clock = larger(clock, ready)
        if level < -SLACK or clock > due + SLACK:
            return math.inf
        if here > 0 and entry.rate > 0.0:
            spare_time = plug_in(schedule, oldest, here, step, vehicle.energy_capacity - level)
            newest = here
            while oldest != here and schedule[oldest].spare == 0.0:
                oldest += step
        if clock + spare_time > due:
            give_up(schedule, newest, oldest, step, clock + spare_time - due)
            spare_time = larger(due - clock, 0.0)
    return clock


@inlined
def shortest_departure(vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int) -> float:
    """The departure with the shortest duration, of a route that can be driven.

    With one rate it is the latest. With several, the duration is convex in it.
    """
    early = no_wait = schedule[0].ready
    slowest = 0.0
    quickest = math.inf
    driving = 0.0
    for index in range(1, last + 1):
        entry = schedule[index]
        driving += entry.least
        no_wait = larger(no_wait, entry.ready - driving)
        if entry.rate > 0.0:
            slowest = larger(slowest, entry.rate)
            quickest = smaller(quickest, entry.rate)
    if no_wait == early:
        return early
    schedule[0].due = smaller(schedule[0].due, no_wait)
    late = -soonest_end(vehicle, schedule, last, -schedule[last].due, BACKWARD)
    for _ in range(BISECTIONS if quickest < slowest and late > early else 0):
        middle = 0.5 * (early + late)
        end = soonest_end(vehicle, schedule, last, middle, FORWARD)
        if soonest_end(vehicle, schedule, last, middle + PROBE, FORWARD) - end < PROBE - SLACK:
            early = middle
        else:
            late = middle
    return larger(late, early)


@inlined
def fill_up(vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int) -> None:
    """Make each station's `level` the amount that fills the battery."""
    room = vehicle.used_at_start
    for index in range(1, last + 1):
        entry = schedule[index]
        room += entry.used
        entry.level = room if entry.rate > 0.0 else 0.0
        room -= entry.level


@inlined
def take_what_is_needed(problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int) -> None:
    """Turn the amounts in `level` into charges, less what would be left at the end. `level` is then true again."""
    surplus = vehicle.energy_capacity - vehicle.used_at_start
    for index in range(1, last + 1):
        entry = schedule[index]
        entry.spare = surplus - entry.used  # The level on arrival.
        surplus = entry.spare + entry.level
    for index in range(last, 0, -1):
        entry = schedule[index]
        if entry.rate > 0.0:
            needless = 0.0 if vehicle.full_charges else larger(smaller(surplus, entry.level), 0.0)
            set_charge(problem, entry, entry.level - needless)
            surplus = smaller(surplus - needless, entry.spare)
        entry.level = entry.spare + entry.charge


@noinline
def choose_charges(
    problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, leaving: Leaving
) -> None:
    """Set the charges for each leg's `least` and `used`.

    A route that no charges keep on time gets those that its battery needs.
    """
    holds = False
    if not vehicle.full_charges:
        for index in range(1, last):
            if schedule[index].rate > 0.0:
                set_charge(problem, schedule[index], 0.0)
        settle(problem, vehicle, schedule, last, leaving, leaving.earliest, vehicle.top_pace)
        holds = soonest_end(vehicle, schedule, last, leaving.earliest, FORWARD) < math.inf
    if holds and minds_duration(vehicle):
        end = soonest_end(vehicle, schedule, last, shortest_departure(vehicle, schedule, last), FORWARD)
        if end == math.inf:  # Rounding has made the latest departure late.
            soonest_end(vehicle, schedule, last, leaving.earliest, FORWARD)
    if not holds:
        fill_up(vehicle, schedule, last)
    take_what_is_needed(problem, vehicle, schedule, last)
