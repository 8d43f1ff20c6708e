"""Whole-number units for lengths, times and loads.

A unit is a power of ten times a power of two, so whole numbers and short decimals are held exactly, and a route that
is exactly on a limit keeps it. Anything else is rounded to the safe side. Each unit is as small as lets the sum
along any route fit 32 bits.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpusolve_kernels.cuda.envelope import Envelope
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Longs, columns

LARGEST_SUM = 2**30  # Of a route's lengths, or of its loads.
LATEST = 2**29  # Times are subtracted from each other, and so get a bit less.
NEVER = LATEST + 2**24  # Beyond any time, with its rounding.
NOISE = 2.0**-50  # Of a product: what float64 itself may have got wrong.


def rounded_up(values: ArrayLike, scale: float | Floats, most: int = LARGEST_SUM) -> Longs:
    """The values in units of 1 / `scale`, but no more than `most`."""
    return np.ceil(np.minimum(np.multiply(values, scale * (1 - NOISE)), most)).astype(np.int64)


def rounded_down(values: ArrayLike, scale: float | Floats, most: int) -> Longs:
    """The values in units of 1 / `scale`, but no further from zero than `most`."""
    return np.floor(np.clip(np.multiply(values, scale * (1 + NOISE)), -most, most)).astype(np.int64)


def _doubled_up_to(start: float, most: float) -> float:
    return start * 2.0 ** math.floor(math.log2(most / start))


def _scale_for(largest: float, limit: int) -> float:
    """The finest scale at which `largest` stays within `limit`."""
    most = limit / (largest or 1.0)
    return _doubled_up_to(10.0 ** math.floor(math.log10(most)), most)


class Scales(NamedTuple):
    """How many of the card's units make one of the problem's."""

    length: float
    time: float
    loads: Floats  # [dimension]

    @property
    def pace(self) -> float:
        return self.time / self.length


def scales_for(problem: Problem, envelope: Envelope) -> Scales:
    """The scales for routes within an envelope. At these, every vehicle's pace is below 1."""
    nodes = columns(problem.nodes)[: problem.node_count]
    vehicles = columns(problem.vehicles)
    longest_leg = envelope.longest_leg or 1.0
    slowest_leg = max(longest_leg * vehicles["slow_pace"].max(), envelope.slowest_road)
    last_opening = max(nodes["ready"].max(), vehicles["opens"].max())
    time = _scale_for(last_opening + envelope.width * (slowest_leg + nodes["service"].max()), LATEST)

    longest_route = envelope.width * longest_leg
    length = _scale_for(longest_route, LARGEST_SUM)
    if problem.has_times and (top_pace := vehicles["top_pace"].max()) > 0:
        # A tick is a power of two of units at top speed, so that a leg's time is rounded only once.
        length = _doubled_up_to(top_pace * time, LARGEST_SUM / longest_route)
    heaviest = problem.amounts[: problem.node_count].max(axis=0)
    return Scales(length, time, np.array([_scale_for(envelope.width * each, LARGEST_SUM) for each in heaviest]))
