"""The structs that the host and the CUDA source share. Each is described where the source declares it."""

import ctypes
from ctypes import c_double, c_float, c_int, c_longlong, c_uint, c_void_p


def _fields(kind: type, names: str) -> list[tuple[str, type]]:
    return [(name, kind) for name in names.split()]


class Visit(ctypes.Structure):
    _fields_ = (*_fields(c_int, "ready due service"), ("weight", c_float))


class Vehicle(ctypes.Structure):
    _fields_ = (
        *_fields(c_int, "start end count opens closes max_duration is_paid_from_opening"),
        *_fields(c_uint, "top_pace cruise_pace"),
        *_fields(c_float, "per_load fixed_cost per_length per_load_distance per_tick"),
        *_fields(c_float, "per_engine_tick per_drag per_cruise_length"),
        *_fields(c_float, "fastest_pace slowest_pace start_pace end_speed_up"),
    )


class Geometry(ctypes.Structure):
    _fields_ = (
        ("coordinates", c_void_p),
        *_fields(c_double, "scale units"),
        *_fields(c_int, "is_spherical rounding"),
    )


class Problem(ctypes.Structure):
    _fields_ = (
        *_fields(c_void_p, "visits points amounts capacities neighbours own_route outbound inbound vehicles"),
        ("geometry", Geometry),
        ("first_vehicle", Vehicle),
        *_fields(c_int, "vehicle_types nodes missing_road"),
        ("least_wage", c_float),
    )


class Settings(ctypes.Structure):
    _fields_ = (
        *_fields(c_float, "longest_string most_strings split_rate mean_spared blink_rate"),
        *_fields(c_float, "two_opt_rate full_neighbourhood_rate"),
        ("fleet_pressure", c_float),
        ("ejections", c_int),
    )


class Score(ctypes.Structure):
    _fields_ = (*_fields(c_float, "running_cost fixed_cost"), ("is_feasible", c_int))


class Tally(ctypes.Structure):
    _fields_ = _fields(c_longlong, "iterations accepted committed")


class Population(ctypes.Structure):
    _fields_ = (
        *_fields(c_void_p, "plans parents immigrants best best_cost scores costs ranking keys spare scratch tallies"),
        ("scratch_bytes", c_longlong),
        *_fields(c_int, "size subproblems sorted_rows"),
    )


class Generation(ctypes.Structure):
    _fields_ = (
        ("settings", Settings),
        ("temperature", c_float),
        *_fields(c_int, "rounds immigrants culled"),
        ("seed", c_uint),
    )
