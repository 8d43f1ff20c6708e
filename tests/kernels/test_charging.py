"""Charges against a linear programme, and charging stops against every choice."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from gpusolve import Customer, Depot, Instance, Station, Travel, Vehicle
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices, with_stations
from gpusolve_kernels import rows
from gpusolve_kernels.devices.scorer import CompiledScorer
from tests.gpusolve.rules.support import judged

seeds = st.integers(0, 10**6)
CLOSES = 900.0


def tight_day(generator, objective="duration"):
    """Three customers and three chargers of any power, with a battery that is too small for the round."""

    def place(name):
        return {"id": name, "x": generator.uniform(0, 50), "y": generator.uniform(0, 50)}

    def hours(start):
        return (start, start + generator.uniform(10, 300)) if generator.random() < 0.7 else None

    starts = np.cumsum(generator.uniform(20, 160, 3))
    vehicle = Vehicle(
        battery_kwh=generator.uniform(50, 110),
        start_level=generator.uniform(0.6, 1),
        reserve=generator.uniform(0, 0.1),
        charging_kw=1.5,
    )
    stations = [
        Station(
            **place(f"s{n}"),
            charging_kw=generator.choice([0.4, 0.8, 2.0]),
            refuel_time=generator.uniform(0, 9),
            window=(generator.uniform(0, 90), generator.uniform(200, CLOSES)),
        )
        for n in range(3)
    ]
    return Instance(
        depots=[Depot(**place("depot"), window=(0, CLOSES))],
        customers=[Customer(**place(f"c{n}"), window=hours(start), service=5) for n, start in enumerate(starts)],
        stations=stations,
        vehicles=[vehicle],
        units="abstract",
        objective=objective,
    )


def least_duration(instance, places):
    """The variables are each place's start, with the departure first, and then each place's charge."""
    [vehicle] = instance.vehicles
    path = [instance.depots[0], *places, instance.depots[0]]
    start, charge = np.split(np.eye(2 * len(path)), 2)
    level = vehicle.battery_kwh * vehicle.start_level
    charged = np.zeros(2 * len(path))
    leaves, fixed = start[0], 0.0
    at_most = []
    for index, (before, place) in enumerate(itertools.pairwise(path), 1):
        leg = math.dist((before.x, before.y), (place.x, place.y))
        level -= leg
        at_most += [(leaves - start[index], -leg - fixed), (-charged, level - vehicle.battery_kwh * vehicle.reserve)]
        leaves, fixed = start[index], getattr(place, "service", 0.0)
        if isinstance(place, Station):
            charged = charged + charge[index]
            leaves, fixed = leaves + charge[index] / min(place.charging_kw, vehicle.charging_kw), place.refuel_time
            at_most += [(charged, vehicle.battery_kwh - level), (leaves, place.window[1] - fixed)]
    bounds = [place.window or (0, None) for place in path] + [(0, None)] * len(path)
    found = linprog(start[-1] - start[0], *zip(*at_most), bounds=bounds)
    return found.fun if found.success else math.inf


def costs_of(network, routes, vehicle=0):
    costs, excess = CompiledScorer(network.problem).score(
        rows.stack([rows.encode([(vehicle, stops)]) for stops in routes])
    )
    return np.where(excess == 0, costs, np.inf)


@settings(max_examples=100)
@given(seed=seeds)
def test_the_charges_give_the_shortest_day_that_a_linear_programme_finds(seed):
    generator = np.random.default_rng(seed)
    network = Network(tight_day(generator))
    for _ in range(4):
        stops = network.customers.tolist()
        for station in generator.integers(2, network.first_customer, generator.integers(1, 5)).tolist():
            stops.insert(generator.integers(len(stops) + 1), station)
        best = least_duration(network.instance, [network.places[node] for node in stops])
        assert costs_of(network, [stops])[0] == pytest.approx(best, abs=1e-3)
        cost, violations = judged(network, 0, stops)
        assert (math.inf if violations else cost) == pytest.approx(best, abs=1e-3)


def in_metres(instance, **changes):
    """The same day for a van, with a kilometre and a minute for each unit."""

    def scaled(place, **more):
        window = place.window and tuple(60 * time for time in place.window)
        return replace(place, x=1000 * place.x, y=1000 * place.y, window=window, **more)

    [vehicle] = instance.vehicles
    return Instance(
        depots=list(map(scaled, instance.depots)),
        customers=[scaled(each, demand=400) for each in instance.customers],
        stations=[
            scaled(each, charging_kw=20 * each.charging_kw, price=each.refuel_time) for each in instance.stations
        ],
        vehicles=[
            replace(vehicle, preset="electric-van", battery_kwh=vehicle.battery_kwh / 4, charging_kw=30, **changes)
        ],
    )


STYLES = {
    "distance": lambda day: replace(day, objective="distance"),
    "full charges": lambda day: replace(day, vehicles=[replace(day.vehicles[0], full_charges=True)]),
    "duration": lambda day: day,
    "one speed": lambda day: in_metres(day, speed_kmh=60),
    "any speed": in_metres,
}


@pytest.mark.parametrize("style", STYLES)
@given(seed=seeds)
@example(seed=17)  # In these, a charge fills a wait that a later departure would avoid.
@example(seed=777)
@example(seed=20403)
@example(seed=23278)
def test_the_stops_are_the_best_of_all_choices(style, seed):
    network = Network(STYLES[style](tight_day(np.random.default_rng(seed))))
    a, b, c = network.customers.tolist()
    stations = range(2, network.first_customer)
    chains = [(), *itertools.permutations(stations, 1), *itertools.permutations(stations, 2)]
    choices = [
        (*one, a, *two, b, *three, c, *four)
        for one, two, three, four in itertools.product(chains, repeat=4)
        if len(one + two + three + four) <= 3
    ]
    row = rows.encode([(0, [a, b, c])])
    [(_, chosen)] = rows.decode(with_stations(network.problem, row, final=True))
    [cost] = costs_of(network, [chosen])
    assert cost <= costs_of(network, choices).min() + 1e-3
    assert cost <= route_prices(network.problem, row).costs[0] + 1e-9


@given(seed=seeds)
def test_a_route_holds_on_a_road_matrix_if_it_does_at_the_same_speed_without_one(seed):
    instance = in_metres(tight_day(np.random.default_rng(seed)), speed_kmh=60)
    points = np.array([(place.x, place.y) for place in instance.places])
    metres = np.linalg.norm(points[:, None] - points, axis=2)
    networks = [Network(instance), Network(replace(instance, travel=Travel(distances=metres, durations=metres * 0.06)))]
    row = rows.encode((0, order) for order in itertools.permutations(networks[0].customers.tolist(), 2))
    plain, on_roads = (np.isfinite(route_prices(network.problem, row).costs).tolist() for network in networks)
    assert on_roads == plain
