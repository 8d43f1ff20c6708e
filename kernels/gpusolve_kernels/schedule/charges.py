"""How much to charge at each of a route's stations, if its legs' times and energies are known.

Labels follow the battery along the route (see `basis.state_of_charge`), which gives the earliest end from a departure.
Each charger's entry notes where each of its labels came from, so that the best can be followed again for its amounts.

A level is what is left above the reserve. Times leave out all service, as the entries' windows do.
"""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.problem import SLACK, BareProblem, VehicleType
from gpusolve_kernels.basis.state_of_charge import (
    BEFORE_ALL,
    copy_charge,
    covers,
    draw,
    drive_leg,
    keep_window,
    next_switch,
    plug_in,
    set_out,
    use_up,
)
from gpusolve_kernels.basis.stations import HAIR, charging_time
from gpusolve_kernels.jit import inlined, kernel_function, larger, noinline, signed, smaller
from gpusolve_kernels.records import Table
from gpusolve_kernels.schedule.breaks import CHOICE_BITS, place_breaks
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.schedule.timetable import Leaving, narrow_windows

MOST_LABELS = (1 << CHOICE_BITS) - 1  # At one stop.
PASS_BY = 0  # As a label's choice at a charger. A higher one numbers the amount at which it switches to that charger.
RETREATS = 8
BISECTIONS = 32
PROBE = 1e-4  # A delay that shows a slope, and is too short to matter.


class Ending(NamedTuple):
    """The best way to charge from one departure."""

    time: float  # Infinite if no charges will do.
    cost: float  # The wage and the surcharges.
    label: int
    lateness: float  # If none will do: the time that is lacking at the first stop which no label reaches.


@inlined
def minds_duration(vehicle: VehicleType) -> bool:
    """Whether it can gain by leaving later."""
    return vehicle.minds_waiting or vehicle.max_duration < math.inf


@inlined
def set_charge(problem: BareProblem, vehicle: VehicleType, entry: ScheduleEntry, level: float, charge: float) -> None:
    """Set a stop's charge, unless its plan gives one, and the time that it takes from this level."""
    if not entry.is_charge_given:
        entry.charge = charge
    entry.charging = charging_time(problem, vehicle, signed(entry.node), level, entry.charge)
    entry.service = problem.nodes[entry.node].service + entry.charging


@kernel_function
def follow_leg(problem: BareProblem, vehicle: VehicleType, label: ScheduleEntry, entry: ScheduleEntry) -> float:
    """Drive a label on to an entry. Returns the time that it lacks for that, or else zero."""
    lacking = drive_leg(problem, vehicle, label, entry.used, entry.least)
    if lacking > 0.0:
        if label.charger == 0:
            return math.inf
        return charging_time(problem, vehicle, label.charger, label.plug_level + label.spare, lacking)
    keep_window(problem, vehicle, label, entry.ready, entry.due)
    use_up(label, -entry.charge)
    return label.clock - entry.due if label.clock > entry.due + SLACK else 0.0


@kernel_function
def switch_to(problem: BareProblem, vehicle: VehicleType, label: ScheduleEntry, entry: ScheduleEntry) -> None:
    """Plug a label in at an entry's charger. During a break there, charging costs no time."""
    plug_in(problem, vehicle, label, signed(entry.node))
    if problem.has_breaks and entry.has_break:
        label.idle = problem.break_lengths[vehicle.first_break + signed(entry.taken) - 1]
    keep_window(problem, vehicle, label, entry.ready, entry.due)


@kernel_function
def admit(
    problem: BareProblem, vehicle: VehicleType, entry: ScheduleEntry, labels: Table[ScheduleEntry], count: int
) -> int:
    """Keep the label after the first `count`, unless one of those covers it. Returns how many there are then."""
    new = labels[count]
    for index in range(count):
        if labels[index].alive:
            if covers(problem, vehicle, labels[index], new, math.inf):
                return count
            labels[index].alive = not covers(problem, vehicle, new, labels[index], math.inf)
    if count == MOST_LABELS:
        return count
    new.alive = True
    entry.parents |= new.parents << CHOICE_BITS * count
    entry.choices |= new.choices << CHOICE_BITS * count
    return count + 1


@inlined
def branch(
    problem: BareProblem,
    vehicle: VehicleType,
    entry: ScheduleEntry,
    old: Table[ScheduleEntry],
    new: Table[ScheduleEntry],
) -> int:
    """Make the labels that leave a charger, from those that reach it. Returns how many there are."""
    entry.parents = entry.choices = count = 0
    for parent in range(len(old)):
        amount = next_switch(problem, vehicle, old[parent], signed(entry.node), BEFORE_ALL)
        choice = PASS_BY
        while old[parent].alive and amount < math.inf and choice < MOST_LABELS:
            choice += 1
            label = new[count]
            copy_charge(old[parent], label)
            draw(problem, vehicle, label, amount)
            switch_to(problem, vehicle, label, entry)
            label.parents, label.choices = parent, choice
            count = admit(problem, vehicle, entry, new, count)
            amount = next_switch(problem, vehicle, old[parent], signed(entry.node), amount)
    for parent in range(len(old)):
        if old[parent].alive:
            copy_charge(old[parent], new[count])
            new[count].parents, new[count].choices = parent, PASS_BY
            count = admit(problem, vehicle, entry, new, count)
    return count


@inlined
def has_open_charge(entry: ScheduleEntry) -> bool:
    return entry.rate > 0.0 and not entry.is_charge_given


@inlined
def best_ending(vehicle: VehicleType, labels: Table[ScheduleEntry], departure: float, longest: float) -> Ending:
    """The cheapest label of those that keep the `longest` duration, or else the first to end."""
    best = Ending(math.inf, math.inf, signed(0), 0.0)
    for index in range(len(labels)):
        label = labels[index]
        cost = vehicle.per_second * (label.clock - departure) + label.surcharge
        by_cost = larger(label.clock, best.time) - departure <= longest and abs(cost - best.cost) > HAIR
        if label.alive and (cost < best.cost if by_cost and best.time < math.inf else label.clock < best.time):
            best = Ending(label.clock, cost, index, 0.0)
    return best


@noinline
def label_charges(
    problem: BareProblem,
    vehicle: VehicleType,
    schedule: Table[ScheduleEntry],
    last: int,
    departure: float,
    longest: float,
) -> Ending:
    """Find the best charges from a departure. The labels lie in the two halves of the spare entries, by turns."""
    first = last + 1
    count = 1
    set_out(vehicle, schedule[first], departure)
    for index in range(1, last + 1):
        entry = schedule[index]
        lateness = math.inf
        for number in range(first, first + count):
            label = schedule[number]
            if label.alive:
                lacks = follow_leg(problem, vehicle, label, entry)
                label.alive = lacks == 0.0
                lateness = smaller(lateness, lacks)
        if lateness > 0.0:
            return Ending(math.inf, math.inf, signed(0), lateness)
        if has_open_charge(entry):
            other = last + 1 if first > last + 1 else first + MOST_LABELS + 1
            count = branch(problem, vehicle, entry, schedule[first : first + count], schedule[other:])
            first = other
    return best_ending(vehicle, schedule[first : first + count], departure, longest)


@inlined
def trace_levels(
    problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, departure: float, winner: int
) -> None:
    """Follow a label of the last `label_charges` again, and set the level to which it charges at each stop."""
    for index in range(last, 0, -1):
        entry = schedule[index]
        if has_open_charge(entry):
            entry.choices = entry.choices >> CHOICE_BITS * winner & MOST_LABELS
            winner = entry.parents >> CHOICE_BITS * winner & MOST_LABELS
            entry.level = 0.0
    label = schedule[last + 1]
    set_out(vehicle, label, departure)
    plugged = 0
    for index in range(1, last + 1):
        entry = schedule[index]
        follow_leg(problem, vehicle, label, entry)
        if has_open_charge(entry) and entry.choices != PASS_BY:
            amount = BEFORE_ALL
            for _ in range(entry.choices):
                amount = next_switch(problem, vehicle, label, signed(entry.node), amount)
            draw(problem, vehicle, label, amount)
            schedule[plugged].level = label.plug_level
            switch_to(problem, vehicle, label, entry)
            plugged = index
    schedule[plugged].level = label.plug_level


@inlined
def has_one_rate(problem: BareProblem, schedule: Table[ScheduleEntry], last: int) -> bool:
    """Whether a kWh takes the same time wherever on the route it is charged."""
    slowest = 0.0
    quickest = math.inf
    for index in range(1, last):
        if schedule[index].rate > 0.0:
            slowest = larger(slowest, math.inf if schedule[index].has_break else schedule[index].rate)
            quickest = smaller(quickest, schedule[index].rate)
    return slowest <= quickest and not problem.has_curves


@kernel_function
def gains_by_delay(
    problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, departure: float
) -> bool:
    """Whether a route that leaves a little later is on time, and lasts no longer."""
    later = label_charges(problem, vehicle, schedule, last, departure + PROBE, -math.inf).time
    if later == math.inf:
        return False
    return later - label_charges(problem, vehicle, schedule, last, departure, -math.inf).time < PROBE + SLACK


@inlined
def shortest_departure(problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int) -> float:
    """The departure with the shortest duration, of a route that can be driven.

    With one rate it is the latest that is on time. With several the duration is convex in it, and nearly so on curves.
    """
    early = no_wait = schedule[0].ready
    late = schedule[0].due
    driving = 0.0
    for index in range(1, last + 1):
        driving += schedule[index].least
        no_wait = larger(no_wait, schedule[index].ready - driving)
        late = smaller(late, schedule[index].due - driving)
    late = smaller(late, no_wait)
    lateness = math.inf
    for _ in range(RETREATS):
        if late <= early:
            return early
        lateness = label_charges(problem, vehicle, schedule, last, late, -math.inf).lateness
        if not 0.0 < lateness < math.inf:
            break
        late -= lateness
    if lateness == 0.0 and (
        has_one_rate(problem, schedule, last) or gains_by_delay(problem, vehicle, schedule, last, late - PROBE)
    ):
        return late
    for _ in range(BISECTIONS if late > early else 0):
        middle = 0.5 * (early + late)
        if gains_by_delay(problem, vehicle, schedule, last, middle):
            early = middle
        else:
            late = middle
    return early


@kernel_function
def charge_to_levels(problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int) -> None:
    """Charge to each entry's `level`, but no more than the rest of the route needs. `level` is then what it has."""
    needed = 0.0
    for index in range(0 if vehicle.full_charges else last, 0, -1):
        entry = schedule[index]
        entry.level = smaller(entry.level, needed)
        given = entry.charge if entry.is_charge_given else 0.0
        needed = larger(larger(needed - given, 0.0) + entry.used, 0.0)
    level = vehicle.energy_capacity - vehicle.used_at_start
    for index in range(1, last + 1):
        entry = schedule[index]
        level = smaller(level - entry.used, vehicle.energy_capacity)
        if entry.rate > 0.0:
            set_charge(problem, vehicle, entry, level, larger(entry.level - level, 0.0))
        level = entry.level = level + entry.charge


@inlined
def fill_up(problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int) -> None:
    """Charge at each station all that the rest of the route needs, or all that fits."""
    for index in range(1, last + 1):
        schedule[index].level = vehicle.energy_capacity
    charge_to_levels(problem, vehicle, schedule, last)


@inlined
def open_windows(
    problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, leaving: Leaving
) -> float:
    """Take the open charges out of a route that has filled up, and set its windows. Returns the service that is left.

    Breaks are placed as if any charger could take all of that charging into one.
    """
    charging = 0.0
    for index in range(1, last):
        charging += schedule[index].charging
    for index in range(1, last):
        if has_open_charge(schedule[index]):
            set_charge(problem, vehicle, schedule[index], 0.0, 0.0)
            schedule[index].charging = charging
    if problem.has_breaks and vehicle.breaks > 0:
        place_breaks(problem, vehicle, schedule, last, leaving.earliest, vehicle.top_pace)
    for index in range(1, last):
        if has_open_charge(schedule[index]):
            schedule[index].charging = 0.0
    schedule[0].ready, schedule[0].due = leaving
    return narrow_windows(problem, vehicle, schedule, last, leaving.earliest, vehicle.top_pace)[1]


@noinline
def choose_charges(
    problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, leaving: Leaving
) -> None:
    """Set the charges for each leg's `least` and `used`.

    A route that no charges keep on time gets those that its battery needs.
    """
    fill_up(problem, vehicle, schedule, last)
    if vehicle.full_charges:
        return
    longest = vehicle.max_duration - open_windows(problem, vehicle, schedule, last, leaving)
    departure = leaving.earliest
    ending = label_charges(problem, vehicle, schedule, last, departure, longest)
    if ending.time == math.inf:
        fill_up(problem, vehicle, schedule, last)
        return
    if minds_duration(vehicle):
        departure = shortest_departure(problem, vehicle, schedule, last)
        ending = label_charges(problem, vehicle, schedule, last, departure, longest)
    trace_levels(problem, vehicle, schedule, last, departure, ending.label)
    charge_to_levels(problem, vehicle, schedule, last)
