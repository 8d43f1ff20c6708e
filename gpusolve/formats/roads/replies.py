"""The tables that OSRM, OpenRouteService, Valhalla and Google reply with, and a bare list of lists."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusolve.formats.roads.matrices import QUANTITIES, UNITS, Roads, chosen_unit, from_square
from gpusolve.formats.settings import Settings
from gpusolve.formats.sheets.units import LENGTH
from gpusolve.model import limits
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Matrix, Unchecked
from gpusolve.model.travel import Travel

NO_ROAD = ("ZERO_RESULTS", "ROUTE_NOT_FOUND")
UNKNOWN = "it is no table of OSRM, OpenRouteService, Valhalla or Google, and no list of lists"
NOT_SQUARE = "its sources and destinations differ; ask for the table from all places to all places"


def _matrices(rows: Unchecked) -> dict[str, Matrix]:
    table = Travel(distances=rows.get("distances"), durations=rows.get("durations"))
    matrices = {name: matrix for name in QUANTITIES if (matrix := getattr(table, name)) is not None}
    if not matrices or len({len(matrix) for matrix in matrices.values()}) > 1:
        raise InputError("a table needs distances or durations, and both of one size")
    return matrices


def _locations(document: Unchecked, keys: tuple[str, str], position: Callable[[Any], Any]) -> Matrix | None:
    ends = [np.array(list(map(position, document[key])), float).reshape(-1, 2) for key in keys if document.get(key)]
    if len(ends) == 2 and not np.array_equal(ends[0], ends[1], equal_nan=True):
        raise InputError(NOT_SQUARE)
    return ends[0] if ends else None


def _in_metres(roads: Roads, unit: str) -> Roads:
    if unit not in LENGTH:
        raise InputError(f"the unit {unit!r} is unknown")
    if "distances" in roads.matrices:
        roads.matrices["distances"] = roads.matrices["distances"] * LENGTH[unit]
    return roads


def _osrm(document: Unchecked, settings: Settings) -> Roads:
    """OpenRouteService has the same layout, and may be asked for another unit."""
    if document.get("code", "Ok") != "Ok":
        raise InputError(f"OSRM reported {document['code']}: {document.get('message', 'no table')}")
    roads = Roads(_matrices(document))
    # A place that could not be put on a road is null.
    roads.locations = _locations(
        document, ("sources", "destinations"), lambda end: end["location"] if end else [None] * 2
    )
    if estimated := len(document.get("fallback_speed_cells") or ()):
        roads.notes.append(f"{estimated} legs have no road, and OSRM estimated them along a straight line.")
    unit = document.get("metadata", {}).get("query", {}).get("units") or settings.distance_unit
    if "durations" in roads.matrices:
        roads.matrices["durations"] = roads.matrices["durations"] * UNITS["durations"][settings.duration_unit or "s"]
    roads.unitless = {name for name, stated in zip(QUANTITIES, (unit, settings.duration_unit)) if not stated}
    return _in_metres(roads, unit or "m")


def _valhalla(document: Unchecked) -> Roads:
    table = document["sources_to_targets"]
    if isinstance(table, list):
        keys = {"distances": "distance", "durations": "time"}
        table = {name: [[leg[key] for leg in row] for row in table] for name, key in keys.items()}
    ends = {
        key: listed[0] if isinstance(listed[0], list) else listed
        for key in ("sources", "targets")
        if (listed := document.get(key))
    }
    locations = _locations(ends, ("sources", "targets"), lambda end: (end["lon"], end["lat"]))
    return _in_metres(Roads(_matrices(table), locations=locations), document.get("units", "kilometers"))


def _google_value(element: Unchecked, keys: tuple[str, ...]) -> float | None:
    if element["status"] in NO_ROAD:
        return None
    if element["status"] != "OK":
        raise InputError(f"Google reported {element['status']} for a leg")
    return next(element[key] for key in keys if key in element)["value"]


def _google_matrix(document: Unchecked) -> Roads:
    if document.get("status", "OK") != "OK":
        raise InputError(f"Google reported {document['status']}: {document.get('error_message', 'no table')}")
    if document.get("origin_addresses") != document.get("destination_addresses"):
        raise InputError(NOT_SQUARE)
    keys = {"distances": ("distance", "distance"), "durations": ("duration_in_traffic", "duration")}
    rows = [row["elements"] for row in document["rows"]]
    return Roads(_matrices({name: [[_google_value(leg, keys[name]) for leg in row] for row in rows] for name in keys}))


def _google_routes(elements: list[Unchecked]) -> Roads:
    """The elements come in any order, and leave out whatever is zero."""
    size = 1 + max(element.get(key, 0) for element in elements for key in ("originIndex", "destinationIndex"))
    limits.at_most(size, limits.MATRIX_PLACES, "places in a matrix")
    keys = {"distances": "distanceMeters", "durations": "duration"}
    matrices = {
        name: np.full((size, size), np.nan) for name, key in keys.items() if any(key in each for each in elements)
    }
    for element in elements:
        if element.get("status", {}).get("code"):
            raise InputError(f"Google reported an error for a leg: {element['status'].get('message', 'no message')}")
        for name, matrix in matrices.items():
            value = np.inf if element.get("condition") in NO_ROAD else str(element.get(keys[name], 0)).removesuffix("s")
            matrix[element.get("originIndex", 0), element.get("destinationIndex", 0)] = float(value)
    if any(np.isnan(matrix).any() for matrix in matrices.values()):
        raise InputError(NOT_SQUARE)
    return Roads(_matrices(matrices))


def _bare(rows: list[object], quantity: str, settings: Settings) -> Roads:
    unit = chosen_unit(quantity, settings)
    matrix = _matrices({quantity: rows})[quantity] * UNITS[quantity].get(unit, 1.0)
    return from_square(matrix, quantity, unit)


def _reply(document: Any, quantity: str, settings: Settings) -> Roads:
    if isinstance(document, list):
        return _google_routes(document) if isinstance(document[0], dict) else _bare(document, quantity, settings)
    if "error" in document:
        raise InputError(f"the router reported an error: {document['error']!s:.200}")
    if "sources_to_targets" in document:
        return _valhalla(document)
    if "rows" in document:
        return _google_matrix(document)
    if document.keys() & {"code", *QUANTITIES}:
        return _osrm(document, settings)
    raise InputError(UNKNOWN)


def parse(document: object, quantity: str, settings: Settings) -> Roads:
    try:
        return _reply(document, quantity, settings)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, StopIteration) as error:
        raise InputError(f"{UNKNOWN} ({type(error).__name__}: {error})") from None
