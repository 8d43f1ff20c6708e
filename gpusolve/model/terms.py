"""The terms on which each vehicle type drives in an instance, with every default filled in.

A pace is time per distance. Of an electric vehicle, the fuel is electricity, and a litre stands for a kWh.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpusolve.model.contents import Contents
from gpusolve.model.fields import DAY_S, end_of, is_timestamp
from gpusolve.model.loads import WEIGHT
from gpusolve.model.places import Depot, Station
from gpusolve.model.presets import MODELS
from gpusolve.model.result import Battery
from gpusolve.model.travel import Profile
from gpusolve.model.vehicles import KMH_PER_MPS, FuelRates, HillRates, Vehicle

HOUR = {"metric": 3600.0, "miles-minutes": 60.0, "abstract": 1.0}  # In each system's unit of time.


class Rates(NamedTuple):
    fixed: float = 0.0
    per_energy: float = 0.0
    per_second: float = 0.0
    per_distance: float = 0.0


class Supply(NamedTuple):
    """Of a litre."""

    price: float
    co2_kg: float
    co2e_kg: float


class Tariff(NamedTuple):
    """What the objective `vroom` counts beside fixed and distance costs, for a second."""

    driving: float
    work: float


class Paces(NamedTuple):
    """All are zero where each leg takes its road's duration."""

    top: float = 0.0
    cruise: float = 0.0  # Best for fuel and wage together.
    slow: float = 0.0  # Best for fuel alone.


@dataclass(frozen=True)
class Terms:
    """A limit that does not apply is infinite."""

    vehicle: Vehicle
    depot: Depot  # Its base.
    start: Depot | None
    end: Depot | None
    reload_depots: dict[str, Depot]  # By id.
    roads: Profile
    tariff: Tariff | None
    opens: float
    closes: float
    paid_from: float | None  # When the wage starts, if that is not at the departure.
    max_duration: float
    capacity: float
    tank: float  # Of a battery, all that it holds.
    battery: Battery | None
    supply: Supply
    fuel: FuelRates | None  # Modelled only in metric units.
    hills: HillRates
    follows_roads: bool  # Each leg takes just its road's duration.
    money: Rates  # What things cost.
    counted: Rates  # What the objective counts.
    paces: Paces

    @property
    def unloads_last(self) -> bool:
        """Whether its last pickups need a stop at a reload depot. They do not if the route ends at one."""
        return self.vehicle.end_empty and (self.end is None or self.end.id not in self.reload_depots)

    @property
    def paid_ahead(self) -> float:
        """How long the driver is paid before the vehicle may leave."""
        return 0.0 if self.paid_from is None else self.opens - self.paid_from

    @property
    def tank_in_litres(self) -> bool:
        return self.vehicle.tank_litres is not None or (self.battery is not None and self.fuel is not None)

    def charging_kw(self, station: Station) -> float:
        """The power at which it charges at a station. Zero where it cannot charge."""
        if self.battery is None or station.charging_kw is None:
            return 0.0
        return min(station.charging_kw, self.vehicle.rating("charging_kw"))

    def charging_steps(self, station: Station) -> list[tuple[float, float]]:
        """Its charging curve at a charger: the level in kWh up to which each power holds. The last has no end."""
        curves = (self.vehicle.charging_curve, station.charging_curve)
        steps = []
        for top in sorted({1.0, *(share for curve in curves for share, _ in curve)}):
            powers = (next(kw for share, kw in curve if share >= top) for curve in curves if curve)
            steps.append((top * self.tank if top < 1 else math.inf, min([self.charging_kw(station), *powers])))
        return steps


def _battery(vehicle: Vehicle) -> Battery | None:
    if not vehicle.is_electric:
        return None
    kwh = float(vehicle.rating("battery_kwh"))
    return Battery(kwh=kwh, start_kwh=kwh * vehicle.start_level, reserve_kwh=kwh * vehicle.reserve)


def _supply(instance: Contents, vehicle: Vehicle) -> Supply:
    prices = instance.prices
    factor = prices.factor_for(vehicle)
    price = prices.electricity_per_kwh if vehicle.is_electric else prices.fuel_per_litre
    return Supply(price, factor.co2_kg, factor.co2e_kg)


def _money(instance: Contents, vehicle: Vehicle) -> Rates:
    """A vehicle's costs in money. Without metric units, there is no fuel."""
    if instance.units != "metric":
        return Rates(fixed=vehicle.fixed_cost, per_second=vehicle.cost_per_time, per_distance=vehicle.cost_per_distance)
    prices = instance.prices
    wage = prices.wage_per_s if vehicle.wage_per_s is None else vehicle.wage_per_s
    supply = _supply(instance, vehicle)
    per_energy = supply.price + prices.carbon_per_kg * supply.co2_kg
    return Rates(vehicle.fixed_cost, per_energy, wage, vehicle.cost_per_km / 1000)


def _counted(instance: Contents, money: Rates, supply: Supply, roads: Profile) -> Rates:
    objective = instance.objective
    if objective == "vroom":
        has_distance_cost = instance.units == "metric" and roads.costs is None
        return Rates(fixed=money.fixed, per_distance=money.per_distance * has_distance_cost)
    priced = {
        "cost": money,
        "fuel": Rates(per_energy=supply.price),
        "wage": Rates(per_second=money.per_second),
        "co2": Rates(per_energy=supply.co2_kg),
        "duration": Rates(per_second=1.0),
        "travel-time": Rates(per_second=1.0),
    }
    return priced.get(objective, Rates(per_distance=1.0))


def speed_rates(money: Rates, counted: Rates) -> Rates:
    """The rates by which speeds are chosen.

    Speeds serve the objective. Under one that does not depend on them, they serve the cost.
    """
    return counted if counted.per_energy or counted.per_second else money


def ideal_pace(fuel: FuelRates, per_energy: float = 0.0, wage: float = 0.0) -> float:
    """The pace where saving a second costs as much in drag as it saves in engine friction and `wage`."""
    if wage == 0:
        return (2 * fuel.drag / fuel.engine) ** (1 / 3)
    if per_energy == 0:
        return 0.0
    return (2 * fuel.drag / (fuel.engine + wage / per_energy)) ** (1 / 3)


def speed_limits(vehicle: Vehicle) -> tuple[float, float]:
    """The lowest and the highest speed, in km/h."""
    low, high = vehicle.min_speed_kmh, vehicle.max_speed_kmh
    if own := MODELS[vehicle.preset].speeds_kmh:
        high = own[1] if high == Vehicle.max_speed_kmh else high
        low = min(own[0] if low == Vehicle.min_speed_kmh else low, high)
    return (vehicle.speed_kmh or low) * vehicle.speed_factor, (vehicle.speed_kmh or high) * vehicle.speed_factor


def _follows_roads(instance: Contents, vehicle: Vehicle) -> bool:
    """Whether it takes the roads' durations. For one that cannot keep up with cars, they are only the least."""
    travel = instance.travel
    return travel.durations is not None and not travel.optimise_speed and MODELS[vehicle.preset].speeds_kmh is None


def _paces(instance: Contents, vehicle: Vehicle, fuel: FuelRates | None, rates: Rates) -> Paces:
    travel = instance.travel
    if _follows_roads(instance, vehicle):
        return Paces()
    if fuel is None:
        return Paces(*[1 / (travel.speed * vehicle.speed_factor)] * 3)
    slowest, top = (KMH_PER_MPS / speed for speed in speed_limits(vehicle))
    if instance.objective == "vroom":  # It counts time, and no fuel.
        return Paces(top, top, top)
    cruise = ideal_pace(fuel, rates.per_energy, rates.per_second)
    return Paces(top, min(max(cruise, top), slowest), min(max(ideal_pace(fuel), top), slowest))


def _earliest(instance: Contents) -> float:
    """When routes may start if neither depot nor shift says: at zero, or a day before the first Unix timestamp."""
    customers = instance.customer_columns
    others = (next(iter(each.all_windows), each.soft_window) for each in customers.having("windows", "soft_window"))
    starts = customers.windows("window")[:, 0]
    first = min(
        [*(window[0] for window in others if window), *np.sort(starts[starts > -math.inf])[:1].tolist()], default=0.0
    )
    return first - DAY_S if instance.units == "metric" and is_timestamp(first) else 0.0


def _paid_from(instance: Contents, vehicle: Vehicle, opens: float) -> float | None:
    if vehicle.paid_from_shift:
        return vehicle.shift[0] if vehicle.shift else opens
    return opens if instance.prices.paid_from == "opening" else None


def _terms(instance: Contents, vehicle: Vehicle, earliest: float) -> Terms:
    metric = instance.units == "metric"
    depot = instance.depot_of(vehicle)
    depots = {each.id: each for each in instance.depots}
    start = None if vehicle.open_start else depot
    end = None if vehicle.open else depots[vehicle.end or depot.id]
    opens = max((window[0] for window in (start and start.window, vehicle.shift) if window), default=earliest)
    opens = opens if vehicle.done or instance.now is None else max(opens, instance.now)
    roads = instance.roads_of(vehicle.profile)
    tariff = Tariff(vehicle.cost_per_driving_hour / 3600, vehicle.cost_per_service_hour / 3600)
    fuel = vehicle.fuel_rates() if metric else None
    money = _money(instance, vehicle)
    supply = _supply(instance, vehicle)
    counted = _counted(instance, money, supply, roads)
    battery = _battery(vehicle)
    return Terms(
        vehicle=vehicle,
        depot=depot,
        start=start,
        end=end,
        reload_depots={name: depots[name] for name in instance.reload_depots_of(vehicle)},
        roads=roads,
        tariff=tariff if instance.objective == "vroom" else None,
        opens=opens if vehicle.departed is None else max(opens, vehicle.departed),
        closes=min(end_of(vehicle.shift), end_of(end.window if end else None)),
        paid_from=_paid_from(instance, vehicle, opens),
        max_duration=math.inf if vehicle.max_duration is None else vehicle.max_duration,
        capacity=WEIGHT.limit(vehicle, metric),
        tank=battery.kwh if battery else vehicle.tank_litres or vehicle.range or math.inf,
        battery=battery,
        supply=supply,
        fuel=fuel,
        hills=vehicle.hill_rates(),
        follows_roads=_follows_roads(instance, vehicle),
        money=money,
        counted=counted,
        paces=_paces(instance, vehicle, fuel, speed_rates(money, counted)),
    )


def terms_of(instance: Contents) -> list[Terms]:
    """Each vehicle type's terms, in the order of the instance's vehicles."""
    earliest = _earliest(instance)
    return [_terms(instance, vehicle, earliest) for vehicle in instance.vehicles]
