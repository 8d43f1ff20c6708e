"""Which of today's customers were in an earlier day's plan. Order numbers change from day to day."""

import os
from collections.abc import Hashable, Iterator

from gpusolve.formats.plans.reading import GivenPlan, read_plan, read_result
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.places import Customer, customer_number
from gpusolve.model.result import Plan, Result, Site

DECIMALS = 5  # Of a degree, which is about a metre.


def _marks(place: Customer | Site, position: tuple[float | None, float | None] | None) -> Iterator[Hashable]:
    """What a customer is known by, the surest first."""
    if number := customer_number(place.details):
        yield "number", number
    spot = tuple(round(axis, DECIMALS) for axis in position or () if axis is not None)
    if spot:
        yield "name", place.name, spot
        yield "spot", spot
    else:
        yield "id", place.id


def earlier_plan(given: GivenPlan, instance: Instance) -> Plan:
    """A plan of any day. A result keeps its places."""
    plan = read_plan(given, instance).plan
    is_stored = isinstance(given, str | os.PathLike) and isinstance(plan, Result)
    return read_result(given) if is_stored and isinstance(given, str | os.PathLike) else plan


def routes_of_returning(plan: Plan, instance: Instance) -> dict[str, int]:
    """For each of today's customers who was in the plan, the index of that route.

    A result's customers are known by a customer number, or else by their place. Other plans have only ids.
    """
    sites = {site.id: site for site in plan.places} if isinstance(plan, Result) and plan.coordinates != "sketch" else {}
    known: dict[Hashable, int] = {}
    for index, route in enumerate(plan.routes):
        for stop in (each for each in route.stops if each.kind == "customer"):
            site = sites.get(stop.id)
            known |= dict.fromkeys(_marks(site, site.position) if site else [("id", stop.id)], index)
    found = {}
    for each in instance.customers:
        position = (each.x, each.y) if each.lon is None else (each.lon, each.lat)
        marks = _marks(each, position) if sites else [("id", each.id)]
        if (mark := next((mark for mark in marks if mark in known), None)) is not None:
            found[each.id] = known[mark]
    if not found:
        advice = "" if sites else "; it has only order numbers, so give that day's result, as JSON"
        raise InputError(f"the plan to keep has none of today's customers{advice}")
    return found
