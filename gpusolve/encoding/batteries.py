"""Batteries and chargers as the kernels see them. Without metric units, a battery is a range."""

from collections.abc import Sequence

import numpy as np

from gpusolve.model.fields import Unchecked
from gpusolve.model.places import Place, Station
from gpusolve.model.terms import HOUR
from gpusolve.verify.index import InstanceIndex
from gpusolve_kernels.problem import Problem


def battery_fields(problem: Problem, index: InstanceIndex, places: Sequence[Place]) -> Unchecked:
    """A problem's fields for batteries. This also fills in the electric vehicles' records."""
    hour = HOUR[index.instance.units]
    for number, terms in enumerate(index.terms.values()):
        if terms.battery is None:
            continue
        record = problem.vehicles[number]
        unit = terms.vehicle.kwh_per_distance
        record.is_electric = True
        record.full_charges = terms.vehicle.full_charges
        record.kwh_per_unit = unit
        record.energy_capacity = (terms.battery.kwh - terms.battery.reserve_kwh) / unit
        record.used_at_start = (terms.battery.kwh - terms.battery.start_kwh) / unit
        record.charging_time = hour / terms.vehicle.rating("charging_kw")
        best_kw = max(map(terms.charging_kw, index.instance.stations), default=0.0)
        record.quickest_charging = hour * unit / best_kw if best_kw else 0.0
    powers = [place.charging_kw if isinstance(place, Station) else None for place in places]
    return {"has_batteries": True, "charging_times": np.array([hour / kw if kw else 0.0 for kw in powers])}
