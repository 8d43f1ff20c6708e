"""The electric benchmarks of Schneider, Stenger and Goeke (2014)."""

import re

from gpusolve.formats.benchmarks.lines import Line, lines_of, split_parameters
from gpusolve.formats.draft import Draft
from gpusolve.model.places import Customer, Depot, Station
from gpusolve.model.travel import Travel
from gpusolve.model.vehicles import Vehicle

COLUMNS = ("StringID", "Type", "x", "y", "demand", "ReadyTime", "DueDate", "ServiceTime")
PARAMETERS = {
    "Q": "the battery",
    "C": "the capacity",
    "r": "the energy for a unit of distance",
    "g": "the time to charge a unit of energy",
    "v": "the speed",
}
NOTE = (
    "E-VRPTW convention: vehicles, then distance; charges are partial, unless --full-charges is given. "
    "The file's energy is shown as kWh."
)


def recognises(text: str) -> bool:
    return re.match(r"\s*StringID[ \t]+Type[ \t]", text, re.I) is not None


def _add_place(draft: Draft, line: Line, charging_kw: float) -> None:
    line.expect(*COLUMNS)
    name, kind = line.words[:2]
    x, y, demand, ready, due, service = map(line.number, line.words[2:], COLUMNS[2:])
    if kind == "c":
        draft.add(Customer(id=name, x=x, y=y, demand=demand, window=(ready, due), service=service), line.where)
    elif kind not in ("d", "f") or (kind == "d" and draft.depots):
        raise line.error(f"must be c, f, or d for the one depot, not {kind!r}", "Type")
    elif demand or (kind == "d" and service):
        raise line.error("must be 0 here", "demand" if demand else "ServiceTime")
    elif kind == "d":
        draft.add(Depot(id=name, x=x, y=y, window=(ready, due)), line.where)
    else:
        station = Station(id=name, x=x, y=y, window=(ready, due), refuel_time=service, charging_kw=charging_kw)
        draft.add(station, line.where)


def parse(text: str) -> Draft:
    header, *lines = lines_of(text)
    if [word.lower() for word in header.words] != [name.lower() for name in COLUMNS] or not lines:
        raise header.error(f"the columns must be {' '.join(COLUMNS)}, with rows under them")
    values, rows = split_parameters(lines, PARAMETERS)
    draft = Draft(
        vehicles=[Vehicle(capacity=values["C"], battery_kwh=values["Q"], kwh_per_distance=values["r"])],
        travel=Travel(speed=values["v"]),
        others={"units": "abstract", "objective": "vehicles-then-distance"},
        notes=[NOTE],
    )
    for line in rows:
        _add_place(draft, line, 1 / values["g"])
    return draft
