"""The dimensions of a load. Encoding and judging go through this table, and name none of them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.bulk import Columns
from gpusolve.model.contents import Contents
from gpusolve.model.places import Customer
from gpusolve.model.vehicles import PAYLOAD_KG, Vehicle


class Dimension(NamedTuple):
    rule: str  # The name of the violation.
    amount: Callable[[Customer], float]
    limit: Callable[[Vehicle, bool], float]  # Given whether the units are metric. Infinite if there is none.
    metric_unit: str
    overloaded: str  # Said of a route, with the {amount} and the {limit}.
    too_large: str  # Said of a customer.
    collected: Callable[[Customer], float] = lambda _: 0.0
    name: str = ""
    field: str = ""  # A customer's, if the amount is one.

    def amounts(self, customers: Columns[Customer]) -> NDArray[np.float64]:
        return customers.floats(self.field) if self.field else np.array(list(map(self.amount, customers)), float)


def _capacity(vehicle: Vehicle, metric: bool) -> float:
    if vehicle.capacity is not None:
        return vehicle.capacity
    return PAYLOAD_KG[vehicle.preset] if metric else math.inf


WEIGHT = Dimension(
    rule="capacity",
    amount=lambda customer: customer.demand,
    limit=_capacity,
    metric_unit=" kg",
    overloaded="carries {amount}, over the capacity of {limit}",
    too_large="its demand of {amount} is over the capacity of {limit}",
    collected=lambda customer: customer.pickup,
    name="weight",
    field="demand",
)
VOLUME = Dimension(
    rule="volume",
    amount=lambda customer: customer.volume,
    limit=lambda vehicle, _: math.inf if vehicle.volume is None else vehicle.volume,
    metric_unit="",
    overloaded="carries a volume of {amount}, over the limit of {limit}",
    too_large="its volume of {amount} is over the vehicle's {limit}",
    collected=lambda customer: customer.pickup_volume,
    name="volume",
    field="volume",
)

DIMENSIONS = [WEIGHT, VOLUME]  # Weight comes first: fuel follows it, and it may be uncertain.


def _named(name: str) -> Dimension:
    words = name.replace("{", "{{").replace("}", "}}")
    return Dimension(
        rule="capacity",
        amount=lambda customer: (customer.amounts or {}).get(name, 0.0),
        limit=lambda vehicle, _: (vehicle.capacities or {}).get(name, 0.0),
        metric_unit="",
        overloaded=f"carries {{amount}} of {words}, over its capacity of {{limit}}",
        too_large=f"its {{amount}} of {words} is over the capacity of {{limit}}",
        collected=lambda customer: (customer.pickup_amounts or {}).get(name, 0.0),
        name=name,
    )


def dimensions_of(instance: Contents) -> list[Dimension]:
    """The dimensions of load: the built-in ones, and then those that the vehicles name."""
    names = dict.fromkeys(name for vehicle in instance.vehicles for name in vehicle.capacities or ())
    return [*DIMENSIONS, *map(_named, names)]
