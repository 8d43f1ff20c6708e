"""Vehicles, and their model of fuel or electricity."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from gpusolve.model.fields import Curve, Id, Strict, Time, Window, end_of, freeze
from gpusolve.model.fuels import FUELS, Fuel, FuelName
from gpusolve.model.presets import COMMON, ELECTRIC_EFFICIENCY, MODELS, Drivetrain, Preset

KMH_PER_MPS = 3.6
JOULES_PER_KWH = 3.6e6
VROOM_HOUR_COST = 3600.0
REST = "rest"  # The name of a rest, among the breaks of a route.


@dataclass(frozen=True, kw_only=True)
class Engine(Strict):
    """Constants of the CMEM fuel model. One that is left out has its preset's value."""

    curb_kg: float | None = None
    friction_kj_per_rev_litre: float | None = None
    revs_per_s: float | None = None
    displacement_litres: float | None = None
    drag_coefficient: float | None = None
    frontal_area_m2: float | None = None
    rolling_resistance: float | None = None
    drivetrain_efficiency: float | None = None
    engine_efficiency: float | None = None
    fuel_air_ratio: float | None = None
    heating_kj_per_g: float | None = None
    fuel_g_per_litre: float | None = None
    air_kg_per_m3: float | None = None
    gravity_mps2: float | None = None
    acceleration_mps2: float | None = None
    road_angle_degrees: float | None = None


PAYLOAD_KG = {name: model.payload_kg for name, model in MODELS.items()}
BATTERY_FIELDS = (
    *("start_level", "reserve", "charging_kw", "auxiliary_kw", "full_charges", "kwh_per_distance"),
    *("charging_curve", "recuperation"),
)
LORRY_FIELDS = ("gross_weight", "axle_load", "height", "width", "length")


class FuelRates(NamedTuple):
    """A vehicle's use of energy on a level road.

    Litres per metre are `engine / v + rolling * mass + drag * v**2`, at `v` m/s. Of an electric vehicle, these are
    kWh.
    """

    engine: float
    rolling: float
    drag: float
    curb_kg: float


class HillRates(NamedTuple):
    """What a climb costs a vehicle in energy, and what a descent gives back."""

    climbing: float  # Litres or kWh, for a kilogram and a metre of height.
    regain: float  # What comes back of a descent's surplus, as a share of what so much work would have cost.


@dataclass(frozen=True, kw_only=True)
class Break(Strict):
    """A driver's break, which starts within one of its windows. `max_loads` bounds what is on board, by dimension.

    With `when_due`, a route skips it if it leaves after the first window opens, or ends before the last one closes.
    """

    name: Id = "break"
    duration: Time
    windows: Sequence[Window] = ()
    max_loads: dict[str, float] | None = field(default=None, hash=False)
    description: str = ""
    when_due: bool = False

    def __post_init__(self) -> None:
        freeze(self, "windows")

    @property
    def span(self) -> tuple[float, float]:
        """When its first window opens, and when its last closes."""
        return min(window[0] for window in self.windows), max(map(end_of, self.windows))

    def is_due(self, departure: float, end: float) -> bool:
        """Whether a route with these hours must take it."""
        return not self.when_due or (departure <= self.span[0] and end >= self.span[1])


@dataclass(frozen=True, kw_only=True)
class RestRule(Strict):
    """A driver's duty to rest.

    No stretch without a rest of `duration` holds more driving than `after_driving`, or more driving and work at
    stops than `after_work`.
    """

    duration: Time
    after_driving: Time | None = None
    after_work: Time | None = None

    @property
    def limits(self) -> tuple[float, float]:
        """On driving and on work. One that does not apply is infinite."""
        return self.after_driving or math.inf, self.after_work or math.inf


@dataclass(frozen=True, kw_only=True)
class Vehicle(Strict):
    """A type of vehicle: how many there are, what they carry, where they start and what they cost.

    A limit that is left out does not apply, except that in metric units `capacity` is the preset's.

    - `count` is how many there are. `uncounted` says that nobody gave one, so a plan that uses the type twice gets a
      warning.
    - A route starts at `depot`, or with `open_start` at its first stop. It ends there too, or at the depot `end`, or
      if it is `open` at its last stop.
    - `capacity`, `volume` and the named `capacities` bound the load. It may reload up to `reloads` times, each in
      `reload_time`, at `reload_depot` or its own. With `end_empty`, it unloads its pickups at such a depot before
      the route ends.
    - A route lies within `shift`, and keeps `max_duration`, `max_driving`, `max_distance` and `max_stops`. Its
      `driver` takes the `breaks` in their order, and any `rest` when that is due.
    - It serves only orders whose `skills` it has. Its `kind` picks their service times, and its `profile` its roads.
    - `preset` and `engine` give its use of energy. Its speed lies between `min_speed_kmh` and `max_speed_kmh`, or is
      fixed at `speed_kmh`. `speed_factor` multiplies all speeds.
    - A route costs `fixed_cost` and `cost_per_km` beside energy and wages. `wage_per_s` replaces the instance's
      wage, and `paid_from_shift` pays it from the start of the shift.
    - It stops at stations to keep its `range` or its `tank_litres`, of which it may have one. An electric vehicle
      charges at up to `charging_kw` along its `charging_curve`, and with `full_charges` always to the top. It draws
      `auxiliary_kw` while it drives.
    - `done` are the stops that it has made, and `promised` those that it must still make in this order. `replan`
      sets both.
    """

    name: str = "vehicle"
    count: int | None = None
    depot: Id | None = None
    open: bool = False
    capacity: float | None = None
    volume: float | None = None
    shift: Window | None = None
    max_duration: Time | None = None
    fixed_cost: float = 0.0
    cost_per_km: float = 0.0
    wage_per_s: float | None = None
    preset: Preset = "light"
    engine: Engine = field(default_factory=Engine)
    min_speed_kmh: float = 19.8
    max_speed_kmh: float = 100.08
    speed_kmh: float | None = None
    range: float | None = None
    tank_litres: float | None = None
    uncounted: bool = field(default=False, compare=False)

    description: str = ""
    capacities: dict[str, float] | None = field(default=None, hash=False)  # It has none of a dimension not named here.
    skills: Sequence[str] = ()
    kind: str = ""
    breaks: Sequence[Break] = ()
    reloads: int = 0
    reload_time: Time = 0.0
    reload_depot: Id | None = None
    end: Id | None = None
    open_start: bool = False
    profile: str | None = None
    speed_factor: float = 1.0
    max_stops: int | None = None
    max_distance: float | None = None
    max_driving: Time | None = None
    done: Sequence[Id] = ()
    promised: Sequence[Id] = ()
    cost_per_distance: float = 1.0  # Without metric units.
    cost_per_driving_hour: float = VROOM_HOUR_COST  # These two count only under the objective `vroom`.
    cost_per_service_hour: float = 0.0
    numbers: Sequence[int] = ()  # Of its vehicles' routes in a `.sol` file, where those say which vehicle drives.

    battery_kwh: float | None = None  # This or an electric preset makes it electric.
    start_level: float = 1.0  # These two are shares of the battery.
    reserve: float = 0.0
    charging_kw: float | None = None
    auxiliary_kw: float | None = None
    full_charges: bool = False
    kwh_per_distance: float = 1.0  # Without metric units.

    gross_weight: float | None = None  # These, in kilograms and metres, decide which streets the truck profile takes.
    axle_load: float | None = None
    height: float | None = None
    width: float | None = None
    length: float | None = None

    driver: str | None = None
    paid_from_shift: bool = False
    rest: RestRule | None = None
    reload_depots: Sequence[Id] = ()  # A choice, in place of `reload_depot`.
    end_empty: bool = False
    departed: Time | None = None  # With `done`: when it left, if that was after the start of its shift.
    aboard: Sequence[Id] = ()  # With `done`: the customers whose goods are on board, to be served in any order.
    fuel: FuelName | None = None  # In place of the preset's.
    charging_curve: Curve = ()
    recuperation: float | None = None  # The share of a descent's surplus that reaches the battery.
    cost_per_time: float = 0.0  # Of a route's duration, without metric units.

    def __post_init__(self) -> None:
        freeze(self, "skills", "breaks", "done", "promised", "aboard", "numbers", "reload_depots", "charging_curve")

    @property
    def is_electric(self) -> bool:
        """Whether it has a battery, of its own or its preset's."""
        return self.battery_kwh is not None or (str(self.preset) in MODELS and bool(MODELS[self.preset].drivetrain))

    @property
    def has_range(self) -> bool:
        """Whether it may have to refuel or to charge."""
        return self.range is not None or self.tank_litres is not None or self.is_electric

    def is_rest(self, name: str) -> bool:
        """Whether a route's break of this name is one of its rests."""
        return self.rest is not None and name == REST

    def answers_to(self, label: str) -> bool:
        """Whether an order's `vehicle` means this one. A replan names the second van of a type `van #2`."""
        return label in (self.name, self.driver, re.sub(r"( #\d+)+$", "", self.name))

    def rating(self, name: Literal["battery_kwh", "charging_kw", "auxiliary_kw", "recuperation"]) -> float:
        """A battery figure of an electric vehicle: its own, or else its preset's."""
        own: float | None = getattr(self, name)
        return getattr(MODELS[self.preset].drivetrain or Drivetrain(), name) if own is None else own

    @property
    def burnt_fuel(self) -> Fuel:
        """Its own fuel, or else its preset's."""
        return FUELS[self.fuel or MODELS[self.preset].fuel]

    def _constants(self) -> dict[str, float]:
        fuel = {"heating_kj_per_g": self.burnt_fuel.heating_kj_per_g, "fuel_g_per_litre": self.burnt_fuel.g_per_litre}
        drivetrain = {"drivetrain_efficiency": ELECTRIC_EFFICIENCY} if self.is_electric else {}
        given = {name: value for name, value in vars(self.engine).items() if value is not None}
        return COMMON | MODELS[self.preset].constants | fuel | drivetrain | given

    def _energy_for(self, cmem: dict[str, float]) -> tuple[float, float]:
        """The litres or kWh for a joule at the wheels, and for a second of driving."""
        if self.is_electric:
            return 1 / (JOULES_PER_KWH * cmem["drivetrain_efficiency"]), self.rating("auxiliary_kw") / 3600
        per_kj = cmem["fuel_air_ratio"] / (cmem["heating_kj_per_g"] * cmem["fuel_g_per_litre"])
        per_joule = per_kj / (1000 * cmem["drivetrain_efficiency"] * cmem["engine_efficiency"])
        return per_joule, per_kj * cmem["friction_kj_per_rev_litre"] * cmem["revs_per_s"] * cmem["displacement_litres"]

    def fuel_rates(self) -> FuelRates:
        """What it uses on a level road."""
        cmem = self._constants()
        per_joule, per_second = self._energy_for(cmem)
        slope = math.radians(cmem["road_angle_degrees"])
        resistance = cmem["gravity_mps2"] * (math.sin(slope) + cmem["rolling_resistance"] * math.cos(slope))
        return FuelRates(
            engine=per_second,
            rolling=per_joule * (cmem["acceleration_mps2"] + resistance),
            drag=per_joule * 0.5 * cmem["drag_coefficient"] * cmem["air_kg_per_m3"] * cmem["frontal_area_m2"],
            curb_kg=cmem["curb_kg"],
        )

    def hill_rates(self) -> HillRates:
        """What a climb costs it, and a descent gives back."""
        cmem = self._constants()
        regain = cmem["drivetrain_efficiency"] * self.rating("recuperation") if self.is_electric else 0.0
        return HillRates(self._energy_for(cmem)[0] * cmem["gravity_mps2"], regain)
