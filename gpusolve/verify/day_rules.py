"""The day's rules, each a function that names every breach of it on one route."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from gpusolve.model.fields import end_of, in_order
from gpusolve.model.places import Customer, Depot, Station
from gpusolve.verify.breach import Breach
from gpusolve.verify.timeline import Drive, exceeds, miss_of, release_of


def shipments(drive: Drive) -> Iterator[Breach]:
    orders = drive.atlas.orders
    for trip in drive.trips:
        turn = {customer.id: position for position, customer in enumerate(trip)}
        for name, position in turn.items():
            pickup = orders.pickups.get(name)
            dropoff = orders.dropoffs.get(name)
            if pickup is not None and turn.get(pickup.id, position) >= position:
                yield Breach("shipment", f"delivers to {name} without first picking up at {pickup.id}", name)
            if dropoff is not None and dropoff.id not in turn:
                yield Breach("shipment", f"picks up at {name}, and does not deliver to {dropoff.id} on that trip", name)


def backhauls(drive: Drive) -> Iterator[Breach]:
    for trip in drive.trips:
        if trip and trip[0].backhaul:
            yield Breach("backhaul", f"begins a trip with the backhaul {trip[0].id}", trip[0].id)
        for before, after in pairwise(trip):
            if before.backhaul and not after.backhaul:
                yield Breach("backhaul", f"serves {after.id} after the backhaul {before.id}", after.id)


def skills(drive: Drive) -> Iterator[Breach]:
    for customer in drive.customers:
        if lacking := [skill for skill in customer.skills if skill not in drive.terms.vehicle.skills]:
            yield Breach("skill", f"serves {customer.id} without the skill {' or '.join(lacking)}", customer.id)


def reloads(drive: Drive) -> Iterator[Breach]:
    terms = drive.terms
    time = drive.atlas.words.time
    if len(drive.reloads) > terms.vehicle.reloads:
        yield Breach("reloads", f"reloads {len(drive.reloads)} times, and may do so {terms.vehicle.reloads} times")
    closes = end_of(terms.reload_depot.window)
    for visit in drive.reloads:
        name = visit.place.id
        if visit.place is not terms.reload_depot:
            yield Breach("reloads", f"reloads at {name}, and not at {terms.reload_depot.id}", name)
        elif exceeds(visit.start, closes - drive.departure):
            message = f"reloads at {time(drive.departure + visit.start)}, after the closing at {time(closes)}"
            yield Breach("closing", message, name)


def release(drive: Drive) -> Iterator[Breach]:
    """A later trip waits for its own."""
    time = drive.atlas.words.time
    released = release_of(drive.atlas, drive.trips[0])
    if exceeds(released - drive.departure, 0.0):
        yield Breach(
            "release", f"leaves at {time(drive.departure)}, before its orders are released at {time(released)}"
        )


def breaks(drive: Drive) -> Iterator[Breach]:
    words = drive.atlas.words
    wanted = [rule.name for rule in drive.terms.vehicle.breaks]
    taken = [pause.rule.name for pause in drive.pauses]
    if taken != wanted:
        yield Breach("break", f"must take the breaks {', '.join(wanted)}, and takes {', '.join(taken) or 'none'}")
    for rule, leg, start, _ in drive.pauses:
        if miss := miss_of(drive, in_order(rule.windows), start):
            starts, bound = (words.time(drive.departure + time) for time in (start, start - miss))
            side = "after its window ends" if miss > 0 else "before its window opens"
            yield Breach("break window", f"starts its {rule.name!r} at {starts}, {side} at {bound}", rule.name, miss)
        for dimension, along in zip(drive.atlas.dimensions, drive.loads):
            if exceeds(along[leg], (rule.max_loads or {}).get(dimension.name, along[leg])):
                load = words.amount(along[leg], dimension)
                yield Breach(
                    "break load", f"has too much on board for its {rule.name!r}: {load} of {dimension.name}", rule.name
                )


def limits(drive: Drive) -> Iterator[Breach]:
    vehicle = drive.terms.vehicle
    words = drive.atlas.words
    measures: list[tuple[str, str, float, float | None, Callable[[float], str]]] = [
        ("stops", "makes {} stops", len(drive.customers), vehicle.max_stops, str),
        ("distance", "drives {}", drive.distance, vehicle.max_distance, words.distance),
        ("driving", "drives for {}", drive.driving, vehicle.max_driving, words.duration),
    ]
    for rule, does, value, limit, said in measures:
        if limit is not None and exceeds(value, limit):
            yield Breach(rule, f"{does.format(said(value))}, over the limit of {said(limit)}")


def rides(drive: Drive) -> Iterator[Breach]:
    """A shipment that was never picked up has no ride to judge."""
    said = drive.atlas.words.duration
    loaded: dict[str | None, float] = {None: 0.0}  # When loading ended: by the pickup's id, or else at a depot.
    for visit in drive.visits:
        place = visit.place
        loaded[None if isinstance(place, Depot) else place.id] = visit.end
        if isinstance(place, Customer) and place.max_ride is not None and place.picked_up_at in loaded:
            ride = visit.start - loaded[place.picked_up_at]
            if exceeds(ride, place.max_ride):
                over = f"{said(ride)}, over the limit of {said(place.max_ride)}"
                yield Breach("ride", f"delivers to {place.id} after a ride of {over}", place.id)


def promises(drive: Drive) -> Iterator[Breach]:
    """A promised stop that is in no route is a required customer left out, and no breach here."""
    vehicle = drive.terms.vehicle
    orders = drive.atlas.orders
    promised_to = orders.promised_to
    for customer in drive.customers:
        if promised_to.get(customer.id, vehicle) is not vehicle:
            owner = promised_to[customer.id].name
            yield Breach("promise", f"serves {customer.id}, who is promised to '{owner}'", customer.id)
    for trip in drive.trips:
        if not any(customer.id in orders.done for customer in trip):
            for name in (customer.id for customer in trip if customer.id in orders.aboard):
                yield Breach("promise", f"reloads before it serves {name}, whose goods are on board", name)
    turns = {name: turn for turn, name in enumerate((*vehicle.done, *vehicle.promised))}
    for before, after in pairwise(customer.id for customer in drive.customers if customer.id in turns):
        if turns[after] < turns[before]:
            yield Breach("promise", f"serves {after} after {before}, against the promised order", after)


def history(drive: Drive) -> Iterator[Breach]:
    """The route begins as it was driven."""
    terms = drive.terms
    if not terms.vehicle.done:
        return
    time = drive.atlas.words.time
    if exceeds(drive.departure - terms.opens, 0.0):
        yield Breach("done", f"leaves at {time(drive.departure)}, but has left at {time(terms.opens)}")
    places = [visit.place for visit in drive.visits if not isinstance(visit.place, Station)]
    for name, place in zip(terms.vehicle.done, places):
        if place.id != name and not (isinstance(place, Depot) and isinstance(drive.atlas.places[name], Depot)):
            yield Breach("done", f"goes to {place.id} where it has gone to {name}", place.id)
            return


def forced_times(drive: Drive) -> Iterator[Breach]:
    time = drive.atlas.words.time
    starts = [(visit.place.id, visit.start, visit.forced) for visit in drive.visits]
    for name, start, forced in starts + [(pause.rule.name, pause.start, pause.forced) for pause in drive.pauses]:
        if exceeds(start, end_of(forced) - drive.departure):
            late = f"{time(drive.departure + start)}, and the plan asks for {time(end_of(forced))} at the latest"
            yield Breach("forced", f"starts at {name} at {late}", name)


def battery(drive: Drive) -> Iterator[Breach]:
    held = drive.terms.battery
    if held is None:
        return
    for visit in drive.visits:
        name = visit.place.id
        if exceeds(held.reserve_kwh - visit.level, 0.0):
            least = f"its reserve of {held.reserve_kwh:.6g}" if held.reserve_kwh else "empty"
            yield Breach("battery", f"reaches {name} with {visit.level:.6g} kWh, which is below {least}", name)
        if visit.charge_kwh is None:
            continue
        level = visit.level + visit.charge_kwh
        if exceeds(level, held.kwh):
            yield Breach("charge", f"charges to {level:.6g} kWh at {name}, and its battery holds {held.kwh:g}", name)
        elif drive.terms.vehicle.full_charges and exceeds(held.kwh, level):
            yield Breach("charge", f"charges only to {level:.6g} kWh at {name}, and must fill its battery", name)


ROUTE_RULES: list[Callable[[Drive], Iterator[Breach]]] = [
    shipments,
    backhauls,
    skills,
    reloads,
    release,
    breaks,
    limits,
    rides,
    promises,
    history,
    forced_times,
    battery,
]
