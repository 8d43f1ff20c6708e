"""Charging curves, prices at chargers and charging during a break, against brute force and against the judge."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusolve
from bench.mixes import mixed
from gpusolve import Break, Customer, Depot, Instance, Plan, Prices, Rest, Route, Station, Stop, Vehicle
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.formats.own_json import parse_instance, parse_result
from gpusolve_kernels import rows
from tests import support
from tests.gpusolve.rules.support import judged, random_routes
from tests.kernels.test_charging import costs_of

seeds = st.integers(0, 10**6)
BATTERY = 20
HOUR = 3600


def on_a_line(generator, has_windows):
    """All levels that matter are whole numbers of kWh: a leg's use, and the ends of each curve's steps."""

    def curve():
        tops = sorted(generator.choice(range(4, BATTERY), 2, replace=False) / BATTERY)
        return list(zip([*tops, 1], sorted(generator.uniform(0.2, 3, 3), reverse=True)))

    def window():
        start = float(generator.integers(0, 60))
        return (start, start + 200) if has_windows else None

    return Instance(
        depots=[Depot(id="depot", x=0, y=0)],
        customers=[Customer(id=f"c{n}", x=int(generator.integers(-15, 16)), y=0, window=window()) for n in range(3)],
        stations=[
            Station(id=f"s{n}", x=int(generator.integers(-12, 13)), y=0, charging_kw=9, charging_curve=curve())
            for n in range(3)
        ],
        vehicles=[Vehicle(battery_kwh=BATTERY, paid_from_shift=True)],
        units="abstract",
        objective="duration",
    )


def hours_from_empty(station, level):
    tops = [0, *(share * BATTERY for share, _ in station.charging_curve)]
    times = np.cumsum([0, *(size / kw for size, (_, kw) in zip(np.diff(tops), station.charging_curve))])
    return np.interp(level, tops, times)


def follow(soonest, before, place, levels):
    """The earliest time at which a place can be left with each level, by trying every charge."""
    leg = abs(place.x - before.x)
    step = round(leg / levels[1])
    arrivals = np.concatenate([soonest[step:], np.full(min(step, len(levels)), math.inf)]) + leg
    if isinstance(place, Station):
        hours = hours_from_empty(place, levels)
        return hours + np.minimum.accumulate(arrivals - hours)
    return np.maximum(arrivals, place.window[0] if place.window else 0)


def earliest_end(instance, places, parts=1):
    """With levels in steps of a kWh over `parts`."""
    levels = np.linspace(0, BATTERY, BATTERY * parts + 1)
    soonest = np.zeros(len(levels))
    for before, place in itertools.pairwise([instance.depots[0], *places, instance.depots[0]]):
        soonest = follow(soonest, before, place, levels)
    return soonest.min()


def with_random_stations(network, generator):
    stops = network.customers.tolist()
    for station in generator.integers(2, network.first_customer, generator.integers(2, 6)).tolist():
        stops.insert(generator.integers(len(stops) + 1), station)
    return stops


@given(seed=seeds)
def test_the_charges_on_a_fixed_route_are_the_best_of_all_amounts(seed):
    generator = np.random.default_rng(seed)
    network = Network(on_a_line(generator, has_windows=False))
    for stops in (with_random_stations(network, generator) for _ in range(10)):
        best = earliest_end(network.instance, [network.places[node] for node in stops])
        assert costs_of(network, [stops])[0] == pytest.approx(best)
        cost, violations = judged(network, 0, stops)
        assert (math.inf if violations else cost) == pytest.approx(best)


@given(seed=seeds)
def test_with_waits_no_amounts_on_a_fine_grid_end_sooner(seed):
    generator = np.random.default_rng(seed)
    network = Network(on_a_line(generator, has_windows=True))
    for stops in (with_random_stations(network, generator) for _ in range(10)):
        best = earliest_end(network.instance, [network.places[node] for node in stops], parts=200)
        cost, violations = judged(network, 0, stops)
        assert best > 200 or not violations
        assert best > 200 or best - 0.1 < cost <= best + 1e-6


@given(seed=seeds)
def test_the_stops_and_charges_for_a_sequence_are_the_best_of_all(seed):
    instance = on_a_line(np.random.default_rng(seed), has_windows=False)
    levels = np.arange(BATTERY + 1.0)
    soonest = np.zeros(len(levels))
    for before, place in itertools.pairwise([instance.depots[0], *instance.customers, instance.depots[0]]):
        leaving = {station: follow(soonest, before, station, levels) for station in instance.stations}
        for a, b in BATTERY * list(itertools.permutations(instance.stations, 2)):  # Chains of any length.
            leaving[b] = np.minimum(leaving[b], follow(leaving[a], a, b, levels))
        leaving[before] = soonest
        soonest = np.min([follow(times, last, place, levels) for last, times in leaving.items()], axis=0)
    network = Network(instance)
    [cost] = route_prices(network.problem, rows.encode([(0, network.customers.tolist())])).costs
    assert cost == pytest.approx(soonest.min())


@given(seed=seeds, objective=st.sampled_from(["cost", "duration"]), speed=st.sampled_from([None, 50]))
def test_the_kernels_agree_with_the_judge(seed, objective, speed):
    generator = np.random.default_rng(seed)
    others = ["windows", "breaks", "due breaks", "pickups", "range", "duration", "traffic", "hills", "other ends"]
    drawn = [name for name in others if generator.random() < 0.4]
    instance = replace(mixed(8, seed, ["batteries", "charging curves", *drawn]), objective=objective)
    network = Network(support.with_vehicle(instance, speed_kmh=speed))
    for vehicle, stops in random_routes(network, generator, 12):
        [cost] = costs_of(network, [stops], vehicle)
        verdict, violations = judged(network, vehicle, stops)
        assert (math.inf if violations else verdict) == pytest.approx(cost, rel=1e-7), (stops, violations)


def long_way(stations, **vehicle):
    """A customer 100 km out. At 60 km/h the van uses about 19 kWh each way, and has 25."""
    van = Vehicle(preset="electric-van", battery_kwh=25, speed_kmh=60, shift=(10 * HOUR, None), **vehicle)
    return Instance(
        depots=[Depot(id="depot", x=0, y=0)],
        customers=[Customer(id="far", x=100_000, y=0)],
        stations=[Station(x=100_000, y=0, **each) for each in stations],
        vehicles=[van],
        prices=Prices(electricity_per_kwh=0.2, wage_per_s=0.005),
    )


def charge_in(result):
    [stop] = [stop for stop in result.routes[0].stops if stop.kind == "station"]
    return stop


def test_a_curve_slows_a_charge_as_the_battery_fills():
    curve = [(0.4, 100), (1, 10)]
    stop = charge_in(support.solve(long_way([{"id": "s", "charging_kw": 50}], charging_curve=curve), 10))
    assert stop.end - stop.start == pytest.approx(
        HOUR * ((10 - stop.level) / 50 + (stop.level + stop.charge_kwh - 10) / 10)
    )


@pytest.mark.parametrize(("price", "chosen"), [(0.5, "quick"), (1.5, "slow")])
def test_a_chargers_price_is_weighed_against_the_wage(price, chosen):
    stations = [{"id": "quick", "charging_kw": 100, "price_per_kwh": price}, {"id": "slow", "charging_kw": 20}]
    result = support.solve(long_way(stations), 10)
    stop = charge_in(result)
    assert stop.id == chosen
    dearer = (price - 0.2) * stop.charge_kwh * (chosen == "quick")
    assert result.totals.electricity_cost == pytest.approx(0.2 * result.totals.kwh + dearer)
    assert result.history[-1].objective == pytest.approx(result.objective)


LUNCH = Break(name="lunch", duration=1800, windows=[(11.5 * HOUR, 13 * HOUR)])


@pytest.mark.parametrize("power", [15, 50])
def test_a_break_is_taken_while_the_van_charges(power, tmp_path):
    instance = long_way([{"id": "s", "charging_kw": power}], breaks=[LUNCH])
    result = support.solve(instance, 10)
    [rest] = result.routes[0].breaks
    assert rest.while_charging
    assert result.totals.paid_time == pytest.approx(200 * 60 + max(1800, HOUR * charge_in(result).charge_kwh / power))
    assert "(break lunch while charging)" in gpusolve.summarise(result)
    for name in ("plan.json", "plan.csv"):
        gpusolve.write(result, tmp_path / name)
        assert gpusolve.check(instance, tmp_path / name).objective == pytest.approx(result.objective)


def test_a_plan_that_has_its_break_after_the_charge_keeps_it_there():
    instance = long_way([{"id": "s", "charging_kw": 50}], breaks=[LUNCH])
    route = Route(stops=(Stop(id="s"), Stop(id="far")), breaks=(Rest(name="lunch", after=1),))
    result = gpusolve.check(instance, Plan(routes=(route,)))
    assert result.totals.paid_time == pytest.approx(200 * 60 + 1800 + HOUR * charge_in(result).charge_kwh / 50)
    elsewhere = replace(route, breaks=(Rest(name="lunch", after=2, while_charging=True),))
    assert "stop 2 is no charging station" in support.refusal(gpusolve.check, instance, Plan(routes=(elsewhere,)))


@pytest.mark.parametrize("seed", range(3))
def test_a_search_on_estimated_charges_ends_with_a_plan_that_the_judge_accepts(seed):
    instance = replace(mixed(40, seed, ["windows", "batteries", "charging curves", "hills"]), objective="cost")
    grid = itertools.product(range(-15_000, 20_000, 10_000), repeat=2)
    stations = [replace(instance.stations[0], id=f"e{n}", x=x, y=y) for n, (x, y) in enumerate(grid)]
    van = replace(instance.vehicles[0], count=None, battery_kwh=9)
    instance = replace(instance, stations=stations, vehicles=[van])
    assert Network(instance).problem.has_close_stations
    result = support.solve(instance, 500)
    assert result.feasible
    assert any(stop.charge_kwh for route in result.routes for stop in route.stops)
    assert result.objective <= result.history[-1].objective + 1e-6
    assert parse_instance(support.as_json(instance)) == instance
    assert support.as_json(instance)["version"] == 4
    assert parse_result(support.as_json(result)) == result


@pytest.mark.parametrize(
    ("curve", "problem"),
    [
        ([(80, 100), (100, 40)], "must rise, and end at 1"),
        ([(0.8, 100)], "must rise, and end at 1"),
        ([(0.5, 40), (1, 100)], "must not rise as the battery fills"),
        ([(0.5, 40), (1, 0)], "must hold numbers above zero"),
        ([0.8, 100], "must be pairs"),
    ],
)
def test_a_wrong_curve_is_refused(curve, problem):
    assert problem in support.refusal(long_way, [{"id": "s", "charging_kw": 50, "charging_curve": curve}])
    assert problem in support.refusal(long_way, [], charging_curve=curve)
