"""Joining stops, and taking them out."""

from typing import NamedTuple

from gpusolve_kernels.basis.legs import leg, leg_time, time_at
from gpusolve_kernels.basis.problem import BareProblem, VehicleType
from gpusolve_kernels.jit import inlined, signed
from gpusolve_kernels.linked.stops import NOWHERE, BareWorkspace, Route, Stop


class Insertion(NamedTuple):
    """A customer between two stops of a route, and the three legs that this concerns."""

    customer: int
    slot: int
    before: int
    after: int
    into: float
    out: float
    bypass: float  # From `before` straight to `after`.


@inlined
def vehicle_of(problem: BareProblem, space: BareWorkspace, slot: int) -> VehicleType:
    return problem.vehicles[space.routes[slot].vehicle]


@inlined
def link(problem: BareProblem, space: BareWorkspace, first: int, second: int) -> None:
    """The leg is that of the first profile, until the route is walked."""
    a = space.stops[first]
    b = space.stops[second]
    a.leg = leg(problem, a.site, b.site)
    a.after = second
    b.before = first


@inlined
def unlink(space: BareWorkspace, customer: int) -> None:
    """Mark a customer as in no route. It precedes itself, so that it offers no real position."""
    space.stops[customer].route = NOWHERE
    space.stops[customer].before = customer


@inlined
def take_out(problem: BareProblem, space: BareWorkspace, customer: int) -> None:
    """Its route must be touched already, and refreshed afterwards."""
    stop = space.stops[customer]
    link(problem, space, signed(stop.before), signed(stop.after))
    unlink(space, customer)


@inlined
def make_pending(space: BareWorkspace, customer: int) -> None:
    space.pending[space.state.pending] = customer
    space.state.pending += 1


@inlined
def eject(problem: BareProblem, space: BareWorkspace, customer: int) -> None:
    take_out(problem, space, customer)
    make_pending(space, customer)


@inlined
def quickest(problem: BareProblem, route: Route, a: Stop, b: Stop) -> float:
    """The time at top speed from a stop to the one that it is linked to."""
    return time_at(problem, problem.vehicles[route.vehicle], a.site, b.site, a.leg, route.pace)


@inlined
def insertion_times(problem: BareProblem, space: BareWorkspace, insertion: Insertion) -> tuple[float, float, float]:
    """At top speed: the times on the legs `into`, `out` and `bypass`, none of which is missing."""
    pace = space.routes[insertion.slot].pace
    vehicle = vehicle_of(problem, space, insertion.slot)
    before = space.stops[insertion.before].site
    after = space.stops[insertion.after].site
    return (
        leg_time(problem, vehicle, before, insertion.customer, insertion.into * pace),
        leg_time(problem, vehicle, insertion.customer, after, insertion.out * pace),
        leg_time(problem, vehicle, before, after, insertion.bypass * pace),
    )
