"""What makes an instance valid. Every fault is collected, so that one message can name them all."""

from collections.abc import Iterator
from dataclasses import asdict
from numbers import Integral
from typing import Any

import numpy as np

from gpusolve.model import limits
from gpusolve.model.checks import (
    Problems,
    check_amounts,
    check_choice,
    check_matrix,
    check_times,
    is_number,
    not_a_number,
)
from gpusolve.model.combinations import unsupported
from gpusolve.model.contents import Contents
from gpusolve.model.day_validation import day_faults
from gpusolve.model.errors import Fault, InputError, suggest
from gpusolve.model.places import Customer, Depot, Place, Station
from gpusolve.model.traffic import Traffic, problems_of
from gpusolve.model.vehicles import BATTERY_FIELDS, Vehicle

FASTEST_ROAD_MPS = 100.0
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
PLAIN_NUMBERS = frozenset([int, float])


def _position(place: Place, axes: tuple[str, ...]) -> Problems:
    for axis in ("lon", "lat", "x", "y"):
        value = getattr(place, axis)
        if value is None and axis in axes:
            yield axis, "is missing"
        elif value is not None and axis not in axes:
            yield axis, f"is given, but the first depot has {' and '.join(axes) or 'no coordinates'}"
        elif value is not None and not is_number(value):
            yield axis, not_a_number(value)
    if place.lon is not None and place.lat is not None and is_number(place.lon) and is_number(place.lat):
        if abs(place.lat) > 90:
            swapped = f"; longitude {place.lon:g} and latitude {place.lat:g} may be swapped" * (abs(place.lon) <= 90)
            yield "lat", f"must be between -90 and 90, not {place.lat:g}{swapped}"
        if abs(place.lon) > 180:
            yield "lon", f"must be between -180 and 180, not {place.lon:g}"


def _demand(customer: Customer) -> Problems:
    yield from check_amounts(customer, ("demand", "volume", "service", "deviation"))
    if customer.distribution not in (None, "normal", "poisson"):
        yield "distribution", f"{customer.distribution!r} is unknown; the choices are normal, poisson"
    elif customer.deviation and customer.distribution != "normal":
        yield "deviation", "needs the distribution 'normal'"


def _is_text_by_text(details: object) -> bool:
    return isinstance(details, dict) and all(isinstance(text, str) for pair in details.items() for text in pair)


def _place(place: Place, axes: tuple[str, ...], metric: bool) -> Problems:
    if not isinstance(place.id, str) or not place.id:
        yield "id", f"must be text that is not empty, not {place.id!r}"
    if place.details is not None and not _is_text_by_text(place.details):
        yield "details", f"must be a dict of text, not {place.details!r:.60}"
    yield from _position(place, axes)
    if isinstance(place, Depot | Customer | Station):
        yield from check_times("window", place.window, 2, metric)
    if isinstance(place, Customer):
        yield from _demand(place)
        yield from check_times("soft_window", place.soft_window, 4, metric)
    if isinstance(place, Station):
        yield from check_amounts(place, ("refuel_time", "price"))
        yield from check_amounts(place, ("charging_kw",), positive=True)


def is_plainly_valid(place: Place, axes: tuple[str, ...]) -> bool:
    """A quick test for the usual customer, of which there may be a million. If it fails, `_place` decides."""
    if type(place) is not Customer or not axes:
        return False
    if axes[0] == "lon":
        first, second, *others = place.lon, place.lat, place.x, place.y
    else:
        first, second, *others = place.x, place.y, place.lon, place.lat
    window: Any = (0.0, 0.0) if place.window is None else place.window
    if type(window) is not tuple or len(window) != 2:
        return False
    numbers: Any = (first, second, place.demand, place.volume, place.service, *window)
    if not PLAIN_NUMBERS.issuperset(map(type, numbers)) or not sum(map(abs, numbers)) <= limits.LARGEST_NUMBER:
        return False
    return (
        type(place.id) is str
        and place.id != ""
        and (axes[0] == "x" or (abs(numbers[0]) <= 180 and abs(numbers[1]) <= 90))
        and min(numbers[2:]) >= 0
        and window[0] <= window[1]
        and type(place.deviation) is float
        and place.deviation == 0
        and others[0] is others[1] is None
        and place.details is None
        and place.soft_window is None
        and place.distribution is None
    )


def _engine(vehicle: Vehicle) -> Problems:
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


def _vehicle(vehicle: Vehicle, instance: Contents) -> Problems:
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


def _travel(instance: Contents) -> Problems:
    travel = instance.travel
    ids = [place.id for place in instance.places]
    yield from check_choice(travel, "rounding")
    yield from check_amounts(travel, ("detour_factor", "earth_radius", "speed"), positive=True)
    if instance.units == "metric" and travel.speed != 1:
        yield "speed", "is for units that are not metric; set the vehicle's speed_kmh"
    if travel.distances is not None and travel.detour_factor != 1:
        yield "detour_factor", "applies to coordinates, and distances are given"
    if travel.optimise_speed and travel.durations is None:
        yield "optimise_speed", "applies to road durations, and none are given"
    matrices = {name: getattr(travel, name) for name in ("distances", "durations")}
    wrong = [fault for name, rows in matrices.items() if rows is not None for fault in check_matrix(rows, name, ids)]
    yield from wrong
    if not wrong and instance.units == "metric" and travel.distances is not None and travel.durations is not None:
        metres = travel.distances
        seconds = travel.durations
        rushed = (metres > FASTEST_ROAD_MPS * (seconds + 10)) & np.isfinite(metres) & ~np.eye(len(ids), dtype=bool)
        for a, b in np.argwhere(rushed)[:1]:
            yield "durations", f"{ids[a]!r} to {ids[b]!r} is {metres[a, b]:g} m in {seconds[a, b]:g} s: check the units"


def _settings(instance: Contents) -> Iterator[tuple[str, Problems]]:
    for name in ("units", "objective", "recourse"):
        yield "", check_choice(instance, name)
    yield "prices", check_choice(instance.prices, "paid_from")
    yield (
        "prices",
        check_amounts(instance.prices, ("fuel_per_litre", "wage_per_s", "co2_kg_per_litre", "carbon_per_kg")),
    )
    yield "prices", check_amounts(instance.prices, ("electricity_per_kwh", "co2_kg_per_kwh"))
    yield "travel", _travel(instance)
    if isinstance(instance.traffic, Traffic):
        has_durations = instance.travel.durations is not None and not instance.travel.optimise_speed
        metric = instance.units == "metric"
        yield from problems_of(instance.traffic, len(instance.places), metric=metric, has_durations=has_durations)
    elif instance.traffic is not None:
        yield "", iter([("traffic", "must be a Traffic object")])


def _faults(instance: Contents) -> Iterator[Fault]:
    first = instance.depots[0]
    metric = instance.units == "metric"
    given = [axes for axes in (("lon", "lat"), ("x", "y")) if any(getattr(first, axis) is not None for axis in axes)]
    if not given and instance.travel.distances is None:
        yield Fault("needs lon and lat, or x and y, as there is no distance matrix", "depots[0]", section="depots")
        return
    axes = given[0] if given else ()
    seen: set[str] = set()
    for section in ("depots", "customers", "stations"):
        for index, place in enumerate(getattr(instance, section)):
            problems = [] if is_plainly_valid(place, axes) else list(_place(place, axes, metric))
            if str(place.id) in seen:
                problems.append(("id", f"{place.id!r} is used twice"))
            seen.add(str(place.id))
            for name, problem in problems:
                yield Fault(problem, f"{section}[{index}] (id {place.id})", name, section, index)
    for index, vehicle in enumerate(instance.vehicles):
        problems = list(_vehicle(vehicle, instance))
        if any(other.name == vehicle.name for other in instance.vehicles[:index]):
            problems.append(("name", f"{vehicle.name!r} is used twice"))
        for name, problem in problems:
            yield Fault(problem, f"vehicles[{index}] ({vehicle.name})", name, "vehicles", index)
    for where, found in _settings(instance):
        yield from (Fault(problem, where, name) for name, problem in found)


def validate(instance: Contents) -> None:
    for section, kind in (("depots", Depot), ("customers", Customer), ("stations", Station), ("vehicles", Vehicle)):
        if not all(isinstance(entry, kind) for entry in getattr(instance, section)):
            raise InputError(f"{section} must hold only {kind.__name__} objects")
    if not instance.depots or not instance.vehicles:
        raise InputError("an instance needs at least one depot and one type of vehicle")
    tabulated = instance.travel.distances is not None or instance.travel.durations is not None
    tabulated |= bool(instance.profiles)
    limits.at_most(len(instance.places), limits.TABLE_PLACES if tabulated else limits.PLACES, "places")
    limits.at_most(len(instance.stations), limits.STATIONS, "stations")
    limits.at_most(len(instance.vehicles), limits.VEHICLE_TYPES, "vehicle types")
    faults = list(_faults(instance)) or day_faults(instance) or list(unsupported(instance))
    if faults:
        raise InputError(faults)
