"""Vehicle types as kernel records: hours, limits, reloads, paces and the objective's rates."""

import math
from collections.abc import Mapping

import numpy as np

from gpusolve.encoding.orders import window_table
from gpusolve.model.fields import Unchecked
from gpusolve.model.instance import Instance
from gpusolve.model.terms import Terms, ideal_pace, speed_rates
from gpusolve.model.vehicles import FuelRates
from gpusolve_kernels import rows
from gpusolve_kernels.basis.problem import VehicleType

NO_STOP_LIMIT = 1 << 40


def _or_infinity(limit: float | None) -> float:
    return math.inf if limit is None else limit


def set_limits(record: VehicleType, instance: Instance, terms: Terms, origin: float, most_routes: int) -> None:
    customers = instance.customers
    vehicle = terms.vehicle
    count = vehicle.count
    record.count = most_routes if count is None else min(count, most_routes)
    record.opens = terms.opens - origin
    record.closes = terms.closes - origin
    record.leaves_after, record.ends_before = -math.inf, math.inf
    record.max_duration = terms.max_duration
    record.max_stops = NO_STOP_LIMIT if vehicle.max_stops is None else vehicle.max_stops
    record.max_distance = _or_infinity(vehicle.max_distance)
    record.max_driving = _or_infinity(vehicle.max_driving)
    record.rest_length = vehicle.rest.duration if vehicle.rest else 0.0
    record.rest_driving, record.rest_work = vehicle.rest.limits if vehicle.rest else (math.inf, math.inf)
    record.energy_capacity = terms.tank
    record.counts_energy = terms.tank_in_litres
    record.capacity = terms.capacity
    if terms.capacity == math.inf and instance.is_uncertain:
        # The arithmetic of refills needs a number, and no day's demand comes near this one.
        record.capacity = 1e3 * (sum(each.demand for each in customers) + sum(each.deviation for each in customers) + 1)


def set_reloads(record: VehicleType, terms: Terms) -> None:
    record.reloads = terms.vehicle.reloads
    record.reload_choices = len(terms.reload_depots)
    record.reload_time = terms.vehicle.reload_time
    record.unloads_last = terms.unloads_last


def depot_fields(instance: Instance, origin: float) -> Unchecked:
    """Where each vehicle type may reload, and when each depot is open for that."""
    node_of = {depot.id: node for node, depot in enumerate(instance.depots, 1)}
    choices = [np.array([node_of[name] for name in instance.reload_depots_of(each)]) for each in instance.vehicles]
    hours = window_table([[], *([depot.window] if depot.window else [] for depot in instance.depots)], origin)
    return {"reload_depots": rows.stack(choices), "depot_hours": np.ascontiguousarray(hours[:, 0])}


def set_progress(record: VehicleType, terms: Terms, depot_nodes: Mapping[str, int]) -> None:
    """Record the stops that it has done. If there are any, it has left at its opening, which must be set already."""
    at_depots = [name in depot_nodes for name in terms.vehicle.done]
    record.done = at_depots.count(False)
    record.resumes_at_depot = bool(at_depots) and at_depots[-1]
    record.leaves_by = record.opens if at_depots else math.inf


def set_paces(record: VehicleType, instance: Instance, terms: Terms) -> None:
    record.slowness = 1 / terms.vehicle.speed_factor
    record.top_pace, record.cruise_pace, record.slow_pace = terms.paces
    record.start_pace = record.cruise_pace
    record.paid_from_opening = terms.paid_from is not None
    if instance.is_uncertain:
        record.top_pace = record.slow_pace = record.cruise_pace
    elif record.paid_from_opening and terms.fuel is not None and record.top_pace > 0:
        # Time before the first window is paid for anyway, so a route starts at the speed that is best for fuel.
        rates = speed_rates(terms.money, terms.counted)
        cruise = ideal_pace(terms.fuel, rates.per_energy, rates.per_second)
        thrifty = ideal_pace(terms.fuel)
        if cruise > 0:
            record.start_pace = max(thrifty, record.top_pace)
            record.end_speed_up = cruise**-3 - thrifty**-3


def _moving_energy(fuel: FuelRates, pace: float) -> float:
    """The energy for engine and drag, per metre."""
    pace = pace or ideal_pace(fuel)
    return fuel.engine * pace + fuel.drag / pace**2


def set_costs(record: VehicleType, instance: Instance, terms: Terms) -> None:
    """Set what the vehicle costs and uses. The paces must be set already."""
    record.fixed_cost, record.per_energy, record.per_second, record.per_distance = terms.counted
    record.per_driving, record.per_work = terms.tariff or (0.0, 0.0)
    record.fixed_cost += record.per_work * sum(rule.duration for rule in terms.vehicle.breaks if not rule.when_due)
    record.paid_ahead = terms.paid_ahead
    record.fixed_cost += record.per_second * terms.paid_ahead
    record.minds_waiting = terms.paid_from is None and (record.per_second > 0 or instance.balance == "duration")
    record.has_tolls = terms.roads.costs is not None
    record.cruise_rate = record.least_rate = record.per_distance
    fuel = terms.fuel
    if fuel is not None:
        record.engine, record.rolling, record.drag, record.curb_kg = fuel
        record.climbing, record.regain = terms.hills
        rolling = fuel.rolling * fuel.curb_kg
        record.top_energy = _moving_energy(fuel, record.top_pace)
        record.cruise_rate += record.per_energy * (_moving_energy(fuel, record.cruise_pace) + rolling)
        record.least_rate += record.per_energy * (_moving_energy(fuel, record.slow_pace) + rolling)
