"""The CUDA kernels: thin loops over the same functions that the CPU runs.

Each is compiled for one mix of features. CUDA inlines every call, so a general build would take several times as long.
This is the only module that imports `numba.cuda`. It uses no warp intrinsic and no shared memory.
"""

from collections.abc import Callable

from numba import config, cuda

from gpusolve_kernels.blocks import FeatureTypes
from gpusolve_kernels.devices import numba_types
from gpusolve_kernels.devices.cuda_cache import Dispatcher, keep_on_disk
from gpusolve_kernels.pricing.stops import price_stops
from gpusolve_kernels.problem import read_problem
from gpusolve_kernels.records import Bytes, Floats, Integers, Longs, Table
from gpusolve_kernels.route.recourse import Day, day_cost, make_call, plan_call
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.rows import marker, route_end
from gpusolve_kernels.search.anneal import anneal
from gpusolve_kernels.workspace import read_workspace

__all__ = ["cuda", "score_routes", "search_rows", "simulate_plans", "sum_routes"]


numba_types.teach()
if not config.ENABLE_CUDASIM:
    from numba.cuda import extending

    numba_types.teach_layout(extending.register_model, extending.models.PrimitiveModel)


def cuda_kernel(function: Callable[..., None]) -> Dispatcher:
    return keep_on_disk(cuda.jit(function))


@cuda_kernel
def score_routes(
    packed: Bytes, entries: Integers, starts: Longs, gates: Table[Gate], out: Floats, features: FeatureTypes
) -> None:
    """A thread for each route of the flattened rows. `out` is [cost or excess, route].

    A plan has too few threads to fill a device, and a route gives about ten times as many. A warp's
    routes are adjacent, so it reads one span of the rows and writes one span of `out`.
    """
    route = cuda.grid(1)
    if route < len(starts):
        start = starts[route]
        # A route needs one gate more than it has entries, so each earlier route shifts it by one.
        own: Table[Gate] = gates[start + route :]  # type: ignore[index, assignment]
        cost, excess, stops = price_stops(
            read_problem(packed, features), marker(entries[start]), entries[start + 1 :], own
        )
        out[0, route] = cost if stops > 0 else 0.0
        out[1, route] = excess if stops > 0 else 0.0


@cuda_kernel
def sum_routes(routes: Floats, first_route: Longs, out: Floats) -> None:
    """A thread for each plan. Adding in order, without atomics, makes the totals repeatable."""
    plan = cuda.grid(1)
    if plan < out.shape[1]:
        cost = excess = 0.0
        for route in range(first_route[plan], first_route[plan + 1]):
            cost = cost + routes[0, route]
            excess = excess + routes[1, route]
        out[0, plan] = cost
        out[1, plan] = excess


@cuda_kernel
def simulate_plans(
    packed: Bytes, rows: Integers, departures: Floats, demands: Floats, out: Floats, features: FeatureTypes
) -> None:
    """A thread for each plan and sample. `out` is [outcome, plan, sample].

    Samples run along the warp, so its lanes take the same path, share each stop and read adjacent demands.
    """
    thread = cuda.grid(1)
    plan = thread // demands.shape[1]
    sample = thread % demands.shape[1]
    if plan < len(rows):
        problem = read_problem(packed, features)
        row = rows[plan]
        start = 0
        cost = 0.0
        dissatisfaction = 0.0
        short = 0.0
        while start < len(row) and row[start] < 0:
            vehicle = problem.vehicles[marker(row[start])]
            end = route_end(row, start)
            here = vehicle.start
            day = Day(vehicle.capacity, departures[plan], 0.0, 0.0, 0.0)
            for position in range(start + 1, end + 1):
                there = row[position] if position < end else vehicle.end
                day = make_call(plan_call(problem, vehicle, here, there), day, demands[there, sample])
                here = there
            if end > start + 1:
                cost += day_cost(vehicle, day, departures[plan])
                dissatisfaction = dissatisfaction + day.dissatisfaction
                short = short + (day.refills > 0.0)
            start = end
        out[0, plan, sample] = cost
        out[1, plan, sample] = dissatisfaction
        out[2, plan, sample] = short


@cuda_kernel
def search_rows(cells: Bytes, spaces: Bytes, rows: int, iterations: int, features: FeatureTypes) -> None:
    """A thread for each (cell, seed) row. Seeds run along the warp, so it shares one small matrix.

    `cells` and `spaces` hold a packed block in each of their lines.
    """
    row = cuda.grid(1)
    if row < rows:
        space = read_workspace(spaces[row], ())
        space.state.iterations = iterations
        anneal(read_problem(cells[space.state.cell], features), space)
