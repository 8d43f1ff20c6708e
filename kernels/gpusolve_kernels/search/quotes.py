"""What a position would cost, in constant time."""

import math

from gpusolve_kernels.basis.legs import is_missing, leg_for, leg_into, leg_tariff
from gpusolve_kernels.basis.links import Insertion, added_work, vehicle_of
from gpusolve_kernels.constraints import units
from gpusolve_kernels.jit import inlined, narrow, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.cruise import cruise_quote
from gpusolve_kernels.search.punctuality import uncertain_quote
from gpusolve_kernels.workspace import Workspace


@inlined
def insertion_of(problem: Problem, space: Workspace, customer: int, at: int) -> Insertion:
    a = space.stops[at]
    vehicle = vehicle_of(problem, space, a.route)
    into = leg_into(problem, vehicle, customer, a.site)
    out = leg_for(problem, vehicle, customer, space.stops[a.after].site)
    return Insertion(unsigned(customer), a.route, unsigned(at), a.after, into, out, a.leg)


@inlined
def detour_cost(space: Workspace, insertion: Insertion) -> float:
    """Without fuel or a tariff, this is all that an insertion costs."""
    return space.routes[insertion.slot].per_distance * (insertion.into + insertion.out - insertion.bypass)


@inlined
def added_tariff(problem: Problem, space: Workspace, insertion: Insertion) -> float:
    if not problem.has_tariff:
        return 0.0
    vehicle = vehicle_of(problem, space, insertion.slot)
    before = space.stops[insertion.before].site
    after = space.stops[insertion.after].site
    tariff = leg_tariff(problem, vehicle, before, insertion.customer, insertion.into)
    tariff += leg_tariff(problem, vehicle, insertion.customer, after, insertion.out)
    tariff -= leg_tariff(problem, vehicle, before, after, insertion.bypass)
    return tariff + vehicle.per_work * added_work(problem, space, insertion)


@inlined
def quote(problem: Problem, space: Workspace, customer: int, at: int) -> float:
    """The change in its route's estimate if `customer` follows stop `at`. Infinite if a unit rules it out.

    The route must have room for the customer. The units judge in float64, and the quote is a float32.
    """
    insertion = insertion_of(problem, space, customer, at)
    if is_missing(problem, insertion.into + insertion.out):
        return narrow(math.inf)
    feasible = units.admits(problem, space, insertion)
    if not problem.has_fuel:
        cost = narrow(detour_cost(space, insertion))
        if problem.has_tariff:
            cost = narrow(detour_cost(space, insertion) + added_tariff(problem, space, insertion))
        return cost if feasible else narrow(math.inf)
    if not feasible:
        return narrow(math.inf)
    if problem.has_uncertainty:
        return narrow(uncertain_quote(problem, space, insertion))
    cost = cruise_quote(problem, space, insertion)
    return cost + narrow(added_tariff(problem, space, insertion)) if problem.has_tariff else cost
