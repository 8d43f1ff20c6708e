"""Whole-number units for lengths, times and loads.

A unit is a power of ten times a power of two, so whole numbers and short decimals are held exactly, and a route that
is exactly on a limit keeps it. Anything else is rounded to the safe side. Each unit is as small as lets the sum
along any route fit 32 bits.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpusolve_kernels.basis.visits import READY
from gpusolve_kernels.cuda.envelope import Envelope
from gpusolve_kernels.cuda.features import dimensions_of, minds_time
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Longs, columns
from gpusolve_kernels.schedule.timetable import NUDGE
from gpusolve_kernels.schedule.traffic import DAY_S

LARGEST_SUM = 2**30  # Of a route's lengths, or of its loads.
LATEST = 2**29  # Times are subtracted from each other, and so get a bit less.
NEVER = LATEST + 2**24  # Beyond any time, with its rounding.
NOISE = 2.0**-50  # Of a product: what float64 itself may have got wrong.
SKIPPING_MARGIN = 2 * NUDGE  # By which a route must miss a break that is not due. The host asks for half.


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


def last_opening(problem: Problem) -> float:
    """The time after which nothing opens, is released or changes. No route gains by leaving later."""
    times = [columns(problem.nodes)["ready"][: problem.node_count], columns(problem.vehicles)["opens"]]
    times += [problem.depot_hours[:, READY]] * problem.has_reloads
    times += [columns(problem.orders)["release"], np.array([problem.now])] if problem.has_releases else []
    times += [problem.windows[..., READY]] * problem.has_several_windows
    times += [problem.break_windows[..., READY] + 2 * SKIPPING_MARGIN] * problem.has_breaks
    last = max(float(each.max()) for each in times)
    if problem.has_traffic and len(problem.period_ends) > 1:
        last = max(last, min(problem.period_ends[-2], last + DAY_S if problem.repeats_daily else math.inf))
    return last


def _longest_stay(problem: Problem) -> float:
    """The longest that a vehicle stays at one stop, without waiting."""
    vehicles = columns(problem.vehicles)
    stay = columns(problem.nodes)["service"][: problem.node_count].max()
    if problem.has_setups:
        stay = max(stay, (problem.services + problem.setups).max())
    if problem.has_batteries:
        electric = vehicles[vehicles["is_electric"]]
        kwh_time = np.maximum(electric["charging_time"], problem.charging_times.max())
        stay += (electric["energy_capacity"] * electric["kwh_per_unit"] * kwh_time).max()
    return float(max(stay, vehicles["reload_time"].max()))


def _latest_time(problem: Problem, envelope: Envelope) -> float:
    """A time by which every route within an envelope has ended."""
    vehicles = columns(problem.vehicles)
    leg = max((envelope.longest_leg or 1.0) * vehicles["slow_pace"].max(), envelope.slowest_road)
    if problem.has_traffic:
        leg *= problem.slowdowns.max()
    if problem.has_rests:
        stretches = np.minimum(vehicles["rest_driving"], vehicles["rest_work"])
        leg += (vehicles["rest_length"] * (2 + leg / stretches)).max()
    breaks = problem.break_lengths.max() * vehicles["breaks"].max() if problem.has_breaks else 0.0
    return float(last_opening(problem) + breaks + envelope.width * (leg + _longest_stay(problem)))


def scales_for(problem: Problem, envelope: Envelope) -> Scales:
    """The scales for routes within an envelope. At these, every vehicle's pace is below 1."""
    headroom = 2 if problem.has_stations else 1  # A battery that starts half empty adds to a route's use.
    time = _scale_for(headroom * _latest_time(problem, envelope), LATEST)
    longest_route = headroom * envelope.width * (envelope.longest_leg or 1.0)
    length = _scale_for(longest_route, LARGEST_SUM)
    if minds_time(problem) and (top_pace := columns(problem.vehicles)["top_pace"].max()) > 0:
        # A tick is a power of two of units at top speed, so that a leg's time is rounded only once.
        length = _doubled_up_to(top_pace * time, LARGEST_SUM / longest_route)
    dimensions = dimensions_of(problem)
    heaviest = problem.amounts[: problem.node_count, :dimensions].max(axis=0)
    if problem.has_cargo:
        heaviest = heaviest + np.abs(problem.gains[: problem.node_count]).max(axis=0)
    return Scales(length, time, np.array([_scale_for(envelope.width * each, LARGEST_SUM) for each in heaviest]))
