"""Scoring a batch of rows on one CPU thread."""

from gpusolve_kernels.jit import inlined, kernel_function, prefetch, unsigned
from gpusolve_kernels.pricing.stops import price_stops
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import FloatCube, FloatMatrix, Floats, IntegerMatrix, Integers, Table
from gpusolve_kernels.route.recourse import Call, Day, day_cost, make_call, plan_call
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.rows import marker, route_end

CACHED_NODES = 400  # A matrix of more is too large for a core's cache.
AHEAD = 16  # Legs to fetch at a time.
LANES = 256  # Samples at a time: their state stays in the first cache.

# Where each field of a `Day` starts, in the flat array that holds a day for each lane.
# In one flat array, the compiler sees that the fields do not overlap.
LOAD, CLOCK, COST, DISSATISFACTION, REFILLS = range(0, len(Day._fields) * LANES, LANES)


@inlined
def fetch_legs(problem: Problem, row: Integers, first: int) -> None:
    """A route's end is a mispredicted branch, so the processor cannot look ahead to the next route's legs itself."""
    for position in range(first, first + AHEAD):
        origin = max(row[unsigned(position)], 1)
        target = max(row[unsigned(position + 1)], 1)
        prefetch(problem.distance, origin * len(problem.distance) + target)


@kernel_function
def score_rows(problem: Problem, rows: IntegerMatrix, gates: Table[Gate], cost: Floats, excess: Floats) -> None:
    for plan in range(len(rows)):
        row = rows[plan]
        start = 0
        plan_cost = plan_excess = 0.0
        fetched = 0 if len(problem.distance) > CACHED_NODES else len(row)
        while start < len(row) and row[start] < 0:
            while fetched < start + 2 * AHEAD and fetched + AHEAD < len(row):
                fetch_legs(problem, row, fetched)
                fetched += AHEAD
            route_cost, route_excess, stops = price_stops(problem, marker(row[start]), row[start + 1 :], gates)
            if stops > 0:
                plan_cost += route_cost
                plan_excess += route_excess
            start += stops + 1
        cost[plan] = plan_cost
        excess[plan] = plan_excess


@inlined
def day_in(days: Floats, lane: int) -> Day:
    return Day(
        days[LOAD + lane], days[CLOCK + lane], days[COST + lane], days[DISSATISFACTION + lane], days[REFILLS + lane]
    )


@inlined
def set_day(days: Floats, lane: int, day: Day) -> None:
    days[LOAD + lane] = day.load
    days[CLOCK + lane] = day.clock
    days[COST + lane] = day.cost
    days[DISSATISFACTION + lane] = day.dissatisfaction
    days[REFILLS + lane] = day.refills


@inlined
def call_in_lanes(call: Call, days: Floats, demands: Floats) -> None:
    for lane in range(len(demands)):
        set_day(days, lane, make_call(call, day_in(days, lane), demands[lane]))


@kernel_function
def simulate_rows(
    problem: Problem, rows: IntegerMatrix, departures: Floats, demands: FloatMatrix, days: Floats, out: FloatCube
) -> None:
    """`out` is [plan, outcome, sample], and starts at zero."""
    for first in range(0, demands.shape[1], LANES):
        lanes = min(LANES, demands.shape[1] - first)
        for plan in range(len(rows)):
            row = rows[plan]
            start = 0
            while start < len(row) and row[start] < 0:
                vehicle = problem.vehicles[marker(row[start])]
                end = route_end(row, start)
                for lane in range(lanes):
                    set_day(days, lane, Day(vehicle.capacity, departures[plan], 0.0, 0.0, 0.0))
                here = vehicle.start
                for position in range(start + 1, end + 1):
                    there = row[position] if position < end else vehicle.end
                    call_in_lanes(plan_call(problem, vehicle, here, there), days, demands[there][first : first + lanes])
                    here = there
                for lane in range(lanes if end > start + 1 else 0):
                    day = day_in(days, lane)
                    out[plan, 0, first + lane] += day_cost(vehicle, day, departures[plan])
                    out[plan, 1, first + lane] += day.dissatisfaction
                    out[plan, 2, first + lane] += day.refills > 0.0
                start = end
