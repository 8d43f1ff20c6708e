"""The exact cost of a sequence of customers, with speeds, stations and departure all at their best."""

import math

import numpy as np

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.jit import inlined, kernel_function, noinline
from gpusolve_kernels.pricing.expectation import expected_price
from gpusolve_kernels.pricing.gaps import Gap, Sweep
from gpusolve_kernels.pricing.labels import Label
from gpusolve_kernels.pricing.refuelling import best_stops
from gpusolve_kernels.pricing.stops import price_route
from gpusolve_kernels.pricing.sweeps import Scratch
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import FloatMatrix, Integers, Record, Table, single, table
from gpusolve_kernels.rows import marker, route_end
from gpusolve_kernels.schedule.breaks import SPARE_ENTRIES, needs_spare_entries
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments import rules

HALF_KEY = (1 << 31) - 1
NO_KEY = -1
UNKNOWN = -math.inf


class Memo(Record):
    """A price worked out before. Search meets the same routes again and again."""

    key: int
    cost: float
    departure: float
    workload: float
    ruled_out: float  # On the way to it. The cost is `UNKNOWN` if an upper bound ended the way there.


def scratch_for(problem: Problem, customers: int, labels: int) -> Scratch:
    """Memory to price routes of up to `customers` customers."""
    customers += problem.most_reloads + 1 if problem.has_reloads else 0
    if not problem.has_stations:
        schedule = customers + 2 if problem.has_fuel or problem.needs_schedule else 1
        gaps = labels = longest = 1
    else:
        longest = 2 * customers + 2 * problem.first_customer
        schedule = longest + 2
        gaps = customers + 1
    return Scratch(
        schedule=table(ScheduleEntry, schedule + SPARE_ENTRIES * needs_spare_entries(problem)),
        gaps=table(Gap, gaps),
        labels=table(Label, labels),
        sweep=single(Sweep),
        shortlist=np.zeros(longest, np.int32),
        trial=np.zeros(longest, np.int32),
        chosen=np.zeros(longest, np.int32),
    )


def memo_for(problem: Problem, slots: int) -> Table[Memo]:
    return table(Memo, slots if problem.has_stations or problem.has_uncertainty else 1)


@inlined
def sequence_key(problem: Problem, vehicle_type: int, customers: Integers) -> int:
    """62 bits from the route's set of legs, its vehicle type and the price of dissatisfaction."""
    before = problem.nodes[0].key
    key = (before >> 31) * (vehicle_type + 1) ^ int(problem.dissatisfaction_price * 1e6)
    for index in range(len(customers)):
        here = problem.nodes[customers[index]].key
        if problem.has_reloads:  # Trips in another order have the same legs.
            here ^= index * (before & HALF_KEY)
        key ^= (before >> 31) * (here & HALF_KEY)
        before = here
    return key


@inlined
def departure_in_traffic(problem: Problem, scratch: Scratch, cost: float) -> float:
    """The departure of the route that was driven last."""
    return scratch.schedule[0].time if problem.has_traffic and cost < math.inf else 0.0


@inlined
def with_balance(problem: Problem, scratch: Scratch, cost: float) -> float:
    """A cost with the price of its route's workload, which must be in the schedule."""
    if problem.has_balance and cost < math.inf:
        return cost + rules.workload_price(problem, scratch.schedule[0].workload)
    return cost


@noinline
def price_below(
    problem: Problem, vehicle_type: int, customers: Integers, scratch: Scratch, memo: Table[Memo], upper_bound: float
) -> tuple[float, float]:
    """`price_sequence`. If the sweeps for chargers rule out all up to the `upper_bound`, the cost is just above it.

    The answer is the same whatever the memo holds.
    """
    changes = rules.change_price(problem, vehicle_type, customers)
    if not (problem.has_stations or problem.has_uncertainty):
        cost, excess = price_route(problem, vehicle_type, customers, scratch.schedule)
        departure = departure_in_traffic(problem, scratch, cost)
        return with_balance(problem, scratch, cost + changes if excess == 0.0 else math.inf), departure
    upper_bound -= changes
    key = sequence_key(problem, vehicle_type, customers)
    known = memo[(key >> 20) % len(memo)]
    if known.key != key or (problem.has_batteries and known.cost == UNKNOWN and known.ruled_out < upper_bound):
        known.key = key
        if problem.has_stations:
            known.cost = best_stops(problem, vehicle_type, customers, scratch, upper_bound, False)
            known.departure = departure_in_traffic(problem, scratch, known.cost)
            known.ruled_out = scratch.sweep.ruled_out
            if problem.has_balance:
                price_route(problem, vehicle_type, scratch.chosen[: scratch.sweep.chosen], scratch.schedule)
                known.workload = scratch.schedule[0].workload
            if known.ruled_out >= upper_bound:
                known.cost = UNKNOWN
            if is_halted(problem, HURRY):  # The sweeps may have been cut short.
                known.key = NO_KEY
        else:
            vehicle = problem.vehicles[vehicle_type]
            known.cost, known.departure = expected_price(problem, vehicle, customers, scratch.schedule)
    if problem.has_batteries and known.ruled_out >= upper_bound:
        return upper_bound + changes + SLACK * (1.0 + abs(upper_bound + changes)), 0.0
    if problem.has_balance:
        scratch.schedule[0].workload = known.workload
    return with_balance(problem, scratch, known.cost + changes), known.departure


@inlined
def price_sequence(
    problem: Problem, vehicle_type: int, customers: Integers, scratch: Scratch, memo: Table[Memo]
) -> tuple[float, float]:
    """The cost, which is infinite if no schedule is feasible, and the departure under soft windows or traffic."""
    return price_below(problem, vehicle_type, customers, scratch, memo, math.inf)


@kernel_function
def price_sequences(problem: Problem, row: Integers, scratch: Scratch, memo: Table[Memo], out: FloatMatrix) -> int:
    """`out[route]` is the cost, departure and workload of each route of a row. Returns how many it priced."""
    start = 0
    for route in range(len(out)):
        end = route_end(row, start)
        out[route, 0], out[route, 1] = price_sequence(problem, marker(row[start]), row[start + 1 : end], scratch, memo)
        out[route, 2] = scratch.schedule[0].workload if problem.has_balance else 0.0
        if is_halted(problem, HURRY):
            return route
        start = end
    return len(out)
