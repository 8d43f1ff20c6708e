"""Optimal speeds for many routes at once. Each round pins every route's worst miss of a window."""

from typing import NamedTuple

import numpy as np

from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.records import Floats, Longs, Mask, Records

SHORTEST_LEG = 1e-9
BISECTIONS = 60


class Windows(NamedTuple):
    """[route, position], on a clock that stands still during service."""

    length: Floats
    least: Floats
    ready: Floats
    due: Floats


def _between_pins(values: Floats, pieces: Longs) -> Floats:
    """Each leg's piece's total."""
    return np.bincount(pieces.ravel(), values.ravel())[pieces].astype(float, copy=False)


def _line(windows: Windows, pinned: Mask, pins: Floats, start_pace: Floats, end_pace: Floats) -> tuple[Floats, Floats]:
    """The times and paces of the string through the pins."""
    routes, width = pinned.shape
    lines = np.arange(routes)[:, None]
    positions = np.arange(width)
    at_or_before = np.maximum.accumulate(np.where(pinned, positions, -1), axis=1)
    before = np.concatenate([np.full((routes, 1), -1), at_or_before[:, :-1]], axis=1)
    after = np.minimum.accumulate(np.where(pinned, positions, width)[:, ::-1], axis=1)[:, ::-1]
    pieces = lines * (width + 1) + before + 1
    span = pins[lines, np.minimum(after, width - 1)] - pins[lines, np.maximum(before, 0)]
    length = windows.length + SHORTEST_LEG
    held = np.zeros(pinned.shape, bool)
    while True:
        free = _between_pins(length * ~held, pieces)
        pace = np.maximum(span - _between_pins(windows.least * held, pieces), 0) / np.where(free > 0, free, np.inf)
        slower = held | (length * pace < windows.least)
        if (slower == held).all():
            break
        held = slower
    pace = np.where(before < 0, start_pace, np.where(after == width, end_pace, pace))
    elapsed = np.cumsum(np.maximum(length * pace, windows.least) * (positions > 0), axis=1)
    anchor = np.where(at_or_before < 0, after, at_or_before)
    return pins[lines, anchor] + elapsed - elapsed[lines, anchor], pace


def _taut(windows: Windows, start_pace: Floats, end_pace: Floats) -> tuple[Floats, Floats]:
    steady = np.cumsum(np.maximum(windows.length * start_pace, windows.least), axis=1)
    pinned = np.arange(steady.shape[1]) == np.argmax(windows.ready - steady, axis=1)[:, None]
    pins = np.where(pinned, windows.ready, 0.0)
    times = np.empty_like(steady)
    paces = np.empty_like(steady)
    busy = np.arange(len(steady))
    while len(busy):
        part = Windows(*(field[busy] for field in windows))
        times[busy], paces[busy] = _line(part, pinned[busy], pins[busy], start_pace[busy], end_pace[busy])
        miss = np.where(pinned[busy], 0, np.maximum(part.ready - times[busy], times[busy] - part.due))
        missed = miss.max(axis=1) > 1e-9
        busy = busy[missed]
        worst = miss.argmax(axis=1)[missed]
        pinned[busy, worst] = True
        pins[busy, worst] = np.clip(times[busy, worst], windows.ready[busy, worst], windows.due[busy, worst])
    return times, paces


def _schedule_from(windows: Windows, vehicle: Records, pace: Floats) -> tuple[Floats, Floats]:
    with np.errstate(divide="ignore"):
        end_pace = np.where(vehicle["end_speed_up"] > 0, 1 / np.cbrt(pace**-3.0 + vehicle["end_speed_up"]), pace)
    start, end = (np.clip(p, vehicle["top_pace"], vehicle["slow_pace"])[:, None] for p in (pace, end_pace))
    return _taut(windows, start, end)


def optimal_schedule(windows: Windows, vehicle: Records, longest: Floats) -> tuple[Floats, Floats]:
    """Each route's departure, and the time that it drives on each leg. All must be feasible at top speed."""
    times, paces = _schedule_from(windows, vehicle, vehicle["start_pace"])
    over = np.flatnonzero(times[:, -1] - times[:, 0] > longest + SLACK)
    if len(over):
        part = Windows(*(f[over] for f in windows))
        slow = vehicle["start_pace"][over]
        fast = vehicle["top_pace"][over]
        for _ in range(BISECTIONS):
            middle = (slow + fast) / 2
            trial, _ = _schedule_from(part, vehicle[over], middle)
            too_long = trial[:, -1] - trial[:, 0] > longest[over]
            slow = np.where(too_long, middle, slow)
            fast = np.where(too_long, fast, middle)
        times[over], paces[over] = _schedule_from(part, vehicle[over], fast)
    paces = np.clip(paces, vehicle["top_pace"][:, None], vehicle["slow_pace"][:, None])
    return times[:, 0], np.maximum(windows.length * paces, windows.least)
