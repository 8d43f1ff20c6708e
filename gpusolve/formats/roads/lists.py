"""A list of legs: from, to, and a distance or a duration."""

import itertools
import operator
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpusolve.formats.options.settings import Settings
from gpusolve.formats.roads.directions import is_half
from gpusolve.formats.roads.matrices import QUANTITIES, UNITS, Roads, chosen_unit
from gpusolve.formats.roads.streams import Floats, Record, Table
from gpusolve.formats.sheets.cells import PADDING, Content, Row, trimmed
from gpusolve.formats.sheets.header import Header
from gpusolve.formats.sheets.numbers import as_text, id_key
from gpusolve.formats.sheets.units import LENGTH, TIME
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.vocabulary import Meaning, Vocabulary, unit_in
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model import limits
from gpusolve.model.errors import Fault, InputError

LEGS = Vocabulary(
    "legs",
    {
        **dict.fromkeys(("from", "to"), Meaning(affixes=("any",))),
        "distances": Meaning(LENGTH, ("number",), ("any",)),
        "durations": Meaning(TIME, ("number", "duration", "clock"), ("any",)),
        "id": Meaning(),
    },
    usual={"distances": "the distance", "durations": "the duration"},
)
ENDS = ("from", "to")
BATCH = 1000
STRANGER = -1


def find_ends(header: Header, ids: Sequence[str]) -> bool:
    """Whether it is a list of legs. Ends that no header names are the columns that hold the instance's ids."""
    known = set(map(id_key, ids))
    for column in list(header.unused):
        texts = [id_key(as_text(content)) for content in header.profile(column).contents]
        missing = [end for end in ENDS if end not in header.columns]
        if missing and texts and 2 * sum(text in known for text in texts) > len(texts):
            header.take(missing[0], column)
    return header.columns.keys() >= set(ENDS)


def _find_quantities(header: Header, quantity: str) -> None:
    """Find the columns of distances and durations.

    A unit shows what a column holds. Any other column of numbers might be a quantity that is missing.
    """
    numeric = [column for column in header.unused if header.profile(column).looks_like("number", "duration", "clock")]
    numeric = [column for column in numeric if not (column.position == 0 and header.profile(column).is_counter)]
    for name, column in itertools.product(QUANTITIES, list(numeric)):
        if name not in header.columns and column in numeric and unit_in(column.header, UNITS[name]) in UNITS[name]:
            header.take(name, column)
            numeric.remove(column)
    missing = [name for name in dict.fromkeys((quantity, *QUANTITIES)) if name not in header.columns]
    is_unexplained = len(missing) == len(QUANTITIES) or not header.row.filled
    hinted = {name: column for column in numeric for name in missing if LEGS.hints_at(column.header, name)}
    likely = hinted or (dict(zip(missing, numeric)) if is_unexplained else {})
    for name, column in likely.items():
        header.ask(column, "holds numbers, and is not read", name)
    if len(missing) == len(QUANTITIES) and not likely:
        header.faults.append(Fault("a from/to list needs a column 'distance' or 'duration'", header.row.where))


class LegList:
    """Only the legs between the instance's places are kept."""

    def __init__(self, header: Header, ids: Sequence[str], settings: Settings) -> None:
        limits.at_most(len(ids), limits.MATRIX_PLACES, "places in a matrix")
        self.header = header
        self.values = Values(header, settings.decimal)
        self.ids = list(ids)
        self.index: dict[Content, int] = {id_key(name): position for position, name in enumerate(ids)}
        self.index |= {name: position for position, name in enumerate(ids)}
        self.strangers: dict[str, None] = {}
        self.meets_stranger = np.zeros((len(ENDS), len(ids)), bool)  # As a leg's start, and as its end.
        self.is_listed = np.zeros(len(ids), bool)
        self.matrices = {name: np.full((len(ids),) * 2, np.nan) for name in QUANTITIES if name in header.columns}
        self.units = {name: header.columns[name].unit or chosen_unit(name, settings) for name in self.matrices}
        if "spendtm" in map(squeezed, header.headers):  # JD Logistics' list.
            self.units["durations"] = self.units["durations"] or "min"

    def _places(self, cells: Sequence[Content]) -> NDArray[np.intp]:
        places = np.fromiter(map(self.index.get, cells, itertools.repeat(STRANGER)), np.intp)
        for at in np.flatnonzero(places == STRANGER).tolist():
            text = as_text(cells[at]).strip(PADDING)
            places[at] = self.index.get(text, self.index.get(id_key(text), STRANGER))
            if places[at] != STRANGER:
                self.index[cells[at]] = int(places[at])  # It will come again.
            if places[at] == STRANGER and len(self.strangers) < limits.PLACES:
                self.strangers[text] = None
        self.is_listed[places[places != STRANGER]] = True
        return places

    def _amounts(self, name: str, cells: Sequence[Content], batch: list[Record]) -> Floats:
        scale = UNITS[name].get(self.units[name]) or 1.0
        amounts = self.values.styles[name].plain_numbers(cells)
        if amounts is None:
            read = self.values.number if name == "distances" else self.values.duration
            rows = (next(trimmed([record]), Row(record[0], [])) for record in batch)
            amounts = np.array([read(row, name, scale) for row in rows], float)
        elif scale != 1:
            amounts = (amounts * scale).round(9)
        return np.where(np.isnan(amounts), np.inf, amounts)

    def _whole(self, batch: list[Record]) -> list[Record]:
        """The rows, without blank rows and repeated headers, and with short rows padded."""
        header = self.header
        first = header.columns["from"].position
        given = list(map(operator.itemgetter(1), batch))
        is_even = set(map(len, given)) == {header.width}
        if is_even and {"", header.row.at(first)}.isdisjoint(map(operator.itemgetter(first), given)):
            return batch
        rows = [row for row in trimmed(batch) if row.contents != header.row.contents]
        width = len(header.headers)
        return [(row.number, [row.at(position) for position in range(width)]) for row in self.values.aligned(rows)]

    def add(self, batch: list[Record]) -> None:
        if not (batch := self._whole(batch)):
            return
        columns = list(zip(*map(operator.itemgetter(1), batch)))
        a, b = (self._places(columns[self.header.columns[end].position]) for end in ENDS)
        kept = np.flatnonzero((a != STRANGER) & (b != STRANGER))
        for met, own, other in zip(self.meets_stranger, (a, b), (b, a)):
            met[own[(own != STRANGER) & (other == STRANGER)]] = True
        legs = a[kept], b[kept]
        for name, matrix in self.matrices.items():
            amounts = self._amounts(name, columns[self.header.columns[name].position], batch)[kept]
            before = matrix[legs]
            matrix[legs] = amounts
            differs = (matrix[legs] != amounts) | (~np.isnan(before) & (before != amounts))
            for at in kept[differs & (legs[0] != legs[1])][:1]:
                last = np.flatnonzero((a == a[at]) & (b == b[at]))[-1]
                problem = f"the leg from {self.ids[a[at]]} to {self.ids[b[at]]} is listed again, with another value"
                self.values.fault(Row(batch[last][0], []), name, problem)
        self.values.require_sound()

    def _require_no_slip(self) -> None:
        """Refuse what looks like a misspelt id.

        A leg that is not listed has no road. Beside an unknown id, it is more likely a slip of the pen.
        """
        unlisted = np.isnan(next(iter(self.matrices.values())))
        np.fill_diagonal(unlisted, False)
        if is_half(~unlisted):
            unlisted &= unlisted.T
        unlisted &= self.meets_stranger[0][:, None] | self.meets_stranger[1]
        if self.is_listed.all() and unlisted.any():
            a, b = (self.ids[end] for end in divmod(int(unlisted.argmax()), len(unlisted)))
            raise InputError(
                f"the leg from {a} to {b} is not listed, and {next(iter(self.strangers))!r} is no place of the "
                "instance; correct the id, or list the leg with an empty value if it has no road"
            )

    def roads(self) -> Roads:
        self._require_no_slip()
        listed = np.flatnonzero(self.is_listed)
        for name, matrix in self.matrices.items():
            matrix[np.isnan(matrix)] = np.inf
            self.matrices[name] = matrix if self.is_listed.all() else matrix[np.ix_(listed, listed)]
        assumed = {name: unit or ("m" if name == "distances" else "seconds") for name, unit in self.units.items()}
        return Roads(
            self.matrices,
            [self.ids[position] for position in listed],
            unitless={name for name, unit in self.units.items() if not unit},
            strangers=len(self.strangers),
            notes=self.values.notes(assumed),
        )


def read(table: Table, header: Header, quantity: str, ids: Sequence[str], settings: Settings) -> Roads:
    with header.shown():
        _find_quantities(header, quantity)
        if header.faults:
            raise InputError(header.faults)
        legs = LegList(header, ids, settings)
        records = table.records(header.grid, header.row.number)
        while batch := list(itertools.islice(records, BATCH)):
            legs.add(batch)
        return legs.roads()
