"""Cutting, resampling and ranking on the card."""

from unittest import mock

import numpy as np
import pytest

from bench.green_days import green_day
from bench.kinds import KINDS
from gpusolve import Vehicle
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.timing.samples import sample_plan
from gpusolve_kernels import rows
from tests import support
from tests.kernels.cuda.support import after, generations, kernels_for, population_of

pytestmark = pytest.mark.usefixtures("gpu_name")

NETWORK = Network(KINDS["capacity"](400, 1))


def routes_in(row):
    return sorted(route.tolist() for route in rows.split(row))


def cost_of(row, network=NETWORK):
    return route_prices(network.problem, row).costs.sum()


@pytest.fixture(scope="module")
def first():
    return sample_plan(NETWORK, 0).row


@pytest.fixture
def population(first, gpu_name):
    return population_of(kernels_for(NETWORK, first), first, NETWORK.fleet, 4)


def test_cutting_into_subproblems_keeps_every_route(population, first):
    assert population.subproblems >= 4
    look = after(population, generations(NETWORK, first, 12, rounds=0))
    assert [routes_in(row) for row in look.sample] == [routes_in(first)] * 4


def test_plans_come_back_cheapest_first_and_the_best_so_far_is_kept(population, first):
    cooled = after(population, generations(NETWORK, first, 2, 10, heat=0.0))
    costs = [cost_of(row) for row in cooled.sample]
    assert costs == sorted(set(costs))
    heated = after(population, generations(NETWORK, first, 1, 30, heat=100.0))
    assert cost_of(heated.sample[0]) > costs[0]
    assert routes_in(heated.best) == routes_in(cooled.sample[0])


def test_the_worst_plans_give_way_to_immigrants_and_to_copies_of_the_best(population, first):
    best, second, _, _ = after(population, generations(NETWORK, first, 1, 10, heat=0.0)).sample
    immigrant = sample_plan(NETWORK, 20_000).row
    look = after(population, generations(NETWORK, first, 1, rounds=0, culled=1), [immigrant])
    assert [routes_in(row) for row in look.sample] == [routes_in(row) for row in (immigrant, best, best, second)]


def test_an_immigrant_with_too_many_routes_is_turned_away(population, first):
    alone = rows.encode((0, [customer]) for customer in NETWORK.customers)
    look = after(population, generations(NETWORK, first, 1, rounds=0), [alone])
    assert routes_in(look.sample[-1]) == routes_in(first)


def test_subproblems_share_the_spare_vehicles_of_a_limited_fleet():
    network = Network(support.with_vehicle(green_day(300, 1, ["mixed fleet", "depots"], "distance"), fixed_cost=0))
    plan = sample_plan(network, 0).row
    fleet = rows.fleet_use(plan, 3) + 1
    population = population_of(kernels_for(network, plan), plan, fleet, 2)
    assert population.subproblems > 1
    most = np.zeros(3, int)
    for _ in range(3):
        for row in after(population, generations(network, plan, 3, 15, heat=1000.0)).sample:
            most = np.maximum(most, rows.fleet_use(row, 3))
    assert (most <= fleet).all()
    assert (most == fleet).any()


@pytest.mark.parametrize(("rewire_rate", "is_undone"), [(0.4, True), (0.0, False)])
def test_tail_exchanges_undo_a_crossing_that_no_string_can(rewire_rate, is_undone):
    """Two lines of customers, whose windows give their order. Each route changes lines halfway."""
    points = [(0, 0), *((100 + 10 * step, side) for side in (-30, 30) for step in range(12))]
    windows = [(0, 1e6), *[(1000 * step, 1000 * step + 999) for step in range(12)] * 2]
    vehicle = Vehicle(count=2, capacity=12, open=True)
    network = Network(support.plane(points, vehicle, demands=1, windows=windows, objective="distance"))
    low, high = list(range(1, 13)), list(range(13, 25))
    crossed = support.row_of(network, [low[:6] + high[6:], high[:6] + low[6:]])
    stretch = generations(network, crossed, 2, 100, 0.0, rewire_rate=rewire_rate, longest_string=1, ejections=0)
    look = after(population_of(kernels_for(network, crossed), crossed, network.fleet, 1), stretch)
    assert (sorted(support.routes_of(network, look.best)) == [low, high]) == is_undone


def test_the_card_lengthens_the_neighbour_lists_of_a_large_problem():
    with mock.patch("gpusolve.encoding.geometry.is_large", return_value=True):
        network = Network(KINDS["capacity"](1500, 1))
        assert network.searchable.neighbours.shape[1] == 12
    kernels = kernels_for(network, rows.encode([(0, network.customers[:3])]))
    first = network.first_customer
    lists = kernels.card.read(kernels._memory["neighbours"]).view(np.int32).reshape(-1, 64)[first:] - first
    points = network.plane[kernels.encoded[0].nodes[first:]]
    nearest = np.argsort(np.linalg.norm(points[:, None] - points, axis=2), axis=1)
    assert (lists[:, 0] == np.arange(1500)).all()
    assert {len(set(each)) for each in lists.tolist()} == {64}
    assert np.mean([np.isin(true[:32], own).mean() for true, own in zip(nearest, lists)]) > 0.9
