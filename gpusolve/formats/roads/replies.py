"""The tables that OSRM, OpenRouteService, Valhalla and Google reply with, and a bare list of lists."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusolve.formats.options.settings import Settings
from gpusolve.formats.roads import google
from gpusolve.formats.roads.matrices import NOT_SQUARE, QUANTITIES, UNITS, Roads, chosen_unit, from_square
from gpusolve.formats.sheets.units import LENGTH
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Matrix, Unchecked
from gpusolve.model.travel import Travel

UNKNOWN = "it is no table of OSRM, OpenRouteService, Valhalla or Google, and no list of lists"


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
    """Read a reply of OSRM. OpenRouteService has the same layout, and may be asked for another unit."""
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


def _bare(rows: list[object], quantity: str, settings: Settings) -> Roads:
    unit = chosen_unit(quantity, settings)
    matrix = _matrices({quantity: rows})[quantity] * UNITS[quantity].get(unit, 1.0)
    return from_square(matrix, quantity, unit)


def _reply(document: Any, quantity: str, settings: Settings) -> Roads:
    if google.recognises(document):
        return google.parse(document)
    if isinstance(document, list):
        return _bare(document, quantity, settings)
    if "error" in document:
        raise InputError(f"the router reported an error: {document['error']!s:.200}")
    if "sources_to_targets" in document:
        return _valhalla(document)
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
