"""A VRPLIB file's keywords and sections."""

import re
from dataclasses import dataclass, field

from gpusolve.formats.benchmarks.lines import Line, is_number, lines_of
from gpusolve.model import limits
from gpusolve.model.errors import suggest

ONE_VEHICLE = ("TSP", "ATSP", "TSPTW")
FLEETS = ("CVRP", "ACVRP", "DCVRP", "ADCVRP", "VRP", "VRPTW", "CVRPTW", "OVRP", "MDVRP", "MDCVRP", "MDVRPTW")
RICHER = ("HFVRP", "SDVRPTW", "PCVRPTW", "MTVRPTW", "MTVRPTWR", "VRPB", "VRPSPD", "VRPSPDTW", "VRPMPD")
TRIANGLES = tuple(
    f"{half}{diagonal}_{order}" for half in ("LOWER", "UPPER") for diagonal in ("", "_DIAG") for order in ("ROW", "COL")
)
CHOICES = {
    "TYPE": (*FLEETS, *RICHER, *ONE_VEHICLE),
    "EDGE_WEIGHT_TYPE": ("EUC_2D", "EXACT_2D", "CEIL_2D", "FLOOR_2D", "ATT", "GEO", "EXPLICIT"),
    "EDGE_WEIGHT_FORMAT": ("FULL_MATRIX", "FUNCTION", *TRIANGLES),
    "NODE_COORD_TYPE": ("TWOD_COORDS", "NO_COORDS"),
    "DISPLAY_DATA_TYPE": ("COORD_DISPLAY", "TWOD_DISPLAY", "NO_DISPLAY"),
    "DEMAND_DIMENSION": ("1",),
}
KEYS = (
    *("NAME", "COMMENT", "DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME", "VEHICLES_MAX_DURATION"),
    *("VEHICLES_MAX_RELOADS", "SCALE", "GRID_SIZE", *CHOICES),
)
OTHER_NAMES = {"SALESMEN": "VEHICLES"}
NODE_SECTIONS = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "SERVICE_TIME_SECTION": ("service time",),
    "TIME_WINDOW_SECTION": ("ready", "due"),
    "PRIZE_SECTION": ("prize",),
    "RELEASE_TIME_SECTION": ("release time",),
    "BACKHAUL_SECTION": ("backhaul",),
    "PICKUP_AND_DELIVERY_SECTION": ("demand", "ready", "due", "service time", "pickup", "delivery"),
}
VEHICLE_SECTIONS = (
    "VEHICLES_DEPOT_SECTION",
    "CAPACITY_SECTION",
    "VEHICLES_FIXED_COST_SECTION",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION",
    "VEHICLES_ALLOWED_CLIENTS_SECTION",
    "VEHICLES_RELOAD_DEPOT_SECTION",
)
NEEDED = {
    "HFVRP": "CAPACITY_SECTION",
    "SDVRPTW": "VEHICLES_ALLOWED_CLIENTS_SECTION",
    "PCVRPTW": "PRIZE_SECTION",
    "MTVRPTW": "VEHICLES_RELOAD_DEPOT_SECTION",
    "MTVRPTWR": "VEHICLES_RELOAD_DEPOT_SECTION",
    "VRPB": "BACKHAUL_SECTION",
} | dict.fromkeys(("VRPSPD", "VRPSPDTW", "VRPMPD"), "PICKUP_AND_DELIVERY_SECTION")
SECTIONS = (*NODE_SECTIONS, "DEPOT_SECTION", "EDGE_WEIGHT_SECTION", *VEHICLE_SECTIONS)
EITHER = (
    ("SERVICE_TIME", "SERVICE_TIME_SECTION"),
    ("CAPACITY", "CAPACITY_SECTION"),
    *(
        (key, "PICKUP_AND_DELIVERY_SECTION")
        for key in ("DEMAND_SECTION", "BACKHAUL_SECTION", "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION", "SERVICE_TIME")
    ),
)


def recognises(text: str) -> bool:
    return (
        re.search(r"^[ \t]*(DIMENSION\s*[:\s]|(NODE_COORD|EDGE_WEIGHT|DEMAND)_SECTION)", text, re.M | re.I) is not None
    )


def require_small(text: str) -> None:
    """Refuse a file that is past a limit. The start of a file is enough to tell."""
    if size := re.search(r"^[ \t]*DIMENSION[ \t:]+(\d{1,30})\s", text, re.M | re.I):
        limits.at_most(int(size[1]), limits.PLACES, "places (DIMENSION)")
        if re.search(r"^[ \t]*EDGE_WEIGHT_TYPE[ \t:]+(EXPLICIT|GEO)", text, re.M | re.I):
            limits.at_most(int(size[1]), limits.MATRIX_PLACES, "places in a matrix")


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


def _keyword(line: Line) -> tuple[str, str]:
    key, _, value = line.text.partition(":") if ":" in line.text else line.text.replace("\t", " ").partition(" ")
    key = key.strip().upper()
    key = OTHER_NAMES.get(key, key)
    if key not in (*KEYS, *SECTIONS, "EOF"):
        raise line.error(f"gpusolve does not model {key:.40}; {suggest(key, KEYS + SECTIONS)}")
    if key not in CHOICES:
        return key, value.strip()
    choice = value.partition("(")[0].strip().upper()  # A remark may follow in brackets.
    if choice not in CHOICES[key]:
        raise line.error(f"gpusolve does not model {choice}; the choices are {', '.join(CHOICES[key])}", key)
    return key, choice


def _keywords(lines: list[Line], ends_with_newline: bool) -> Parts:
    parts = Parts()
    section = None
    for line in lines:
        if is_number(line.words[0]):
            if section is None:
                raise line.error("holds numbers, but is in no section")
            section.append(line)
            continue
        key, value = _keyword(line)
        if key == "EOF":
            if line is not lines[-1]:
                raise line.error("the file goes on after EOF")
            return parts
        if key in parts.lines and key != "COMMENT":
            raise line.error(f"appears twice, first on line {parts.lines[key].row}", key)
        parts.lines[key] = line
        section = None
        if key in SECTIONS:
            section = parts.rows[key] = [Line(line.row, value, value.split())] if value else []
        else:
            parts.values[key] = value
    if section is not None and lines[-1].words[-1] != "-1" and not ends_with_newline:
        raise lines[-1].error("the file stops inside a section, with no EOF: it may be cut short")
    return parts


def _require_complete(parts: Parts, last: Line) -> None:
    kind = parts.values.get("TYPE", "")
    explicit = parts.values.get("EDGE_WEIGHT_TYPE") == "EXPLICIT"
    needed = ["DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_SECTION" if explicit else "NODE_COORD_SECTION"]
    has_all_in_one = "PICKUP_AND_DELIVERY_SECTION" in parts.rows
    if kind.endswith(("TW", "TWR")) and not has_all_in_one:
        needed.append("TIME_WINDOW_SECTION")
    if "CAPACITY" in parts.values or "CAPACITY_SECTION" in parts.rows or "C" in kind:
        needed += ["DEMAND_SECTION"] * (not has_all_in_one) + ["CAPACITY"] * ("CAPACITY_SECTION" not in parts.rows)
    needed += [NEEDED[kind]] if kind in NEEDED else []
    for key in needed:
        if key not in parts.lines:
            raise last.error(f"the file ends with no {key}")
    if not explicit and "EDGE_WEIGHT_SECTION" in parts.rows:
        raise parts.lines["EDGE_WEIGHT_SECTION"].error("needs EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_SECTION")
    for key, other in EITHER:
        if key in parts.lines and other in parts.lines:
            raise parts.lines[key].error(f"give this or {other}, not both", key)


def split(text: str) -> Parts:
    require_small(text)
    lines = lines_of(text)
    parts = _keywords(lines, text.rstrip(" \t").endswith("\n"))
    _require_complete(parts, lines[-1])
    return parts
