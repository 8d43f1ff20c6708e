"""gpusolve's own formats, for instances and results. Both are their dataclasses, written out.

Version 2 adds pickups, breaks, skills and other rules.
Version 3 adds batteries, traffic, carbon, and a route's geometry.
Version 4 adds drivers, the rules from ride times on, a vehicle's weight and size, and forced times at a route's ends.
It also has slots, a result's changes, hills, fuels, charging curves and prices, dates, and emissions by order.
A file is written in the earliest version that has its fields, so that as many releases as can will open it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from itertools import accumulate, chain

import numpy as np

from gpusolve.formats.io.documents import adapter, build_long, without_header
from gpusolve.formats.io.dumping import Lines, json_parts, plain
from gpusolve.formats.io.flat import lines_of, read_columns
from gpusolve.model import limits
from gpusolve.model.bulk import MANY, made
from gpusolve.model.contents import Contents
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.instance import Instance
from gpusolve.model.places import Customer, Place, Station
from gpusolve.model.prices import Prices
from gpusolve.model.result import Result, Route, Site, Stop
from gpusolve.model.stop_table import NUMBERS, StopTable, stop_values, table_of
from gpusolve.model.vehicles import Vehicle
from gpusolve.streets.lines import is_line

INSTANCE_FORMAT = "gpusolve-instance"
INSTANCE_VERSION = 4
RESULT_FORMAT = "gpusolve-result"
RESULT_VERSION = 4
BATCH_ROUTES = 100
LONG_FIELDS = ("violations", "unserved", "routes", "front", "history", "places")

# What version 3 adds, beside whole fields.
NEW_OBJECTIVES = ("co2", "duration")
NEW_PRICES = frozenset(["carbon_per_kg", "electricity_per_kwh", "co2_kg_per_kwh"])
NEW_TOPICS = frozenset(["electricity", "grid", "reserve"])

# And version 4.
PRESETS_OF_4 = ("diesel-van", "cargo-bike")
OBJECTIVES_OF_4 = ("longest-route", "travel-time")

# The last field of version 1, in each class that has gained some.
LAST_OF_VERSION_1 = {Place: "details", Customer: "excluded", Vehicle: "uncounted", Instance: "travel"}
LAST_OF_VERSION_3 = {
    Customer: "setup_by_kind",
    Station: "charging_kw",
    Vehicle: "kwh_per_distance",
    Prices: "co2_kg_per_kwh",
    Instance: "traffic",
}


def _added_fields(kind: type, last_of_version: Mapping[type, str] = LAST_OF_VERSION_1) -> set[str]:
    names = [entry.name for entry in fields(kind)]
    return set(names[names.index(last_of_version[kind]) + 1 :])


def _needs_version_4(instance: Instance, values: Unchecked) -> bool:
    of_vehicles = _added_fields(Vehicle, LAST_OF_VERSION_3)
    return (
        instance.objective in OBJECTIVES_OF_4
        or instance.has_hills
        or any(vehicle.preset in PRESETS_OF_4 for vehicle in instance.vehicles)
        or not _added_fields(Prices, LAST_OF_VERSION_3).isdisjoint(values.get("prices", ()))
        or not all(map(_added_fields(Station, LAST_OF_VERSION_3).isdisjoint, values.get("stations", ())))
        or not _added_fields(Instance, LAST_OF_VERSION_3).isdisjoint(values)
        or not _added_fields(Customer, LAST_OF_VERSION_3).isdisjoint(instance.customer_columns.used)
        or any(not of_vehicles.isdisjoint(vehicle) for vehicle in values.get("vehicles", ()))
        or any(rule.when_due for vehicle in instance.vehicles for rule in vehicle.breaks)
        or any(route.forced_start or route.forced_end for route in instance.routes)
    )


def _needs_version_3(instance: Instance, values: Unchecked) -> bool:
    return (
        instance.objective in NEW_OBJECTIVES
        or instance.traffic is not None
        or instance.has_batteries
        or any(station.window or station.is_charger for station in instance.stations)
        or not NEW_PRICES.isdisjoint(values.get("prices", ()))
        or not NEW_TOPICS.isdisjoint(instance.stated)
    )


def _instance_version(instance: Instance, values: Unchecked) -> int:
    if _needs_version_4(instance, values):
        return 4
    if _needs_version_3(instance, values):
        return 3
    of_places = _added_fields(Place)
    of_vehicles = _added_fields(Vehicle)
    places = (place for name in ("depots", "stations") for place in values.get(name, ()))
    vehicles = values.get("vehicles", ())
    is_new = (
        values.get("objective") == "vroom"
        or not _added_fields(Instance).isdisjoint(values)
        or any(not of_places.isdisjoint(place) for place in places)
        or not instance.customer_columns.used.isdisjoint(of_places | _added_fields(Customer))
        or any(not of_vehicles.isdisjoint(each) or 0 in (each.get("capacity"), each.get("volume")) for each in vehicles)
    )
    return 2 if is_new else 1


def _result_version(result: Result) -> int:
    has_new_aim = result.balance is not None or result.objective_name in OBJECTIVES_OF_4
    is_of_a_day = result.changes is not None or any(route.driver for route in result.routes)
    has_emissions = result.factors is not None or result.totals.co2e_kg is not None or result.date is not None
    is_of_a_day |= any(rest.while_charging for route in result.routes for rest in route.breaks or ())
    if has_new_aim or has_emissions or result.has_splits or is_of_a_day or any(each.slot for each in result.places):
        return 4
    has_carbon = result.totals.carbon_cost is not None or result.has_co2_front
    has_lines = any(route.geometry for plan in (result, *result.front) for route in plan.routes)
    has_new_rules = result.has_batteries or result.traffic is not None
    if has_carbon or has_lines or has_new_rules or result.objective_name in NEW_OBJECTIVES:
        return 3
    has_driving = any(seconds is not None for seconds in stop_values(result.routes, "driving"))
    is_new = any(route.number for route in result.routes) or has_driving or any(stop_values(result.routes, "forced"))
    return 2 if result.rules or is_new else 1


def parse_instance(document: Unchecked) -> Instance:
    lists = (document.get(name) for name in ("depots", "customers", "stations"))
    limits.at_most(sum(len(places) for places in lists if isinstance(places, list)), limits.PLACES, "places")
    contents = build_long(
        Contents, without_header(document, INSTANCE_FORMAT, INSTANCE_VERSION), {"customers": Customer}
    )
    return Instance(**vars(contents))


def instance_parts(instance: Instance) -> Iterator[str]:
    if instance.profiles or instance.travel.distances is not None or instance.travel.durations is not None:
        limits.at_most(len(instance.places), limits.MATRIX_PLACES, "places in a file's matrix")  # It could not be read.
    values = plain(instance, brief=True, lazy=["customers"])
    return json_parts({"format": INSTANCE_FORMAT, "version": _instance_version(instance, values)} | values)


def _taken_stops(routes: object) -> StopTable | None:
    """Take the stops out of a large plan's parsed routes, if a table can hold them."""
    if not isinstance(routes, list) or not all(
        type(each) is dict and type(each.get("stops")) is list for each in routes
    ):
        return None
    stops = list(chain.from_iterable(route["stops"] for route in routes))
    columns = read_columns(Stop, stops) if len(stops) >= MANY else None
    if columns is None or not columns.keys() <= {"id", "kind", *NUMBERS}:
        return None
    bounds = [0, *accumulate(len(route["stops"]) for route in routes)]
    for route in routes:
        route["stops"] = []
    numbers = {name: np.array(columns.pop(name), float) for name in NUMBERS if name in columns}
    return StopTable(bounds, {"kind": ["customer"] * len(stops)} | columns, numbers)


def _tabled_routes(routes: Sequence[Route], table: StopTable) -> Iterator[Unchecked]:
    """Routes as JSON values, with their stops straight from their table."""
    for first in range(0, len(routes), BATCH_ROUTES):
        bounds = table.bounds[first : first + BATCH_ROUTES + 1]
        lines = lines_of(table.columns(bounds[0], bounds[-1]), {})
        for route, begins, ends in zip(routes[first : first + BATCH_ROUTES], bounds, bounds[1:]):
            if lines is None:
                yield plain(route)
            else:
                head = plain(made(Route, [vars(route) | {"stops": ()}])[0])
                yield head | {"stops": Lines(lines[begins - bounds[0] : ends - bounds[0]])}


def parse_result(document: Unchecked) -> Result:
    """Read a result or a plan. A plan that was written by hand needs only `routes`."""
    header = {} if "format" in document else {"format": RESULT_FORMAT, "version": RESULT_VERSION}
    values = without_header(header | document, RESULT_FORMAT, RESULT_VERSION)
    table = _taken_stops(values.get("routes"))
    result = build_long(Result, values, {"routes": Route, "places": Site})
    if table is not None:
        heads = [{name: value for name, value in vars(route).items() if name != "stops"} for route in result.routes]
        result = replace(result, routes=table.routes(heads))
    for plan in (result, *result.front):
        for index, route in enumerate(plan.routes):
            if route.geometry is not None and not is_line(route.geometry):
                raise InputError([Fault("is not an encoded polyline", f"routes[{index}]", "geometry")])
    return result


def result_parts(result: Result) -> Iterator[str]:
    values = plain(result, lazy=["routes", "places", "unserved"])
    if table := table_of(result.routes):
        values["routes"] = _tabled_routes(result.routes, table)
    for plan in values["front"]:
        if "status" not in plan:  # As stored before each plan of a front had a verdict.
            del plan["violations"], plan["unserved"]
    if not result.front:
        del values["front"]
    long = {name: values.pop(name) for name in LONG_FIELDS if name in values}
    return json_parts(
        {"format": RESULT_FORMAT, "version": _result_version(result), "status": result.status} | values | long
    )


def instance_schema() -> Unchecked:
    """The JSON Schema of the instance format."""
    schema = adapter(Instance).json_schema()
    header = {
        "$schema": {"type": "string"},
        "format": {"const": INSTANCE_FORMAT},
        "version": {"enum": list(range(1, INSTANCE_VERSION + 1))},
    }
    schema["properties"] = header | schema["properties"]
    schema["required"] = ["format", "version", *schema["required"]]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema
