"""VRPLIB: CVRP, VRPTW and OVRP, with coordinates or an explicit matrix."""

import re
from dataclasses import dataclass, field

import numpy as np

from gpusolve.formats.draft import Draft
from gpusolve.formats.lines import Line, is_number, lines_of
from gpusolve.model import limits
from gpusolve.model.errors import InputError, suggest
from gpusolve.model.fields import Matrix, Unchecked
from gpusolve.model.places import Customer, Depot
from gpusolve.model.travel import Rounding, Travel
from gpusolve.model.vehicles import Vehicle

# A triangle read by columns is the other triangle read by rows.
TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1), "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0), "UPPER_DIAG_COL": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1), "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0), "LOWER_DIAG_COL": (np.triu_indices, 0),
}  # fmt: skip
CHOICES = {
    "TYPE": ("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW", "OVRP"),
    "EDGE_WEIGHT_TYPE": ("EUC_2D", "EXACT_2D", "EXPLICIT"),
    "EDGE_WEIGHT_FORMAT": ("FULL_MATRIX", "FUNCTION", *TRIANGLES),
    "NODE_COORD_TYPE": ("TWOD_COORDS", "NO_COORDS"),
    "DISPLAY_DATA_TYPE": ("COORD_DISPLAY", "TWOD_DISPLAY", "NO_DISPLAY"),
}
KEYS = ("NAME", "COMMENT", "DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME", *CHOICES)
NODE_SECTIONS = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "SERVICE_TIME_SECTION": ("service time",),
    "TIME_WINDOW_SECTION": ("ready", "due"),
}
SECTIONS = (*NODE_SECTIONS, "DEPOT_SECTION", "EDGE_WEIGHT_SECTION")


def recognises(text: str) -> bool:
    return re.search(r"^\s*(DIMENSION\s*[:\s]|(NODE_COORD|EDGE_WEIGHT|DEMAND)_SECTION)", text, re.M | re.I) is not None


@dataclass
class Parts:
    """Each keyword's line, with a header's value or a section's rows."""

    lines: dict[str, Line] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)
    rows: dict[str, list[Line]] = field(default_factory=dict)

    def number(self, key: str) -> float | None:
        return self.lines[key].number(self.values[key], key) if key in self.values else None

    def whole(self, key: str) -> int | None:
        return self.lines[key].whole(self.values[key], key) if key in self.values else None


def _split(text: str) -> Parts:
    parts = Parts()
    section = None
    lines = lines_of(text)
    for line in lines:
        if is_number(line.words[0]):
            if section is None:
                raise line.error("holds numbers, but is in no section")
            section.append(line)
            continue
        key, _, value = line.text.partition(":") if ":" in line.text else line.text.replace("\t", " ").partition(" ")
        key = key.strip().upper()
        value = value.strip()
        if key == "EOF":
            if line is not lines[-1]:
                raise line.error("the file goes on after EOF")
            return parts
        if key not in KEYS + SECTIONS:
            raise line.error(f"gpusolve does not model {key:.40}; {suggest(key, KEYS + SECTIONS)}")
        if key in parts.lines and key != "COMMENT":
            raise line.error(f"appears twice, first on line {parts.lines[key].row}", key)
        if key in CHOICES and (value := value.upper()) not in CHOICES[key]:
            raise line.error(f"gpusolve does not model {value}; the choices are {', '.join(CHOICES[key])}", key)
        parts.lines[key] = line
        section = None
        if key in SECTIONS:
            section = parts.rows[key] = [Line(line.row, value, value.split())] if value else []
        else:
            parts.values[key] = value
    if section is not None and lines[-1].words[-1] != "-1" and not text.rstrip(" \t").endswith("\n"):
        raise lines[-1].error("the file stops inside a section, with no EOF: it may be cut short")
    return parts


def _by_id(parts: Parts, name: str, ids: list[int] | None, size: int) -> dict[int, tuple[Line, list[float]]]:
    found: dict[int, tuple[Line, list[float]]] = {}
    for line in parts.rows[name]:
        values = line.numbers("id", *NODE_SECTIONS[name])[1:]
        node = line.whole(line.words[0], "id")
        if node in found:
            raise line.error(f"id {node} appears twice, first on line {found[node][0].row}", name)
        found[node] = (line, values)
    last = (parts.rows[name] or [parts.lines[name]])[-1]
    if len(found) != size:
        raise last.error(f"has {len(found)} rows, but DIMENSION on line {parts.lines['DIMENSION'].row} is {size}", name)
    for node in sorted(found.keys() - set(ids or found)):
        raise found[node][0].error(f"id {node} is not in the other sections", name)
    return found


def _matrix(parts: Parts, size: int) -> Matrix:
    limits.at_most(size, limits.MATRIX_PLACES, "places in a matrix")
    shape = parts.values.get("EDGE_WEIGHT_FORMAT")
    lines = parts.rows["EDGE_WEIGHT_SECTION"]
    if shape != "FULL_MATRIX" and shape not in TRIANGLES:
        raise parts.lines["EDGE_WEIGHT_SECTION"].error("needs an EDGE_WEIGHT_FORMAT, such as FULL_MATRIX or LOWER_ROW")
    stream = np.array([line.number(word, "EDGE_WEIGHT_SECTION") for line in lines for word in line.words])
    needed = size * size
    if shape in TRIANGLES:
        diagonal = 0 if TRIANGLES[shape][1] else size
        needed = size * (size - 1) // 2 + diagonal
    if len(stream) != needed:
        last = (lines or [parts.lines["EDGE_WEIGHT_SECTION"]])[-1]
        raise last.error(
            f"has {len(stream)} numbers, but a {shape} of DIMENSION {size} has {needed}", "EDGE_WEIGHT_SECTION"
        )
    if shape not in TRIANGLES:
        return stream.reshape(size, size)
    indices, offset = TRIANGLES[shape]
    matrix = np.zeros((size, size))
    cells = indices(size, offset)
    matrix[cells] = matrix[cells[::-1]] = stream
    return matrix


def _depot(parts: Parts, ids: list[int]) -> int:
    listed = [(line, word) for line in parts.rows.get("DEPOT_SECTION", []) for word in line.words if word != "-1"]
    if len(listed) > 1:
        raise listed[1][0].error(
            "names several depots; gpusolve's JSON format can give each its vehicles", "DEPOT_SECTION"
        )
    depot = listed[0][0].whole(listed[0][1], "DEPOT_SECTION") if listed else ids[0]
    if depot not in ids:
        raise listed[0][0].error(f"there is no node {depot}", "DEPOT_SECTION")
    return depot


def _require(parts: Parts, last: Line) -> None:
    explicit = parts.values.get("EDGE_WEIGHT_TYPE") == "EXPLICIT"
    needed = ["DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_SECTION" if explicit else "NODE_COORD_SECTION"]
    needed += ["TIME_WINDOW_SECTION"] if parts.values.get("TYPE", "").endswith("TW") else []
    needed += (
        ["DEMAND_SECTION", "CAPACITY"] if "CAPACITY" in parts.values or "C" in parts.values.get("TYPE", "") else []
    )
    for key in needed:
        if key not in parts.lines:
            raise last.error(f"the file ends with no {key}")
    if not explicit and "EDGE_WEIGHT_SECTION" in parts.rows:
        raise parts.lines["EDGE_WEIGHT_SECTION"].error("needs EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_SECTION")
    if "SERVICE_TIME" in parts.values and "SERVICE_TIME_SECTION" in parts.rows:
        raise parts.lines["SERVICE_TIME"].error("give this or SERVICE_TIME_SECTION, not both", "SERVICE_TIME")


def parse(text: str) -> Draft:
    parts = _split(text)
    _require(parts, lines_of(text)[-1])
    size = parts.whole("DIMENSION") or 0
    limits.at_most(size, limits.PLACES, "places (DIMENSION)")
    if size == 0:
        raise InputError("DIMENSION must be at least 1, for the depot")
    tables: dict[str, dict[int, tuple[Line, list[float]]]] = {}
    ids = None
    for name in NODE_SECTIONS:
        if name in parts.rows:
            tables[name] = _by_id(parts, name, ids, size)
            ids = sorted(tables[name])
    ids = ids or list(range(1, size + 1))
    depot = _depot(parts, ids)
    service = parts.number("SERVICE_TIME") or 0.0

    draft = Draft(others={"name": parts.values.get("NAME", ""), "units": "abstract", "objective": "distance"})
    for node in ids:
        values = {name: table[node][1] for name, table in tables.items()}
        rows = [str(table[node][0].row) for table in tables.values()]
        common: Unchecked = dict(zip("xy", values.get("NODE_COORD_SECTION") or values.get("DISPLAY_DATA_SECTION", [])))
        common |= {"id": str(node), "window": tuple(values.get("TIME_WINDOW_SECTION", ())) or None}
        [demand] = values.get("DEMAND_SECTION", [0.0])
        [seconds] = values.get("SERVICE_TIME_SECTION", [service * (node != depot)])
        if node == depot and (demand or seconds):
            name = "DEMAND_SECTION" if demand else "SERVICE_TIME_SECTION"
            raise tables[name][node][0].error("must be 0 for the depot", name)
        place = Depot(**common) if node == depot else Customer(**common, demand=demand, service=seconds)
        draft.add(place, f"line{'s' * (len(rows) > 1)} {', '.join(rows)}")

    kind = parts.values["EDGE_WEIGHT_TYPE"]
    matrix = None
    if kind == "EXPLICIT":
        depot_first = np.argsort(np.array(ids) != depot, kind="stable")
        matrix = _matrix(parts, size)[np.ix_(depot_first, depot_first)]
    rounding: Rounding = "none"
    if kind == "EUC_2D":
        rounding = "truncate" if "TIME_WINDOW_SECTION" in tables else "nearest"
    draft.travel = Travel(distances=matrix, rounding=rounding)
    is_open = parts.values.get("TYPE") == "OVRP"
    longest = parts.number("DISTANCE")
    draft.vehicles = [
        Vehicle(count=parts.whole("VEHICLES"), capacity=parts.number("CAPACITY"), open=is_open, max_duration=longest)
    ]
    draft.notes.append(
        "VRPLIB convention: time equals distance" + "; DISTANCE caps travel plus service" * (longest is not None) + "."
    )
    return draft
