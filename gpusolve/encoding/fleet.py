"""Vehicle types as kernel records: limits, paces and the objective's weights."""

import math
from typing import NamedTuple

from gpusolve.model.instance import Instance
from gpusolve.model.vehicles import KMH_PER_MPS, PAYLOAD_KG, FuelRates, Vehicle
from gpusolve_kernels.problem import VehicleType


class Weights(NamedTuple):
    fixed: float = 0.0
    per_litre: float = 0.0
    per_second: float = 0.0
    per_distance: float = 0.0


def money(instance: Instance, vehicle: Vehicle) -> Weights:
    """What things cost. Without metric units, a unit of distance costs one."""
    if instance.units != "metric":
        return Weights(fixed=vehicle.fixed_cost, per_distance=1.0)
    wage = instance.prices.wage_per_s if vehicle.wage_per_s is None else vehicle.wage_per_s
    return Weights(vehicle.fixed_cost, instance.prices.fuel_per_litre, wage, vehicle.cost_per_km / 1000)


def weights(instance: Instance, vehicle: Vehicle) -> Weights:
    """What the objective counts."""
    prices = money(instance, vehicle)
    partial = {
        "cost": prices,
        "fuel": Weights(per_litre=prices.per_litre),
        "wage": Weights(per_second=prices.per_second),
    }
    return partial.get(instance.objective, Weights(per_distance=1.0))


def working_hours(instance: Instance, vehicle: Vehicle, earliest: float) -> tuple[float, float]:
    """When a route may start and must end. It starts from `earliest` if neither depot nor shift says."""
    depot = instance.depot_of(vehicle).window
    opens = [window[0] for window in (depot, vehicle.shift) if window is not None]
    closing = (vehicle.shift, None if vehicle.open else depot)
    closes = [window[1] for window in closing if window is not None and window[1] is not None]
    return max(opens, default=earliest), min(closes, default=math.inf)


def _ideal_pace(fuel: FuelRates, prices: Weights, wage: float) -> float:
    """Where saving a second costs as much in drag as it saves in engine friction and `wage`."""
    if prices.per_litre == 0:
        return 0.0 if wage else (2 * fuel.drag / fuel.engine) ** (1 / 3)
    return (2 * fuel.drag / (fuel.engine + wage / prices.per_litre)) ** (1 / 3)


def set_paces(record: VehicleType, instance: Instance, vehicle: Vehicle) -> None:
    """Speeds serve the objective. Under one that does not depend on them, they serve the cost."""
    travel = instance.travel
    if travel.durations is not None and not travel.optimise_speed:
        return  # Every pace is zero, so each leg takes its road's duration.
    if instance.units != "metric":
        record.top_pace = record.cruise_pace = record.slow_pace = record.start_pace = 1 / travel.speed
        return
    fuel = vehicle.fuel_rates()
    prices = weights(instance, vehicle)
    prices = prices if prices.per_litre or prices.per_second else money(instance, vehicle)
    top = KMH_PER_MPS / (vehicle.speed_kmh or vehicle.max_speed_kmh)
    slowest = KMH_PER_MPS / (vehicle.speed_kmh or vehicle.min_speed_kmh)
    cruise = _ideal_pace(fuel, prices, prices.per_second)
    thrifty = _ideal_pace(fuel, prices, 0.0)
    record.top_pace = top
    record.cruise_pace, record.slow_pace = (min(max(pace, top), slowest) for pace in (cruise, thrifty))
    record.start_pace = record.cruise_pace
    if instance.is_uncertain:
        record.top_pace = record.slow_pace = record.cruise_pace
    elif record.paid_from_opening and cruise > 0:
        record.start_pace = max(thrifty, top)
        record.end_haste = cruise**-3 - thrifty**-3


def set_limits(record: VehicleType, instance: Instance, vehicle: Vehicle) -> None:
    def limit(value: float | None, otherwise: float = math.inf) -> float:
        return otherwise if value is None else value

    customers = len(instance.customers)
    record.count = customers if vehicle.count is None else min(vehicle.count, customers)
    record.capacity = limit(vehicle.capacity, PAYLOAD_KG[vehicle.preset] if instance.units == "metric" else math.inf)
    record.volume = limit(vehicle.volume)
    record.max_duration = limit(vehicle.max_duration)
    record.tank = limit(vehicle.tank_litres, limit(vehicle.range))
    record.tank_in_litres = vehicle.tank_litres is not None
    record.load_limit = record.capacity
    if instance.is_uncertain:
        demands = [customer.demand for customer in instance.customers]
        if record.capacity == math.inf:
            record.capacity = record.load_limit = 1e3 * (
                sum(demands) + sum(c.deviation for c in instance.customers) + 1
            )
        if instance.recourse == "restock":
            # No rule, only a bound for the search: past a second load, another vehicle does as well.
            is_free = vehicle.count is None and not vehicle.fixed_cost
            record.load_limit = max(2 * record.capacity, max(demands) + record.capacity) if is_free else math.inf


def set_costs(record: VehicleType, instance: Instance, vehicle: Vehicle) -> None:
    record.fixed_cost, record.per_litre, record.per_second, record.per_distance = weights(instance, vehicle)
    record.cruise_rate = record.least_rate = record.per_distance
    if instance.units == "metric":
        fuel = vehicle.fuel_rates()
        record.engine, record.rolling, record.drag, record.curb_kg = fuel

        def moving(pace: float) -> float:
            pace = pace or _ideal_pace(fuel, Weights(), 0.0)
            return fuel.engine * pace + fuel.drag / pace**2

        record.top_litres = moving(record.top_pace)
        record.cruise_rate += record.per_litre * (moving(record.cruise_pace) + fuel.rolling * fuel.curb_kg)
        record.least_rate += record.per_litre * (moving(record.slow_pace) + fuel.rolling * fuel.curb_kg)
