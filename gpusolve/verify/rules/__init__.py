"""The rules of a route. Each is a function that yields every violation of it, and all run on every route."""

from collections.abc import Callable, Iterator

from gpusolve.verify.drives import Drive
from gpusolve.verify.rules import assignments, driving, energy, loads, times
from gpusolve.verify.violation import RouteViolation

ROUTE_RULES: list[Callable[[Drive], Iterator[RouteViolation]]] = [
    loads.capacities,
    driving.roads,
    times.windows,
    energy.tank,
    energy.stations,
    driving.speeds,
    times.hours,
    times.duration,
    assignments.exclusions,
    loads.shipments,
    loads.goods,
    loads.backhauls,
    assignments.skills,
    assignments.locks,
    assignments.order,
    assignments.togetherness,
    loads.reloads,
    loads.unloading,
    times.release,
    times.breaks,
    times.rests,
    driving.limits,
    times.rides,
    assignments.promises,
    assignments.history,
    times.forced_times,
    energy.battery,
]


def violations_of(drive: Drive) -> list[RouteViolation]:
    return [violation for rule in ROUTE_RULES for violation in rule(drive)]
