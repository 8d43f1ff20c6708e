"""Range: the tank is never below empty.

The search keeps stations out of its routes, and `pricing.refuelling` finds the best ones for each. So this unit
has no summary. It only rules out an insertion that leaves no time for a stop that it would need.
"""

from gpusolve_kernels.basis.problem import SLACK, BareProblem
from gpusolve_kernels.jit import inlined
from gpusolve_kernels.linked.constraints import duration
from gpusolve_kernels.linked.constraints.unit import Unit
from gpusolve_kernels.linked.links import Insertion


@inlined
def admits(problem: BareProblem, space: duration.Summaries, insertion: Insertion) -> bool:
    if not problem.has_stations:
        return True
    route = space.routes[insertion.slot]
    vehicle = problem.vehicles[route.vehicle]
    distance = route.distance + insertion.into + insertion.out - insertion.bypass
    if vehicle.tank_in_litres or distance <= vehicle.tank + SLACK:
        return True
    return duration.has_time_for(problem, space, insertion, problem.quickest_refuel)


UNIT = Unit(admits=admits)
