"""Vans that differ only in name or driver."""

from dataclasses import replace

import gpusolve
from bench.kinds import KINDS
from gpusolve import Break, Plan, Vehicle
from gpusolve.encoding.network import Network
from tests import support


def with_vans(count, **others):
    instance = KINDS["capacity"](24, 1)
    [van] = instance.vehicles
    vans = [replace(van, name=f"van {n}", description=f"driver {n}", count=1, **others) for n in range(count)]
    return replace(instance, vehicles=vans)


def test_they_are_one_type_to_the_search():
    instance = with_vans(3)
    lorry = replace(instance.vehicles[0], name="lorry", capacity=1000, count=2)
    network = Network(replace(instance, vehicles=[instance.vehicles[0], lorry, *instance.vehicles[1:]]))
    assert network.namesakes.merged_fleet.tolist() == [3, 2, 0, 0]
    assert network.fleet.tolist() == [1, 2, 1, 1]


def test_a_break_of_another_name_is_the_same_break():
    breaks = [Break(name="lunch", duration=5), Break(name="pause", duration=5), Break(name="lunch", duration=6)]
    vans = [Vehicle(name=str(n), count=1, breaks=[rule]) for n, rule in enumerate(breaks)]
    instance = replace(support.plane([(0, 0), (1, 0)]), vehicles=vans)
    assert Network(instance).namesakes.merged_fleet.tolist() == [2, 0, 1]


def test_each_route_gets_a_van_of_its_own():
    result = support.solve(with_vans(12), 2000)
    assert result.feasible
    assert [route.vehicle for route in result.routes] == [f"van {n}" for n in range(len(result.routes))]


def test_they_cost_what_one_type_of_as_many_vehicles_does():
    named = with_vans(12)
    alike = replace(named, vehicles=[replace(named.vehicles[0], count=12)])
    assert support.solve(named, 20_000).objective == support.solve(alike, 20_000).objective


def test_a_route_of_a_given_plan_keeps_its_van():
    instance = with_vans(12)
    routes = support.solve(instance, 20_000).routes
    start = Plan(routes=tuple(replace(route, vehicle=f"van {11 - n}") for n, route in enumerate(routes)))
    improved = support.solve(instance, 200, start=start)
    assert gpusolve.check(instance, improved).feasible
    assert {route.vehicle: {stop.id for stop in route.stops} for route in improved.routes} == {
        route.vehicle: {stop.id for stop in route.stops} for route in start.routes
    }
