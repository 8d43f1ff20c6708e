"""VRPLIB and TSPLIB: tours, and fleets at one depot or several."""

from typing import NamedTuple

import numpy as np

from gpusolve.formats.benchmarks.lines import Line, is_number
from gpusolve.formats.benchmarks.vrplib_fleet import add_fleet
from gpusolve.formats.benchmarks.vrplib_parts import NODE_SECTIONS, Parts, recognises, split
from gpusolve.formats.benchmarks.vrplib_travel import travel_of
from gpusolve.formats.draft import Draft
from gpusolve.model import limits
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.places import Customer, Depot

__all__ = ["parse", "recognises"]

POSITIONS = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")
ALL_IN_ONE = "PICKUP_AND_DELIVERY_SECTION"
NO_DEADLINE = 10_000_000  # As that section writes it.
FIELDS = {
    "DEMAND_SECTION": "demand",
    "SERVICE_TIME_SECTION": "service",
    "PRIZE_SECTION": "prize",
    "RELEASE_TIME_SECTION": "release",
    "BACKHAUL_SECTION": "pickup",
    "PICKUP": "pickup",
}


class Entry(NamedTuple):
    """A node's row in one section."""

    line: Line
    values: list[float]
    name: str


def _entry(line: Line, section: str) -> Entry:
    fields = ("id", *NODE_SECTIONS[section])
    rest = line.words[len(fields) :]
    if section in POSITIONS and rest and not is_number(rest[0]):
        numbers = line._replace(words=line.words[: len(fields)]).numbers(*fields)
        return Entry(line, numbers[1:], " ".join(rest).strip("\"'"))
    return Entry(line, line.numbers(*fields)[1:], "")


def _by_id(parts: Parts, section: str, ids: list[int] | None, size: int) -> dict[int, Entry]:
    found: dict[int, Entry] = {}
    for line in parts.rows[section]:
        entry = _entry(line, section)
        node = line.whole(line.words[0], "id")
        if node in found:
            raise line.error(f"id {node} appears twice, first on line {found[node].line.row}", section)
        found[node] = entry
    if len(found) != size:
        last = (parts.rows[section] or [parts.lines[section]])[-1]
        stated = parts.lines["DIMENSION"].row
        raise last.error(f"has {len(found)} rows, but DIMENSION on line {stated} is {size}", section)
    for node in sorted(found.keys() - set(ids or found)):
        raise found[node].line.error(f"id {node} is not in the other sections", section)
    return found


def _depots(parts: Parts, ids: list[int]) -> list[int]:
    depots = []
    for line in parts.rows.get("DEPOT_SECTION", []):
        for node in (line.whole(word, "DEPOT_SECTION") for word in line.words if word != "-1"):
            if node not in ids:
                raise line.error(f"there is no node {node}", "DEPOT_SECTION")
            depots.append(node)
    return sorted(set(depots)) or ids[:1]


def _values(entries: dict[str, Entry]) -> dict[str, list[float]]:
    """The nodes' values by section, with LKH-3's one for pickups and deliveries taken apart."""
    values = {section: entry.values for section, entry in entries.items()}
    if ALL_IN_ONE in values:
        demand, ready, due, service, pickup, delivery = values[ALL_IN_ONE]
        if demand:
            raise entries[ALL_IN_ONE].line.error("must be 0: the amounts are in the last two columns", "demand")
        values |= {"SERVICE_TIME_SECTION": [service], "PICKUP": [pickup], "DEMAND_SECTION": [delivery]}
        values["TIME_WINDOW_SECTION"] = [] if ready == 0 and due >= NO_DEADLINE else [ready, due]
    return values


def _place(node: int, entries: dict[str, Entry], service: float, is_depot: bool) -> Depot | Customer:
    values = _values(entries)
    common: Unchecked = {"id": str(node), "window": tuple(values.get("TIME_WINDOW_SECTION", ())) or None}
    if position := next((entries[section] for section in POSITIONS if section in entries), None):
        common |= {"x": position.values[0], "y": position.values[1], "name": position.name}
    if not is_depot:
        fields: Unchecked = {name: values[section][0] for section, name in FIELDS.items() if section in values}
        fields["backhaul"] = any(values.get("BACKHAUL_SECTION", ()))
        fields.setdefault("service", service)
        return Customer(**common, **fields)
    for section in FIELDS:
        if any(values.get(section, ())):
            raise (entries.get(section) or entries[ALL_IN_ONE]).line.error("must be 0 for the depot", section)
    return Depot(**common)


def _conventions(parts: Parts, draft: Draft, has_fractions: bool) -> None:
    cap = "; DISTANCE caps travel plus service" * ("DISTANCE" in parts.values)
    draft.notes.append(f"VRPLIB convention: time equals distance{cap}.")
    if (parts.number("SCALE") or 1) != 1:
        draft.notes.append("Distances and times are not multiplied by SCALE, which LKH-3 needs to keep decimals.")
    if parts.values["EDGE_WEIGHT_TYPE"] == "EUC_2D" and has_fractions and draft.travel.rounding != "none":
        draft.doubts["rounding"] = (
            "EUC_2D rounds distances, but the coordinates have fractions: --rounding none may be meant"
        )


def parse(text: str) -> Draft:
    parts = split(text)
    size = parts.whole("DIMENSION") or 0
    limits.at_most(size, limits.PLACES, "places (DIMENSION)")
    if size == 0:
        raise InputError("DIMENSION must be at least 1, for the depot")
    tables: dict[str, dict[int, Entry]] = {}
    ids = None
    for section in NODE_SECTIONS:
        if section in parts.rows:
            tables[section] = _by_id(parts, section, ids, size)
            ids = sorted(tables[section])
    ids = ids or list(range(1, size + 1))
    depots = _depots(parts, ids)
    service = parts.number("SERVICE_TIME") or 0.0
    has_costs = any("COST" in section for section in parts.rows)

    draft = Draft(
        others={
            "name": parts.values.get("NAME", ""),
            "units": "abstract",
            "objective": "cost" if has_costs else "distance",
        }
    )
    for node in ids:
        entries = {section: table[node] for section, table in tables.items()}
        rows = [str(entry.line.row) for entry in entries.values()]
        draft.add(_place(node, entries, service, node in depots), f"line{'s' * (len(rows) > 1)} {', '.join(rows)}")
    points = np.array([entry.values for _, entry in sorted(tables.get("NODE_COORD_SECTION", {}).items())])
    depots_first = np.argsort(~np.isin(ids, depots), kind="stable")
    draft.travel = travel_of(parts, points, depots_first.tolist())
    add_fleet(parts, depots, draft)
    _conventions(parts, draft, has_fractions=bool((points % 1).any()))
    return draft
