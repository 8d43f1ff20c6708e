"""Splittable orders, cut into parts beforehand (Chen et al., 2017). The search sees each part as a customer.

An order is cut into loads that fill a vehicle, and the last two of those into parts that double in size. Some of
these parts add up to any amount, to within the smallest, so a vehicle can be filled that closely.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from gpusolve.model import limits
from gpusolve.model.checks import is_number
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.places import Customer
from gpusolve.model.result import Plan
from gpusolve.model.rules import SPLITS
from gpusolve.model.splitting import part_of, size_of
from gpusolve.verify.drives import exceeds
from gpusolve.verify.index import InstanceIndex

FINEST_GRAIN = 0.01  # The smallest part, as a share of a full load.
AMPLE_PARTS = 2000  # The grain is made coarser while the parts outnumber the orders by more.
SMALL_ORDER = 0.4  # Of a full load. Such an order is not worth a second service,
TIGHT_FLEET = 0.9  # unless the orders take this share of all the fleet's room.
MOST_LOADS = 10_000  # In one order.
DIGITS = 12  # Of a sum of parts.

Visits = Mapping[str, Sequence[float]]  # The amount of each visit, by the order's id.


def has_work(customer: Customer) -> bool:
    """Whether a visit takes any time."""
    return bool(customer.service or customer.setup or customer.service_by_kind or customer.setup_by_kind)


def is_cut(customer: Customer) -> bool:
    return customer.splittable and size_of(customer) > 0


def _cut_orders(index: InstanceIndex) -> list[Customer]:
    return list(filter(is_cut, index.instance.customers)) if SPLITS in index.rules else []


def added(amounts: Sequence[float]) -> float:
    """The amount of a visit that is made of these parts."""
    return float(f"{math.fsum(amounts):.{DIGITS}g}")


def with_amounts(index: InstanceIndex, plan: Plan) -> Plan:
    """A plan in which every visit to a splittable order has its amount. One that gives none takes the rest."""
    orders = {each.id: each for each in _cut_orders(index)}
    if not orders:
        return plan
    given: dict[str, list[float | None]] = {}
    for stop in (stop for route in plan.routes for stop in route.stops if stop.id in orders):
        given.setdefault(stop.id, []).append(stop.amount)
    rests = {}
    for name in (name for name, amounts in given.items() if None in amounts):
        rests[name] = size_of(orders[name]) - sum(each for each in given[name] if each and is_number(each))
        if given[name].count(None) > 1 or not exceeds(rests[name], 0.0):
            raise InputError([Fault(f"has {len(given[name])} visits; give each its amount", f"stop {name}")])
    routes = (
        replace(
            route,
            stops=tuple(
                replace(each, amount=rests.get(each.id)) if each.amount is None else each for each in route.stops
            ),
        )
        for route in plan.routes
    )
    return replace(plan, routes=tuple(routes))


def visits_of(index: InstanceIndex, plan: Plan) -> Visits:
    visits: dict[str, list[float]] = {}
    for stop in (stop for route in with_amounts(index, plan).routes for stop in route.stops):
        if stop.amount is not None and is_number(stop.amount) and stop.amount > 0:
            visits.setdefault(stop.id, []).append(stop.amount)
    return visits


def _full_load(index: InstanceIndex, customer: Customer) -> float:
    """How much of an order fills the smallest vehicle that can take any of it. Infinite if none is ever full."""
    loads = []
    for vehicle in index.instance.vehicles:
        needs = ((each, max(each.amount(customer), each.collected(customer))) for each in index.dimensions)
        rooms = (each.limit(vehicle, index.words.metric) * size_of(customer) / need for each, need in needs if need)
        may_serve = set(customer.skills) <= set(vehicle.skills) and vehicle.answers_to(customer.vehicle or vehicle.name)
        if may_serve and vehicle.count != 0 and (room := min(rooms)) > 0:
            loads.append(room)
    return min(loads, default=math.inf)


def _doubling(amount: float, grain: float) -> Iterator[float]:
    """Parts of an amount: a grain, two, four and so on while that leaves a grain, and then the rest."""
    part = grain
    while amount >= part + grain:
        yield part
        amount -= part
        part *= 2
    yield amount


def _cut(amount: float, full_load: float, grain: float) -> list[float]:
    if math.isinf(full_load):
        return [amount]
    limits.at_most(math.ceil(amount / full_load), MOST_LOADS, "vehicle loads in one splittable order")
    loads = max(math.ceil(amount / full_load - 1e-9) - 1, 0)
    last_two = [*[full_load] * min(loads, 1), amount - loads * full_load]
    return [*[full_load] * max(loads - 1, 0), *(part for load in last_two for part in _doubling(load, grain))]


def _grain(wanted: float, divisor: int) -> float:
    """The smallest part. It is a multiple of any `divisor` of all the sizes, and otherwise a round number."""
    if math.isinf(wanted):
        return wanted
    step = divisor or 10.0 ** math.floor(math.log10(wanted))
    return step * max(round(wanted / step), 1)


def _fitted(amounts: Sequence[float], size: float) -> Iterator[float]:
    """Visits that add up to an order, which may have changed since: as many as fit, and then one for any rest."""
    for amount in (*amounts, size):
        yield min(amount, size)
        size -= amount
        if not exceeds(size, 0.0):
            return


def _is_fleet_tight(index: InstanceIndex) -> bool:
    instance = index.instance
    vehicles = [vehicle for vehicle in instance.vehicles if vehicle.count != 0]
    for dimension in index.dimensions:
        loads = (dimension.limit(each, index.words.metric) * (1 + each.reloads) for each in vehicles)
        room = sum(load * (each.count or math.inf) for each, load in zip(vehicles, loads) if load)
        needs = (sum(map(measure, instance.customers)) for measure in (dimension.amount, dimension.collected))
        if max(needs) > TIGHT_FLEET * room:
            return True
    return False


def _parts_for_search(index: InstanceIndex, orders: Sequence[Customer], visits: Visits) -> dict[str, list[list[float]]]:
    full_loads = {each.id: _full_load(index, each) for each in orders}
    if not _is_fleet_tight(index):
        small = (each for each in orders if has_work(each) and size_of(each) < SMALL_ORDER * full_loads[each.id])
        full_loads |= dict.fromkeys((each.id for each in small), math.inf)
    sizes = [*map(size_of, orders), *filter(math.isfinite, full_loads.values())]
    divisor = math.gcd(*map(int, sizes)) if all(size.is_integer() for size in sizes) else 0
    share = FINEST_GRAIN
    while True:
        parts = {}
        for order in orders:
            full_load = full_loads[order.id]
            grain = _grain(share * full_load, divisor)
            amounts = _fitted(visits.get(order.id, ()), size_of(order))
            parts[order.id] = [_cut(amount, full_load, grain) for amount in amounts]
        if share > 1 or sum(map(len, itertools.chain(*parts.values()))) <= len(orders) + AMPLE_PARTS:
            return parts
        share *= 2


class Parts:
    """The parts of each splittable order, visit by visit.

    With the `visits` of a plan, no part spans two of them, so that a search can start from that plan. Unless
    `is_for_search`, each visit is one part.
    """

    def __init__(self, index: InstanceIndex, visits: Visits, is_for_search: bool) -> None:
        orders = [each for each in _cut_orders(index) if not each.excluded]
        self.amounts = {each.id: [[amount] for amount in visits.get(each.id) or [size_of(each)]] for each in orders}
        if orders and is_for_search:
            self.amounts = _parts_for_search(index, orders, visits)

    def __bool__(self) -> bool:
        return bool(self.amounts)

    def of(self, customer: Customer) -> list[Customer]:
        """A customer's parts, which all have its id."""
        if customer.id not in self.amounts:
            return [customer]
        return [part_of(customer, amount) for amount in itertools.chain(*self.amounts[customer.id])]

    def offsets(self, name: str, visit: int) -> range:
        """Which of an order's parts make up one of its visits. The last stands in for any further visit."""
        counts = list(map(len, self.amounts.get(name, [[0.0]])))
        visit = min(visit, len(counts) - 1)
        return range(sum(counts[:visit]), sum(counts[: visit + 1]))
