"""The MAMUT project's instances with traffic, such as Lera2026. A second file has each leg's class of road."""

import gzip
import hashlib
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from gpusolve.formats.draft import Draft
from gpusolve.formats.io.documents import build, parse_json
from gpusolve.formats.io.files import about
from gpusolve.formats.io.sources import opened
from gpusolve.model import limits
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.fields import Matrix, Strict, Unchecked
from gpusolve.model.places import Customer, Depot
from gpusolve.model.traffic import Period, Traffic
from gpusolve.model.travel import Travel
from gpusolve.model.vehicles import Vehicle

Pair = tuple[float, float]


@dataclass(frozen=True)
class Speeds(Strict):
    model: Literal["igp-profile"]
    time_periods: tuple[Pair, ...]
    speeds: tuple[tuple[float, ...], ...]  # [class, period]
    categories_path: str
    categories_sha256: str = ""
    atf_sha256: str = ""


@dataclass(frozen=True, kw_only=True)
class Day(Strict):
    instance_name: str = ""
    instance_origin: str = ""
    benchmark_name: str = ""
    num_customers: int
    num_vehicles: int | None = None
    vehicle_capacity: float
    coordinates: tuple[Pair, ...]
    demands: tuple[float, ...]
    service_times: tuple[float, ...]
    time_windows: tuple[Pair, ...]
    depot: Literal[0] = 0
    horizon: Pair | None = None
    td: Speeds
    metadata: dict[str, object] | None = None


def recognises(document: Unchecked) -> bool:
    return "td" in document and "num_customers" in document and "format" not in document


def _unpacked(path: Path) -> bytes:
    with opened(path) as source:
        file = source.rewound()
        try:
            content = (
                gzip.GzipFile(fileobj=file).read(limits.UNPACKED_BYTES + 1) if path.suffix == ".gz" else file.read()
            )
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"it cannot be unpacked ({error})") from None
    limits.so_far(len(content), limits.UNPACKED_BYTES, "unpacked bytes")
    return content


def _classes(speeds: Speeds, folder: Path, size: int) -> Matrix:
    """Read the road classes. The file must lie beside the instance, so an instance can name no other file."""
    name = speeds.categories_path
    if Path(name).name != name or "\\" in name or not name.endswith((".igp.json", ".igp.json.gz")):
        problem = f"must be the name of an .igp.json.gz file beside the instance, not {name!r}"
        raise InputError([Fault(problem, "td", "categories_path")])
    with about(folder / name):
        content = _unpacked(folder / name)
        if speeds.categories_sha256 not in ("", hashlib.sha256(content).hexdigest()):
            raise InputError("its checksum is not the one that the instance gives")
        rows = parse_json(content.decode(errors="replace")).get("categories")
        is_square = isinstance(rows, list) and len(rows) == size
        if not (is_square and all(isinstance(row, str) and len(row) == size and row.isascii() for row in rows or ())):
            raise InputError([Fault(f"must be {size} strings of {size} digits", field="categories")])
    digits = np.frombuffer("".join(rows or ()).encode(), np.uint8)
    return digits.reshape(size, size).astype(float) - ord("0")


def _periods(speeds: Speeds) -> list[Period]:
    """Read the periods. The last one holds for ever."""
    count = len(speeds.time_periods)
    if not count or not speeds.speeds or any(len(row) != count for row in speeds.speeds):
        raise InputError([Fault(f"must have a speed for each of the {count} periods, in each class", "td", "speeds")])
    ends: list[float | None] = [*(end for _, end in speeds.time_periods[:-1]), None]
    starts = [start for start, _ in speeds.time_periods]
    return [Period(start=start, end=end, factors=row) for start, end, row in zip(starts, ends, zip(*speeds.speeds))]


def parse(document: Unchecked, folder: Path) -> Draft:
    day = build(Day, document)
    size = day.num_customers + 1
    limits.at_most(size, limits.MATRIX_PLACES, "places in a matrix")
    lists = ("coordinates", "demands", "service_times", "time_windows")
    if wrong := [name for name in lists if len(getattr(day, name)) != size]:
        raise InputError(Fault(f"must have {size} entries, with the depot's", field=name) for name in wrong)
    traffic = Traffic(periods=_periods(day.td), classes=_classes(day.td, folder, size))
    points = np.array(day.coordinates)
    draft = Draft(
        vehicles=[Vehicle(count=day.num_vehicles, capacity=day.vehicle_capacity)],
        travel=Travel(durations=np.linalg.norm(points[:, None] - points, axis=2)),
        others={"name": day.instance_name, "units": "abstract", "objective": "duration", "traffic": traffic},
        notes=["MAMUT convention: the routes' total duration, with free departures. Speeds change with the period."],
    )
    for node, ((x, y), window) in enumerate(zip(day.coordinates, day.time_windows)):
        if node == 0:
            draft.add(Depot(id="0", x=x, y=y, window=window), "node 0")
        else:
            demand = day.demands[node]
            service = day.service_times[node]
            draft.add(Customer(id=str(node), x=x, y=y, window=window, demand=demand, service=service), f"node {node}")
    return draft
