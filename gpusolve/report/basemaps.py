"""What lies under the routes on a map: an extract's streets, a server's tiles, or nothing."""

import re
from typing import NamedTuple

from gpusolve.model.errors import InputError
from gpusolve.model.result import Result
from gpusolve.model.streets import is_url
from gpusolve.streets import extracts

NAMED_TILES = {"osm": "https://tile.openstreetmap.org/{z}/{x}/{y}.png"}
NO_BASEMAP = "none"
NEEDS_COORDINATES = "a base map needs longitudes and latitudes, and this instance has none"
TILE_URL = re.compile(r"(?P<scheme>https?://)(?P<subdomain>\{s\}\.)?(?P<host>[\w.-]+(:\d+)?)/\S*", re.ASCII)


class Basemap(NamedTuple):
    data: dict[str, object]  # For the script.
    image_source: str = ""  # The one site that the page may load images from.


def _tiles(template: str) -> Basemap:
    parts = TILE_URL.fullmatch(template)
    if parts is None or not all(key in template for key in ("{z}", "{x}", "{y}")):
        raise InputError("a URL of tiles must be like https://example.org/{z}/{x}/{y}.png")
    return Basemap({"tiles": template}, parts["scheme"] + "*." * bool(parts["subdomain"]) + parts["host"])


def require_basemap(choice: str) -> None:
    if is_url(choice):
        _tiles(choice)
    elif choice not in (*NAMED_TILES, NO_BASEMAP):
        extracts.require_extract(choice)


def basemap_of(result: Result, choice: str | None) -> Basemap:
    """The map under a report's routes.

    Without a choice, it is the extract that the plan was routed on, if any. Tiles are never a default.
    """
    choice = choice or result.extract or NO_BASEMAP
    if choice == NO_BASEMAP:
        return Basemap({})
    if result.coordinates != "lon-lat":
        raise InputError(NEEDS_COORDINATES)
    if choice in NAMED_TILES or is_url(choice):
        return _tiles(NAMED_TILES.get(choice, choice))
    from gpusolve.streets.backdrop import backdrop_of

    return Basemap(backdrop_of(choice, [place.position for place in result.places if place.position])._asdict())
