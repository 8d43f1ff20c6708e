"""Each rule's CUDA header, held to the host's exact evaluation in float64."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from bench.green_days import RULES, green_day
from bench.kinds import KINDS
from gpusolve import Travel, Vehicle
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.timing.samples import sample_plan
from gpusolve_kernels import rows
from gpusolve_kernels.cuda import COST_MARGIN
from gpusolve_kernels.devices.cuda import search
from gpusolve_kernels.records import columns
from tests import support
from tests.kernels.cuda.support import after, generations, kernels_for, population_of, scores_of

pytestmark = pytest.mark.usefixtures("gpu_name")

MIXES = {f"mix {seed}": green_day(30, seed) for seed in (2, 3, 4, 7, 10, 12, 17, 18, 21, 22)}
MIXES["every rule"] = green_day(30, 1, RULES, "cost")


def random_routes(network, longest, count=300):
    """Most are in the order of their windows, and so have a chance to be feasible."""
    generator = np.random.default_rng(1)
    nodes = columns(network.problem.nodes)
    routes = []
    for _ in range(count):
        stops = generator.choice(network.customers, generator.integers(1, longest + 1), replace=False)
        turns = np.where(nodes["ready"][stops] > 0, nodes["ready"][stops], generator.uniform(20e3, 55e3, len(stops)))
        routes.append((generator.integers(len(network.fleet)), stops[np.argsort(turns)].tolist()))
    return rows.encode(routes)


def assert_scored_alike(kernels, network, row):
    """Returns which routes are feasible."""
    scores = scores_of(kernels, network, row)
    exact = route_prices(network.problem, row).costs
    is_feasible = np.isfinite(exact)
    np.testing.assert_array_equal(scores["is_feasible"], is_feasible)
    fixed = columns(network.problem.vehicles)["fixed_cost"][rows.marker(row[row < 0])]
    np.testing.assert_allclose(scores["fixed_cost"], fixed, rtol=COST_MARGIN)
    np.testing.assert_allclose(scores["running_cost"][is_feasible], (exact - fixed)[is_feasible], rtol=COST_MARGIN)
    return is_feasible


def assert_annealed_truly(kernels, network, plan):
    """Insertions mend a route's data with no scan, so only annealing shows that they are right."""
    population = population_of(kernels, plan.row, network.fleet, 2)
    for heat in (3.0, 0.02):
        look = after(population, generations(network, plan.row, 4, 25, heat))
        assert look.committed > 0
        for row in look.sample:
            assert sorted(row[row > 0]) == network.customers.tolist()
            assert np.isfinite(route_prices(network.problem, row).costs).all()
            assert (rows.fleet_use(row, len(network.fleet)) <= network.fleet).all()
    assert look.predicted_cost == pytest.approx(route_prices(network.problem, look.best).costs.sum(), rel=COST_MARGIN)
    assert look.predicted_cost < plan.cost


def test_the_mixes_have_each_rule_twice():
    for rule in RULES:
        assert sum(rule in instance.name.split(", ") for instance in MIXES.values()) >= 2, rule


@pytest.mark.parametrize("name", MIXES)
def test_random_routes_and_annealed_plans_have_their_exact_costs_and_feasibility(name):
    network = Network(MIXES[name])
    plan = sample_plan(network, 0)
    kernels = kernels_for(network, plan.row)
    is_feasible = assert_scored_alike(kernels, network, random_routes(network, 8))
    assert 0.1 < is_feasible.mean() < 0.95
    assert_annealed_truly(kernels, network, plan)


def test_routes_that_are_wider_than_a_warp():
    day = green_day(90, 5, ["duration"], "cost")
    customers = [
        replace(customer, service=30, x=customer.x / 10, y=customer.y / 10, window=(30_000 + 90 * n, 36_000 + 99 * n))
        for n, customer in enumerate(day.customers)
    ]
    network = Network(support.with_vehicle(replace(day, customers=customers), capacity=16_000, max_duration=11_000))
    plan = sample_plan(network, 0)
    kernels = kernels_for(network, plan.row, width=96)
    row = random_routes(network, 90, count=100)
    is_feasible = assert_scored_alike(kernels, network, row)
    assert max(len(route) for route, kept in zip(rows.split(row), is_feasible) if kept) > 64
    assert not is_feasible.all()
    assert_annealed_truly(kernels, network, plan)


@pytest.mark.parametrize("fills_matrix", [True, False])
def test_legs_from_coordinates_are_those_of_the_host(fills_matrix):
    on_a_plane = KINDS["windows"](30, 1)
    roundings = ("none", "nearest", "truncate", "up", "down")
    for instance in (*(replace(on_a_plane, travel=Travel(rounding=each)) for each in roundings), KINDS["green"](30, 1)):
        network = Network(instance)
        plan = sample_plan(network, 0)
        with mock.patch.object(search, "LARGEST_MATRIX", 1000 * fills_matrix):
            kernels = kernels_for(network, plan.row, has_matrix=False)
        assert kernels.features.has_matrix == fills_matrix
        assert_scored_alike(kernels, network, random_routes(network, 4))


@pytest.mark.parametrize(("excess", "is_kept"), [(0.0, True), (1e-5, False)])
@pytest.mark.parametrize("limit", ["capacity", "window", "closing", "duration"])
def test_a_route_on_a_limit_keeps_it_and_one_just_beyond_does_not(limit, excess, is_kept):
    """Float32 cannot tell the two apart, and sums these decimals wrongly."""
    limits = {"capacity": 3000.3, "window": 1003.7, "closing": 2004.8, "duration": 2004.8}
    limits[limit] -= excess
    instance = support.plane(
        [(0, 0), (600.1, 0), (1002.6, 0)],
        Vehicle(capacity=limits["capacity"], max_duration=limits["duration"] + 2.6),
        demands=[0, 1000.1, 2000.2],
        service=[0, 1.1, 1.1],
        windows=[(0, limits["closing"] + 2.6), (0, 5000), (0, limits["window"])],
        objective="distance",
    )
    network = Network(instance)
    row = support.row_of(network, [[1, 2]])
    assert assert_scored_alike(kernels_for(network, row), network, row).tolist() == [is_kept]


def test_a_huge_number_for_a_missing_road_leaves_the_units_fine():
    day = MIXES["mix 22"]
    network = Network(replace(day, travel=Travel(distances=np.minimum(day.travel.distances, 999_999_999_999))))
    kernels = kernels_for(network, sample_plan(network, 0).row)
    assert assert_scored_alike(kernels, network, random_routes(network, 8)).any()
