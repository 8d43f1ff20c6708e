"""Customers who can only be served together."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusolve
from bench.kinds import KINDS
from gpusolve import Instance, Vehicle
from gpusolve.encoding.network import Network
from tests import support


def abstract(legs, vehicle=None, **others):
    return Instance.from_arrays(distances=legs, vehicles=[vehicle or Vehicle()], units="abstract", **others)


def ring(places, otherwise=np.inf):
    """One way round, in a shuffled order."""
    turn = np.concatenate([[0], 1 + np.random.default_rng(1).permutation(places - 1)])
    legs = np.full((places, places), otherwise)
    legs[turn, np.roll(turn, -1)] = 1
    return legs


@pytest.mark.parametrize("places", [3, 4, 30, 300])
def test_a_one_way_ring_is_served(places):
    result = support.solve(abstract(ring(places)), 100)
    assert result.feasible
    assert result.objective == places


def test_a_ring_is_served_where_every_other_leg_is_too_slow():
    result = support.solve(abstract(ring(25, 1000.0), Vehicle(shift=(0, 100))), 500)
    assert result.feasible
    assert result.objective == 25


def test_a_ring_is_served_where_every_other_leg_is_out_of_range():
    result = support.solve(abstract(ring(6, 1000.0), Vehicle(range=10)), 500)
    assert result.feasible
    assert result.objective == 6


def test_one_vehicle_serves_several_one_way_streets_in_a_town():
    generator = np.random.default_rng(1)
    points = generator.uniform(0, 100, (61, 2))
    legs = np.linalg.norm(points[:, None] - points, axis=2)
    for entry, first, second, way_out in generator.permutation(np.arange(1, 61))[:16].reshape(4, 4):
        legs[[first, second]] = legs[:, [first, second]] = np.inf
        legs[entry, first] = legs[first, second] = legs[second, way_out] = 5
    assert support.solve(abstract(legs, Vehicle(count=1)), 10_000).feasible


@pytest.mark.parametrize(("name", "cost"), [("v_sparse_null.json", 35), ("v_only_together.json", 4721)])
def test_the_requests_that_were_left_unserved(name, cost):
    result = support.solve(gpusolve.read(support.FAULTS / name), 2000)
    assert result.feasible
    assert result.objective == cost


def awkward(seed):
    """Six customers, with missing roads or broken triangles, and often windows."""
    generator = np.random.default_rng(seed)
    legs = generator.choice([5.0, 20, 150, np.inf], (7, 7), p=generator.dirichlet([4, 3, 3, 3]))
    windows = [(0, 300), *((start, start + 60) for start in generator.uniform(0, 60, 6).round())]
    vehicle = Vehicle(capacity=generator.integers(3, 7), count=generator.integers(1, 4), open=generator.random() < 0.3)
    instance = abstract(legs, vehicle, demands=[0] + [1] * 6, windows=windows if seed % 2 else None, service=2)
    if seed % 3 == 0:
        return replace(instance, vehicles=[vehicle, replace(vehicle, name="late", count=1, shift=(20, 120))])
    return instance


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6))
def test_tiny_instances_reach_the_brute_force_optimum(seed):
    instance = awkward(seed)
    result = support.solve(instance, 5000)
    assert (result.objective if result.feasible else np.inf) == pytest.approx(support.brute_force(instance))
    assert result.violations == ()


@pytest.mark.parametrize("kind", KINDS)
def test_ordinary_instances_pay_nothing_for_it(kind):
    assert not Network(KINDS[kind](20, 1)).searchable.has_shortcuts


@pytest.mark.parametrize("leg", [(0, 450), (450, 0), None])
def test_a_slow_leg_at_the_depot_of_a_large_matrix_is_seen_either_way(leg):
    points = np.random.default_rng(1).uniform(0, 100, (500, 2))
    legs = np.linalg.norm(points[:, None] - points, axis=2)
    if leg:
        legs[leg] = 900
    assert Network(abstract(legs, Vehicle(shift=(0, 1000), count=30))).searchable.has_shortcuts == bool(leg)
