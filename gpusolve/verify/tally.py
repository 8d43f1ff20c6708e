"""The rules of a whole plan: each order is served once, and the fleet is large enough."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator

from gpusolve.model.places import Customer
from gpusolve.model.result import Violation
from gpusolve.model.rules import SPLITS
from gpusolve.model.splitting import size_of
from gpusolve.verify.drives import Drive, exceeds
from gpusolve.verify.index import InstanceIndex
from gpusolve.verify.rules import violations_of
from gpusolve.verify.violation import RouteViolation


class Tally:
    """What the rules of a whole plan need to know of its drives, so that no drive has to be kept."""

    def __init__(self, index: InstanceIndex) -> None:
        self.index = index
        self.visits: Counter[str] = Counter()  # By customer.
        self.amounts: defaultdict[str, float] = defaultdict(float)  # Of the splittable orders, over all visits.
        self.routes: Counter[str] = Counter()  # By vehicle type.
        self._of_routes: list[Violation] = []

    def add(self, drive: Drive) -> None:
        self.visits.update([customer.id for customer in drive.customers])
        for part in drive.customers if SPLITS in self.index.rules else ():
            if part.splittable and size_of(part) > 0:
                self.amounts[part.id] += size_of(part)
        self.add_route(drive.terms.vehicle.name, violations_of(drive))

    def add_route(self, vehicle: str, violations: Iterable[RouteViolation]) -> None:
        """Count the next route, but not its visits."""
        self.routes[vehicle] += 1
        number = self.routes.total()
        self._of_routes += [
            Violation(rule=violation.rule, message=f"route {number} {violation.message}", route=number, id=violation.id)
            for violation in violations
        ]

    def shortfall(self, customer: Customer) -> float:
        """How much of a splittable order that has visits is still open. It is below zero if they take too much."""
        size = size_of(customer)
        amount = self.amounts.get(customer.id, size)
        return size - amount if exceeds(amount, size) or exceeds(size, amount) else 0.0

    def violations(self) -> tuple[Violation, ...]:
        return (*self._of_routes, *(violation for rule in PLAN_RULES for violation in rule(self)))


def repeats(tally: Tally) -> Iterator[Violation]:
    for name, visits in tally.visits.items() if tally.visits.total() > len(tally.visits) else ():
        if visits > 1 and name not in tally.amounts:
            yield Violation(rule="repeat", message=f"customer {name} is served {visits} times", id=name)


def splits(tally: Tally) -> Iterator[Violation]:
    for customer in tally.index.instance.customers if tally.amounts else ():
        if tally.shortfall(customer) < 0:
            amounts = f"{tally.amounts[customer.id]:.10g} in all, and its order is of {size_of(customer):.10g}"
            yield Violation(rule="split", message=f"the visits to {customer.id} take {amounts}", id=customer.id)


def alternatives(tally: Tally) -> Iterator[Violation]:
    for label, options in tally.index.orders.choices.items():
        served = [each.id for each in options if each.id in tally.visits]
        if len(served) > 1:
            message = f"{' and '.join(served)} are served, and only one of {label!r} may be"
            yield Violation(rule="one_of", message=message, id=served[1])


def fleet(tally: Tally) -> Iterator[Violation]:
    for name, used in tally.routes.items():
        count = tally.index.terms[name].vehicle.count
        if count is not None and used > count:
            yield Violation(rule="fleet", message=f"{used} routes need a '{name}', and there are {count}")


PLAN_RULES: list[Callable[[Tally], Iterator[Violation]]] = [repeats, splits, alternatives, fleet]
