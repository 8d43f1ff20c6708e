"""Rules on what a vehicle carries: capacities, shipments, goods, backhauls and reloads."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from gpusolve.model.fields import end_of
from gpusolve.model.loads import WEIGHT
from gpusolve.model.orders import Orders, collects
from gpusolve.model.places import Customer
from gpusolve.verify.drives import Drive, exceeds
from gpusolve.verify.violation import RouteViolation


def capacities(drive: Drive) -> Iterator[RouteViolation]:
    words = drive.index.words
    restocks = drive.index.is_uncertain and drive.index.instance.recourse == "restock"
    for dimension, along in zip(drive.index.dimensions, drive.loads):
        amount = max(along)
        limit = dimension.limit(drive.terms.vehicle, words.metric)
        if exceeds(amount, limit) and not (restocks and dimension is WEIGHT):
            amounts = {"amount": words.amount(amount, dimension), "limit": words.amount(limit, dimension)}
            yield RouteViolation(dimension.rule, dimension.overloaded.format(**amounts))


def shipments(drive: Drive) -> Iterator[RouteViolation]:
    orders = drive.index.orders
    for trip in drive.trips:
        turn = {customer.id: position for position, customer in enumerate(trip)}
        for name, position in turn.items():
            pickup = orders.pickups.get(name)
            dropoff = orders.dropoffs.get(name)
            if pickup is not None and turn.get(pickup.id, position) >= position:
                yield RouteViolation("shipment", f"delivers to {name} without first picking up at {pickup.id}", name)
            if dropoff is not None and dropoff.id not in turn:
                yield RouteViolation(
                    "shipment", f"picks up at {name}, and does not deliver to {dropoff.id} on that trip", name
                )


def _on_board(orders: Orders, trip: Sequence[Customer]) -> Iterator[dict[str, Customer]]:
    """The orders on each leg of a trip, by id."""
    aboard = {customer.id: customer for customer in trip if orders.is_from_depot(customer)}
    yield aboard
    for customer in trip:
        aboard.pop(customer.picked_up_at or customer.id, None)
        if collects(customer) or customer.id in orders.dropoffs:
            aboard[customer.id] = customer
        yield aboard


def goods(drive: Drive) -> Iterator[RouteViolation]:
    """Incompatible goods are never on board together. Each pair is named once."""
    orders = drive.index.orders
    pairs = dict.fromkeys(drive.index.instance.incompatible)
    for trip in drive.trips if pairs else ():
        for aboard in _on_board(orders, [customer for customer in trip if orders.goods(customer)]):
            names = {orders.goods(customer): name for name, customer in aboard.items()}
            for one, other in [pair for pair in pairs if names.keys() >= set(pair)]:
                del pairs[one, other]
                message = f"carries the {one} of {names[one]} together with the {other} of {names[other]}"
                yield RouteViolation("incompatible", message, names[other])


def backhauls(drive: Drive) -> Iterator[RouteViolation]:
    for trip in drive.trips:
        if trip and trip[0].backhaul:
            yield RouteViolation("backhaul", f"begins a trip with the backhaul {trip[0].id}", trip[0].id)
        for before, after in pairwise(trip):
            if before.backhaul and not after.backhaul:
                yield RouteViolation("backhaul", f"serves {after.id} after the backhaul {before.id}", after.id)


def _last_trip(drive: Drive) -> list[Customer]:
    """The customers after the last reload."""
    return drive.trips[len(drive.reloads)]


def reloads(drive: Drive) -> Iterator[RouteViolation]:
    """A route reloads where and when it may, and not too often. Unloading before its end does not count."""
    terms = drive.terms
    time = drive.index.words.time
    count = len(drive.reloads) - (terms.unloads_last and not _last_trip(drive))
    if count > terms.vehicle.reloads:
        yield RouteViolation("reloads", f"reloads {count} times, and may do so {terms.vehicle.reloads} times")
    for visit in drive.reloads:
        name = visit.place.id
        if name not in terms.reload_depots:
            yield RouteViolation("reloads", f"reloads at {name}, and not at {' or '.join(terms.reload_depots)}", name)
        elif exceeds(visit.start, (closes := end_of(terms.reload_depots[name].window)) - drive.departure):
            message = f"reloads at {time(drive.departure + visit.start)}, after the closing at {time(closes)}"
            yield RouteViolation("closing", message, name)


def unloading(drive: Drive) -> Iterator[RouteViolation]:
    if drive.terms.unloads_last and (names := [each.id for each in _last_trip(drive) if collects(each)]):
        depots = " or ".join(drive.terms.reload_depots)
        yield RouteViolation("end_empty", f"ends with the pickup of {names[0]}, and must unload at {depots}", names[0])
