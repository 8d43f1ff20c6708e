"""What defines each operator of MIHA, hybrid tabu search and PHEA."""

import numpy as np
import pytest

from bench.kinds import KINDS
from gpusolve import Vehicle
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes.breeding import Breeder, job_batch
from gpusolve.membranes.population import EXCESS, Population
from gpusolve_kernels import rows
from gpusolve_kernels.papers import jobs
from gpusolve_kernels.papers.sequences import OTHER_ORDERS, order_crossover, permute
from tests import support

LINE = [(x, 0) for x in range(7)]


def children(instance, operator, parent=(), mate=(), count=1, **fields):
    run = support.run_for(instance)
    parents = rows.stack([support.row_of(run.network, routes) for routes in (parent, mate)])
    made = Breeder(run).apply(parents, job_batch([operator] * count, mate=1, **fields))
    return [support.routes_of(run.network, row) for row in made]


def test_the_nearest_neighbour_start():
    instance = support.plane([(0, 0), (5, 0), (1, 0), (-2, 0), (2, 0)], Vehicle(capacity=3), demands=[0, 1, 1, 1, 1])
    assert children(instance, jobs.NEAREST_START) == [[[2, 4, 1], [3]]]


def test_mnnh_goes_where_most_load_is_shed_per_distance():
    assert children(support.plane(LINE[:4], demands=[0, 1, 1, 9]), jobs.PAYLOAD_START) == [[[3, 2, 1]]]


def test_the_earliest_deadline_and_the_shortest_wait():
    instance = support.plane(LINE[:4], windows=[(0, 99), (30, 60), (20, 70), (10, 80)])
    assert children(instance, jobs.DEADLINE_START) == [[[1, 2, 3]]]
    assert children(instance, jobs.WAIT_START) == [[[3, 2, 1]]]


def test_i1_seeds_with_the_furthest_customer_and_prefers_remote_ones():
    instance = support.plane([(0, 0), (1, 0), (8, 0), (9, 0)], Vehicle(capacity=2), demands=[0, 1, 1, 1])
    assert [sorted(route) for route in children(instance, jobs.I1_START)[0]] == [[2, 3], [1]]


def test_random_starts_differ():
    assert len({str(plan) for plan in children(support.plane(LINE), jobs.RANDOM_START, count=10)}) > 5


def test_a_swap_exchanges_two_customers_within_the_constraints():
    instance = support.plane(LINE[:5], Vehicle(capacity=4), demands=[0, 1, 3, 1, 3])
    found = {str(plan) for plan in children(instance, jobs.SWAP, [[1, 2], [3, 4]], count=60)}
    assert found == {"[[2, 1], [3, 4]]", "[[1, 2], [4, 3]]", "[[3, 2], [1, 4]]", "[[1, 4], [3, 2]]"}


def test_the_high_cost_node_moves_to_its_cheapest_other_position():
    instance = support.plane([(0, 0), (1, 0), (-20, 0), (2, 0), (-19, 1), (-19, -1)])
    assert children(instance, jobs.HIGH_COST, [[1, 2, 3], [4, 5]]) == [[[1, 3], [4, 2, 5]]]


def test_the_longest_wait_moves():
    instance = support.plane(LINE[:5], Vehicle(open=True), windows=[(0, 99), (0, 99), (5, 99), (50, 99), (0, 99)])
    assert children(instance, jobs.LONG_WAIT, [[1, 2, 3], [4]]) == [[[1, 2], [3, 4]]]


def test_ro_reaches_every_other_position_and_the_mutation_stays_in_its_route():
    instance, parent = support.plane(LINE[:4]), [[1, 2], [3]]
    moved = {str(sorted(plan)) for plan in children(instance, jobs.RELOCATE, parent, count=300)}
    assert moved >= {"[[1], [2], [3]]", "[[2, 1], [3]]", "[[1, 3], [2]]", "[[1], [3, 2]]", "[[1, 3, 2]]", "[[3, 1, 2]]"}
    assert {str(plan) for plan in children(instance, jobs.SHIFT, parent, count=40)} == {
        "[[2, 1], [3]]",
        "[[1, 2], [3]]",
    }


@pytest.mark.parametrize("operator", [jobs.SHORT_ROUTES, jobs.SHORT_ROUTES_I1])
def test_short_routes_are_taken_into_the_long_ones(operator):
    assert children(support.plane(LINE, Vehicle(open=True)), operator, [[2], [1, 3, 6], [5, 4]], first=3) == [
        [[1, 2, 3, 4, 5, 6]]
    ]


@pytest.mark.parametrize("operator", [jobs.RANDOM_ROUTES, jobs.SINGLE_PARENT])
def test_each_route_is_rebuilt_with_its_own_chance(operator):
    instance, parent = (
        support.plane(LINE, Vehicle(capacity=3, open=True), demands=[0] + [1] * 6),
        [[3, 1, 2], [6, 4, 5]],
    )
    assert children(instance, operator, parent, rate=0.0) == [parent]
    kept = [
        sum(route in plan for route in parent) for plan in children(instance, operator, parent, count=400, rate=0.5)
    ]
    assert np.bincount(kept) / 400 == pytest.approx([0.25, 0.5, 0.25], abs=0.08)


def test_route_exchange_keeps_the_new_route_whole():
    found = children(support.plane(LINE), jobs.ROUTE_EXCHANGE, [[1, 2, 3], [4, 5, 6]], [[1, 3, 4, 6], [5, 2]], first=1)
    assert found == [[[1, 3], [4, 6], [5, 2]]]


def test_routes_are_ranked_by_cost_and_then_split_or_merged():
    instance, parent = support.plane(LINE), [[2], [4, 5, 6], [1], [3]]
    run = support.run_for(instance)
    assert Breeder(run).rank_routes(rows.stack([support.row_of(run.network, parent)])).tolist() == [[2, 1, 2, 0]]
    assert {str(plan[1::3]) for plan in children(instance, jobs.SPLIT_ROUTE, parent, count=20, first=1)} == {
        "[[4], [5, 6]]",
        "[[4, 5], [6]]",
    }
    assert children(instance, jobs.MERGE_ROUTES, parent, first=2, second=0) == [[[4, 5, 6], [1, 2], [3]]]


def test_decoding_breaks_a_route_where_the_next_customer_does_not_fit():
    instance = support.plane(LINE, Vehicle(capacity=2), demands=[0] + [1] * 6)
    assert children(instance, jobs.DECODE, [[6, 1, 2], [3, 4, 5]]) == [[[6, 1], [2], [3, 4], [5]]]


def test_order_crossover_on_the_papers_example():
    parents = np.array([[2, 4, 1, 3, 6, 5, 7, 8, 9], [1, 3, 5, 9, 8, 2, 4, 6, 7]])
    crossed = parents.copy()
    for child, mate in zip(crossed, parents[::-1]):
        order_crossover(child, mate, 3, 7, np.zeros(10, bool))
    assert crossed.tolist() == [[1, 9, 8, 3, 6, 5, 7, 2, 4], [1, 3, 6, 9, 8, 2, 4, 5, 7]]


def test_three_point_mutation_on_the_papers_example():
    variants = np.tile([2, 4, 1, 3, 6, 5, 7, 8, 9], (OTHER_ORDERS, 1))
    for order, row in enumerate(variants):
        permute(row, (1, 4, 7), order)
    assert ["".join(map(str, row)) for row in variants] == [
        "241385769",
        "261345789",
        "261385749",
        "281345769",
        "281365749",
    ]


def test_a_mutant_joins_routes_only_in_that_reading():
    instance, parent = support.plane(LINE, Vehicle(capacity=3), demands=[0] + [1] * 6), [[1, 2], [3, 4], [5, 6]]
    assert {len(plan) for plan in children(instance, jobs.THREE_POINT, parent, count=20)} == {3}
    assert {len(plan) for plan in children(instance, jobs.THREE_POINT, parent, count=20, second=jobs.JOINS_ROUTES)} == {
        2
    }


def test_a_mutation_within_a_route_moves_nobody_to_another():
    parent = [[1, 2, 3], [4, 5, 6]]
    plans = children(support.plane(LINE), jobs.THREE_POINT, parent, count=20, second=jobs.WITHIN_ROUTE)
    assert parent not in plans
    assert all([sorted(route) for route in plan] == parent for plan in plans)


def best_first(problem, routes, pending):
    """By distance, with every position priced again for every insertion."""

    def length(route):
        return route_prices(problem, rows.encode([(0, route)]))[0].sum()

    while pending:
        changes = [
            (length(longer := [*route[:at], customer, *route[at:]]) - length(route), number, customer, longer)
            for customer in pending
            for number, route in enumerate(routes)
            for at in range(len(route) + 1)
        ]
        change, number, customer, longer = min(changes, default=(np.inf, 0, 0, []))
        if change < np.inf:
            routes[number] = longer
        else:
            customer = min(pending, key=lambda each: length([each]))
            routes.append([customer])
        pending.remove(customer)
    return routes


@pytest.mark.parametrize("seed", range(8))
def test_lazy_bids_insert_as_if_every_position_were_looked_at_again(seed):
    run = support.run_for(
        support.with_vehicle(KINDS["windows"](18, seed), open=True, max_duration=170 if seed % 2 else None)
    )
    breeder = Breeder(run)
    parents = breeder.construct([jobs.RANDOM_START])
    routes = [stops for _, stops in rows.decode(parents[0])]
    shortest = max(map(len, routes)) + (seed < 2)
    [child] = breeder.apply(parents, job_batch([jobs.SHORT_ROUTES], first=shortest))
    pending = [customer for route in routes if len(route) < shortest for customer in route]
    expected = best_first(breeder.problem, [route for route in routes if len(route) >= shortest], pending)
    assert sorted(stops for _, stops in rows.decode(child)) == sorted(expected)


@pytest.mark.parametrize("limited", [False, True])
def test_every_operator_gives_a_feasible_plan_of_everyone(limited):
    run = support.run_for(support.with_vehicle(KINDS["windows"](30, 1), max_duration=170 if limited else None))
    breeder = Breeder(run)
    parents = breeder.construct(range(jobs.I1_START + 1))
    operators = np.repeat(np.arange(jobs.DECODE + 1), 12)
    batch = job_batch(operators, parent=np.arange(len(operators)) % 6, mate=2, first=3, second=1, rate=0.3)
    made = breeder.apply(parents, batch)
    assert not Population.scored(run, made).keys[:, EXCESS].any()
    assert all(sorted(row[row > 0]) == run.network.customers.tolist() for row in made)
