"""The replies of Google's Routes API and of its Distance Matrix API.

One reply has at most 625 elements, so a table of over 25 places is several. Their indices each start at zero, and so
they are laid side by side in their order, as words are on a page.
"""

import math
from collections.abc import Sequence

import numpy as np

from gpusolve.formats.roads.matrices import NOT_SQUARE, QUANTITIES, Roads
from gpusolve.model import limits
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Matrix, Unchecked

Tile = dict[str, Matrix]  # One reply's part of each matrix. NaN where it has no element.

NO_ROAD = ("ZERO_RESULTS", "ROUTE_NOT_FOUND", 2)  # The last is the second, where enums are written as numbers.
ROAD = ("ROUTE_EXISTS", 1)
ROUTES_KEYS = {"distances": ("distanceMeters",), "durations": ("duration", "staticDuration")}
MATRIX_KEYS = {"distances": ("distance",), "durations": ("duration_in_traffic", "duration")}
INDICES = ("originIndex", "destinationIndex")
SEVERAL = "give several replies as a list, or one after another, in the order of the table's rows"


def _matrix_value(element: Unchecked, keys: Sequence[str]) -> float:
    if element["status"] in NO_ROAD:
        return math.inf
    if element["status"] != "OK":
        raise InputError(f"Google reported {element['status']} for a leg")
    return float(next(element[key] for key in keys if key in element)["value"])


def _matrix_tile(reply: Unchecked) -> Tile:
    if reply.get("status", "OK") != "OK":
        raise InputError(f"Google reported {reply['status']}: {reply.get('error_message', 'no table')}")
    rows = [row["elements"] for row in reply["rows"]]
    return {
        name: np.array([[_matrix_value(leg, keys) for leg in row] for row in rows], float)
        for name, keys in MATRIX_KEYS.items()
    }


def _has_road(element: Unchecked, has_durations: bool) -> bool:
    """Whether an element has a road.

    A distance of zero is left out, but a duration of zero is not. An element with no route has neither.
    """
    if element.get("status", {}).get("code"):
        raise InputError(f"Google reported an error for a leg: {element['status'].get('message', 'no message')}")
    if element.get("condition") in (*NO_ROAD, *ROAD):
        return element["condition"] in ROAD
    if any(key in element for keys in ROUTES_KEYS.values() for key in keys):
        return True
    if has_durations:
        return False
    if element.get(INDICES[0], 0) != element.get(INDICES[1], 0):
        raise InputError("a leg has no distance, which may mean zero or no road; add condition to the field mask")
    return True


def _routes_tile(elements: Sequence[Unchecked]) -> Tile:
    """Read one reply of the Routes API. The elements come in any order, and leave out whatever is zero."""
    if error := next((each["error"] for each in elements if "error" in each), None):
        raise InputError(f"Google reported an error: {error!s:.200}")
    cells = [tuple(element.get(key, 0) for key in INDICES) for element in elements]
    if len(set(cells)) < len(cells):
        raise InputError(
            f"a leg is in it twice; have originIndex and destinationIndex in the field mask, and {SEVERAL}"
        )
    for index in (index for cell in cells for index in cell if not (isinstance(index, int) and index >= 0)):
        raise InputError(f"an originIndex or a destinationIndex must be a whole number, zero or more, not {index!r}")
    shape = tuple(1 + max(indices) for indices in zip(*cells))
    limits.at_most(max(shape), limits.MATRIX_PLACES, "places in a matrix")
    given = {key for element in elements for key in element}
    tile = {name: np.full(shape, np.nan) for name, keys in ROUTES_KEYS.items() if given.intersection(keys)}
    if not tile:
        raise InputError("a reply has no distanceMeters, duration or staticDuration; add them to the field mask")
    for cell, element in zip(cells, elements):
        has_road = _has_road(element, "durations" in tile)
        for name, matrix in tile.items():
            value = next((element[key] for key in ROUTES_KEYS[name] if key in element), 0)
            matrix[cell] = float(str(value).removesuffix("s")) if has_road else math.inf
    return tile


def _joined(tiles: Sequence[Matrix]) -> Matrix:
    size = math.isqrt(sum(tile.size for tile in tiles))
    limits.at_most(size, limits.MATRIX_PLACES, "places in a matrix")
    whole = np.full((size, size), np.nan)
    for tile in tiles:
        top, left = divmod(int(np.isnan(whole).argmax()), size)
        room = whole[top : top + len(tile), left : left + tile.shape[1]]
        if room.shape != tile.shape or not np.isnan(room).all():
            raise InputError(NOT_SQUARE if len(tiles) == 1 else f"its replies do not make up a square table; {SEVERAL}")
        room[:] = tile
    if np.isnan(whole).any():
        raise InputError(NOT_SQUARE)
    return whole


def _part(tile: Tile, name: str) -> Matrix:
    """One part of the table. A reply whose legs all have no length shows no distances."""
    other = next(iter(tile.values()))
    return tile.get(name, np.where(np.isfinite(other), 0.0, other))


def _addresses(replies: Sequence[Unchecked], key: str) -> list[str]:
    return list(dict.fromkeys(address for reply in replies for address in reply.get(key) or ()))


def recognises(document: object) -> bool:
    """Whether it is a reply, or a list of them."""
    first = document[0] if isinstance(document, list) and document else None
    if isinstance(first, list) and first:
        first = first[0]
    return isinstance(first, dict) or (isinstance(document, dict) and "rows" in document)


def parse(document: Unchecked | list[Unchecked] | list[list[Unchecked]]) -> Roads:
    listed: list[Unchecked] = [document] if isinstance(document, dict) else document  # type: ignore[assignment]
    if isinstance(listed[0], list):
        tiles = [_routes_tile(reply) for reply in listed]
    elif "rows" not in listed[0]:
        tiles = [_routes_tile(listed)]
    elif _addresses(listed, "origin_addresses") != _addresses(listed, "destination_addresses"):
        raise InputError(NOT_SQUARE)
    else:
        tiles = [_matrix_tile(reply) for reply in listed]
    names = [name for name in QUANTITIES if any(name in tile for tile in tiles)]
    if "durations" in names and not all("durations" in tile for tile in tiles):
        raise InputError("some of its replies have durations, and some have none")
    roads = Roads({name: _joined([_part(tile, name) for tile in tiles]) for name in names})
    if len(tiles) > 1:
        if any(matrix.diagonal().any() for matrix in roads.matrices.values()):
            raise InputError(f"as its replies are joined, a place is some way from itself; {SEVERAL}")
        roads.notes.append(f"Its {len(tiles)} replies are joined from left to right, and then from top to bottom.")
    return roads
