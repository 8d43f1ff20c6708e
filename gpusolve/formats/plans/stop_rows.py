"""Reading a stop list back as a plan."""

import contextlib
from collections.abc import Collection
from typing import NamedTuple
from unicodedata import normalize

from gpusolve.formats.plans.calls import LEFT_OUT, START, TURNS
from gpusolve.formats.plans.stop_edits import Edits, Listed
from gpusolve.formats.sheets import times
from gpusolve.formats.sheets.cells import Grid, Row
from gpusolve.formats.sheets.locating import find_header
from gpusolve.formats.sheets.units import PLAIN
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.vocabulary import Meaning, Vocabulary
from gpusolve.model.errors import InputError
from gpusolve.model.fields import clock_seconds
from gpusolve.model.result import Plan, Route, Stop

STOPS = Vocabulary(
    "stops",
    {name: Meaning() for name in ("route", "vehicle", "id", "kind")}
    | {"stop": Meaning(PLAIN), "arrive": Meaning(PLAIN), "split_amount": Meaning(PLAIN)},
)
REQUIRED = ("route", "id", "stop")  # In every row, if the column is there.


class StopList(NamedTuple):
    plan: Plan
    notes: list[str]
    rows: list[list[int]]  # [route, stop]

    def where(self, route: int, stop: int) -> str:
        return f"row {self.rows[route][stop]}"


def _arrival(values: Values, row: Row) -> float | None:
    """A row's arrival, as a key. Only its rank among the others counts, and one that cannot be read is no fault."""
    if not values.has(row, "arrive"):
        return None
    content = values.raw(row, "arrive")
    if isinstance(seconds := clock_seconds(content), float):
        return seconds
    with contextlib.suppress(ValueError, OverflowError):
        moment = times.moment(content, values.styles["arrive"], "s")
        return times.Calendar([moment, times.Moment(0.0, times.UNIX_EPOCH)]).seconds(moment)
    return None


def _listed(values: Values, row: Row, depots: Collection[str]) -> Listed:
    for name in REQUIRED:
        if name in values.columns and not values.text(row, name):
            values.fault(row, name, "is empty")
    name = values.text(row, "id").removeprefix("'")
    return Listed(
        row=row.number,
        route=normalize("NFKC", values.text(row, "route")).casefold(),
        vehicle=values.text(row, "vehicle").removeprefix("'"),
        number=values.number(row, "stop"),
        id=name,
        is_depot=values.text(row, "kind") == START or (name in depots and values.text(row, "kind") != "reload"),
        arrival=_arrival(values, row),
        amount=values.number(row, "split_amount"),
    )


def _sort_key(content: object) -> tuple[bool, float, str]:
    """A key that sorts as a spreadsheet sorts: numbers before text."""
    try:
        return False, float(str(content)), ""
    except ValueError:
        return True, 0.0, str(content).casefold()


def _is_sorted_by_a_column(values: Values, listed: list[Row]) -> bool:
    """Whether the rows were sorted, by a column that says nothing of how their editor wants them driven."""
    plan_columns = {values.columns[name].position for name in ("route", "vehicle") if name in values.columns}
    plan_columns |= {at for at, header in enumerate(values.header.row.contents) if header == "driver"}
    for position in set(range(len(values.header.row.contents))) - plan_columns:
        keys = [
            _sort_key(row.contents[position])
            for row in listed
            if row.contents[position : position + 1] not in ([], [""])
        ]
        if len(set(keys)) > 2 and sorted(keys) in (keys, keys[::-1]):
            return True
    return False


def _is_planned(values: Values, row: Row) -> bool:
    """Whether a row is part of the plan. An order that was left out joins the plan once its editor gives it a route."""
    kind = values.text(row, "kind")
    return kind not in TURNS and (kind != LEFT_OUT or values.has(row, "route"))


def parse(grids: list[Grid], depots: Collection[str]) -> StopList:
    header = find_header(grids, STOPS)
    if header is None or not {"route", "id"} <= header.columns.keys():
        raise InputError("it is no plan: give a result, a .sol file, or a table with the columns 'route' and 'id'")
    values = Values(header, None)
    kept = [row for row in values.rows if _is_planned(values, row)]
    listed = [_listed(values, row, depots) for row in kept]
    if values.faults:
        raise InputError(values.faults)
    edits = Edits(listed, _is_sorted_by_a_column(values, kept))
    routes = [
        (vehicle, [each for each in stops if each.id in depots or not each.is_depot])
        for vehicle, stops in edits.routes()
    ]
    if edits.faults:
        raise InputError(edits.faults)
    plan = Plan(
        routes=tuple(
            Route(vehicle=vehicle, stops=tuple(Stop(id=each.id, amount=each.amount) for each in stops))
            for vehicle, stops in routes
        )
    )
    return StopList(plan, edits.notes, [[each.row for each in stops] for _, stops in routes])
