"""The CPU launchers of the search."""

from typing import Any

from gpusolve_kernels.jit import cpu_launcher
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Table
from gpusolve_kernels.route.orders import Memo, price_order
from gpusolve_kernels.route.refuelling import Scratch, best_stops
from gpusolve_kernels.rows import marker, route_end
from gpusolve_kernels.search.anneal import anneal
from gpusolve_kernels.search.workspace import cell_of, workspace_at


@cpu_launcher
def anneal_rows(cells: Any, spaces: Any, first: int, last: int) -> None:
    for row in range(first, last):
        space = workspace_at(spaces, row)
        anneal(cell_of(cells, space), space)


@cpu_launcher
def price_orders(problem: Problem, row: Integers, scratch: Scratch, memo: Table[Memo], out: Floats) -> None:
    """`out[route]` is the cost and departure of each route of a row without stations."""
    start = 0
    for route in range(len(out)):
        end = route_end(row, start)
        out[route, 0], out[route, 1] = price_order(problem, marker(row[start]), row[start + 1 : end], scratch, memo)
        start = end


@cpu_launcher
def add_stops(problem: Problem, route: Integers, scratch: Scratch, final: bool) -> int:
    """Leave a route's stops, with its best stations, in `paths[CHOSEN]`, and count them. Without any, if none helps."""
    best_stops(problem, problem.vehicles[marker(route[0])], route[1:], scratch, final)
    return scratch.sweep[0].chosen
