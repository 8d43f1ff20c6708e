"""Timetables under the day's rules, from the kernel that prices them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.encoding.itinerary import Itinerary, row_of
from gpusolve.encoding.network import Network
from gpusolve.model.result import Rest
from gpusolve.model.vehicles import KMH_PER_MPS
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.pricing.days import ANY_LEG, Given
from gpusolve_kernels.records import columns, table
from gpusolve_kernels.schedule.breaks import SPARE_GATES
from gpusolve_kernels.schedule.speeds import Gate


class Timed(NamedTuple):
    departure: float  # On the kernels' clock.
    speeds_kmh: Sequence[float]  # NaN where a leg has none.
    breaks: tuple[Rest, ...] = ()
    charges_kwh: Sequence[float | None] = ()


def timed(network: Network, itinerary: Itinerary) -> Timed:
    """One route is too little work to wait for a compilation."""
    metric = network.instance.units == "metric"
    legs = len(itinerary.stops) + 1
    given = np.full(legs, math.nan)
    if metric:
        given[: len(itinerary.speeds_kmh)] = np.array(itinerary.speeds_kmh, float)
    stated = table(Given, legs)
    columns(stated)["pace"] = KMH_PER_MPS / given
    columns(stated)["kwh"] = math.nan
    columns(stated)["kwh"][: len(itinerary.charges_kwh)] = np.array(itinerary.charges_kwh, float)
    names = [rule.name for rule in network.terms[itinerary.vehicle].vehicle.breaks]
    break_legs = np.array(
        [itinerary.breaks[name].after if name in itinerary.breaks else ANY_LEG for name in names], np.int32
    )
    departure = math.nan if itinerary.departure is None else itinerary.departure - network.origin
    records = table(Gate, legs + 1 + SPARE_GATES)
    kernel = launchers.time_route.without_waiting(network.problem.features)
    with np.errstate(divide="ignore", invalid="ignore"):
        kernel(network.problem, row_of([itinerary]), departure, stated, break_legs, records)
        gates = columns(records)[1 : legs + 1]
        found = KMH_PER_MPS * gates["length"] / np.maximum(gates["length"] * gates["pace"], gates["least"])
    speeds = np.where(np.isnan(given) & np.isfinite(found) & (found > 0) & metric, found, given)
    chosen = np.searchsorted(gates["taken"], np.arange(len(names)), side="right").tolist()
    rests = [itinerary.breaks.get(name, Rest(name=name, after=after)) for name, after in zip(names, chosen)]
    rests.sort(key=lambda rest: rest.after)
    planned_kwh = gates["charge"] * network.problem.vehicles[itinerary.vehicle].kwh_per_unit
    kwh = np.where(gates["is_charge_given"], columns(stated)["kwh"], planned_kwh)
    charges = [amount if rate else None for amount, rate in zip(kwh.tolist(), gates["rate"])]
    return Timed(float(records[0].time), speeds.tolist(), tuple(rests), charges)
