"""Rules on who serves whom: skills, locks, ties, exclusions, and what is promised or done."""

from collections.abc import Iterator
from itertools import pairwise

from gpusolve.model.places import Depot, Station
from gpusolve.verify.drives import Drive, exceeds
from gpusolve.verify.violation import RouteViolation

NAMED = 3  # Stops, in one message.


def skills(drive: Drive) -> Iterator[RouteViolation]:
    for customer in drive.customers:
        if lacking := [skill for skill in customer.skills if skill not in drive.terms.vehicle.skills]:
            yield RouteViolation("skill", f"serves {customer.id} without the skill {' or '.join(lacking)}", customer.id)


def locks(drive: Drive) -> Iterator[RouteViolation]:
    for customer in drive.customers:
        if customer.vehicle is not None and not drive.terms.vehicle.answers_to(customer.vehicle):
            yield RouteViolation("vehicle", f"serves {customer.id}, who is locked to {customer.vehicle}", customer.id)


def order(drive: Drive) -> Iterator[RouteViolation]:
    """A stop comes after those in its `after`, on the same route."""
    earlier = drive.index.ties.earlier
    served: set[str] = set()
    for customer in drive.customers if earlier else ():
        if lacking := [name for name in earlier.get(customer.id, ()) if name not in served]:
            message = f"serves {customer.id} without first serving {' and '.join(lacking)}"
            yield RouteViolation("after", message, customer.id)
        served.add(customer.id)


def togetherness(drive: Drive) -> Iterator[RouteViolation]:
    """A route has all the stops of a `together` label, or none."""
    groups = drive.index.ties.together
    served = {customer.id: customer.together for customer in drive.customers} if groups else {}
    for label, name in {label: name for name, label in served.items() if label and label in groups}.items():
        if lacking := [other for other in groups[label] if other not in served]:
            others = ", ".join(lacking[:NAMED]) + f" and {len(lacking) - NAMED} more" * (len(lacking) > NAMED)
            yield RouteViolation("together", f"serves {name} without {others}, of the same group {label!r}", name)


def exclusions(drive: Drive) -> Iterator[RouteViolation]:
    for customer in drive.customers:
        if customer.excluded:
            yield RouteViolation(
                "excluded", f"serves {customer.id}, who is not to be served: {customer.excluded}", customer.id
            )


def promises(drive: Drive) -> Iterator[RouteViolation]:
    """Promised stops keep their vehicle and their order.

    A promised stop that is in no route is a required customer left out, and no violation here.
    """
    vehicle = drive.terms.vehicle
    orders = drive.index.orders
    promised_to = orders.promised_to
    for customer in drive.customers:
        if promised_to.get(customer.id, vehicle) is not vehicle:
            owner = promised_to[customer.id].name
            yield RouteViolation("promise", f"serves {customer.id}, who is promised to '{owner}'", customer.id)
        for other in orders.alternatives(customer) if promised_to and customer.id not in promised_to else ():
            if other.id in promised_to:
                yield RouteViolation(
                    "promise", f"serves {customer.id}, whose alternative {other.id} is promised", customer.id
                )
    for trip in drive.trips:
        if not any(customer.id in orders.done for customer in trip):
            for name in (customer.id for customer in trip if customer.id in orders.aboard):
                yield RouteViolation("promise", f"reloads before it serves {name}, whose goods are on board", name)
    turns = {name: turn for turn, name in enumerate((*vehicle.done, *vehicle.promised))}
    for before, after in pairwise(customer.id for customer in drive.customers if customer.id in turns):
        if turns[after] < turns[before]:
            yield RouteViolation("promise", f"serves {after} after {before}, against the promised order", after)


def history(drive: Drive) -> Iterator[RouteViolation]:
    """The route begins as it was driven."""
    terms = drive.terms
    if not terms.vehicle.done:
        return
    time = drive.index.words.time
    if exceeds(drive.departure - terms.opens, 0.0):
        yield RouteViolation("done", f"leaves at {time(drive.departure)}, but has left at {time(terms.opens)}")
    places = [visit.place for visit in drive.visits if not isinstance(visit.place, Station)]
    for name, place in zip(terms.vehicle.done, places):
        is_at_a_depot = isinstance(place, Depot) and isinstance(drive.index.places[name], Depot)
        is_another_reload = name in terms.reload_depots and any(place is each.place for each in drive.reloads)
        if place.id != name and (is_another_reload or not is_at_a_depot):
            yield RouteViolation("done", f"goes to {place.id} where it has gone to {name}", place.id)
            return
