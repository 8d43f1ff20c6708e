"""Where vehicles go."""

from dataclasses import dataclass, field
from typing import Literal

from gpusolve.model.fields import Id, Strict, Time, Window


@dataclass(frozen=True, kw_only=True)
class Place(Strict):
    """Has `lon` and `lat`, or `x` and `y`, or only a row in the travel matrices.

    `details` is text for the driver, such as an address, by its header.
    """

    id: Id
    name: str = ""
    lon: float | None = None
    lat: float | None = None
    x: float | None = None
    y: float | None = None
    details: dict[str, str] | None = field(default=None, compare=False)


@dataclass(frozen=True, kw_only=True)
class Depot(Place):
    """Vehicles leave once `window` opens. Those on closed routes are back before it closes."""

    window: Window | None = None


@dataclass(frozen=True, kw_only=True)
class Customer(Place):
    """`window` bounds the start of service. With a `distribution`, `demand` is the mean.

    `soft_window` is the earliest tolerated arrival, the ideal interval, and the latest tolerated one.
    `excluded` is the reason, if any, for which the customer is not to be served.
    """

    demand: float = 0.0
    volume: float = 0.0
    service: Time = 0.0
    window: Window | None = None
    soft_window: tuple[Time, Time, Time, Time] | None = None
    distribution: Literal["normal", "poisson"] | None = None
    deviation: float = 0.0
    excluded: str = ""


@dataclass(frozen=True, kw_only=True)
class Station(Place):
    """Fills the tank in `refuel_time`, for `price` a stop."""

    refuel_time: Time = 0.0
    price: float = 0.0
