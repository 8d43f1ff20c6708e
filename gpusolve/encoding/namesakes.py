"""Vehicles that differ only in name or driver: one type to the search, which get their names back afterwards."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from gpusolve.model.instance import Instance
from gpusolve.model.vehicles import Vehicle
from gpusolve_kernels import rows
from gpusolve_kernels.records import Integers, Longs


def _nameless(vehicle: Vehicle, locks: Collection[str]) -> tuple[Vehicle, frozenset[str]]:
    """What tells a vehicle from the others: its rules and costs, and the locked orders that it may serve."""
    breaks = [replace(rule, name="", description="") for rule in vehicle.breaks]
    unnamed = replace(vehicle, name="", driver=None, description="", count=1, numbers=(), breaks=breaks)
    return unnamed, frozenset(filter(vehicle.answers_to, locks))


class Namesakes:
    """The first of each group of like vehicle types stands for them all. `fleet` is each type's own count."""

    def __init__(self, instance: Instance, fleet: Longs, kept_apart: Collection[str] = ()) -> None:
        locks = {customer.vehicle for customer in instance.customers if customer.vehicle is not None}
        kinds = [each.name if each.name in kept_apart else _nameless(each, locks) for each in instance.vehicles]
        firsts: dict[object, int] = {}
        self._first_like = np.array([firsts.setdefault(kind, index) for index, kind in enumerate(kinds)])
        self._fleet = fleet
        self._are_distinct = len(firsts) == len(kinds)

    @property
    def merged_fleet(self) -> Longs:
        """[vehicle type]: the count of its whole group, or zero if another type stands for it."""
        return np.bincount(self._first_like, self._fleet, len(self._fleet)).astype(np.int64)

    def merged(self, row: Integers) -> Integers:
        """The row as the search sees it."""
        merged = row.copy()
        merged[row < 0] = rows.marker(self._first_like[rows.marker(row[row < 0])])
        return merged

    def named(self, row: Integers, given: Integers, first_customer: int) -> Integers:
        """A row of the search with each route's own vehicle.

        A route keeps the vehicle that has most of its customers in the `given` row. The others take them in turn.
        """
        if self._are_distinct:
            return row
        starts = np.flatnonzero(row < 0)
        groups = self._first_like[rows.marker(row[starts])]
        spare = self._fleet.copy()
        chosen = np.full(len(starts), -1)
        for route, vehicle_type in _by_shared_customers(row, given, first_customer):
            if chosen[route] < 0 and spare[vehicle_type] and self._first_like[vehicle_type] == groups[route]:
                chosen[route] = vehicle_type
                spare[vehicle_type] -= 1
        for route in np.flatnonzero(chosen < 0).tolist():
            chosen[route] = np.flatnonzero((self._first_like == groups[route]) & (spare > 0))[0]
            spare[chosen[route]] -= 1
        named = row.copy()
        named[starts] = rows.marker(chosen)
        return named


def _by_shared_customers(row: Integers, given: Integers, first_customer: int) -> list[list[int]]:
    """Pairs of a route and a vehicle type that has some of its customers in the given row, the most first."""
    type_of = np.full(max(row.max(initial=0), given.max(initial=0)) + 1, -1)
    is_customer = given >= first_customer
    type_of[given[is_customer]] = rows.marker(given[given < 0])[rows.route_numbers(given)][is_customer]
    pairs = np.column_stack([rows.route_numbers(row), type_of[np.maximum(row, 0)]])
    distinct, counts = np.unique(pairs[pairs[:, 1] >= 0], axis=0, return_counts=True)
    return list(distinct[np.argsort(-counts, kind="stable")].tolist())
