"""Whole solves on the CUDA C++ search: in the emulator, and on a real card under the `gpu` mark."""

import contextlib
import itertools
import threading
import time
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

import gpusolve
from bench.green_days import RULES, green_day
from bench.kinds import KINDS
from bench.mixes import mixed
from gpusolve.algorithms.default import cards, islands, recombination
from gpusolve.algorithms.default.recombination import Recombination
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes import residents
from gpusolve.membranes.phases import Serving
from gpusolve_kernels.devices.cuda.drivers import GpuError
from gpusolve_kernels.devices.cuda.population import Population
from tests import support

DAY = KINDS["capacity"](60, 1)


def on_gpu(instance, iterations=1500, parameters=None, **options):
    options = {"device": 0, "require_gpu": True, "parameters": {"device_plans": 2} | (parameters or {})} | options
    return support.solve(instance, iterations, **options)


@pytest.fixture
def card_alone():
    """The host starts no job of its own."""
    with mock.patch.object(Recombination, "_start"):
        yield


@contextlib.contextmanager
def at_look(number, action):
    """Call `action(look)` on each look from that one on. It may return another."""
    advance, looks = Population.advance, itertools.count(1)

    def advanced(*arguments):
        look = advance(*arguments)
        return look if look is None or next(looks) < number else action(look) or look

    with mock.patch.object(Population, "advance", advanced):
        yield


def fail(_):
    raise GpuError("an illegal memory access was encountered")


@pytest.mark.parametrize("seed", [2, 4, 12, 17, 21, "every rule"])
def test_a_mix_of_rules_is_solved_as_well_as_on_the_cpu_and_passes_the_judge(gpu_name, card_alone, seed):
    instance = green_day(30, 1, RULES, "cost") if seed == "every rule" else green_day(30, seed)
    result = on_gpu(instance, 4000)
    assert result.device == gpu_name
    assert result.violations == ()
    assert gpusolve.check(instance, result).objective == pytest.approx(result.objective)
    assert result.objective < 1.04 * support.solve(instance, 8000).objective
    assert result.objective < 0.98 * result.history[0].objective


@pytest.mark.parametrize("customers", [1, 2, 7])
def test_a_tiny_day_gets_its_optimum(gpu_name, card_alone, customers):
    instance = KINDS["windows"](customers, 3)
    result = on_gpu(instance, 1000)
    assert result.device == gpu_name
    assert result.objective == pytest.approx(support.brute_force(instance))


def test_one_route_of_hundreds_of_stops_is_improved(gpu_name, card_alone):
    result = on_gpu(support.with_vehicle(KINDS["capacity"](300, 1), capacity=None, count=1), 2000)
    assert result.device == gpu_name
    assert result.feasible
    assert result.objective < 0.97 * result.history[0].objective


@pytest.mark.parametrize("threads", [1, 3])
def test_a_limit_on_iterations_is_repeatable(gpu_name, threads):
    first, again, other = (on_gpu(DAY, 600, threads=threads, seed=seed) for seed in (1, 1, 2))
    assert first.iterations == 600
    assert again.routes == first.routes
    assert [step.objective for step in again.history] == [step.objective for step in first.history]
    assert [step.objective for step in other.history] != [step.objective for step in first.history]


def test_a_timed_run_cools_to_the_end_and_leaves_a_checkpoint(gpu_name, tmp_path):
    with mock.patch.object(Population, "advance", autospec=True, side_effect=Population.advance) as advance:
        result = on_gpu(DAY, None, time_limit=3, checkpoint=tmp_path / "best.json", threads=2)
    temperatures = [generation.temperature for call in advance.call_args_list for generation in call.args[1]]
    assert result.device == gpu_name
    assert not result.interrupted
    assert temperatures[-1] < max(temperatures) / 2
    assert gpusolve.read_result(tmp_path / "best.json").routes == result.routes


def test_a_start_is_never_made_worse(gpu_name):
    good = support.solve(DAY, 30_000)
    assert on_gpu(DAY, 300, start=good).objective <= good.objective + 1e-9


def test_cancelling_gives_the_best_plan_so_far(gpu_name):
    cancel = threading.Event()
    with at_look(3, lambda _: cancel.set()):
        result = on_gpu(DAY, None, time_limit=200, cancel=cancel)
    assert result.interrupted
    assert result.feasible
    assert result.device == gpu_name


def test_after_a_device_error_the_cpu_finishes_the_run(gpu_name):
    with at_look(3, fail), support.solver_warnings() as messages:
        result = on_gpu(DAY, 5000, require_gpu=False)
    assert result.feasible
    assert result.iterations == 5000
    assert messages == [f"{gpu_name} failed, so the run goes on with the CPU: an illegal memory access was encountered"]


def test_a_required_gpus_error_carries_the_plan(gpu_name):
    with at_look(3, fail), pytest.raises(gpusolve.DeviceError, match="illegal memory access") as raised:
        on_gpu(DAY)
    assert raised.value.result.feasible


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda row: row[:-1], "does not serve each customer once"),
        (lambda row: np.append(row[0], row[row > 0]), "breaks a limit"),
    ],
    ids=["a customer is lost", "a route is overloaded"],
)
def test_a_wrong_plan_from_the_card_is_never_taken(emulator, spoil, fault):
    with at_look(2, lambda look: look._replace(best=spoil(look.best))), support.solver_warnings() as messages:
        result = on_gpu(DAY, require_gpu=False)
    assert result.feasible
    assert [fault in message for message in messages] == [True]


def test_the_hosts_jobs_improve_on_the_population_and_their_plans_are_sent_back(emulator):
    instance = KINDS["capacity"](150, 1)
    problem = Network(instance).problem
    cards_best = []
    with (
        at_look(1, lambda look: cards_best.append(route_prices(problem, look.best).costs.sum())),
        mock.patch.object(Population, "advance", autospec=True, side_effect=Population.advance) as advance,
        mock.patch.object(recombination, "partition", side_effect=recombination.partition) as partition,
        mock.patch.object(recombination, "OFFSPRING_SHARE", 2.0),
    ):
        result = on_gpu(instance, 1500)
    sent = [(number, row) for number, call in enumerate(advance.call_args_list) for row in call.args[2]]
    first_sent, immigrant = sent[0]
    assert partition.called
    assert first_sent > advance.call_count / 2
    assert cards_best[-1] <= route_prices(problem, immigrant).costs.sum() < cards_best[first_sent - 2]
    assert result.objective <= cards_best[-1] + 1e-6


def test_the_cpu_searches_until_the_card_is_ready_and_hands_its_plan_over(emulator):
    told, ready = [], threading.Event()
    prepare = residents.prepare

    def progress(now):
        told.append(now)
        if now.iterations > 2000:
            ready.set()

    def stop(_):
        cancel.set()

    cancel = threading.Event()
    with (
        mock.patch.object(residents, "prepare", lambda *given: ready.wait() and prepare(*given)),
        mock.patch.object(residents, "found", side_effect=residents.found) as found,
        at_look(1, stop),
    ):
        result = gpusolve.solve(DAY, time_limit=200, threads=1, progress=progress, cancel=cancel)
    assert result.device == "emulated:0"
    assert route_prices(Network(DAY).problem, found.call_args.args[1].row).costs.sum() < result.history[0].objective


def test_a_card_that_is_not_ready_in_time_is_warned_of_only_if_it_was_named(emulator):
    def never(_, __, ___, stop):
        while not stop():
            time.sleep(0.01)

    for device, warnings in ((0, 1), ("auto", 0)):
        with (
            mock.patch.object(residents, "prepare", never),
            mock.patch.multiple("gpusolve.runtime.choosing", WORTH_A_POPULATION_S=0, WORTH_AN_OPEN_CARD_S=0),
            support.solver_warnings() as messages,
        ):
            result = support.solve(DAY, None, time_limit=0.5, device=device)
        assert result.device == "cpu"
        assert ["the GPU was not ready in time" in message for message in messages] == [True] * warnings


def test_a_fleet_that_cannot_serve_everyone_serves_as_many_as_on_the_cpu(gpu_name):
    instance = support.with_vehicle(DAY, count=3)
    result = on_gpu(instance, 3000)
    assert result.device == gpu_name
    assert len(result.unserved) == len(support.solve(instance, 3000).unserved)


def test_the_card_keeps_the_fleet_that_the_host_has_made_smallest(gpu_name):
    instance = replace(KINDS["windows"](40, 2), objective="vehicles-then-distance")
    result = on_gpu(instance, 3000)
    assert result.device == gpu_name
    assert len(result.routes) == len(support.solve(instance, 3000).routes)


def test_the_card_takes_routes_away_beside_the_host(gpu_name):
    instance = replace(support.with_vehicle(KINDS["windows"](60, 2), capacity=60), objective="vehicles-then-distance")
    epochs = Serving.epochs

    def idle(serving):
        return [replace(each, moves=replace(each.moves, blink_rate=1.0)) for each in epochs(serving)]

    with mock.patch.object(Serving, "epochs", idle), mock.patch("gpusolve.membranes.budget.EPOCH_ITERATIONS", 300):
        result = on_gpu(instance, 12_000, threads=1)
        alone = support.solve(instance, 12_000, threads=1, parameters={"fleet_share": 0.9})
    assert result.feasible
    assert len(result.routes) <= len(support.solve(instance, 12_000).routes) <= len(alone.routes)


@pytest.mark.parametrize(
    ("names", "seed"),
    [
        ("prizes, alternatives, together, shipments", 1),
        ("due breaks, batteries, skills, balance", 4),
        ("reloads, longest route", 1),
    ],
)
def test_a_fleets_rules_are_solved_by_the_card_and_the_host_together(gpu_name, names, seed):
    instance = mixed(24, seed, names.split(", "))
    result, on_cpu = on_gpu(instance, 4000), support.solve(instance, 4000)
    assert result.device == gpu_name
    assert result.violations == ()
    assert result.status == on_cpu.status
    assert result.objective < 1.03 * on_cpu.objective


def test_the_card_adds_its_plans_to_a_front(gpu_name):
    instance = KINDS["uncertain"](20, 1)
    with (
        mock.patch.object(residents, "advance", side_effect=residents.advance) as advance,
        mock.patch("gpusolve.membranes.budget.EPOCH_ITERATIONS", 200),
    ):
        result = on_gpu(instance, 4000, {"trade_offs": 4}, threads=1)
    prices = [call.args[1].dissatisfaction_price for call in advance.call_args_list]
    assert result.device == gpu_name
    assert len(result.front) > 2
    assert prices == sorted(prices)
    assert len(set(prices)) == 4


def test_a_route_that_the_host_finds_no_timetable_for_is_mended(emulator, card_alone):
    instance = mixed(24, 1, ["breaks"])
    with (
        at_look(2, lambda look: look._replace(best=np.append(look.best[0], look.best[look.best > 0]))),
        mock.patch.object(islands, "checked_plan", side_effect=cards.checked_plan) as checked,
    ):
        result = on_gpu(instance, 600)
    assert any(np.count_nonzero(call.args[2] < 0) == 1 for call in checked.call_args_list)
    assert result.device == "emulated:0"
    assert result.feasible


def test_a_card_that_doubts_many_routes_leaves_the_search_to_the_cpu(emulator):
    with mock.patch.object(cards, "LEAST_CONFIRMED", 1.1), support.solver_warnings() as messages:
        result = on_gpu(mixed(24, 1, ["breaks"]), 300, require_gpu=False)
    assert result.device == "cpu"
    assert ["it has simpler rules for speeds" in message for message in messages] == [True]
