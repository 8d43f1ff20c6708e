"""The defaults that a plan rests on, each with the option that sets it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from gpusolve.model.errors import suggest
from gpusolve.model.instance import Instance
from gpusolve.model.prices import Prices
from gpusolve.model.result import Plan
from gpusolve.model.terms import speed_limits
from gpusolve.model.travel import DETOUR_FACTOR
from gpusolve.model.vehicles import PAYLOAD_KG, Vehicle

USUAL_VEHICLE = Vehicle()
USUAL_PRICES = Prices()


def _of_vehicles(instance: Instance) -> Iterator[str]:
    vehicles = instance.vehicles
    is_light = any((each.preset, each.engine) == (USUAL_VEHICLE.preset, USUAL_VEHICLE.engine) for each in vehicles)
    if is_light and "preset" not in instance.stated:
        yield "Vehicle: a light truck, of 3,500 kg when empty (--vehicle, or --fleet)"
    if payloads := {PAYLOAD_KG[each.preset] for each in vehicles if each.capacity is None}:
        yield f"Capacity: {' or '.join(f'{kg:,.0f}' for kg in sorted(payloads))} kg (--capacity)"
    if any(each.count is None for each in vehicles):
        yield "Vehicles: as many as are needed (--vehicles)"
    for each in vehicles:
        ends = [window[1] for window in (each.shift, instance.depot_of(each).window) if window]
        if each.max_duration is None and all(end is None for end in ends):
            yield "Working hours: none apply, so a route may run day and night (--hours 08:00-18:00, or --max-hours)"
            break
    is_free = any(speed_limits(replace(each, speed_factor=1.0))[1] == USUAL_VEHICLE.max_speed_kmh for each in vehicles)
    if is_free and instance.travel.durations is None and "speed" not in instance.stated:
        yield f"Speed limit: {USUAL_VEHICLE.max_speed_kmh:.0f} km/h everywhere, in town too (--max-speed, or --roads)"


def _of_prices(instance: Instance) -> Iterator[str]:
    prices = instance.prices
    burns_fuel = not all(vehicle.is_electric for vehicle in instance.vehicles)
    if burns_fuel and prices.fuel_per_litre == USUAL_PRICES.fuel_per_litre and "fuel" not in instance.stated:
        yield f"Fuel price: {prices.fuel_per_litre:.2f} a litre (--fuel-price)"
    is_paid = any(vehicle.wage_per_s is None for vehicle in instance.vehicles)
    if is_paid and prices.wage_per_s == USUAL_PRICES.wage_per_s and "wage" not in instance.stated:
        yield f"Wage: {3600 * prices.wage_per_s:.2f} an hour (--wage)"
    if prices.currency == USUAL_PRICES.currency and "currency" not in instance.stated:
        yield f"Currency: {prices.currency} (--currency)"


def _of_batteries(instance: Instance) -> Iterator[str]:
    prices = instance.prices
    if any(each.is_electric and not each.reserve for each in instance.vehicles) and "reserve" not in instance.stated:
        yield "Battery reserve: none, so a vehicle may arrive empty (--reserve)"
    if prices.electricity_per_kwh == USUAL_PRICES.electricity_per_kwh and "electricity" not in instance.stated:
        yield f"Electricity price: {prices.electricity_per_kwh:.2f} a kWh (--electricity-price)"
    if prices.co2_kg_per_kwh == USUAL_PRICES.co2_kg_per_kwh and not (prices.grid or "grid" in instance.stated):
        yield f"CO2 of electricity: {prices.co2_kg_per_kwh:g} kg a kWh, as in China's grid (--grid, or --grid-co2)"


def assumed(instance: Instance) -> Iterator[str]:
    """The defaults that a result rests on.

    A benchmark without metric units assumes nothing, and nor does a VROOM request that has its durations.
    """
    if instance.units != "metric" or (instance.objective == "vroom" and instance.travel.durations is not None):
        return
    yield from _of_vehicles(instance)
    yield from _of_prices(instance)
    if instance.has_batteries:
        yield from _of_batteries(instance)
    travel = instance.travel
    if travel.distances is None and travel.detour_factor in (1, DETOUR_FACTOR) and "detour" not in instance.stated:
        yield f"Detour factor: roads are {travel.detour_factor:g} times the straight line (--detour-factor, or --roads)"
    if not instance.has_hills:
        yield "Flat roads: no place has an elevation, so no climb costs energy (a column of elevations)"


def reused(instance: Instance, plan: Plan) -> Iterator[str]:
    """Warnings of a vehicle that may exist only once, and has several routes."""
    routes = Counter(route.vehicle for route in plan.routes)
    for vehicle in instance.vehicles:
        if vehicle.uncounted and vehicle.count is None and routes[vehicle.name] > 1:
            yield (
                f"{vehicle.name!r} drives {routes[vehicle.name]} routes at once: with no count, plate, vehicle id or "
                "driver, its row in the fleet sheet is an unlimited type; if it is one vehicle, give --vehicles 1"
            )


def absent_goods(instance: Instance) -> Iterator[str]:
    """Warnings of incompatible goods that no order has, as one may be misspelt."""
    present = {customer.goods for customer in instance.customers if customer.goods} if instance.incompatible else set()
    for kind in dict.fromkeys(kind for pair in instance.incompatible for kind in pair if kind not in present):
        yield (
            f"{kind!r} is listed as incompatible, and no order has such goods"
            + f"; {suggest(kind, sorted(present))}" * bool(present)
        )
