"""A label is one way to get as far as some stop, through any chains of stations. Here one is extended, or dropped."""

import math

from gpusolve_kernels.basis.legs import consumption, leg_cost, leg_time, rise_between, road_for
from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.basis.state_of_charge import (
    BEFORE_ALL,
    ChargeLabel,
    copy_charge,
    covers,
    draw,
    drive_leg,
    free_spare,
    keep_window,
    next_switch,
    plug_in,
    time_to_draw,
)
from gpusolve_kernels.basis.visits import DUE, READY
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller
from gpusolve_kernels.pricing.gaps import Gap, Sweep, cost_of_charging, fills_for, lower_bound_of, need_before
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Table
from gpusolve_kernels.schedule.charges import minds_duration

MOST_RIVALS = 16  # Of an electric vehicle's labels at one customer.


class Label(ChargeLabel):
    """Its `clock` is the earliest time to leave."""

    node: int
    parent: int
    stations: int
    cost: float  # Without the surcharges, and without the wage, which follows from its times.
    detour: float
    at_stations: float  # Their fees, and the wage for their fixed time.
    lower_bound: float  # Under the cost of every route that begins so.
    busy: float  # Driving and service.
    last_start: float  # The latest departure from the depot that is on time so far.
    banked: float  # What it has charged before it had to, which a later departure may undo,
    banking: float  # and the time that this took.
    ends_chain: bool  # No station after this one in the same gap can help.
    suits_break: bool  # It has been at a charger at a time when a break could be taken there.


@inlined
def dominates(problem: Problem, vehicle: VehicleType, a: Label, b: Label) -> bool:
    if problem.has_batteries and vehicle.is_electric:
        minds = minds_duration(vehicle)
        if a.cost > b.cost or (minds and a.last_start < b.last_start) or (b.suits_break and not a.suits_break):
            return False
        return covers(problem, vehicle, a, b, b.busy - a.busy if minds else math.inf)
    in_time = a.busy <= b.busy and a.clock <= b.clock and a.last_start >= b.last_start
    return a.cost <= b.cost and a.room <= b.room and in_time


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
        if label.alive and not (best.alive and best.room - best.spare <= label.room - label.spare):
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
def suits_a_break(problem: Problem, vehicle: VehicleType, label: Label) -> bool:
    """Whether a label could be at its charger in the window of a break, by leaving later if need be."""
    latest = larger(label.clock, label.last_start + label.busy + label.charging)
    suits = False
    for number in range(vehicle.first_break, vehicle.first_break + vehicle.breaks):
        opens = problem.break_windows[number, 0, READY] - problem.break_lengths[number]
        suits |= latest >= opens and label.clock <= problem.break_windows[number, -1, DUE]
    return suits


@inlined
def drive_on_battery(
    problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, new: Label, used: float, seconds: float
) -> bool:
    """Drive a copy of a label on to its node, up to the start of the stop's fixed work.

    At a charger, it draws `sweep.switch` from the last one, and leaves the next amount that is worth trying there.
    """
    node = problem.nodes[new.node]
    amount = sweep.switch
    sweep.switch = math.inf
    if drive_leg(problem, vehicle, new, used, seconds) > 0.0:
        return False
    due = gap.latest if new.node == gap.end else smaller(gap.latest, node.due)
    keep_window(problem, vehicle, new, node.ready, due)
    if new.node != gap.end:
        if amount == BEFORE_ALL:
            amount = next_switch(problem, vehicle, new, new.node, amount)
        if problem.has_curves or problem.has_surcharges:
            sweep.switch = next_switch(problem, vehicle, new, new.node, amount)
        early = amount if sweep.exhaustive else smaller(free_spare(problem, vehicle, new), amount)
        new.banking += time_to_draw(problem, vehicle, new, early)
        new.banked += 0.0 if problem.has_hills else early  # A descent may give it for nothing.
        draw(problem, vehicle, new, amount)
        plug_in(problem, vehicle, new, new.node)
        keep_window(problem, vehicle, new, node.ready, due)
    return True


@inlined
def has_prospects(problem: Problem, vehicle: VehicleType, sweep: Sweep, gap: Gap, new: Label) -> bool:
    """Whether the rest of the route, with the fills that it needs, can be in time and within the sweep's limit."""
    onward = 0.0
    arrival = new.clock - problem.nodes[new.node].service
    busy = new.busy - problem.nodes[new.node].service
    still_to_use = gap.used_after
    if new.node != gap.end:
        onward = road_for(problem, vehicle, new.node, gap.end)
        if onward == math.inf:
            return False
        arrival = new.clock + onward * sweep.time_pace
        busy = new.busy + onward * sweep.time_pace
        rise = rise_between(problem, new.node, gap.end)
        still_to_use = need_before(consumption(vehicle, onward, onward * sweep.fuel_pace, gap.load, rise), still_to_use)
    fills = fills_for(vehicle, new.room + still_to_use)
    at_stations = new.at_stations
    if problem.has_batteries and vehicle.is_electric:
        fills = fills_for(vehicle, new.room - new.spare + still_to_use)
        lacking = larger(new.room + still_to_use - vehicle.energy_capacity, 0.0)
        charging = lacking * vehicle.quickest_charging
        end = arrival + gap.busy_after + fills * problem.quickest_refuel + larger(charging - new.idle, 0.0)
        if end > vehicle.closes + SLACK:
            return False
        needed = larger(new.room + new.banked + still_to_use - vehicle.energy_capacity, 0.0) - lacking
        at_plugs = new.charging - new.banking + needed * vehicle.quickest_charging
        busy += at_plugs + charging
        so_far = vehicle.per_second * at_plugs + new.surcharge
        at_stations += so_far + cost_of_charging(problem, vehicle, lacking) - sweep.least_charging
    latest = gap.latest_to_fill if fills > 0.0 and new.node == gap.end else gap.latest
    duration = busy + gap.busy_after + fills * problem.quickest_refuel
    if arrival > latest + SLACK or duration > vehicle.max_duration + SLACK:
        return False
    detour = new.detour if new.node == gap.end else new.detour + onward - gap.length
    new.lower_bound = lower_bound_of(problem, vehicle, sweep, detour, at_stations + fills * sweep.fill_cost)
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
    rise = rise_between(problem, old.node, new.node)
    used = consumption(vehicle, length, cruising, gap.load, rise)
    seconds = leg_time(problem, vehicle, old.node, new.node, length * sweep.time_pace)
    start = larger(old.clock + seconds, node.ready)
    if start > gap.latest + SLACK:
        return False
    if problem.has_batteries and vehicle.is_electric:
        copy_charge(old, new)
        new.banked = old.banked
        new.banking = old.banking
        if not drive_on_battery(problem, vehicle, sweep, gap, new, used, seconds):
            return False
        start = new.clock
    elif old.room + used > vehicle.energy_capacity + SLACK:
        return False
    else:
        new.room = old.room + used if arrived else 0.0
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
    new.cost = old.cost + node.fee + leg_cost(vehicle, length, cruising, gap.load, rise)
    if sweep.exhaustive and not sweep.prunes and not (problem.has_hills or problem.least_surcharge < 0.0):
        new.lower_bound = vehicle.fixed_cost + new.cost + vehicle.per_second * new.busy
        if new.lower_bound >= sweep.cost:
            return False
    new.last_start = smaller(old.last_start, node.due - old.busy - seconds)
    new.suits_break = old.suits_break
    if problem.has_batteries and problem.has_breaks and not arrived:
        new.suits_break |= suits_a_break(problem, vehicle, new)
    if arrived and sweep.prunes and not sweep.exhaustive:  # Fuel beyond what the rest needs is no advantage.
        enough = vehicle.energy_capacity - gap.used_after
        if problem.has_batteries:
            new.banked = larger(new.banked - larger(enough - new.room, 0.0), 0.0)
        new.room = larger(new.room, enough)
        if problem.has_batteries:
            new.spare = smaller(new.spare, new.room - enough)
    new.alive = True
    return True
