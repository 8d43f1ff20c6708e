"""The largest routes and legs that a build of the search makes room for. They follow from a first plan."""

import math
import sys
from typing import NamedTuple

import numpy as np

from gpusolve_kernels import rows
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.lanes import WARP
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, columns
from gpusolve_kernels.scoring.vectorised.legs import distances, road_times

ENDS = 2  # A route's start and end take a position each.
GROWTH = 1.5  # A route may become this many times as long as the plan's longest,
LEAST_GROWTH = 1.25  # or only this many if it then fits a warp, which is much faster.
EXTRA_STOPS = 3  # On top of either.

# A leg that is this many times as long as the plan's longest counts as having no road. Some users write a huge number
# for a missing road, and units that had to hold it would be too coarse for the real ones.
OUTLIER = 32.0


class Envelope(NamedTuple):
    width: int  # Positions in a route.
    longest_leg: float  # In the instance's unit of distance.
    slowest_road: float  # A leg's own duration.

    def holds(self, problem: Problem, row: Integers) -> bool:
        """Whether a plan fits, with its stations."""
        length, duration = _largest_leg(problem, row)
        fits_legs = length <= self.longest_leg and duration <= self.slowest_road
        return fits_legs and longest_route(row) + ENDS <= self.width


def longest_route(row: Integers) -> int:
    """The most stops in any route of a plan."""
    return int(np.diff(np.flatnonzero(row < 0), append=len(row)).max(initial=1)) - 1


def _largest_leg(problem: Problem, row: Integers) -> tuple[float, float]:
    """The greatest length and the greatest road duration among a plan's legs."""
    if not len(row):
        return 0.0, 0.0
    vehicles = columns(problem.vehicles)[rows.marker(row[row < 0])]
    origins = row.copy()
    origins[row < 0] = vehicles["start"]
    targets = np.roll(row, -1)
    targets[targets < 0] = vehicles["end"]
    drivers = vehicles[rows.route_numbers(row)]
    origins += (drivers["profile"] * len(problem.nodes)).astype(origins.dtype)
    durations = road_times(problem, origins, targets) * (drivers["slowness"] if problem.has_profiles else 1.0)
    return float(distances(problem, origins, targets).max()), float(durations.max())


def _most_within(amounts: Floats, limits: Floats) -> Integers:
    """For each limit, how many of the amounts could fit it together."""
    return np.searchsorted(np.cumsum(np.sort(amounts)), limits + SLACK, side="right").astype(np.int32)


def most_stops(problem: Problem) -> int:
    """An upper bound on the stops of any feasible route, from loads and service times."""
    if problem.has_reloads or problem.has_stations:
        return sys.maxsize
    customers = slice(problem.first_customer, problem.node_count)
    nodes = columns(problem.nodes)[customers]
    vehicles = columns(problem.vehicles)
    last_end = np.minimum((nodes["due"] + nodes["service"]).max(), vehicles["closes"])
    by_time = _most_within(nodes["service"], np.minimum(last_end - vehicles["opens"], vehicles["max_duration"]))
    by_load = map(_most_within, problem.amounts[customers].T, problem.limits.T)
    return int(np.min([by_time, *by_load], axis=0).max())


def _rounded_width(positions: float) -> int:
    """The next of a few widths, so that like instances share a build: 16, 24, ... 64, 80, ... 128, 160 and so on."""
    step = max(2 ** (math.ceil(math.log2(positions)) - 3), 8)
    return max(math.ceil(positions / step) * step, 16)


def _width(problem: Problem, row: Integers) -> int:
    longest = longest_route(row)
    wanted = GROWTH * longest + EXTRA_STOPS
    if LEAST_GROWTH * longest + EXTRA_STOPS + ENDS <= WARP:
        wanted = min(wanted, WARP - ENDS)
    return _rounded_width(max(min(wanted, most_stops(problem)), longest) + ENDS)


def _limit(matrix: Floats, largest_used: float) -> float:
    largest = float(matrix.max(initial=0.0, where=np.isfinite(matrix)))
    return min(largest, OUTLIER * largest_used) if largest_used > 0 else largest


def envelope_for(problem: Problem, row: Integers) -> Envelope:
    """An envelope that holds a plan, with room for it to change."""
    length, duration = _largest_leg(problem, row)
    if problem.has_matrix:
        longest_leg = _limit(problem.distance, length)
    else:  # No leg is longer than the way by the depot, but for the rounding of each.
        longest_leg = 2 * float(distances(problem, 1, np.arange(problem.node_count)).max()) + 3
    slowness = float(columns(problem.vehicles)["slowness"].max()) if problem.has_profiles else 1.0
    slowest_road = slowness * _limit(problem.duration, duration / min(slowness, 1.0)) if problem.has_roads else 0.0
    return Envelope(_width(problem, row), longest_leg, slowest_road)
