"""The stops at which a route goes back to its depot."""

from gpusolve_kernels.basis.links import first_reload, link, take_out, trip_end
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.basis.workspace import Route, Stop
from gpusolve_kernels.jit import inlined, signed
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.workspace import Workspace


@inlined
def set_reload(problem: Problem, route: Route, stop: Stop) -> None:
    vehicle = problem.vehicles[route.vehicle]
    stop.site = vehicle.reload_depot
    stop.ready = vehicle.reload_opens
    stop.due = vehicle.reload_closes
    stop.service = vehicle.reload_time


@inlined
def reload_stop(problem: Problem, space: Workspace, route: Route, number: int) -> int:
    """One of the slot's own, ready to be linked."""
    here = first_reload(problem, space, route) + number
    set_reload(problem, route, space.stops[here])
    space.stops[here].route = space.stops[route.head].route
    return here


@inlined
def spare_reload(problem: Problem, space: Workspace, route: Route) -> int:
    """A stop that the route does not use yet."""
    first = first_reload(problem, space, route)
    used = 0
    here = trip_end(problem, space, route.head)
    while here != route.head + 1:
        used |= 1 << (signed(here) - first)
        here = trip_end(problem, space, here)
    number = 0
    while used >> number & 1:
        number += 1
    return reload_stop(problem, space, route, number)


@inlined
def tidy_reloads(problem: Problem, space: Workspace, route: Route) -> None:
    """Drop the empty trips, and make the other reloads those of the route's vehicle."""
    stops = space.stops
    here = trip_end(problem, space, route.head)
    while here != route.head + 1:
        stop = stops[here]
        following = trip_end(problem, space, here)
        if not is_customer(problem, stops[stop.before].site) or following == stop.after:
            take_out(problem, space, signed(here))
        elif stop.site != problem.vehicles[route.vehicle].reload_depot:
            set_reload(problem, route, stop)
            link(problem, space, signed(stop.before), signed(here))
            link(problem, space, signed(here), signed(stop.after))
        else:
            set_reload(problem, route, stop)
        here = following
