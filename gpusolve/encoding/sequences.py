"""Rows of customers alone, as the search keeps them: their routes' prices, and their stations."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusolve_kernels import rows
from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.pricing.sequences import memo_for, scratch_for
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, columns

LABELS = 4096  # For refuelling during the search.
FINAL_LABELS = 1 << 16
PUNCTUALITY_FIRST = 1e6  # A price of dissatisfaction above any wage.


class HaltedError(Exception):
    """Pricing was told to end before it had an answer."""


class Priced(NamedTuple):
    costs: Floats  # [route]: infinite if it is infeasible
    departures: Floats  # [route]: under soft windows
    workloads: Floats  # [route]: where routes are balanced


def _longest(row: Integers) -> int:
    return int(np.diff(np.flatnonzero(row < 0), append=len(row)).max(initial=1))


def route_prices(
    problem: Problem,
    row: Integers,
    dissatisfaction_price: float = 0.0,
    kernel: Callable[..., int] = launchers.price_sequences,
) -> Priced:
    out = np.empty((np.count_nonzero(row < 0), 3))
    priced = replace(problem, dissatisfaction_price=dissatisfaction_price)
    if kernel(priced, row, scratch_for(problem, _longest(row), LABELS), memo_for(problem, 1), out) < len(out):
        raise HaltedError
    return Priced(*out.T)


def prices_alone(problem: Problem, vehicle_type: int, customers: Integers) -> Floats:
    """The cost of a route for each customer."""
    markers = np.full_like(customers, rows.marker(vehicle_type))
    return route_prices(problem, np.column_stack([markers, customers]).ravel()).costs


def punctual_departures(problem: Problem, row: Integers) -> Floats:
    """When each route displeases least. That is too little work to wait for a compilation."""
    launcher = launchers.price_sequences
    kernel = launcher.without_waiting(problem.features)
    return route_prices(problem, row, PUNCTUALITY_FIRST, kernel).departures


def with_stations(problem: Problem, row: Integers, *, final: bool = False) -> Integers:
    """The row with the best refuelling stops. Raises `HaltedError` if it is halted.

    The `final` stops are looked for more thoroughly. If that is halted, the rest get those that the search found.
    """
    if not problem.has_stations:
        return row
    scratch = scratch_for(problem, _longest(row), FINAL_LABELS if final else LABELS)
    routes = rows.split(row)
    parts: list[Integers] = []
    for number, route in enumerate(routes):
        count = launchers.add_stations(problem, route, scratch, final)
        if is_halted(problem, HURRY):
            if not final:
                raise HaltedError
            never_halted = replace(problem, halt=np.zeros_like(problem.halt))
            return rows.join([*parts, with_stations(never_halted, rows.join(routes[number:]))])
        parts += [route[:1], scratch.chosen[:count].copy()]
    return rows.join(parts)


def as_orders(problem: Problem, row: Integers) -> Integers:
    """A row in which each alternative stop is the one that stands for its order."""
    if not problem.has_alternatives:
        return row
    return np.where(row > 0, columns(problem.orders)["leader"][np.maximum(row, 0)], row).astype(np.int32)


def left_out_of(problem: Problem, row: Integers, unassigned: Integers) -> Integers:
    """The unassigned customers, without those whose alternative is in the row."""
    if not problem.has_alternatives:
        return unassigned
    return unassigned[~np.isin(as_orders(problem, unassigned), as_orders(problem, row))]
