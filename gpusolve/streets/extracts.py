"""OpenStreetMap extracts, and the cache of what is made from them."""

import functools
import hashlib
import importlib.util
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import platformdirs
from filelock import FileLock, Timeout

from gpusolve.model.errors import InputError
from gpusolve.streets.router import Point, Tell, at_step

PBF_MARK = b"\x0a\x09OSMHeader"  # After the four bytes that give the first block's length.
MANIFEST = "manifest.json"
POLL_S = 0.2
REMOVALS = 100  # Tries at deleting a folder. OSRM's tools write a few dozen files in all.
INSTALL = 'install gpusolve with the extra maps, as in: pip install ".[maps]"'


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    def holds(self, point: Point) -> bool:
        return self.west <= point[0] <= self.east and self.south <= point[1] <= self.north


def is_extract(path: str | os.PathLike[str]) -> bool:
    """Whether a file is an extract, by its content. A pipe is never one, as a look would use it up."""
    try:
        if not Path(path).is_file():
            return False
        with Path(path).open("rb") as file:
            return file.read(4 + len(PBF_MARK))[4:] == PBF_MARK
    except OSError:
        return False


def is_meant_as_extract(path: str) -> bool:
    return is_extract(path) or Path(path).suffix.lower() in (".pbf", ".osm")


def require_extract(path: str) -> None:
    if not Path(path).exists():
        raise InputError("there is no such file", path)
    if not is_extract(path):
        raise InputError("it is not an OpenStreetMap extract in the PBF format; `osmium cat` converts others", path)
    if importlib.util.find_spec("osmium") is None:
        raise InputError(f"to read an OpenStreetMap extract, {INSTALL}", path)


def require_osrm(path: str) -> None:
    if importlib.util.find_spec("osrm") is not None:
        return
    if sys.version_info >= (3, 12):
        raise InputError(f"to route on an OpenStreetMap extract, {INSTALL}", path)
    raise InputError(
        f"routing on an extract needs Python 3.12 or later, as OSRM has no wheels for this 3.{sys.version_info.minor}. "
        f"There, {INSTALL}. Here, --roads takes the URL of an OSRM server",
        path,
    )


def box_of(path: str) -> Box | None:
    """What the extract says that it covers."""
    import osmium

    with osmium.io.Reader(osmium.io.File(path, "pbf"), osmium.osm.NOTHING) as reader:
        box = reader.header().box()
    if not box.valid():
        return None
    return Box(box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat)


@functools.cache
def _digest(path: Path, *_version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]


def digest_of(path: str) -> str:
    status = Path(path).stat()
    return _digest(Path(path).resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def cache_folder() -> Path:
    return Path(os.environ.get("GPUSOLVE_MAP_CACHE") or platformdirs.user_cache_path("gpusolve") / "streets")


def _sizes(folder: Path) -> dict[str, int]:
    return {path.name: path.stat().st_size for path in folder.iterdir() if path.name != MANIFEST}


def _is_whole(folder: Path) -> bool:
    try:
        return bool(json.loads((folder / MANIFEST).read_bytes()) == _sizes(folder))
    except (OSError, ValueError):
        return False


def _wait_for(lock: FileLock, tell: Tell) -> None:
    while not lock.is_locked:
        try:
            lock.acquire(timeout=POLL_S)
        except Timeout:
            tell(at_step("Waiting for another run that prepares this extract", 0.0, preparing=True))


def _remove(folder: Path) -> None:
    """Delete a folder, though a tool that has outlived a killed run may still add files to it."""
    for _ in range(REMOVALS):
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            return


def _make(entry: Path, fill: Callable[[Path], None]) -> None:
    for remains in (entry, *entry.parent.glob(f"{entry.name}.draft-*")):  # Damaged, or left by a run that was killed.
        _remove(remains)
    draft = Path(tempfile.mkdtemp(prefix=f"{entry.name}.draft-", dir=entry.parent))
    try:
        fill(draft)
        (draft / MANIFEST).write_text(json.dumps(_sizes(draft)), encoding="utf-8")
        draft.rename(entry)
    finally:
        _remove(draft)


def cached(extract: str, label: str, fill: Callable[[Path], None], tell: Tell) -> Path:
    """A folder for this content and label, which `fill` makes if need be. It gets its name only once it is whole."""
    entry = cache_folder() / f"{digest_of(extract)}-{label}"
    if _is_whole(entry):
        return entry
    lock = FileLock(f"{entry}.lock")
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        _wait_for(lock, tell)
        if not _is_whole(entry):
            _make(entry, fill)
    except OSError as error:
        problem = f"it cannot be prepared in {entry.parent}: {error.strerror}; GPUSOLVE_MAP_CACHE names another folder"
        raise InputError(problem, extract) from None
    finally:
        lock.release(force=True)
    return entry
