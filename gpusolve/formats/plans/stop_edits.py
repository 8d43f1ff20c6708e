"""What the editor of a stop list meant.

A stop's place is told three times: by its row, by its `route` and by its `stop`. An editor may change any of them,
and leave the others as they were written. The arrival times are never edited, so they show which was changed.
Where they cannot, the row is refused.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gpusolve.model.errors import Fault


class Listed(NamedTuple):
    row: int
    route: str
    vehicle: str
    number: float | None  # In the column `stop`.
    id: str
    is_depot: bool
    arrival: float | None
    amount: float | None = None


def _rises(values: Iterable[float | None]) -> bool:
    known = [value for value in values if value is not None]
    return known == sorted(known)


def _by_number(stops: Iterable[Listed]) -> list[Listed]:
    return sorted(stops, key=lambda stop: stop.number or 0.0)


def _is_as_written(stops: Sequence[Listed]) -> bool:
    """Whether the numbers run 0, 1, 2 and so on, in the order of the arrivals."""
    numbered = _by_number(stops)
    counts_up = [stop.number for stop in numbered] == list(range(len(stops)))
    return counts_up and _rises(stop.arrival for stop in numbered)


def _hosts(listed: Sequence[Listed]) -> dict[int, str]:
    """By row: the route whose departure from the depot is the last one above it, unless that route has returned."""
    hosts = {}
    host = None
    for stop in listed:
        if stop.is_depot:
            host = stop.route if stop.number == 0 else None
        elif host is not None:
            hosts[stop.row] = host
    return hosts


class Edits:
    def __init__(self, listed: Sequence[Listed], is_sorted: bool) -> None:
        self.faults: list[Fault] = []
        self.notes: list[str] = []
        self._routes: dict[str, list[Listed]] = {}
        for stop in listed:
            self._routes.setdefault(stop.route, []).append(stop)
        # A whole sheet that was sorted by name or by time has its routes mixed, or no depot in its first row.
        runs = len(list(itertools.groupby(stop.route for stop in listed)))
        is_mixed = runs > len(self._routes) or not (listed and listed[0].is_depot and listed[0].number == 0)
        self._rows_count = any(stop.arrival is not None for stop in listed) and not (is_sorted and is_mixed)
        self._hosts = _hosts(listed) if self._rows_count else {}

    def _refuse(self, stop: Listed, column: str, problem: str) -> None:
        self.faults.append(Fault(problem, f"row {stop.row} (id {stop.id})", column))

    def _is_guest(self, stop: Listed) -> bool:
        """Whether it stands among another route's rows."""
        return self._hosts.get(stop.row, stop.route) != stop.route

    def _was_left_by_another(self, stop: Listed) -> bool:
        """Whether its number is one that another route now lacks, so that it may have come from there."""
        if stop.number is None or not stop.number.is_integer():
            return False
        for name, stops in self._routes.items():
            numbers = {each.number or 0.0 for each in stops}
            is_open = not _by_number(stops)[-1].is_depot  # Then its last stop leaves no hole.
            if name != stop.route and stop.number not in numbers and 0 < stop.number <= max(numbers) + is_open:
                return True
        return False

    def _disagreement(self, stops: Sequence[Listed]) -> None:
        earlier, later = next(pair for pair in itertools.pairwise(stops) if not _rises(each.number for each in pair))
        order = f"is {later.number:g}, below stop {earlier.number:g} in row {earlier.row} (id {earlier.id})"
        remedy = f"number route {later.route} in the order of its rows, or delete the column 'stop'"
        self._refuse(later, "stop", f"{order}, so the order of the rows and 'stop' disagree; {remedy}")

    def _ordered(self, stops: list[Listed]) -> list[Listed]:
        """The rows that stand in their own route's place."""
        if _rises(stop.number for stop in stops):
            return stops
        numbered = _by_number(stops)
        route = stops[0].route
        is_distinct = len({stop.number for stop in stops}) == len(stops)
        rows_are_untouched = _rises(stop.arrival for stop in stops)
        numbers_are_untouched = _rises(stop.arrival for stop in numbered)
        is_a_shuffle = [stop.number for stop in numbered] == list(range(len(stops)))
        is_renumbered = is_a_shuffle or (is_distinct and not any(map(self._was_left_by_another, stops)))
        if not self._rows_count or (rows_are_untouched and is_renumbered):
            self.notes.append(f"Route {route} follows the column 'stop', and not the order of its rows.")
            return numbered
        if numbers_are_untouched and not rows_are_untouched:
            self.notes.append(
                f"Route {route} follows the order of its rows, which were moved, and not the column 'stop'."
            )
        else:
            self._disagreement(stops)
        return stops

    def _admit(self, guest: Listed, stops: list[Listed]) -> None:
        """Put a moved row into its new route.

        A row whose `route` was changed joins that route at its `stop`, and before the return to the depot.
        """
        host = self._hosts[guest.row]
        hosted = self._routes[host]
        fits_host = _is_as_written([*hosted, guest])
        if _is_as_written(self._routes[guest.route]) and (_is_as_written(hosted) or not fits_host):
            said = f"is {guest.route} and 'stop' is {guest.number:g}, but the row stands among those of route {host}"
            self._refuse(guest, "route", f"{said}; change its route to {host}, or move the row back")
            return
        first = int(bool(stops) and stops[0].is_depot)
        last = len(stops) - int(len(stops) > 1 and stops[-1].is_depot)
        wanted = sum((stop.number or 0.0) < (guest.number or math.inf) for stop in stops)
        position = min(max(wanted, first), last)
        stops.insert(position, guest)
        self.notes.append(f"Row {guest.row}: {guest.id} joins route {guest.route}, as stop {position + 1 - first}.")

    def _vehicle(self, stops: Sequence[Listed]) -> str | None:
        """A route's vehicle.

        The first row may speak for the route. A row that came from another route may still name that one's.
        """
        named = [stop for stop in stops if stop.vehicle and not self._names_its_host(stop)]
        if not named:
            return None
        first, *others = named
        if first is stops[0] and first.is_depot and len({stop.vehicle for stop in others}) == 1:
            if others[0].vehicle != first.vehicle:
                self.notes.append(
                    f"Route {first.route} has the vehicle '{first.vehicle}' of its first row, {first.row}."
                )
            return first.vehicle
        usual = Counter(stop.vehicle for stop in named).most_common(1)[0][0]
        for stop in named:
            if stop.vehicle != usual:
                problem = (
                    f"is {stop.vehicle!r}, and other rows of route {stop.route} say {usual!r}; a route has one vehicle"
                )
                self._refuse(stop, "vehicle", problem)
        return usual

    def _names_its_host(self, stop: Listed) -> bool:
        if not self._is_guest(stop) or len(self._routes[stop.route]) == 1:
            return False
        return stop.vehicle == self._routes[self._hosts[stop.row]][0].vehicle

    def routes(self) -> list[tuple[str | None, list[Listed]]]:
        """Each route's vehicle and stops. See `faults` and `notes` afterwards."""
        found = []
        for listed in self._routes.values():
            stops = self._ordered([stop for stop in listed if not self._is_guest(stop)])
            for guest in _by_number(filter(self._is_guest, listed)):
                self._admit(guest, stops)
            found.append((self._vehicle(stops), stops))
        return found
