"""How many of an extract's own addresses are found, written in several ways: python -m bench.addresses

Each address is a house of the extract, read here with no code of the index. A house that states no town gets the
municipality whose boundary holds it. Addresses that two houses share are left out, as they have no one right answer.
"""

import math
import random
import time
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

import gpusolve
from bench.common import parser, print_table

WITHIN_M = 50.0


class House(NamedTuple):
    street: str
    number: str
    postcode: str
    town: str
    point: tuple[float, float]


def metres(a: Sequence[float], b: Sequence[float]) -> float:
    return 111_195 * math.hypot((a[0] - b[0]) * math.cos(math.radians(a[1])), a[1] - b[1])


def houses_of(extract: str) -> list[House]:
    import osmium
    from matplotlib.path import Path

    tagged = []
    towns = []
    postcodes = {}
    for each in osmium.FileProcessor(extract).with_areas():
        tags = dict(each.tags)
        if isinstance(each, osmium.osm.Area) and tags.get("admin_level") == "8" and "name" in tags:
            towns += [(tags["name"], Path([(node.lon, node.lat) for node in ring])) for ring in each.outer_rings()]
        elif "place" in tags and "postal_code" in tags:
            postcodes[tags["name"]] = tags["postal_code"]
        elif {"addr:street", "addr:housenumber"} <= tags.keys() and isinstance(each, osmium.osm.Node | osmium.osm.Way):
            nodes = [each] if isinstance(each, osmium.osm.Node) else list(each.nodes)
            tagged.append((tags, tuple(np.mean([(node.lon, node.lat) for node in nodes], axis=0).tolist())))
    alike = defaultdict(list)
    for tags, point in tagged:
        town = tags.get("addr:city") or next((name for name, ring in towns if ring.contains_point(point)), "")
        postcode = tags.get("addr:postcode") or postcodes.get(town, "")
        house = House(tags["addr:street"], tags["addr:housenumber"], postcode, town, point)
        alike[house.street, house.number, town].append(house)
    return [
        first
        for first, *others in alike.values()
        if first.town and all(metres(first.point, other.point) < WITHIN_M for other in others)
    ]


def _with_slip(text: str, generator: random.Random) -> str:
    at = generator.randrange(1, len(text) - 1)
    slips = (
        text[at + 1 :],
        text[at] + text[at:],
        text[at + 1] + text[at] + text[at + 2 :],
        generator.choice("aeinrst") + text[at + 1 :],
    )
    return text[:at] + generator.choice(slips)


def _short(street: str) -> str:
    for long, short in (("trasse", "tr."), ("Sankt", "St."), ("Avenue", "Av."), ("Boulevard", "Bd")):
        street = street.replace(long, short)
    return street


def _in_ascii(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue"})
WAYS: dict[str, Callable[[House, random.Random], dict[str, str]]] = {
    "in one cell": lambda h, _: {"address": f"{h.street} {h.number}, {h.postcode} {h.town}"},
    "in four cells": lambda h, _: {"street": h.street, "house no": h.number, "postcode": h.postcode, "town": h.town},
    "capitals, no accents or commas": lambda h, _: {"address": _in_ascii(f"{h.street} {h.number} {h.town}").upper()},
    "abbreviated, with ae for ä": lambda h, _: {
        "address": f"{_short(h.street + ' ').replace('. ', '.')}{h.number}, FL-{h.postcode} {h.town}".translate(UMLAUTS)
    },
    "number first, after a firm": lambda h, _: {"address": f"Muster AG, {h.number} {h.street.lower()}, {h.town}"},
    "a slip in the street": lambda h, g: {"address": f"{_with_slip(h.street, g)} {h.number}, {h.postcode} {h.town}"},
    "a slip in the town": lambda h, g: {
        "address": f"{h.street.replace('sse', 'ße')} {h.number}, {_with_slip(h.town, g)}"
    },
    "a postcode and no town": lambda h, _: {"street": f"{h.street} {h.number}", "zip": h.postcode or h.town},
}


def scores(extract: str, count: int, seed: int = 1) -> Iterator[dict[str, object]]:
    """For each way of writing, the shares in percent that are found, that are good, and that are good but wrong."""
    generator = random.Random(seed)
    houses = houses_of(extract)
    houses = generator.sample(houses, min(count, len(houses)))
    for name, way in WAYS.items():
        rows = [{"id": f"h{number}", **way(house, generator)} for number, house in enumerate(houses)]
        started = time.perf_counter()
        matches = gpusolve.read(rows, addresses=extract, depot_at=houses[0].point, remember=False).addresses or {}
        seconds = time.perf_counter() - started
        found = [(matches[row["id"]], house) for row, house in zip(rows, houses)]
        is_right = np.array(
            [bool(match.position and metres(match.position, house.point) <= WITHIN_M) for match, house in found]
        )
        is_good = np.array([not match.doubt for match, _ in found])
        shares = {"within 50 m": is_right, "good": is_good, "good and wrong": is_good & ~is_right}
        yield {
            "written": name,
            "addresses": len(rows),
            **{key: 100 * each.mean() for key, each in shares.items()},
            "seconds": seconds,
        }


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("extract", nargs="?", default="liechtenstein")
    arguments.add_argument("--count", type=int, default=500)
    arguments.add_argument("--seed", type=int, default=1)
    given = arguments.parse_args()
    print_table(scores(str(given.data / "osm" / f"{given.extract}.osm.pbf"), given.count, given.seed))


if __name__ == "__main__":
    main()
