"""The load unit's data, from the model's dimensions."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.model.instance import Instance
from gpusolve.model.loads import DIMENSIONS, WEIGHT, Dimension
from gpusolve.model.places import Customer, Place
from gpusolve.model.vehicles import Vehicle
from gpusolve_kernels.records import Floats


class Loads(NamedTuple):
    dimensions: list[Dimension]
    amounts: Floats  # [node, dimension]
    limits: Floats  # [vehicle type, dimension]


def _limit(instance: Instance, vehicle: Vehicle, dimension: Dimension) -> float:
    limit = dimension.limit(vehicle, instance.units == "metric")
    if not (dimension is WEIGHT and instance.recourse == "restock" and instance.is_uncertain):
        return limit
    # A vehicle may go back for more. This only bounds the search: past a second load, another vehicle does as well.
    if vehicle.count is None and not vehicle.fixed_cost:
        return limit + max(limit, *(customer.demand for customer in instance.customers))
    return math.inf


def encode_loads(instance: Instance, places: Sequence[Place]) -> Loads:
    """Of the dimensions after weight, only those that limit some vehicle."""
    limits = np.array(
        [[_limit(instance, vehicle, each) for each in DIMENSIONS] for vehicle in instance.vehicles], float
    )
    used = [index for index, each in enumerate(DIMENSIONS) if each is WEIGHT or np.isfinite(limits[:, index]).any()]
    dimensions = [DIMENSIONS[index] for index in used]
    amounts = np.zeros((len(places), len(used)))
    for column, dimension in enumerate(dimensions):
        amounts[:, column] = [dimension.amount(place) if isinstance(place, Customer) else 0.0 for place in places]
    return Loads(dimensions, amounts, np.ascontiguousarray(limits[:, used]))
