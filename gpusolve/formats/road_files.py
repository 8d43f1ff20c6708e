"""Road distances and durations: an OSRM table reply, a square table, or a from/to list."""

from dataclasses import dataclass, replace

import numpy as np

from gpusolve.formats.documents import parse_json
from gpusolve.formats.files import PathLike, decode, read_bytes
from gpusolve.formats.settings import Settings
from gpusolve.formats.sheets import grid
from gpusolve.formats.sheets.grid import Content
from gpusolve.formats.sheets.header import LENGTH, TIME, Header, Meaning, Vocabulary, squeezed
from gpusolve.formats.sheets.numbers import NumberStyle, as_text, decimal_marks, is_blank
from gpusolve.formats.sheets.values import Values
from gpusolve.model import limits
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.fields import Matrix, Unchecked
from gpusolve.model.travel import Travel

LEGS = Vocabulary(
    {
        "from": Meaning("from_node from_id origin source start"),
        "to": Meaning("to_node to_id destination target end"),
        "distances": Meaning("distance dist length", LENGTH),
        "durations": Meaning("duration time travel_time spend_tm", TIME),
        "id": Meaning(""),
    }
)
OSRM_KEYS = (
    "code",
    "message",
    "distances",
    "durations",
    "sources",
    "destinations",
    "fallback_speed_cells",
    "data_version",
)


@dataclass
class Roads:
    """Matrices in metres and seconds, by name. Without `ids`, their rows follow the instance's file."""

    matrices: dict[str, Matrix]
    ids: list[str] | None = None
    locations: Matrix | None = None


def _osrm(document: Unchecked) -> Roads:
    if document.get("code", "Ok") != "Ok":
        raise InputError(f"OSRM reported {document['code']}: {document.get('message', 'no table')}")
    if unknown := [key for key in document if key not in OSRM_KEYS]:
        raise InputError(f"{unknown[0]!r} is no part of an OSRM table reply")
    table = Travel(distances=document.get("distances"), durations=document.get("durations"))
    matrices = {name: rows for name in ("distances", "durations") if (rows := getattr(table, name)) is not None}
    if not matrices or len({len(rows) for rows in matrices.values()}) > 1:
        raise InputError("an OSRM table reply needs distances or durations, and both of one size")
    try:
        ends = [
            np.array([point["location"] for point in document[key]], float).reshape(-1, 2)
            for key in ("sources", "destinations")
            if key in document
        ]
    except (KeyError, TypeError, ValueError):
        raise InputError("each of its sources and destinations needs a location") from None
    if len(ends) == 2 and not np.array_equal(ends[0], ends[1]):
        raise InputError("its sources and destinations differ; ask OSRM for the table from all places to all places")
    return Roads(matrices, locations=ends[0] if ends else None)


def _listed(header: Header, wanted: set[str], settings: Settings, notes: list[str]) -> Roads:
    values = Values(header, LEGS, settings.decimal)
    ids = list(dict.fromkeys(values.text(row, end) for end in ("from", "to") for row in values.rows))
    limits.at_most(len(ids), limits.MATRIX_PLACES, "places in a matrix")
    index = {name: position for position, name in enumerate(ids)}
    matrices = {}
    in_minutes = "spendtm" in map(squeezed, header.row.contents)
    for name in values.columns.keys() & {"distances", "durations"}:
        matrix = matrices[name] = np.full((len(ids), len(ids)), np.nan)
        for row in values.rows:
            a = index[values.text(row, "from")]
            b = index[values.text(row, "to")]
            if name == "distances":
                value = values.number(row, name)
            else:
                value = values.duration(row, name, 60.0 if in_minutes else 1.0)
            value = np.inf if value is None else value
            if a != b and not np.isnan(matrix[a, b]) and matrix[a, b] != value and {ids[a], ids[b]} <= wanted:
                values.fault(row, name, f"the leg from {ids[a]} to {ids[b]} is listed again, with another value")
            matrix[a, b] = value
    if values.faults:
        raise InputError(values.faults)
    # A leg that is not listed has no road. Beside an unknown id, it is more likely a slip of the pen.
    strangers = [name for name in ids if name not in wanted]
    known = [index[name] for name in ids if name in wanted]
    unlisted = np.isnan(sum(matrices.values()))[np.ix_(known, known)] & ~np.eye(len(known), dtype=bool)
    if strangers and unlisted.any():
        a, b = (ids[known[end]] for end in np.argwhere(unlisted)[0])
        raise InputError(
            f"the leg from {a} to {b} is not listed, and {strangers[0]!r} is no place of the instance; "
            "correct the id, or list the leg with an empty value if it has no road"
        )
    notes += values.notes({"distances": "m", "durations": "minutes" if in_minutes else "seconds"})
    return Roads({name: np.where(np.isnan(rows), np.inf, rows) for name, rows in matrices.items()}, ids)


def _leg(content: Content, style: NumberStyle, scale: float) -> float:
    if isinstance(content, str) and content.isascii() and content.isdigit():  # The usual case, and far quicker.
        return int(content) * scale
    if is_blank(content) or content == "inf":
        return np.inf
    return style.read(content, {}, scale)


def _square(table: grid.Grid, quantity: str, settings: Settings, notes: list[str]) -> Roads:
    filled = (sum(content != "" for content in row.contents) for row in table.rows)
    titles = next((index for index, count in enumerate(filled) if count > 1), 0)
    rows = table.rows[titles:]
    limits.at_most(len(rows), limits.MATRIX_PLACES + 1, "rows in a matrix")
    top = [as_text(content) for content in rows[0].contents[1:] if content != ""]
    side = [as_text(row.contents[0]) for row in rows[1:]]
    corner = as_text(rows[0].contents[0])
    labelled = not corner.replace(",", "").replace(".", "").isdigit() and (
        sorted(top) == sorted(side) or not is_blank(corner) or not corner
    )
    if labelled and (sorted(top) != sorted(side) or len(set(top)) < len(top)):
        odd = sorted(set(top) ^ set(side)) or [name for name in top if top.count(name) > 1]
        raise InputError(f"its first row and first column must hold the same ids, once each; see {', '.join(odd[:3])}")
    words = [squeezed(word) for word in corner.replace("(", " ").replace("_", " ").split()] if labelled else []
    unit = next((word for word in words if word in LENGTH or TIME.get(word)), "")
    if unit:
        quantity = "distances" if unit in LENGTH else "durations"
    body = [grid.Row(row.number, row.contents[labelled:]) for row in rows[labelled:]]
    sample = [content for row in body[:50] for content in row.contents]
    style = NumberStyle(sample, decimal_marks(sample), table.separator, settings.decimal)
    scale = {**LENGTH, **TIME}.get(unit, 1.0)
    matrix = np.empty((len(body), len(body)))
    for values, row in zip(matrix, body):
        if len(row.contents) < len(body) or any(content != "" for content in row.contents[len(body) :]):
            raise InputError(
                [Fault(f"has {len(row.contents)} values, and the table has {len(body)} rows", f"row {row.number}")]
            )
        for column, content in enumerate(row.contents[: len(body)]):
            try:
                values[column] = _leg(content, style, scale)
            except (ValueError, OverflowError) as error:
                raise InputError([Fault(str(error), f"row {row.number}", f"column {column + 1 + labelled}")]) from None
    notes.append(
        f"Read as {quantity} in {unit or ('metres' if quantity == 'distances' else 'seconds')}, from row to column."
    )
    return Roads(
        {quantity: matrix[:, [top.index(name) for name in side]] if labelled else matrix}, side if labelled else None
    )


def read_roads(path: PathLike, quantity: str, wanted: set[str], settings: Settings, notes: list[str]) -> Roads:
    data = read_bytes(path)
    if not grid.is_workbook(data) and (text := decode(data, settings.encoding)[0]).lstrip().startswith("{"):
        return _osrm(parse_json(text))
    tables = [table for table in grid.tables(data, replace(settings, sheet=None)) if table.rows]
    header = LEGS.find(tables)
    if header is not None and {"from", "to"} <= header.columns.keys():
        if not {"distances", "durations"} & header.columns.keys():
            raise InputError(
                [Fault("a from/to list needs a column 'distance' or 'duration'", f"row {header.row.number}")]
            )
        return _listed(header, wanted, settings, notes)
    if not tables:
        raise InputError("it holds no table")
    return _square(
        min(tables, key=lambda table: abs(len(table.rows[-1].contents) - len(table.rows))), quantity, settings, notes
    )
