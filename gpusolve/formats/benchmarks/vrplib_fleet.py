"""The vehicles of a VRPLIB file. Where it lists them one by one, those that are alike become a type."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from gpusolve.formats.benchmarks.lines import Line
from gpusolve.formats.benchmarks.vrplib_parts import ONE_VEHICLE, VEHICLE_SECTIONS, Parts
from gpusolve.formats.draft import Draft
from gpusolve.model import limits
from gpusolve.model.fields import Unchecked
from gpusolve.model.vehicles import Vehicle

BASES, CAPACITIES, FIXED_COSTS, DISTANCE_COSTS, ALLOWED, RELOADS = VEHICLE_SECTIONS
NUMBERS = {CAPACITIES: "capacity", FIXED_COSTS: "fixed_cost", DISTANCE_COSTS: "cost_per_distance"}


def _rows(parts: Parts, section: str, total: int) -> dict[int, Line]:
    """A section's rows by vehicle, from 1."""
    lines = parts.rows[section]
    if len(lines) != total:
        raise parts.lines[section].error(f"has {len(lines)} rows, but VEHICLES is {total}", section)
    rows: dict[int, Line] = {}
    for line in lines:
        number = line.whole(line.words[0], "vehicle")
        if number in rows or not 1 <= number <= total:
            raise line.error(f"must list each vehicle from 1 to {total} once, and here has {number}", section)
        rows[number] = line
    return rows


def _depot(line: Line, section: str, depots: Sequence[int]) -> str:
    line.expect("vehicle", "depot")
    depot = line.whole(line.words[1], section)
    if depot not in depots:
        raise line.error(f"node {depot} is no depot", section)
    return str(depot)


def _listed(parts: Parts, lines: Mapping[str, Line], plain: Vehicle, depots: Sequence[int], draft: Draft) -> Vehicle:
    """One vehicle, from its row in each section. For now its skills are the customers that it may serve."""
    fields: Unchecked = {name: lines[key].numbers("vehicle", name)[1] for key, name in NUMBERS.items() if key in lines}
    if BASES in lines:
        base = _depot(lines[BASES], BASES, depots)
        fields["depot"] = base if len(depots) > 1 else None
    if RELOADS in lines and len(lines[RELOADS].words) > 1:
        most = parts.whole("VEHICLES_MAX_RELOADS")
        fields["reloads"] = min(len(draft.customers), limits.RELOADS) if most is None else most
        fields["reload_depot"] = _depot(lines[RELOADS], RELOADS, depots)
    if ALLOWED in lines:
        line = lines[ALLOWED]
        fields["skills"] = sorted({str(line.whole(word, ALLOWED)) for word in line.words[1:]})
        if unknown := set(fields["skills"]) - {customer.id for customer in draft.customers}:
            raise line.error(f"there is no customer {min(unknown)}", ALLOWED)
    return replace(plain, **fields)


def _with_skills(draft: Draft) -> None:
    """Give the draft skills. Each set of types that some customers allow becomes a skill, unless it is all of them."""
    served = [set(vehicle.skills) for vehicle in draft.vehicles]
    allowing = [tuple(at for at, ids in enumerate(served) if customer.id in ids) for customer in draft.customers]
    groups = [types for types in dict.fromkeys(allowing) if len(types) < len(served)]
    skills = {types: f"site {number}" for number, types in enumerate(groups, 1)}
    draft.customers = [
        replace(customer, skills=[skills[types]]) if types in skills else customer
        for customer, types in zip(draft.customers, allowing)
    ]
    draft.vehicles = [
        replace(vehicle, skills=[skill for types, skill in skills.items() if at in types])
        for at, vehicle in enumerate(draft.vehicles)
    ]


def _named(types: Mapping[Vehicle, list[int]], depots: Sequence[int]) -> list[Vehicle]:
    if len(types) == 1 and len(depots) == 1:
        return [replace(vehicle, count=len(numbers)) for vehicle, numbers in types.items()]
    at_depot = Counter(vehicle.depot for vehicle in types)
    named = []
    by_depot = sorted(types.items(), key=lambda entry: depots.index(int(entry[0].depot or depots[0])))
    for index, (vehicle, numbers) in enumerate(by_depot, 1):
        name = f"vehicle at {vehicle.depot}" if at_depot[vehicle.depot] == 1 else f"type {index}"
        named.append(replace(vehicle, name=name, count=len(numbers), numbers=numbers))
    return named


def _add_listed(parts: Parts, plain: Vehicle, depots: Sequence[int], draft: Draft) -> None:
    sections = [section for section in VEHICLE_SECTIONS if section in parts.rows]
    stated = parts.whole("VEHICLES")
    total = len(parts.rows[sections[0]]) if stated is None else stated
    if len(depots) > 1 and BASES not in sections:
        raise parts.lines[sections[0]].error(f"needs a {BASES}, as there are several depots", sections[0])
    rows = {section: _rows(parts, section, total) for section in sections}
    types: dict[Vehicle, list[int]] = {}
    for number in range(1, total + 1):
        lines = {section: rows[section][number] for section in sections}
        types.setdefault(_listed(parts, lines, plain, depots, draft), []).append(number)
    draft.vehicles = _named(types, depots)
    if ALLOWED in sections:
        _with_skills(draft)
    if RELOADS in sections and "VEHICLES_MAX_RELOADS" not in parts.values and len(draft.customers) > limits.RELOADS:
        draft.notes.append(f"The file sets no limit on reloads, and gpusolve plans up to {limits.RELOADS} on a route.")


def add_fleet(parts: Parts, depots: Sequence[int], draft: Draft) -> None:
    """Give a draft its vehicles. The draft must have its customers."""
    caps = [cap for key in ("DISTANCE", "VEHICLES_MAX_DURATION") if (cap := parts.number(key)) is not None]
    kind = parts.values.get("TYPE")
    plain = Vehicle(capacity=parts.number("CAPACITY"), open=kind == "OVRP", max_duration=min(caps, default=None))
    if "VEHICLES_MAX_RELOADS" in parts.values and RELOADS not in parts.rows:
        raise parts.lines["VEHICLES_MAX_RELOADS"].error(f"needs a {RELOADS}", "VEHICLES_MAX_RELOADS")
    if any(section in parts.rows for section in VEHICLE_SECTIONS):
        _add_listed(parts, plain, depots, draft)
        return
    total = parts.whole("VEHICLES")
    counts = [1 if kind in ONE_VEHICLE else None] * len(depots)
    if total is not None:
        counts = [len(range(position, total, len(depots))) for position in range(len(depots))]
    if len(depots) == 1:
        draft.vehicles = [replace(plain, count=counts[0])]
        return
    if total is not None:
        draft.warnings.append(f"no {BASES} places the {total} vehicles, so the depots share them evenly")
    draft.vehicles = [
        replace(plain, name=f"vehicle at {depot}", depot=str(depot), count=count)
        for depot, count in zip(depots, counts)
    ]
