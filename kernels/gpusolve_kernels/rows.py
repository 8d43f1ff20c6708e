"""Plans as rows of a padded integer tensor.

A route is a negative marker for its vehicle type, then its stops. Zeros pad the row, so two routes
of types 0 and 1 read `[-1, 5, 3, -2, 7, 0, 0]`. A customer who is not in the row is not served.
A depot among the stops is a reload.
"""

from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np

from gpusolve_kernels.jit import inlined, unsigned
from gpusolve_kernels.lanes import least, rejoin, spread, total
from gpusolve_kernels.records import Integers, Longs

PAD = 0


Types = TypeVar("Types", int, Integers)


@inlined
def marker(vehicle: Types) -> Types:
    """The marker of a vehicle type, and also the vehicle type of a marker."""
    return -1 - vehicle


@inlined
def route_end(row: Integers, start: int) -> int:
    """Where the route whose marker is at `start` ends, exclusive."""
    end = start + 1
    while end < len(row) and row[end] > PAD:
        end += 1
    return end


@inlined
def length_of(row: Integers) -> int:
    """A row's length, without its padding."""
    length = len(row)
    for position in spread(len(row)):
        if row[unsigned(position)] == PAD:
            length = position
            break
    return least(length)


@inlined
def count_stops(row: Integers) -> int:
    count = 0
    for position in spread(len(row)):
        count += row[unsigned(position)] > PAD
    return total(count)


@inlined
def pad(row: Integers, length: int) -> None:
    for position in spread(len(row) - length):
        row[unsigned(length + position)] = PAD
    rejoin()


@inlined
def copy_row(source: Integers, target: Integers) -> None:
    """Copy a row. Any entries that do not fit must be padding."""
    length = min(len(source), len(target))
    for position in spread(length):
        target[unsigned(position)] = source[unsigned(position)]
    rejoin()
    pad(target, length)


@inlined
def reverse(row: Integers, low: int, high: int) -> None:
    for step in range((high - low) // 2):
        row[low + step], row[high - 1 - step] = row[high - 1 - step], row[low + step]


def encode(routes: Iterable[tuple[int, Sequence[int]]]) -> Integers:
    """An unpadded row from (vehicle type, stops) pairs."""
    return np.array([entry for vehicle, stops in routes for entry in (marker(vehicle), *stops)], np.int32)


def trim(row: Integers) -> Integers:
    return row[row != PAD]


def split(row: Integers) -> list[Integers]:
    """Each route as a row of its own."""
    return np.split(trim(row), np.flatnonzero(row < 0))[1:]


def join(rows: Iterable[Integers]) -> Integers:
    return np.concatenate([np.empty(0, np.int32), *rows])


def decode(row: Integers) -> list[tuple[int, list[int]]]:
    return [(int(marker(route[0])), route[1:].tolist()) for route in split(row)]


def stack(rows: Sequence[Integers], width: int = 1) -> Integers:
    """Rows padded to one width, which is at least `width`."""
    tensor = np.zeros((len(rows), max([width, *map(len, rows)])), np.int32)
    for target, row in zip(tensor, rows):
        target[: len(row)] = row
    return tensor


def route_numbers(row: Integers) -> Longs:
    """For each entry of an unpadded row, the route that it belongs to."""
    return np.cumsum(row < 0) - 1


def fleet_use(row: Integers, vehicle_types: int) -> Longs:
    return np.bincount(marker(row[row < 0]), minlength=vehicle_types)


def without(row: Integers, customers: Integers, first_customer: int = 1) -> Integers:
    """An unpadded row less some customers, and less the routes that this empties. Give `first_customer` for reloads."""
    is_gone = np.zeros(max(row.max(initial=0), customers.max(initial=0)) + 1, bool)
    is_gone[customers] = True
    kept = row[~is_gone[np.maximum(row, 0)]]
    is_before_customer = np.append(kept[1:], 0) >= first_customer
    kept = kept[(kept >= first_customer) | (kept < 0) | is_before_customer]
    kept = kept[(kept >= first_customer) | (kept < 0) | (np.append(0, kept[:-1]) > 0)]
    return kept[(kept > 0) | (np.append(kept[1:], 0) > 0)]
