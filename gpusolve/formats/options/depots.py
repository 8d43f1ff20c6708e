"""Depots from the settings, and the vehicles that are based at each."""

import math
import statistics
from dataclasses import replace
from typing import Any, NamedTuple

from gpusolve.formats.draft import Draft
from gpusolve.formats.options.settings import Settings, changed
from gpusolve.formats.sheets.choices import Choices
from gpusolve.formats.sheets.fleet import Fleet
from gpusolve.formats.sheets.numbers import id_key
from gpusolve.formats.sheets.order_book import read_depots
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model.answers import Answer
from gpusolve.model.errors import Fault, InputError, Question
from gpusolve.model.fields import DAY_S, Unchecked, Window
from gpusolve.model.places import Customer, Depot

NEAR_DEGREES = 1.0
OWN_DEPOTS = "give a --fleet sheet with a column 'depot'"


def _position(draft: Draft, at: tuple[float, float]) -> Unchecked:
    """A depot's position, in the axes and the unit of the other places."""
    if any(place.x is not None for place in draft.places):
        return {axis: value * draft.plane_unit for axis, value in zip("xy", at)}
    return dict(zip(("lon", "lat"), at))


class _Near(NamedTuple):
    """The positions that are near enough to the orders for a depot."""

    middle: tuple[float, ...]
    reach: float

    def __contains__(self, position: Any) -> bool:
        return math.dist(position, self.middle) <= self.reach


def _no_depot(draft: Draft) -> Fault:
    if draft.depot_doubt is None:
        return Fault("it has no depot")
    pairs = [(each.lon, each.lat) if each.x is None else (each.x, each.y) for each in draft.customers]
    known = [(a / draft.plane_unit, b / draft.plane_unit) for a, b in pairs if a is not None and b is not None]
    answers = list(draft.depot_doubt.answers)
    if draft.addresses and not known:
        answers.insert(-2, Answer("in no row, but at this address", {"depot_address": "ADDRESS"}, "ADDRESS"))
    if known:
        middle = tuple(map(statistics.median, zip(*known)))
        is_plane = draft.customers[0].x is not None
        near = _Near(middle, max(NEAR_DEGREES * (not is_plane), *(2 * math.dist(each, middle) for each in known)))
        blank = "X,Y" if is_plane else "LON,LAT"
        elsewhere = Answer("in no row, but at this position", {"depot_at": blank}, blank, "{},{}".format(*middle), near)
        answers.insert(next(at for at, answer in enumerate(answers) if answer.blank), elsewhere)
    return replace(draft.depot_doubt, answers=tuple(answers))


def add_depots(draft: Draft, settings: Settings, choices: Choices) -> None:
    added = list(settings.depots)
    if settings.depot_file:
        listed = read_depots(settings.depot_file, settings, choices)
        added[:0] = listed.depots
        draft.notes.append(f"Depots: {listed.notes[0]}")
        draft.warnings += listed.warnings
    changes = settings.depot | (_position(draft, settings.depot_at) if settings.depot_at else {})
    draft.depot_at = settings.depot_at
    if changes and draft.depots:
        draft.depots[0] = changed(draft.depots[0], changes, "depot")
        if draft.depots[0].lon is not None:
            draft.addresses.pop(draft.depots[0].id, None)
    elif changes and settings.depot_file:
        added[0] = changed(added[0], changes, "depot")
    elif changes:
        added.insert(0, changed(Depot(id="depot"), changes, "depot"))
    if settings.depot_address:
        if draft.depots or added:
            raise InputError("the depot's address is given, and there is a depot already; give only one of them")
        added.append(Depot(id="depot", details={"Address": settings.depot_address}))
        draft.addresses["depot"] = settings.depot_address
    later = draft.order
    draft.order = []
    taken = set(later) if settings.depot_file else set()
    for depot in added:
        if settings.depot_file and depot.id in listed.addresses and depot.lon is None:
            draft.addresses[f"depot {depot.id}" if depot.id in taken else depot.id] = listed.addresses[depot.id]
        if depot.id in taken:
            draft.notes.append(f"The depot {depot.id!r} is called 'depot {depot.id}', as an order has its id.")
        draft.add(replace(depot, id=f"depot {depot.id}") if depot.id in taken else depot, "the settings' depot")
    draft.order += later


def require_depot(draft: Draft) -> None:
    if not draft.depots:
        raise InputError([*draft.faults, _no_depot(draft)])
    draft.faults += draft.unless_depots


def match_depots(draft: Draft) -> None:
    """Give the vehicles of a fleet sheet the ids of the depots that they name by id or by name, in any case."""
    ids = {depot.id for depot in draft.depots}

    def meant(label: str | None) -> str | None:
        if label is None or label in ids:
            return label
        keys = {squeezed(id_key(label)), squeezed(f"depot {id_key(label)}")}
        by_name = [depot.id for depot in draft.depots if squeezed(depot.name) == squeezed(label)]
        found = by_name or [depot.id for depot in draft.depots if squeezed(id_key(depot.id)) in keys]
        return found[0] if len(found) == 1 else label

    for index, vehicle in enumerate(draft.vehicles):
        named: Unchecked = {field: meant(getattr(vehicle, field)) for field in ("depot", "end", "reload_depot")}
        named["reload_depots"] = list(map(meant, vehicle.reload_depots))
        draft.vehicles[index] = replace(vehicle, **named)


def add_own_ends(draft: Draft, fleet: Fleet) -> None:
    """Make a depot of each position where a fleet sheet has a vehicle start or end."""
    if not any(fleet.ends):
        return
    if draft.travel.distances is not None:
        raise InputError("vehicles cannot start at positions of their own: the file's matrix has no rows for them")
    given = list(draft.depots)

    def depot_at(position: Unchecked, name: str, end: str) -> str:
        if "address" in position:
            known = (each.id for each in draft.depots if draft.addresses.get(each.id) == position["address"])
            if (there := next(known, None)) is None:
                draft.add(Depot(id=(there := f"{name} {end}"), details={"Address": position["address"]}), "the fleet")
                draft.addresses[there] = position["address"]
            return there
        if "x" in position and not fleet.header.columns[f"{end}_x"].unit:
            position = {axis: value and value * draft.plane_unit for axis, value in position.items()}
        alike = (each for each in draft.depots if all(getattr(each, axis) == position[axis] for axis in position))
        if (depot := next(alike, None)) is None:
            draft.add(depot := Depot(id=f"{name} {end}", **position), "the fleet")
        return depot.id

    for index, (vehicle, ends) in enumerate(zip(draft.vehicles, fleet.ends)):
        own = {end: depot_at(position, vehicle.name, end) for end, position in ends.items()}
        start = own.get("start") or vehicle.depot or (given[0].id if len(given) == 1 else None)
        end = own.get("end", vehicle.end)
        draft.vehicles[index] = replace(
            vehicle, depot=start, end=None if end == start else end, open=vehicle.open and "end" not in own
        )
    draft.notes.append("A vehicle with a start of its own leaves it loaded, and ends there unless it has another end.")
    used = {name for vehicle in draft.vehicles for name in (vehicle.depot, vehicle.end, vehicle.reload_depot)}
    if idle := [repr(depot.id) for depot in given if depot.id not in used]:
        draft.warnings.append(f"each vehicle starts loaded at its own position, so none calls at {', '.join(idle)}")


def base_vehicles(draft: Draft, settings: Settings) -> None:
    if len(draft.depots) == 1 or all(vehicle.depot is not None for vehicle in draft.vehicles):
        return
    if not settings.each_depot:
        rows = ", ".join(map(draft.source_of, draft.depots[:5]))
        problem = f"there are several depots: {rows}. Are the same vehicles based at each? If not, {OWN_DEPOTS}"
        question = Question(problem, answers=(Answer("yes", {"each_depot": True}),))
        raise InputError([*draft.faults, draft.depot_doubt or question])
    based = [vehicle for vehicle in draft.vehicles if vehicle.depot is not None]
    draft.vehicles = based + [
        replace(vehicle, name=f"{vehicle.name} at {depot.id}", depot=depot.id)
        for vehicle in draft.vehicles
        if vehicle.depot is None
        for depot in draft.depots
    ]


def _working_hours(draft: Draft) -> Window:
    """The hours from when the first vehicle may leave until the last must be back."""
    depots = {depot.id: depot for depot in draft.depots}
    starts = []
    ends = []
    for vehicle in draft.vehicles:
        windows = [each for each in (vehicle.shift, depots.get(vehicle.depot or "", draft.depots[0]).window) if each]
        starts.append(max((start for start, _ in windows), default=0.0))
        ends.append(min((end for _, end in windows if end is not None), default=float("inf")))
    return min(starts), max(ends)


def _next_day(customer: Customer) -> Customer:
    if customer.soft_window:
        earliest, start, end, latest = (time + DAY_S for time in customer.soft_window)
        return replace(customer, soft_window=(earliest, start, end, latest))
    start, last = customer.window or (0.0, None)
    return replace(customer, window=(start and start + DAY_S, last and last + DAY_S))


def follow_the_night(draft: Draft) -> None:
    """Move windows to the next day.

    Where work goes on past midnight, a window that would end before work starts is on the next day.
    """
    opens, closes = _working_hours(draft)
    windows = {at: window for at, each in enumerate(draft.customers) if (window := each.soft_window or each.window)}
    ends = {at: end for at, window in windows.items() if (end := window[-1]) is not None}
    if opens == 0 and draft.is_overnight and (early := [at for at, end in ends.items() if end <= DAY_S / 4]):
        draft.warnings.append(
            f"the window of {draft.customers[early[0]].id!r} is read as the morning before the night's other windows; "
            "for a night shift, give --hours, such as --hours 21:00-06:00"
        )
    early = [at for at, end in ends.items() if end < opens and windows[at][0] + DAY_S < (closes or 0)]
    if early and opens < DAY_S and (closes != float("inf") or draft.is_overnight):
        for at in early:
            draft.customers[at] = _next_day(draft.customers[at])
        draft.notes.append(f"Windows that lie after midnight, in the hours of the night shift: {len(early)}.")
