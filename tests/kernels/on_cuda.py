"""Checks of the CUDA launchers. The simulator is chosen when Numba is imported, so they also run as a script."""

import warnings
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusolve
from bench.kinds import KINDS
from gpusolve.algorithms.default.parameters import MembraneParameters, mean_leg_cost
from gpusolve.encoding.given import itineraries_of
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.cell_batch import CellTask, cut_cells, make_batch, search_cells
from gpusolve_kernels import rows
from gpusolve_kernels.devices.batch_search import CpuSearcher, CudaSearcher
from gpusolve_kernels.devices.cuda_scorer import CudaScorer
from gpusolve_kernels.devices.gpu import Gpu, is_simulated
from gpusolve_kernels.vectorised.scoring import NumpyScorer
from tests import support
from tests.kernels import hand_worked

CHECKS = (
    "scores_agree",
    "hand_worked_routes",
    "search_improves_and_matches_the_cpu",
    "every_algorithm_solves",
    "batches_shrink_when_memory_runs_out",
    "a_failing_device_leaves_the_plan_intact",
    "the_benchmark_agrees",
)


def cuda_scorer(problem):
    return CudaScorer(problem, Gpu(0))


def assert_agreement(scorer_for, instance, seed):
    network, generator = Network(instance), np.random.default_rng(seed)
    plans, scorers = (
        support.random_rows(network, generator),
        (scorer_for(network.problem), NumpyScorer(network.problem)),
    )
    if instance.is_uncertain:
        departures, demands = generator.uniform(0, 9000, len(plans)), 4 * network.draw_demands(generator, 5)
        found, expected = (scorer.simulate(plans, departures, demands) for scorer in scorers)
    else:
        found, expected = (scorer.score(plans) for scorer in scorers)
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-6)


@settings(max_examples=35, derandomize=True, deadline=None, database=None)
@given(kind=st.sampled_from(list(KINDS)), seed=st.integers(0, 10**6), customers=st.integers(1, 10))
def scores_agree(kind, seed, customers):
    assert_agreement(cuda_scorer, KINDS[kind](customers, seed), seed)


def hand_worked_routes():
    for case in hand_worked.CASES:
        hand_worked.assert_case(cuda_scorer, case)


def cell_task(kind, cells=2):
    network = Network(KINDS[kind](16, 3))
    first = support.solve(network.instance, iterations=0)
    plan = Candidate(
        rows.encode(
            (each.vehicle, [s for s in each.stops if s >= network.first_customer])
            for each in itineraries_of(network, first)
        )
    )
    mean_leg, groups = (
        mean_leg_cost(network.problem, plan.row),
        cut_cells(network, plan, cells, 14, np.random.default_rng(1)),
    )
    return network.searchable, CellTask(
        plan, groups, network.fleet, MembraneParameters().moves(1e9), 2, 12, (mean_leg / 10, mean_leg / 100), 1
    )


def search_improves_and_matches_the_cpu():
    for kind in ("green", "windows", "capacity", "range"):
        problem, task = cell_task(kind)
        batch, outcomes = make_batch(problem, task)[0], []
        for searcher, launches in ((CudaSearcher(Gpu(0)), (5, 7)), (CpuSearcher(), (12,))):
            searcher.load(batch)
            for iterations in launches:
                searcher.advance(iterations)
            outcomes.append(searcher.best_rows(every_seed=True))
        if is_simulated():  # A real GPU fuses multiplications and additions, so a tie may fall the other way.
            np.testing.assert_array_equal(outcomes[0][0], outcomes[1][0])
        np.testing.assert_allclose(outcomes[0][1], outcomes[1][1], rtol=1e-12 if is_simulated() else 0.1)
        found = search_cells(problem, task, CudaSearcher(Gpu(0))).plan
        assert found.cost == pytest.approx(route_prices(problem, found.row)[0].sum())
        assert found.cost < route_prices(problem, task.plan.row)[0].sum()
        assert sorted(found.row[found.row > 0]) == sorted(task.plan.row[task.plan.row > 0])


def every_algorithm_solves():
    small = {"population": 4}
    for algorithm, kind, iterations, parameters in (
        ("membrane", "green", 600, {"cooling_effort": 0.03, "offspring": 4}),
        ("membrane", "uncertain", 300, {"samples": 4, "trade_offs": 4}),
        ("miha", "green", 2, small | {"neighbours": 3}),
        ("hybrid-tabu", "green", 2, {"random_moves": 3}),
        ("phea", "windows", 2, small),
        ("mimoa", "uncertain", 2, small | {"samples": 3}),
        ("memetic", "range", 2, small),
    ):
        instance, options = KINDS[kind](8, 1), {"algorithm": algorithm, "parameters": parameters}
        result = support.solve(instance, iterations, device=0, require_gpu=True, **options)
        assert result.device == Gpu(0).name
        assert result.feasible
        assert gpusolve.check(instance, result).objective == pytest.approx(result.objective)
        if algorithm != "membrane":
            assert result.objective == pytest.approx(support.solve(instance, iterations, **options).objective)


def batches_shrink_when_memory_runs_out():
    network, gpu = Network(KINDS["green"](10, 1)), Gpu(0)
    plans, scorer, real = (
        support.random_rows(network, np.random.default_rng(1), 8),
        CudaScorer(network.problem, gpu),
        gpu.write,
    )

    def write_at_most(count):
        def write(target, array):
            if array.ndim > 1 and len(array) > count:
                raise MemoryError
            real(target, array)

        return write

    with mock.patch.object(gpu, "write", write_at_most(2)):
        np.testing.assert_allclose(scorer.score(plans), NumpyScorer(network.problem).score(plans))
    assert scorer.batch_limit == 2

    problem, task = cell_task("capacity", cells=4)
    with mock.patch.object(gpu, "write", write_at_most(4)):
        assert search_cells(problem, task, CudaSearcher(gpu)).cells == 2
    searcher = CudaSearcher(gpu)
    with mock.patch.object(searcher, "free_bytes", lambda: 5 * searcher.bytes_per_row(make_batch(problem, task)[0])):
        assert search_cells(problem, task, searcher).cells == 1


def a_failing_device_leaves_the_plan_intact():
    instance, real, calls = KINDS["green"](10, 1), Gpu.launch, []

    def launch_once(*arguments):
        calls.append(1)
        if len(calls) > 1:
            raise RuntimeError("an illegal memory access")
        real(*arguments)

    with mock.patch.object(Gpu, "launch", launch_once):
        with warnings.catch_warnings(record=True, action="always") as warned:
            result = support.solve(instance, 5000, device=0)
        assert [str(each.message) for each in warned if each.category is gpusolve.SolverWarning] == [
            f"{Gpu(0).name} failed, so the run goes on with the CPU: an illegal memory access"
        ]
        assert (result.device, result.feasible, result.iterations) == ("cpu", True, 5000)
        calls.clear()
        with pytest.raises(gpusolve.DeviceError, match="illegal memory access") as raised:
            support.solve(instance, 5000, device=0, require_gpu=True)
        assert raised.value.result.feasible


def the_benchmark_agrees():
    measured = list(gpusolve.benchmark(customers=[8], batches=[2], devices=["0"]))
    assert [(each.agrees, each.device, each.transfer_seconds > 0) for each in measured] == [
        (True, Gpu(0).name, True)
    ] * 5
