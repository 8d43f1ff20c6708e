"""Small random instances, each with a random mix of the rules that the CUDA C++ search has."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from bench.mixes import CLOSES, HOUR, OPENS, Mix
from bench.mixes import RULES as DAY_RULES
from gpusolve import Customer, Depot, Engine, Instance, Prices, Travel, Vehicle

OBJECTIVES = ("cost", "cost", "cost", "fuel", "wage", "co2", "duration", "distance", "vehicles-then-distance")


def _mixed_fleet(mix: Mix) -> None:
    """Too few of the cheaper type."""
    mix.vehicles[0] = replace(mix.vehicles[0], count=mix.whole(1, 2))
    mix.vehicles.append(Vehicle(name="truck", capacity=2400, depot="depot", preset="medium", cost_per_km=0.2))


def _depots(mix: Mix) -> None:
    mix.depots.append(Depot(id="yard", window=(OPENS + HOUR / 2, CLOSES), **mix.position()))
    mix.vehicles.append(replace(mix.vehicles[-1], name="from the yard", depot="yard"))


def _volumes(mix: Mix) -> None:
    mix.change_vehicles(1.0, lambda: {"volume": mix.whole(30, 60) / 10})
    mix.change_customers(0.8, lambda: {"volume": mix.generator.uniform(0, 1.5)})


def _named_loads(mix: Mix) -> None:
    mix.change_vehicles(1.0, lambda: {"capacities": {"chilled": mix.whole(3, 8), "cages": 7}})
    mix.change_customers(0.4, lambda: {"amounts": {"chilled": mix.whole(1, 3), "cages": mix.whole(0, 2)}})


def _open_routes(mix: Mix) -> None:
    mix.change_vehicles(0.7, lambda: {"open": True})


def _shifts(mix: Mix) -> None:
    mix.change_vehicles(0.7, lambda: {"shift": (mix.whole(OPENS - HOUR, OPENS + 600), mix.whole(16 * HOUR, CLOSES))})


def _fixed_speed(mix: Mix) -> None:
    mix.change_vehicles(0.8, lambda: {"speed_kmh": mix.whole(50, 80)})


def _paid_from_opening(mix: Mix) -> None:
    mix.others["prices"] = Prices(paid_from="opening")


def _own_wages(mix: Mix) -> None:
    mix.change_vehicles(0.7, lambda: {"wage_per_s": mix.generator.uniform(0, 0.05), "engine": Engine(curb_kg=2200)})


def _shared_places(mix: Mix) -> None:
    shared = mix.position()
    mix.change_customers(0.3, lambda: shared)


def _one_way_detours(mix: Mix) -> None:
    """The triangle inequality does not hold."""
    points = np.array([(place.x, place.y) for place in (*mix.depots, *mix.customers)], float)
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    mix.others["travel"] = Travel(distances=straight * mix.generator.uniform(1.0, 1.6, straight.shape))


def _road_speeds(mix: Mix) -> None:
    _one_way_detours(mix)
    metres = mix.others["travel"].distances
    seconds = metres / mix.generator.uniform(12, 26, metres.shape)
    mix.others["travel"] = Travel(distances=metres, durations=seconds, optimise_speed=bool(mix.whole(0, 1)))


def _gaps(mix: Mix) -> None:
    """Between customers only, so that each can be served."""
    if "travel" not in mix.others:
        _one_way_detours(mix)
    between = mix.others["travel"].distances[len(mix.depots) :, len(mix.depots) :]
    between[(mix.generator.random(between.shape) < 0.2) & ~np.eye(len(between), dtype=bool)] = np.inf


# In the order in which they are applied.
RULES: dict[str, Callable[[Mix], None]] = {
    rule.__name__.strip("_").replace("_", " "): rule
    for rule in (
        *(_mixed_fleet, _depots, _volumes, _named_loads, DAY_RULES["windows"], DAY_RULES["duration"], _open_routes),
        *(_shifts, _fixed_speed, _paid_from_opening, _own_wages, _shared_places, _one_way_detours, _road_speeds, _gaps),
    )
}


def green_day(customers: int, seed: int, rules: Collection[str] | None = None, objective: str = "") -> Instance:
    """With these rules, or else with about two in five of all. An objective is drawn unless one is given."""
    generator = np.random.default_rng(seed)
    van = Vehicle(name="van", capacity=1500, depot="depot", fixed_cost=20)
    mix = Mix(generator, [], [van], [Depot(id="depot", x=0, y=0, window=(OPENS, CLOSES))], {})
    mix.customers = [
        Customer(id=str(number), demand=generator.uniform(50, 400), service=mix.whole(0, 900), **mix.position())
        for number in range(1, customers + 1)
    ]
    mix.others["objective"] = objective or OBJECTIVES[mix.whole(0, len(OBJECTIVES) - 1)]
    drawn = [name for name in RULES if generator.random() < 0.4]
    names = [name for name in RULES if name in (drawn if rules is None else rules)]
    for name in names:
        RULES[name](mix)
    return Instance(
        name=", ".join(names), depots=mix.depots, customers=mix.customers, vehicles=mix.vehicles, **mix.others
    )
