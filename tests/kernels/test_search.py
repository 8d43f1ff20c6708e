"""The constant-time prices of linked routes as plain Python, and the search's running costs."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.kinds import KINDS
from gpusolve import Instance, Travel, Vehicle
from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.membranes.epoch import Epoch, search_epoch
from gpusolve_kernels import rows
from gpusolve_kernels.linked.links import unlink
from gpusolve_kernels.linked.plans import load
from gpusolve_kernels.linked.positions import all_positions
from gpusolve_kernels.linked.quotes import quote
from gpusolve_kernels.linked.routes import conclude, insert, lay_out, refresh
from gpusolve_kernels.linked.workspace import allocate
from tests import support

FLOAT32_COST = 2e-4  # Quotes are float32, and these routes cost up to a few hundred.


def epoch(network, seed, iterations, temperature=0.0):
    start = Candidate(nobody(), absent=network.customers)
    moves = MembraneParameters().moves(1e9)
    return search_epoch(
        network.searchable, Epoch(start, network.fleet, moves, (1 << 40) + seed, (temperature, temperature), iterations)
    )


def insertions(instance, seed):
    """For one customer and each position: the quote, the recomputed change in the estimate, and the exact change."""
    network = Network(instance)
    problem, customer = network.problem, int(np.random.default_rng(seed).choice(network.customers))
    space = allocate(problem, len(network.customers), 1, 1)
    load(problem, space, rows.without(epoch(network, seed, 0).current.row, np.array([customer])), False)
    for at in space.positions[: all_positions(problem, space, customer)].tolist():
        slot = int(space.stops[at].route)
        route, quoted = space.routes[slot], quote(problem, space, customer, at)
        estimate, cost = route.estimate, route.cost
        with np.errstate(invalid="ignore"):
            insert(problem, space, customer, at, quoted)
        kept_up = [*space.room[slot], route.distance, route.time_cost]
        recomputed = route.estimate - estimate if refresh(problem, space, slot) else math.inf
        if quoted < math.inf:
            assert kept_up == pytest.approx([*space.room[slot], route.distance, route.time_cost], rel=1e-5)
        sequence = space.sequence[: lay_out(space, route, space.sequence, 0)]
        yield quoted, recomputed, support.cheapest_of(network, [(0, sequence)]) - cost
        conclude(problem, space, False)
        unlink(space, customer)


@pytest.mark.parametrize("kind", ["capacity", "windows", "green", "roads"])
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6))
def test_predicted_move_costs_equal_recomputed_ones(kind, seed):
    for quoted, recomputed, exact in insertions(KINDS[kind](12, seed), seed):
        assert quoted == pytest.approx(recomputed, abs=FLOAT32_COST)
        assert math.isinf(quoted) == math.isinf(exact)


@pytest.mark.parametrize("kind", ["capacity", "windows", "green", "roads"])
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), is_open=st.booleans())
def test_at_a_fixed_speed_the_prediction_is_the_exact_cost(kind, seed, is_open):
    instance = support.with_vehicle(
        KINDS[kind](12, 2 * seed), open=is_open, **({"speed_kmh": 70} if kind == "green" else {})
    )
    for quoted, _, exact in insertions(instance, seed):
        assert quoted == pytest.approx(exact, abs=FLOAT32_COST)


def test_predictions_follow_the_direction_of_one_way_legs():
    ring = 100 - 99 * np.roll(np.eye(4), 1, axis=1)
    instance = Instance.from_arrays(distances=ring, units="abstract")
    found = [each for seed in range(8) for each in insertions(instance, seed)]
    assert len(found) > 8
    assert all(quoted == exact for quoted, _, exact in found)
    assert support.solve(instance).objective == 4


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
        assert sorted([*plan.row[plan.row > 0], *plan.absent]) == network.customers.tolist()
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
