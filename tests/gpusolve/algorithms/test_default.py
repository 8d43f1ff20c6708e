from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusolve
from bench.kinds import KINDS
from gpusolve import Depot, Prices, Vehicle
from gpusolve.membranes import pareto
from tests import support


def assert_optimal(instance):
    optimum, result = support.brute_force(instance), support.solve(instance, 20_000)
    assert (result.objective if result.feasible else np.inf) == pytest.approx(optimum, rel=1e-9)


@pytest.mark.parametrize("kind", ["capacity", "windows", "green", "roads"])
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), is_open=st.booleans(), count=st.sampled_from([None, 2, 3]))
def test_tiny_instances_reach_the_brute_force_optimum(kind, seed, is_open, count):
    assert_optimal(support.with_vehicle(KINDS[kind](6, seed), open=is_open, count=count))


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), paid_from=st.sampled_from(["departure", "opening"]))
def test_also_with_a_longest_duration(seed, paid_from):
    assert_optimal(
        replace(
            support.with_vehicle(KINDS["green"](6, seed), max_duration=3 * 3600), prices=Prices(paid_from=paid_from)
        )
    )


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6), depots=st.integers(1, 2), vans=st.integers(1, 3))
def test_tiny_mixed_fleets_and_two_depots_reach_it_too(seed, depots, vans):
    instance = KINDS["green"](6, seed)
    sites = [*instance.depots, Depot(id="north", lon=116.25, lat=40.05, window=(8 * 3600, 20 * 3600))][:depots]
    vehicles = [
        Vehicle(name="van", count=vans, depot="0", capacity=700, volume=1.5, open=True, fixed_cost=20),
        Vehicle(
            name="truck",
            count=2,
            depot=sites[-1].id,
            preset="medium",
            fixed_cost=60,
            cost_per_km=0.5,
            shift=(8.5 * 3600, None),
        ),
    ]
    assert_optimal(replace(instance, depots=sites, vehicles=vehicles))


def test_fewer_vehicles_come_before_a_shorter_distance():
    apart = support.plane([(0, 0), (10, 0), (-10, 0), (10, 1)], windows=[(0, 999), (10, 10), (30, 31), (50, 52)])
    assert [len(support.solve(apart, objective=each).routes) for each in ("distance", "vehicles-then-distance")] == [
        2,
        1,
    ]


def test_a_fleet_with_no_room_to_spare_serves_everyone():
    generator = np.random.default_rng(1)
    demands = np.concatenate(
        [np.diff([0, *np.sort(generator.choice(np.arange(1, 100), 4, replace=False)), 100]) for _ in range(6)]
    )
    instance = support.plane(generator.uniform(0, 100, (31, 2)), Vehicle(capacity=100, count=6), demands=[0, *demands])
    assert not support.solve(instance, 0).feasible
    assert support.solve(instance, 100_000).feasible


@pytest.mark.parametrize("algorithm", ["membrane", "mimoa"])
def test_a_front_is_sorted_undominated_and_scored_on_fresh_samples(algorithm):
    instance = KINDS["uncertain"](25, 1)
    result = support.solve(instance, 30_000 if algorithm == "membrane" else 20, algorithm=algorithm)
    points = np.array([(plan.objective, plan.dissatisfaction) for plan in result.front])
    assert len(points) > 3
    assert (np.diff(points[:, 0]) > 0).all()
    assert (np.diff(points[:, 1]) < 0).all()
    assert result.routes == result.front[pareto.scaled(points).sum(axis=1).argmin()].routes
    for plan in result.front:
        assert plan.simulation.samples == 10_000
        assert plan.simulation.interval[0] <= plan.objective + 1e-6 <= plan.simulation.interval[1] + 2e-6
        assert all(0 <= route.short_chance <= 1 for route in plan.routes)
    checked = gpusolve.check(instance, result)
    assert (checked.objective, checked.dissatisfaction) == pytest.approx((result.objective, result.dissatisfaction))

    middle = result.front[2]
    assert (
        result.pick(max_cost=middle.objective).routes
        == result.pick(max_dissatisfaction=middle.dissatisfaction).routes
        == middle.routes
    )
    assert "the front runs from cost" in support.refusal(result.pick, max_cost=1)


def test_departures_are_chosen_to_please():
    one = support.plane([(0, 0), (10, 0)], Vehicle(capacity=5), demands=[0, 1])
    result = support.solve(replace(one, customers=[replace(one.customers[0], soft_window=(40, 50, 60, 70))]))
    assert (result.dissatisfaction, result.routes[0].departure) == pytest.approx((0, 40))


def test_one_trade_off_is_expected_cost_alone():
    result = support.solve(KINDS["uncertain"](20, 1), parameters={"trade_offs": 1})
    assert len(result.front) == 1
    assert result.objective == pytest.approx(result.history[-1].objective, rel=2e-3)


def test_uncertain_demand_alone_has_one_objective():
    instance = KINDS["uncertain"](20, 1)
    result = support.solve(
        replace(instance, customers=[replace(customer, soft_window=None) for customer in instance.customers])
    )
    assert result.feasible
    assert result.front == ()
    assert result.dissatisfaction is None
    assert result.objective == pytest.approx(result.history[-1].objective, rel=2e-3)
