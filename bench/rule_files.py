"""One instance for each kind of rule, which the card's search is measured on."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import gpusolve
from gpusolve import Instance

Reader = Callable[[Path], Instance]


def _file(name: str, **options: Any) -> Reader:
    return lambda data: gpusolve.read(data / name, **options)


def _city_day(data: Path) -> Instance:
    return gpusolve.read(data / "city-day" / "monday.csv", fleet=data / "city-day" / "fleet.csv", ignore=["Parcels"])


# By the folder of the benchmark data.
FILES: dict[str, Reader] = {
    "city-day": _city_day,
    "li-lim": _file("li-lim/lr1_10_1.txt", objective="distance"),
    "sdvrptw": _file("sdvrptw/PR19.vrp"),
    "pcvrptw": _file("pcvrptw/RC1_10_4.vrp"),
    "mtvrptwr": _file("mtvrptwr/R2_2_05R0.25.vrp"),
    "evrptw": _file("evrptw/r107_21.txt"),
    "traffic": _file("traffic/Lera-R1_2_4-S2.vrp.json"),
}
