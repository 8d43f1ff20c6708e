"""Driving a batch of rows through samples of demand. Samples lie along the lanes, of a vector unit or of a warp.

`out` is [plan, outcome, sample]. A route leaves at its plan's departure, or when its vehicle may.
"""

from gpusolve_kernels.jit import inlined, kernel_function, larger
from gpusolve_kernels.lanes import Share, items, rejoin, spread
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import FloatCube, FloatMatrix, Floats, IntegerMatrix, Integers
from gpusolve_kernels.rows import marker, route_end
from gpusolve_kernels.schedule.recourse import Call, Day, day_cost, make_call, plan_call

LANES = 256  # Samples at a time: their state stays in the first cache.

# Where each field of a `Day` starts, in the flat array that holds a day for each lane.
# In one flat array, the compiler sees that the fields do not overlap.
LOAD, CLOCK, COST, DISSATISFACTION, REFILLS = range(0, len(Day._fields) * LANES, LANES)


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
    share: Share,
    problem: Problem,
    rows: IntegerMatrix,
    departures: Floats,
    demands: FloatMatrix,
    scratch: FloatMatrix,
    out: FloatCube,
) -> None:
    """Drive rows through samples of demand. On a CPU, each stop is a vector loop over the samples."""
    days = scratch[share.worker]
    for first in range(0, demands.shape[1], LANES):
        lanes = min(LANES, demands.shape[1] - first)
        for plan in items(share):
            row = rows[plan]
            for lane in range(lanes):
                out[plan, 0, first + lane] = out[plan, 1, first + lane] = out[plan, 2, first + lane] = 0.0
            start = 0
            while start < len(row) and row[start] < 0:
                vehicle = problem.vehicles[marker(row[start])]
                departure = larger(departures[plan], vehicle.opens)
                end = route_end(row, start)
                for lane in range(lanes):
                    set_day(days, lane, Day(vehicle.capacity, departure, 0.0, 0.0, 0.0))
                here = vehicle.start
                for position in range(start + 1, end + 1):
                    there = row[position] if position < end else vehicle.end
                    call_in_lanes(plan_call(problem, vehicle, here, there), days, demands[there][first : first + lanes])
                    here = there
                for lane in range(lanes if end > start + 1 else 0):
                    day = day_in(days, lane)
                    out[plan, 0, first + lane] += day_cost(vehicle, day, departure)
                    out[plan, 1, first + lane] += day.dissatisfaction
                    out[plan, 2, first + lane] += day.refills > 0.0
                start = end


@inlined
def simulate_sample(
    problem: Problem, row: Integers, leaves: float, demands: FloatMatrix, sample: int
) -> tuple[float, float, float]:
    cost = dissatisfaction = short = 0.0
    start = 0
    while start < len(row) and row[start] < 0:
        vehicle = problem.vehicles[marker(row[start])]
        departure = larger(leaves, vehicle.opens)
        end = route_end(row, start)
        here = vehicle.start
        day = Day(vehicle.capacity, departure, 0.0, 0.0, 0.0)
        for position in range(start + 1, end + 1):
            there = row[position] if position < end else vehicle.end
            day = make_call(plan_call(problem, vehicle, here, there), day, demands[there, sample])
            here = there
        if end > start + 1:
            cost += day_cost(vehicle, day, departure)
            dissatisfaction += day.dissatisfaction
            short += day.refills > 0.0
        start = end
    return cost, dissatisfaction, short


@kernel_function
def simulate_in_warps(
    share: Share,
    problem: Problem,
    rows: IntegerMatrix,
    departures: Floats,
    demands: FloatMatrix,
    scratch: FloatMatrix,
    out: FloatCube,
) -> None:
    """Drive rows through samples of demand on a GPU.

    A warp's lanes take the same path, share each stop, and read adjacent demands.
    """
    for plan in items(share):
        for sample in spread(demands.shape[1]):
            outcomes = simulate_sample(problem, rows[plan], departures[plan], demands, sample)
            out[plan, 0, sample], out[plan, 1, sample], out[plan, 2, sample] = outcomes
        rejoin()


@kernel_function
def average(share: Share, outcomes: FloatCube, means: FloatMatrix) -> None:
    """Average the outcomes over the samples. `means` is [outcome, plan]."""
    samples = outcomes.shape[2]
    for plan in items(share):
        for outcome in range(len(means)):
            total = 0.0
            for sample in range(samples):
                total += outcomes[plan, outcome, sample]
            means[outcome, plan] = total / samples
