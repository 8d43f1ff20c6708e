"""The pool of good routes."""

from collections import deque
from typing import NamedTuple

import numpy as np

from gpusolve_kernels import rows
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Longs, Mask, columns

POOL_ENTRIES = 3_000_000


def select_routes(row: Integers, routes: Mask) -> Integers:
    """The routes of a row that a mask picks."""
    return row[routes[rows.route_numbers(row)]]


class RouteKeys(NamedTuple):
    """Hashes of each route, with its vehicle type."""

    of_set: Longs
    of_sequence: Longs


def route_keys(problem: Problem, row: Integers) -> RouteKeys:
    starts = np.flatnonzero(row < 0)
    keys = np.where(row < 0, row, columns(problem.nodes)["key"][np.maximum(row, 0)])
    positions = np.arange(len(row)) - starts[rows.route_numbers(row)]
    return RouteKeys(np.add.reduceat(keys, starts), np.add.reduceat(keys * (1 + positions), starts))


class RoutePool:
    """Keeps the latest routes. Duplicates go only when it is read, so that adding costs nothing."""

    def __init__(self, problem: Problem, most_entries: int = POOL_ENTRIES) -> None:
        self._problem = problem
        self._most_entries = most_entries
        self._rows: deque[Integers] = deque()
        self._entries = 0

    def add(self, row: Integers) -> None:
        self._rows.append(row)
        self._entries += len(row)
        while self._entries > self._most_entries and len(self._rows) > 1:
            self._entries -= len(self._rows.popleft())

    def routes(self) -> Integers:
        """All distinct routes, as one row."""
        row = rows.join(self._rows)
        if len(row):
            keys = route_keys(self._problem, row).of_sequence
            is_last = np.zeros(len(keys), bool)
            is_last[len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]] = True
            row = select_routes(row, is_last)
        self._rows = deque([row])
        self._entries = len(row)
        return row
