"""Checks of the CUDA launchers. The simulator is chosen when Numba is imported, so they also run as a script."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusolve
from bench.kinds import KINDS
from bench.mixes import mixed
from gpusolve.encoding.network import Network
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.simulator import is_simulated
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.rows import encode, stack
from gpusolve_kernels.scoring.vectorised.scoring import NumpyScorer
from tests import support
from tests.gpusolve.rules.support import random_routes
from tests.kernels import hand_worked

CHECKS = (
    "scores_agree",
    "hand_worked_routes",
    "the_days_rules_match_the_cpu",
    "every_algorithm_solves",
    "the_benchmark_agrees",
)
SOLVES = {
    "default": ("membrane", "green", 600, {"cooling_effort": 0.03, "offspring": 4}),
    "front": ("membrane", "uncertain", 300, {"samples": 4, "trade_offs": 4}),
    "range": ("membrane", "range", 600, {"cooling_effort": 0.03, "offspring": 4}),
    "miha": ("miha", "green", 2, {"population": 4, "neighbours": 3}),
    "hybrid-tabu": ("hybrid-tabu", "green", 2, {"random_moves": 3}),
    "phea": ("phea", "green", 2, {"population": 4}),
    "mimoa": ("mimoa", "uncertain", 2, {"population": 4, "samples": 3}),
    "memetic": ("memetic", "range", 2, {"population": 4}),
}


def cuda_scorer(problem):
    return CompiledScorer(problem, Gpu(0))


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


def scored_alike(network, seed):
    plans = stack([encode(random_routes(network, np.random.default_rng(seed), 5)) for _ in range(2)])
    found, expected = (scorer(network.problem).score(plans) for scorer in (cuda_scorer, CompiledScorer))
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-6)


def the_days_rules_match_the_cpu(seeds=range(6), rules=None):
    for seed in seeds:
        network = Network(mixed(14, seed, rules))
        scored_alike(network, seed)


def solves(name, customers=8):
    algorithm, kind, iterations, parameters = SOLVES[name]
    instance, options = KINDS[kind](customers, 1), {"algorithm": algorithm, "parameters": parameters}
    result = support.solve(instance, iterations, device=0, require_gpu=True, **options)
    assert result.device == Gpu(0).name
    assert result.feasible
    assert gpusolve.check(instance, result).objective == pytest.approx(result.objective)
    if algorithm != "membrane" or is_simulated():  # Only a population searches in its own way.
        on_cpu = support.solve(instance, iterations, **options)
        assert result.objective == pytest.approx(on_cpu.objective)
        assert len(result.front) == len(on_cpu.front)
    return result


def every_algorithm_solves():
    for name in SOLVES:
        solves(name)


def the_benchmark_agrees():
    measured = list(gpusolve.benchmark(customers=[8], batches=[2], devices=["0"]))
    assert [(each.agrees, each.device, each.transfer_seconds > 0) for each in measured] == [
        (True, Gpu(0).name, True)
    ] * (4 if is_simulated() else 5)
