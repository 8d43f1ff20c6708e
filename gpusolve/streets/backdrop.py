"""An extract's streets, waters and place names, for a map to draw."""

from array import array
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.errors import InputError
from gpusolve.streets import extracts
from gpusolve.streets.extracts import Box
from gpusolve.streets.lines import encoded
from gpusolve.streets.router import Point, silent

if TYPE_CHECKING:
    from osmium.osm import TagList, Way

LABEL = "backdrop-1"  # Of the cache's entry. The number changes with what is kept there.
MOST_POINTS = 500_000
LEAST_MARGIN_DEGREES = 0.02

# From the most needed to the least. If there are too many points, the last kinds go.
KINDS = {
    "highway": ("highway", "motorway trunk motorway_link trunk_link"),
    "main": ("highway", "primary secondary primary_link secondary_link"),
    "river": ("waterway", "river canal"),
    "through": ("highway", "tertiary tertiary_link"),
    "water": ("natural", "water"),
    "rail": ("railway", "rail"),
    "street": ("highway", "residential unclassified living_street road pedestrian"),
    "lane": ("highway", "service track"),
}
KIND_OF_TAG = {(key, value): kind for kind, (key, values) in enumerate(KINDS.values()) for value in values.split()}
TAG_KEYS = tuple(dict.fromkeys(key for key, _ in KIND_OF_TAG))
SETTLEMENTS = ("city", "town", "village", "suburb", "hamlet")


class _Arrays(NamedTuple):
    points: NDArray[np.float64]  # [point, 2]
    starts: NDArray[np.int64]  # [way + 1]: its first point.
    kinds: NDArray[np.int64]  # [way]
    names: NDArray[np.uint8]  # Of the ways and then the settlements, a line each, in UTF-8.
    settlements: NDArray[np.float64]  # [settlement, 3]: longitude, latitude and rank.


class Backdrop(NamedTuple):
    ways: dict[str, list[tuple[str, str]]]  # By kind: each one's polyline and name.
    settlements: list[tuple[float, float, int, str]]  # Longitude, latitude, rank and name, the largest first.


def _name(tags: "TagList") -> str:
    return " ".join((tags.get("name") or "").split())


def _kind(way: "Way") -> int | None:
    kinds = (KIND_OF_TAG.get((key, way.tags.get(key) or "")) for key in TAG_KEYS)
    return next((kind for kind in kinds if kind is not None), None)


def _gathered(extract: str) -> _Arrays:
    import osmium

    points = array("d")
    starts = [0]
    kinds = []
    way_names = []
    settlements = []
    settlement_names = []
    reader = osmium.FileProcessor(osmium.io.File(extract, "pbf"), osmium.osm.NODE | osmium.osm.WAY).with_locations()
    for each in reader.with_filter(osmium.filter.KeyFilter("place", *TAG_KEYS)):
        if isinstance(each, osmium.osm.Node) and each.tags.get("place") in SETTLEMENTS and _name(each.tags):
            settlements.append((each.lon, each.lat, SETTLEMENTS.index(each.tags["place"])))
            settlement_names.append(_name(each.tags))
        elif isinstance(each, osmium.osm.Way) and (kind := _kind(each)) is not None:
            located = [angle for node in each.nodes if node.location.valid() for angle in (node.lon, node.lat)]
            if len(located) >= 4:
                points.extend(located)
                starts.append(len(points) // 2)
                kinds.append(kind)
                way_names.append(_name(each.tags))
    return _Arrays(
        points=np.array(points).reshape(-1, 2),
        starts=np.array(starts),
        kinds=np.array(kinds, np.int64),
        names=np.frombuffer("\n".join(way_names + settlement_names).encode(), np.uint8),
        settlements=np.array(settlements, float).reshape(-1, 3),
    )


def _arrays(extract: str) -> _Arrays:
    def fill(folder: Path) -> None:
        try:
            np.savez(folder / "arrays.npz", **_gathered(extract)._asdict())
        except RuntimeError as error:
            raise InputError(f"it cannot be read: {error}", extract) from None

    extracts.require_extract(extract)
    with np.load(extracts.cached(extract, LABEL, fill, silent) / "arrays.npz") as stored:
        return _Arrays(**stored)


def _around(positions: Sequence[Point]) -> Box:
    low = np.min(positions, axis=0)
    high = np.max(positions, axis=0)
    margin = max(LEAST_MARGIN_DEGREES, (high - low).max() / 2)  # A map is seldom of the plan's own shape.
    return Box(*(low - margin), *(high + margin))


def _is_within(box: Box, points: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.logical_and.reduce((points >= box[:2]) & (points <= box[2:]), axis=1)


def backdrop_of(extract: str, positions: Sequence[Point]) -> Backdrop:
    """What lies around these places."""
    points, starts, kinds, packed_names, settlements = _arrays(extract)
    names = packed_names.tobytes().decode().split("\n")
    box = _around(positions)
    inside_before = np.concatenate([[0], _is_within(box, points).cumsum()])
    is_near = np.diff(inside_before[starts]) > 0
    ways: dict[str, list[tuple[str, str]]] = {}
    room = MOST_POINTS
    for kind, label in enumerate(KINDS):
        chosen = np.flatnonzero(is_near & (kinds == kind))
        room -= np.diff(starts)[chosen].sum()
        if room < 0 and ways:
            break
        ways[label] = [(encoded(points[starts[way] : starts[way + 1]].tolist()), names[way]) for way in chosen]
    near = sorted(np.flatnonzero(_is_within(box, settlements[:, :2])), key=lambda index: settlements[index, 2])
    labels = []
    for index in near:
        lon, lat, rank = settlements[index].tolist()
        labels.append((lon, lat, int(rank), names[len(kinds) + index]))
    return Backdrop(ways, labels)
