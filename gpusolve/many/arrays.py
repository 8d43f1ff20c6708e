"""`solve_arrays`: many instances as plain arrays, and their plans as arrays again."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusolve.many.solving import outcomes_of
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.stop_table import stop_values
from gpusolve.model.travel import Rounding, Travel
from gpusolve.model.vehicles import Vehicle


class Tours(NamedTuple):
    """The plans that `solve_arrays` has found, one for each instance.

    An instance that could not be solved has an empty tour, a cost of NaN, and its error.
    """

    tours: NDArray[np.int32]  # [instance, entry]: the customers of each route and then the depot 0, padded with 0
    costs: NDArray[np.float64]  # [instance]: the distance
    feasible: NDArray[np.bool_]  # [instance]
    errors: dict[int, Exception]  # By instance.


def _for_each(given: ArrayLike | None, name: str, count: int, dimensions: int) -> Any:
    """An entry for each instance, from one for each or from one for all, which has so many dimensions or none."""
    entries: Any = given
    depth = 0
    while (isinstance(entries, list | tuple) or np.ndim(entries)) and len(entries):
        entries, depth = entries[0], depth + 1
    if depth <= dimensions:
        return [given] * count
    entries = given
    if len(entries) != count:
        raise InputError(f"{name} has entries for {len(entries):,} instances, and there are {count:,}")
    return entries


def _instance(rounding: Rounding, xy: Any, capacity: Any, vehicles: Any, **arrays: Any) -> Instance:
    vehicle = Vehicle(capacity=np.asarray(capacity).item(), count=np.asarray(vehicles).item())
    return Instance.from_arrays(
        xy=xy, **arrays, vehicles=[vehicle], travel=Travel(rounding=rounding), units="abstract", objective="distance"
    )


def solve_arrays(
    xy: ArrayLike,
    demands: ArrayLike | None = None,
    capacity: ArrayLike | None = None,
    *,
    windows: ArrayLike | None = None,
    service: ArrayLike | None = None,
    vehicles: ArrayLike | None = None,
    rounding: Rounding = "none",
    **options: Any,
) -> Tours:
    """Solve many instances on a plane for the least distance, as `solve_many` does, and with its `options`.

    `xy` is [instance, place, 2], with the depot as place 0. A list may have instances of different sizes.
    `demands` and `service` are [instance, place], and `windows` [instance, place, 2]. A leg takes as long as it is.
    `capacity` and the number of `vehicles` are [instance]. Any of them may leave out the instances' axis.
    """
    points: Any = xy
    if not (
        hasattr(points, "__len__") and all(isinstance(each, list | tuple) or np.ndim(each) == 2 for each in points)
    ):
        raise InputError("xy must be [instance, place, 2]")
    count = len(points)
    given = {"demands": (demands, 1), "service": (service, 1), "windows": (windows, 2)}
    given |= {"capacity": (capacity, 0), "vehicles": (vehicles, 0)}
    entries = {name: _for_each(values, name, count, dimensions) for name, (values, dimensions) in given.items()}
    sources = [
        functools.partial(_instance, rounding, points[number], **{name: each[number] for name, each in entries.items()})
        for number in range(count)
    ]
    tours: dict[int, NDArray[np.int32]] = {}
    costs, feasible, errors = np.full(count, math.nan), np.zeros(count, bool), {}
    for number, outcome in outcomes_of(sources, **options):
        if isinstance(outcome, Exception):
            errors[number] = outcome
        else:
            tours[number] = np.array(list(map(int, stop_values(outcome.routes, "id"))), np.int32)
            costs[number], feasible[number] = outcome.objective, outcome.feasible
    padded = np.zeros((count, max(map(len, tours.values()), default=0)), np.int32)
    for number, tour in tours.items():
        padded[number, : len(tour)] = tour
    return Tours(padded, costs, feasible, dict(sorted(errors.items())))
