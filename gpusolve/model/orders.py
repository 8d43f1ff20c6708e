"""Orders. An order is one customer, the two stops of a shipment, or some alternative stops."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from gpusolve.model.contents import Contents
from gpusolve.model.loads import Dimension
from gpusolve.model.places import Customer

DELIVERED = ("demand", "volume", "amounts")  # A customer's fields for its goods, each way.
COLLECTED = ("pickup", "pickup_volume", "pickup_amounts")


def _has_goods(customer: Customer) -> bool:
    """Whether a customer gets goods from the depot."""
    return customer.picked_up_at is None and any((customer.demand, customer.volume, *(customer.amounts or {}).values()))


def collects(customer: Customer) -> bool:
    """Whether something is taken from a customer to a depot."""
    return any((customer.pickup, customer.pickup_volume, *(customer.pickup_amounts or {}).values()))


def taken_on(customer: Customer, goods: Customer) -> Customer:
    """A customer at whom these goods come on board. That is how goods that are not delivered stay there."""
    amounts = dict(customer.pickup_amounts or {})
    for name, amount in (goods.amounts or {}).items():
        amounts[name] = amounts.get(name, 0.0) + amount
    return replace(
        customer,
        pickup=customer.pickup + goods.demand,
        pickup_volume=customer.pickup_volume + goods.volume,
        pickup_amounts=amounts or None,
    )


class Orders:
    def __init__(self, instance: Contents) -> None:
        self.now = instance.now
        self.usual_priority = 0 if instance.objective == "vroom" else None
        customers = instance.customer_columns
        self.dropoffs = {str(each.picked_up_at): each for each in customers.having("picked_up_at")}
        sources = customers if self.dropoffs else ()
        self.pickups = {self.dropoffs[each.id].id: each for each in sources if each.id in self.dropoffs}
        self.promised_to = {
            name: each for each in instance.vehicles for name in (*each.done, *each.promised, *each.aboard)
        }
        self.done = {name for vehicle in instance.vehicles for name in vehicle.done}
        self.choices: dict[str, list[Customer]] = {}  # The alternatives of each `one_of` label.
        for customer in customers.having("one_of"):
            if customer.one_of is not None and not customer.excluded:
                self.choices.setdefault(customer.one_of, []).append(customer)
        depots = {depot.id for depot in instance.depots}
        under_way = [vehicle for vehicle in instance.vehicles if vehicle.done and vehicle.done[-1] not in depots]
        on_this_trip = {
            name for each in under_way for name in takewhile(lambda name: name not in depots, each.promised)
        }
        on_this_trip.update(name for each in under_way for name in each.aboard)
        # Goods that are on a vehicle now.
        candidates = customers if on_this_trip else ()
        self.aboard = {each.id for each in candidates if each.id in on_this_trip and _has_goods(each)}

    def mate(self, name: str) -> Customer | None:
        """The other stop of a customer's shipment."""
        return self.dropoffs.get(name) or self.pickups.get(name)

    def stops(self, customer: Customer) -> Sequence[Customer]:
        mate = self.mate(customer.id)
        return (customer,) if mate is None else (customer, mate)

    def alternatives(self, customer: Customer) -> Sequence[Customer]:
        """All the stops of which one is to be served, if a customer is one of them."""
        return () if customer.one_of is None or customer.excluded else self.choices[customer.one_of]

    def lost_prizes(self, left_out: Sequence[Customer]) -> list[float]:
        """The prizes of those who are left out. Alternatives lose their highest, once none of them is served."""
        prizes = [each.prize for each in left_out if each.one_of is None and not each.excluded]
        names = {each.id for each in left_out if each.one_of is not None}
        for options in self.choices.values():
            if all(each.id in names for each in options):
                prizes.append(max((each.prize for each in options if each.prize is not None), default=None))
        return [prize for prize in prizes if prize is not None]

    def priority(self, customer: Customer) -> int | None:
        """An order's priority, if it has one.

        Under the objective `vroom`, an order with no priority and no prize has priority 0.
        """
        has_prize = any(each.prize is not None for each in self.alternatives(customer) or self.stops(customer))
        has_terms = customer.priority is not None or has_prize
        return customer.priority if has_terms else self.usual_priority

    def is_optional(self, customer: Customer) -> bool:
        """Whether an order may be left out.

        A prize or a priority on any of its stops makes an order optional. A promise makes any order required.
        """
        stops = self.alternatives(customer) or self.stops(customer)
        has_terms = any(each.prize is not None or self.priority(each) is not None for each in stops)
        return has_terms and not any(each.id in self.promised_to for each in stops)

    def goods(self, customer: Customer) -> str | None:
        """An order's kind of goods, which either stop of a shipment may give."""
        return next((stop.goods for stop in self.stops(customer) if stop.goods is not None), None)

    def is_from_depot(self, customer: Customer) -> bool:
        """Whether its goods ride from a depot. Those of a single stop with no amounts at all are taken to."""
        return self.mate(customer.id) is None and (_has_goods(customer) or not collects(customer))

    def loaded(self, customer: Customer, dimension: Dimension) -> float:
        """What is loaded for a customer at the depot."""
        return dimension.amount(customer) if customer.picked_up_at is None else 0.0

    def gain(self, customer: Customer, dimension: Dimension) -> float:
        """What is on board after the stop, less what was before it."""
        dropoff = self.dropoffs.get(customer.id)
        if dropoff is not None:
            return dimension.amount(dropoff)
        return dimension.collected(customer) - dimension.amount(customer)

    def release(self, customer: Customer) -> float | None:
        """When an order's goods are ready.

        Its trip leaves no sooner. Goods that are neither delivered nor aboard are still at the depot now.
        """
        waits = (
            self.now is not None
            and _has_goods(customer)
            and not (customer.id in self.done or customer.id in self.aboard)
        )
        return max((time for time in (customer.release, self.now if waits else None) if time is not None), default=None)
