"""What a position would cost, in constant time."""

import math

from gpusolve_kernels.basis.legs import leg, leg_into
from gpusolve_kernels.basis.links import Insertion
from gpusolve_kernels.constraints import units
from gpusolve_kernels.jit import inlined, narrow, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.cruise import cruise_quote
from gpusolve_kernels.search.punctuality import uncertain_quote
from gpusolve_kernels.workspace import Workspace


@inlined
def insertion_of(problem: Problem, space: Workspace, customer: int, at: int) -> Insertion:
    a = space.stops[at]
    into = leg_into(problem, customer, a.site)
    out = leg(problem, customer, space.stops[a.after].site)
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
    feasible = units.admits(problem, space, insertion)
    if not problem.has_fuel:
        cost = narrow(detour_cost(space, insertion))
        return cost if feasible else narrow(math.inf)
    if not feasible or insertion.into + insertion.out == math.inf:
        return narrow(math.inf)
    if problem.has_uncertainty:
        return narrow(uncertain_quote(problem, space, insertion))
    return cruise_quote(problem, space, insertion)
