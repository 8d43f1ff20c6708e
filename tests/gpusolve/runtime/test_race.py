"""A paper's generations go to the device that makes them sooner. The times here are made up."""

from contextlib import closing
from types import SimpleNamespace
from unittest import mock

import pytest

from bench.kinds import KINDS
from gpusolve.runtime import race
from tests import support


@pytest.mark.parametrize(
    ("round_trip_s", "lap_on_gpu_s", "laps_on_gpu"),
    [(0.5, 0.1, 0), (0.001, 0.1, 7), (0.001, 2.0, 3), (0.001, 9.0, 1)],
    ids=["batches too small", "faster", "slower", "hopeless"],
)
def test_the_faster_side_gets_the_generations(monkeypatch, round_trip_s, lap_on_gpu_s, laps_on_gpu):
    run, now = support.run_for(KINDS["green"](2, 1)), SimpleNamespace(seconds=0.0)
    devices = run.devices
    devices.gpu = gpu = mock.Mock(round_trip_s=round_trip_s)
    monkeypatch.setattr(race, "time", SimpleNamespace(perf_counter=lambda: now.seconds))
    sides = []
    with closing(race.Race(devices, run.clock)) as racing:
        for left in range(10, 0, -1):
            racing.lap(left)
            sides.append(devices.current)
            now.seconds += lap_on_gpu_s if devices.current is gpu else 1.0
            devices.cpu.launches += 10
            devices.cpu.seconds += 1.0
    assert sides.count(gpu) == laps_on_gpu
