"""The stops of a whole plan as columns. A large plan is judged, summed up and written with no object for any stop."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.bulk import defaults_of, made, made_of
from gpusolve.model.fields import Unchecked
from gpusolve.model.result import TABLED, Route, Stop

# With `id` and `kind`, all that a table holds.
NUMBERS = ("speed_kmh", "distance", "arrival", "start", "end", "load", "co2_kg", "co2e_kg", "tonne_km")


def or_none(values: NDArray[np.float64]) -> list[float | None]:
    """The values, with None for NaN."""
    listed: list[float | None] = values.tolist()
    return [None if math.isnan(value or 0.0) else value for value in listed] if np.isnan(values).any() else listed


@dataclass(frozen=True, eq=False)
class StopTable:
    bounds: list[int]  # Where each route begins, and then where the last one ends.
    texts: dict[str, list[str]]  # By field.
    numbers: dict[str, NDArray[np.float64]]  # By field, with NaN for None.

    def columns(self, first: int, end: int) -> dict[str, list[Any]]:
        """The fields of a run of stops, in a stop's own order."""
        found: dict[str, list[Any]] = {name: values[first:end] for name, values in self.texts.items()}
        found |= {name: or_none(values[first:end]) for name, values in self.numbers.items()}
        return {name: found[name] for name in defaults_of(Stop) if name in found}

    def stops_of(self, number: int) -> tuple[Stop, ...]:
        return tuple(made_of(Stop, self.columns(*self.bounds[number : number + 2])))

    def routes(self, heads: Sequence[Unchecked]) -> tuple[Route, ...]:
        """Its routes, from all their other fields. Each makes its stops when they are first read."""
        routes = TabledRoutes(made(Route, [head | {TABLED: (self, number)} for number, head in enumerate(heads)]))
        routes.table = self
        return routes

    def whole_routes(self, heads: Sequence[Unchecked]) -> tuple[Route, ...]:
        """The same, with their stops made now."""
        stops = made_of(Stop, self.columns(0, self.bounds[-1]))
        parts = (tuple(stops[first:end]) for first, end in zip(self.bounds, self.bounds[1:]))
        return tuple(made(Route, [head | {"stops": own} for head, own in zip(heads, parts)]))


class TabledRoutes(tuple[Route, ...]):
    """All the routes of a table. A tuple that is made from it is a plain one."""

    table: StopTable | None = None


def table_of(routes: Sequence[Route]) -> StopTable | None:
    return routes.table if isinstance(routes, TabledRoutes) else None


def stop_values(routes: Sequence[Route], name: str) -> list[Any]:
    """One field of all the stops of some routes. The list must not be changed."""
    table = table_of(routes)
    if table is None:
        return list(map(attrgetter(name), chain.from_iterable(route.stops for route in routes)))
    if name in table.numbers:
        return or_none(table.numbers[name])
    return table.texts.get(name) or [defaults_of(Stop)[name]] * table.bounds[-1]
