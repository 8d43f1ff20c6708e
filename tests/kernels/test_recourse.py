from dataclasses import replace

import numpy as np
import pytest

import gpusolve
from bench.kinds import KINDS
from gpusolve import Instance, Vehicle
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.scoring.vectorised.scoring import NumpyScorer
from tests import support
from tests.kernels import hand_worked


@pytest.mark.parametrize("scorer", [CompiledScorer, NumpyScorer])
@pytest.mark.parametrize("case", hand_worked.CASES, ids=lambda case: case.name)
def test_hand_worked_routes(scorer, case):
    hand_worked.assert_case(scorer, case)


def test_a_refill_burns_an_empty_trip_home_and_a_full_one_back():
    one = Instance.from_arrays(xy=[(0, 0), (100_000, 0)], demands=[0, 6000], vehicles=[Vehicle(speed_kmh=50)])
    result = gpusolve.check(replace(one, customers=[replace(one.customers[0], distribution="normal")]), [["1"]])
    # Out with 4,000 kg, home empty, out with 4,000 kg and home with 2,000 kg: 2,500 kg on average.
    per_500_kg = one.vehicles[0].fuel_rates().rolling * 500 * 100_000
    assert result.totals.litres == pytest.approx(4 * (25.2212 + per_500_kg), abs=1e-3)
    assert (result.totals.distance, result.routes[0].short_chance) == pytest.approx((400_000, 1))


def test_simulation_agrees_with_the_exact_poisson_expectation():
    instance = KINDS["capacity"](9, 1)
    customers = [replace(customer, distribution="poisson") for customer in instance.customers]
    result = gpusolve.check(
        replace(instance, customers=customers, recourse="classical"), [[1, 2, 3], [4, 5, 6], [7, 8, 9]], samples=50_000
    )
    low, high = result.simulation.interval
    assert low < result.objective < high < low * 1.01
    assert result.objective != result.simulation.mean


def test_the_closed_form_is_close_to_simulation():
    network = Network(KINDS["uncertain"](24, 1))
    row = support.row_of(network, [range(1, 13), range(13, 25)])
    outcomes = CompiledScorer(network.problem).simulate(
        row[None], np.zeros(1), network.draw_demands(np.random.default_rng(1), 20_000)
    )
    assert outcomes.short_routes.mean() > 0.1
    assert route_prices(network.searchable, row)[0].sum() == pytest.approx(outcomes.cost.mean(), rel=1e-3)


def test_normal_demand_is_cut_at_zero():
    instance = support.plane([(0, 0), (1, 0)], Vehicle(capacity=10), demands=[0, 1])
    network = Network(
        replace(instance, customers=[replace(instance.customers[0], distribution="normal", deviation=5.0)])
    )
    demands = network.draw_demands(np.random.default_rng(1), 10_000)[-1]
    assert demands.min() == 0
    assert (demands == 0).mean() == pytest.approx(0.4207, abs=0.02)
