"""One sweep along a route. A label is one way to get as far as some stop, through any chains of stations."""

import math

from gpusolve_kernels.basis.legs import leg_cost, leg_for, leg_time
from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller
from gpusolve_kernels.pricing.gaps import Gap, Sweep, consumption, fills_for, floor_of, shortlist
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Record, Table


class Label(Record):
    node: int
    parent: int
    cost: float  # Without the wage, which follows from the three times below.
    detour: float
    at_stations: float  # Their fees, and the wage for their time.
    floor: float  # Under the cost of every route that begins so.
    used: float  # Since the tank was last full.
    busy: float  # Driving and service.
    clock: float  # The earliest time to leave.
    last_start: float  # The latest departure from the depot that is on time so far.
    alive: bool
    ends_chain: bool  # No station after this one in the same gap can help.


@inlined
def dominates(a: Label, b: Label) -> bool:
    in_time = a.busy <= b.busy and a.clock <= b.clock and a.last_start >= b.last_start
    return a.cost <= b.cost and a.used <= b.used and in_time


@kernel_function
def admit(labels: Table[Label], sweep: Sweep, rivals_from: int) -> None:
    """Keep the label after the last one, unless a rival at its node is as good in every way."""
    new = labels[sweep.labels]
    if not sweep.exhaustive:
        for index in range(rivals_from, sweep.labels):
            rival = labels[index]
            if rival.alive and rival.node == new.node:
                if dominates(rival, new):
                    return
                rival.alive = not dominates(new, rival)
    if sweep.labels + 1 < len(labels):
        sweep.labels += 1


@inlined
def has_prospects(problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, new: Label) -> bool:
    """Whether the rest of the route, with the fills that it needs, can be in time and within the sweep's limit."""
    onward = 0.0
    arrival = new.clock - problem.nodes[new.node].service
    busy = new.busy - problem.nodes[new.node].service
    if new.node != gap.end:
        onward = leg_for(problem, vehicle, new.node, gap.end)
        arrival = new.clock + onward * vehicle.top_pace
        busy = new.busy + onward * vehicle.top_pace
    still_to_use = consumption(vehicle, onward, onward * sweep.fuel_pace, gap.load) + gap.used_after
    fills = fills_for(vehicle, new.used + still_to_use)
    latest = gap.latest_to_fill if fills > 0.0 and new.node == gap.end else gap.latest
    duration = busy + gap.busy_after + fills * problem.quickest_refuel
    if arrival > latest + SLACK or duration > vehicle.max_duration + SLACK:
        return False
    detour = new.detour if new.node == gap.end else new.detour + onward - gap.length
    new.floor = floor_of(vehicle, sweep, detour, new.at_stations + fills * sweep.fill_cost)
    sweep.cut |= new.floor > sweep.limit
    return new.floor <= sweep.limit


@kernel_function
def extend(problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, old: Label, new: Label) -> bool:
    """Fill in `new`, which is `old` driven on to `new.node`. False if that leads nowhere."""
    node = problem.nodes[new.node]
    length = leg_for(problem, vehicle, old.node, new.node)
    arrived = new.node == gap.end
    cruising = leg_time(problem, vehicle, old.node, new.node, length * sweep.fuel_pace)
    used = old.used + consumption(vehicle, length, cruising, gap.load)
    seconds = leg_time(problem, vehicle, old.node, new.node, length * vehicle.top_pace)
    start = larger(old.clock + seconds, node.ready)
    if length == math.inf or used > vehicle.tank + SLACK or start > gap.latest + SLACK:
        return False
    if old.busy + seconds + gap.busy_after > vehicle.max_duration + SLACK:
        return False
    new.detour = old.detour + length - (gap.length if arrived else 0.0)
    new.at_stations = old.at_stations + (0.0 if arrived else node.fee + vehicle.per_second * node.service)
    new.busy = old.busy + seconds + node.service
    new.clock = start + node.service
    new.used = used if arrived else 0.0
    new.floor = -math.inf
    if problem.triangular and not has_prospects(problem, vehicle, sweep, gap, new):
        return False
    new.cost = old.cost + node.fee + leg_cost(vehicle, length, cruising, gap.load)
    new.last_start = smaller(old.last_start, node.due - old.busy - seconds)
    if arrived and not sweep.exhaustive:  # Fuel beyond what the rest of the route needs is no advantage.
        new.used = larger(used, vehicle.tank - gap.used_after)
    new.alive = True
    return True


@inlined
def surely_reaches(vehicle: VehicleType, gap: Gap, used: float, length: float) -> bool:
    return used + consumption(vehicle, length, length * vehicle.top_pace, gap.load) <= vehicle.tank + SLACK


@inlined
def is_plain(problem: Problem, vehicle: VehicleType, sweep: Sweep) -> bool:
    """Whether a shorter way is always as good. In litres it may not be, as its best speeds may be higher."""
    return problem.triangular and not (sweep.exhaustive and vehicle.tank_in_litres)


@inlined
def needs_no_fill(problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, label: Label) -> bool:
    onward = leg_for(problem, vehicle, label.node, gap.end)
    return is_plain(problem, vehicle, sweep) and surely_reaches(vehicle, gap, label.used + gap.used_after, onward)


@inlined
def is_needless_stop(problem: Problem, vehicle: VehicleType, gap: Gap, before: Label, station: int) -> bool:
    """Whether the label before a station could have gone straight to this further one."""
    return surely_reaches(vehicle, gap, before.used, leg_for(problem, vehicle, before.node, station))


@inlined
def visit_stations(
    problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, labels: Table[Label], front: int, stations: Integers
) -> None:
    """Extend the labels from `front` on to the stations, and those from station to station."""
    at_stations = sweep.labels
    plain = is_plain(problem, vehicle, sweep)
    parent = front
    while parent < sweep.labels and sweep.candidates > 0:
        old = labels[parent]
        is_chained = parent >= at_stations
        if old.alive and not (is_chained and old.ends_chain) and not needs_no_fill(problem, vehicle, sweep, gap, old):
            reaches_all = plain and not is_chained and surely_reaches(vehicle, gap, old.used, sweep.farthest)
            for rank in range(sweep.unbeaten if reaches_all else sweep.candidates):
                station = stations[rank]
                if is_chained and plain and is_needless_stop(problem, vehicle, gap, labels[old.parent], station):
                    continue
                new = labels[sweep.labels]
                new.node = station
                new.parent = parent
                new.ends_chain = reaches_all
                if station != old.node and extend(problem, vehicle, sweep, gap, old, new):
                    admit(labels, sweep, at_stations)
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
    """Returns the first of the labels that reach the route's end."""
    first = labels[0]
    first.node = vehicle.start
    first.parent = -1
    first.alive = True
    first.cost = first.detour = first.at_stations = first.used = first.busy = 0.0
    first.clock = vehicle.opens
    first.last_start = math.inf
    front = 0
    sweep.labels = 1
    sweep.cut = False
    used_before = 0.0
    for index in range(len(gaps)):
        gap = gaps[index]
        fills = 0.0
        if problem.triangular:
            fills = fills_for(vehicle, used_before) + 1.0 + fills_for(vehicle, gap.used_after)
            used_before += consumption(vehicle, gap.length, gap.length * sweep.fuel_pace, gap.load)
        spare = spare_time(problem, vehicle, sweep, gap, labels, front)
        shortlist(problem, vehicle, sweep, gap, spare, fills, stations)
        visit_stations(problem, vehicle, sweep, gap, labels, front, stations)
        arrivals = sweep.labels
        for parent in range(front, arrivals):
            new = labels[sweep.labels]
            new.node = gap.end
            new.parent = parent
            if labels[parent].alive and extend(problem, vehicle, sweep, gap, labels[parent], new):
                admit(labels, sweep, arrivals)
        front = arrivals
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
