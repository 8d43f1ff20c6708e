"""A Nominatim server that the user has named.

It is used as the OpenStreetMap Foundation's usage policy asks: one request a second from one thread, under the
application's own name, and no address twice.
"""

import hashlib
import json
import sqlite3
import time
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from filelock import FileLock

from gpusolve.model.addresses import AddressMatch
from gpusolve.model.errors import InputError, RoutingError
from gpusolve.streets.addresses.finding import ONLY_STREET, SAME_HOUSE_M
from gpusolve.streets.addresses.geometry import metres_to
from gpusolve.streets.addresses.spelling import key_of, numbers_in, words_of
from gpusolve.streets.extracts import cache_folder
from gpusolve.streets.web import Server, phrase_of

PAUSE_S = 1.0
USER_AGENT = "gpusolve (vehicle routing)"
STREET_RANK = 26  # Anything that ranks lower is a town, or a part of one.
BLOCKED = (403, 429)
FAR_APART_M = 40 * SAME_HOUSE_M


def _graded(address: str, places: list[Any]) -> AddressMatch:
    """The match in a reply. Raises `LookupError`, `TypeError` or `ValueError` for one that is not Nominatim's."""
    precise = [place for place in places if int(place["place_rank"]) >= STREET_RANK]
    if not precise:
        return AddressMatch(address, "none", doubt="the server has no such street")
    points = [(float(place["lon"]), float(place["lat"])) for place in precise]
    if not all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in points):
        raise ValueError
    parts = dict(precise[0].get("address", {}))
    is_house = not {word.text for word in words_of(address)}.isdisjoint(numbers_in(str(parts.get("house_number", ""))))
    doubt = "" if is_house else ONLY_STREET
    if key_of(road := str(parts.get("road", ""))) not in key_of(address):
        doubt = f"its street is taken for {road}"
    if metres_to(points, points[0]).max() > FAR_APART_M:
        doubt = "the server knows several places with this address"
    return AddressMatch(address, "house" if is_house else "street", points[0], doubt)


class Nominatim:
    def __init__(self, url: str) -> None:
        example = "the URL of a Nominatim server must be like http://localhost:8080"
        self._server = Server(url, example, USER_AGENT, retries=0)  # A retry would come too soon.
        self.name = self._server.name = self._server.name.removesuffix(".php").removesuffix("/search")
        self._file = cache_folder() / f"nominatim-{hashlib.sha256(self.name.encode()).hexdigest()[:16]}.sqlite"

    def _asked(self, address: str) -> list[Any]:
        query = urlencode({"q": address, "format": "jsonv2", "addressdetails": 1, "limit": 2})
        status, reply = self._server.get("search", query)
        if status in BLOCKED:
            problem = f"it refuses with {phrase_of(status)}; what it has answered is kept, so try again later"
            raise RoutingError(problem, self.name)
        try:
            if status == 200 and isinstance(reply, list) and _graded(address, reply):
                return reply
        except (LookupError, TypeError, ValueError, AttributeError):
            pass
        raise RoutingError(f"it answers with {phrase_of(status)}, and not as Nominatim does", self.name)

    def _in_turn(self, address: str, last_call: Path) -> list[Any]:
        """Ask once a pause has passed since the last reply to any run on this machine."""
        waited = time.time() - last_call.stat().st_mtime if last_call.exists() else PAUSE_S
        time.sleep(min(max(PAUSE_S - waited, 0.0), PAUSE_S) * 1.05)
        try:
            return self._asked(address)
        finally:
            last_call.touch()

    def find(self, address: str) -> AddressMatch:
        key = " ".join(address.casefold().split())
        try:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(f"{self._file}.lock"):
                self._file.touch(mode=0o600)  # It holds customers' addresses.
                with closing(sqlite3.connect(self._file)) as store, store:
                    store.execute("CREATE TABLE IF NOT EXISTS replies (address TEXT PRIMARY KEY, reply TEXT)")
                    kept = store.execute("SELECT reply FROM replies WHERE address = ?", [key]).fetchone()
                    if kept is None:
                        kept = [json.dumps(self._in_turn(address, self._file.with_suffix(".called")))]
                        store.execute("INSERT INTO replies VALUES (?, ?)", [key, *kept])
        except (OSError, sqlite3.Error) as error:
            problem = f"its replies cannot be kept in {self._file}: {error}; GPUSOLVE_MAP_CACHE names another folder"
            raise InputError(problem, self.name) from None
        return _graded(address, json.loads(kept[0]))
