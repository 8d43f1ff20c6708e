"""Cell separation, the route pool and the clock."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusolve
from bench.kinds import KINDS
from gpusolve import Vehicle
from gpusolve.encoding.network import Network
from gpusolve.membranes.candidate import Candidate, merged
from gpusolve.membranes.decomposition import decompose
from gpusolve.membranes.partitioning import Effort, Partition, partition
from gpusolve.membranes.pool import RoutePool
from gpusolve.runtime.clock import Clock
from gpusolve_kernels import rows
from tests import support


@given(seed=st.integers(0, 10**6), subproblems=st.integers(1, 9), unassigned=st.integers(0, 40))
def test_subproblems_share_out_every_route_customer_and_vehicle(seed, subproblems, unassigned):
    network, generator = Network(KINDS["capacity"](40, 1)), np.random.default_rng(seed)
    left_out = generator.permutation(network.customers)[:unassigned]
    plan = Candidate(
        rows.without(rows.trim(support.random_rows(network, generator, 1)[0]), left_out), unassigned=left_out
    )
    parts, fleets = zip(*decompose(network, plan, np.array([45]), subproblems, generator))
    whole = merged(parts)
    assert sorted(rows.decode(whole.row)) == sorted(rows.decode(plan.row))
    assert sorted(whole.unassigned) == sorted(left_out)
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


def small_partition():
    network = Network(support.plane([(0, 0), (9, 0), (10, 0)]))
    plan = Candidate(support.row_of(network, [[1], [2]]))
    return network.problem, Partition(plan, support.row_of(network, [[1, 2]]), network.fleet, Effort())


def users_model():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 3)
    highs.addVariable(0, 1)
    return highs.run()


@pytest.mark.parametrize("user_is_first", [True, False])
def test_a_users_own_highs_model_and_ours_leave_each_other_alone(user_is_first):
    def on_one_thread():
        before = users_model() if user_is_first else highspy.HighsStatus.kOk
        return before, partition(*small_partition()).plan.routes, users_model()

    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(on_one_thread).result() == (highspy.HighsStatus.kOk, 1, highspy.HighsStatus.kOk)


def test_an_error_in_highs_is_told_once(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.warns(gpusolve.SolverWarning, match="HiGHS failed to solve the relaxation") as warned:
        result = support.solve(KINDS["capacity"](20, 1), 4000, parameters={"cooling_effort": 0.3})
    assert len(warned) == 1
    assert result.feasible
