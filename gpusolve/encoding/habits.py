"""The vehicles that customers are used to, and the price of serving them with another."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.model.fields import Unchecked
from gpusolve.model.vehicles import Vehicle


class Habits(NamedTuple):
    usual: Mapping[str, Collection[str]]  # The names of each customer's vehicles. A split order may have several.
    price: float  # For a customer, in the objective's unit.
    kept_apart: Collection[str] = ()  # Vehicles that the search may not take for their like.


def habit_fields(habits: Habits, ids: Sequence[str], vehicles: Sequence[Vehicle]) -> Unchecked:
    """The kernels' table for these nodes."""
    prices = np.zeros((len(ids), len(vehicles)))
    for node, name in enumerate(ids):
        if name in habits.usual:
            prices[node] = [habits.price * (vehicle.name not in habits.usual[name]) for vehicle in vehicles]
    return {"has_habits": True, "change_prices": prices}
