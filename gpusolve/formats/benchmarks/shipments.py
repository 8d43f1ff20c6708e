"""The shipments of Li and Lim (2001), and of Sartori and Buriol (2020)."""

import re
from collections.abc import Sequence

import numpy as np

from gpusolve.formats.benchmarks.lines import Line, lines_of
from gpusolve.formats.draft import Draft
from gpusolve.model import limits
from gpusolve.model.errors import InputError, suggest
from gpusolve.model.fields import Matrix, Unchecked
from gpusolve.model.places import Customer, Depot
from gpusolve.model.travel import Travel
from gpusolve.model.vehicles import Vehicle

COLUMNS = ("id", "x", "y", "amount", "ready", "due", "service", "pickup", "delivery")
KEYS = ("NAME", "LOCATION", "COMMENT", "TYPE", "SIZE", "DISTRIBUTION", "DEPOT", "ROUTE-TIME", "TIME-WINDOW", "CAPACITY")
NUMBER = r"[ \t]+[-+\d.eE]+"
LI_LIM = re.compile(rf"\s*\d+({NUMBER}){{2}}\s*\n[ \t]*0({NUMBER}){{8}}[ \t\r]*\n")
SARTORI = re.compile(r"^TYPE[ \t]*:[ \t]*PDPTW\s.*^NODES\s*$", re.M | re.S)


def recognises(text: str) -> bool:
    return LI_LIM.match(text) is not None or SARTORI.search(text[:4000]) is not None


def _require_paired(line: Line, row: Sequence[float], rows: Sequence[Sequence[float]]) -> None:
    number, _, _, amount, _, _, _, pickup, delivery = row
    mate = pickup or delivery
    if bool(pickup) == bool(delivery) or not (mate.is_integer() and 0 < mate < len(rows)):
        raise line.error("must name one other node, as its pickup or as its delivery; the file may be cut short")
    other = rows[int(mate)]
    if other[8 if pickup else 7] != number:
        raise line.error(f"names node {mate:g}, which does not name it back", "pickup" if pickup else "delivery")
    if other[3] != -amount or (amount if pickup else -amount) > 0:
        raise line.error(
            f"is {amount:g}, and node {mate:g} has {other[3]:g}: a delivery takes off what its pickup adds", "amount"
        )


def _add_places(draft: Draft, lines: Sequence[Line], axes: tuple[str, str]) -> None:
    limits.at_most(len(lines), limits.PLACES, "places")
    rows = [line.numbers(*COLUMNS) for line in lines]
    for number, (line, row) in enumerate(zip(lines, rows)):
        _, first, second, amount, ready, due, service, pickup, _ = row
        common: Unchecked = {"id": str(number), "window": (ready, due), axes[0]: first, axes[1]: second}
        if row[0] != number:
            raise line.error(f"must be {number}, as the nodes count up from 0", "id")
        if number == 0 and any((amount, service, *row[7:])):
            raise line.error("the first row is the depot, and must have no amount, service time or partner")
        if number == 0:
            draft.add(Depot(**common), line.where)
            continue
        _require_paired(line, row, rows)
        dropoff: Unchecked = {"demand": abs(amount), "picked_up_at": f"{pickup:.0f}"} if pickup else {}
        draft.add(Customer(**common, **dropoff, service=service), line.where)


def _draft(name: str, vehicle: Vehicle, note: str) -> Draft:
    return Draft(
        vehicles=[vehicle],
        others={"name": name, "units": "abstract", "objective": "vehicles-then-distance"},
        notes=[note],
        headers={"demand": "amount", "window": "ready and due"},
    )


def _li_lim(lines: Sequence[Line]) -> Draft:
    """Read a file of Li and Lim. The speed is 0 or 1 in the published files, and means 1."""
    fleet = lines[0]
    _, capacity, speed = fleet.numbers("vehicles", "capacity", "speed")
    if speed not in (0, 1):
        raise fleet.error(f"must be 1, not {speed:g}", "speed")
    vehicle = Vehicle(count=fleet.whole(fleet.words[0], "vehicles"), capacity=capacity)
    draft = _draft("", vehicle, "Li and Lim convention: time equals distance.")
    _add_places(draft, lines[1:], ("x", "y"))
    return draft


def _header(lines: Sequence[Line]) -> dict[str, tuple[Line, str]]:
    header = {}
    for line in lines:
        key, _, value = map(str.strip, line.text.partition(":"))
        if key not in KEYS:
            raise line.error(f"gpusolve does not model {key:.40}; {suggest(key, KEYS)}")
        if key in header:
            raise line.error("appears twice", key)
        header[key] = line, value
    if missing := [key for key in ("SIZE", "CAPACITY") if key not in header]:
        raise InputError(f"there is no {missing[0]} before NODES")
    return header


def _minutes(lines: Sequence[Line], size: int) -> Matrix:
    """Read the matrix of minutes, from the line EDGES on."""
    rows = lines[1 : size + 1]
    if len(lines) != size + 2 or lines[-1].text != "EOF":
        raise lines[-1].error(f"EDGES needs {size} rows, and then EOF; the file may be cut short")
    for line in rows:
        if len(line.words) != size:
            raise line.error(f"has {len(line.words)} values, but SIZE is {size}", "EDGES")
    return np.array([[line.number(word, "EDGES") for word in line.words] for line in rows])


def _sartori(lines: Sequence[Line]) -> Draft:
    """Read a file of Sartori and Buriol. ROUTE-TIME and TIME-WINDOW only describe the windows in the rows."""
    first = next(index for index, line in enumerate(lines) if line.text == "NODES") + 1
    header = _header(lines[: first - 1])
    size = header["SIZE"][0].whole(header["SIZE"][1], "SIZE")
    limits.at_most(size, limits.MATRIX_PLACES, "places in a matrix")
    edges = next((index for index, line in enumerate(lines) if line.text == "EDGES"), None)
    if edges != first + size or size == 0:
        raise lines[edges or -1].error(f"NODES needs {size} rows, and then EDGES; the file may be cut short")
    vehicle = Vehicle(capacity=header["CAPACITY"][0].number(header["CAPACITY"][1], "CAPACITY"))
    name = header["NAME"][1] if "NAME" in header else ""
    draft = _draft(name, vehicle, "Sartori and Buriol convention: a distance is in minutes.")
    _add_places(draft, lines[first:edges], ("lat", "lon"))
    draft.travel = Travel(distances=_minutes(lines[edges:], size))
    return draft


def parse(text: str) -> Draft:
    lines = lines_of(text)
    return _li_lim(lines) if LI_LIM.match(text) else _sartori(lines)
