"""The integer, linear routing model that every peer solver is given."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Routes = list[list[int]]

NEVER = 10**11


@dataclass(frozen=True)
class LinearModel:
    """Node 0 is the depot. On open routes every leg into it is free and instant."""

    leg_cost: Integers
    leg_time: Integers
    demand: Integers
    ready: Integers
    due: Integers
    service: Integers
    capacity: int
    vehicles: int
    wage: int = 0
    paid_from_opening: bool = False


@dataclass(frozen=True)
class Snapshot:
    """A peer's best plan after some seconds."""

    seconds: float
    routes: Routes
