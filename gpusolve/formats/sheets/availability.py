"""Rows that a cell may take out of the plan, such as a van in the workshop or a cancelled order."""

from collections.abc import Iterator

from gpusolve.formats.sheets.cells import Row, cells_at
from gpusolve.formats.sheets.choices import Choices, without_sheet
from gpusolve.formats.sheets.header import Column, Header
from gpusolve.formats.sheets.numbers import as_texts, id_key, is_blank
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.words import mentions, squeezed, words_for
from gpusolve.model.answers import Answer

NAMED = 10
MOST_STATES = 20


def is_of_status(column: Column) -> bool:
    """Whether a header says that its column tells which rows are planned, as `Status` or `Cancelled` do."""
    words = words_for("others", "status") | words_for("cells", "off")
    return mentions(column.header, words) or squeezed(column.header) in words


def _key(text: str) -> str:
    return squeezed(id_key(text))


def _is_off(text: str) -> bool:
    return mentions(text, words_for("cells", "off")) or squeezed(text) in words_for("cells", "off")


def _doubtful(header: Header, column: Column, texts: set[str]) -> set[str]:
    """The cells of a column that may take their rows out. In a fleet, so may any that is not known to be harmless."""
    is_fleet = header.sheet == "fleet"
    if not is_of_status(column):
        return set(filter(_is_off, texts)) if is_fleet else set()
    if header.profile(column).looks_like("flag"):
        says_off = words_for("cells", "yes" if _is_off(column.header) else "no")
        return {text for text in texts if _key(text) in says_off}
    if header.profile(column).looks_like("date", "dated", "clock", "number"):
        return set()
    unknown = {text for text in texts if squeezed(text) not in words_for("cells", "on")}
    return {text for text in unknown if _is_off(text) or (is_fleet and len(texts) > 1)}


def _named(header: Header, choices: Choices, setting: str) -> Iterator[tuple[int, str]]:
    """The position of the column and the cell, for each entry of a setting that is about this sheet."""
    for entry in getattr(choices.settings, setting):
        sheet, rest = without_sheet(entry)
        title, _, text = rest.rpartition("=")
        if sheet in ("", header.sheet) and (position := header.position_of(title)) is not None:
            choices.met_rows.add(entry)
            yield position, _key(text)


def unavailable(values: Values, choices: Choices, warnings: list[str]) -> set[int]:
    """The numbers of the rows that the settings skip. Any other row that may be unavailable gets a question."""
    header = values.header
    skipped, included = (set(_named(header, choices, setting)) for setting in ("skip", "include"))
    prefix = "fleet." * (header.sheet == "fleet")
    for column in header.unused:
        if not (is_of_status(column) or prefix):
            continue
        texts = as_texts(cells_at(values.rows, column.position))
        for text in sorted(_doubtful(header, column, {text for text in set(texts) if not is_blank(text)}))[
            :MOST_STATES
        ]:
            if (column.position, _key(text)) not in skipped | included:
                entry = f"{prefix}{header.reference(column)}={text.replace('=', ' ')}"
                answers = [Answer("no: leave it out", {"skip": [entry]}), Answer("yes", {"include": [entry]})]
                answers.append(header.answer("text", column, "yes, and so is every row: the column is only text"))
                problem = f"Is {'a vehicle' if prefix else 'an order'} with {text!r} to be planned?"
                values.ask(values.rows[texts.index(text)], column.header, problem, answers)
    rows: dict[int, Row] = {}
    for position in {position for position, _ in skipped}:
        texts = as_texts(cells_at(values.rows, position))
        rows |= {row.number: row for row, text in zip(values.rows, texts) if (position, _key(text)) in skipped}
    if rows:
        names = [
            next(
                filter(None, (values.text(row, name) for name in ("id", "plate", "vehicle_id", "driver", "name"))),
                row.where,
            )
            for row in rows.values()
        ]
        more = f" and {len(names) - NAMED} more" * (len(names) > NAMED)
        warnings.append(f"skipped in the {header.sheet}: {', '.join(names[:NAMED])}{more}")
    return set(rows)
