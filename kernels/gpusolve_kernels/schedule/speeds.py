"""Optimal speeds and departure time for a fixed route: SDTOA (Kramer et al., 2015), without recursion.

With service times taken out of the clock, the best schedule is a string pulled taut through the
windows. Draw it straight, pin it where it misses a window by most, and repeat between the pins.
"""

import math

from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.basis.state_of_charge import ChargeLabel
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller
from gpusolve_kernels.records import Index, Table

# Lets a vehicle wait between two stops at one place, as a very slow pace.
SHORTEST_LEG = 1e-9
PIN_TOLERANCE = 1e-9
MAX_SECANT_STEPS = 80


class ScheduleEntry(ChargeLabel):
    """A stop, and the leg into it. Entry 0 is the departure. Times leave out all earlier service.

    The entries after a route's own are memory for the labels that place its breaks, rests and charges.
    """

    length: float
    least: float  # The road's own duration.
    ready: float
    due: float
    time: float
    pace: float
    pinned: bool
    # Set by `lay_out`.
    node: Index
    taken: Index  # How many breaks, on this leg and before it.
    barred: Index  # A bit for each break that may not be taken on this leg, and `AT_CHARGER` further on, at this stop.
    blamed: Index  # And for each that is better taken elsewhere: see `pricing/limited.py`.
    choices: int  # See `place_breaks` and `label_charges`.
    parents: int  # See `place_rests` and `label_charges`.
    service: float
    load: float  # On the leg.
    rise: float
    workload: float  # In entry 0: the route's, where routes are balanced.
    goods: int  # On the leg: a bit for each kind.
    release: float  # Of the trip that starts here.
    # With rests.
    rests: Index  # On this leg.
    has_given_rests: bool
    overdue: float  # By how much the leg or the stop passes a limit, once the rests are timed.
    rest_choices: int
    driven: float  # In a label: since the last rest.
    worked: float
    # In traffic, or with batteries.
    free: float  # The leg at top speed, in its quickest period.
    metres: float  # Its `length`, even where that stands for a given time.
    used: float  # The energy, on the leg.
    # With batteries.
    held: float  # The leg takes at least this long, to spare the battery.
    rate: float  # The least time to charge a unit of energy here, or else zero.
    charge: float  # It takes `charging`, which is part of the service.
    is_charge_given: bool
    has_break: bool  # The last of the breaks `taken` is at this charger, and not on the leg.
    charger_choices: int
    level: float  # On leaving.
    slowing_cost: float  # In entry 0, of a route with no charger: what it pays for making its battery last.


@inlined
def leg_seconds(entry: ScheduleEntry, pace: float) -> float:
    return larger((entry.length + SHORTEST_LEG) * pace, entry.least)


@inlined
def miss(entry: ScheduleEntry) -> float:
    return larger(entry.ready - entry.time, entry.time - entry.due)


@inlined
def pin(entry: ScheduleEntry) -> None:
    entry.time = smaller(larger(entry.time, entry.ready), entry.due)
    entry.pinned = True


@inlined
def pin_first(schedule: Table[ScheduleEntry], last: int, pace: float) -> int:
    """Pin the entry that holds back a steady vehicle the most to its opening time, and return its number."""
    first = 0
    departure = schedule[0].ready
    elapsed = 0.0
    schedule[0].pinned = False
    for index in range(1, last + 1):
        schedule[index].pinned = False
        elapsed += leg_seconds(schedule[index], pace)
        if schedule[index].ready - elapsed > departure:
            first = index
            departure = schedule[index].ready - elapsed
    schedule[first].time = schedule[first].ready
    schedule[first].pinned = True
    return first


@inlined
def pull_head(schedule: Table[ScheduleEntry], first: int, pace: float) -> int:
    """Schedule the entries before pin `first`. Returns the pin that is now the first."""
    while True:
        worst = first
        furthest = PIN_TOLERANCE
        for index in range(first, 0, -1):
            schedule[index].pace = pace
            schedule[index - 1].time = schedule[index].time - leg_seconds(schedule[index], pace)
            if miss(schedule[index - 1]) > furthest:
                worst = index - 1
                furthest = miss(schedule[index - 1])
        if worst == first:
            return first
        pin(schedule[worst])
        first = worst


@inlined
def pace_between(schedule: Table[ScheduleEntry], left: int, right: int) -> float:
    """The pace that joins two pins. Legs whose roads are slower drop out, round by round."""
    pace = math.inf
    while True:
        seconds = schedule[right].time - schedule[left].time
        length = 0.0
        held = False
        for index in range(left + 1, right + 1):
            entry = schedule[index]
            held |= entry.least > 0.0
            if (entry.length + SHORTEST_LEG) * pace < entry.least:
                seconds -= entry.least
            else:
                length += entry.length + SHORTEST_LEG
        if length == 0.0 or seconds <= 0.0:
            return 0.0
        if not held or seconds / length >= pace:
            return seconds / length
        pace = seconds / length


@kernel_function
def pull_taut(schedule: Table[ScheduleEntry], last: int, start_pace: float, end_pace: float) -> float:
    """Set every entry's time and pace. Returns the route's duration, without service."""
    left = pull_head(schedule, pin_first(schedule, last, start_pace), start_pace)
    while left < last:
        right = left + 1
        while right < last and not schedule[right].pinned:
            right += 1
        pace = pace_between(schedule, left, right) if schedule[right].pinned else end_pace
        worst = left
        furthest = PIN_TOLERANCE
        for index in range(left + 1, right + 1):
            entry = schedule[index]
            entry.pace = pace
            if not entry.pinned:
                entry.time = schedule[index - 1].time + leg_seconds(entry, pace)
                if miss(entry) > furthest:
                    worst = index
                    furthest = miss(entry)
        if worst == left:
            left = right
        else:
            pin(schedule[worst])
    return schedule[last].time - schedule[0].time


@inlined
def legal_pace(vehicle: VehicleType, pace: float) -> float:
    return smaller(larger(pace, vehicle.top_pace), vehicle.slow_pace)


@kernel_function
def schedule_from(vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, start_pace: float) -> float:
    end_pace = start_pace
    if vehicle.end_speed_up > 0.0:
        end_pace = (start_pace**-3.0 + vehicle.end_speed_up) ** (-1.0 / 3.0)
    return pull_taut(schedule, last, legal_pace(vehicle, start_pace), legal_pace(vehicle, end_pace))


@kernel_function
def optimise_speeds(vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, longest: float) -> float:
    """Schedule a route that is feasible at top speed. Returns its duration, at most `longest`.

    A binding limit acts as a higher wage. The Illinois method finds the pace that this implies.
    """
    slow = vehicle.start_pace
    fast = vehicle.top_pace
    duration = schedule_from(vehicle, schedule, last, slow)
    over = duration - longest
    if over <= SLACK:
        return duration
    duration = schedule_from(vehicle, schedule, last, fast)
    under = duration - longest
    side = 0
    for _ in range(MAX_SECANT_STEPS):
        if under >= 0.0 or abs(duration - longest) <= SLACK:
            break
        pace = fast + (slow - fast) * under / (under - over)
        duration = schedule_from(vehicle, schedule, last, pace)
        if duration > longest:
            slow = pace
            over = duration - longest
            under = under * (0.5 if side > 0 else 1.0)
            side = 1
        else:
            fast = pace
            under = duration - longest
            over = over * (0.5 if side < 0 else 1.0)
            side = -1
    return duration
