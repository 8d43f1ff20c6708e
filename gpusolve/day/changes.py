"""What differs between two plans of a day, for those who must be told."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gpusolve.model.result import Change, Route, Visit
from gpusolve.model.slots import Slot, is_within

WORTH_TELLING_S = 300.0


class Served(NamedTuple):
    tour: str | None  # The name of a vehicle that drives no other route.
    visit: Visit


def served_in(routes: Sequence[Route], tours: Sequence[str | None]) -> dict[str, Served]:
    """By id. Of a split order, its first visit."""
    found: dict[str, Served] = {}
    for number, (route, tour) in enumerate(zip(routes, tours), 1):
        for stop in route.stops:
            if stop.kind == "customer":
                found.setdefault(stop.id, Served(tour, Visit(route=number, crew=route.crew, start=stop.start)))
    return found


def changes_between(
    before: Mapping[str, Served], after: Mapping[str, Served], slots: Mapping[str, Slot]
) -> Iterator[Change]:
    for name in {**after, **before}:
        old, new = before.get(name), after.get(name)
        start = new.visit.start if new else None
        change = Change(
            id=name,
            before=old.visit if old else None,
            after=new.visit if new else None,
            is_moved=bool(old and new and old.tour != new.tour),
            breaks_slot=name in slots and start is not None and not is_within(start, slots[name]),
        )
        if not (old and new) or change.is_moved or change.breaks_slot or abs(change.delay) >= WORTH_TELLING_S:
            yield change
