"""What a plan costs, and what happens at each stop. Units are the instance's."""

from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Annotated, Literal, Self

from gpusolve.model import notebook
from gpusolve.model.errors import InputError
from gpusolve.model.fields import UNSTORED, Id, NeverStored, Strict, Window
from gpusolve.model.totals import Factor, Totals

Kind = Literal["depot", "customer", "station"]
Task = Literal["delivery", "pickup", "delivery and pickup", "reload"]
Status = Literal["feasible", "infeasible"]
Coordinates = Literal["lon-lat", "x-y", "sketch"]

BATTERIES = "electric vehicles"  # These two are among a result's rules.
SPLITS = "split deliveries"
MOST_SKETCHED = 20_000  # Places. A notebook keeps its pictures in its file.
TABLED = "_tabled"  # Where a route keeps its table of stops, and its number there.
VERDICT = ("status", "violations", "unserved")  # The fields of a plan that only judging sets.


@dataclass(frozen=True, kw_only=True)
class Turn(Strict):
    """Where a vehicle turns on a trip to refill: at a customer for whom it is `short`, or at the depot.

    `distance` and `speed_kmh` are of the leg into it, and `load` is on arrival.
    """

    id: Id
    kind: Literal["short", "refill"]
    speed_kmh: float | None = None
    distance: float
    arrival: float
    load: float


@dataclass(frozen=True, kw_only=True)
class Stop(Strict):
    """A call on a route: at a customer, a station or a depot.

    The vehicle comes at `arrival`, and works there from `start` to `end`. A plan to check needs only the `id`.

    `distance` and `speed_kmh` are of the leg into it. `load` and the tank's or battery's `level` are on arrival.

    `via` lists the turns since the stop before, if the vehicle had to refill. The leg is then the last of those.
    The fields after it are set if the instance uses any named rule.
    `setup` is the first part of the time from `start` to `end`.
    `driving` is the time on the leg without its breaks. `amounts` are the other dimensions' loads on arrival.
    `forced` is a window that a given plan sets for the start. `charge_kwh` is what a battery takes there.
    `amount` is this visit's part of a splittable order: of its weight, or else of its first other amount.
    `co2_kg`, `co2e_kg` and `tonne_km` are its order's part of the route's totals.
    """

    id: Id
    speed_kmh: float | None = None
    kind: Kind = "customer"
    distance: float | None = None
    arrival: float | None = None
    start: float | None = None
    end: float | None = None
    load: float | None = None
    level: float | None = None
    via: tuple[Turn, ...] | None = None
    task: Task | None = None
    setup: float | None = None
    driving: float | None = None
    amounts: dict[str, float] | None = field(default=None, hash=False)
    forced: Window | None = None
    charge_kwh: float | None = None
    amount: float | None = None
    co2_kg: float | None = None
    co2e_kg: float | None = None
    tonne_km: float | None = None


@dataclass(frozen=True, kw_only=True)
class Battery(Strict):
    """What a route's battery holds when full, at the start, and at the least."""

    kwh: float
    start_kwh: float
    reserve_kwh: float


@dataclass(frozen=True, kw_only=True)
class Rest(Strict):
    """A break as it is taken: on the way from the route's stop number `after`, or from its start if that is 0.

    `while_charging` says that it is taken at that stop, which is a charger.
    """

    name: Id
    after: int
    start: float | None = None
    end: float | None = None
    forced: Window | None = None
    while_charging: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Route(Strict):
    """One vehicle's stops in order, with its departure, its breaks and its totals.

    `stops` leaves out the start, and ends with the depot if the route is closed. Any other depot is a reload.

    `depot` is None if the vehicle starts at its first stop. `number` is the route's in a `.sol` file, if that
    matters.
    `geometry` is its line on the streets, as an encoded polyline with five decimals.
    `forced_start` and `forced_end` are the windows that a VROOM request's steps set for the route's two ends.
    """

    vehicle: str | None = None
    driver: str | None = None
    depot: Id | None = None
    departure: float | None = None
    totals: Totals = field(default_factory=Totals)
    short_chance: float | None = None
    level_unit: Literal["distance", "litres", "kwh"] | None = None
    battery: Battery | None = None
    number: int | None = None
    forced_start: Window | None = None
    forced_end: Window | None = None
    breaks: tuple[Rest, ...] | None = None
    geometry: str | None = field(default=None, repr=False)
    stops: tuple[Stop, ...]

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> tuple[Stop, ...]:
            """A route of a large plan makes its stops only when they are asked for: see `stop_table`."""
            if name != "stops" or TABLED not in vars(self):
                raise AttributeError(f"'Route' object has no attribute {name!r}", name=name, obj=self)
            table, number = vars(self)[TABLED]
            return vars(self).setdefault(name, table.stops_of(number))

    @property
    def crew(self) -> str:
        """The vehicle and its driver, for a heading."""
        return ", ".join(dict.fromkeys(filter(None, (self.vehicle, self.driver))))

    @property
    def path(self) -> tuple[str, ...]:
        """The ids of all that it calls at, from its start, with any turns to refill."""
        calls = [name for stop in self.stops for name in (*(turn.id for turn in stop.via or ()), stop.id)]
        return (self.depot or calls[0], *calls)


@dataclass(frozen=True, kw_only=True)
class Simulation(Strict):
    """A plan's cost under uncertain demand: its mean over fresh samples, with 95% confidence intervals."""

    samples: int
    mean: float
    interval: tuple[float, float]
    dissatisfaction_interval: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Violation(Strict):
    """A broken rule. `route` counts from 1."""

    rule: str
    message: str
    route: int | None = None
    id: Id | None = None


@dataclass(frozen=True, kw_only=True)
class Unserved(Strict):
    """A customer in no route. Unless `required`, it is optional or excluded, and the plan is still feasible."""

    id: Id
    reason: str
    required: bool = True
    optional: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Evenness(Strict):
    """How even a plan's routes are.

    `least` and `most` are of what is balanced, on any route. `price` is that of the imbalance, and is no money.
    """

    of: Literal["duration", "stops", "load"]
    least: float
    most: float
    price: float


@dataclass(frozen=True, kw_only=True)
class Plan(Strict):
    """Routes, with what they cost, the rules that they break and the orders that they leave out.

    `status` is None until it has been judged. `objective` includes the `lost_prizes` and the `balance` price.
    """

    status: Status | None = None
    objective: float = 0.0
    lost_prizes: float | None = None
    balance: Evenness | None = None
    dissatisfaction: float | None = None
    simulation: Simulation | None = None
    totals: Totals = field(default_factory=Totals)
    violations: tuple[Violation, ...] = ()
    unserved: tuple[Unserved, ...] = ()
    routes: tuple[Route, ...]

    @property
    def feasible(self) -> bool:
        """Whether it has been judged, serves every required order and breaks no rule."""
        return self.status == "feasible"

    @property
    def rival(self) -> float:
        """What a front trades the cost against: dissatisfaction under soft windows, and otherwise CO2."""
        return self.totals.co2_kg if self.dissatisfaction is None else self.dissatisfaction

    def _figures(self) -> dict[str, str]:
        return {
            "Status": self.status or "not judged",
            "Objective": f"{self.objective:,.2f}",
            "Routes": f"{len(self.routes):,}",
            "Left out": f"{len(self.unserved):,}",
            "Broken rules": f"{len(self.violations):,}" + "".join(f": {each.message}" for each in self.violations[:1]),
        } | ({"CO2": f"{self.totals.co2_kg:,.1f} kg"} if self.totals.co2_kg else {})

    def _repr_html_(self) -> str:
        return notebook.card(self._figures(), "")


@dataclass(frozen=True, kw_only=True)
class Improvement(Strict):
    """The best plan at one moment of the search. With a front, its two best values."""

    seconds: float
    iterations: int
    objective: float
    vehicles: int
    feasible: bool = True
    dissatisfaction: float | None = None


@dataclass(frozen=True, kw_only=True)
class Site(Strict):
    """What a report shows of a place. `position` is (longitude, latitude) or (x, y).

    With several `windows`, `window` spans them all. `terms` has the rest of an order's rules, in words.
    `slot` is the arrival that was promised.
    """

    id: Id
    kind: Kind
    name: str = ""
    position: tuple[float, float] | None = None
    window: tuple[float, float | None] | None = None
    details: dict[str, str] | None = field(default=None, hash=False)
    windows: tuple[tuple[float, float | None], ...] | None = None
    terms: str | None = None
    slot: tuple[float, float] | None = None


@dataclass(frozen=True, kw_only=True)
class Visit(Strict):
    """Who serves a customer in one plan, and when. `route` counts from 1."""

    route: int
    crew: str
    start: float | None = None


@dataclass(frozen=True, kw_only=True)
class Change(Strict):
    """A customer whose vehicle or time differs from the plan that the search started from.

    `before` is None for a new order, and `after` for one that is no longer served.
    """

    id: Id
    before: Visit | None = None
    after: Visit | None = None
    is_moved: bool = False  # To another vehicle.
    breaks_slot: bool = False

    @property
    def delay(self) -> float:
        """How much later it is served. Zero if either time is unknown."""
        times = [visit.start for visit in (self.before, self.after) if visit and visit.start is not None]
        return times[1] - times[0] if len(times) == 2 else 0.0


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Plan):
    """The chosen plan, and how it was found. With a `front`, cheapest first, the chosen plan is one of it.

    `changes` are those from a plan that was held still. `factors` are those of the vehicles that drive.
    `extract` is the OpenStreetMap file, if any, whose streets a report draws.
    """

    status: Status = "feasible"
    interrupted: bool = False
    instance: str = ""
    objective_name: str = ""
    device: str = ""
    algorithm: str = ""
    seed: int | None = None
    threads: int | None = None
    parameters: dict[str, object] = field(default_factory=dict)
    seconds: float = 0.0
    iterations: int = 0
    units: str = "metric"
    currency: str = ""
    co2_kg_per_litre: float | None = None
    co2_kg_per_kwh: float | None = None
    coordinates: Coordinates = "x-y"
    rules: tuple[str, ...] | None = None  # The named rules that the instance uses.
    traffic: tuple[tuple[float, float | None, float], ...] | None = None  # Each period, and its mean factor.
    assumed: tuple[str, ...] | None = None
    warnings: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()
    front: tuple[Plan, ...] = ()
    history: tuple[Improvement, ...] = ()
    changes: tuple[Change, ...] | None = None
    date: str | None = None
    factors: tuple[Factor, ...] | None = None
    places: tuple[Site, ...] = ()
    extract: Annotated[str | None, NeverStored()] = field(default=None, compare=False, metadata=UNSTORED)

    def __repr__(self) -> str:
        return f"<Result {self.status}: objective {self.objective:.2f}, {len(self.routes)} routes>"

    def _repr_html_(self) -> str:
        at = {place.id: place.position for place in self.places if place.position is not None}
        depots = [at[place.id] for place in self.places if place.kind == "depot" and place.id in at]
        picture = ""
        if depots and len(at) <= MOST_SKETCHED:
            paths = [[at[name] for name in route.path if name in at] for route in self.routes]
            left_out = [at[each.id] for each in self.unserved if each.id in at]
            picture = notebook.sketch(paths, depots, left_out, self.coordinates == "lon-lat")
        figures = {"Instance": self.instance} | self._figures() | {"Search": f"{self.seconds:.1f} s on {self.device}"}
        figures["Objective"] += f" ({self.objective_name})"
        return notebook.card(figures, picture)

    def with_plan(self, plan: Plan) -> Self:
        """The result with another plan. A plan that has not been judged leaves the result's verdict as it is."""
        kept = VERDICT if plan.status is None else ()
        taken = {entry.name: getattr(plan, entry.name) for entry in fields(Plan) if entry.name not in kept}
        return replace(self, **taken)

    @property
    def has_batteries(self) -> bool:
        """Whether its instance has electric vehicles."""
        return BATTERIES in (self.rules or ())

    @property
    def has_splits(self) -> bool:
        """Whether its instance allows split deliveries."""
        return SPLITS in (self.rules or ())

    @property
    def has_co2_front(self) -> bool:
        """Whether it has a front of cost against CO2."""
        return bool(self.front) and self.front[0].dissatisfaction is None

    def front_in_words(self) -> str:
        """Describe the two ends of the front."""
        rival = "{:,.1f} kg of CO2" if self.has_co2_front else "dissatisfaction {:.2f}"
        first, last = (
            f"{plan.objective:,.2f} with {rival.format(plan.rival)}" for plan in (self.front[0], self.front[-1])
        )
        return f"from cost {first} to cost {last}"

    def pick(
        self, *, max_cost: float | None = None, max_dissatisfaction: float | None = None, max_co2: float | None = None
    ) -> Self:
        """Return the result with the front's cheapest plan within some limits.

        If only the cost is limited, that is the most punctual or the cleanest plan. Raises `InputError` if there is
        none.
        """
        if not self.front:
            raise InputError("there is no front to pick from: that needs soft windows, or a front of cost against CO2")
        within = [
            plan
            for plan in self.front
            if (max_cost is None or plan.objective <= max_cost)
            and (max_dissatisfaction is None or (plan.dissatisfaction or 0.0) <= max_dissatisfaction)
            and (max_co2 is None or plan.totals.co2_kg <= max_co2)
        ]
        if not within:
            raise InputError(f"no plan is within the limits: the front runs {self.front_in_words()}")
        limits_only_cost = max_cost is not None and max_dissatisfaction is None and max_co2 is None
        return self.with_plan(within[-1] if limits_only_cost else within[0])
