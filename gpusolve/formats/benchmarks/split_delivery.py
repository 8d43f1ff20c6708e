"""Split deliveries, in the format of the DIMACS challenge of 2022."""

import re

from gpusolve.formats.benchmarks.lines import NUMBER, lines_of
from gpusolve.formats.draft import Draft
from gpusolve.model import limits
from gpusolve.model.places import Customer, Depot
from gpusolve.model.travel import Travel
from gpusolve.model.vehicles import Vehicle

START = re.compile(rf"\s*\d+[ \t]+\d+[ \t]*\n\s*({NUMBER.pattern}\s+){{3}}")


def recognises(text: str) -> bool:
    return START.match(text[:2000]) is not None


def parse(text: str) -> Draft:
    """The number of customers and the capacity, then the demands, and then x and y with the depot first."""
    first, *lines = lines_of(text)
    count = first.whole(first.words[0], "customers")
    limits.at_most(count, limits.PLACES, "customers")
    cells = [(line, word) for line in lines for word in line.words]
    if len(cells) != 3 * count + 2:
        cut = "; the file may be cut short" * (len(cells) < 3 * count + 2)
        raise lines[-1].error(f"{count} customers need {3 * count + 2} numbers, and there are {len(cells)}{cut}")
    demands = [line.number(word, "demand") for line, word in cells[:count]]
    draft = Draft(
        vehicles=[Vehicle(capacity=first.number(first.words[1], "capacity"))],
        travel=Travel(rounding="nearest"),
        others={"units": "abstract", "objective": "distance"},
        notes=["DIMACS convention: every demand may be split, and the fleet is unlimited."],
    )
    for number, ((line, x), (y_line, y)) in enumerate(zip(cells[count::2], cells[count + 1 :: 2])):
        east, north = line.number(x, "x"), y_line.number(y, "y")
        if number == 0:
            draft.add(Depot(id="0", x=east, y=north), line.where)
        else:
            draft.add(
                Customer(id=str(number), x=east, y=north, demand=demands[number - 1], splittable=True), line.where
            )
    return draft
