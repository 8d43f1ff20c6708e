"""What the search may ask about an order, whichever rules the problem has."""

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.jit import inlined, unsigned

NO_PARTNER = 0


@inlined
def dropoff_of(problem: BareProblem, customer: int) -> int:
    """The second stop of the shipment that a customer begins, or else `NO_PARTNER`."""
    if problem.has_shipments and problem.orders[customer].is_pickup:
        return problem.orders[customer].mate
    return unsigned(NO_PARTNER)


@inlined
def begins_order(problem: BareProblem, node: int) -> bool:
    """Whether a stop stands for an order in the search's lists. A reload and a shipment's drop-off do not."""
    if problem.has_reloads and node < problem.first_customer:
        return False
    return not (problem.has_shipments and problem.orders[node].is_dropoff)


@inlined
def order_of(problem: BareProblem, customer: int) -> int:
    """The stop that begins a customer's order."""
    if problem.has_shipments and problem.orders[customer].is_dropoff:
        return problem.orders[customer].mate
    return unsigned(customer)


@inlined
def leader_of(problem: BareProblem, customer: int) -> int:
    """Of alternative stops, the one that stands for them all in the search's lists. Any other stands for itself."""
    return problem.orders[customer].leader if problem.has_alternatives else unsigned(customer)


@inlined
def next_option(problem: BareProblem, customer: int) -> int:
    """The next in the ring of a stop's alternatives, which is the stop itself if it has none."""
    if problem.has_alternatives and problem.orders[customer].next_option != 0:
        return problem.orders[customer].next_option
    return unsigned(customer)


@inlined
def priority_of(problem: BareProblem, customer: int) -> int:
    """How much leaving the order out ranks before any cost."""
    return problem.orders[customer].priority if problem.has_optional else 1


@inlined
def prize_of(problem: BareProblem, customer: int) -> float:
    return problem.orders[customer].prize if problem.has_optional else 0.0


@inlined
def weight_of(problem: BareProblem, customer: int) -> float:
    """What is delivered or collected, whichever is more."""
    demand = problem.nodes[customer].demand
    return max(demand, abs(problem.orders[customer].gain)) if problem.has_cargo else demand


@inlined
def is_done(problem: BareProblem, node: int) -> bool:
    """Whether a vehicle has been there already."""
    return problem.has_promises and problem.orders[node].is_done
