"""Positions for the places that have only an address."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import closing
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar

from gpusolve.formats.draft import Draft
from gpusolve.formats.options import memory
from gpusolve.formats.sheets.addresses import HOW
from gpusolve.formats.sheets.choices import Choices
from gpusolve.model.addresses import AddressMatch, Grade
from gpusolve.model.answers import Answer
from gpusolve.model.errors import InputError, Question
from gpusolve.model.places import Customer, Depot, Station
from gpusolve.model.streets import CREDIT
from gpusolve.streets.addresses.spelling import address_key
from gpusolve.streets.extracts import INSTALL
from gpusolve.streets.router import Tell, at_step

Kind = TypeVar("Kind", Depot, Customer, Station)

DETAIL = "Doubt of its position"
MOST_LISTED = 500
GRADES: dict[Grade, str] = {
    "corrected": "corrected",
    "house": "at their house",
    "between": "between their neighbours",
    "street": "on their street",
    "none": "not found",
}
TO_CORRECT = "One is corrected with its pin on the page's map, or with --pin ID=LON,LAT --remember"


def _corrected(draft: Draft, choices: Choices) -> dict[str, AddressMatch]:
    """The addresses that the settings pin, or that were pinned on an earlier day."""
    settings = choices.settings
    written = {address_key(address): address for address in draft.addresses.values()}
    for label, point in settings.pins.items():
        if address := draft.addresses.get(label) or written.get(address_key(label)):
            choices.pinned[label] = address, point
        elif not any(map(str.isspace, label)):  # An address may be in a settings file for the days that have it.
            raise InputError(f"--pin names {label!r}, which is no place that is looked up by its address")
    saved = {} if settings.remember is False else memory.recall_pins()
    pins = {address_key(address): point for address, point in (*saved.items(), *choices.pinned.values())}
    pinned = ((address, pins.get(address_key(address))) for address in draft.addresses.values())
    return {address: AddressMatch(address, "corrected", (point[0], point[1])) for address, point in pinned if point}


def _with_progress(addresses: Collection[str], step: str, tell: Tell, *, is_slow: bool) -> Iterator[str]:
    for number, address in enumerate(addresses):
        tell(at_step(step, number / len(addresses), preparing=is_slow))
        yield address


def _matches(draft: Draft, choices: Choices, tell: Tell) -> dict[str, AddressMatch]:
    """The match of each address. A server is asked only for those that the extract does not have."""
    settings = choices.settings
    matches = _corrected(draft, choices) | {"": AddressMatch("", "none", doubt="it has no address")}
    wanted = [address for address in dict.fromkeys(draft.addresses.values()) if address not in matches]
    if wanted and not settings.finds_addresses:
        raise InputError(f"{wanted[0]!r} is an address; {HOW}")
    if wanted and find_spec("rapidfuzz") is None:
        raise InputError(f"to look up addresses, {INSTALL}")
    if wanted and (extract := settings.extract):
        from gpusolve.streets.addresses.finding import find
        from gpusolve.streets.addresses.index import Index

        with closing(Index(extract, tell)) as index:
            step = f"Finding {len(wanted):,} addresses"
            matches |= {address: find(index, address) for address in _with_progress(wanted, step, tell, is_slow=False)}
        wanted = [address for address in wanted if matches[address].position is None]
    if wanted and settings.nominatim:
        from gpusolve.streets.addresses.nominatim import Nominatim

        server = Nominatim(settings.nominatim)
        step = f"Asking {server.name} for {len(wanted):,} addresses, one a second"
        matches |= {address: server.find(address) for address in _with_progress(wanted, step, tell, is_slow=True)}
        draft.notes.append(f"{len(wanted):,} addresses were looked up at {server.name}.")
    return matches


def _placed(place: Kind, match: AddressMatch | None) -> Kind:
    if match is None or match.position is None:
        return place
    details = (place.details or {}) | ({DETAIL: match.doubt} if match.doubt else {})
    return replace(place, lon=match.position[0], lat=match.position[1], details=details or None)


def _require_found(draft: Draft, found: dict[str, AddressMatch]) -> None:
    """Ask where a depot or a station is whose address was not found. No plan can leave it out."""
    for place in (*draft.depots, *draft.stations):
        if (match := found.get(place.id)) and match.position is None:
            answer = Answer("at this position", {"pins": {match.address or place.id: "LON,LAT"}}, "LON,LAT")
            problem = f"{match.address!r} is not found, as {match.doubt}. Where is it?"
            raise InputError(
                [Question(problem, draft.source_of(place), answers=(answer,))]
                if match.address
                else f"{draft.source_of(place)} has no address"
            )


def _leave_out(draft: Draft, lost: dict[str, AddressMatch]) -> None:
    """Exclude the orders whose addresses were not found, with the other stops of their shipments.

    Each is listed at the depot, since every place needs a position, and no route goes there for it.
    """
    reasons = {name: f"its address {match.address!r} is not found, as {match.doubt}" for name, match in lost.items()}
    for customer in draft.customers:
        ends = [name for name in (customer.id, customer.picked_up_at) if name]
        if missing := next((name for name in ends if name in lost), None):
            reasons |= {name: f"the address of {missing!r} is not found" for name in ends if name not in lost}
    depot = draft.depots[0]
    for index, customer in enumerate(draft.customers):
        if customer.id in lost:
            customer = replace(customer, lon=depot.lon, lat=depot.lat)
        if customer.id in reasons:
            draft.customers[index] = replace(customer, excluded=reasons[customer.id])


def _listed(names: list[str]) -> str:
    return ", ".join(names[:MOST_LISTED]) + f" and {len(names) - MOST_LISTED:,} more" * (len(names) > MOST_LISTED)


def _warnings(found: dict[str, AddressMatch]) -> Iterator[str]:
    if lost := [f"{name} ({match.address})" for name, match in found.items() if match.position is None]:
        yield f"these orders are left out, as their addresses are not found: {_listed(lost)}. {TO_CORRECT}"
    doubted = defaultdict(list)
    for name, match in found.items():
        if match.doubt and match.position is not None:
            doubted[match.doubt].append(name)
    for doubt, names in sorted(doubted.items(), key=lambda each: len(each[1])):
        shown = [f"{name} ({found[name].address})" for name in names] if len(names) <= 10 else names
        yield f"doubtful address, as {doubt}: {_listed(shown)}"


def add_positions(draft: Draft, choices: Choices, tell: Tell) -> None:
    ids = {place.id for place in draft.places}
    draft.addresses = {name: address for name, address in draft.addresses.items() if name in ids}
    if not draft.addresses and not choices.settings.pins:
        return
    matches = _matches(draft, choices, tell)
    found = {name: matches[address] for name, address in draft.addresses.items()}
    _require_found(draft, found)
    lost = {name: match for name, match in found.items() if match.position is None}
    if lost and all(customer.id in lost for customer in draft.customers):
        first = next(iter(lost.values()))
        raise InputError(f"no order's address is found. For the first, {first.address!r}, {first.doubt}")
    draft.depots = [_placed(place, found.get(place.id)) for place in draft.depots]
    draft.customers = [_placed(place, found.get(place.id)) for place in draft.customers]
    draft.stations = [_placed(place, found.get(place.id)) for place in draft.stations]
    _leave_out(draft, lost)
    if found:
        counts = Counter(match.grade for match in found.values())
        told = ", ".join(f"{counts[grade]:,} {words}" for grade, words in GRADES.items() if counts[grade])
        source = f" in {Path(extract).name}" if (extract := choices.settings.extract) else ""
        draft.notes.append(f"Addresses{source}: {told}. Map data {CREDIT}.")
        draft.notes += [f"Doubtful addresses are named in the warnings. {TO_CORRECT}."] * any(
            each.doubt for each in found.values()
        )
        draft.warnings += _warnings(found)
        draft.others["addresses"] = found
