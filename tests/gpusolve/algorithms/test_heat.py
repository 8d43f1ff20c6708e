"""How hot a cooling starts."""

from dataclasses import replace

import pytest

import gpusolve
from bench.kinds import KINDS
from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.algorithms.default.programme import first_plan, needs_whole_fleet, rounds_for
from gpusolve.membranes.budget import Budget
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.epoch import search_epoch
from gpusolve.membranes.run import Run
from tests import support


def heat(capacity, iterations, fixed_costs=(0.0,)):
    instance = KINDS["capacity"](80, 1)
    [plain] = instance.vehicles
    vehicles = [replace(plain, name=str(at), capacity=capacity, fixed_cost=cost) for at, cost in enumerate(fixed_costs)]
    run = support.run_for(replace(instance, vehicles=vehicles, objective="cost"))
    run.iteration_limit = iterations
    parameters = MembraneParameters()
    return rounds_for(*first_plan(run, parameters), parameters, Budget(run)).heat


def test_long_routes_start_hotter_and_short_ones_cooler():
    assert heat(1000, 10**6) == 1.5
    assert heat(20, 10**6) == 0.45


def test_only_fixed_costs_that_differ_need_more_heat():
    assert heat(1000, 10**6, (5.0, 5.0)) == 1.5
    assert heat(1000, 10**6, (5.0, 9.0)) == 3.0


def test_a_hundredth_of_the_iterations_that_are_needed_gives_a_tenth_of_the_heat():
    assert heat(1000, 800) == pytest.approx(0.15)


@pytest.mark.parametrize(("capacity", "is_tight"), [(1, True), (4, False)])
def test_a_fleet_is_tight_only_if_annealing_frees_no_vehicle(capacity, is_tight):
    instance = support.plane([(x, 0) for x in range(5)], demands=[0, 1, 1, 1, 1])
    run = support.run_for(support.with_vehicle(instance, capacity=capacity, count=4))
    run.iteration_limit = 10_000
    inner, _ = first_plan(run, MembraneParameters())
    [plan] = inner.complete([Candidate(support.row_of(run.network, [[1], [2], [3], [4]]))])
    phases = needs_whole_fleet(inner, plan, 0.1)
    trial = next(phases)
    trial.absorb([search_epoch(run.problem, epoch) for epoch in Budget(run).allot(trial.epochs(), trial.until)])
    with pytest.raises(StopIteration) as end:
        next(phases)
    assert end.value.value == is_tight


def test_a_run_that_is_past_its_limit_before_it_cools_still_gives_its_plan(monkeypatch):
    monkeypatch.setattr(Run, "progress", 1.5)
    assert gpusolve.solve(KINDS["capacity"](20, 1), iterations=100, device="cpu").feasible
