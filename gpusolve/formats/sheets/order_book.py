"""From a file's sheets to its orders: which sheets hold them, and whether their columns are understood."""

from dataclasses import replace

from gpusolve.formats.draft import Draft
from gpusolve.formats.io.files import PathLike, about
from gpusolve.formats.io.sources import opened
from gpusolve.formats.options.settings import Settings
from gpusolve.formats.sheets import addresses, doubts, grid, order_columns, suspects
from gpusolve.formats.sheets.cells import Grid
from gpusolve.formats.sheets.choices import Choices
from gpusolve.formats.sheets.days import ALL
from gpusolve.formats.sheets.header import Header
from gpusolve.formats.sheets.joining import joined, shared_key
from gpusolve.formats.sheets.locating import find_header
from gpusolve.formats.sheets.order_columns import ORDERS, PLANNED, is_placed
from gpusolve.formats.sheets.orders import OrderSheet
from gpusolve.formats.sheets.shipments import find_pickups
from gpusolve.formats.sheets.times import names_a_day
from gpusolve.model import limits
from gpusolve.model.answers import Answer
from gpusolve.model.errors import InputError, Question

UNRECOGNISED = (
    "its format is not recognised. gpusolve reads its own JSON, order sheets "
    "(with columns such as id, lon, lat, weight, from, to), VROOM, VRPLIB, Solomon, Cordeau, PRP, EMH, AB, "
    "E-VRPTW and MAMUT files, and those of Li and Lim and of Sartori and Buriol"
)


def _read_further(header: Header, settings: Settings) -> None:
    """Read the columns that no header names outright."""
    find_pickups(header, finds_addresses=settings.finds_addresses)
    order_columns.read_by_cells(header)
    addresses.settle(header, finds_addresses=settings.finds_addresses)


def _placed(headers: list[Header]) -> list[Header]:
    """The sheets that have positions, or failing that, addresses."""
    return [header for header in headers if is_placed(header)] or [
        each for each in headers if "address" in each.columns
    ]


def _side_header(path: PathLike, settings: Settings, choices: Choices, sheet: str) -> Header:
    with about(path), opened(path) as source:
        header = find_header(grid.tables(source, settings.encoding, None, limits.SHEET_ROWS), ORDERS, choices, sheet)
        if header is None:
            raise InputError(f"it holds no table of {sheet}")
    _read_further(header, choices.settings)
    return header


def _trial(table: Grid, choices: Choices) -> Header | None:
    """A sheet's header, read without using up any choice."""
    header = find_header([table], ORDERS, choices.afresh())
    if header is not None:
        _read_further(header, choices.settings)
    return header


def _pair_of_sheets(headers: list[Header]) -> tuple[Grid, Grid] | None:
    """Orders and places, if one sheet has the positions and another adds to what is planned."""
    placed = _placed(headers)
    if len(placed) != 1:
        return None
    [places] = placed
    for other in (header for header in headers if header is not places):
        has_orders = "weight" in places.columns and "weight" not in other.columns
        first, second = (places, other) if has_orders else (other, places)
        if set(PLANNED) & (other.columns.keys() - places.columns.keys()) and shared_key(first, second):
            return first.grid, second.grid
    return None


def _sheets_to_read(grids: list[Grid], choices: Choices) -> tuple[list[Grid], list[Grid]]:
    """The readings of the orders, and of their places if those are apart."""
    if sum(bool(table.sheet and table.rows) for table in grids) < 2:
        return grids, []
    headers = [header for table in grids if (header := _trial(table, choices))]
    if pair := _pair_of_sheets(headers):
        return [pair[0]], [pair[1]]
    placed = _placed(headers)
    orders = [header for header in headers if "weight" in header.columns and len(header.columns) > 1]
    most = max((len(header.columns) for header in headers), default=0)
    rivals = [header for header in placed or headers if len(header.columns) >= min(most, 3)] or placed
    if len(rivals) == 1 and "weight" not in rivals[0].columns:  # Its loads may be on a sheet that no id links to it.
        rivals += orders
    if len(rivals) > 1:
        names = ", ".join(repr(header.grid.sheet) for header in rivals)
        titles = [
            header.grid.sheet for header in sorted(rivals, key=lambda each: (not is_placed(each), -len(each.body)))
        ]
        if not any(map(names_a_day, titles)):  # If they do, the next run is for another.
            choices.meet("workbook", (), [*titles, *rivals[0].headers])
        problem = f"the sheets {names} could each be meant, and share no id. Which holds the orders?"
        raise InputError([Question(problem, answers=tuple(Answer(repr(title), {"sheet": title}) for title in titles))])
    return [header.grid for header in rivals], []


def _header(grids: list[Grid], choices: Choices, sheet: str) -> Header:
    header = find_header(grids, ORDERS, choices, sheet)
    if header is None:
        raise InputError(UNRECOGNISED)
    limits.at_most(len(header.body), limits.PLACES, "rows")
    _read_further(header, choices.settings)
    return header


def _with_places(orders: Header, places: Header) -> tuple[Header, set[int]]:
    key = shared_key(orders, places)
    if key is None:
        raise InputError("the orders and the places share no id; give the linking column the same header in both")
    for header, column in zip((orders, places), key):
        header.outranked.add(column.position)
    suspects.ask_about_suspects(orders, places.columns)
    suspects.ask_about_suspects(places, orders.columns)
    return joined(orders, places, *key)


def _draft(header: Header, settings: Settings, choices: Choices, spare: set[int]) -> Draft:
    suspects.require_position(
        header,
        has_roads=bool(settings.roads) and not settings.finds_addresses,
        finds_addresses=settings.finds_addresses,
    )
    is_last_sheet = not (settings.fleet or settings.roads or settings.depot_file or settings.traffic)
    doubts.ask_about_orders(header, has_service=settings.service is not None)
    unmet = choices.unmet(of_rows=False) if is_last_sheet else []
    if faults := unmet or header.faults:
        raise InputError(faults)
    draft = OrderSheet(header, settings, choices, spare).read()
    if (draft.faults and not draft.depots) or any(isinstance(fault, Question) for fault in draft.faults):
        raise InputError(draft.faults)
    return draft


def orders_header(grids: list[Grid], choices: Choices) -> Header:
    """The orders' header, as `read_orders` first understands it."""
    return _header(grids if choices.settings.places else _sheets_to_read(grids, choices)[0], choices, "orders")


def read_orders(grids: list[Grid], settings: Settings, choices: Choices) -> Draft:
    of_orders, of_places = (grids, []) if settings.places else _sheets_to_read(grids, choices)
    header = _header(of_orders, choices, "orders")
    spare: set[int] = set()
    with header.shown():
        if settings.places:
            header, spare = _with_places(header, _side_header(settings.places, settings, choices, "places"))
        elif of_places:
            header, spare = _with_places(header, _header(of_places, choices, "places"))
        else:
            suspects.ask_about_suspects(header)
    with header.shown():
        draft = _draft(header, settings, choices, spare)
    read = {table.sheet for table in (*of_orders, *of_places)}
    others = [repr(table.sheet) for table in grids if table.rows and table.sheet not in read]
    draft.notes += [f"These sheets are not read: {', '.join(others)}."] * bool(others)
    return draft


def read_depots(path: PathLike, settings: Settings, choices: Choices) -> Draft:
    header = _side_header(path, settings, choices, "depots")
    with about(path), header.shown():
        suspects.ask_about_suspects(header, PLANNED[:3])
        draft = _draft(header, replace(settings, depot_row=None, depot_id=None, date=ALL), choices, set())
        if draft.faults or not draft.depots:
            raise InputError(draft.faults or "it has no row for a depot")
    if "id" not in header.columns:
        ids = ["depot"] if len(draft.depots) == 1 else [f"depot {depot.id}" for depot in draft.depots]
        draft.addresses = {
            name: draft.addresses[each.id] for each, name in zip(draft.depots, ids) if each.id in draft.addresses
        }
        draft.depots = [replace(depot, id=name) for depot, name in zip(draft.depots, ids)]
    return draft
