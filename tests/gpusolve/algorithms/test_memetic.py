import itertools

import numpy as np
import pytest

from bench.kinds import KINDS
from gpusolve import Vehicle
from gpusolve.algorithms import memetic
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes.candidate import Candidate
from gpusolve_kernels import rows
from gpusolve_kernels.devices.launchers import common_subsequence
from tests import support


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


@pytest.mark.parametrize("move", range(8))
@pytest.mark.parametrize("seed", range(3))
def test_each_move_finds_the_best_of_its_neighbourhood(move, seed):
    tools = operators(support.with_vehicle(KINDS["range"](12, seed), capacity=35), seed, candidates=6)
    plan = tools.construct()
    routes = [stops for _, stops in rows.decode(plan.row)]
    costs = [
        route_prices(tools.problem, rows.encode((0, route) for route in each))[0].sum()
        for each in neighbours(routes, *memetic.MOVES[move])
    ]
    found = tools.neighbour(plan, move)
    assert found.cost == pytest.approx(min(costs)) == route_prices(tools.problem, found.row)[0].sum()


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
    shaken = tools.perturb(plan)
    assert sorted(shaken.row[shaken.row > 0]) == sorted(plan.row[plan.row > 0])
    assert shaken.cost == pytest.approx(route_prices(tools.problem, shaken.row)[0].sum())
    assert shaken.cost < plan.cost


def test_moves_are_rewarded_and_punished():
    scores = memetic.MoveScores(memetic.PARAMETERS())
    for move, (better, best) in enumerate([(True, True), (True, False), (False, False)]):
        scores.record(move, better=better, best=best)
    assert scores.scores[:4] == pytest.approx([2, 1.2, 0.9, 1])
    assert [scores.pick([0, 3], draw) for draw in (0.6, 0.7)] == [0, 3]
    in_turn = memetic.MoveScores(memetic.PARAMETERS(adaptive=False))
    assert [in_turn.pick([1, 4, 6], 0.5) for _ in range(4)] == [1, 4, 6, 1]


def test_goodness_weighs_cost_against_the_longest_common_subsequence():
    assert (
        common_subsequence(
            np.array([1, 2, 3, 4, 5], np.int32), np.array([2, 5, 3, 4, 1], np.int32), np.zeros(6, np.int32)
        )
        == 3
    )
    distances = np.array([[np.inf, 1, 5], [1, np.inf, 5], [5, 5, np.inf]])
    assert memetic.goodness(np.array([10.0, 19, 19]), distances, 0.7) == pytest.approx([0.63, 0, 0.24])
