"""When a GPU is opened, and what a user is told if it is not."""

import sys
import threading
from unittest import mock

import pytest

import gpusolve
from bench.emulator import EmulatedCard, emulated
from bench.kinds import KINDS
from bench.mixes import mixed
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
        choice = choose_gpus(True, "auto", False, None, seconds, Clock())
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


def test_no_rows_turn_the_gpu_off():
    with emulated():
        assert support.solve(DAY, 300, device=0, parameters={"device_rows": 0}).device == "cpu"
