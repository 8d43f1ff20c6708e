"""Reading the workbook back as a plan. A sheet is a route, and its rows are driven from the top."""

import itertools
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from gpusolve.formats.plans.calls import SPLIT_AMOUNT, START, TURNS
from gpusolve.formats.plans.route_book import layout
from gpusolve.formats.sheets.cells import Grid, Row
from gpusolve.formats.sheets.locating import TITLE_ROWS
from gpusolve.formats.sheets.numbers import as_text
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.result import Plan, Route, Stop

ORIGIN = re.compile(r"route (\d+), stop (\d+)")


class RouteBook(NamedTuple):
    plan: Plan
    notes: list[str]
    cells: list[list[str]]  # [route, stop]: its sheet and row.

    def where(self, route: int, stop: int) -> str:
        return self.cells[route][stop]


class _Entry(NamedTuple):
    where: str
    id: str
    kind: str
    number: float | None  # In the column `stop`.
    origin: tuple[int, int] | None  # The route and the number that it was written with.
    amount: float | None

    @property
    def is_renumbered(self) -> bool:
        return self.origin is not None and self.number not in (None, self.origin[1])


def _labels(row: Row) -> list[str]:
    return [as_text(content).casefold() for content in row.contents]


def _header(grid: Grid) -> Row | None:
    return next((row for row in grid.rows[:TITLE_ROWS] if layout.ID in _labels(row)), None)


def _version(grids: Sequence[Grid]) -> str | None:
    firsts = (as_text(row.at(0)) for grid in grids if _header(grid) is None for row in grid.rows)
    return next((text.removeprefix(layout.MARK).strip() for text in firsts if text.startswith(layout.MARK)), None)


def recognises(grids: Sequence[Grid]) -> bool:
    headers = filter(None, (_header(grid) for grid in grids if grid.sheet))
    return any(layout.AS_PLANNED in _labels(header) for header in headers) or _version(grids) is not None


def _entry(grid: Grid, labels: list[str], row: Row, faults: list[Fault]) -> _Entry:
    def cell(label: str) -> str:
        return as_text(row.at(labels.index(label))) if label in labels else ""

    where = f"sheet {grid.sheet!r}, row {row.number}"

    def number(label: str) -> float | None:
        try:
            return float(cell(label).replace(",", ".")) if cell(label) else None
        except ValueError:
            faults.append(Fault(f"{cell(label)!r} is not a number", where, label))
            return None

    if not cell(layout.ID):
        faults.append(Fault("is empty", where, layout.ID))
    origin = ORIGIN.fullmatch(cell(layout.AS_PLANNED))
    written = (int(origin[1]), int(origin[2])) if origin else None
    return _Entry(where, cell(layout.ID), cell(layout.KIND), number(layout.STOP), written, number(SPLIT_AMOUNT))


def _is_unmoved(entries: Sequence[_Entry]) -> bool:
    origins = [entry.origin for entry in entries if entry.origin]
    return len(origins) == len(entries) and len({route for route, _ in origins}) == 1 and origins == sorted(origins)


def _agrees_with_rows(entries: Sequence[_Entry]) -> bool:
    """Whether the numbers rise, apart from old ones on rows that came from another route."""
    home = next((entry.origin[0] for entry in entries if entry.origin), None)
    counted = [each for each in entries if each.is_renumbered or each.origin is None or each.origin[0] == home]
    numbers = [entry.number for entry in counted if entry.number is not None]
    return all(earlier <= later for earlier, later in itertools.pairwise(numbers))


def _ordered(grid: Grid, entries: list[_Entry], has_origins: bool, notes: list[str]) -> list[_Entry]:
    """A sheet's stops in their order. The rows rule, unless they are as written and only their numbers were changed."""
    if _agrees_with_rows(entries) or (has_origins and not any(entry.is_renumbered for entry in entries)):
        return entries
    numbers = {entry.number for entry in entries} - {None}
    if not _is_unmoved(entries) or len(numbers) < len(entries):
        problem = "the order of the rows and the column 'stop' disagree; number the rows in order, or clear that column"
        raise InputError([Fault(problem, f"sheet {grid.sheet!r}")])
    notes.append(f"Sheet {grid.sheet!r} follows the column 'stop', and not the order of its rows.")
    return sorted(entries, key=lambda entry: entry.number or 0.0)


def _with_depots_at_ends(entries: list[_Entry], notes: list[str]) -> list[_Entry]:
    """Move the depots to the ends of a route.

    A row that was added under the return to the depot is the last stop before it.
    """
    starts = [at for at, entry in enumerate(entries) if entry.origin and entry.origin[1] == 0]
    if starts and starts != [0]:
        problem = "is a route's start, and must be its sheet's first row; if the sheet was sorted, undo that"
        raise InputError([Fault(problem, entries[starts[-1]].where)])
    returns = [at for at, entry in enumerate(entries) if entry.kind == "depot" and at > 0]
    if len(returns) == 1 and returns != [len(entries) - 1]:
        [at] = returns
        notes.append(f"The rows under {entries[at].where} are visited before that return to the depot.")
        entries = [*entries[:at], *entries[at + 1 :], entries[at]]
    return [entry for entry in entries if entry.kind != START]


def _entries(grid: Grid, header: Row, notes: list[str]) -> list[_Entry]:
    labels = _labels(header)
    faults: list[Fault] = []
    listed = [_entry(grid, labels, row, faults) for row in grid.rows if row.number > header.number]
    if faults:
        raise InputError(faults)
    planned = [entry for entry in listed if entry.kind not in TURNS]
    return _with_depots_at_ends(_ordered(grid, planned, layout.AS_PLANNED in labels, notes), notes)


def _vehicle(grid: Grid, header: Row) -> str | None:
    above = (row for row in grid.rows if row.number < header.number)
    named = (row.filled[1:] for row in above if as_text(row.filled[0]).casefold() == layout.VEHICLE.casefold())
    return next((as_text(rest[0]) for rest in named if rest), None)


def parse(grids: Sequence[Grid], depots: Collection[str]) -> RouteBook:
    if (version := _version(grids)) not in (None, str(layout.VERSION)):
        raise InputError(f"the workbook is of version {version}, and this gpusolve reads version {layout.VERSION}")
    notes = list(dict.fromkeys(note for grid in grids for note in grid.notes))
    routes = []
    cells = []
    for grid in grids:
        header = _header(grid)
        if header is None and grid.rows and _version([grid]) is None:
            notes.append(f"Sheet {grid.sheet!r} has no column 'id', and is not read.")
        if header is None or layout.WHY_LEFT_OUT in _labels(header):
            continue
        entries = _entries(grid, header, notes)
        if any(entry.id not in depots for entry in entries):
            routes.append(
                Route(
                    vehicle=_vehicle(grid, header),
                    stops=tuple(Stop(id=entry.id, amount=entry.amount) for entry in entries),
                )
            )
            cells.append([entry.where for entry in entries])
    return RouteBook(Plan(routes=tuple(routes)), notes, cells)
