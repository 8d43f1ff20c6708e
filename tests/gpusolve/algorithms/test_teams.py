"""The default algorithm's search in teams. The CPU's launcher stands in for a GPU, and gives the same rows."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusolve
from bench.kinds import KINDS
from gpusolve.algorithms.default.cutting import Cutter
from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes.candidate import Candidate, merged, nobody
from gpusolve.membranes.epoch import Epoch, search_epoch
from gpusolve.membranes.teamwork import Teamwork, search_in_teams
from gpusolve_kernels import rows
from gpusolve_kernels.devices.batch_search import Searcher, Teams
from gpusolve_kernels.devices.cpu import Cpu
from tests import support


def worked(network, seed, threads=1, rows=24, absence_cost=1e9):
    start = Candidate(nobody(), absent=network.customers)
    epoch = Epoch(start, network.fleet, MembraneParameters().moves(absence_cost), (1 << 40) + seed)
    epoch = replace(epoch, plan=search_epoch(network.searchable, epoch).current)
    cutter = Cutter(network, 20, epoch.plan, np.random.default_rng(seed))
    [cells] = cutter.cut([epoch])
    work = Teamwork(cells, cutter.nodes, rows, rows, seeds=12, round=2, temperatures=(30.0, 30.0), iterations=40)
    return search_in_teams(network.searchable, work, Searcher(Cpu(threads)), lambda: False)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), is_tight=st.booleans())
def test_adopted_changes_keep_the_plan_and_its_cost_true(kind, seed, is_tight):
    """With a tight fleet, posts take vehicles and leave customers out."""
    instance = KINDS[kind](40, seed)
    if not instance.is_uncertain:
        usual = replace(instance.vehicles[0], count=3 if is_tight else None)
        instance = replace(instance, vehicles=[usual, replace(usual, name="other", count=2, fixed_cost=3.0, open=True)])
    network = Network(instance)
    outcomes = worked(network, seed, absence_cost=300.0 if is_tight else 1e9).outcomes
    for plan in (merged([each.current for each in outcomes]), merged([each.best for each in outcomes])):
        assert plan.cost == pytest.approx(route_prices(network.searchable, plan.row)[0].sum(), rel=1e-9)
        assert sorted([*plan.row[plan.row > 0], *plan.absent]) == network.customers.tolist()
        assert (rows.fleet_use(plan.row, len(network.fleet)) <= network.fleet).all()


def test_the_order_in_which_rows_run_changes_nothing():
    network = Network(KINDS["green"](60, 1))
    one, three = (worked(network, 1, threads).outcomes for threads in (1, 3))
    assert [each.current.row.tolist() for each in one] == [each.current.row.tolist() for each in three]


def test_cells_take_turns_if_there_are_fewer_rows():
    network = Network(KINDS["capacity"](100, 1))
    outcomes = worked(network, 1, rows=2).outcomes
    assert len(outcomes) > 2
    assert all(each.iterations for each in outcomes)


def test_the_devices_iterations_carry_the_search():
    instance, few = KINDS["green"](200, 1), {"device_rows": 32, "device_iterations": 200}
    helped = support.solve_in_teams(instance, 1000, parameters=few)
    assert (helped.feasible, helped.device, helped.iterations) == (True, "stand-in", 1000)
    assert helped.objective < support.solve(instance, 4000).objective
    assert helped.routes == support.solve_in_teams(instance, 1000, parameters=few).routes


def test_they_carry_a_front_too():
    instance = KINDS["uncertain"](60, 1)
    few = {"device_rows": 16, "device_iterations": 100, "trade_offs": 4, "samples": 50}
    helped, alone = (solve(instance, 100, parameters=few) for solve in (support.solve_in_teams, support.solve))
    assert helped.front[0].objective < alone.front[0].objective
    assert helped.front[-1].dissatisfaction < 0.01
    assert helped.front[-1].objective < alone.front[-1].objective


def test_a_small_instance_fills_the_device_with_coolings_side_by_side():
    instance, few = KINDS["capacity"](20, 1), {"device_rows": 24, "device_seeds": 4, "cooling_effort": 0.5}
    with mock.patch.object(Teams, "load", autospec=True, side_effect=Teams.load) as load:
        result = support.solve_in_teams(instance, 8000, parameters=few)
    assert max(len(call.args[1]) for call in load.call_args_list) > 1
    assert result.objective == pytest.approx(support.solve(instance, 50_000).objective)


def test_a_slow_device_sits_most_epochs_out():
    with mock.patch.object(Teams, "finish", autospec=True, side_effect=Teams.finish) as finish:
        result = support.solve_in_teams(
            KINDS["capacity"](60, 1), 64_000, parameters={"device_rows": 1, "device_iterations": 1}
        )
    assert result.feasible
    assert 1 <= finish.call_count <= 6


def test_a_route_too_long_for_a_cell_stays_on_the_cpu():
    result = support.solve_in_teams(support.with_vehicle(KINDS["capacity"](600, 1), capacity=None), 300)
    assert (result.feasible, result.device) == (True, "cpu")


@pytest.mark.parametrize(("algorithm", "iterations"), [("membrane", 2000), ("hybrid-tabu", 20)])
def test_a_short_run_under_auto_opens_no_gpu(algorithm, iterations):
    with mock.patch("gpusolve.runtime.opening.count_cards") as count:
        assert gpusolve.solve(KINDS["green"](20, 1), algorithm=algorithm, iterations=iterations).device == "cpu"
    count.assert_not_called()
