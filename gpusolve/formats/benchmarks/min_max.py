"""The min-max multiple travelling salesman problem, as He and Hao (2022) publish it."""

import re

from gpusolve.formats.benchmarks.lines import lines_of
from gpusolve.formats.draft import Draft
from gpusolve.model.places import Customer, Depot
from gpusolve.model.vehicles import Vehicle

HEADER = re.compile(r"\s*[^\s:]+[ \t]+EUC_2D[ \t]+[^\s:]+[ \t\r]*\n")


def recognises(text: str) -> bool:
    return HEADER.match(text) is not None


def parse(text: str) -> Draft:
    first, *lines = lines_of(text)
    first.expect("name", "EUC_2D", "tours")
    draft = Draft(
        vehicles=[Vehicle(count=first.whole(first.words[2], "tours"))],
        others={"name": first.words[0], "units": "abstract", "objective": "longest-route"},
        notes=[f"Min-max convention: the first of the {len(lines)} points is the depot, and nothing limits a tour."],
    )
    for line in lines[:-1] if lines and lines[-1].text == "EOF" else lines:
        _, x, y = line.numbers("id", "x", "y")
        draft.add((Customer if draft.depots else Depot)(id=line.words[0], x=x, y=y), line.where)
    if not draft.depots:
        raise first.error("no points follow: the file may be cut short")
    return draft
