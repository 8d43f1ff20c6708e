"""The files of Cordeau, Gendreau and Laporte (1997) and Cordeau, Laporte and Mercier (2001)."""

import re

from gpusolve.formats.benchmarks.lines import Line, lines_of
from gpusolve.formats.draft import Draft
from gpusolve.model import limits
from gpusolve.model.fields import Unchecked
from gpusolve.model.places import Customer, Depot
from gpusolve.model.vehicles import Vehicle

START = re.compile(r"\s*[0-7]([ \t]+\d+){3}[ \t]*\n\s*[\d.]+[ \t]+[\d.]+[ \t]*\n")
KINDS = ("VRP", "PVRP", "MDVRP", "SDVRP", "VRPTW", "PVRPTW", "MDVRPTW", "SDVRPTW")
MODELLED = ("VRP", "MDVRP", "VRPTW", "MDVRPTW")
FIELDS = ("id", "x", "y", "service time", "demand", "frequency", "number of visit patterns")


def recognises(text: str) -> bool:
    return START.match(text) is not None


def require_small(text: str) -> None:
    if recognises(text):
        limits.at_most(int(text.split(maxsplit=3)[2]), limits.PLACES, "customers")


def _place(line: Line, has_windows: bool, is_depot: bool, depots: int) -> Depot | Customer:
    patterns = line.whole(line.words[6], FIELDS[6]) if len(line.words) >= len(FIELDS) else 0
    if patterns not in (0, depots) and not is_depot:
        raise line.error("gpusolve does not model a customer whom only some depots may serve", FIELDS[6])
    names = (*FIELDS, *["visit pattern"] * min(patterns, len(line.words)), *("ready", "due") * has_windows)
    _, x, y, service, demand, frequency, *rest = line.numbers(*names)
    common: Unchecked = {"id": line.words[0], "x": x, "y": y, "window": tuple(rest[-2:]) if has_windows else None}
    if frequency > 1:
        raise line.error("gpusolve does not model several visits", "frequency")
    if is_depot and (service or demand):
        raise line.error("a depot has no demand or service time")
    return Depot(**common) if is_depot else Customer(**common, demand=demand, service=service)


def parse(text: str) -> Draft:
    require_small(text)
    first, *lines = lines_of(text)
    code, count, customers, depots = (first.whole(word, "the first line") for word in first.words)
    kind = KINDS[code]
    if kind not in MODELLED:
        raise first.error(f"gpusolve does not model {kind}; the choices are {', '.join(MODELLED)}", "type")
    if depots == 0 or len(lines) != customers + 2 * depots:
        wanted = f"{customers} customers and {depots} depots need {customers + 2 * depots}"
        raise lines[-1].error(f"the file has {len(lines)} lines after the first, but {wanted}")
    draft = Draft(others={"units": "abstract", "objective": "distance"}, vehicles=[])
    for position, line in enumerate(lines[depots:]):
        is_depot = position >= customers if kind.startswith("MD") else position < depots
        draft.add(_place(line, kind.endswith("TW"), is_depot, depots), line.where)
    for depot, line in zip(draft.depots, lines):
        longest, capacity = line.numbers("longest route", "capacity")
        name = f"vehicle at {depot.id}"
        draft.vehicles.append(
            Vehicle(name=name, depot=depot.id, count=count, capacity=capacity, max_duration=longest or None)
        )
    draft.notes.append("Cordeau's convention: time equals distance, and each depot has its own vehicles.")
    return draft
