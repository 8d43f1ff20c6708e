"""A problem with the data and the flags of each rule that its instance uses."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gpusolve.encoding import orders
from gpusolve.encoding.batteries import battery_fields
from gpusolve.encoding.breaks import break_fields
from gpusolve.encoding.loads import Loads
from gpusolve.encoding.parts import has_work
from gpusolve.encoding.ties import tie_fields
from gpusolve.model import rules
from gpusolve.model.fields import Unchecked
from gpusolve.model.places import Place
from gpusolve.verify.index import InstanceIndex
from gpusolve_kernels.basis.visits import DUE
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import columns

TRIPS = {rules.RELOADS, rules.UNLOADING}
CARGO = {rules.PICKUPS, rules.SHIPMENTS, *TRIPS}
TIMED = {rules.SEVERAL_WINDOWS, rules.RELEASES, rules.BREAKS, rules.REPLANNING, rules.TRAFFIC, rules.RIDES}
TIMED |= {rules.RESTS}


def needs_rules(index: InstanceIndex) -> bool:
    """Whether the kernels must know of any rule. Parts of orders that take no time are just customers."""
    if index.rules == [rules.SPLITS]:
        return any(each.splittable and has_work(each) for each in index.instance.customers)
    return bool(index.rules)


def _flags(problem: Problem, index: InstanceIndex) -> Unchecked:
    used = set(index.rules)
    has_releases = bool(used & {rules.RELEASES, rules.REPLANNING})
    # The summaries leave out breaks, and the waiting that comes of several windows, releases or set-ups.
    waiting_counts = problem.has_max_duration and bool(used & (TIMED | TRIPS | {rules.SETUPS, rules.SPLITS}))
    is_rough = rules.SEVERAL_WINDOWS in used and (problem.has_fuel or has_releases)
    vehicles = columns(problem.vehicles)
    is_rough |= rules.TRAFFIC in used and bool(np.isfinite(vehicles["max_driving"]).any())
    reload_depots = problem.reload_depots[vehicles["reloads"] + vehicles["unloads_last"] > 0]
    reloads_close = bool(np.isfinite(problem.depot_hours[reload_depots, DUE]).any())
    all_are_priced = problem.prices_insertions or waiting_counts or is_rough
    return {
        "needs_schedule": True,
        "has_times": problem.has_times or bool(used & TIMED) or reloads_close,
        "prices_insertions": all_are_priced or bool(used & {rules.BREAKS, rules.RESTS}),
        "has_optional": bool(used & {rules.OPTIONAL, rules.REPLANNING, rules.TARIFF, rules.ALTERNATIVES}),
        "has_alternatives": rules.ALTERNATIVES in used,
        "has_profiles": rules.PROFILES in used,
        "has_tariff": rules.TARIFF in used,
        "has_reloads": bool(used & TRIPS),
        "has_unloading": bool(vehicles["unloads_last"].any()),
        "has_depot_choice": problem.reload_depots.shape[1] > 1,
        "has_shipments": rules.SHIPMENTS in used,
        "has_traffic": rules.TRAFFIC in used,
        "has_backhauls": rules.BACKHAULS in used,
        "has_releases": has_releases,
        "has_limits": rules.LIMITS in used,
        "has_rests": rules.RESTS in used,
        "has_promises": rules.REPLANNING in used,
    }


def with_rules(
    problem: Problem,
    index: InstanceIndex,
    places: Sequence[Place],
    node_of: Mapping[str, int],
    loads: Loads,
    origin: float,
) -> Problem:
    """A problem with the data of the rules in use. This also fills in the rest of the problem's own records."""
    instance = index.instance
    used = set(index.rules)
    vehicles = columns(problem.vehicles)
    kinds, vehicles["kind"] = np.unique([vehicle.kind for vehicle in instance.vehicles], return_inverse=True)
    vehicles["breaks"] = [len(vehicle.breaks) for vehicle in instance.vehicles]
    vehicles["first_break"] = np.cumsum(vehicles["breaks"]) - vehicles["breaks"]

    fields = _flags(problem, index) | orders.order_fields(index, places, node_of, origin, problem.node_count)
    fields["most_reloads"] = int((vehicles["reloads"] + vehicles["unloads_last"]).max())
    fields["now"] = -math.inf if instance.now is None else instance.now - origin
    if used & CARGO or any(rule.max_loads for vehicle in instance.vehicles for rule in vehicle.breaks):
        fields |= orders.cargo_fields(index, places, loads)
    if used & {rules.SKILLS, rules.LOCKS, rules.REPLANNING}:
        fields |= orders.skill_fields(index, places)
    if rules.SEVERAL_WINDOWS in used:
        fields |= orders.window_fields(places, origin)
    if rules.RIDES in used:
        fields |= orders.ride_fields(places)
    if rules.GOODS in used:
        fields |= orders.goods_fields(index, places)
    if rules.TIES in used:
        fields |= tie_fields(index, node_of, len(places))
    if used & {rules.BALANCE, rules.LONGEST}:
        fields |= orders.balance_fields(index, places)
    if rules.BREAKS in used:
        fields |= break_fields(instance.vehicles, loads, origin)
    if rules.BATTERIES in used:
        fields |= battery_fields(problem, index, places)
    if rules.HILLS in used:
        fields |= {"has_hills": True, "elevations": np.array([place.elevation or 0.0 for place in places], float)}
    has_parts = len(node_of) + 1 < len(places)
    if rules.SETUPS in used or has_parts:
        fields |= orders.setup_fields(places, kinds.tolist())
        first = problem.first_customer
        columns(problem.nodes)["service"][first:] = fields["services"][first:].min(axis=1)
    if has_parts:
        fields |= orders.split_fields(fields["orders"], problem.nodes, places, node_of)
    return replace(problem, **fields)
