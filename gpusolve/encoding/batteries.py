"""Batteries and chargers as the kernels see them. Without metric units, a battery is a range."""

import math
from collections.abc import Sequence

import numpy as np

from gpusolve.model.fields import Unchecked
from gpusolve.model.places import Place, Station
from gpusolve.model.terms import HOUR, Terms
from gpusolve.verify.index import InstanceIndex
from gpusolve_kernels.problem import Problem

Steps = list[tuple[float, float]]


def _curve(terms: Terms, charger: Station, hour: float) -> Steps:
    """The top and the rate of each step, in the kernels' units of energy."""
    assert terms.battery is not None
    unit = terms.vehicle.kwh_per_distance
    return [((top - terms.battery.reserve_kwh) / unit, hour * unit / kw) for top, kw in terms.charging_steps(charger)]


def _curve_fields(problem: Problem, index: InstanceIndex, chargers: dict[int, Station], nodes: int) -> Unchecked:
    """A curve for each kind of electric vehicle at each kind of charger, if any has one."""
    electric = {number: terms for number, terms in enumerate(index.terms.values()) if terms.battery is not None}
    tapers = any(terms.vehicle.charging_curve for terms in electric.values())
    if not any(tapers or each.charging_curve for each in chargers.values()):
        return {}
    kinds = {(each.charging_kw, each.charging_curve): each for each in chargers.values()}
    number_of = {kind: number for number, kind in enumerate(kinds)}
    curve_kinds = np.zeros(nodes, np.int32)
    curve_kinds[list(chargers)] = [number_of[each.charging_kw, each.charging_curve] for each in chargers.values()]
    curves: list[Steps] = []
    for number, terms in electric.items():
        problem.vehicles[number].first_curve = len(curves)
        curves += [_curve(terms, charger, HOUR[index.instance.units]) for charger in kinds.values()]
    steps = max(map(len, curves))
    padded = [curve + [(math.inf, curve[-1][1])] * (steps - len(curve)) for curve in curves]
    return {"has_curves": True, "curve_kinds": curve_kinds, "curves": np.array(padded)}


def _surcharge_fields(index: InstanceIndex, chargers: dict[int, Station], nodes: int) -> Unchecked:
    """What each charger asks for a kWh beyond the usual price, if the objective counts that."""
    surcharges = np.zeros(nodes)
    surcharges[list(chargers)] = list(map(index.surcharge_at, chargers.values()))
    if not surcharges.any() or index.instance.objective not in ("cost", "fuel"):
        return {}
    return {
        "has_surcharges": True,
        "surcharges": surcharges,
        "least_surcharge": float(surcharges[list(chargers)].min()),
    }


def battery_fields(problem: Problem, index: InstanceIndex, places: Sequence[Place]) -> Unchecked:
    """A problem's fields for batteries. This also fills in the electric vehicles' records."""
    hour = HOUR[index.instance.units]
    chargers = {node: each for node, each in enumerate(places) if isinstance(each, Station) and each.is_charger}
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
        best_kw = max(map(terms.charging_kw, chargers.values()), default=0.0)
        record.quickest_charging = hour * unit / best_kw if best_kw else 0.0
    charging_times = np.zeros(len(places))
    charging_times[list(chargers)] = [hour / (each.charging_kw or math.inf) for each in chargers.values()]
    fields = _curve_fields(problem, index, chargers, len(places)) | _surcharge_fields(index, chargers, len(places))
    return fields | {"has_batteries": True, "charging_times": charging_times}
