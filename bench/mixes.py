"""Small random instances, each with a random mix of the rules."""

import itertools
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusolve import Break, Customer, Depot, Instance, Period, Profile, RestRule, Station, Traffic, Travel, Vehicle
from gpusolve.model.splitting import indivisible

HOUR = 3600.0
OPENS = 6 * HOUR
CLOSES = 18 * HOUR
MATRICES = ("distances", "durations")


@dataclass
class Mix:
    generator: np.random.Generator
    customers: list[Customer]
    vehicles: list[Vehicle]
    depots: list[Depot]
    others: dict[str, Any]

    def change_customers(self, share: float, fields: Callable[[], dict[str, Any]]) -> None:
        for index, customer in enumerate(self.customers):
            if self.generator.random() < share:
                self.customers[index] = replace(customer, **fields())

    def change_vehicles(self, share: float, fields: Callable[[], dict[str, Any]]) -> None:
        self.vehicles = [
            replace(each, **fields()) if self.generator.random() < share else each for each in self.vehicles
        ]

    def whole(self, low: float, high: float) -> int:
        return int(self.generator.integers(int(low), int(high) + 1))

    def window(self, earliest: float = OPENS, latest: float = 14 * HOUR) -> tuple[float, float]:
        start = self.whole(earliest, latest)
        return start, start + self.whole(0.3 * HOUR, 2 * HOUR)

    def position(self) -> dict[str, Any]:
        return {"x": self.whole(-20_000, 20_000), "y": self.whole(-20_000, 20_000)}


def _windows(mix: Mix) -> None:
    mix.change_customers(0.6, lambda: {"window": mix.window()})


def _several_windows(mix: Mix) -> None:
    mix.change_customers(0.5, lambda: {"window": None, "windows": [mix.window() for _ in range(mix.whole(2, 3))]})


def _named_loads(mix: Mix) -> None:
    mix.vehicles[0] = replace(mix.vehicles[0], capacities={"chilled": 6})
    mix.change_customers(0.4, lambda: {"amounts": {"chilled": mix.whole(1, 3)}})


def _pickups(mix: Mix) -> None:
    mix.change_customers(0.5, lambda: {"pickup": mix.whole(50, 500)})


def _backhauls(mix: Mix) -> None:
    mix.change_customers(0.3, lambda: {"demand": 0, "amounts": None, "pickup": mix.whole(50, 400), "backhaul": True})


def _shipments(mix: Mix) -> None:
    plain: dict[str, Any] = {"pickup": 0, "backhaul": False}
    for first in range(0, len(mix.customers) - 1, 3):
        pickup, dropoff = mix.customers[first : first + 2]
        mix.customers[first] = replace(pickup, **plain, demand=0, amounts=None)
        mix.customers[first + 1] = replace(dropoff, **plain, picked_up_at=pickup.id)


def _prizes(mix: Mix) -> None:
    mix.change_customers(0.6, lambda: {"prize": mix.whole(0, 80)})


def _priorities(mix: Mix) -> None:
    mix.change_customers(0.7, lambda: {"priority": mix.whole(0, 3)})


def _skills(mix: Mix) -> None:
    mix.vehicles = [replace(each, skills=skills) for each, skills in zip(mix.vehicles, (["lift"], ["licence"]))]
    mix.change_customers(0.4, lambda: {"skills": [("lift", "licence")[mix.whole(0, 1)]]})


def _releases(mix: Mix) -> None:
    mix.change_customers(0.4, lambda: {"release": mix.whole(OPENS, 10 * HOUR)})


def _reloads(mix: Mix) -> None:
    mix.change_vehicles(0.8, lambda: {"reloads": mix.whole(1, 2), "reload_time": mix.whole(0, 900), "capacity": 600})


def _breaks(mix: Mix) -> None:
    def fields() -> dict[str, Any]:
        most = {"weight": 500.0} if mix.generator.random() < 0.3 else None
        coffee = Break(
            name="coffee", duration=600, windows=[mix.window(8 * HOUR, 9 * HOUR), mix.window(10 * HOUR, 11 * HOUR)]
        )
        lunch = Break(name="lunch", duration=1800, windows=[mix.window(11 * HOUR, 12 * HOUR)], max_loads=most)
        return {"breaks": [coffee, lunch][mix.whole(0, 1) :]}

    mix.change_vehicles(0.8, fields)


def _due_breaks(mix: Mix) -> None:
    if not any(vehicle.breaks for vehicle in mix.vehicles):
        _breaks(mix)
    for index, vehicle in enumerate(mix.vehicles):
        breaks = [replace(rule, when_due=mix.generator.random() < 0.8) for rule in vehicle.breaks]
        mix.vehicles[index] = replace(vehicle, breaks=breaks)


def _other_ends(mix: Mix) -> None:
    mix.depots.append(Depot(id="home", **mix.position()))
    ends: list[dict[str, Any]] = [
        {"end": "home"},
        {"open_start": True},
        {"open": True},
        {"open": True, "open_start": True},
    ]
    mix.change_vehicles(0.9, lambda: ends[mix.whole(0, 3)])


def _depot_choice(mix: Mix) -> None:
    mix.depots.append(Depot(id="hub", window=(OPENS, mix.whole(9 * HOUR, CLOSES)), **mix.position()))
    mix.change_vehicles(0.9, lambda: {"reloads": 1, "capacity": 600, "reload_depots": ["depot", "hub"]})


def _empty_ends(mix: Mix) -> None:
    mix.depots.append(Depot(id="tip", window=(mix.whole(OPENS, 8 * HOUR), CLOSES), **mix.position()))
    for index, vehicle in enumerate(mix.vehicles):
        tips = ["tip", *vehicle.reload_depots[1:]]
        mix.vehicles[index] = replace(vehicle, end_empty=True, reload_depots=tips, reload_time=mix.whole(0, 600))
    shipped = {name for each in mix.customers if each.picked_up_at for name in (each.id, each.picked_up_at)}
    for index, customer in enumerate(mix.customers):
        if customer.id not in shipped and mix.generator.random() < 0.4:
            mix.customers[index] = replace(customer, pickup=mix.whole(50, 300))


def _setups(mix: Mix) -> None:
    mix.vehicles[1] = replace(mix.vehicles[1], kind="slow")
    shared = mix.position()
    mix.change_customers(0.4, lambda: shared)
    mix.change_customers(0.6, lambda: {"setup": mix.whole(0, 900), "service_by_kind": {"slow": mix.whole(0, 1500)}})


def _limits(mix: Mix) -> None:
    mix.change_vehicles(0.5, lambda: {"max_stops": mix.whole(2, 6)})
    mix.change_vehicles(0.5, lambda: {"max_distance": mix.whole(60_000, 140_000)})
    mix.change_vehicles(0.5, lambda: {"max_driving": mix.whole(HOUR, 2.5 * HOUR)})


def _duration(mix: Mix) -> None:
    mix.change_vehicles(0.8, lambda: {"max_duration": mix.whole(3 * HOUR, 7 * HOUR)})


def _range(mix: Mix) -> None:
    mix.others["stations"] = [Station(id=f"s{n}", refuel_time=300, **mix.position()) for n in range(2)]
    mix.change_vehicles(0.8, lambda: {"range": 70_000})


def _batteries(mix: Mix) -> None:
    chargers = [
        Station(id=f"e{n}", refuel_time=mix.whole(0, 300), charging_kw=power, window=hours, **mix.position())
        for n, (power, hours) in enumerate(
            [(50, None), (22, (mix.whole(OPENS, 9 * HOUR), mix.whole(11 * HOUR, CLOSES)))]
        )
    ]
    mix.others["stations"] = [*mix.others.get("stations", ()), *chargers]
    battery: dict[str, Any] = {"battery_kwh": mix.whole(12, 20), "start_level": 0.9, "reserve": 0.1}
    battery["full_charges"] = mix.generator.random() < 0.2
    mix.vehicles[0] = replace(mix.vehicles[0], preset="electric-van", range=None, **battery)


def _charging_curves(mix: Mix) -> None:
    if not mix.vehicles[0].battery_kwh:
        return
    taper = [(mix.whole(3, 6) / 10, 60), (0.85, mix.whole(15, 40)), (1, mix.whole(5, 15))]
    mix.vehicles[0] = replace(mix.vehicles[0], charging_curve=taper[mix.whole(0, 2) :])
    own: dict[str, Any] = {"charging_curve": [(0.7, 45), (1, 12)], "price_per_kwh": mix.whole(0, 30) / 10}
    mix.others["stations"] = [replace(each, **own) if each.id == "e0" else each for each in mix.others["stations"]]


def _hills(mix: Mix) -> None:
    def raised(places: list[Any]) -> list[Any]:
        return [replace(each, elevation=mix.whole(0, 900)) for each in places]

    mix.depots, mix.customers = raised(mix.depots), raised(mix.customers)
    mix.others["stations"] = raised(mix.others.get("stations", []))


def _profiles(mix: Mix) -> None:
    places = [*mix.depots, *mix.customers, *mix.others.get("stations", ())]
    points = np.array([(place.x, place.y) for place in places], float)
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    blocks = abs(points[:, None] - points).sum(axis=2)
    mix.others["travel"] = Travel(distances=straight, durations=straight / 15, optimise_speed=bool(mix.whole(0, 1)))
    mix.others["profiles"] = {"truck": Profile(distances=blocks, durations=blocks / 12)}
    mix.vehicles[1] = replace(mix.vehicles[1], profile="truck")
    mix.change_vehicles(0.5, lambda: {"speed_factor": 1.25})


def _promises(mix: Mix) -> None:
    promised = [customer.id for customer in mix.customers[-2:] if not customer.skills]
    mix.vehicles[0] = replace(mix.vehicles[0], count=1, promised=promised)


def _traffic(mix: Mix) -> None:
    ends = sorted({mix.whole(OPENS, 15 * HOUR) for _ in range(4)})
    periods = [Period(start=start, end=end, factor=mix.whole(3, 10) / 10) for start, end in itertools.pairwise(ends)]
    mix.others["traffic"] = Traffic(periods=periods)
    if mix.others["objective"] == "vroom":
        mix.others["objective"] = "duration"


def _ride_times(mix: Mix) -> None:
    if "traffic" in mix.others or mix.vehicles[0].battery_kwh:
        return
    pickups = {customer.picked_up_at for customer in mix.customers}
    mix.change_customers(0.5, lambda: {"max_ride": mix.whole(0.4 * HOUR, 2 * HOUR)})
    mix.customers = [replace(each, max_ride=None) if each.id in pickups else each for each in mix.customers]


def _rests(mix: Mix) -> None:
    def fields() -> dict[str, Any]:
        limits = {"after_driving": mix.whole(0.3 * HOUR, 1.2 * HOUR), "after_work": mix.whole(0.5 * HOUR, 2 * HOUR)}
        limits.pop(("after_driving", "after_work", "neither")[mix.whole(0, 2)], None)
        return {"rest": RestRule(duration=mix.whole(600, 2700), **limits)}

    if "traffic" not in mix.others and not mix.vehicles[0].battery_kwh:
        mix.change_vehicles(0.8, fields)


def _goods(mix: Mix) -> None:
    pickups = {customer.picked_up_at for customer in mix.customers}
    mix.change_customers(0.7, lambda: {"goods": ("food", "paint", "waste")[mix.whole(0, 2)]})
    mix.customers = [replace(each, goods=None) if each.id in pickups else each for each in mix.customers]
    mix.others["incompatible"] = [("food", "paint"), ("waste", "food")]


def _order(mix: Mix) -> None:
    for index, customer in enumerate(mix.customers[1:], 1):
        if mix.generator.random() < 0.3:
            earlier = {mix.customers[mix.whole(max(index - 4, 0), index - 1)].id for _ in range(mix.whole(1, 2))}
            mix.customers[index] = replace(customer, after=sorted(earlier))


def _together(mix: Mix) -> None:
    mix.change_customers(0.5, lambda: {"together": f"group {mix.whole(0, len(mix.customers) // 5)}"})


def _alternatives(mix: Mix) -> None:
    named = {name for each in mix.customers for name in (each.picked_up_at, *each.after)}
    promised = {name for vehicle in mix.vehicles for name in vehicle.promised[1:]}
    for index, each in enumerate(mix.customers):
        is_free = not (each.id in named | promised or each.after or each.together or each.picked_up_at)
        if is_free and mix.generator.random() < 0.6:
            mix.customers[index] = replace(each, one_of=f"choice {mix.whole(0, len(mix.customers) // 6)}")


def _balance(mix: Mix) -> None:
    has_loads = any(each.demand or each.pickup for each in mix.customers)
    mix.others["balance"] = ("duration", "stops", "load")[mix.whole(0, 1 + has_loads)]


def _longest_route(mix: Mix) -> None:
    if "balance" not in mix.others and all((each.prize, each.priority) == (None, None) for each in mix.customers):
        mix.others["objective"] = "longest-route"


def _splits(mix: Mix) -> None:
    if mix.others["objective"] == "vroom" or any(vehicle.promised for vehicle in mix.vehicles):
        return
    free = [at for at, each in enumerate(mix.customers) if each.id not in indivisible(mix.customers) and each.demand]
    for at in free[: 1 + len(mix.customers) // 6]:
        mix.customers[at] = replace(mix.customers[at], splittable=True, demand=mix.whole(1, 12) * 100)


def _locks(mix: Mix) -> None:
    mix.vehicles[1] = replace(mix.vehicles[1], driver="night shift")
    mix.change_customers(0.3, lambda: {"vehicle": ("van", "night shift")[mix.whole(0, 1)]})


def _pay_from_shift(mix: Mix) -> None:
    mix.change_vehicles(0.7, lambda: {"paid_from_shift": True, "shift": (mix.whole(5 * HOUR, 8 * HOUR), CLOSES)})


def _roads(mix: Mix) -> None:
    """Legs that differ each way, so that a detour may beat the direct one."""
    places = [*mix.depots, *mix.customers, *mix.others.get("stations", ())]
    points = np.array([(place.x, place.y) for place in places], float)
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    metres = (straight * mix.generator.uniform(1.0, 1.4, straight.shape)).round()
    seconds = (metres / mix.generator.uniform(11, 17, straight.shape)).round()
    mix.others["travel"] = Travel(distances=metres, durations=seconds, optimise_speed=bool(mix.whole(0, 1)))


def _missing_roads(mix: Mix) -> None:
    if "travel" not in mix.others:
        _roads(mix)
    share = mix.generator.uniform(0.03, 0.3)

    def with_gaps(roads: Any) -> Any:
        is_missing = mix.generator.random(np.shape(roads.distances)) < share
        np.fill_diagonal(is_missing, False)
        return replace(roads, **{name: np.where(is_missing, np.inf, getattr(roads, name)) for name in MATRICES})

    mix.others["travel"] = with_gaps(mix.others["travel"])
    if "profiles" in mix.others:
        mix.others["profiles"] = {name: with_gaps(roads) for name, roads in mix.others["profiles"].items()}


# In the order in which they are applied.
RULES: dict[str, Callable[[Mix], None]] = {
    rule.__name__.strip("_").replace("_", " "): rule
    for rule in (
        *(_windows, _several_windows, _named_loads, _pickups, _backhauls, _shipments, _prizes, _priorities, _skills),
        *(_releases, _reloads, _breaks, _other_ends, _depot_choice, _empty_ends),
        *(_setups, _limits, _duration, _range, _batteries),
        *(_profiles, _promises, _traffic, _ride_times, _locks, _pay_from_shift, _due_breaks, _rests, _goods),
        *(_order, _together, _alternatives, _balance, _longest_route, _splits),
    )
}
# These are never drawn by `mixed`, as a GPU's search does not have them.
CPU_RULES: dict[str, Callable[[Mix], None]] = {"charging curves": _charging_curves, "hills": _hills}
ROAD_RULES: dict[str, Callable[[Mix], None]] = {"roads": _roads, "missing roads": _missing_roads}


def mixed(
    customers: int,
    seed: int,
    rules: Collection[str] | None = None,
    never: Collection[str] = (),
    roads: Collection[str] = (),
) -> Instance:
    """With these rules, or else about a third of all, and with these `ROAD_RULES`. The objective is drawn too."""
    generator = np.random.default_rng(seed)
    count = max(customers // 6, 1)
    van = Vehicle(name="van", count=count, capacity=900, depot="depot", fixed_cost=20)
    truck = Vehicle(name="truck", count=count, capacity=1400, depot="depot", preset="medium", cost_per_km=0.2)
    mix = Mix(generator, [], [van, truck], [Depot(id="depot", x=0, y=0, window=(OPENS, CLOSES))], {})
    mix.customers = [
        Customer(id=str(number), demand=mix.whole(50, 400), service=mix.whole(0, 900), **mix.position())
        for number in range(1, customers + 1)
    ]
    mix.others["objective"] = ("cost", "cost", "distance", "vroom")[mix.whole(0, 3)]
    drawn = [name for name in RULES if generator.random() < 0.33 and name not in never]
    known = RULES | CPU_RULES
    names = [name for name in known if name in (drawn if rules is None else rules)]
    for name in names:
        known[name](mix)
    for name in roads:
        ROAD_RULES[name](mix)
    names += roads
    return Instance(
        name=", ".join(names), depots=mix.depots, customers=mix.customers, vehicles=mix.vehicles, **mix.others
    )
