"""Places as kernel records."""

from collections.abc import Sequence

import numpy as np

from gpusolve.model.bulk import Columns
from gpusolve.model.fields import end_of
from gpusolve.model.places import Customer, Place, Station
from gpusolve_kernels.basis.problem import SLACK, Node
from gpusolve_kernels.records import Floats, Records, Table, columns, table

STEP = 1e30  # The slope of a soft window's side of no width.
NEVER_OPEN = -1.0  # As a `due`. Without batteries, the kernels know only one kind of station.


def coordinates_of(others: Sequence[Place], customers: Columns[Customer]) -> Floats | None:
    """The coordinates as [node, 2], as they were given. Node 0 is no place, and lies at the first depot."""
    located = Columns([others[1], *others[1:]])
    for axes in (("lon", "lat"), ("x", "y")):
        if getattr(others[1], axes[0]) is not None:
            return np.column_stack([np.concatenate([located.floats(axis), customers.floats(axis)]) for axis in axes])
    return None


def _locate(nodes: Records, places: Sequence[Place], customers: Columns[Customer]) -> None:
    points = coordinates_of(places, customers)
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


def _set_customers(served: Records, customers: Columns[Customer], origin: float) -> None:
    windows = customers.windows("window").copy()
    for index in np.flatnonzero(customers.sets("windows")).tolist():  # A node has their hull.
        own = customers[index].all_windows
        windows[index] = own[0][0], end_of(own[-1])
    demands = customers.floats("demand")
    served["demand"] = np.where(customers.sets("picked_up_at"), 0.0, demands)
    if "distribution" in customers.used:
        is_poisson = np.array(customers.values("distribution")) == "poisson"
        served["variance"] = np.where(is_poisson, demands, customers.floats("deviation") ** 2)
    served["service"] = customers.floats("service")
    served["ready"] = np.maximum(windows[:, 0] - origin, 0.0)
    served["due"] = windows[:, 1] - origin


def encode_nodes(
    others: Sequence[Place], customers: Columns[Customer], origin: float, *, counts_fees: bool, has_batteries: bool
) -> Table[Node]:
    """A record for each place.

    `others` has node 0, the depots and then the stations. `origin` is the time at the kernels' zero.
    """
    first_customer = len(others)
    records = table(Node, first_customer + len(customers))
    nodes = columns(records)
    nodes["due"] = np.inf
    nodes["key"] = np.random.default_rng(0).integers(1 << 61, 1 << 62, len(nodes))
    _locate(nodes, others, customers)

    stations = [place for place in others if isinstance(place, Station)]
    fills = nodes[first_customer - len(stations) : first_customer]
    fills["service"] = [station.refuel_time for station in stations]
    fills["fee"] = [station.price * counts_fees for station in stations]
    fills["ready"] = [max(station.window[0] - origin, 0.0) if station.window else 0.0 for station in stations]
    fills["due"] = [end_of(station.window) - origin - station.refuel_time for station in stations]
    if not has_batteries:
        fills["due"][[station.is_charger for station in stations]] = NEVER_OPEN

    _set_customers(nodes[first_customer:], customers, origin)
    for index in np.flatnonzero(customers.sets("soft_window")).tolist():
        if window := customers[index].soft_window:
            _set_soft_window(records[first_customer + index], [time - origin for time in window])
    return records
