"""VRPLIB and TSPLIB: tours, and fleets at one depot or several."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusolve.formats.draft import Draft
from gpusolve.formats.lines import Line, is_number
from gpusolve.formats.vrplib_parts import NODE_SECTIONS, ONE_VEHICLE, Parts, recognises, split
from gpusolve.formats.vrplib_travel import travel_of
from gpusolve.model import limits
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.places import Customer, Depot
from gpusolve.model.vehicles import Vehicle

__all__ = ["parse", "recognises"]

POSITIONS = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")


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


def _place(node: int, entries: dict[str, Entry], service: float, is_depot: bool) -> Depot | Customer:
    values = {section: entry.values for section, entry in entries.items()}
    common: Unchecked = {"id": str(node), "window": tuple(values.get("TIME_WINDOW_SECTION", ())) or None}
    if position := next((entries[section] for section in POSITIONS if section in entries), None):
        common |= {"x": position.values[0], "y": position.values[1], "name": position.name}
    if not is_depot:
        [demand] = values.get("DEMAND_SECTION", [0.0])
        [service] = values.get("SERVICE_TIME_SECTION", [service])
        return Customer(**common, demand=demand, service=service)
    for section in ("DEMAND_SECTION", "SERVICE_TIME_SECTION"):
        if any(values.get(section, ())):
            raise entries[section].line.error("must be 0 for the depot", section)
    return Depot(**common)


def _based(parts: Parts, depots: list[int], total: int | None) -> Counter[int]:
    section = "VEHICLES_DEPOT_SECTION"
    based: Counter[int] = Counter()
    for line in parts.rows[section]:
        line.expect("vehicle", "depot")
        depot = line.whole(line.words[1], section)
        if depot not in depots:
            raise line.error(f"node {depot} is no depot", section)
        based[depot] += 1
    if total not in (None, based.total()):
        raise parts.lines[section].error(f"has {based.total()} rows, but VEHICLES is {total}", section)
    return based


def _counts(parts: Parts, depots: list[int], draft: Draft) -> list[int | None]:
    """The number of vehicles at each depot."""
    total = parts.whole("VEHICLES")
    if "VEHICLES_DEPOT_SECTION" in parts.rows:
        based = _based(parts, depots, total)
        return [based[depot] for depot in depots]
    if total is None:
        return [1 if parts.values.get("TYPE") in ONE_VEHICLE else None] * len(depots)
    if len(depots) > 1:
        draft.warnings.append(f"no VEHICLES_DEPOT_SECTION places the {total} vehicles, so the depots share them evenly")
    return [len(range(position, total, len(depots))) for position in range(len(depots))]


def _vehicles(parts: Parts, depots: list[int], draft: Draft) -> list[Vehicle]:
    caps = [cap for key in ("DISTANCE", "VEHICLES_MAX_DURATION") if (cap := parts.number(key)) is not None]
    is_open = parts.values.get("TYPE") == "OVRP"
    vehicle = Vehicle(capacity=parts.number("CAPACITY"), open=is_open, max_duration=min(caps, default=None))
    counts = _counts(parts, depots, draft)
    if len(depots) == 1:
        return [replace(vehicle, count=counts[0])]
    return [
        replace(vehicle, name=f"vehicle at {depot}", depot=str(depot), count=count)
        for depot, count in zip(depots, counts)
    ]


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

    draft = Draft(others={"name": parts.values.get("NAME", ""), "units": "abstract", "objective": "distance"})
    for node in ids:
        entries = {section: table[node] for section, table in tables.items()}
        rows = [str(entry.line.row) for entry in entries.values()]
        draft.add(_place(node, entries, service, node in depots), f"line{'s' * (len(rows) > 1)} {', '.join(rows)}")
    points = np.array([entry.values for _, entry in sorted(tables.get("NODE_COORD_SECTION", {}).items())])
    depots_first = np.argsort(~np.isin(ids, depots), kind="stable")
    draft.travel = travel_of(parts, points, depots_first.tolist())
    draft.vehicles = _vehicles(parts, depots, draft)
    _conventions(parts, draft, has_fractions=bool((points % 1).any()))
    return draft
