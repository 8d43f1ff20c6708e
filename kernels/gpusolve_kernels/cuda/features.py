"""What a problem has, as constants that the CUDA source is compiled with."""

from typing import NamedTuple

from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import columns


class Features(NamedTuple):
    dimensions: int  # Of load.
    has_mixed_fleet: bool  # Several vehicle types, which may differ only in their depots.
    has_matrix: bool  # On the card. Otherwise each leg is measured when it is needed.
    has_roads: bool  # Each leg has a least duration of its own.
    has_gaps: bool  # Some legs have no road.
    has_times: bool
    has_max_duration: bool
    has_fuel: bool  # Fuel or wages count.
    has_speeds: bool  # And speeds are chosen for them.


def is_supported(problem: Problem) -> bool:
    """Whether the CUDA source has all of the problem's rules."""
    return not (problem.needs_schedule or problem.has_stations or problem.has_uncertainty)


def features_of(problem: Problem, *, has_matrix: bool, has_gaps: bool) -> Features:
    """The features of a supported problem. The two that depend on the card and on the encoding are given."""
    vehicles = columns(problem.vehicles)
    has_fuel = bool(vehicles["per_energy"].any() or vehicles["per_second"].any())
    return Features(
        dimensions=problem.dimensions,
        has_mixed_fleet=len(vehicles) > 1,
        has_matrix=has_matrix,
        has_roads=problem.has_roads,
        has_gaps=has_gaps,
        has_times=problem.has_times,
        has_max_duration=problem.has_max_duration,
        has_fuel=has_fuel,
        has_speeds=has_fuel and bool((vehicles["top_pace"] < vehicles["slow_pace"]).any()),
    )
