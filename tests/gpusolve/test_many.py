"""Many instances in one call: on threads, in batches on a card, and as arrays."""

import threading
from dataclasses import replace
from itertools import pairwise
from unittest import mock

import numpy as np
import pytest

import gpusolve
from bench.kinds import KINDS
from bench.mixes import mixed
from gpusolve.algorithms.default.batches import Batch
from gpusolve_kernels.devices.cuda.drivers import GpuError
from tests import support

DAYS = [KINDS["capacity"](10 + 3 * seed, seed) for seed in range(6)]


def broken():
    raise RuntimeError("the generator broke")


def test_on_threads_each_result_is_that_of_solve():
    results = gpusolve.solve_many(iter(DAYS), iterations=300, threads=2, device="cpu", seed=4)
    assert [each.routes for each in results] == [support.solve(day, 300, seed=4).routes for day in DAYS]


def test_paths_and_functions_are_read_and_a_bad_one_harms_no_other(tmp_path, saved):
    gpusolve.write(DAYS[0], tmp_path / "day.json")
    sources = [tmp_path / "day.json", saved("{ cut"), lambda: DAYS[1], broken, 7, str(tmp_path / "absent.json")]
    told, heard = [], []
    outcomes = gpusolve.solve_many(
        sources, iterations=50, device="cpu", progress=told.append, solved=lambda *each: heard.append(each)
    )
    kinds = [
        gpusolve.Result,
        gpusolve.InputError,
        gpusolve.Result,
        RuntimeError,
        gpusolve.InputError,
        gpusolve.InputError,
    ]
    assert list(map(type, outcomes)) == kinds
    assert "not valid JSON" in str(outcomes[1])
    assert dict(heard) == dict(enumerate(outcomes))
    assert [each.step for each in told if each.step] == [f"{count} of 6 instances" for count in range(1, 7)]


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"algorithm": "mihha"}, "did you mean"),
        ({"parameters": {"blink_rate": 7}}, "blink_rate"),
        ({"time_limit": -1}, "the time limit"),
        ({"device": "0,1"}, "share one GPU"),
        ({"algorithm": "miha", "require_gpu": True}, "only under the algorithm membrane"),
    ],
)
def test_a_wrong_option_is_refused_once(options, fault):
    with pytest.raises(gpusolve.InputError, match=fault):
        gpusolve.solve_many(DAYS, **options)


def test_one_instance_is_no_list_and_an_empty_list_is_one():
    with pytest.raises(gpusolve.InputError, match="for one, use solve"):
        gpusolve.solve_many(DAYS[0])
    assert gpusolve.solve_many([]) == []


def test_the_time_limit_is_shared_and_a_late_instance_still_gets_a_plan():
    with mock.patch("gpusolve.many.on_threads.solve", return_value=support.solve(DAYS[0], 0)) as solve:
        gpusolve.solve_many(DAYS, time_limit=600, threads=2, device="cpu")
    assert [call.kwargs["time_limit"] for call in solve.call_args_list[:2]] == pytest.approx([200, 200], rel=0.05)
    assert all(each.feasible for each in gpusolve.solve_many(DAYS, time_limit=1e-6, device="cpu"))


def test_cancelling_keeps_what_is_solved_and_names_the_rest():
    cancel = threading.Event()
    outcomes = gpusolve.solve_many(
        DAYS, iterations=50, threads=1, device="cpu", cancel=cancel, solved=lambda *_: cancel.set()
    )
    assert outcomes[0].feasible
    assert {type(each) for each in outcomes[1:]} == {InterruptedError}


def on_card(instances, **options):
    return gpusolve.solve_many(
        instances, **{"device": 0, "iterations": 3000, "parameters": {"device_plans": 2}} | options
    )


def test_on_a_card_instances_of_different_sizes_share_launches(gpu_name):
    with mock.patch.object(Batch, "cool_through", autospec=True, side_effect=Batch.cool_through) as cooled:
        results = on_card([*DAYS, broken])
    assert cooled.call_count <= 2
    assert isinstance(results.pop(), RuntimeError)
    assert {each.device for each in results} == {gpu_name}
    assert [each.objective for each in results] == pytest.approx(
        [support.solve(day, 6000).objective for day in DAYS], rel=0.01
    )
    assert [gpusolve.check(day, each).status for day, each in zip(DAYS, results)] == ["feasible"] * len(DAYS)
    assert [each.routes for each in on_card(DAYS)] == [each.routes for each in results]


def test_scenarios_with_a_fleets_rules_share_a_card_and_the_cpu_takes_the_rest(gpu_name):
    day = mixed(18, 1, ["prizes", "skills", "due breaks"])
    dearer = replace(day, prices=replace(day.prices, fuel_per_litre=40.0))
    instances = [day, dearer, replace(day, balance="stops"), support.with_vehicle(DAYS[0], count=1)]
    results = on_card(instances)
    assert [each.device for each in results] == [gpu_name, gpu_name, "cpu", "cpu"]
    assert [each.status for each in results] == ["feasible"] * 3 + ["infeasible"]
    for instance, result in zip(instances[:2], results):
        assert result.objective < 1.02 * support.solve(instance, 3000).objective
        assert all(each.reason for each in result.unserved)


def test_a_timed_batch_cools_to_the_end(gpu_name):
    on_card(DAYS[:2], iterations=1)  # It compiles.
    with mock.patch.object(Batch, "_queue", autospec=True, side_effect=Batch._queue) as queue:
        results = on_card(DAYS[:2], iterations=None, time_limit=2)
    assert [each.device for each in results] == [gpu_name] * 2
    assert queue.call_args.args[2] > 0.8


def test_a_late_batch_still_cools_while_the_host_makes_the_next(emulator):
    with mock.patch.object(Batch, "cool_for", autospec=True, side_effect=Batch.cool_for) as cooled:
        on_card([DAYS[0]] * 16, iterations=None, time_limit=1e-6)
    *earlier, last = [call.args[1] for call in cooled.call_args_list]
    assert min(earlier) > 0
    assert last == 0


def test_after_a_device_error_the_cpu_solves_the_rest(emulator):
    with mock.patch.object(Batch, "cool_through", side_effect=GpuError("an illegal access")):
        with support.solver_warnings() as messages:
            results = on_card(DAYS, iterations=50)
        with pytest.raises(gpusolve.DeviceError, match="an illegal access"):
            on_card(DAYS, require_gpu=True)
    assert [each.device for each in results] == ["cpu"] * len(DAYS)
    assert messages == ["emulated:0 failed, so the CPU solves the rest: an illegal access"]


def test_arrays_give_tours_with_their_lengths():
    generator = np.random.default_rng(1)
    xy = generator.random((4, 13, 2))
    demands = generator.integers(1, 10, (4, 13)) * (np.arange(13) > 0)
    xy[2, 5, 0] = np.nan
    tours, costs, feasible, errors = gpusolve.solve_arrays(xy, demands, [20, 20, 20, 30], iterations=500, device="cpu")
    assert feasible.tolist() == [True, True, False, True]
    assert list(errors) == [2]
    assert np.isnan(costs[2])
    assert not tours[2].any()
    for number, capacity in ((0, 20), (3, 30)):
        tour = [0, *tours[number]]
        assert sorted(filter(None, tour)) == list(range(1, 13))
        assert costs[number] == pytest.approx(
            sum(np.hypot(*(xy[number, a] - xy[number, b])) for a, b in pairwise(tour))
        )
        routes = np.split(tours[number], np.flatnonzero(tours[number] == 0))
        assert max(demands[number, route].sum() for route in routes) <= capacity


def test_arrays_may_differ_in_size_and_share_their_terms():
    xy = [[(0, 0), (3, 4)], [(0, 0), (3, 4), (6, 8)]]
    found = gpusolve.solve_arrays(xy, [[0, 1], [0, 1, 1]], 1, service=2, iterations=20, device="cpu")
    assert found.costs.tolist() == [10, 30]
    with pytest.raises(gpusolve.InputError, match="capacity has entries for 3 instances, and there are 2"):
        gpusolve.solve_arrays(xy, 1, [1, 2, 3])
    with pytest.raises(gpusolve.InputError, match=r"xy must be \[instance, place, 2\]"):
        gpusolve.solve_arrays(np.zeros((5, 2)))
