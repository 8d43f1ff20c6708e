import itertools

import numpy as np
import pytest

import gpusolve
from bench.kinds import KINDS
from gpusolve import Vehicle
from gpusolve.algorithms import memetic
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes.candidate import Candidate
from gpusolve_kernels import rows
from gpusolve_kernels.devices.launchers import common_subsequence, walk_on
from gpusolve_kernels.papers import adaptive
from tests import support

# M1 to M8, as (customers moved, whether two runs are swapped, whether between routes).
MOVES = [(size, swaps, apart) for apart, size, swaps in itertools.product((False, True), (1, 2), (False, True))]


def operators(instance, seed=0, **parameters):
    return memetic.Operators(support.run_for(instance, seed), memetic.PARAMETERS(**parameters))


def neighbours(routes, size, swaps, apart):
    for (a, one), (b, two) in itertools.product(enumerate(routes), repeat=2):
        for i, j in itertools.product(range(len(one) - size + 1), range(len(two) + 1 - size * swaps)):
            run, other, changed = one[i : i + size], two[j : j + size * swaps], list(routes)
            if apart and a != b:
                changed[a], changed[b] = one[:i] + other + one[i + size :], two[:j] + run + two[j + len(other) :]
            elif not apart and a == b and j >= i + size:
                changed[a] = one[:i] + other + one[i + size : j] + run + one[j + len(other) :]
            elif not apart and a == b and j < i and not swaps:
                changed[a] = one[:j] + run + one[j:i] + one[i + size :]
            yield [route for route in changed if route]


def one_step(tools, plan, move):
    walk = tools.walk_from(plan)
    walk.untried = 1 << move
    walk_on(tools.problem, tools.memory, walk, np.ones(8), tools.plans, 1)
    return Candidate(tools.plans[adaptive.BEST, : walk.best_length].copy(), walk.best_cost)


@pytest.mark.parametrize("seed", range(6))
def test_each_move_finds_the_best_of_its_neighbourhood_whatever_moves_came_before(seed):
    instance = KINDS["range"](12, seed)
    longest = 230.0 if seed % 2 else None
    tools = operators(support.with_vehicle(instance, capacity=35, max_duration=longest), seed, candidates=6)
    plan = tools.construct()
    for move in np.random.default_rng(seed).permutation(24) % 8:
        routes = [stops for _, stops in rows.decode(plan.row)]
        costs = [
            route_prices(tools.problem, rows.encode((0, route) for route in each))[0].sum()
            for each in [routes, *neighbours(routes, *MOVES[move])]
        ]
        plan = one_step(tools, plan, move)
        assert plan.cost == pytest.approx(min(costs)) == route_prices(tools.problem, plan.row)[0].sum()


def line(**parameters):
    return operators(
        support.plane([(x, 0) for x in range(7)], Vehicle(range=100, capacity=3), demands=[0] + [1] * 6), **parameters
    )


def test_the_start_picks_among_the_k_nearest():
    nearest, among_three = line(candidates=1), line()
    assert support.routes_of(nearest.run.network, nearest.construct().row) == [[1, 2, 3], [4, 5, 6]]
    assert {support.routes_of(nearest.run.network, among_three.construct().row)[0][0] for _ in range(40)} == {1, 2, 3}


def test_backbone_crossover_takes_the_cheapest_route_per_customer_first():
    tools = line()
    parents = [
        Candidate(support.row_of(tools.run.network, each))
        for each in ([[1, 2], [3, 4, 6], [5]], [[4, 5, 6], [1, 3], [2]])
    ]
    assert support.routes_of(tools.run.network, tools.cross(*parents).row) == [[1, 2], [3, 4, 6], [5]]


def test_perturbation_reinserts_a_share_greedily():
    tools = operators(KINDS["range"](20, 1))
    plan = tools.construct()
    walk = tools.walk_from(plan)
    adaptive.perturb(tools.problem, tools.memory, walk, tools.plans)
    shaken = tools.plans[adaptive.CURRENT, : walk.length]
    assert walk.removed == 4
    assert sorted(shaken[shaken > 0]) == sorted(plan.row[plan.row > 0])
    assert tools.memory.cost[0] == pytest.approx(route_prices(tools.problem, shaken)[0].sum())
    assert tools.memory.cost[0] < plan.cost


def test_moves_are_rewarded_and_punished():
    tools = line()
    walk = tools.walk_from(tools.construct())
    scores = [adaptive.rescored(walk, 1.0, *outcome) for outcome in [(True, True), (True, False), (False, False)]]
    assert scores == pytest.approx([2, 1.2, 0.9])
    walk.untried = 0b1001
    assert [adaptive.pick(walk, np.array(scores + [1] * 5), draw) for draw in (0.6, 0.7)] == [0, 3]
    walk.adaptive = False
    walk.untried = 0b1010010
    assert [adaptive.pick(walk, np.ones(8), 0.5) for _ in range(4)] == [1, 4, 6, 1]


def test_the_budget_is_in_generations():
    result = gpusolve.solve(KINDS["range"](8, 1), algorithm="memetic", device="cpu")
    assert result.iterations == result.parameters["iterations"] == 200


def test_goodness_weighs_cost_against_the_longest_common_subsequence():
    assert (
        common_subsequence(
            np.array([1, 2, 3, 4, 5], np.int32), np.array([2, 5, 3, 4, 1], np.int32), np.zeros(6, np.int32)
        )
        == 3
    )
    distances = np.array([[np.inf, 1, 5], [1, np.inf, 5], [5, 5, np.inf]])
    assert memetic.goodness(np.array([10.0, 19, 19]), distances, 0.7) == pytest.approx([0.63, 0, 0.24])
