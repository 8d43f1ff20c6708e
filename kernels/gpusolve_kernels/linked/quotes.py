"""What a position would cost, in constant time."""

import math

from gpusolve_kernels.basis.legs import is_missing, leg_for, leg_into
from gpusolve_kernels.jit import inlined, narrow, unsigned
from gpusolve_kernels.linked.constraints import units
from gpusolve_kernels.linked.cruise import cruise_quote
from gpusolve_kernels.linked.links import Insertion, vehicle_of
from gpusolve_kernels.linked.punctuality import uncertain_quote
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.problem import Problem


@inlined
def insertion_of(problem: Problem, space: Workspace, customer: int, at: int) -> Insertion:
    a = space.stops[at]
    vehicle = vehicle_of(problem, space, a.route)
    into = leg_into(problem, vehicle, customer, a.site)
    out = leg_for(problem, vehicle, customer, space.stops[a.after].site)
    return Insertion(unsigned(customer), a.route, unsigned(at), a.after, into, out, a.leg)


@inlined
def detour_cost(space: Workspace, insertion: Insertion) -> float:
    """Without fuel, this is all that an insertion costs."""
    return space.routes[insertion.slot].per_distance * (insertion.into + insertion.out - insertion.bypass)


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
        return cost if feasible else narrow(math.inf)
    if not feasible:
        return narrow(math.inf)
    if problem.has_uncertainty:
        return narrow(uncertain_quote(problem, space, insertion))
    return cruise_quote(problem, space, insertion)
