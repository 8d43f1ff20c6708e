"""Windows: service starts within one of each customer's windows, and a route ends before its depot or shift closes.

Both summaries are at top speed, in any traffic. The forward one is a stop's `leave`, and the backward one its `latest`.
They lie in the stop's own record, so that a position costs one cache line on each side.
They leave out breaks, which only exact pricing follows.
"""

import math

from gpusolve_kernels.basis.legs import is_missing, top_time
from gpusolve_kernels.basis.links import Insertion, eject, insertion_times, quickest, vehicle_of
from gpusolve_kernels.basis.problem import SLACK, BareProblem, VehicleType
from gpusolve_kernels.basis.traffic import arrival_after, departure_for
from gpusolve_kernels.basis.visits import first_start, is_customer, last_start, work_time
from gpusolve_kernels.basis.workspace import BareWorkspace, Route, Stop
from gpusolve_kernels.constraints.unit import Unit, over
from gpusolve_kernels.jit import inlined, larger, signed
from gpusolve_kernels.records import Integers
from gpusolve_kernels.route.trip import Trip


@inlined
def earliest_start(problem: BareProblem, route: Route, a: Stop, b: Stop) -> float:
    arrival = arrival_after(problem, a.site, b.site, a.leave, quickest(problem, route, a, b))
    return first_start(problem, b.site, b.ready, arrival)


@inlined
def last_to_begin(problem: BareProblem, route: Route, a: Stop, b: Stop, work: float, arrival: float) -> float:
    """The latest start of this much work at `a`, to arrive at `b` by then."""
    seconds = quickest(problem, route, a, b)
    if problem.has_traffic:
        return last_start(problem, a.site, a.due, departure_for(problem, a.site, b.site, arrival, seconds) - work)
    return last_start(problem, a.site, a.due, arrival - (seconds + work))


@inlined
def push_forward(problem: BareProblem, space: BareWorkspace, route: Route, here: int) -> None:
    """Renew the earliest times after stop `here`, as far as they change."""
    a = space.stops[here]
    while here != route.head + 1:
        here = a.after
        b = space.stops[here]
        leave = earliest_start(problem, route, a, b) + b.service
        if leave == b.leave:
            break
        b.leave = leave
        a = b


@inlined
def pull_back(problem: BareProblem, space: BareWorkspace, route: Route, here: int, whole: bool) -> None:
    """Renew the latest times before stop `here`: all of them, or as far as they change."""
    b = space.stops[here]
    latest = b.latest
    while b.before != route.head:
        a = space.stops[b.before]
        latest = last_to_begin(problem, route, a, b, a.service, latest)
        if not whole and latest == a.latest:
            break
        a.latest = latest
        b = a


@inlined
def extend(problem: BareProblem, space: BareWorkspace, slot: int, a: Stop, b: Stop) -> bool:
    if not problem.has_times:
        return True
    start = earliest_start(problem, space.routes[slot], a, b)
    b.leave = start + b.service
    return start <= b.due + SLACK and not is_missing(problem, start)


@inlined
def finish(problem: BareProblem, space: BareWorkspace, slot: int) -> bool:
    if problem.has_times:
        route = space.routes[slot]
        tail = space.stops[route.head + 1]
        tail.latest = tail.due + SLACK
        pull_back(problem, space, route, route.head + 1, True)
    return True


@inlined
def is_too_far(problem: BareProblem, space: BareWorkspace, stop: Stop, customer: int) -> bool:
    return problem.has_times and stop.leave > problem.nodes[customer].due + SLACK


@inlined
def serve(problem: BareProblem, vehicle: VehicleType, before: int, leave: float, length: float, customer: int) -> float:
    """When a vehicle that leaves node `before` can leave a customer. Infinite if it is too late."""
    node = problem.nodes[customer]
    arrival = arrival_after(problem, before, customer, leave, top_time(problem, vehicle, before, customer, length))
    start = first_start(problem, customer, node.ready, arrival)
    return start + work_time(problem, vehicle, before, customer) if start <= node.due + SLACK else math.inf


@inlined
def reaches(
    problem: BareProblem, space: BareWorkspace, slot: int, before: int, leave: float, length: float, stop: Stop
) -> bool:
    """Whether a vehicle that leaves node `before` can drive the rest of its route from a stop on."""
    vehicle = vehicle_of(problem, space, slot)
    latest = stop.latest
    if problem.has_setups and is_customer(problem, stop.site):
        following = space.stops[stop.after]
        work = work_time(problem, vehicle, before, stop.site)
        latest = last_to_begin(problem, space.routes[slot], stop, following, work, following.latest)
        if latest < stop.ready:
            return False
    arrival = arrival_after(problem, before, stop.site, leave, top_time(problem, vehicle, before, stop.site, length))
    return arrival <= latest and leave < math.inf


@inlined
def admits_from(problem: BareProblem, space: BareWorkspace, insertion: Insertion, leave: float) -> bool:
    """`admits`, if the stop before is left at this time."""
    vehicle = vehicle_of(problem, space, insertion.slot)
    leave = serve(problem, vehicle, space.stops[insertion.before].site, leave, insertion.into, insertion.customer)
    after = space.stops[insertion.after]
    return reaches(problem, space, insertion.slot, insertion.customer, leave, insertion.out, after)


@inlined
def admits(problem: BareProblem, space: BareWorkspace, insertion: Insertion) -> bool:
    if not problem.has_times or problem.has_releases:  # Then `trips` makes this test, from a later departure.
        return True
    if problem.has_setups or problem.has_several_windows or problem.has_traffic:
        return admits_from(problem, space, insertion, space.stops[insertion.before].leave)
    node = problem.nodes[insertion.customer]
    into, out, _ = insertion_times(problem, space, insertion)
    start = larger(space.stops[insertion.before].leave + into, node.ready)
    is_on_time = start <= node.due + SLACK
    return is_on_time & (start + (node.service + out) <= space.stops[insertion.after].latest)


@inlined
def insert(problem: BareProblem, space: BareWorkspace, insertion: Insertion) -> None:
    if problem.has_times:
        route = space.routes[insertion.slot]
        new = space.stops[insertion.customer]
        new.leave = math.inf  # No time of a feasible route equals these, so neither pass stops here.
        new.latest = -math.inf
        push_forward(problem, space, route, insertion.before)
        pull_back(problem, space, route, insertion.after, False)


@inlined
def repair(problem: BareProblem, space: BareWorkspace, slot: int, most_pending: int) -> None:
    """Eject the customers whom the route reaches too late."""
    if not problem.has_times:
        return
    route = space.routes[slot]
    here = route.head
    while space.stops[here].after != route.head + 1 and space.state.pending <= most_pending:
        following = space.stops[here].after
        is_on_time = extend(problem, space, slot, space.stops[here], space.stops[following])
        if is_on_time or not is_customer(problem, space.stops[following].site):
            here = following
        else:
            if route.gap == following:
                route.gap = here
            eject(problem, space, signed(following))


@inlined
def excess(problem: BareProblem, vehicle_type: int, stops: Integers, trip: Trip) -> float:
    return over(trip.lateness, 0.0)


UNIT = Unit(
    extend=extend,
    finish=finish,
    is_too_far=is_too_far,
    admits=admits,
    insert=insert,
    repair=repair,
    excess=excess,
)
