"""What makes a depot's, a customer's or a station's own fields valid."""

from itertools import chain
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from gpusolve.model import limits
from gpusolve.model.bulk import Columns
from gpusolve.model.checks import (
    Problems,
    check_amounts,
    check_curve,
    check_flags,
    check_labels,
    check_names,
    check_table,
    check_times,
    check_whole,
    check_windows,
    is_number,
    not_a_number,
)
from gpusolve.model.places import Customer, Depot, Place, Station
from gpusolve.model.rules import has_rule_fields

ELEVATIONS = (-500, 6000)  # In metres: no road lies beyond these.
PLAIN_NUMBERS = frozenset([int, float])
FREE_FIELDS = ("id", "window", "name", "details", "location", "excluded")  # A usual customer may have these too.


def _position(place: Place, axes: tuple[str, ...]) -> Problems:
    for axis in ("lon", "lat", "x", "y"):
        value = getattr(place, axis)
        if value is None and axis in axes:
            yield axis, "is missing"
        elif value is not None and axis not in axes:
            yield axis, f"is given, but the first depot has {' and '.join(axes) or 'no coordinates'}"
        elif value is not None and not is_number(value):
            yield axis, not_a_number(value)
    if place.lon is not None and place.lat is not None and is_number(place.lon) and is_number(place.lat):
        if abs(place.lat) > 90:
            swapped = f"; longitude {place.lon:g} and latitude {place.lat:g} may be swapped" * (abs(place.lon) <= 90)
            yield "lat", f"must be between -90 and 90, not {place.lat:g}{swapped}"
        if abs(place.lon) > 180:
            yield "lon", f"must be between -180 and 180, not {place.lon:g}"


def _elevation(place: Place, has_hills: bool, metric: bool) -> Problems:
    low, high = ELEVATIONS
    if place.elevation is None and has_hills:
        yield "elevation", "is missing, and other places have one; give it for all places, or for none"
    elif place.elevation is not None and not metric:
        yield "elevation", "needs metric units"
    elif place.elevation is not None and not (is_number(place.elevation) and low <= place.elevation <= high):
        yield "elevation", f"must be from {low} to {high:,} metres, not {place.elevation!r}"


def _charger(station: Station, metric: bool) -> Problems:
    yield from check_amounts(station, ("charging_kw",), positive=True)
    yield from check_amounts(station, ("price_per_kwh",))
    yield from check_curve(station.charging_curve)
    if not station.is_charger and station.charging_curve:
        yield "charging_curve", "is for a charger; give charging_kw too"
    if station.price_per_kwh is not None and not (station.is_charger and metric):
        yield "price_per_kwh", "is for a charger, in metric units"


def _demand(customer: Customer) -> Problems:
    yield from check_amounts(customer, ("demand", "volume", "service", "deviation"))
    if customer.distribution not in (None, "normal", "poisson"):
        yield "distribution", f"{customer.distribution!r} is unknown; the choices are normal, poisson"
    elif customer.deviation and customer.distribution != "normal":
        yield "deviation", "needs the distribution 'normal'"


def _order(customer: Customer, metric: bool) -> Problems:
    yield from check_amounts(customer, ("pickup", "pickup_volume", "prize", "release", "setup"))
    yield from check_amounts(customer, ("max_ride",), positive=True)
    yield from check_table(customer, "amounts", "pickup_amounts", "service_by_kind", "setup_by_kind")
    yield from check_whole(customer, "priority", limits.PRIORITY)
    yield from check_names(customer, "skills", "after")
    yield from check_labels(customer, "vehicle", "goods", "together", "one_of")
    yield from check_flags(customer, "splittable")
    yield from check_windows(customer.windows, metric)
    if customer.slot is not None:
        yield from check_times("slot", customer.slot, 2, metric)
    if customer.windows and customer.window:
        yield "windows", "give either this or window, not both"
    if not isinstance(customer.picked_up_at, str | None):
        yield "picked_up_at", f"must be an id, as text, not {customer.picked_up_at!r}"


def _is_text_by_text(details: object) -> bool:
    return isinstance(details, dict) and all(isinstance(text, str) for pair in details.items() for text in pair)


def problems_of_place(place: Place, axes: tuple[str, ...], metric: bool, has_hills: bool) -> Problems:
    if not isinstance(place.id, str) or not place.id:
        yield "id", f"must be text that is not empty, not {place.id!r}"
    if place.details is not None and not _is_text_by_text(place.details):
        yield "details", f"must be a dict of text, not {place.details!r:.60}"
    yield from _position(place, axes)
    yield from _elevation(place, has_hills, metric)
    if isinstance(place, Depot | Customer | Station):
        yield from check_times("window", place.window, 2, metric)
    if isinstance(place, Customer):
        yield from _demand(place)
        yield from check_times("soft_window", place.soft_window, 4, metric)
        if has_rule_fields(place):
            yield from _order(place, metric)
    if isinstance(place, Station):
        yield from check_amounts(place, ("refuel_time", "price"))
        yield from _charger(place, metric)


def are_plainly_valid(customers: Columns[Customer], axes: tuple[str, ...]) -> NDArray[np.bool_]:
    """A quick test for the usual customers, of whom there may be a million. Where it fails, the full one decides."""
    names = (*axes, "demand", "volume", "service")
    windows = [window for window in customers.values("window") if window is not None]
    details = [each for each in customers.values("details") if each is not None] if "details" in customers.used else []
    is_typed = (
        len(axes) == 2
        and {Customer}.issuperset(map(type, customers))
        and {str}.issuperset(map(type, customers.values("id")))
        and {dict}.issuperset(map(type, details))
        and {str}.issuperset(map(type, chain.from_iterable(chain(details, map(dict.values, details)))))
        and {tuple}.issuperset(map(type, windows))
        and {2}.issuperset(map(len, windows))
        and PLAIN_NUMBERS.issuperset(map(type, chain.from_iterable(windows)))
        and all(PLAIN_NUMBERS.issuperset(map(type, map(attrgetter(name), customers))) for name in (*names, "deviation"))
    )
    if not is_typed or "" in customers.values("id"):
        return np.zeros(len(customers), bool)
    try:
        first, second, *amounts = map(customers.floats, names)
        times = np.where(customers.sets("window")[:, None], customers.windows("window"), 0.0)
    except OverflowError:
        return np.zeros(len(customers), bool)
    numbers = np.column_stack([first, second, *amounts, times])
    is_valid = (np.abs(numbers) <= limits.LARGEST_NUMBER).all(axis=1) & (numbers[:, 2:] >= 0).all(axis=1)
    is_valid &= (times[:, 0] <= times[:, 1]) & ~customers.sets(*customers.used - {*names, *FREE_FIELDS})
    return np.logical_and(is_valid, axes[0] == "x" or (np.abs(first) <= 180) & (np.abs(second) <= 90))
