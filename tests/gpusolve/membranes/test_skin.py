"""Cell separation, the route pool and the clock."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.kinds import KINDS
from gpusolve import Vehicle
from gpusolve.encoding.network import Network
from gpusolve.membranes.candidate import Candidate, merged
from gpusolve.membranes.partitioning import Effort, Partition, partition
from gpusolve.membranes.pool import RoutePool
from gpusolve.membranes.separation import separate_plan
from gpusolve.runtime.clock import Clock
from gpusolve_kernels import rows
from tests import support


@given(seed=st.integers(0, 10**6), cells=st.integers(1, 9), absent=st.integers(0, 40))
def test_cells_share_out_every_route_customer_and_vehicle(seed, cells, absent):
    network, generator = Network(KINDS["capacity"](40, 1)), np.random.default_rng(seed)
    left_out = generator.permutation(network.customers)[:absent]
    plan = Candidate(rows.without(rows.trim(support.random_rows(network, generator, 1)[0]), left_out), absent=left_out)
    parts, fleets = zip(*separate_plan(network, plan, np.array([45]), cells, generator))
    whole = merged(parts)
    assert (sorted(rows.decode(whole.row)), sorted(whole.absent)) == (sorted(rows.decode(plan.row)), sorted(left_out))
    assert sum(fleets) == 45
    assert all(part.routes <= fleet for part, fleet in zip(parts, fleets))


@pytest.mark.parametrize(("vehicles", "expected"), [(4, [[1, 2], [3], [4]]), (2, [[1, 3], [2, 4]])])
def test_set_partitioning_joins_routes_of_different_plans_within_the_fleet(vehicles, expected):
    network = Network(support.plane([(0, 0), (9, 0), (10, 0), (0, 5), (0, -5)], Vehicle(open=True)))
    pool = RoutePool(network.problem)
    for routes in ([[2, 1], [3], [4]], [[1, 2], [3]], [[1, 2], [3]]):
        pool.add(support.row_of(network, routes))
    assert len(rows.split(pool.routes())) == 4
    task = Partition(
        Candidate(support.row_of(network, [[1, 3], [2, 4]])), pool.routes(), np.array([vehicles]), Effort()
    )
    assert sorted(support.routes_of(network, partition(network.problem, task).plan.row)) == expected


def test_the_clock_stands_still_while_compiling():
    notices = []
    clock = Clock(head_start=5.0, on_compile=lambda: notices.append(1))
    with clock.compiling():
        paused = clock.seconds
        with clock.compiling():
            assert clock.seconds == paused >= 5
    assert notices == [1]
    assert clock.seconds > paused
