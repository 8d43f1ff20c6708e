"""Parts of an order. A visit's `amount` is in the order's first measure, and its other amounts are in proportion."""

from collections.abc import Sequence
from dataclasses import replace

from gpusolve.model.places import Customer


def size_of(customer: Customer) -> float:
    """An order's first amount that is not zero: its weight, its volume or a named one, delivered or else collected."""
    delivered = (customer.demand, customer.volume, *(customer.amounts or {}).values())
    collected = (customer.pickup, customer.pickup_volume, *(customer.pickup_amounts or {}).values())
    return float(next(filter(None, (*delivered, *collected)), 0.0))


def part_of(customer: Customer, amount: float) -> Customer:
    """The customer as a visit with this amount meets it."""
    size = size_of(customer)
    if amount == size:
        return customer

    def scaled(value: float) -> float:
        return amount if value == size else value * amount / size

    return replace(
        customer,
        demand=scaled(customer.demand),
        volume=scaled(customer.volume),
        pickup=scaled(customer.pickup),
        pickup_volume=scaled(customer.pickup_volume),
        amounts=customer.amounts and {name: scaled(value) for name, value in customer.amounts.items()},
        pickup_amounts=customer.pickup_amounts
        and {name: scaled(value) for name, value in customer.pickup_amounts.items()},
    )


def indivisible(customers: Sequence[Customer]) -> set[str]:
    """The ids of the orders that cannot be split: those that are optional, or are bound up with another stop."""
    named = {name for each in customers for name in (each.picked_up_at, *each.after) if name is not None}
    unset = (None,) * 5
    own = (
        each
        for each in customers
        if each.after or (each.prize, each.priority, each.picked_up_at, each.together, each.one_of) != unset
    )
    return named | {each.id for each in own}
