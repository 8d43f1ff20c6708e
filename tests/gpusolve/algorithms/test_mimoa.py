from dataclasses import replace

import numpy as np

from gpusolve import Vehicle
from gpusolve.algorithms import mimoa
from gpusolve.membranes import pareto
from gpusolve.membranes.population import Population
from gpusolve_kernels import rows
from gpusolve_kernels.devices.cpu import Cpu
from gpusolve_kernels.papers import zoned
from gpusolve_kernels.records import columns, table
from tests import support

# Customers 1 to 4 lie to the east, and 5 to 7 to the west.
POINTS = [(0, 0), (10, 0), (13, 0), (11, 0), (15, 0), (-10, 0), (-11, 0), (-12, 0)]


def tissue(**parameters):
    instance = support.plane(POINTS, Vehicle(capacity=50), demands=[0, 22, 15, 15, 20, 12, 20, 10])
    customers = [
        replace(customer, soft_window=(0, 0, 100 - number, 200)) for number, customer in enumerate(instance.customers)
    ]
    return mimoa.Tissue(
        support.run_for(replace(instance, customers=customers)),
        mimoa.PARAMETERS(**{"zones": 2, "population": 200} | parameters),
    )


def varied(operator, parent, mate=None, **parameters):
    shared = tissue(**parameters)
    network = shared.run.network
    routes = rows.stack([support.row_of(network, each) for each in (parent, mate or parent)], shared.width)
    plans = shared.scored(np.hstack([routes, np.tile(shared.zones, (2, 1))]))
    batch = table(zoned.ZonedJob, 200)
    for name, values in {
        "mate": 1 if mate else -1,
        "operator": operator,
        "random": shared.run.random_states(200),
    }.items():
        columns(batch)[name] = values
    children, their_zones = np.hsplit(shared.vary(plans, batch).rows, [shared.width])
    for row, zones in zip(children, their_zones):
        assert all(len(set(zones[stops])) == 1 for _, stops in rows.decode(row))
    return {str(support.routes_of(network, row)) for row in children}


def test_initial_routes_stay_in_their_zones_and_within_mean_capacity():
    shared = tissue()
    for row in shared.initial().rows[:, : shared.width]:
        routes = support.routes_of(shared.run.network, row)
        assert sorted(map(sorted, routes))[-1] == [5, 6, 7]
        assert sorted(map(len, routes)) in ([1, 3, 3], [2, 2, 3])


def test_filling_routes_on_the_papers_example():
    network, row = (shared := tissue()).run.network, np.zeros(15, np.int32)
    zoned.fill_routes(shared.problem, network.customers.copy(), row, 0)
    assert support.routes_of(network, row) == [[1, 2, 5], [3, 4, 7], [6]]


def test_only_neighbouring_zones_are_adjacent():
    points = np.array([(0.0, 0), (10, 0), (20, 0)])
    labels, adjacent = mimoa.cluster(points, 3, np.random.default_rng(1))
    assert adjacent[np.ix_(labels, labels)].tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


def test_crossover_brings_in_one_route_of_the_mate():
    assert varied(zoned.NONE, [[1, 2], [3, 4], [5, 6, 7]], [[3, 2], [4, 1], [7, 6, 5]]) == {
        "[[3, 2], [1], [4], [5, 6, 7]]",
        "[[4, 1], [2], [3], [5, 6, 7]]",
        "[[7, 6, 5], [1, 2], [3, 4]]",
    }


def test_swaps_are_within_a_zone_or_across_adjacent_ones():
    parent = [[1, 2, 3], [4], [5, 6, 7]]
    assert varied(zoned.NODE_SWAP, parent) - {str(parent)} == {
        "[[4, 2, 3], [1], [5, 6, 7]]",
        "[[1, 4, 3], [2], [5, 6, 7]]",
        "[[1, 2, 4], [3], [5, 6, 7]]",
    }
    across = varied(zoned.ADJACENT_SWAP, parent)
    assert len(across) == 12
    assert "[[1, 2, 3], [6], [5, 4, 7]]" in across


def test_merging_and_splitting_follow_their_thresholds():
    parent = [[1], [5, 6, 7], [2, 3, 4]]
    assert varied(zoned.MERGE, parent, merge_threshold=2) == {"[[1, 2, 3, 4], [5, 6, 7]]"}
    assert (
        varied(zoned.MERGE, parent, merge_threshold=1)
        == varied(zoned.SPLIT, parent, split_threshold=3)
        == {str(parent)}
    )
    assert varied(zoned.SPLIT, [[1, 2, 3, 4], [5, 6, 7]], split_threshold=3) == {
        "[[1], [2, 3, 4], [5, 6, 7]]",
        "[[1, 2], [3, 4], [5, 6, 7]]",
        "[[1, 2, 3], [4], [5, 6, 7]]",
    }


def test_the_three_local_searches():
    parent = [[1, 2, 3, 4], [6, 5, 7]]
    assert varied(zoned.SHORTEST_PATH, parent) == {"[[4, 2, 3, 1], [6, 5, 7]]", "[[1, 2, 3, 4], [7, 6, 5]]"}
    assert varied(zoned.REVERSE, parent) == {"[[4, 3, 2, 1], [6, 5, 7]]", "[[1, 2, 3, 4], [7, 5, 6]]"}
    assert varied(zoned.TIME_PRIORITY, parent) == {"[[4, 3, 2, 1], [7, 6, 5]]"}


def test_a_guide_goes_where_it_dominates_more_or_else_where_it_is_more_crowded():
    first, second = np.array([(0.0, 9), (5, 5), (6, 6), (9, 0)]), np.array([(0.0, 9), (0.9, 8.1), (1.1, 7.9), (9, 0)])
    guides, run = np.array([(4.0, 4), (1, 8), (0.5, 7)]), tissue().run
    sides = mimoa.allocate(
        *(Population(run, np.zeros((len(each), 1), np.int32), each) for each in (guides, first, second))
    )
    assert [side.keys.tolist() for side in sides] == [[[4, 4]], [[1, 8], [0.5, 7]]]


def test_truncation_takes_whole_fronts_and_then_thins_as_spea2_does():
    generator = np.random.default_rng(1)
    points = np.column_stack([np.sort(generator.random(30)), -np.sort(generator.random(30))])
    kept, scaled = list(range(30)), pareto.scaled(points)
    while len(kept) > 8:
        kept.remove(min(kept, key=lambda one: sorted(np.hypot(*(scaled[kept] - scaled[one]).T))))
    assert pareto.select(Cpu(), points, 8).tolist() == kept
    assert sorted(pareto.select(Cpu(), np.concatenate([points + 1, points, points[:1]]), 31))[1:] == list(range(30, 60))
    assert {0, 29} <= set(pareto.select(Cpu(), points, 4, by_crowding=True))
