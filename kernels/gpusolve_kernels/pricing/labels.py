"""A label is one way to get as far as some stop, through any chains of stations. Here one is extended, or dropped.

An electric vehicle's label has charged as little as it can. What its last station could still add is its `spare`.
"""

import math

from gpusolve_kernels.basis.legs import leg_cost, leg_time, road_for
from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.basis.stations import charging_rate, is_electric
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller
from gpusolve_kernels.pricing.gaps import Gap, Sweep, consumption, fills_for, lower_bound_of
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Record, Table
from gpusolve_kernels.schedule.charges import minds_duration

MOST_RIVALS = 16  # Of an electric vehicle's labels at one customer.


class Label(Record):
    node: int
    parent: int
    stations: int
    cost: float  # Without the wage, which follows from the three times below.
    detour: float
    at_stations: float  # Their fees, and the wage for their time.
    lower_bound: float  # Under the cost of every route that begins so.
    used: float  # The room in the tank or the battery.
    spare: float
    rate: float  # The time to charge a unit of the spare.
    busy: float  # Driving and service.
    charging: float
    clock: float  # The earliest time to leave.
    last_start: float  # The latest departure from the depot that is on time so far.
    alive: bool
    ends_chain: bool  # No station after this one in the same gap can help.


@inlined
def matches_charge(a: Label, b: Label, amount: float, without_waits: bool) -> bool:
    """Whether `a` can have as much in its battery, and as soon, as `b` has once it charges this amount."""
    lacking = larger(a.used - (b.used - amount), 0.0)
    delay = lacking * a.rate - amount * b.rate
    if without_waits and a.busy + a.charging + delay > b.busy + b.charging:
        return False
    return lacking <= a.spare and a.clock + delay <= b.clock


@inlined
def dominates(problem: Problem, vehicle: VehicleType, a: Label, b: Label) -> bool:
    if is_electric(problem, vehicle):
        minds = minds_duration(vehicle)
        if a.cost > b.cost or (minds and a.last_start < b.last_start):
            return False
        return matches_charge(a, b, 0.0, minds) and matches_charge(a, b, b.spare, minds)
    in_time = a.busy <= b.busy and a.clock <= b.clock and a.last_start >= b.last_start
    return a.cost <= b.cost and a.used <= b.used and in_time


@kernel_function
def admit(problem: Problem, vehicle: VehicleType, labels: Table[Label], sweep: Sweep, rivals_from: int) -> None:
    """Keep the label after the last one, unless a rival at its node is as good in every way."""
    new = labels[sweep.labels]
    if not sweep.exhaustive:
        for index in range(rivals_from, sweep.labels):
            rival = labels[index]
            if rival.alive and rival.node == new.node:
                if dominates(problem, vehicle, rival, new):
                    return
                rival.alive = not dominates(problem, vehicle, new, rival)
    if sweep.labels < sweep.most_labels:
        sweep.labels += 1


@inlined
def thin_out(rivals: Table[Label]) -> None:
    """Keep only the labels with the least lower bounds, and the one that can go furthest."""
    alive = furthest = 0
    for index in range(len(rivals)):
        label = rivals[index]
        alive += label.alive
        best = rivals[furthest]
        if label.alive and not (best.alive and best.used - best.spare <= label.used - label.spare):
            furthest = index
    for _ in range(alive - MOST_RIVALS):
        worst = -1
        for index in range(len(rivals)):
            if (
                rivals[index].alive
                and index != furthest
                and (worst < 0 or rivals[index].lower_bound > rivals[worst].lower_bound)
            ):
                worst = index
        rivals[worst].alive = False


@inlined
def charge_for(label: Label, amount: float) -> None:
    label.used -= amount
    label.spare -= amount
    label.clock += amount * label.rate
    label.charging += amount * label.rate


@inlined
def drive_on_battery(problem: Problem, vehicle: VehicleType, old: Label, new: Label) -> bool:
    """Charge what a label needs for its leg.

    `new` has its `used` and its `clock` on arrival. They become those at the start of the stop's fixed work.
    """
    node = problem.nodes[new.node]
    new.spare = old.spare
    new.rate = old.rate
    new.charging = old.charging
    if new.used - new.spare > vehicle.energy_capacity + SLACK:
        return False
    if new.spare > 0.0:
        while_waiting = larger(node.ready - new.clock, 0.0) / new.rate
        charge_for(new, smaller(larger(new.used - vehicle.energy_capacity, while_waiting), new.spare))
    new.clock = larger(new.clock, node.ready)
    rate = charging_rate(problem, vehicle, new.node)
    if rate > 0.0:
        if rate > new.rate:  # This one is of use only once the quicker one has given all that it can.
            charge_for(new, new.spare)
        new.rate = rate
        new.spare = new.used
        if vehicle.full_charges:
            charge_for(new, new.spare)
    if new.spare > 0.0:
        new.spare = larger(smaller(new.spare, (node.due - new.clock) / new.rate), 0.0)
    return True


@inlined
def has_prospects(problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, new: Label) -> bool:
    """Whether the rest of the route, with the fills that it needs, can be in time and within the sweep's limit."""
    onward = 0.0
    arrival = new.clock - problem.nodes[new.node].service
    busy = new.busy - problem.nodes[new.node].service
    if new.node != gap.end:
        onward = road_for(problem, vehicle, new.node, gap.end)
        if onward == math.inf:
            return False
        arrival = new.clock + onward * sweep.time_pace
        busy = new.busy + onward * sweep.time_pace
    still_to_use = consumption(vehicle, onward, onward * sweep.fuel_pace, gap.load) + gap.used_after
    fills = fills_for(vehicle, new.used + still_to_use)
    if is_electric(problem, vehicle):
        fills = fills_for(vehicle, new.used - new.spare + still_to_use)
        charging = larger(new.used + still_to_use - vehicle.energy_capacity, 0.0) * vehicle.quickest_charging
        if arrival + gap.busy_after + fills * problem.quickest_refuel + charging > vehicle.closes + SLACK:
            return False
    latest = gap.latest_to_fill if fills > 0.0 and new.node == gap.end else gap.latest
    duration = busy + gap.busy_after + fills * problem.quickest_refuel
    if arrival > latest + SLACK or duration > vehicle.max_duration + SLACK:
        return False
    detour = new.detour if new.node == gap.end else new.detour + onward - gap.length
    new.lower_bound = lower_bound_of(vehicle, sweep, detour, new.at_stations + fills * sweep.fill_cost)
    sweep.cut |= new.lower_bound > sweep.limit
    return new.lower_bound <= sweep.limit


@kernel_function
def extend(problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, old: Label, new: Label) -> bool:
    """Fill in `new`, which is `old` driven on to `new.node`. False if that leads nowhere."""
    node = problem.nodes[new.node]
    length = road_for(problem, vehicle, old.node, new.node)
    if length == math.inf:
        return False
    arrived = new.node == gap.end
    cruising = leg_time(problem, vehicle, old.node, new.node, length * sweep.fuel_pace)
    used = old.used + consumption(vehicle, length, cruising, gap.load)
    seconds = leg_time(problem, vehicle, old.node, new.node, length * sweep.time_pace)
    start = larger(old.clock + seconds, node.ready)
    if start > gap.latest + SLACK:
        return False
    if is_electric(problem, vehicle):
        new.used = used
        new.clock = old.clock + seconds
        if not drive_on_battery(problem, vehicle, old, new):
            return False
        start = new.clock
    elif used > vehicle.energy_capacity + SLACK:
        return False
    else:
        new.used = used if arrived else 0.0
    if start > (gap.latest if arrived else smaller(gap.latest, node.due)) + SLACK:
        return False
    if old.busy + seconds + gap.busy_after > vehicle.max_duration + SLACK:
        return False
    new.stations = old.stations + (not arrived)
    new.detour = old.detour + length - (gap.length if arrived else 0.0)
    new.at_stations = old.at_stations + (0.0 if arrived else node.fee + vehicle.per_second * node.service)
    new.busy = old.busy + seconds + node.service
    new.clock = start + node.service
    new.lower_bound = -math.inf
    if sweep.prunes and not has_prospects(problem, vehicle, sweep, gap, new):
        return False
    new.cost = old.cost + node.fee + leg_cost(vehicle, length, cruising, gap.load)
    if sweep.exhaustive and not sweep.prunes:
        new.lower_bound = vehicle.fixed_cost + new.cost + vehicle.per_second * new.busy
        if new.lower_bound >= sweep.cost:
            return False
    new.last_start = smaller(old.last_start, node.due - old.busy - seconds)
    if arrived and sweep.prunes and not sweep.exhaustive:  # Fuel beyond what the rest needs is no advantage.
        enough = vehicle.energy_capacity - gap.used_after
        new.used = larger(new.used, enough)
        if problem.has_batteries:
            new.spare = smaller(new.spare, new.used - enough)
    new.alive = True
    return True
