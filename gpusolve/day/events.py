"""What goes wrong in a day, as changes to the instance of its rest."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpusolve.model.errors import InputError
from gpusolve.model.fields import Matrix
from gpusolve.model.instance import Instance
from gpusolve.model.orders import COLLECTED, DELIVERED, collects, taken_on
from gpusolve.model.places import Customer
from gpusolve.model.travel import MATRICES
from gpusolve.model.vehicles import Vehicle

HANDOVER_S = 300.0  # Once for each vehicle that fetches goods from a broken one.
HANDOVER_EACH_S = 30.0
CANCELLED = "it is cancelled"
FAILED = "its delivery failed"
PLACE = ("lon", "lat", "x", "y", "location", "elevation")


class Rest:
    """The rest of a day, while events change it. `vehicles` are by name, and `customers` by id."""

    def __init__(self, instance: Instance, vehicles: Sequence[Vehicle], customers: Sequence[Customer]) -> None:
        self._instance = instance
        self.vehicles = {vehicle.name: vehicle for vehicle in vehicles}
        self.customers = {customer.id: customer for customer in customers}
        self.renamed: dict[str, str] = {}  # The visit that stands for each failed delivery.
        self._rows = {place.id: row for row, place in enumerate(instance.places)}  # In the matrices.

    def customer(self, name: str) -> Customer:
        if name not in self.customers:
            raise InputError(f"there is no order {name!r}")
        return self.customers[name]

    def _add(self, wanted: str, where: Customer, **fields: Any) -> Customer:
        """Add a stop at a customer's place."""
        names = itertools.chain([wanted], (f"{wanted} {number}" for number in itertools.count(2)))
        name = next(name for name in names if name not in self._rows)
        self._rows[name] = self._rows[where.id]
        self.customers[name] = Customer(id=name, **{each: getattr(where, each) for each in PLACE} | fields)
        return self.customers[name]

    def _change(self, name: str, **fields: Any) -> None:
        self.customers[name] = replace(self.customers[name], **fields)

    def _done_by(self, name: str) -> Vehicle | None:
        return next((each for each in self.vehicles.values() if name in each.done), None)

    def _mate(self, customer: Customer) -> str | None:
        dropoffs = (each.id for each in self.customers.values() if each.picked_up_at == customer.id)
        return customer.picked_up_at or next(dropoffs, None)

    def _keep_on_board(self, vehicle: Vehicle, goods: Customer) -> None:
        """Let a vehicle carry goods back, from the last of its done stops that can take them on."""
        on_this_trip = itertools.takewhile(self.customers.__contains__, reversed(vehicle.done))
        name = next((name for name in on_this_trip if not self._mate(self.customers[name])), None)
        if name is None:
            problem = f"the goods of {goods.id} cannot be kept on board, as {vehicle.name} has served only shipments"
            raise InputError(f"{problem}; take the order out of the instance, and lower the vehicle's capacity")
        self.customers[name] = taken_on(self.customers[name], goods)

    def _drop(self, name: str, reason: str, aboard: Collection[str]) -> None:
        """Exclude an order. Its goods stay on the vehicle that has them."""
        customer = self.customers[name]
        mate = self._mate(customer)
        self._change(name, excluded=reason, slot=None)
        if mate is not None and self._done_by(mate):
            self._change(name, picked_up_at=None)
        elif mate is not None:
            self._change(mate, excluded=reason, slot=None)
        for vehicle in list(self.vehicles.values()):
            if name in aboard and name in (*vehicle.promised, *vehicle.aboard):
                self._keep_on_board(vehicle, customer)
            promised, loose = (
                [each for each in names if each not in (name, mate)] for names in (vehicle.promised, vehicle.aboard)
            )
            while promised and promised[-1] not in self.customers:
                promised.pop()
            self.vehicles[vehicle.name] = replace(vehicle, promised=promised, aboard=loose)

    def cancel(self, name: str, aboard: Collection[str]) -> None:
        if self._done_by(name):
            raise InputError(f"{name!r} cannot be cancelled, as its vehicle has set out for it; give it as --failed")
        self._drop(self.customer(name).id, CANCELLED, aboard)

    def _in_vain(self, order: Customer, *, has_goods: bool) -> None:
        """Put a visit at which nothing changed hands in the place of a done stop."""
        fields = ["window", "service", "setup", "name", "details", "backhaul"]
        fields += [*DELIVERED] * (order.picked_up_at is None)
        visit = self._add(f"{order.id} (failed)", order, **{field: getattr(order, field) for field in fields})
        self.customers[visit.id] = taken_on(visit, order) if has_goods else visit
        self.renamed[order.id] = visit.id
        for name, vehicle in self.vehicles.items():
            self.vehicles[name] = replace(vehicle, done=[self.renamed.get(each, each) for each in vehicle.done])

    def fail(self, name: str) -> None:
        """Exclude the order of a done stop. If that is a pickup, any trip to its drop-off was in vain too."""
        if name in self.renamed:
            return
        order = self.customer(name)
        self._in_vain(order, has_goods=True)
        if order.picked_up_at is None and (mate := self._mate(order)) and self._done_by(mate):
            self._in_vain(self.customers[mate], has_goods=False)
        self._drop(name, FAILED, ())

    def delay(self, name: str, seconds: float, leaves: float) -> None:
        """Make a vehicle late. One that is under way stays longer at its last done stop."""
        vehicle = self.vehicles[name]
        last = self.customers.get(vehicle.done[-1]) if vehicle.done else None
        if last is not None:
            by_kind = last.service_by_kind and {kind: time + seconds for kind, time in last.service_by_kind.items()}
            self._change(last.id, service=last.service + seconds, service_by_kind=by_kind)
        elif vehicle.done:
            self.vehicles[name] = replace(vehicle, reload_time=vehicle.reload_time + seconds)
        elif vehicle.shift and vehicle.shift[1] is not None and leaves + seconds >= vehicle.shift[1]:
            raise InputError(f"{name} would leave after its shift has ended; give it as --broken")
        else:
            self.vehicles[name] = replace(
                vehicle, shift=(leaves + seconds, vehicle.shift[1] if vehicle.shift else None)
            )

    def free_from(self, vehicle: Vehicle) -> None:
        """Let other vehicles serve what was locked or tied to one that has broken down."""
        done = set(vehicle.done)
        others = [each for each in self.vehicles.values() if each.name != vehicle.name]
        labels = {self.customers[name].together for name in done if name in self.customers} - {None}
        for each in [each for each in self.customers.values() if each.id not in done]:
            is_stuck = each.vehicle is not None and not any(other.answers_to(each.vehicle) for other in others)
            together = f"{each.together} (the rest)" if each.together in labels else each.together
            after = [name for name in each.after if name not in done]
            if is_stuck or each.after or together != each.together:
                self._change(each.id, vehicle=None if is_stuck else each.vehicle, together=together, after=after)

    def strand(self, vehicle: Vehicle, aboard: Sequence[str], now: float) -> None:
        """Let other vehicles fetch these orders' goods from a vehicle's last done stop."""
        stand = self.customers[vehicle.done[-1]]
        is_metric = self._instance.units == "metric"
        for order in [self.customers[name] for name in aboard]:
            pickup = self._add(
                f"{order.id} from {vehicle.name}",
                stand,
                name=f"Fetch {order.name or order.id} from {vehicle.driver or vehicle.name}",
                details={"Stands at": stand.name or stand.id, **(stand.details or {})},
                location=stand.location or (stand.id if stand.lon is None and stand.x is None else None),
                window=(now, None),
                setup=HANDOVER_S * is_metric,
                service=HANDOVER_EACH_S * is_metric,
            )
            if collects(order):  # A drop-off collects nothing.
                fields = (*COLLECTED, "window", "windows", "name", "details")
                self._add(f"{order.id} (collection)", order, **{field: getattr(order, field) for field in fields})
            nothing = {field: getattr(Customer, field) for field in COLLECTED}
            self._change(order.id, picked_up_at=pickup.id, release=None, one_of=None, **nothing)
            for other in list(self.customers.values()) if order.one_of is not None else ():
                if other.one_of == order.one_of:
                    self._change(other.id, excluded=f"the goods are on their way to {order.id}")

    def as_instance(self, **fields: Any) -> Instance:
        instance = self._instance
        if len(self.customers) > len(instance.customers):
            rows = [self._rows[each.id] for each in (*instance.depots, *self.customers.values(), *instance.stations)]

            def grown(owner: Any) -> Any:
                given: dict[str, Matrix | None] = {name: getattr(owner, name, None) for name in (*MATRICES, "classes")}
                return replace(owner, **{name: m[np.ix_(rows, rows)] for name, m in given.items() if m is not None})

            fields["travel"] = grown(instance.travel)
            fields["traffic"] = instance.traffic and grown(instance.traffic)
            fields["profiles"] = instance.profiles and {name: grown(each) for name, each in instance.profiles.items()}
        return replace(
            instance, vehicles=list(self.vehicles.values()), customers=list(self.customers.values()), **fields
        )
