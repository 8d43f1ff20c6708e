"""Arrival slots: the hour that a customer is told."""

import math

from gpusolve.model.fields import Window, end_of

SLOT_S = 3600.0
GRID_S = 1800.0
LEEWAY_S = 1.0

Slot = tuple[float, float]


def is_within(start: float, slot: Slot) -> bool:
    return slot[0] - LEEWAY_S <= start <= slot[1] + LEEWAY_S


def slot_around(start: float, window: Window | None, promised: Slot | None = None) -> Slot:
    """The slot for a service that starts then. One that was promised stands, if it is kept.

    A new one lasts an hour from a full or half hour, with the start near its middle, and is moved into the window.
    """
    if promised is not None and is_within(start, promised):
        return promised
    begins = GRID_S * math.floor((start - (SLOT_S - GRID_S) / 2) / GRID_S)
    if window is None or not is_within(start, (window[0], end_of(window))):
        return max(begins, 0.0), begins + SLOT_S
    begins = max(min(begins, end_of(window) - SLOT_S), window[0])
    return begins, min(begins + SLOT_S, end_of(window))
