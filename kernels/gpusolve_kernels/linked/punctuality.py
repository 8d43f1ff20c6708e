"""A first guess at an insertion's price under uncertain demand, to choose which ones to price exactly."""

from gpusolve_kernels.basis.legs import leg
from gpusolve_kernels.jit import kernel_function, smaller
from gpusolve_kernels.linked.links import Insertion, insertion_times
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.schedule.recourse import dissatisfaction, expected_refills, soft_window


@kernel_function
def uncertain_quote(problem: Problem, space: Workspace, insertion: Insertion) -> float:
    """Either the later stops are delayed, or the vehicle leaves sooner. Neither allows for refills' delays."""
    customer = insertion.customer
    at = insertion.before
    a = space.stops[at]
    node = problem.nodes[customer]
    route = space.routes[insertion.slot]
    vehicle = problem.vehicles[route.vehicle]
    reach, onward, bypass = insertion_times(problem, space, insertion)
    delay = reach + node.service + onward - bypass
    refills = expected_refills(
        problem.refills, vehicle.capacity, route.load + node.demand, route.variance + node.variance
    ) - expected_refills(problem.refills, vehicle.capacity, route.load, route.variance)
    rate = vehicle.cruise_rate + 0.5 * vehicle.per_litre * vehicle.rolling * vehicle.capacity
    refill_cost = 2.0 * leg(problem, customer, vehicle.start) * (rate + vehicle.per_second * route.pace)
    cost = (
        rate * (insertion.into + insertion.out - insertion.bypass) + vehicle.per_second * delay + refills * refill_cost
    )
    price = problem.dissatisfaction_price
    if price == 0.0:
        return cost

    shift = route.departure - vehicle.opens
    sooner = smaller(delay, shift)
    delayed = dissatisfaction(soft_window(node), a.leave + reach + shift)
    advanced = dissatisfaction(soft_window(node), a.leave + reach + shift - sooner)
    here = space.stops[route.head].after
    added = delay if at == route.head else 0.0
    while here != route.head + 1:
        stop = space.stops[here]
        window = soft_window(problem.nodes[here])
        arrival = stop.leave - stop.service + shift
        now = dissatisfaction(window, arrival)
        delayed += dissatisfaction(window, arrival + added) - now
        advanced += dissatisfaction(window, arrival + added - sooner) - now
        added = delay if here == at else added
        here = stop.after
    return cost + price * smaller(delayed, advanced)
