"""The load unit's data, from the model's dimensions."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.model.bulk import Columns
from gpusolve.model.instance import Instance
from gpusolve.model.loads import WEIGHT, Dimension
from gpusolve.model.places import Customer, Place
from gpusolve.model.vehicles import Vehicle
from gpusolve.verify.index import InstanceIndex
from gpusolve_kernels.records import Floats


class Loads(NamedTuple):
    dimensions: list[Dimension]
    amounts: Floats  # [node, dimension]: loaded at the depot
    limits: Floats  # [vehicle type, dimension]


def _limit(instance: Instance, vehicle: Vehicle, dimension: Dimension) -> float:
    limit = dimension.limit(vehicle, instance.units == "metric")
    if not (dimension is WEIGHT and instance.recourse == "restock" and instance.is_uncertain):
        return limit
    # A vehicle may go back for more. This only bounds the search: past a second load, another vehicle does as well.
    if vehicle.count is None and not vehicle.fixed_cost:
        return limit + max(limit, *(customer.demand for customer in instance.customers))
    return math.inf


def tabulated(
    places: Sequence[Place], dimensions: Sequence[Dimension], amount: Callable[[Customer, Dimension], float]
) -> Floats:
    """An amount of each customer, as [node, dimension]."""
    amounts = np.zeros((len(places), len(dimensions)))
    for column, dimension in enumerate(dimensions):
        amounts[:, column] = [amount(place, dimension) if isinstance(place, Customer) else 0.0 for place in places]
    return amounts


def encode_loads(index: InstanceIndex, customers: Columns[Customer], first_customer: int) -> Loads:
    """The amounts and the limits of load.

    Of the dimensions after weight, only those that limit some vehicle or break.
    """
    instance = index.instance
    limits = np.array(
        [[_limit(instance, vehicle, each) for each in index.dimensions] for vehicle in instance.vehicles], float
    )
    of_breaks = {name for vehicle in instance.vehicles for rule in vehicle.breaks for name in rule.max_loads or ()}
    used = [
        number
        for number, each in enumerate(index.dimensions)
        if each is WEIGHT or np.isfinite(limits[:, number]).any() or each.name in of_breaks
    ]
    dimensions = [index.dimensions[number] for number in used]
    amounts = np.zeros((first_customer + len(customers), len(dimensions)))
    amounts[first_customer:] = np.column_stack([each.amounts(customers) for each in dimensions])
    amounts[first_customer:][customers.sets("picked_up_at")] = 0.0
    return Loads(dimensions, amounts, np.ascontiguousarray(limits[:, used]))
