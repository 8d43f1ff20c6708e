"""What a problem has, as constants that the CUDA source is compiled with."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import columns


class Balanced(IntEnum):
    """What is evened out among the routes, as in `rules/balance.cuh`."""

    NOTHING, LOAD, VISITS, DURATION, LENGTH = range(5)


class Features(NamedTuple):
    dimensions: int = 1  # Of load.
    has_mixed_fleet: bool = False  # Several vehicle types, which may differ only in their depots.
    has_matrix: bool = True  # On the card. Otherwise each leg is measured when it is needed.
    has_gaps: bool = False  # Some legs have no road.
    has_tolls: bool = False
    has_times: bool = False
    has_fuel: bool = False  # Fuel or wages count, or a rule reads them.
    has_speeds: bool = False  # And speeds are chosen for them.
    has_gears: bool = False  # An electric vehicle may be driven at several highest speeds.
    has_prizes: bool = False
    has_unassigned: bool = False  # A plan may leave orders out.
    has_batch: bool = False  # Several instances share each launch.
    balanced: Balanced = Balanced.NOTHING

    # These are the problem's own flags.
    has_roads: bool = False
    has_max_duration: bool = False
    has_profiles: bool = False
    has_tariff: bool = False
    has_skills: bool = False
    has_habits: bool = False
    has_limits: bool = False
    has_balance: bool = False
    has_alternatives: bool = False
    has_cargo: bool = False
    has_shipments: bool = False
    has_backhauls: bool = False
    has_goods: bool = False
    has_ties: bool = False
    has_promises: bool = False
    has_reloads: bool = False
    has_unloading: bool = False
    has_releases: bool = False
    has_setups: bool = False
    has_splits: bool = False
    has_stations: bool = False
    has_several_windows: bool = False
    has_breaks: bool = False
    has_rests: bool = False
    has_rides: bool = False
    has_traffic: bool = False
    has_uncertainty: bool = False

    @property
    def has_simulation(self) -> bool:
        """Whether a route's timetable needs choices, which are made by driving it in many ways."""
        return self.has_several_windows or self.has_breaks or self.has_rests or self.has_rides or self.has_traffic

    @property
    def has_doubts(self) -> bool:
        """Whether the card and the host make such choices differently, and so may disagree on a route."""
        return self.has_simulation or self.has_stations

    @property
    def has_stranded(self) -> bool:
        """Whether a ruin can leave a stop where it may not be."""
        of_stops = self.has_skills or self.has_shipments or self.has_backhauls or self.has_ties
        return of_stops or self.has_reloads or self.has_stations

    @property
    def has_trials(self) -> bool:
        """Whether a route is renewed after each insertion, as some rule's data cannot just be mended."""
        of_loads = self.has_cargo or self.has_goods or self.has_uncertainty
        return of_loads or self.has_doubts or self.has_releases or self.has_setups or self.has_promises

    def constants(self) -> dict[str, int]:
        derived = ("has_simulation", "has_doubts", "has_stranded", "has_trials")
        return {name: int(getattr(self, name)) for name in (*self._fields, *derived)}


OWN_FLAGS = Features._fields[Features._fields.index("has_roads") :]


def dimensions_of(problem: Problem) -> int:
    return problem.gains.shape[1] if problem.has_cargo else problem.dimensions


def minds_time(problem: Problem) -> bool:
    """Whether anything on the card depends on how long a leg takes."""
    return problem.has_times or problem.has_tariff or problem.has_limits


def has_gears(problem: Problem) -> bool:
    vehicles = columns(problem.vehicles)
    return bool(
        (vehicles["is_electric"] & vehicles["counts_energy"] & (vehicles["top_pace"] < vehicles["slow_pace"])).any()
    )


def _balanced(problem: Problem) -> Balanced:
    kinds = {
        Balanced.NOTHING: not problem.has_balance,
        Balanced.LENGTH: problem.limits_distance,
        Balanced.DURATION: problem.balances_duration,
        Balanced.VISITS: problem.counts_visits,
    }
    return next((kind for kind, applies in kinds.items() if applies), Balanced.LOAD)


def features_of(problem: Problem) -> Features:
    """A problem's features, but for those that depend on its encoding, on the card or on the search."""
    vehicles = columns(problem.vehicles)
    has_prices = vehicles["per_energy"].any() or vehicles["per_second"].any()
    has_tank = (vehicles["counts_energy"] & np.isfinite(vehicles["energy_capacity"])).any()
    has_fuel = bool(has_prices or has_tank or problem.balances_duration or problem.has_uncertainty)
    return Features(
        dimensions=dimensions_of(problem),
        has_mixed_fleet=len(vehicles) > 1,
        has_matrix=problem.has_matrix,
        has_tolls=problem.has_tariff and bool(vehicles["has_tolls"].any()),
        has_times=minds_time(problem),
        has_fuel=has_fuel,
        has_speeds=bool(has_prices and (vehicles["top_pace"] < vehicles["slow_pace"]).any()),
        has_gears=has_gears(problem),
        has_prizes=problem.has_optional and bool(columns(problem.orders)["is_optional"].any()),
        has_unassigned=problem.has_optional,
        balanced=_balanced(problem),
        **{name: getattr(problem, name) for name in OWN_FLAGS},
    )
