"""What an instance holds, before it is checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from gpusolve.model.bulk import Columns
from gpusolve.model.fields import Strict, Time
from gpusolve.model.places import Customer, Depot, Place, Station
from gpusolve.model.prices import Prices
from gpusolve.model.result import Route
from gpusolve.model.traffic import Traffic
from gpusolve.model.travel import Profile, Travel
from gpusolve.model.vehicles import Vehicle

Objective = Literal[
    "cost",
    "fuel",
    "wage",
    "co2",
    "duration",
    "distance",
    "vehicles-then-distance",
    "vroom",
    "longest-route",
    "travel-time",
]
Balance = Literal["duration", "stops", "load"]
Units = Literal["metric", "miles-minutes", "abstract"]
Topic = Literal["preset", "speed", "fuel", "wage", "currency", "detour", "electricity", "grid", "reserve"]


@dataclass(frozen=True, kw_only=True, repr=False)
class Contents(Strict):
    name: str = ""
    notes: Sequence[str] = ()
    warnings: Sequence[str] = field(default=(), compare=False)
    stated: Sequence[Topic] = field(default=(), compare=False)
    units: Units = "metric"
    objective: Objective = "cost"
    recourse: Literal["restock", "classical"] = "restock"
    prices: Prices = field(default_factory=Prices)
    vehicles: Sequence[Vehicle] = (Vehicle(),)
    depots: Sequence[Depot]
    customers: Sequence[Customer]
    stations: Sequence[Station] = ()
    travel: Travel = field(default_factory=Travel)
    profiles: dict[str, Profile] | None = None
    now: Time | None = None  # When the rest of a day is planned.
    routes: Sequence[Route] = ()  # A plan to start from or to check, where no other is given.
    traffic: Traffic | None = None
    incompatible: Sequence[tuple[str, str]] = ()  # Pairs of goods that are never on board together.
    balance: Balance | None = None  # What is evened out among the routes.
    balance_weight: float = 3.0  # Imbalance costs this times the plan's cost and the squared coefficient of variation.
    street_key: str | None = None  # Under this, the machine that wrote a replan keeps which streets to draw it along.
    date: str | None = field(default=None, compare=False)  # The day that is planned, such as 2027-01-04.
    time_limit: float | None = field(default=None, compare=False)  # Seconds, for a search that is given no limit.

    @property
    def places(self) -> tuple[Place, ...]:
        """All places, in the order of the travel matrices."""
        return (*self.depots, *self.customers, *self.stations)

    @property
    def customer_columns(self) -> Columns[Customer]:
        """The customers, to be read field by field."""
        return Columns.of(self.customers)

    @property
    def is_uncertain(self) -> bool:
        """Whether plans are scored by simulation: demand is random, or windows are soft."""
        return self.has_soft_windows or "distribution" in self.customer_columns.used

    @property
    def has_soft_windows(self) -> bool:
        """Whether any customer has a soft window."""
        return any(customer.soft_window for customer in self.customer_columns.having("soft_window"))

    @property
    def has_range(self) -> bool:
        """Whether any vehicle may have to refuel or to charge."""
        return any(vehicle.has_range for vehicle in self.vehicles)

    @property
    def has_batteries(self) -> bool:
        """Whether any vehicle is electric."""
        return any(vehicle.is_electric for vehicle in self.vehicles)

    @property
    def has_hills(self) -> bool:
        """Whether its places have elevations."""
        return self.depots[0].elevation is not None

    def depot_of(self, vehicle: Vehicle) -> Depot:
        """Return the depot at which a vehicle is based."""
        return next(depot for depot in self.depots if vehicle.depot in (None, depot.id))

    def reload_depots_of(self, vehicle: Vehicle) -> list[str]:
        """The ids of the depots where a vehicle may reload."""
        return list(dict.fromkeys(vehicle.reload_depots)) or [vehicle.reload_depot or self.depot_of(vehicle).id]

    def roads_of(self, profile: str | None) -> Profile:
        """A vehicle's matrices, with the instance's own matrices where the profile has none."""
        own = Profile() if profile is None else (self.profiles or {})[profile]
        return Profile(
            distances=self.travel.distances if own.distances is None else own.distances,
            durations=self.travel.durations if own.durations is None else own.durations,
            costs=own.costs,
        )
