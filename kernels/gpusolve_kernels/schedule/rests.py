"""On which legs a driver rests, and takes any breaks, by labelling.

A rest is put off until it is due, or until its leg's driving is done. So a leg needs some number of rests, and one more
may pay: it can be spent in a wait, or spare one that a later window has no time for.
"""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.problem import SLACK, BareProblem, VehicleType
from gpusolve_kernels.basis.visits import open_window
from gpusolve_kernels.jit import inlined, kernel_function, larger, noinline, signed, smaller
from gpusolve_kernels.records import Table
from gpusolve_kernels.schedule.breaks import BARRED, CHOICE_BITS, MOST_BREAKS, place_breaks
from gpusolve_kernels.schedule.entries import entry_window, seconds_into
from gpusolve_kernels.schedule.speeds import ScheduleEntry

LABELS = 15  # At a stop. Each has `CHOICE_BITS` of a word.
MOST_CHOICE = MOST_BREAKS  # That those bits hold.
MOST_RESTS = 1000.0  # On a leg.
NO_LABEL = -1


class Stretch(NamedTuple):
    """The time, and what a driver has done since the last rest."""

    time: float
    driven: float
    worked: float


class Pauses(NamedTuple):
    """Those of one leg: the breaks from `first` up to `end`, and so many rests."""

    first: int
    end: int
    rests: int


class Passage(NamedTuple):
    """A leg, and the stop that it leads to."""

    start: float  # Of the service.
    after: Stretch
    overdue: float  # By how much a rest comes too late,
    lateness: float  # and by how much a break or the service does.


@inlined
def needs_rests(problem: BareProblem, vehicle: VehicleType) -> bool:
    return problem.has_rests and vehicle.rest_length > 0.0


@inlined
def time_to_rest(vehicle: VehicleType, driven: float, worked: float) -> float:
    return smaller(vehicle.rest_driving - driven, vehicle.rest_work - worked)


@kernel_function
def pass_leg(
    problem: BareProblem,
    vehicle: VehicleType,
    entry: ScheduleEntry,
    is_end: bool,
    seconds: float,
    before: Stretch,
    pauses: Pauses,
    counts_waits: bool,
) -> Passage:
    """Drive a leg of so many seconds with its pauses, and serve its stop.

    A long enough break counts as a rest. So does any such time at a standstill if it `counts_waits`. A choice of rests
    must not count on that, as a later departure or a lower speed shortens a wait.
    """
    time, driven, worked = before
    number, end, rests = pauses
    idle = overdue = lateness = 0.0
    while True:
        spell = larger(smaller(time_to_rest(vehicle, driven, worked), seconds), 0.0) if rests > 0 else seconds
        ready = due = math.inf
        if problem.has_breaks and number < end:
            ready, due = open_window(problem.break_windows, vehicle.first_break + number, time)
        takes_break = number < end and (rests == 0 or ready <= time + spell + SLACK)
        if takes_break:
            spell = larger(smaller(ready - time, seconds), 0.0)
        time += spell
        seconds -= spell
        if spell > SLACK:
            driven += spell
            worked += spell
            idle = 0.0
        overdue = larger(overdue, -time_to_rest(vehicle, driven, worked))
        if takes_break:
            lateness = larger(lateness, BARRED if entry.barred >> number & 1 else time - due)
            wait = larger(ready - time, 0.0)
            length = problem.break_lengths[vehicle.first_break + number]
            number += 1
        elif rests > 0:
            wait = 0.0
            length = vehicle.rest_length
            rests -= 1
        else:
            break
        time += wait + length
        idle += wait + length
        if (idle if counts_waits else length) >= vehicle.rest_length - SLACK:
            driven = worked = 0.0
    ready, due = entry_window(problem, vehicle, entry, is_end, time)
    start = larger(time, ready)
    if counts_waits and idle + (start - time) >= vehicle.rest_length - SLACK:
        driven = worked = 0.0
    overdue = larger(overdue, worked + smaller(entry.service, vehicle.rest_work) - vehicle.rest_work)
    after = Stretch(start + entry.service, driven, worked + entry.service)
    return Passage(start, after, overdue, larger(lateness, start - due))


@inlined
def fewest_rests(vehicle: VehicleType, entry: ScheduleEntry, seconds: float) -> int:
    """A lower bound on a leg's rests."""
    if entry.has_given_rests:
        return signed(entry.rests)
    stretches = smaller(seconds / smaller(vehicle.rest_driving, vehicle.rest_work), MOST_RESTS)
    return max(int(stretches) - 1 - vehicle.breaks, 0)


@inlined
def dominates(label: ScheduleEntry, other: ScheduleEntry) -> bool:
    is_fresher = label.driven <= other.driven and label.worked <= other.worked
    return label.taken == other.taken and label.time <= other.time + SLACK and label.rests <= other.rests and is_fresher


@inlined
def is_ahead(label: ScheduleEntry, other: ScheduleEntry) -> bool:
    return label.time < other.time - SLACK or (label.time <= other.time + SLACK and label.rests < other.rests)


@inlined
def copy_label(source: ScheduleEntry, target: ScheduleEntry) -> None:
    target.time = source.time
    target.driven = source.driven
    target.worked = source.worked
    target.taken = source.taken
    target.rests = source.rests


@inlined
def admit(labels: Table[ScheduleEntry], new: ScheduleEntry) -> int:
    """Keep a label unless another dominates it, in place of the latest if there is no room. Returns its place."""
    place = 0
    for index in range(LABELS):
        label = labels[index]
        if label.time < math.inf and dominates(label, new):
            return NO_LABEL
        if label.time < math.inf and dominates(new, label):
            label.time = math.inf
        if labels[place].time < math.inf and (label.time == math.inf or is_ahead(labels[place], label)):
            place = index
    if labels[place].time < math.inf and not is_ahead(new, labels[place]):
        return NO_LABEL
    copy_label(new, labels[place])
    return place


@inlined
def with_choice(word: int, place: int, choice: int) -> int:
    return word & ~(MOST_CHOICE << CHOICE_BITS * place) | choice << CHOICE_BITS * place


@inlined
def choice_in(word: int, place: int) -> int:
    return word >> CHOICE_BITS * place & MOST_CHOICE


@inlined
def extend(
    problem: BareProblem,
    vehicle: VehicleType,
    entry: ScheduleEntry,
    is_end: bool,
    seconds: float,
    labels: Table[ScheduleEntry],
    parent: int,
) -> None:
    """Extend a label over a leg. The old labels come first in `labels`, then one for scratch, and then the new ones."""
    old = labels[parent]
    new = labels[LABELS]
    before = Stretch(old.time, old.driven, old.worked)
    fewest = fewest_rests(vehicle, entry, seconds)
    for taken in range(signed(old.taken), vehicle.breaks + 1):
        has_enough = False
        for more in range(1 if entry.has_given_rests else MOST_CHOICE + 1):
            pauses = Pauses(signed(old.taken), taken, fewest + more)
            passage = pass_leg(problem, vehicle, entry, is_end, seconds, before, pauses, entry.has_given_rests)
            if passage.lateness > SLACK:
                break
            if passage.overdue <= SLACK:
                new.time, new.driven, new.worked = passage.after
                new.taken = taken
                new.rests = signed(old.rests) + pauses.rests
                place = admit(labels[LABELS + 1 :], new)
                if place != NO_LABEL:
                    entry.parents = with_choice(entry.parents, place, parent)
                    entry.choices = with_choice(entry.choices, place, taken)
                    entry.rest_choices = with_choice(entry.rest_choices, place, more)
                if has_enough:
                    break
                has_enough = True


@inlined
def rest_when_due(
    problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, departure: float, pace: float
) -> None:
    """Give each leg the rests that it needs. This is for a route that is late whatever is done."""
    if problem.has_breaks:
        place_breaks(problem, vehicle, schedule, last, departure, pace)
    stretch = Stretch(departure, 0.0, 0.0)
    for index in range(1, last + 1):
        entry = schedule[index]
        seconds = seconds_into(entry, pace)
        fewest = fewest_rests(vehicle, entry, seconds)
        before = stretch
        for rests in range(fewest, fewest + (1 if entry.has_given_rests else MOST_CHOICE + 1)):
            pauses = Pauses(signed(schedule[index - 1].taken), signed(entry.taken), rests)
            _, stretch, overdue, _ = pass_leg(problem, vehicle, entry, index == last, seconds, before, pauses, False)
            entry.rests = rests
            if overdue <= SLACK:
                break


@noinline
def place_rests(
    problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, departure: float, pace: float
) -> None:
    """Set each entry's `rests` and `taken`, for the earliest end, and then for the fewest rests.

    For each label at an entry, its `parents`, `choices` and `rest_choices` hold the label before, the breaks taken by
    then, and the leg's rests above the fewest.
    """
    labels = schedule[last + 1 :]
    for place in range(2 * LABELS + 1):
        labels[place].time = departure if place == 0 else math.inf
        labels[place].driven = labels[place].worked = 0.0
        labels[place].taken = labels[place].rests = 0
    for index in range(1, last + 1):
        entry = schedule[index]
        for place in range(LABELS):
            if labels[place].time < math.inf:
                extend(problem, vehicle, entry, index == last, seconds_into(entry, pace), labels, place)
        for place in range(LABELS):
            copy_label(labels[LABELS + 1 + place], labels[place])
            labels[LABELS + 1 + place].time = math.inf
    best = NO_LABEL
    for place in range(LABELS):
        is_done = labels[place].time < math.inf and labels[place].taken == vehicle.breaks
        if is_done and (best == NO_LABEL or is_ahead(labels[place], labels[best])):
            best = place
    if best == NO_LABEL:
        rest_when_due(problem, vehicle, schedule, last, departure, pace)
        return
    for index in range(last, 0, -1):
        entry = schedule[index]
        entry.taken = choice_in(entry.choices, best)
        entry.rests = fewest_rests(vehicle, entry, seconds_into(entry, pace)) + choice_in(entry.rest_choices, best)
        best = choice_in(entry.parents, best)
