"""When a GPU is opened, and what a user is told if it is not."""

import sys
import threading
from unittest import mock

import pytest

import gpusolve
from bench.emulator import EmulatedCard, emulated
from bench.kinds import KINDS
from bench.mixes import mixed
from gpusolve.encoding.network import Network
from gpusolve.runtime.choosing import choose_gpus
from gpusolve.runtime.clock import Clock
from gpusolve_kernels.devices.cuda.drivers import GpuError
from tests import support

DAY = KINDS["capacity"](60, 1)
WITH_SKILLS = mixed(12, 1, ["skills"])


@pytest.mark.parametrize(
    ("seconds", "has_cupy", "is_opened"), [(4, False, True), (3, False, False), (1, True, True), (0.5, True, False)]
)
def test_auto_opens_a_card_for_all_but_the_shortest_runs(seconds, has_cupy, is_opened):
    with emulated(), mock.patch.dict(sys.modules, cupy=None):
        if not has_cupy:
            del sys.modules["cupy"]
        choice = choose_gpus(Network(DAY), "auto", False, None, seconds, Clock())
        opened = choice.opening.result().gpus if choice.opening else choice.gpus
    assert len(opened) == is_opened


def test_the_cpu_searches_while_the_card_is_being_opened():
    searching = threading.Event()

    def card(ordinal):
        searching.wait()
        return EmulatedCard(ordinal)

    def progress(now):
        if now.iterations > 1000:
            searching.set()

    with emulated(card):
        assert gpusolve.solve(DAY, time_limit=600, device=0, progress=progress, cancel=searching).iterations > 1000


@pytest.mark.parametrize(("device", "warnings"), [(0, ["running on the CPU, because it is busy"]), ("auto", [])])
def test_a_card_that_does_not_open_is_warned_of_only_if_it_was_named(device, warnings):
    with (
        emulated(mock.Mock(side_effect=GpuError("it is busy"))),
        mock.patch("gpusolve.options.MANY_ITERATIONS", 0),
        support.solver_warnings() as messages,
    ):
        assert support.solve(DAY, 300, device=device).device == "cpu"
    assert messages == warnings


@pytest.mark.parametrize(("device", "warnings"), [(0, 1), ("auto", 0)])
def test_the_days_rules_run_on_the_cpu_with_a_note(device, warnings):
    card = mock.Mock()
    with emulated(card), support.solver_warnings() as messages:
        result = support.solve(WITH_SKILLS, 300, device=device)
    assert result.device == "cpu"
    assert "The CPU made this plan, because the search on a GPU does not have these rules: skills." in result.notes
    assert ["does not have these rules: skills" in message for message in messages] == [True] * warnings
    card.assert_not_called()


@pytest.mark.parametrize(("kind", "rule"), [("range", "a range"), ("uncertain", "uncertain demand or soft windows")])
def test_a_range_and_uncertain_demand_run_on_the_cpu_with_a_warning(kind, rule):
    with emulated(mock.Mock()), pytest.warns(gpusolve.SolverWarning, match=f"does not have these rules: {rule}"):
        assert support.solve(KINDS[kind](8, 1), 300, device=0).device == "cpu"


def test_the_days_rules_are_refused_if_a_gpu_is_required():
    with emulated(), pytest.raises(gpusolve.DeviceError, match="does not have these rules: skills"):
        support.solve(WITH_SKILLS, device=0, require_gpu=True)


def test_no_rows_turn_the_gpu_off():
    with emulated():
        assert support.solve(DAY, 300, device=0, parameters={"device_rows": 0}).device == "cpu"
