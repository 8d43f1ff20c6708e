"""The streets, houses and towns of an extract."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from gpusolve.streets.router import Point

if TYPE_CHECKING:
    from osmium.osm import Area, TagList, Way

# How far a settlement reaches from its point, in metres: the extents that Nominatim's manual gives.
REACH = {"city": 15_000, "town": 4000, "village": 2000, "suburb": 2000, "hamlet": 1000, "neighbourhood": 1000}
NAME_KEYS = re.compile(r"(alt_|old_|official_|short_|loc_)?name(:[a-z]{2})?")
TOWN_LEVELS = ("4", "5", "6", "7", "8", "9", "10")
NO_STREETS = ("bus_stop", "platform", "proposed", "construction", "motorway", "motorway_link")
TOLD_EVERY = 20_000


class House(NamedTuple):
    street: str
    number: str
    town: str
    postcode: str
    point: Point


class Street(NamedTuple):
    """A part of one."""

    names: list[str]
    points: list[Point]


class Settlement(NamedTuple):
    names: list[str]
    postcode: str
    reach: int
    point: Point


class Boundary(NamedTuple):
    names: list[str]
    postcode: str
    rings: list[list[Point]]  # A point is inside if it is in an odd number of them.


@dataclass
class Gathered:
    houses: list[House] = field(default_factory=list)
    streets: list[Street] = field(default_factory=list)
    settlements: list[Settlement] = field(default_factory=list)
    boundaries: list[Boundary] = field(default_factory=list)
    countries: list[str] = field(default_factory=list)


def _names(tags: "TagList") -> list[str]:
    """The usual name first, and then those in other languages or from other times."""
    others = (name for tag in tags if NAME_KEYS.fullmatch(tag.k) for name in tag.v.split(";"))
    return list(dict.fromkeys(filter(None, (tags.get("name"), *others))))


def _points(way: "Way") -> list[Point]:
    return [(node.lon, node.lat) for node in way.nodes if node.location.valid()]


def _middle(points: list[Point]) -> Point:
    corners = set(points)  # An outline ends where it starts.
    return sum(lon for lon, _ in corners) / len(corners), sum(lat for _, lat in corners) / len(corners)


def _add_house(found: Gathered, tags: "TagList", points: list[Point]) -> None:
    street = tags.get("addr:street") or tags.get("addr:place")
    if street and points and (number := tags.get("addr:housenumber")):
        town, postcode = (tags.get(f"addr:{key}") or "" for key in ("city", "postcode"))
        found.houses.append(House(street, number, town, postcode, _middle(points)))


def _add_area(found: Gathered, area: "Area") -> None:
    tags = area.tags
    is_town = tags.get("boundary") == "administrative" and tags.get("admin_level") in TOWN_LEVELS
    outer = list(area.outer_rings())
    if is_town or tags.get("boundary") == "postal_code":
        rings = [[(node.lon, node.lat) for node in ring] for each in outer for ring in (each, *area.inner_rings(each))]
        found.boundaries.append(Boundary(_names(tags) * is_town, tags.get("postal_code") or "", rings))
    elif not area.from_way():
        _add_house(found, tags, [(node.lon, node.lat) for ring in outer for node in ring])


def gather(extract: str, on_progress: Callable[[int], None]) -> Gathered:
    """Read an extract. `on_progress` is called now and then with the number of objects so far."""
    import osmium
    from osmium import osm

    found = Gathered()
    reader = osmium.FileProcessor(osmium.io.File(extract, "pbf")).with_areas(
        osmium.filter.KeyFilter("boundary", "addr:housenumber")
    )
    for count, each in enumerate(
        reader.with_filter(osmium.filter.KeyFilter("addr:housenumber", "highway", "place", "boundary"))
    ):
        tags = each.tags
        if count % TOLD_EVERY == 0:
            on_progress(count)
        if tags.get("place") == "country" or (tags.get("admin_level") == "2" and isinstance(each, osm.Relation)):
            found.countries += _names(tags)
        if isinstance(each, osm.Node):
            _add_house(found, tags, [(each.lon, each.lat)])
            if (reach := REACH.get(tags.get("place") or "")) and (names := _names(tags)):
                found.settlements.append(Settlement(names, tags.get("postal_code") or "", reach, (each.lon, each.lat)))
        elif isinstance(each, osm.Way):
            is_street = ("highway" in tags or tags.get("place") == "square") and tags.get("highway") not in NO_STREETS
            if "addr:housenumber" in tags:
                _add_house(found, tags, _points(each))
            if is_street and "name" in tags and (points := _points(each)):
                found.streets.append(Street(_names(tags), points))
        elif isinstance(each, osm.Area):
            _add_area(found, each)
    return found
