"""What makes a depot's, a customer's or a station's own fields valid."""

from typing import Any

from gpusolve.model import limits
from gpusolve.model.checks import (
    Problems,
    check_amounts,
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

PLAIN_NUMBERS = frozenset([int, float])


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
    if customer.windows and customer.window:
        yield "windows", "give either this or window, not both"
    if not isinstance(customer.picked_up_at, str | None):
        yield "picked_up_at", f"must be an id, as text, not {customer.picked_up_at!r}"


def _is_text_by_text(details: object) -> bool:
    return isinstance(details, dict) and all(isinstance(text, str) for pair in details.items() for text in pair)


def problems_of_place(place: Place, axes: tuple[str, ...], metric: bool) -> Problems:
    if not isinstance(place.id, str) or not place.id:
        yield "id", f"must be text that is not empty, not {place.id!r}"
    if place.details is not None and not _is_text_by_text(place.details):
        yield "details", f"must be a dict of text, not {place.details!r:.60}"
    yield from _position(place, axes)
    if isinstance(place, Depot | Customer | Station):
        yield from check_times("window", place.window, 2, metric)
    if isinstance(place, Customer):
        yield from _demand(place)
        yield from check_times("soft_window", place.soft_window, 4, metric)
        if has_rule_fields(place):
            yield from _order(place, metric)
    if isinstance(place, Station):
        yield from check_amounts(place, ("refuel_time", "price"))
        yield from check_amounts(place, ("charging_kw",), positive=True)


def is_plainly_valid(place: Place, axes: tuple[str, ...]) -> bool:
    """A quick test for the usual customer, of which there may be a million. If it fails, the full one decides."""
    if type(place) is not Customer or not axes:
        return False
    if axes[0] == "lon":
        first, second, *others = place.lon, place.lat, place.x, place.y
    else:
        first, second, *others = place.x, place.y, place.lon, place.lat
    window: Any = (0.0, 0.0) if place.window is None else place.window
    if type(window) is not tuple or len(window) != 2:
        return False
    numbers: Any = (first, second, place.demand, place.volume, place.service, *window)
    if not PLAIN_NUMBERS.issuperset(map(type, numbers)) or not sum(map(abs, numbers)) <= limits.LARGEST_NUMBER:
        return False
    return (
        type(place.id) is str
        and place.id != ""
        and (axes[0] == "x" or (abs(numbers[0]) <= 180 and abs(numbers[1]) <= 90))
        and min(numbers[2:]) >= 0
        and window[0] <= window[1]
        and type(place.deviation) is float
        and place.deviation == 0
        and others[0] is others[1] is None
        and place.details is None
        and place.soft_window is None
        and place.distribution is None
        and not has_rule_fields(place)
    )
