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
        ("type", c_int),
        ("first_leg", c_uint),
        *_fields(c_int, "kind leaves_by max_stops max_length max_driving done resumes_at_depot"),
        *_fields(c_int, "reloads reload_time unloads_last first_break breaks rest_length rest_driving rest_work"),
        ("has_tolls", c_int),
        *_fields(c_float, "per_driving per_work paid_ahead full_load"),
        *_fields(c_int, "energy_capacity used_at_start counts_energy is_electric full_charges"),
        *_fields(c_float, "energy_per_length energy_per_load_distance energy_per_tick energy_per_drag"),
        *_fields(c_float, "kwh_per_unit charging_time"),
    )


class Break(ctypes.Structure):
    _fields_ = (*_fields(c_int, "length skipped_from skipped_until"), ("fee", c_float))


class Wish(ctypes.Structure):
    _fields_ = _fields(c_float, "variance ideal_from ideal_to early_rate late_rate")


class Tables(ctypes.Structure):
    _fields_ = (
        *_fields(c_void_p, "roles prizes priorities leaders next_options"),
        *_fields(c_void_p, "collected mates goods allowed change_prices members ties turns reloaded_at workloads"),
        *_fields(c_void_p, "reload_depots depot_hours releases work locations wholes max_rides"),
        *_fields(c_void_p, "windows breaks break_windows break_loads period_ends slowdowns road_classes"),
        *_fields(c_void_p, "stations near_stations wishes refills"),
        *_fields(c_int, "most_members reload_choices kinds most_windows most_break_windows periods exact_refills"),
        *_fields(c_int, "now horizon"),
        ("unit_weight", c_float),
    )


class Prices(ctypes.Structure):
    _fields_ = _fields(c_float, "fair_share imbalance_rate dissatisfaction")


class Geometry(ctypes.Structure):
    _fields_ = (
        ("coordinates", c_void_p),
        *_fields(c_double, "scale units"),
        *_fields(c_int, "is_spherical rounding"),
    )


class Problem(Tables):
    _fields_ = (
        *_fields(c_void_p, "visits points amounts capacities neighbours own_route outbound inbound vehicles"),
        ("geometry", Geometry),
        ("first_vehicle", Vehicle),
        *_fields(c_int, "vehicle_types nodes first_station first_customer missing_road"),
        ("least_wage", c_float),
        ("prices", Prices),
    )


class Settings(ctypes.Structure):
    _fields_ = (
        *_fields(c_float, "longest_string most_strings split_rate mean_spared blink_rate"),
        *_fields(c_float, "two_opt_rate full_neighbourhood_rate"),
        ("fleet_pressure", c_float),
        *_fields(c_int, "ejections minimises_fleet"),
    )


class Score(ctypes.Structure):
    _fields_ = (*_fields(c_float, "running_cost fixed_cost prizes"), ("is_feasible", c_int), ("priority", c_double))


class Standing(ctypes.Structure):
    _fields_ = _fields(c_double, "priority cost")


class Instance(ctypes.Structure):
    _fields_ = (("problem", Problem), ("settings", Settings), ("temperature", c_float))


class Tally(ctypes.Structure):
    _fields_ = _fields(c_longlong, "iterations accepted committed")


class Population(ctypes.Structure):
    _fields_ = (
        *_fields(c_void_p, "plans parents immigrants best best_standing scores standings ranking batch"),
        *_fields(c_void_p, "keys spare serving owners absences last_cut scratch tallies"),
        ("scratch_bytes", c_longlong),
        *_fields(c_int, "size plans_each subproblems sorted_rows nodes vehicle_types"),
    )


class Generation(ctypes.Structure):
    _fields_ = (
        ("settings", Settings),
        ("temperature", c_float),
        *_fields(c_int, "rounds immigrants culled"),
        ("seed", c_uint),
        ("forgets_best", c_int),
    )
