"""gpusolve's own formats, for instances and results. Both are their dataclasses, written out.

Version 2 adds pickups, breaks, skills and other rules.
Version 3 adds batteries, traffic, carbon, and a route's geometry.
Version 4 adds drivers, the rules from ride times on, a vehicle's weight and size, and forced times at a route's ends.
A file is written in the earliest version that has its fields, so that as many releases as can will open it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from operator import attrgetter

from gpusolve.formats.io.documents import adapter, build_long, without_header
from gpusolve.formats.io.dumping import json_parts, plain
from gpusolve.model import limits
from gpusolve.model.contents import Contents
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.instance import Instance
from gpusolve.model.places import Customer, Place
from gpusolve.model.result import Result, Route, Site
from gpusolve.model.vehicles import Vehicle
from gpusolve.streets.lines import is_line

INSTANCE_FORMAT = "gpusolve-instance"
INSTANCE_VERSION = 4
RESULT_FORMAT = "gpusolve-result"
RESULT_VERSION = 4
LONG_FIELDS = ("violations", "unserved", "routes", "front", "history", "places")

# What version 3 adds, beside whole fields.
NEW_OBJECTIVES = ("co2", "duration")
NEW_PRICES = frozenset(["carbon_per_kg", "electricity_per_kwh", "co2_kg_per_kwh"])
NEW_TOPICS = frozenset(["electricity", "grid", "reserve"])

# The last field of version 1, in each class that has gained some.
LAST_OF_VERSION_1 = {Place: "details", Customer: "excluded", Vehicle: "uncounted", Instance: "travel"}
LAST_OF_VERSION_3 = {Customer: "setup_by_kind", Vehicle: "kwh_per_distance", Instance: "traffic"}


def _added_fields(kind: type, last_of_version: Mapping[type, str] = LAST_OF_VERSION_1) -> set[str]:
    names = [entry.name for entry in fields(kind)]
    return set(names[names.index(last_of_version[kind]) + 1 :])


def _needs_version_4(instance: Instance, values: Unchecked) -> bool:
    of_customers = attrgetter(*_added_fields(Customer, LAST_OF_VERSION_3))
    plain_customer = of_customers(Customer)
    of_vehicles = _added_fields(Vehicle, LAST_OF_VERSION_3)
    return (
        instance.objective == "longest-route"
        or not _added_fields(Instance, LAST_OF_VERSION_3).isdisjoint(values)
        or any(of_customers(customer) != plain_customer for customer in instance.customers)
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
    of_customers = attrgetter(*of_places, *_added_fields(Customer))
    plain_customer = of_customers(Customer)
    of_vehicles = _added_fields(Vehicle)
    places = (place for name in ("depots", "stations") for place in values.get(name, ()))
    vehicles = values.get("vehicles", ())
    is_new = (
        values.get("objective") == "vroom"
        or not _added_fields(Instance).isdisjoint(values)
        or any(not of_places.isdisjoint(place) for place in places)
        or any(of_customers(customer) != plain_customer for customer in instance.customers)
        or any(not of_vehicles.isdisjoint(each) or 0 in (each.get("capacity"), each.get("volume")) for each in vehicles)
    )
    return 2 if is_new else 1


def _result_version(result: Result) -> int:
    has_new_aim = result.balance is not None or result.objective_name == "longest-route"
    if has_new_aim or result.has_splits or any(route.driver for route in result.routes):
        return 4
    has_carbon = result.totals.carbon_cost is not None or result.has_co2_front
    has_lines = any(route.geometry for plan in (result, *result.front) for route in plan.routes)
    has_new_rules = result.has_batteries or result.traffic is not None
    if has_carbon or has_lines or has_new_rules or result.objective_name in NEW_OBJECTIVES:
        return 3
    stops = (stop for route in result.routes for stop in route.stops)
    is_new = any(route.number for route in result.routes) or any(
        stop.driving is not None or stop.forced for stop in stops
    )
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


def parse_result(document: Unchecked) -> Result:
    """Read a result or a plan. A plan that was written by hand needs only `routes`."""
    header = {} if "format" in document else {"format": RESULT_FORMAT, "version": RESULT_VERSION}
    values = without_header(header | document, RESULT_FORMAT, RESULT_VERSION)
    result = build_long(Result, values, {"routes": Route, "places": Site})
    for plan in (result, *result.front):
        for index, route in enumerate(plan.routes):
            if route.geometry is not None and not is_line(route.geometry):
                raise InputError([Fault("is not an encoded polyline", f"routes[{index}]", "geometry")])
    return result


def result_parts(result: Result) -> Iterator[str]:
    values = plain(result, lazy=["routes", "places", "unserved"])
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
