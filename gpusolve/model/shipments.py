"""A shipment as one object. In an instance it is two customers."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from gpusolve.model.errors import InputError
from gpusolve.model.places import Customer

OF_THE_ORDER = ("demand", "volume", "amounts", "prize", "max_ride")  # An instance has them at the delivery.


@dataclass(frozen=True, kw_only=True)
class Shipment:
    """Goods that one vehicle takes from a `pickup` to a `delivery`. Each has its own place, window and service.

    `demand`, `volume` and `amounts` are what is carried. With a `prize`, the shipment may be left out at that price.
    `max_ride` is the longest time from the end of loading to the start of the delivery.

    A shipment unpacks into its two stops, so give it to an instance as in `customers=[customer, *shipment]`.
    `Instance.shipments` puts them together again.
    """

    pickup: Customer
    delivery: Customer
    demand: float = 0.0
    volume: float = 0.0
    amounts: dict[str, float] | None = field(default=None, hash=False)
    prize: float | None = None
    max_ride: float | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.pickup, Customer) and isinstance(self.delivery, Customer)):
            raise InputError("a Shipment's pickup and delivery must be Customer objects")
        for name in (*OF_THE_ORDER, "picked_up_at"):
            if getattr(self.delivery, name) != getattr(Customer, name):
                raise InputError(f"the delivery {self.delivery.id!r} has a {name}; that is for its Shipment to say")

    def __iter__(self) -> Iterator[Customer]:
        yield self.pickup
        yield replace(
            self.delivery, picked_up_at=self.pickup.id, **{name: getattr(self, name) for name in OF_THE_ORDER}
        )


def shipment_of(pickup: Customer, delivery: Customer) -> Shipment:
    """The shipment whose two stops these are."""
    bare = replace(delivery, picked_up_at=None, **{name: getattr(Customer, name) for name in OF_THE_ORDER})
    return Shipment(pickup=pickup, delivery=bare, **{name: getattr(delivery, name) for name in OF_THE_ORDER})
