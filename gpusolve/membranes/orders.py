"""Rows of customers alone, as the search keeps them: their routes' prices, and their stations."""

from typing import Any

import numpy as np

from gpusolve.membranes.epoch import LABELS
from gpusolve_kernels import rows
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, columns
from gpusolve_kernels.route.orders import memo_for, scratch_for
from gpusolve_kernels.route.refuelling import CHOSEN
from gpusolve_kernels.search.launch import add_stops, price_orders

FINAL_LABELS = 1 << 16


def _longest(row: Integers) -> int:
    return int(np.diff(np.flatnonzero(row < 0), append=len(row)).max(initial=1))


def route_prices(problem: Problem, row: Integers, dissatisfaction_price: float = 0.0) -> tuple[Floats, Floats]:
    """Each route's cost, which is infinite if it is infeasible, and its departure under soft windows."""
    rules: Any = columns(problem.rules).copy()
    rules["dissatisfaction_price"] = dissatisfaction_price
    out = np.empty((np.count_nonzero(row < 0), 2))
    price_orders(
        problem._replace(rules=rules), row, scratch_for(problem, _longest(row), LABELS), memo_for(problem, 1), out
    )
    return out[:, 0], out[:, 1]


def with_stations(problem: Problem, row: Integers, *, final: bool = False) -> Integers:
    """The row with the best refuelling stops."""
    if not problem.has.stations:
        return row
    scratch = scratch_for(problem, _longest(row), FINAL_LABELS if final else LABELS)
    parts = []
    for route in rows.split(row):
        count = add_stops(problem, route, scratch, final)
        parts += [route[:1], scratch.paths[CHOSEN, :count].copy()]
    return rows.join(parts)
