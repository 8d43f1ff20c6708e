"""Checks through the real CuPy and numba-cuda, on a stand-in CUDA driver. Each runs in a process of its own."""

import contextlib
import itertools
import re
import threading
from unittest import mock

import cupy
import mockgpu
import numpy as np
import pytest

import gpusolve
from bench import residence, warps
from bench.emulator import SMALL_CARD, emulated
from bench.kinds import KINDS
from bench.mixes import RULES, mixed
from bench.mock_card import adapted
from gpusolve.encoding.network import Network
from gpusolve_kernels.devices.cuda import builds
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.population import Kernels
from tests import support
from tests.kernels import on_cuda

ILLEGAL_ADDRESS = 700


def run(check):
    """`check` is the text of a call."""
    with adapted(SMALL_CARD):
        eval(check)


def solve(name, iterations, parameters=None, **options):
    algorithm, kind, _, usual = on_cuda.SOLVES[name]
    options = {"algorithm": algorithm, "parameters": usual | (parameters or {}), "device": 0} | options
    return support.solve(KINDS[kind](20, 1), iterations, **options)


def the_default_solves():
    """NVRTC's code gives the plan that g++'s gives, and needs no numba-cuda."""
    instance = KINDS["windows"](30, 1)
    with mock.patch.object(builds, "has_compiler", return_value=False):
        result = support.solve(instance, 600, device=0, require_gpu=True)
    with emulated():
        assert support.solve(instance, 600, device=0, require_gpu=True).routes == result.routes
    on_cuda.solves("default", customers=40)
    told = []
    assert solve("default", None, time_limit=2, require_gpu=True, progress=told.append).device == "cuda:0"
    assert not any(each.compiling or each.compiling_for_gpu for each in told)
    assert mockgpu.flag("deepest").value <= 1  # Contexts that were pushed.


def a_compilers_error_is_given_in_words():
    with (
        mock.patch("gpusolve_kernels.devices.cuda.search.constants_of", return_value=("-DWIDTH=32",)),
        support.solver_warnings() as messages,
    ):
        assert solve("default", 300).device == "cpu"
    [message] = messages
    assert re.search(r'NVRTC cannot compile the search .*error: identifier "\w+" is undefined', message)


def every_rule_of_a_day_is_scored_alike():
    on_cuda.the_days_rules_match_the_cpu([1], RULES.keys() - {"range", "batteries"})


def batteries_score_alike():
    on_cuda.scored_alike(Network(mixed(14, 1, ["batteries", "windows"])), 1)


def a_front_is_traced():
    result = on_cuda.solves("front", customers=20)
    assert len(result.front) > 1


def papers_solve(*names):
    for name in names:
        on_cuda.solves(name, customers=40)


def lanes_share_the_papers_operators():
    """With more routes than a warp has lanes."""
    instance = support.with_vehicle(gpusolve.generate(300), capacity=2200)
    assert len(support.solve(instance, 100).routes) > 32
    assert [row["same as on the CPU"] for row in warps.operators(instance, mockgpu)] == [True] * len(warps.JOBS)


def traffic_does_not_grow_with_the_population():
    for algorithm in ("hybrid-tabu", "mimoa"):
        with mock.patch.multiple(residence, POPULATIONS=(8, 32), COUNTED_CUSTOMERS=12):
            _, small, large = residence.traffic(algorithm).values()
        assert 0 < large < 1.25 * small, algorithm


def long_rows_and_routes_score_alike():
    """Rows beyond one window, and routes beyond a lane's own gates."""
    for customers in (1, 31, 1300):
        instance = KINDS["green"](customers, 1)
        on_cuda.assert_agreement(on_cuda.cuda_scorer, instance, customers)
    network = Network(support.with_vehicle(instance, capacity=None))
    stops = network.customers
    plans = support.rows.stack(
        [support.rows.encode((0, part) for part in np.array_split(stops, n)) for n in (1, 2, 13)]
    )
    np.testing.assert_allclose(
        on_cuda.cuda_scorer(network.problem).score(plans), support.NumpyScorer(network.problem).score(plans), rtol=1e-9
    )


def the_batch_scorer_leaves_arrays_on_the_gpu(kind):
    instance = KINDS[kind](20, 1)
    scorer = gpusolve.BatchScorer(instance, samples=40)
    rows = support.random_rows(Network(instance), np.random.default_rng(1))
    sent, expected = cupy.asarray(rows), scorer.score(rows)
    scorer.score(sent)
    [gpu] = scorer._gpus.values()
    before = gpu.bytes_moved
    scores = scorer.score(sent)
    assert gpu.bytes_moved - before == 8  # Whether a row is malformed, there and back.
    for name, values in vars(scores).items():
        assert isinstance(values, cupy.ndarray)
        np.testing.assert_allclose(values.get(), getattr(expected, name), rtol=1e-12)
    assert scorer.to_result(sent[0]).routes == scorer.to_result(rows[0]).routes
    rows[2, 1] = 999
    assert "row 2 has 999 at position 1" in support.refusal(scorer.score, cupy.asarray(rows))


def workers_shrink_to_the_memory():
    lines = Gpu(0).lines(512, 1 << 20)
    assert 1 <= len(lines) < 512


def no_memory_leaves_the_run_to_the_cpu():
    with support.solver_warnings() as messages:
        result = solve("default", 600)
    assert result.device == "cpu"
    assert result.feasible
    assert result.iterations == 600
    assert ["cuda:0 failed, so the run goes on with the CPU: Out of memory" in each for each in messages] == [True]


@contextlib.contextmanager
def failing_after(launches):
    done = itertools.count()

    def failing(owner):
        real = owner.launch

        def launch(*arguments, **options):
            if next(done) >= launches:
                mockgpu.flag("sticky").value = ILLEGAL_ADDRESS
            return real(*arguments, **options)

        return mock.patch.object(owner, "launch", launch)

    with failing(Gpu), failing(Kernels):
        yield
    mockgpu.flag("sticky").value = 0


def a_device_error_loses_no_plan():
    with failing_after(3), support.solver_warnings() as messages:
        result = solve("default", 5000)
    assert result.device == "cpu"
    assert result.feasible
    assert result.iterations == 5000
    assert [each.startswith("cuda:0 failed, so the run goes on with the CPU") for each in messages] == [True]
    for name, launches in (("default", 3), ("miha", 40)):
        with failing_after(launches), pytest.raises(gpusolve.DeviceError, match=r"(?i)illegal") as raised:
            solve(name, 5000, require_gpu=True)
        assert raised.value.result.feasible
    with failing_after(0), pytest.raises(gpusolve.DeviceError, match="the GPU failed in green"):
        list(gpusolve.benchmark(kernels=["green"], customers=[8], batches=[2], devices=["0"]))


def a_signal_ends_the_wait_for_the_scoring_kernels():
    """The cache seems empty, so numba-cuda starts on them."""
    cancel = threading.Event()
    threading.Timer(1.0, cancel.set).start()
    with mock.patch.object(builds, "cached", return_value={}):
        result = solve("front", None, require_gpu=True, cancel=cancel)
    assert result.interrupted
    assert result.feasible


def devices_are_tried():
    assert [tuple(each) for each in gpusolve.devices()[2:]] == [("0", True, "Mock GPU 0"), ("1", True, "Mock GPU 1")]
    assert mockgpu.stats()["launches"] == 2
    with support.solver_warnings() as messages:
        assert solve("default", 300, device="5,1").device == "cuda:1"
    assert messages == ["running on cuda:1, because there is no device 5: the devices are 0 to 1"]


def the_trial_prints_a_table_to_share():
    run = support.in_process("trial", "--customers", 8, "--time-limit", 0.3)
    assert run.exit_code == 0, run.output
    machine, _, header, _, *lines = run.stdout.splitlines()
    assert "Mock GPU 0" in machine
    assert header.count("|") == 7
    assert [line.split("|")[-2] for line in lines] == [" yes "] * 9


def an_old_card_is_refused():
    [card] = gpusolve.devices()[2:]
    assert not card.available
    assert card.detail == "Mock GPU 0 has compute capability 6.1, and the kernels need 7.5"
