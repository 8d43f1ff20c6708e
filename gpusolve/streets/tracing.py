"""Giving a result's routes their lines on the streets."""

import functools
from dataclasses import replace
from typing import TypeVar

from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.result import Plan, Result, Route
from gpusolve.model.streets import Streets
from gpusolve.streets.keys import streets_under
from gpusolve.streets.lines import line_of
from gpusolve.streets.opening import router_for

AnyPlan = TypeVar("AnyPlan", bound=Plan)


def _undrawn(result: Result, cause: str) -> Result:
    return replace(result, warnings=(*(result.warnings or ()), f"routes are drawn as straight lines: {cause}"))


def traced(result: Result, instance: Instance) -> Result:
    """A result with its lines along the streets.

    A router that fails now costs the lines, with a warning, and never the plan.
    """
    if not (instance.streets or instance.street_key) or result.coordinates != "lon-lat":
        return result
    by_profile = instance.streets or streets_under(instance.street_key or "")
    if not by_profile:
        return _undrawn(result, "the replan was written on another machine; give its streets with --roads")
    by_vehicle = {vehicle.name: by_profile.get(vehicle.profile) for vehicle in instance.vehicles}
    positions = {place.id: place.position for place in result.places if place.position}
    router = functools.cache(router_for)

    @functools.cache  # The plans of a front share many routes.
    def line(streets: Streets, path: tuple[str, ...]) -> str:
        return line_of(router(streets), [positions[name] for name in path])

    def with_line(route: Route) -> Route:
        streets = by_vehicle[route.vehicle or ""]
        return route if streets is None else replace(route, geometry=line(streets, route.path))

    def with_lines(plan: AnyPlan) -> AnyPlan:
        return replace(plan, routes=tuple(map(with_line, plan.routes)))

    extract = next((streets.source for streets in by_profile.values() if not streets.is_server), None)
    try:
        return replace(with_lines(result), front=tuple(map(with_lines, result.front)), extract=extract)
    except InputError as error:
        return _undrawn(result, str(error))


def without_streets(instance: Instance) -> Instance:
    """The instance, for plans that nobody will see on a map."""
    return replace(instance, streets=None, street_key=None) if instance.streets or instance.street_key else instance
