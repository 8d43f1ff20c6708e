"""Where vehicles go."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from gpusolve.model.fields import Curve, Id, Strict, Time, Window, freeze, in_order

CUSTOMER_NUMBER = re.compile(r"(customer|client|account|kunden?)[ _.-]*(no|nr|number|nummer|id|code)\.?", re.IGNORECASE)


def customer_number(details: Mapping[str, str] | None) -> str | None:
    """The customer's number among an order's details. Unlike the order's own id, it is the same each day."""
    return next(
        (text for name, text in (details or {}).items() if text and CUSTOMER_NUMBER.fullmatch(name.strip())), None
    )


@dataclass(frozen=True, kw_only=True)
class Place(Strict):
    """The base of `Depot`, `Customer` and `Station`.

    It has `lon` and `lat`, or `x` and `y`, or only a row in the travel matrices.

    `details` is text for the driver, such as an address, by its header.
    Places with the same `location`, or else the same coordinates, need no set-up between them.
    `elevation` is in metres above the sea. Either all places have one, or none has.
    """

    id: Id
    name: str = ""
    lon: float | None = None
    lat: float | None = None
    x: float | None = None
    y: float | None = None
    details: dict[str, str] | None = field(default=None, compare=False)
    location: Id | None = None
    elevation: float | None = None

    @property
    def spot(self) -> object:
        """A key that is equal for places at one location."""
        position = (self.lon, self.lat, self.x, self.y)
        if self.location is not None:
            return self.location
        return (self.id,) if position == (None,) * 4 else position


@dataclass(frozen=True, kw_only=True)
class Depot(Place):
    """A place where routes start, end and reload.

    Vehicles leave once `window` opens. Those on closed routes are back before it closes.
    """

    window: Window | None = None


@dataclass(frozen=True, kw_only=True)
class Customer(Place):
    """An order at a place: what is delivered or collected there, when, and under which rules.

    In metric units, times are seconds since midnight, `demand` is in kilograms and `volume` in cubic metres.

    - `demand`, `volume` and the named `amounts` are delivered. `pickup`, `pickup_volume` and `pickup_amounts` are
      taken to a depot. A `backhaul` comes after all other deliveries of its trip.
    - `service` is the time that the stop takes, and `setup` comes before it unless the last stop was at the same
      location. `service_by_kind` and `setup_by_kind` replace them for a vehicle's `kind`.
    - `window`, or one of several `windows`, bounds the start of service. The goods cannot leave the depot before
      their `release`.
    - `soft_window` is the earliest tolerated arrival, the ideal interval, and the latest tolerated one.
    - With a `distribution`, `demand` is the mean, and `deviation` is that of a normal one.
    - With a `prize` or a `priority`, the order may be left out. `excluded` is the reason, if any, for which it must
      be.
    - Its vehicle needs all of its `skills`.
    """

    demand: float = 0.0
    volume: float = 0.0
    service: Time = 0.0
    window: Window | None = None
    soft_window: tuple[Time, Time, Time, Time] | None = None
    distribution: Literal["normal", "poisson"] | None = None
    deviation: float = 0.0
    excluded: str = ""

    amounts: dict[str, float] | None = field(default=None, hash=False)  # Delivered, in named dimensions.
    pickup: float = 0.0
    pickup_volume: float = 0.0
    pickup_amounts: dict[str, float] | None = field(default=None, hash=False)
    backhaul: bool = False
    picked_up_at: Id | None = None  # The customer that its delivery comes from, in place of the depot.
    prize: float | None = None
    priority: int | None = None
    windows: Sequence[Window] = ()
    skills: Sequence[str] = ()
    release: Time | None = None
    setup: Time = 0.0
    service_by_kind: dict[str, Time] | None = field(default=None, hash=False)
    setup_by_kind: dict[str, Time] | None = field(default=None, hash=False)
    max_ride: Time | None = None  # From the end of loading, at its pickup or a depot, to the start of its service.
    vehicle: str | None = None  # The name or the driver of the vehicle that must serve it.
    goods: str | None = None  # Their kind, for the instance's `incompatible`.
    after: Sequence[Id] = ()  # The customers who come before it, on its route.
    together: Id | None = None  # Those with one label are all on one route, or all left out.
    one_of: Id | None = None  # Those with one label are alternatives, of which one is served.
    splittable: bool = False  # Several visits may share it, and each takes the whole service time.
    slot: tuple[Time, Time] | None = None  # The arrival that was promised. A plan keeps it where it can.

    def __post_init__(self) -> None:
        if self.windows != () or self.skills != () or self.after != () or self.slot is not None:
            freeze(self, "windows", "skills", "after", "slot")

    @property
    def all_windows(self) -> Sequence[Window]:
        """Its windows, in order."""
        return in_order(self.windows) if self.windows else [self.window] if self.window else []

    def service_for(self, kind: str) -> float:
        """Return its service time for a kind of vehicle."""
        return (self.service_by_kind or {}).get(kind, self.service)

    def setup_for(self, kind: str) -> float:
        """Return its set-up time for a kind of vehicle."""
        return (self.setup_by_kind or {}).get(kind, self.setup)


@dataclass(frozen=True, kw_only=True)
class Station(Place):
    """A place to refuel or to charge.

    It fills the tank in `refuel_time`, for `price` a stop. A stop lies wholly within its `window`.

    With `charging_kw` it serves electric vehicles instead, and the charge takes its own time after `refuel_time`.
    `charging_curve` lowers that power as a battery fills. `price_per_kwh` replaces the usual price for what it
    charges.
    """

    refuel_time: Time = 0.0
    price: float = 0.0
    window: Window | None = None
    charging_kw: float | None = None
    charging_curve: Curve = ()
    price_per_kwh: float | None = None

    def __post_init__(self) -> None:
        freeze(self, "charging_curve")

    @property
    def is_charger(self) -> bool:
        """Whether it serves electric vehicles."""
        return self.charging_kw is not None
