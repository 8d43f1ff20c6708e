"""An extract's addresses by street. The index is built once, and kept in the cache."""

import functools
import json
import re
import sqlite3
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from gpusolve.model.errors import InputError
from gpusolve.streets import extracts
from gpusolve.streets.addresses.gathering import Gathered, House, gather
from gpusolve.streets.addresses.geometry import Points, along, metres_to
from gpusolve.streets.addresses.spelling import Word, joined, key_of, letters_of, numbers_in, slips_allowed, words_of
from gpusolve.streets.addresses.towns import Towns
from gpusolve.streets.router import Point, Tell, at_step

LABEL = "addresses-1"  # Of the cache's entry. The number changes with what is kept there, and with the spelling.
FILE = "index.sqlite"
STEP_M = 20.0
BESIDE_M = 150.0
BYTES_PER_OBJECT = 100  # Of an extract, for each object that is looked at. It only moves the bar.


class Road(NamedTuple):
    """All the streets of one name, in whichever town."""

    name: str
    points: Points  # Along them.
    numbers: list[list[str]]  # Of each house.
    houses: Points
    towns: list[str]  # The keys of the town and the postcode that each house states, if it does.
    postcodes: list[str]


def near_keys(key: str, keys: Iterable[str]) -> list[tuple[str, int]]:
    """The keys that differ from one by a slip, each with the number of slips."""
    scorer: Any = OSA.distance  # Its overloads are not of the type that `extract` asks for.
    found = process.extract(key, keys, scorer=scorer, score_cutoff=slips_allowed(key), limit=None)
    return [(other, int(slips)) for other, slips, _ in found if slips]


def near_names(words: Sequence[Word], keys: Collection[str], written: Mapping[str, str]) -> list[tuple[str, int]]:
    """The keys of the names that these words spell with a slip. `written` has the key of each name's letters."""
    found = [
        *near_keys(joined(words), keys),
        *((written[each], slips) for each, slips in near_keys(letters_of(words), written.keys())),
    ]
    return list(dict(sorted(found, key=lambda each: -each[1])).items())


def _written(names: Iterable[str]) -> dict[str, str]:
    return {letters_of(words): joined(words) for words in map(words_of, set(names)) if joined(words)}


def _town_keys(names: Iterable[str]) -> list[str]:
    """Those of `Buchs (SG)` are of the whole name, and of its part before the bracket."""
    keys = (key_of(part) for name in names for part in (name, *re.split(r"\(.*\)|/", name)))
    return list(dict.fromkeys(filter(None, keys)))


def _streets(found: Gathered) -> Iterable[tuple[str, str]]:
    """Each street's key, and its name, lines and houses as JSON."""
    names: dict[str, str] = {}
    lines: defaultdict[str, list[list[Point]]] = defaultdict(list)
    houses: defaultdict[str, list[House]] = defaultdict(list)
    aliases: defaultdict[str, set[str]] = defaultdict(set)
    keyed = functools.cache(key_of)
    for street in found.streets:
        own = {keyed(name): name for name in reversed(street.names)}
        for key, name in own.items():
            names.setdefault(key, name)
            lines[key].append(street.points)
            aliases[key] |= own.keys() - {key}
    for house in found.houses:
        names.setdefault(keyed(house.street), house.street)
        houses[keyed(house.street)].append(house)
    drawn = list(lines)
    # A house is also on its street's other names, and on the street beside it whose name it misspells.
    for key, own_houses in [(key, list(listed)) for key, listed in houses.items()]:
        for other in aliases[key] if key in lines else dict(near_keys(key, drawn)):
            points = np.concatenate([along(line, BESIDE_M) for line in lines[other]])
            houses[other] += [each for each in own_houses if metres_to(points, each.point).min() < BESIDE_M]
    for key in filter(None, names):
        listed = [(numbers_in(each.number), keyed(each.town), keyed(each.postcode), each.point) for each in houses[key]]
        yield key, json.dumps([names[key], lines[key], listed])


def _towns(found: Gathered) -> dict[str, Any]:
    towns = [each.names for each in found.settlements] + [each.names for each in found.boundaries]
    stated: dict[tuple[str, str], Point] = {(each.town, each.postcode): each.point for each in found.houses}
    return {
        "settlements": [
            (_town_keys(each.names), key_of(each.postcode), each.reach, each.point) for each in found.settlements
        ],
        "boundaries": [(_town_keys(each.names), key_of(each.postcode), each.rings) for each in found.boundaries],
        "stated": [(key_of(town), key_of(postcode), point) for (town, postcode), point in stated.items()],
        "written": _written(name for names in towns for name in names),
        "countries": _town_keys(part for name in found.countries for part in name.split(",")),
    }


def _build(extract: str, folder: Path, tell: Tell) -> None:
    step = f"Indexing the addresses of {Path(extract).name}, only this once"
    expected = Path(extract).stat().st_size / BYTES_PER_OBJECT

    def done(share: float) -> None:
        tell(at_step(step, share, preparing=True))

    done(0.0)
    try:
        found = gather(extract, lambda count: done(0.8 * count / (count + expected / 3)))
    except RuntimeError as error:
        raise InputError(f"it cannot be read: {error}", extract) from None
    done(0.8)
    try:
        with closing(sqlite3.connect(folder / FILE)) as store, store:
            store.execute("CREATE TABLE streets (key TEXT PRIMARY KEY, street TEXT)")
            store.executemany("INSERT INTO streets VALUES (?, ?)", _streets(found))
            store.execute("CREATE TABLE names (towns TEXT, streets TEXT)")
            names = (*(name for each in found.streets for name in each.names), *(each.street for each in found.houses))
            store.execute("INSERT INTO names VALUES (?, ?)", [json.dumps(_towns(found)), json.dumps(_written(names))])
    except sqlite3.Error as error:
        raise OSError(0, str(error)) from None
    done(1.0)


class Index:
    """Close it after use."""

    def __init__(self, extract: str, tell: Tell) -> None:
        extracts.require_extract(extract)
        folder = extracts.cached(extract, LABEL, lambda draft: _build(extract, draft, tell), tell)
        self._store = sqlite3.connect(f"{(folder / FILE).absolute().as_uri()}?immutable=1", uri=True)
        self.keys = [key for (key,) in self._store.execute("SELECT key FROM streets")]
        self.known = frozenset(self.keys)
        towns, self.written = map(json.loads, self._store.execute("SELECT towns, streets FROM names").fetchone())
        self.towns = Towns(**towns)
        self.road = functools.lru_cache(1024)(self._road)

    def _road(self, key: str) -> Road:
        name, lines, houses = json.loads(
            self._store.execute("SELECT street FROM streets WHERE key = ?", [key]).fetchone()[0]
        )
        numbers, towns, postcodes, points = (list(each) for each in zip(*houses)) if houses else ([], [], [], [])
        at = np.array(points, float).reshape(-1, 2)
        return Road(
            name, np.concatenate([along(line, STEP_M) for line in lines] or [at]), numbers, at, towns, postcodes
        )

    def close(self) -> None:
        self._store.close()
