"""How a plan is shared among the inner membranes."""

from dataclasses import replace

import numpy as np
import pytest

from bench.kinds import KINDS
from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.algorithms.default.programme import first_plan
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.membranes.epoch import Outcome
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.phases import LONGEST_PARTIAL, Cooling
from gpusolve_kernels import rows
from tests import support


@pytest.mark.parametrize(
    ("customers", "routes", "membranes", "subproblems"),
    [
        (600, 7, 2, 1),
        (600, 8, 2, 2),
        (600, 29, 8, 2),
        (1000, 43, 8, 4),
        (1000, 200, 8, 8),
        (1000, 200, 128, 10),
        (3000, 300, 2, 6),
    ],
)
def test_many_membranes_do_not_cut_a_plan_into_subproblems_of_few_routes(customers, routes, membranes, subproblems):
    row = rows.encode((0, stops) for stops in np.array_split(np.arange(2, 2 + customers), routes))
    inner = InnerMembranes(run=support.run_for(KINDS["windows"](5, 1)), count=membranes, moves=None, fleet=None)
    assert inner.subproblems_for(Candidate(row), membranes) == subproblems


def test_a_cooling_that_resamples_replaces_its_worst_plan_by_its_best():
    run = support.run_for(KINDS["capacity"](20, 1))
    inner, plan = first_plan(run, MembraneParameters())
    cooling = Cooling(inner, [plan] * 3, 1.0, (1.0, 1.0), lambda *_: None, resamplings=1.0)
    cooling.epochs()
    run.advance(run.iteration_limit // 2)
    plans = [replace(plan, cost=cost) for cost in (2.0, 3.0, 1.0)]
    cooling.absorb([Outcome(each, each, 1, nobody()) for each in plans])
    assert [epoch.plan.cost for epoch in cooling.epochs()] == [2.0, 1.0, 1.0]


def test_a_cooling_that_stays_partial_goes_back_to_its_last_whole_plan():
    run = support.run_for(KINDS["capacity"](20, 1))
    inner, whole = first_plan(run, MembraneParameters())
    cooling = Cooling(replace(inner, may_leave_out=True), [whole], 1.0, (1.0, 1.0), lambda *_: None)
    partial = Candidate(whole.row[:-1], whole.cost - 1, unassigned=whole.row[-1:])
    left_out = []
    for _ in range(LONGEST_PARTIAL + 1):
        [epoch] = cooling.epochs()
        left_out.append(len(epoch.plan.unassigned))
        cooling.absorb([Outcome(partial, partial, 1, nobody())])
    assert left_out == [0, *[1] * (LONGEST_PARTIAL - 1), 0]


@pytest.mark.parametrize(("saving", "is_better"), [(3e-12, False), (1e-6, True)])
def test_a_plan_is_no_better_for_a_cost_that_only_rounds_lower(saving, is_better):
    row = np.array([-1, 2], np.int32)
    assert Candidate(row, 10_000.0 - saving).beats(Candidate(row, 10_000.0)) == is_better
