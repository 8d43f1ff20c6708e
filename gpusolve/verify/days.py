"""One route on many days of uncertain demand at once, stop by stop (Niu et al., 2021)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.demand import EMPTY
from gpusolve.model.places import Customer, Place, Station
from gpusolve.verify.drives import Drive, Visit
from gpusolve.verify.index import Leg, litres_on

PerDay = NDArray[np.float64]

ON_A_STEP = 5e-7  # An arrival this near a side of no width is still ideal.


@dataclass
class Days:
    load: PerDay
    distance: PerDay
    litres: PerDay
    elapsed: PerDay
    dissatisfaction: PerDay
    ran_short: NDArray[np.bool_]


def _side(miss: PerDay, tolerated: float) -> PerDay:
    """How much it displeases to miss the ideal window by so much."""
    if tolerated == 0:
        return (miss > ON_A_STEP).astype(float)
    return np.clip(miss / tolerated, 0.0, 1.0)


def _dissatisfaction(window: tuple[float, float, float, float], departure: float, elapsed: PerDay) -> PerDay | float:
    """An arrival's dissatisfaction, by equation 10. Most arrivals are ideal on every day, or miss on one side only."""
    earliest, ideal_from, ideal_to, latest = (time - departure for time in window)
    early = _side(ideal_from - elapsed, ideal_from - earliest) if elapsed.min() < ideal_from else 0.0
    late = _side(elapsed - ideal_to, latest - ideal_to) if elapsed.max() > ideal_to else 0.0
    return early + late


def _drive_leg(days: Days, drive: Drive, leg: Leg) -> None:
    days.distance += leg.length
    days.elapsed += leg.seconds
    if drive.terms.fuel is not None:
        days.litres += litres_on(drive.terms, leg, 0.0) + drive.terms.fuel.rolling * leg.length * days.load


def _by_way_of_the_depot(drive: Drive, origin: Place, target: Place) -> NDArray[np.float64]:
    """Distance, time and litres, going there empty and leaving it full."""
    terms = drive.terms
    home = drive.index.leg(origin, terms.depot, terms)
    out = drive.index.leg(terms.depot, target, terms)
    litres = litres_on(terms, home, 0.0) + litres_on(terms, out, terms.capacity)
    return np.array([home.length + out.length, home.seconds + out.seconds, litres])


def _add(days: Days, which: NDArray[np.intp], trip: NDArray[np.float64], times: PerDay | float) -> None:
    days.distance[which] += times * trip[0]
    days.elapsed[which] += times * trip[1]
    days.litres[which] += times * trip[2]


def _reload_if_empty(days: Days, drive: Drive, visit: Visit) -> None:
    """Add the return to the depot.

    On the days when the vehicle was empty, the leg just driven went by way of the depot instead.
    """
    empty = np.flatnonzero(days.load <= EMPTY)
    if len(empty):
        direct = (visit.planned.length, visit.planned.seconds, litres_on(drive.terms, visit.planned, 0.0))
        _add(days, empty, _by_way_of_the_depot(drive, visit.origin, visit.place) - direct, 1.0)
        days.load[empty] = drive.terms.capacity


def _serve(days: Days, drive: Drive, customer: Customer, demand: PerDay) -> None:
    days.load -= demand
    short = np.flatnonzero(days.load < -EMPTY)
    if len(short):
        refills = np.ceil((-days.load[short] - EMPTY) / drive.terms.capacity)
        _add(days, short, _by_way_of_the_depot(drive, customer, customer), refills)
        days.load[short] += refills * drive.terms.capacity
        days.ran_short[short] = True
    days.elapsed += customer.service


def drive_days(drive: Drive, demands: Mapping[str, PerDay], count: int) -> Days:
    """Drive a route on many days. `demands` has each customer's demand on each of `count` days."""
    capacity = drive.terms.capacity
    days = Days(np.full(count, float(capacity)), *np.zeros((4, count)), ran_short=np.zeros(count, bool))  # type: ignore[misc]
    reloads = drive.index.instance.recourse == "restock" and math.isfinite(capacity)
    for visit in drive.visits:
        place = visit.place
        _drive_leg(days, drive, visit.planned)
        if isinstance(place, Station):
            days.elapsed += place.refuel_time
        elif isinstance(place, Customer):
            if reloads:
                _reload_if_empty(days, drive, visit)
            if place.soft_window:
                days.dissatisfaction += _dissatisfaction(place.soft_window, drive.departure, days.elapsed)
            _serve(days, drive, place, demands[place.id])
    return days
