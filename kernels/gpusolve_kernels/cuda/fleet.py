"""Vehicle types in the card's units, as `Vehicle` in `problem.cuh` describes them."""

import numpy as np
from numpy.typing import ArrayLike

from gpusolve_kernels.cuda import structs
from gpusolve_kernels.cuda.features import has_gears
from gpusolve_kernels.cuda.units import LARGEST_SUM, NEVER, Scales, rounded_down, rounded_up
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Longs, Mask, Records, columns

Fields = dict[str, ArrayLike]

GEARS = (0.0, 0.2, 0.5, 1.0, -1.0)  # From the cruise pace at 0 to the slow pace at 1, and then the top pace.
FULL_TANK = LARGEST_SUM // 2  # What a route can use at most.
COPIED = ("start", "end", "count", "fixed_cost", "kind", "done", "resumes_at_depot", "reloads", "unloads_last")
COPIED_TOO = ("first_break", "breaks", "has_tolls", "is_electric", "full_charges")


def road_sets(problem: Problem) -> tuple[Floats, Longs]:
    """The matrices that the card needs, as [matrix, profile or slowness], and each vehicle type's own."""
    vehicles = columns(problem.vehicles)
    if not problem.has_profiles:
        return np.array([[0.0, 1.0]]), np.zeros(len(vehicles), np.int64)
    slowness = vehicles["slowness"] if problem.has_roads else np.ones(len(vehicles))
    sets, own = np.unique(np.column_stack([vehicles["profile"], slowness]), axis=0, return_inverse=True)
    return sets, own.reshape(-1)


def _has_tank(given: Records) -> Mask:
    """Whether a vehicle's use of energy is limited, and depends on its speed and load."""
    return np.logical_and(given["counts_energy"], np.isfinite(given["energy_capacity"]))


def _in_gear(types: Records, gear: float) -> Records:
    """The vehicle types, where those that may run short go no faster than in one of the `GEARS`.

    Only an electric vehicle leaves the first, as only for that does the host give up time for range.
    """
    given = types.copy()
    top, cruise, slow = (types[name] for name in ("top_pace", "cruise_pace", "slow_pace"))
    pace = np.where(types["is_electric"], top if gear < 0 else cruise + gear * (slow - cruise), cruise)
    given["top_pace"] = np.where(_has_tank(types), pace, top)
    slowed = given["top_pace"] > cruise
    old, new = cruise[slowed], given["top_pace"][slowed]
    moving = types["engine"][slowed] * (new - old) + types["drag"][slowed] * (new**-2 - old**-2)
    given["cruise_rate"][slowed] += types["per_energy"][slowed] * moving
    given["cruise_pace"][slowed] = new
    return given


def _paces(given: Records, scales: Scales) -> Fields:
    top_pace = given["top_pace"]
    return {
        "top_pace": rounded_up(top_pace, scales.pace * 2**32, 2**32 - 1),
        "cruise_pace": rounded_up(given["cruise_pace"], scales.pace * 2**32, 2**32 - 1),
        "fastest_pace": top_pace * scales.pace,
        "slowest_pace": given["slow_pace"] * scales.pace,
        "start_pace": given["start_pace"] * scales.pace,
        "end_speed_up": given["end_speed_up"] / scales.pace**3,
    }


def _limits(given: Records, scales: Scales) -> Fields:
    opens = rounded_up(given["opens"], scales.time)
    longest = ("closes", "max_duration", "max_driving", "rest_driving", "rest_work")
    return {name: rounded_down(given[name], scales.time, NEVER) for name in longest} | {
        "opens": opens,
        "leaves_by": np.maximum(rounded_down(given["leaves_by"], scales.time, NEVER), opens),
        "max_stops": np.minimum(given["max_stops"], LARGEST_SUM),
        "max_length": rounded_down(given["max_distance"], scales.length, LARGEST_SUM),
        "reload_time": rounded_up(given["reload_time"], scales.time),
        "rest_length": rounded_up(given["rest_length"], scales.time),
    }


def _costs(given: Records, scales: Scales) -> Fields:
    per_energy = given["per_energy"]
    per_length = given["per_distance"] + per_energy * given["rolling"] * given["curb_kg"]
    return {
        "is_paid_from_opening": given["paid_from_opening"],
        "paid_ahead": given["paid_ahead"] * scales.time,
        "per_length": per_length / scales.length,
        "per_load_distance": per_energy * given["rolling"] / scales.length,
        "per_tick": given["per_second"] / scales.time,
        "per_engine_tick": per_energy * given["engine"] / scales.time,
        "per_drag": per_energy * given["drag"] * scales.pace**2 / scales.length,
        "per_cruise_length": (given["cruise_rate"] - per_length) / scales.length,
        "per_driving": given["per_driving"] / scales.time,
        "per_work": given["per_work"] / scales.time,
    }


def _energy(given: Records, scales: Scales, width: int) -> Fields:
    """A range is in units of length. A tank has units of its own, such that every leg of a route could empty it."""
    has_tank = _has_tank(given)
    size = given["energy_capacity"]
    units = np.where(has_tank, (FULL_TANK // width - 1) / np.maximum(size, 1e-9), scales.length)
    capacity = rounded_down(size, units, FULL_TANK)
    return {
        "energy_capacity": capacity,
        "used_at_start": capacity - rounded_down(size - given["used_at_start"], units, FULL_TANK),
        "counts_energy": has_tank,
        "energy_per_length": units * given["rolling"] * given["curb_kg"] / scales.length,
        "energy_per_load_distance": units * given["rolling"] / scales.length,
        "energy_per_tick": units * given["engine"] / scales.time,
        "energy_per_drag": units * given["drag"] * scales.pace**2 / scales.length,
        "kwh_per_unit": given["kwh_per_unit"] / units,
        "charging_time": given["charging_time"] * scales.time,
    }


def encode_fleet(problem: Problem, scales: Scales, width: int) -> Records:
    """A `structs.Vehicle` for each gear of each vehicle type, for routes of so many positions."""
    gears = GEARS if has_gears(problem) else GEARS[:1]
    given = columns(problem.vehicles)
    types = np.tile(np.arange(len(given)), len(gears))
    given = np.concatenate([_in_gear(given, gear) for gear in gears]) if problem.has_stations else given
    first_capacity = problem.limits[types, 0] * scales.loads[0]
    can_fill = (first_capacity > 0) & (first_capacity < LARGEST_SUM)
    fields: Fields = {name: given[name] for name in (*COPIED, *COPIED_TOO)}
    fields |= _paces(given, scales) | _limits(given, scales) | _costs(given, scales)
    fields |= _energy(given, scales, width) if problem.has_stations else {}
    fields |= {
        "type": types,
        "first_leg": road_sets(problem)[1][types] * problem.node_count**2,
        "per_load": np.divide(1.0, first_capacity, out=np.zeros(len(given)), where=can_fill),
        "full_load": given["capacity"] if problem.has_uncertainty else 0.0,
    }
    vehicles = np.zeros(len(given), np.dtype(structs.Vehicle))
    for name, column in fields.items():
        vehicles[name] = column
    return vehicles
