"""The papers' linked routes as plain Python, and the search's running costs."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.kinds import KINDS
from gpusolve import Instance, Travel, Vehicle
from gpusolve.algorithms.default.parameters import MembraneParameters, moves_of
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes.breeding import at_top_speed
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.membranes.epoch import Epoch, search_epoch
from gpusolve_kernels import rows
from gpusolve_kernels.papers.editing import fits
from gpusolve_kernels.papers.insertions import all_positions, put
from gpusolve_kernels.papers.linked_routes import conclude, lay_out, load, unlink
from gpusolve_kernels.papers.linked_stops import allocate
from tests import support


def epoch(network, seed, iterations, temperature=0.0):
    start = Candidate(nobody(), unassigned=network.customers)
    moves = moves_of(MembraneParameters(), 1e9)
    return search_epoch(
        network.searchable, Epoch(start, network.fleet, moves, (1 << 40) + seed, (temperature, temperature), iterations)
    )


@pytest.mark.parametrize("kind", ["capacity", "windows", "green", "roads"])
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), hours=st.none() | st.floats(2, 6))
def test_a_linked_route_judges_an_insertion_as_the_numpy_scorer_does(kind, seed, hours):
    instance = KINDS[kind](12, seed)
    network = Network(support.with_vehicle(instance, max_duration=hours and 3600 * hours))
    problem, customer = at_top_speed(network.problem), int(np.random.default_rng(seed).choice(network.customers))
    space = allocate(problem, len(network.customers))
    load(problem, space, rows.without(epoch(network, seed, 0).current.row, np.array([customer])))
    for at in space.positions[: all_positions(problem, space, customer)].tolist():
        is_feasible = fits(problem, space, customer, at)
        route = space.routes[put(problem, space, customer, at)]
        sequence = space.row[: lay_out(space, route, space.row, 0)]
        assert is_feasible == math.isfinite(support.cheapest_of(network, [(0, sequence)]))
        conclude(problem, space, False)
        unlink(space, customer)


@pytest.mark.parametrize("algorithm", ["membrane", "hybrid-tabu"])
def test_a_search_follows_the_direction_of_one_way_legs(algorithm):
    ring = 100 - 99 * np.roll(np.eye(4), 1, axis=1)
    assert support.solve(Instance.from_arrays(distances=ring, units="abstract"), 50, algorithm=algorithm).objective == 4


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6))
def test_the_running_cost_of_a_hot_search_stays_true(kind, seed):
    instance = KINDS[kind](25, seed)
    if not instance.is_uncertain:
        instance = replace(
            instance,
            vehicles=[
                *instance.vehicles,
                replace(instance.vehicles[0], name="other", count=2, fixed_cost=3.0, open=True),
            ],
        )
    network = Network(instance)
    outcome = epoch(network, seed, 2000, temperature=30.0)
    for plan in (outcome.current, outcome.best):
        assert plan.cost == pytest.approx(route_prices(network.searchable, plan.row)[0].sum(), rel=1e-9)
        assert sorted([*plan.row[plan.row > 0], *plan.unassigned]) == network.customers.tolist()
        assert (rows.fleet_use(plan.row, len(network.fleet)) <= network.fleet).all()


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_missing_roads_and_broken_triangles_never_give_an_infeasible_route(seed):
    generator = np.random.default_rng(seed)
    legs = generator.choice([1.0, 5, 40, np.inf], (13, 13), p=[0.3, 0.3, 0.25, 0.15])
    windows = [(0, 200), *((start, start + 30) for start in generator.uniform(0, 40, 12))]
    network = Network(
        Instance.from_arrays(travel=Travel(distances=legs), windows=windows, units="abstract", vehicles=[Vehicle()])
    )
    plan = epoch(network, seed, 2000, temperature=10.0).current
    assert plan.cost == pytest.approx(route_prices(network.problem, plan.row)[0].sum())
