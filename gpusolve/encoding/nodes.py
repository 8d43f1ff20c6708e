"""Places as kernel records."""

import math
from collections.abc import Sequence

import numpy as np

from gpusolve.model.fields import Window, end_of
from gpusolve.model.places import Customer, Place, Station
from gpusolve_kernels.basis.problem import SLACK, Node
from gpusolve_kernels.records import Floats, Records, Table, columns, table

STEP = 1e30  # The slope of a soft window's side of no width.
NEVER_OPEN = -1.0  # As a `due`. Without batteries, the kernels know only one kind of station.


def coordinates_of(places: Sequence[Place]) -> Floats | None:
    """The coordinates as [node, 2], as they were given. Node 0 is no place, and lies at the first depot."""
    located = [places[1], *places[1:]]
    if places[1].lon is not None:
        return np.array([(place.lon, place.lat) for place in located], float)
    if places[1].x is not None:
        return np.array([(place.x, place.y) for place in located], float)
    return None


def _locate(nodes: Records, places: Sequence[Place]) -> None:
    points = coordinates_of(places)
    if points is None:
        return
    if places[1].lon is None:
        nodes["x"], nodes["y"] = points.T
        return
    lon, lat = np.radians(points.T)
    nodes["x"] = np.cos(lat) * np.cos(lon)
    nodes["y"] = np.cos(lat) * np.sin(lon)
    nodes["z"] = np.sin(lat)


def _set_soft_window(node: Node, window: Sequence[float]) -> None:
    earliest, ideal_from, ideal_to, latest = window
    node.ideal_from = ideal_from if earliest < ideal_from else ideal_from - SLACK
    node.early_rate = 1 / (ideal_from - earliest) if earliest < ideal_from else STEP
    node.ideal_to = ideal_to if ideal_to < latest else ideal_to + SLACK
    node.late_rate = 1 / (latest - ideal_to) if ideal_to < latest else STEP


def _hull(customer: Customer) -> Window | None:
    return (customer.all_windows[0][0], customer.all_windows[-1][1]) if customer.windows else customer.window


def encode_nodes(places: Sequence[Place], origin: float, *, counts_fees: bool, has_batteries: bool) -> Table[Node]:
    """A record for each place.

    `places` has the depots, then the stations and then the customers. `origin` is the time at the kernels' zero.
    """
    records = table(Node, len(places))
    nodes = columns(records)
    nodes["due"] = np.inf
    nodes["key"] = np.random.default_rng(0).integers(1 << 61, 1 << 62, len(places))
    _locate(nodes, places)

    stations = [place for place in places if isinstance(place, Station)]
    customers = [place for place in places if isinstance(place, Customer)]
    first_customer = len(places) - len(customers)
    fills = nodes[first_customer - len(stations) : first_customer]
    fills["service"] = [station.refuel_time for station in stations]
    fills["fee"] = [station.price * counts_fees for station in stations]
    fills["ready"] = [max(station.window[0] - origin, 0.0) if station.window else 0.0 for station in stations]
    fills["due"] = [end_of(station.window) - origin - station.refuel_time for station in stations]
    if not has_batteries:
        fills["due"][[station.is_charger for station in stations]] = NEVER_OPEN

    served = nodes[first_customer:]
    windows = [_hull(customer) or (origin, None) for customer in customers]
    served["demand"] = [customer.demand if customer.picked_up_at is None else 0.0 for customer in customers]
    served["variance"] = [each.demand if each.distribution == "poisson" else each.deviation**2 for each in customers]
    served["service"] = [customer.service for customer in customers]
    served["ready"] = [max(start - origin, 0.0) for start, _ in windows]
    served["due"] = [math.inf if end is None else end - origin for _, end in windows]
    for node, customer in enumerate(customers, first_customer):
        if customer.soft_window:
            _set_soft_window(records[node], [time - origin for time in customer.soft_window])
    return records
