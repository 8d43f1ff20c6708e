"""What makes a vehicle's own fields valid."""

from collections.abc import Iterator
from dataclasses import asdict
from numbers import Integral

from gpusolve.model import limits
from gpusolve.model.checks import (
    Problems,
    check_amounts,
    check_choice,
    check_curve,
    check_flags,
    check_labels,
    check_names,
    check_table,
    check_times,
    check_whole,
    is_number,
    not_a_number,
)
from gpusolve.model.contents import Contents
from gpusolve.model.errors import suggest
from gpusolve.model.fuels import FUELS
from gpusolve.model.vehicles import BATTERY_FIELDS, Break, RestRule, Vehicle

LORRY_RANGES = {  # Beyond these, a value is in another unit.
    **dict.fromkeys(("gross_weight", "axle_load"), (100, 500_000, "kg")),
    **dict.fromkeys(("height", "width"), (0.5, 10, "metres")),
    "length": (1, 60, "metres"),
}
METRIC_ONLY = (
    "cost_per_km",
    "wage_per_s",
    "tank_litres",
    "preset",
    "engine",
    "speed_kmh",
    "min_speed_kmh",
    "max_speed_kmh",
    "auxiliary_kw",
    "fuel",
    "recuperation",
)
COMBUSTION = (
    "friction_kj_per_rev_litre",
    "revs_per_s",
    "displacement_litres",
    "engine_efficiency",
    "fuel_air_ratio",
    "heating_kj_per_g",
    "fuel_g_per_litre",
)
PLAIN_VEHICLE = Vehicle()


def _engine(vehicle: Vehicle) -> Problems:
    if vehicle.fuel not in list(FUELS):
        yield "fuel", f"{vehicle.fuel!r} is unknown; {suggest(str(vehicle.fuel), filter(None, FUELS))}"
    signed = ("acceleration_mps2", "road_angle_degrees")
    may_be_zero = ("curb_kg", "rolling_resistance")
    for name, value in asdict(vehicle.engine).items():
        if name not in signed:
            yield from check_amounts(vehicle.engine, [name], positive=name not in may_be_zero)
        elif value is not None and not is_number(value):
            yield name, not_a_number(value)


def _battery(vehicle: Vehicle, metric: bool) -> Problems:
    if not vehicle.is_electric:
        given = (name for name in BATTERY_FIELDS if getattr(vehicle, name) != getattr(PLAIN_VEHICLE, name))
        yield from ((name, "is for an electric vehicle; give battery_kwh, or an electric preset") for name in given)
        return
    yield from check_amounts(vehicle, ("battery_kwh", "charging_kw", "auxiliary_kw", "kwh_per_distance"), positive=True)
    yield from check_curve(vehicle.charging_curve)
    if vehicle.recuperation is not None and not (is_number(vehicle.recuperation) and 0 <= vehicle.recuperation <= 1):
        yield "recuperation", f"must be a share from 0 to 1, such as 0.6, not {vehicle.recuperation!r}"
    if vehicle.fuel is not None:
        yield "fuel", "is for a vehicle that burns fuel, and this one is electric"
    shares = {name: getattr(vehicle, name) for name in ("start_level", "reserve")}
    wrong = [name for name, share in shares.items() if not (is_number(share) and 0 <= share <= 1)]
    for name in wrong:
        yield name, f"must be a share of the battery from 0 to 1, such as 0.2 for 20%, not {shares[name]!r}"
    if not wrong and (vehicle.reserve > vehicle.start_level or vehicle.reserve == 1):
        yield (
            "reserve",
            f"{vehicle.reserve:g} leaves nothing to drive on, with a start_level of {vehicle.start_level:g}",
        )
    for name in ("range", "tank_litres"):
        if getattr(vehicle, name) is not None:
            yield name, "is not for an electric vehicle, whose range follows from battery_kwh"
    for name in COMBUSTION:
        if getattr(vehicle.engine, name) is not None:
            yield name, "is of a combustion engine, and this vehicle is electric"
    if metric and vehicle.kwh_per_distance != 1:
        yield (
            "kwh_per_distance",
            "is for units that are not metric; in these, energy follows from the engine's constants",
        )


def _rest(rule: object) -> Iterator[str]:
    if not isinstance(rule, RestRule):
        yield f"must be a RestRule object, not {rule!r:.60}"
        return
    problems = list(check_amounts(rule, ("after_driving", "after_work"), positive=True))
    if not (is_number(rule.duration) and rule.duration > 0):
        problems.append(("duration", f"must be a number above zero, not {rule.duration!r}"))
    yield from (f"{name} {problem}" for name, problem in problems)
    if rule.after_driving is None and rule.after_work is None:
        yield "needs after_driving or after_work"


def _duties(vehicle: Vehicle, metric: bool) -> Problems:
    """Check its limits, tariff, reloads, breaks and promises."""
    yield from check_amounts(vehicle, ("reload_time", "max_distance", "max_driving", "cost_per_distance"))
    yield from check_amounts(vehicle, ("cost_per_driving_hour", "cost_per_service_hour", "cost_per_time", "departed"))
    yield from check_amounts(vehicle, ("speed_factor",), positive=True)
    yield from check_table(vehicle, "capacities")
    yield from check_whole(vehicle, "reloads", limits.RELOADS)
    yield from check_whole(vehicle, "max_stops")
    yield from check_names(vehicle, "skills", "done", "promised", "aboard", "reload_depots")
    yield from check_labels(vehicle, "driver")
    yield from check_flags(vehicle, "paid_from_shift", "end_empty")
    if vehicle.departed is not None and not vehicle.done:
        yield "departed", "is given, but the vehicle has no done stops"
    if vehicle.reload_depots and vehicle.reload_depot is not None:
        yield "reload_depots", "give either this or reload_depot, not both"
    if vehicle.rest is not None:
        yield from (("rest", problem) for problem in _rest(vehicle.rest))
    if not (isinstance(vehicle.breaks, tuple) and all(isinstance(each, Break) for each in vehicle.breaks)):
        yield "breaks", "must hold only Break objects"
    if not (isinstance(vehicle.numbers, tuple) and all(type(each) is int and each > 0 for each in vehicle.numbers)):
        yield "numbers", f"must be whole numbers from 1, not {vehicle.numbers!r:.60}"
    if metric and vehicle.cost_per_distance != 1:
        yield "cost_per_distance", "is for units that are not metric; set cost_per_km"
    if metric and vehicle.cost_per_time:
        yield "cost_per_time", "is for units that are not metric; set wage_per_s"
    if vehicle.open and vehicle.end is not None:
        yield "end", "is given, but the route is open"


def problems_of_vehicle(vehicle: Vehicle, instance: Contents) -> Problems:
    metric = instance.units == "metric"
    depots = [depot.id for depot in instance.depots]
    numbers = [
        *check_choice(vehicle, "preset"),
        *_engine(vehicle),
        *_battery(vehicle, metric),
        *check_amounts(vehicle, ("fixed_cost", "cost_per_km", "wage_per_s", "max_duration")),
        *check_amounts(vehicle, ("capacity", "volume")),
        *check_amounts(vehicle, ("range", "tank_litres", *LORRY_RANGES), positive=True),
        *check_amounts(vehicle, ("min_speed_kmh", "max_speed_kmh", "speed_kmh"), positive=True),
        *check_times("shift", vehicle.shift, 2, metric),
    ]
    yield from numbers
    if vehicle.count is not None and not (isinstance(vehicle.count, Integral) and vehicle.count >= 0):
        yield "count", f"must be a whole number, zero or more, not {vehicle.count!r}"
    if vehicle.depot is not None and vehicle.depot not in depots:
        yield "depot", f"there is no depot {vehicle.depot!r}; {suggest(str(vehicle.depot), map(str, depots))}"
    if vehicle.depot is None and len(depots) > 1:
        yield "depot", "is missing, and there are several depots"
    if vehicle.range is not None and vehicle.tank_litres is not None:
        yield "tank_litres", "give either this or range, not both"
    for name, (least, most, unit) in LORRY_RANGES.items():
        if not numbers and not least <= (getattr(vehicle, name) or least) <= most:
            yield name, f"must be from {least:,g} to {most:,g} {unit}, not {getattr(vehicle, name):g}"
    if not numbers and vehicle.min_speed_kmh > vehicle.max_speed_kmh:
        yield "min_speed_kmh", f"{vehicle.min_speed_kmh:g} is above max_speed_kmh, {vehicle.max_speed_kmh:g}"
    if not numbers and vehicle.fuel_rates().rolling < 0:
        yield "engine", "the road angle and acceleration would make fuel use negative"
    for name in METRIC_ONLY:
        if not metric and getattr(vehicle, name) != getattr(PLAIN_VEHICLE, name):
            yield name, f"needs metric units, and this instance's are {instance.units}"
    yield from _duties(vehicle, metric)
