import itertools
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from gpusolve import Instance, Station, Vehicle, generate
from gpusolve.encoding import sequences
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices, with_stations
from gpusolve_kernels import rows
from tests import support


def tight_route(generator, style):
    """Three customers and three stations, with a tank that is too small for the round."""
    points = generator.uniform(0, 40_000, (7, 2))
    length = np.linalg.norm(np.diff(points[[0, 1, 2, 3, 0]], axis=0), axis=1).sum()
    tank = generator.uniform(0.4, 0.9) * length
    starts = np.cumsum(generator.uniform(1000, 4000, 4))
    vehicle = {
        "distance": Vehicle(range=tank, max_duration=generator.uniform(1.1, 2) * length),
        "one speed": Vehicle(range=tank, speed_kmh=60, max_duration=generator.uniform(9000, 14_000)),
        "litres": Vehicle(tank_litres=tank / 3700, speed_kmh=60),
        "any speed": Vehicle(range=tank),
        "hours": Vehicle(range=tank, speed_kmh=60),
    }[style]
    instance = Instance.from_arrays(
        xy=points[:4],
        demands=[0, *generator.uniform(0, 1300, 3)],
        windows=None
        if style == "distance"
        else [(0, np.inf), *zip(starts[:3], starts[:3] + generator.uniform(500, 5000, 3))],
        vehicles=[replace(vehicle, open=bool(generator.integers(2)))],
        stations=[
            Station(id=f"s{n}", x=x, y=y, refuel_time=generator.uniform(0, 900), price=generator.uniform(0, 5))
            for n, (x, y) in enumerate(points[4:])
        ],
        units="abstract" if style == "distance" else "metric",
    )
    if style == "hours":
        hours = np.sort(generator.uniform(0, 16_000, (3, 2))).tolist()
        stations = [replace(station, window=tuple(window)) for station, window in zip(instance.stations, hours)]
        instance = replace(instance, stations=stations)
    return Network(instance)


@pytest.mark.parametrize("style", ["distance", "one speed", "litres", "any speed", "hours"])
@given(seed=st.integers(0, 10**6))
def test_the_stops_are_the_best_of_all_choices(style, seed):
    network = tight_route(np.random.default_rng(seed), style)
    a, b, c = network.customers.tolist()
    stations = range(2, network.first_customer)
    chains = [(), *itertools.permutations(stations, 1), *itertools.permutations(stations, 2)]
    last = [()] if network.instance.vehicles[0].open else chains
    choices = [
        (0, (*one, a, *two, b, *three, c, *four))
        for one, two, three, four in itertools.product(chains, chains, chains, last)
        if len(one + two + three + four) <= 4
    ]
    [chosen] = rows.decode(with_stations(network.problem, rows.encode([(0, [a, b, c])]), final=True))
    assert support.cheapest_of(network, [chosen]) == pytest.approx(
        support.cheapest_of(network, [*choices, chosen]), rel=1e-9
    )


def long_routes(generator, style):
    """Routes that take up to several fills, among many stations that differ in time and price."""
    points = generator.uniform(0, 40_000, (34, 2))
    tank = generator.uniform(15_000, 90_000)
    vehicle = {
        "distance": Vehicle(range=tank, max_duration=generator.uniform(130_000, 250_000)),
        "one speed": Vehicle(range=tank, speed_kmh=60),
        "litres": Vehicle(tank_litres=tank / 3700, speed_kmh=60, max_duration=20_000),
    }[style]
    starts = np.cumsum(generator.uniform(1000, 3500, 8))
    is_alike = generator.random() < 0.5
    instance = Instance.from_arrays(
        xy=points[:9],
        demands=[0, *generator.uniform(0, 500, 8)],
        windows=None if style == "distance" else [(0, np.inf), *zip(starts, starts + generator.uniform(900, 9000, 8))],
        vehicles=[replace(vehicle, open=bool(generator.integers(2)))],
        stations=[
            Station(
                id=f"s{n}",
                x=x,
                y=y,
                refuel_time=600 if is_alike else generator.uniform(200, 900),
                price=2 + n % 3 * (not is_alike),
            )
            for n, (x, y) in enumerate(points[9:])
        ],
        units="abstract" if style == "distance" else "metric",
    )
    network = Network(instance)
    routes = [np.sort(generator.choice(network.customers, generator.integers(1, 7), replace=False)) for _ in range(12)]
    return network.problem, rows.encode((0, route.tolist()) for route in routes)


@pytest.mark.parametrize("style", ["distance", "one speed", "litres"])
@given(seed=st.integers(0, 10**6))
@example(seed=15000)  # These two need more labels than the search keeps, the first only if it is unpruned.
@example(seed=510511)
def test_floors_and_shortlists_lose_no_stop_that_trying_every_station_finds(style, seed):
    problem, row = long_routes(np.random.default_rng(seed), style)
    unpruned = replace(problem, triangular=False, quickest_refuel=0.0)
    with mock.patch.object(sequences, "LABELS", sequences.FINAL_LABELS):
        assert route_prices(problem, row).costs == pytest.approx(route_prices(unpruned, row).costs, rel=1e-9)


def test_only_close_stations_are_estimated():
    day = generate(30, stations=40)
    assert Network(day).problem.has_close_stations
    for other in (
        support.with_vehicle(day, range=15_000),
        support.with_vehicle(day, max_duration=30_000),
        replace(day, stations=[]),
    ):
        assert not Network(other).problem.has_close_stations


def test_stations_may_follow_one_another():
    far = support.plane(
        [(0, 0), (290, 0)], Vehicle(range=100), stations=[Station(id=f"s{x}", x=x, y=0) for x in (90, 180, 260)]
    )
    result = support.solve(far, 10)
    assert support.ids(result) == [["s90", "s180", "s260", "1", "s260", "s180", "s90", "0"]]
    assert [stop.level for stop in result.routes[0].stops] == [10, 10, 20, 70, 40, 20, 10, 10]


def test_a_tank_in_litres_goes_less_far_with_a_load():
    def stops(load):
        trip = Instance.from_arrays(
            xy=[(0, 0), (100_000, 0)],
            demands=[0, load],
            vehicles=[Vehicle(open=True, tank_litres=25)],
            stations=[Station(id="s", x=50_000, y=0)],
        )
        return support.ids(support.solve(trip, 10))

    assert stops(0) == [["1"]]
    assert stops(4000) == [["s", "1"]]
