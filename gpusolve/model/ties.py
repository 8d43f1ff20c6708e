"""Stops that `after` and `together` tie to one route. A customer who is excluded is tied to nobody."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from gpusolve.model.places import Customer


class Ties:
    def __init__(self, customers: Sequence[Customer]) -> None:
        tied = [each for each in customers if (each.after or each.together is not None) and not each.excluded]
        excluded = {each.id for each in customers if each.excluded} if tied else set()
        self.earlier = {each.id: [name for name in each.after if name not in excluded] for each in tied if each.after}
        self.together: defaultdict[str, list[str]] = defaultdict(list)  # By label.
        for customer in tied:
            if customer.together is not None:
                self.together[customer.together].append(customer.id)
        self._shipments = [(each.id, each.picked_up_at) for each in customers if tied and each.picked_up_at]

    def precedences(self) -> Iterator[tuple[str, str]]:
        """Pairs of a stop and one that comes before it. A drop-off follows its pickup."""
        yield from ((name, other) for name, others in self.earlier.items() for other in others)
        yield from self._shipments

    def needs(self) -> Iterator[tuple[str, str]]:
        """Pairs of a stop and one without which it cannot be served. Chains of them give all such pairs."""
        yield from self.precedences()
        yield from ((pickup, dropoff) for dropoff, pickup in self._shipments)
        for names in self.together.values():
            yield from zip(names, [*names[1:], names[0]])

    def groups(self) -> list[list[str]]:
        """The stops that are joined by any chain of ties. A shipment with no other tie is no group."""
        neighbours = defaultdict(list)
        for name, other in self.needs():
            neighbours[name].append(other)
            neighbours[other].append(name)
        seen: set[str] = set()
        groups = []
        for first in (*self.earlier, *(names[0] for names in self.together.values())):
            group = [] if first in seen else [first]
            seen.add(first)
            for name in group:
                reached = [other for other in dict.fromkeys(neighbours[name]) if other not in seen]
                seen.update(reached)
                group += reached
            groups += [group] * (len(group) > 1)
        return groups
