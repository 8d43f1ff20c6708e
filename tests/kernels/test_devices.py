"""The three devices agree. CUDA runs in the simulator here, and on a real device under the `gpu` mark."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.kinds import KINDS
from gpusolve import Prices
from gpusolve.encoding.network import Network
from gpusolve_kernels.devices.cpu import Cpu
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.scoring.vectorised.scoring import NumpyScorer
from tests import support
from tests.kernels import on_cuda


@pytest.mark.parametrize("kind", KINDS)
@given(seed=st.integers(0, 10**6), customers=st.integers(1, 12))
def test_cpu_and_numpy_agree(kind, seed, customers):
    on_cuda.assert_agreement(CompiledScorer, KINDS[kind](customers, seed), seed)


@given(
    seed=st.integers(0, 10**6),
    is_open=st.booleans(),
    paid_from=st.sampled_from(["departure", "opening"]),
    hours=st.floats(1, 6),
)
def test_they_agree_under_a_duration_limit_and_either_wage(seed, is_open, paid_from, hours):
    instance = support.with_vehicle(KINDS["green"](8, seed), open=is_open, max_duration=3600 * hours)
    on_cuda.assert_agreement(CompiledScorer, replace(instance, prices=Prices(paid_from=paid_from)), seed)


def test_coordinates_give_the_same_scores_as_their_matrix():
    network = Network(KINDS["green"](20, 1))
    measured = replace(network.problem, has_matrix=False)
    plans = support.random_rows(network, np.random.default_rng(1))
    for scorer in (CompiledScorer, NumpyScorer):
        np.testing.assert_allclose(scorer(measured).score(plans), scorer(network.problem).score(plans), rtol=1e-12)


def test_threads_change_no_score():
    network = Network(KINDS["green"](200, 1))
    plans = support.random_rows(network, np.random.default_rng(1), plans=300)
    np.testing.assert_array_equal(
        CompiledScorer(network.problem, Cpu(3)).score(plans), CompiledScorer(network.problem).score(plans)
    )


@pytest.mark.parametrize("check", on_cuda.CHECKS)
def test_in_the_cuda_simulator(check):
    support.run_check(f"on_cuda.{check}()", env=support.SIMULATOR)


@pytest.mark.gpu
@pytest.mark.parametrize("check", on_cuda.CHECKS)
def test_on_a_gpu(check):
    getattr(on_cuda, check)()
