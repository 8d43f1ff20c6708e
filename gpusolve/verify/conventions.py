"""The conventions that an instance is priced under, in words."""

from gpusolve.model.instance import Instance

ROUNDINGS = {
    "none": "unrounded",
    "nearest": "rounded to the nearest whole number",
    "truncate": "truncated to one decimal",
    "up": "rounded up to a whole number",
    "down": "rounded down to a whole number",
}


def _source(instance: Instance) -> str:
    if instance.travel.distances is not None:
        return "from a matrix"
    return "great circles" if instance.depots[0].lon is not None else "Euclidean"


def describe(instance: Instance) -> str:
    travel = instance.travel
    kinds = {vehicle.open for vehicle in instance.vehicles}
    source = _source(instance)
    source += f" times {travel.detour_factor:g}" * (travel.detour_factor != 1)
    parts = [
        f"Routes are {' and '.join('open' if kind else 'closed' for kind in sorted(kinds))}",
        f"Distances are {source}, {ROUNDINGS[travel.rounding]}",
    ]
    if travel.durations is not None:
        parts.append(f"Legs take {'at least ' * travel.optimise_speed}their road durations")
    if instance.traffic is not None:
        parts.append(f"Traffic changes the highest speeds in {len(instance.traffic.periods)} periods")
    if instance.units == "metric":
        prices = instance.prices
        parts.append(
            f"Fuel is {prices.fuel_per_litre:g} {prices.currency} a litre, and the wage "
            f"{3600 * prices.wage_per_s:.6g} an hour from the {prices.paid_from}"
        )
        if any(vehicle.paid_from_shift for vehicle in instance.vehicles):
            parts.append("A driver with paid_from_shift is paid from the start of the shift")
        if instance.has_batteries:
            has_own = any(station.price_per_kwh is not None for station in instance.stations)
            where = "unless its charger has a price of its own" if has_own else "wherever it was charged"
            parts.append(f"Each kWh that is used costs {prices.electricity_per_kwh:g}, {where}")
        parts += ["Each leg climbs or falls evenly between its two places"] * instance.has_hills
        parts += [f"A tonne of CO2 costs {1000 * prices.carbon_per_kg:.6g}"] * bool(prices.carbon_per_kg)
    return ". ".join(parts) + "."
