"""One sweep along a route: gap by gap, its labels go on to the stations that may help, and to the next customer."""

import math

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.basis.legs import consumption, road_for, top_time
from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.basis.state_of_charge import BEFORE_ALL, set_out
from gpusolve_kernels.basis.stations import is_electric
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller
from gpusolve_kernels.pricing.gaps import Gap, Sweep, fills_for, shortlist
from gpusolve_kernels.pricing.labels import Label, admit, extend, thin_out
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Table


@inlined
def lasts_for(vehicle: VehicleType, gap: Gap, used: float, length: float, seconds: float) -> bool:
    return used + consumption(vehicle, length, seconds, gap.load, 0.0) <= vehicle.energy_capacity + SLACK


@inlined
def surely_reaches(problem: Problem, vehicle: VehicleType, gap: Gap, used: float, a: int, b: int) -> bool:
    """Whether a full vehicle gets from one node to another, even at top speed."""
    length = road_for(problem, vehicle, a, b)
    return length < math.inf and lasts_for(vehicle, gap, used, length, top_time(problem, vehicle, a, b, length))


@inlined
def reaches_every_station(problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, used: float) -> bool:
    """Whether each station is in range. On roads with speeds of their own, the farthest need not take the most."""
    return not problem.has_roads and lasts_for(vehicle, gap, used, sweep.farthest, sweep.farthest * vehicle.top_pace)


@inlined
def is_plain(problem: Problem, vehicle: VehicleType, sweep: Sweep) -> bool:
    """Whether a shorter way is always as good. In litres it may not be, as its best speeds may be higher.

    Nor need it be with a battery, which may charge at a quicker station first, or while the next one is still closed.
    A curve, a price for a kWh or a hill makes that usual.
    """
    if problem.has_curves or problem.has_surcharges or problem.has_hills:
        return False
    return sweep.prunes and not (sweep.exhaustive and (vehicle.counts_energy or is_electric(problem, vehicle)))


@inlined
def needs_no_fill(problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, label: Label) -> bool:
    if problem.has_hills or (sweep.exhaustive and not is_plain(problem, vehicle, sweep)):
        return False
    return sweep.prunes and surely_reaches(problem, vehicle, gap, label.room + gap.used_after, label.node, gap.end)


@inlined
def is_needless_stop(problem: Problem, vehicle: VehicleType, gap: Gap, before: Label, station: int) -> bool:
    """Whether the label before a station could have gone straight to this further one."""
    return surely_reaches(problem, vehicle, gap, before.room, before.node, station)


@inlined
def visit_stations(
    problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, labels: Table[Label], front: int, stations: Integers
) -> None:
    """Extend the labels from `front` on to the stations, and those from station to station."""
    at_stations = sweep.labels
    plain = is_plain(problem, vehicle, sweep)
    parent = front
    while parent < sweep.labels < sweep.most_labels and sweep.candidates > 0 and not is_halted(problem, HURRY):
        old = labels[parent]
        is_chained = parent >= at_stations
        is_spent = old.stations == sweep.most_stations
        sweep.wants_more |= is_spent
        may_go_on = old.alive and not (is_spent or (is_chained and old.ends_chain))
        if may_go_on and not needs_no_fill(problem, vehicle, sweep, gap, old):
            reaches_all = plain and not is_chained and reaches_every_station(problem, vehicle, sweep, gap, old.room)
            for rank in range(sweep.unbeaten if reaches_all else sweep.candidates):
                station = stations[rank]
                if is_chained and plain and is_needless_stop(problem, vehicle, gap, labels[old.parent], station):
                    continue
                sweep.switch = BEFORE_ALL
                while station != old.node:
                    new = labels[sweep.labels]
                    new.node = station
                    new.parent = parent
                    new.ends_chain = reaches_all
                    if extend(problem, vehicle, sweep, gap, old, new):
                        admit(problem, vehicle, labels, sweep, at_stations)
                    if not BEFORE_ALL < sweep.switch < math.inf:
                        break
        parent += 1


@inlined
def spare_time(
    problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, labels: Table[Label], front: int
) -> float:
    """The most that the gap may take for any label that wants a fill."""
    spare = -math.inf
    for index in range(front, sweep.labels):
        label = labels[index]
        if label.alive and not needs_no_fill(problem, vehicle, sweep, gap, label):
            spare = larger(spare, smaller(gap.latest - label.clock, vehicle.max_duration - label.busy - gap.busy_after))
    return spare + SLACK


@kernel_function
def label_route(
    problem: Problem, vehicle: VehicleType, sweep: Sweep, gaps: Table[Gap], labels: Table[Label], stations: Integers
) -> int:
    """Extend labels along a whole route. Returns the first of the labels that reach the route's end."""
    first = labels[0]
    first.node = vehicle.start
    first.parent = -1
    first.stations = 0
    set_out(vehicle, first, vehicle.opens)
    first.cost = first.detour = first.at_stations = first.busy = first.banked = first.banking = 0.0
    first.suits_break = False
    first.last_start = math.inf
    front = 0
    sweep.labels = 1
    sweep.cut = sweep.wants_more = False
    used_before = vehicle.used_at_start
    for index in range(len(gaps)):
        gap = gaps[index]
        fills = 0.0
        if sweep.prunes:
            fills = fills_for(vehicle, used_before) + 1.0 + fills_for(vehicle, gap.used_after)
            used_before = larger(used_before + gap.used, 0.0)
        spare = spare_time(problem, vehicle, sweep, gap, labels, front)
        shortlist(problem, vehicle, sweep, gap, spare, fills, stations)
        visit_stations(problem, vehicle, sweep, gap, labels, front, stations)
        arrivals = sweep.labels
        for parent in range(front, arrivals):
            new = labels[sweep.labels]
            new.node = gap.end
            new.parent = parent
            if labels[parent].alive and extend(problem, vehicle, sweep, gap, labels[parent], new):
                admit(problem, vehicle, labels, sweep, arrivals)
        front = arrivals
        if is_electric(problem, vehicle) and not sweep.exhaustive:
            thin_out(labels[front : sweep.labels])
        if front == sweep.labels:
            break
    return front


@kernel_function
def trace(labels: Table[Label], last: int, out: Integers) -> int:
    """Write the stops that lead to a label, and count them. Zero if they do not fit."""
    count = 0
    index = labels[last].parent
    while labels[index].parent >= 0:
        count = count + 1
        index = labels[index].parent
    if count > len(out):
        return 0
    index = labels[last].parent
    for position in range(count - 1, -1, -1):
        out[position] = labels[index].node
        index = labels[index].parent
    return count
