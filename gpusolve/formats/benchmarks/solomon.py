"""Solomon's (1987) format."""

import re

from gpusolve.formats.benchmarks.lines import lines_of
from gpusolve.formats.draft import Draft
from gpusolve.model.errors import InputError
from gpusolve.model.places import Customer, Depot
from gpusolve.model.vehicles import Vehicle

COLUMNS = ("CUST NO.", "XCOORD.", "YCOORD.", "DEMAND", "READY TIME", "DUE DATE", "SERVICE TIME")
HEADER = re.compile(r"^\s*CUST\s*NO\.?\s+XCOORD", re.M | re.I)


def recognises(text: str) -> bool:
    return HEADER.search(text) is not None


def parse(text: str) -> Draft:
    lines = lines_of(text)
    header = next(index for index, line in enumerate(lines) if HEADER.match(line.text))
    if re.sub(r"\W", "", lines[header].text.upper()) != re.sub(r"\W", "", "".join(COLUMNS)):
        raise lines[header].error(f"the columns must be {', '.join(COLUMNS)}")
    titles = [
        index for index, line in enumerate(lines[: header - 1]) if line.text.upper().split() == ["NUMBER", "CAPACITY"]
    ]
    if not titles:
        raise InputError("there is no line 'NUMBER CAPACITY', with the vehicles under it")
    fleet = lines[titles[0] + 1]
    for line in lines[titles[0] + 2 : header]:
        if line.text.upper() != "CUSTOMER":
            raise line.error(f"gpusolve does not model {line.text!r}")
    capacity = fleet.numbers("NUMBER", "CAPACITY")[1]
    name = next((line.text for line in reversed(lines[: titles[0]]) if line.text.upper() != "VEHICLE"), "")
    draft = Draft(
        vehicles=[Vehicle(count=fleet.whole(fleet.words[0], "NUMBER"), capacity=capacity)],
        others={"name": name, "units": "abstract", "objective": "vehicles-then-distance"},
        notes=["Solomon convention: time equals distance."],
        headers={"demand": "DEMAND", "window": "READY TIME and DUE DATE", "service": "SERVICE TIME", "id": "CUST NO."},
    )
    for line in lines[header + 1 :]:
        _, x, y, demand, ready, due, service = line.numbers(*COLUMNS)
        if draft.depots:
            draft.add(
                Customer(id=line.words[0], x=x, y=y, demand=demand, window=(ready, due), service=service), line.where
            )
        elif demand or service:
            raise line.error("the first row is the depot, and must have no demand or service time")
        else:
            draft.add(Depot(id=line.words[0], x=x, y=y, window=(ready, due)), line.where)
    if not draft.depots:
        raise lines[header].error("no rows follow: the file may be cut short")
    return draft
