"""Optimal speeds and departure time for a fixed route: SDTOA (Kramer et al., 2015), without recursion.

With service times taken out of the clock, the best schedule is a string pulled taut through the
windows. Draw it straight, pin it where it misses a window by most, and repeat between the pins.
"""

import math

from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller
from gpusolve_kernels.records import Index, Record, Table

# Lets a vehicle wait between two stops at one place, as a very slow pace.
SHORTEST_LEG = 1e-9
PIN_TOLERANCE = 1e-9
MAX_SECANT_STEPS = 80


class Gate(Record):
    """A stop, and the leg into it. Gate 0 is the departure. Times leave out all earlier service."""

    length: float
    least: float  # The road's own duration.
    ready: float
    due: float
    time: float
    pace: float
    pinned: bool
    # Under the day's rules.
    node: Index
    taken: Index  # How many breaks, on this leg and before it.
    barred: Index  # A bit for each break that may not be taken on this leg.
    choices: int  # See `place_breaks`.
    service: float
    load: float  # On the leg.
    release: float  # Of the trip that starts here.
    # In traffic, or with batteries.
    free: float  # The leg at top speed, in its quickest period.
    metres: float  # Its `length`, even where that stands for a given time.
    used: float  # Of the tank, on the leg.
    # With batteries.
    held: float  # The leg takes at least this long, to spare the battery.
    rate: float  # The time to charge a unit of the tank here, or else zero.
    charge: float
    is_charge_given: bool
    spare: float  # What it could charge beyond that.
    level: float  # On leaving.
    slowing_cost: float  # In gate 0, of a route with no charger: what it pays for making its battery last.


@inlined
def gate_time(gate: Gate, pace: float) -> float:
    return larger((gate.length + SHORTEST_LEG) * pace, gate.least)


@inlined
def miss(gate: Gate) -> float:
    return larger(gate.ready - gate.time, gate.time - gate.due)


@inlined
def pin(gate: Gate) -> None:
    gate.time = smaller(larger(gate.time, gate.ready), gate.due)
    gate.pinned = True


@inlined
def pin_first(gates: Table[Gate], last: int, pace: float) -> int:
    """The gate that holds back an otherwise steady vehicle the most is served the moment it opens."""
    first = 0
    departure = gates[0].ready
    elapsed = 0.0
    gates[0].pinned = False
    for index in range(1, last + 1):
        gates[index].pinned = False
        elapsed += gate_time(gates[index], pace)
        if gates[index].ready - elapsed > departure:
            first = index
            departure = gates[index].ready - elapsed
    gates[first].time = gates[first].ready
    gates[first].pinned = True
    return first


@inlined
def pull_head(gates: Table[Gate], first: int, pace: float) -> int:
    """Schedule the gates before pin `first`. Returns the pin that is now the first."""
    while True:
        worst = first
        furthest = PIN_TOLERANCE
        for index in range(first, 0, -1):
            gates[index].pace = pace
            gates[index - 1].time = gates[index].time - gate_time(gates[index], pace)
            if miss(gates[index - 1]) > furthest:
                worst = index - 1
                furthest = miss(gates[index - 1])
        if worst == first:
            return first
        pin(gates[worst])
        first = worst


@inlined
def pace_between(gates: Table[Gate], left: int, right: int) -> float:
    """The pace that joins two pins. Legs whose roads are slower drop out, round by round."""
    pace = math.inf
    while True:
        seconds = gates[right].time - gates[left].time
        length = 0.0
        held = False
        for index in range(left + 1, right + 1):
            gate = gates[index]
            held |= gate.least > 0.0
            if (gate.length + SHORTEST_LEG) * pace < gate.least:
                seconds -= gate.least
            else:
                length += gate.length + SHORTEST_LEG
        if length == 0.0 or seconds <= 0.0:
            return 0.0
        if not held or seconds / length >= pace:
            return seconds / length
        pace = seconds / length


@kernel_function
def pull_taut(gates: Table[Gate], last: int, start_pace: float, end_pace: float) -> float:
    """Set every gate's time and pace. Returns the route's duration, without service."""
    left = pull_head(gates, pin_first(gates, last, start_pace), start_pace)
    while left < last:
        right = left + 1
        while right < last and not gates[right].pinned:
            right += 1
        pace = pace_between(gates, left, right) if gates[right].pinned else end_pace
        worst = left
        furthest = PIN_TOLERANCE
        for index in range(left + 1, right + 1):
            gate = gates[index]
            gate.pace = pace
            if not gate.pinned:
                gate.time = gates[index - 1].time + gate_time(gate, pace)
                if miss(gate) > furthest:
                    worst = index
                    furthest = miss(gate)
        if worst == left:
            left = right
        else:
            pin(gates[worst])
    return gates[last].time - gates[0].time


@inlined
def legal_pace(vehicle: VehicleType, pace: float) -> float:
    return smaller(larger(pace, vehicle.top_pace), vehicle.slow_pace)


@kernel_function
def schedule_from(vehicle: VehicleType, gates: Table[Gate], last: int, start_pace: float) -> float:
    end_pace = start_pace
    if vehicle.end_haste > 0.0:
        end_pace = (start_pace**-3.0 + vehicle.end_haste) ** (-1.0 / 3.0)
    return pull_taut(gates, last, legal_pace(vehicle, start_pace), legal_pace(vehicle, end_pace))


@kernel_function
def optimise_speeds(vehicle: VehicleType, gates: Table[Gate], last: int, longest: float) -> float:
    """Schedule a route that is feasible at top speed. Returns its duration, at most `longest`.

    A binding limit acts as a higher wage. The Illinois method finds the pace that this implies.
    """
    slow = vehicle.start_pace
    fast = vehicle.top_pace
    duration = schedule_from(vehicle, gates, last, slow)
    over = duration - longest
    if over <= SLACK:
        return duration
    duration = schedule_from(vehicle, gates, last, fast)
    under = duration - longest
    side = 0
    for _ in range(MAX_SECANT_STEPS):
        if under >= 0.0 or abs(duration - longest) <= SLACK:
            break
        pace = fast + (slow - fast) * under / (under - over)
        duration = schedule_from(vehicle, gates, last, pace)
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
