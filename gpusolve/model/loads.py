"""The dimensions of a load. Encoding and judging go through this table, and name none of them."""

import math
from collections.abc import Callable
from typing import NamedTuple

from gpusolve.model.places import Customer
from gpusolve.model.vehicles import PAYLOAD_KG, Vehicle


class Dimension(NamedTuple):
    rule: str  # The name of the violation.
    amount: Callable[[Customer], float]
    limit: Callable[[Vehicle, bool], float]  # Given whether the units are metric. Infinite if there is none.
    metric_unit: str
    overloaded: str  # Said of a route, with the {amount} and the {limit}.
    too_large: str  # Said of a customer.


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
)
VOLUME = Dimension(
    rule="volume",
    amount=lambda customer: customer.volume,
    limit=lambda vehicle, _: math.inf if vehicle.volume is None else vehicle.volume,
    metric_unit="",
    overloaded="carries a volume of {amount}, over the limit of {limit}",
    too_large="its volume of {amount} is over the vehicle's {limit}",
)

DIMENSIONS = [WEIGHT, VOLUME]  # Weight comes first: fuel follows it, and it may be uncertain.
