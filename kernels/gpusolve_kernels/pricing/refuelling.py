"""The best refuelling stops for a given sequence of customers, by labelling.

A label is one way to get as far as some stop. A sweep extends labels gap by gap, through any chain
of stations, within a budget for the total detour. The budget grows until nothing beyond it can be
cheaper than what was found.

Labels know nothing of breaks, set-ups, releases or the gaps between windows. Under those rules they only propose
stops, and exact pricing judges them.
"""

import math
from dataclasses import dataclass

from gpusolve_kernels.basis.legs import leg_cost, leg_for, leg_litres, leg_time
from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.blocks import Block
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller
from gpusolve_kernels.pricing.stops import price_route
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Record, Table
from gpusolve_kernels.route.gates import lay_gates
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.rows import marker

FIRST_BUDGET = 0.03  # Of the route's length.
BUDGET_GROWTH = 4.0


class Label(Record):
    node: int
    parent: int
    cost: float  # Without the wage, which follows from the three times below.
    detour: float
    used: float  # Since the tank was last full.
    busy: float  # Driving and service.
    clock: float  # The earliest time to leave.
    last_start: float  # The latest departure from the depot that is on time so far.
    alive: bool


class Gap(Record):
    """The leg into one stop of the route without stations, and bounds on all that follows that stop."""

    start: int
    end: int
    length: float
    load: float
    latest: float  # Arrival at its end.
    busy_after: float
    used_after: float


class Sweep(Record):
    labels: int
    budget: float
    fuel_pace: float
    cost: float  # Of the best route so far, which has `chosen` stops.
    chosen: int
    cut: bool  # The budget ruled something out.
    exhaustive: bool  # No label dominates another.


@dataclass(frozen=True, kw_only=True, eq=False)
class Scratch(Block):
    """Working memory for pricing one route at a time."""

    gates: Table[Gate]
    gaps: Table[Gap]
    labels: Table[Label]
    sweep: Sweep
    shortlist: Integers  # The stations worth trying in one gap.
    trial: Integers  # A route with stations, to be priced.
    chosen: Integers  # The best such route.


@inlined
def consumption(vehicle: VehicleType, length: float, seconds: float, load: float) -> float:
    return leg_litres(vehicle, length, seconds, load) if vehicle.tank_in_litres else length


@kernel_function
def survey(problem: Problem, vehicle: VehicleType, customers: Integers, scratch: Scratch) -> float:
    """Fill the gaps from the back, and return the route's length."""
    gaps = scratch.gaps
    fuel_pace = scratch.sweep.fuel_pace
    if problem.has_day_rules:
        lay_gates(problem, vehicle, customers, scratch.gates)
    last = len(customers)
    triangular = problem.triangular
    latest = vehicle.closes
    load = 0.0
    busy = 0.0
    used = 0.0
    distance = 0.0
    for index in range(last, -1, -1):
        gap = gaps[index]
        gap.start = customers[index - 1] if index > 0 else vehicle.start
        gap.end = customers[index] if index < last else vehicle.end
        node = problem.nodes[gap.end]
        if index < last:
            latest = smaller(node.due, latest - node.service) if triangular else node.due
        load = scratch.gates[index + 1].load if problem.has_day_rules else load + node.demand
        busy = busy + node.service
        gap.length = leg_for(problem, vehicle, gap.start, gap.end)
        gap.load = load
        gap.latest = latest
        gap.busy_after, gap.used_after = (busy, used) if triangular else (0.0, math.inf)
        seconds = leg_time(problem, vehicle, gap.start, gap.end, gap.length * vehicle.top_pace)
        used += consumption(
            vehicle, gap.length, leg_time(problem, vehicle, gap.start, gap.end, gap.length * fuel_pace), load
        )
        latest = latest - seconds
        busy = busy + seconds
        distance = distance + gap.length
    return distance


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
def extend(problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, old: Label, new: Label) -> bool:
    """Fill in `new`, which is `old` driven on to `new.node`. False if that breaks a limit."""
    node = problem.nodes[new.node]
    length = leg_for(problem, vehicle, old.node, new.node)
    arrived = new.node == gap.end
    onward = 0.0 if arrived else leg_for(problem, vehicle, new.node, gap.end)
    cruising = leg_time(problem, vehicle, old.node, new.node, length * sweep.fuel_pace)
    used = old.used + consumption(vehicle, length, cruising, gap.load)
    seconds = leg_time(problem, vehicle, old.node, new.node, length * vehicle.top_pace)
    start = larger(old.clock + seconds, node.ready)
    if length == math.inf or used > vehicle.tank + SLACK or start > gap.latest + SLACK:
        return False
    if old.busy + seconds + gap.busy_after > vehicle.max_duration + SLACK:
        return False
    new.detour = old.detour + length - (gap.length if arrived else 0.0)
    if not arrived and new.detour + onward - gap.length > sweep.budget:
        sweep.cut = True
        return False
    new.cost = old.cost + node.fee + leg_cost(vehicle, length, cruising, gap.load)
    new.busy = old.busy + seconds + node.service
    new.clock = start + node.service
    new.last_start = smaller(old.last_start, node.due - old.busy - seconds)
    # Fuel beyond what the rest of the route needs is no advantage.
    new.used = larger(used, vehicle.tank - gap.used_after) if arrived and not sweep.exhaustive else used
    if not arrived:
        new.used = 0.0
    new.alive = True
    return True


@inlined
def shortlist(problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, direct: Label, out: Integers) -> int:
    """The stations worth trying in a gap. `direct` bounds the times of every label before it."""
    count = 0
    spare = smaller(gap.latest - direct.clock, vehicle.max_duration - direct.busy - gap.busy_after) + SLACK
    for station in range(problem.first_station, problem.first_customer):
        if problem.triangular:
            via = leg_for(problem, vehicle, gap.start, station) + leg_for(problem, vehicle, gap.end, station) * (
                gap.end > 0
            )
            if via * vehicle.top_pace + problem.nodes[station].service > spare:
                continue
            if via - gap.length > sweep.budget:
                sweep.cut = True
                continue
        out[count] = station
        count += 1
    return count


@kernel_function
def label_route(problem: Problem, vehicle: VehicleType, legs: int, scratch: Scratch) -> int:
    """One sweep. Returns the first of the labels that reach the route's end."""
    labels = scratch.labels
    sweep = scratch.sweep
    stations = scratch.shortlist
    direct = labels[0]  # Not extended: it follows the route that takes no station.
    direct.node = vehicle.start
    direct.parent = -1
    direct.alive = True
    direct.cost = direct.detour = direct.used = direct.busy = 0.0
    direct.clock = vehicle.opens
    direct.last_start = math.inf
    labels[1] = direct
    front = 1
    sweep.labels = 2
    sweep.cut = False
    for index in range(legs):
        gap = scratch.gaps[index]
        at_stations = sweep.labels
        candidates = shortlist(problem, vehicle, sweep, gap, direct, stations)
        needed = gap.used_after + consumption(vehicle, gap.length, gap.length * vehicle.top_pace, gap.load)
        trusted = not (sweep.exhaustive and vehicle.tank_in_litres)
        parent = front
        while parent < sweep.labels:
            old = labels[parent]
            if old.alive and not (trusted and parent < at_stations and old.used + needed <= vehicle.tank + SLACK):
                for rank in range(candidates):
                    new = labels[sweep.labels]
                    new.node = stations[rank]
                    new.parent = parent
                    if new.node != old.node and extend(problem, vehicle, sweep, gap, old, new):
                        admit(labels, sweep, at_stations)
            parent += 1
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
        node = problem.nodes[gap.end]
        seconds = gap.length * vehicle.top_pace
        direct.clock = larger(direct.clock + seconds, node.ready) + node.service
        direct.busy += seconds + node.service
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


@inlined
def choose(scratch: Scratch, stops: Integers, cost: float) -> None:
    scratch.sweep.cost = cost
    scratch.sweep.chosen = len(stops)
    for position in range(len(stops)):
        scratch.chosen[position] = stops[position]


@kernel_function
def best_stops(problem: Problem, vehicle_type: int, customers: Integers, scratch: Scratch, final: bool) -> float:
    """The cost of `customers` with their best stops, or infinity. The route is left in `scratch.chosen`.

    Dominance is exact at a fixed speed. With free speeds it can drop a slower label that would have
    needed less haste, so `final` ends with a sweep that drops none.
    """
    vehicle = problem.vehicles[vehicle_type]
    sweep = scratch.sweep
    triangular = problem.triangular
    unrefuelled, excess = price_route(problem, vehicle_type, customers, scratch.gates)
    choose(scratch, customers, unrefuelled if excess == 0.0 else math.inf)
    if excess == 0.0:
        return unrefuelled
    free_speed = vehicle.top_pace < vehicle.slow_pace
    sweep.fuel_pace = vehicle.cruise_pace
    sweep.exhaustive = False
    distance = survey(problem, vehicle, customers, scratch)
    sweep.budget = FIRST_BUDGET * distance + SLACK if triangular else math.inf
    while True:
        for last in range(label_route(problem, vehicle, len(customers) + 1, scratch), sweep.labels):
            count = trace(scratch.labels, last, scratch.trial) if scratch.labels[last].alive else 0
            if count > 0:
                cost, excess = price_route(problem, vehicle_type, scratch.trial[:count], scratch.gates)
                if excess == 0.0 and cost < sweep.cost:
                    choose(scratch, scratch.trial[:count], cost)
        found = sweep.cost < math.inf
        enough = (sweep.cost - unrefuelled) / vehicle.least_rate if vehicle.least_rate > 0.0 else math.inf
        if sweep.cut and sweep.budget < enough:
            sweep.budget = enough if found else sweep.budget * BUDGET_GROWTH
        elif not found and vehicle.tank_in_litres and sweep.fuel_pace > vehicle.top_pace:
            sweep.fuel_pace = vehicle.top_pace  # The haste that the windows ask for may have emptied the tank.
            survey(problem, vehicle, customers, scratch)
        elif found and final and free_speed and triangular and not sweep.exhaustive:
            sweep.fuel_pace = vehicle.slow_pace
            sweep.exhaustive = True
            sweep.budget = enough
        else:
            return sweep.cost


@kernel_function
def add_stations(problem: Problem, route: Integers, scratch: Scratch, final: bool) -> int:
    """Leave a route's stops in `scratch.chosen`, with its best stations if any help, and count them."""
    best_stops(problem, marker(route[0]), route[1:], scratch, final)
    return scratch.sweep.chosen
