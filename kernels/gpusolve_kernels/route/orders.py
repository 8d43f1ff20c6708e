"""The exact cost of an order of customers, with speeds, stops and departure all at their best."""

import math

import numpy as np

from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Record, Table, table
from gpusolve_kernels.route.expectation import expected_price
from gpusolve_kernels.route.pricing import price_stops
from gpusolve_kernels.route.refuelling import Gap, Label, Scratch, Sweep, best_stops
from gpusolve_kernels.route.speeds import Gate

HALF_KEY = (1 << 31) - 1


class Memo(Record):
    """A price worked out before. Search meets the same routes again and again."""

    key: int
    cost: float
    departure: float


def scratch_for(problem: Problem, customers: int, labels: int, *rows: int) -> Scratch:
    """Memory to price routes of up to `customers` customers, with a leading dimension if `rows` is given."""
    refuels = bool(problem.has.stations)
    rules = problem.rules[0]
    longest = 2 * customers + 2 * int(rules.first_customer) if refuels else customers
    return Scratch(
        gates=table(Gate, *rows, longest + 2 if refuels or problem.has.fuel else 1),
        gaps=table(Gap, *rows, customers + 1 if refuels else 1),
        labels=table(Label, *rows, labels if refuels else 1),
        sweep=table(Sweep, *rows, 1),
        paths=np.zeros((*rows, 3, longest if refuels else 1), np.int32),
    )


def memo_for(problem: Problem, slots: int, *rows: int) -> Table[Memo]:
    return table(Memo, *rows, slots if problem.has.stations or problem.has.uncertainty else 1)


@inlined
def order_key(problem: Problem, vehicle: int, customers: Integers) -> int:
    """62 bits from the route's set of legs, its vehicle type and the price of dissatisfaction."""
    before = problem.nodes[0].key
    key = (before >> 31) * (vehicle + 1) ^ int(problem.rules[0].dissatisfaction_price * 1e6)
    for index in range(len(customers)):
        here = problem.nodes[customers[index]].key
        key ^= (before >> 31) * (here & HALF_KEY)
        before = here
    return key


@kernel_function
def price_order(
    problem: Problem, vehicle_type: int, customers: Integers, scratch: Scratch, memo: Table[Memo]
) -> tuple[float, float]:
    """The cost, which is infinite if no schedule is feasible, and the departure under soft windows."""
    vehicle = problem.vehicles[vehicle_type]
    if not (problem.has.stations or problem.has.uncertainty):
        cost, violation, _ = price_stops(problem, vehicle, customers, scratch.gates)
        return (cost if violation == 0.0 else math.inf), 0.0
    key = order_key(problem, vehicle_type, customers)
    known = memo[(key >> 20) % len(memo)]
    if known.key != key:
        known.key = key
        if problem.has.stations:
            known.cost = best_stops(problem, vehicle, customers, scratch, False)
        else:
            known.cost, known.departure = expected_price(problem, vehicle, customers, scratch.gates)
    return known.cost, known.departure
