"""What scoring takes on trust, checked for rows that come from outside."""

from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.lanes import Share, items, rejoin, spread, total
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import ByteMatrix, Bytes, IntegerMatrix, Integers
from gpusolve_kernels.rows import PAD, marker


@inlined
def is_malformed(problem: Problem, row: Integers) -> bool:
    """Whether it has an entry that is no marker or stop, or one that belongs to no route."""
    faults = 0
    for position in spread(len(row)):
        entry = row[position]
        is_stop = (1 if problem.has_reloads else problem.first_station) <= entry < problem.node_count
        is_marker = -len(problem.vehicles) <= entry < 0
        if position == 0:
            faults += not (is_marker or entry == PAD)
        elif entry != PAD:
            faults += row[position - 1] == PAD or not (is_stop or is_marker)
    return total(faults) > 0


@inlined
def is_optional(problem: Problem, customer: int) -> bool:
    return problem.has_optional and problem.orders[customer].is_optional


@inlined
def count_misserved(problem: Problem, row: Integers, is_served: Bytes) -> int:
    """The required customers who are left out, and the visits beyond a customer's first."""
    customers = problem.node_count - problem.first_customer
    for index in spread(customers):
        is_served[index] = 0
    rejoin()
    visits = served = spared = 0
    for position in spread(len(row)):
        if row[position] >= problem.first_customer:
            is_served[row[position] - problem.first_customer] = 1  # Two lanes may write this, but the same value.
            visits += 1
    visits = total(visits)
    for index in spread(customers):
        served += is_served[index] > 0
        spared += is_served[index] == 0 and is_optional(problem, problem.first_customer + index)
    served = total(served)
    return (customers - served - total(spared)) + (visits - served)


@inlined
def count_extra_vehicles(problem: Problem, row: Integers) -> int:
    extra = 0
    for vehicle_type in range(len(problem.vehicles)):
        routes = 0
        for position in spread(len(row) - 1):
            routes += row[position] == marker(vehicle_type) and row[position + 1] > PAD
        extra += max(total(routes) - problem.vehicles[vehicle_type].count, 0)
    return extra


@kernel_function
def inspect_rows(
    share: Share, problem: Problem, rows: IntegerMatrix, scratch: ByteMatrix, faults: Integers, malformed: Integers
) -> None:
    """Count each plan's faults of cover and fleet. If any rows are malformed, put one's number in `malformed[0]`."""
    for plan in items(share):
        row = rows[plan]
        if is_malformed(problem, row):
            malformed[0] = plan
        else:
            faults[plan] = count_misserved(problem, row, scratch[share.worker]) + count_extra_vehicles(problem, row)
