"""VROOM's ids under gpusolve's names, and back."""

import re
from collections import Counter
from collections.abc import Mapping

from gpusolve.formats.vroom.request import Request

TaskIds = Mapping[tuple[str, str], str]  # By a task's type and its own id.

ADDED = re.compile(r"^(?:pickup|delivery) (?=\d+$)| \(shift \d+\)$")


def task_ids(request: Request) -> TaskIds:
    """An id for each task.

    Jobs, pickups and deliveries are numbered apart. A shipment's stop whose id is taken gets its type in front.
    """
    uses = Counter(task.visit.id for task in request.tasks())
    return {
        (kind, visit.id): visit.id if kind == "job" or uses[visit.id] == 1 else f"{kind} {visit.id}"
        for kind, visit, _, _ in request.tasks()
    }


def vehicle_names(request: Request) -> list[str]:
    """A name for each vehicle. An id that comes again is another shift."""
    shifts: Counter[str] = Counter()
    names = []
    for van in request.vehicles:
        shifts[van.id] += 1
        names.append(van.id if shifts[van.id] == 1 else f"{van.id} (shift {shifts[van.id]})")
    return names


def own_id(name: str) -> int | str:
    """The id that the request gave, as a number if it was one."""
    given = ADDED.sub("", name)
    return int(given) if given.isascii() and given.isdigit() else name
