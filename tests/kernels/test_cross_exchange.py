"""CROSS exchange and straight lines, with the kernels as plain Python."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.kinds import KINDS
from gpusolve import Travel
from gpusolve.algorithms.default.parameters import MembraneParameters, moves_of, temperature_unit
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.epoch import Epoch, search_epoch, set_up
from gpusolve_kernels import rows
from gpusolve_kernels.devices import subproblem
from gpusolve_kernels.sisr.anneal import anneal_routes, cost_change
from gpusolve_kernels.sisr.cross_exchange import cross_at
from gpusolve_kernels.sisr.plans import go_back
from tests import support
from tests.kernels.test_search import epoch

MOVES = moves_of(MembraneParameters(), 1e9)


def loaded(network, row):
    cut, space = set_up(network.searchable, Epoch(Candidate(row), network.fleet, MOVES, 1 << 40))
    anneal_routes(cut.problem, space, 0, 0.0, 1.0)
    return cut.problem, space


def test_two_full_routes_that_cross_twice_swap_the_strings_between():
    points = [(0, 0), *((10 * x, 1) for x in range(1, 7)), *((10 * x, -1) for x in range(1, 7))]
    network = Network(support.with_vehicle(support.plane(points, demands=[0] + [1] * 12), capacity=6))
    problem, space = loaded(network, support.row_of(network, [[1, 2, 9, 10, 5, 6], [7, 8, 3, 4, 11, 12]]))
    changes = []
    for customer in 20 * network.customers.tolist():
        if cross_at(problem, space, customer, -1e-3):
            changes.append(cost_change(problem, space))
            go_back(space)
    assert pytest.approx(4 * (10 - np.hypot(10, 2))) in changes


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), most=st.floats(0, 50))
def test_an_exchange_keeps_the_loads_and_costs_less_than_its_bound(seed, most):
    network = Network(support.with_vehicle(KINDS["capacity"](40, seed), capacity=60))
    problem, space = loaded(network, epoch(network, seed, 0).current.row)
    for customer in 3 * network.customers.tolist():
        if cross_at(problem, space, customer, most):
            assert cost_change(problem, space) < most + 1e-3
            go_back(space)


@pytest.mark.parametrize("rounding", ["none", "nearest"])
@pytest.mark.parametrize("is_open", [False, True])
def test_a_planar_subproblem_without_a_matrix_searches_as_well_as_one_with(rounding, is_open, monkeypatch):
    instance = support.with_vehicle(KINDS["capacity"](40, 1), capacity=60, open=is_open)
    costs = []
    for largest in (0, 100):
        monkeypatch.setattr(subproblem, "LARGEST_PLANAR_MATRIX", largest)
        network = Network(replace(instance, travel=Travel(rounding=rounding)))
        start = Epoch(epoch(network, 1, 0).current, network.fleet, MOVES, 1 << 40, (5.0, 0.1), 20_000)
        assert set_up(network.searchable, start)[0].problem.has_matrix == bool(largest)
        best = search_epoch(network.searchable, start).best
        assert best.cost == pytest.approx(route_prices(network.problem, best.row).costs.sum())
        costs.append(best.cost)
    assert costs[0] == pytest.approx(costs[1], rel=0.01)


def test_a_poor_plan_does_not_make_the_unit_of_temperature_huge():
    network = Network(support.plane([(x, 0) for x in range(400)]))
    shuffled = np.random.default_rng(1).permutation(network.customers).tolist()
    assert temperature_unit(network.searchable, rows.encode([(0, shuffled)])) == pytest.approx(6.0, rel=0.05)
