"""What the rules say of customers, as the kernels' arrays. Each function gives some of a problem's fields."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from gpusolve.encoding.loads import Loads, tabulated
from gpusolve.model.fields import Unchecked, Window, end_of, in_order
from gpusolve.model.loads import WEIGHT
from gpusolve.model.orders import collects
from gpusolve.model.places import Customer, Place
from gpusolve.verify.index import InstanceIndex
from gpusolve_kernels.basis.bonds import Goods
from gpusolve_kernels.basis.problem import Node, Order
from gpusolve_kernels.records import Floats, Longs, Records, Table, columns, table

PROMISE_WEIGHT = 100  # A promised order ranks as this many required ones, and a done one as this many promised.


def _customers(places: Sequence[Place]) -> list[Customer]:
    """The customers, which are the last nodes."""
    return [place for place in places if isinstance(place, Customer)]


def priorities_of(index: InstanceIndex, customers: Sequence[Customer]) -> tuple[Longs, int]:
    """What leaving each out counts before any cost, and what a required one does.

    That outweighs all priorities. A point of priority outweighs any number of stops, as in VROOM.
    """
    orders = index.orders
    priorities = [orders.priority(each) for each in customers]
    point = 1 + sum(priority is not None for priority in priorities)
    of_priority = np.array([0 if each is None else each * point + 1 for each in priorities], np.int64)
    required = int(of_priority.sum()) + 1
    ranked = [
        own
        if orders.is_optional(each)
        else required * PROMISE_WEIGHT ** ((each.id in orders.promised_to) + (each.id in orders.done))
        for each, own in zip(customers, of_priority.tolist())
    ]
    return np.array(ranked, np.int64), required


def _set_shipments(orders: Records, index: InstanceIndex, node_of: Mapping[str, int]) -> None:
    pickups = [node_of[name] for name in index.orders.dropoffs]
    dropoffs = [node_of[dropoff.id] for dropoff in index.orders.dropoffs.values()]
    orders["mate"][pickups], orders["mate"][dropoffs] = dropoffs, pickups
    orders["is_pickup"][pickups] = orders["is_dropoff"][dropoffs] = True
    orders["release"][pickups] = np.maximum(orders["release"][pickups], orders["release"][dropoffs])
    orders["prize"][pickups] += orders["prize"][dropoffs]
    orders["priority"][pickups] += orders["priority"][dropoffs]
    orders["prize"][dropoffs] = orders["priority"][dropoffs] = 0


def _set_alternatives(orders: Records, index: InstanceIndex, node_of: Mapping[str, int], node_count: int) -> None:
    """Link the alternatives that the search sees in rings. The first stands for the order, and has its worth."""
    for options in index.orders.choices.values():
        nodes = [node_of[each.id] for each in options]
        if seen := [node for node in nodes if node < node_count]:
            for name in ("prize", "priority"):
                orders[name][nodes], orders[name][seen[0]] = 0, orders[name][nodes].max()
            orders["leader"][seen] = seen[0]
            orders["next_option"][seen] = np.roll(seen, -1)


def _set_promises(orders: Records, index: InstanceIndex, node_of: Mapping[str, int]) -> None:
    for vehicle in index.instance.vehicles:
        turn = 0
        follows_reload = False
        for name in (*vehicle.done, *vehicle.promised):
            is_customer = isinstance(index.places[name], Customer)
            if is_customer:
                turn += 1
                order = orders[node_of[name]]
                order["turn"], order["is_done"], order["follows_reload"] = turn, name in vehicle.done, follows_reload
            follows_reload = not is_customer
        for name, following in pairwise(vehicle.done):
            if following in index.terms[vehicle.name].reload_depots:
                orders["reloaded_at"][node_of[name]] = node_of[following]


def order_fields(
    index: InstanceIndex, places: Sequence[Place], node_of: Mapping[str, int], origin: float, node_count: int
) -> Unchecked:
    records = table(Order, len(places))
    orders = columns(records)
    customers = _customers(places)
    spots: dict[object, int] = {}
    orders["location"][1:] = [spots.setdefault(place.spot, len(spots) + 1) for place in places[1:]]
    orders["release"] = -math.inf
    served = orders[len(places) - len(customers) :]
    releases = map(index.orders.release, customers)
    served["release"] = [-math.inf if time is None else time - origin for time in releases]
    served["gain"] = [index.orders.gain(customer, WEIGHT) for customer in customers]
    served["prize"] = [customer.prize or 0.0 for customer in customers]
    served["priority"], _ = priorities_of(index, customers)
    served["is_optional"] = [index.orders.is_optional(customer) for customer in customers]
    served["is_aboard"] = [customer.id in index.orders.aboard for customer in customers]
    served["is_collected"] = list(map(collects, customers))
    served["is_backhaul"] = [customer.backhaul for customer in customers]
    _set_shipments(orders, index, node_of)
    orders["leader"] = range(len(places))
    _set_alternatives(orders, index, node_of, node_count)
    _set_promises(orders, index, node_of)
    return {"orders": records}


def cargo_fields(index: InstanceIndex, places: Sequence[Place], loads: Loads) -> Unchecked:
    collected = tabulated(places, loads.dimensions, lambda customer, dimension: dimension.collected(customer))
    return {
        "has_cargo": True,
        "dimensions": 2 * len(loads.dimensions),
        "amounts": np.hstack([loads.amounts, collected]),
        "limits": np.hstack([loads.limits, loads.limits]),
        "gains": tabulated(places, loads.dimensions, index.orders.gain),
    }


def window_table(owners: Sequence[Sequence[Window]], origin: float) -> Floats:
    """Windows as [owner, window, ready or due], padded with each one's last window."""
    ordered = [in_order(windows) or [(origin, None)] for windows in owners]
    count = max(map(len, ordered))
    padded = [[*windows, *windows[-1:] * (count - len(windows))] for windows in ordered]
    return (
        np.array([[(max(window[0], origin), end_of(window)) for window in windows] for windows in padded], float)
        - origin
    )


def window_fields(places: Sequence[Place], origin: float) -> Unchecked:
    owners = [place.all_windows if isinstance(place, Customer) else [] for place in places]
    return {"has_several_windows": True, "windows": window_table(owners, origin)}


def ride_fields(places: Sequence[Place]) -> Unchecked:
    limits = [place.max_ride if isinstance(place, Customer) else None for place in places]
    return {"has_rides": True, "max_rides": np.array([math.inf if limit is None else limit for limit in limits], float)}


def goods_fields(index: InstanceIndex, places: Sequence[Place]) -> Unchecked:
    pairs = index.instance.incompatible
    bits = {kind: 1 << number for number, kind in enumerate(dict.fromkeys(kind for pair in pairs for kind in pair))}
    foes = dict.fromkeys(bits, 0)
    for one, other in pairs:
        foes[one] |= bits[other]
        foes[other] |= bits[one]
    records = table(Goods, len(places))
    for node, place in enumerate(places):
        if isinstance(place, Customer) and (kind := index.orders.goods(place)) in bits:
            columns(records)[node] = (bits[kind], foes[kind], index.orders.is_from_depot(place), collects(place))
    return {"has_goods": True, "goods": records}


def balance_fields(index: InstanceIndex, places: Sequence[Place]) -> Unchecked:
    balance = index.instance.balance
    customers = _customers(places)
    workloads = np.zeros(len(places))
    workloads[len(places) - len(customers) :] = [
        each.demand + each.pickup if balance == "load" else 1 for each in customers
    ]
    flags = {
        "balances_duration": balance == "duration",
        "counts_visits": balance == "stops",
        "limits_distance": balance is None,
    }
    return {"has_balance": True, "workloads": workloads, **flags}


def setup_fields(places: Sequence[Place], kinds: Sequence[str]) -> Unchecked:
    customers = _customers(places)
    services, setups = np.zeros((2, len(places), len(kinds)))
    services[len(places) - len(customers) :] = [[each.service_for(kind) for kind in kinds] for each in customers]
    setups[len(places) - len(customers) :] = [[each.setup_for(kind) for kind in kinds] for each in customers]
    return {"has_setups": True, "services": services, "setups": setups}


def split_fields(
    orders: Table[Order], nodes: Table[Node], places: Sequence[Place], node_of: Mapping[str, int]
) -> Unchecked:
    """Mark the parts of each order. A part may join a visit, and so its least service is none."""
    firsts = np.array([0, *(node_of[each.id] for each in places[1:])])
    wholes = np.where(np.bincount(firsts)[firsts] > 1, firsts, 0)
    columns(orders)["whole"] = wholes
    columns(nodes)["service"][wholes > 0] = 0.0
    return {"has_splits": True}


def skill_fields(index: InstanceIndex, places: Sequence[Place]) -> Unchecked:
    vehicles = index.instance.vehicles
    promised_to = index.orders.promised_to
    allowed = np.ones((len(places), len(vehicles)), np.uint8)
    for node, place in enumerate(places):
        if isinstance(place, Customer):
            stops = index.orders.stops(place)
            skills = {skill for stop in stops for skill in stop.skills}
            owners = {promised_to[stop.id].name for stop in stops if stop.id in promised_to}
            if skills or owners:
                allowed[node] = [skills.issubset(each.skills) and owners <= {each.name} for each in vehicles]
            if not owners and any(each.id in promised_to for each in index.orders.alternatives(place)):
                allowed[node] = False
            for lock in (stop.vehicle for stop in stops if stop.vehicle is not None):
                allowed[node] &= [each.answers_to(lock) for each in vehicles]
    return {"has_skills": True, "allowed": allowed}
