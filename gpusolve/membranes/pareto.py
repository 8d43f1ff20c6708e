"""Selection on two objectives, on any device. Points are [plan, objective], and lower is better."""

import numpy as np

from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.device import Device
from gpusolve_kernels.records import Floats, Integers


def scaled(points: Floats) -> Floats:
    return (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)


def ranks(device: Device, points: Floats, order: Integers) -> Integers:
    """Non-dominated sorting: 0 for the front."""
    found: Integers = device.empty((len(points),), np.int32)
    device.launch(launchers.rank_fronts, 1)(points, order, device.empty((len(points),), np.float64), found)
    return found


def select(
    device: Device, points: Floats, size: int, *, by_crowding: bool = False, fronts: int | None = None
) -> Integers:
    """At most `size` distinct plans, front by front. The last front is thinned by SPEA2's rule, or by crowding."""
    order = device.order(points)
    scratch: Floats = device.empty((len(points),), np.float64)
    chosen: Integers = device.empty((len(points),), np.int32)
    count = device.own(np.array([size], np.int32))
    choose = device.launch(launchers.select_fronts, 1)
    choose(points, order, ranks(device, points, order), fronts or len(points), by_crowding, scratch, chosen, count)
    return chosen[: int(device.fetch(count)[0])]


def front(device: Device, points: Floats, size: int) -> Integers:
    """The non-dominated plans, thinned to `size`, in order of the first objective."""
    return select(device, points, size, fronts=1)
