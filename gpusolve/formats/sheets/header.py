"""Finding the header row, and what each column holds."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gpusolve.formats.sheets.grid import Grid, Row
from gpusolve.model.errors import Fault, InputError, suggest

TITLE_ROWS = 30

Units = Mapping[str, float]


def _units(sizes: Mapping[str, float]) -> Units:
    return {name: size for names, size in sizes.items() for name in names.split()}


WEIGHT = _units({"kg kgs 千克 公斤": 1, "t ton tons tonne tonnes 吨": 1e3, "g": 1e-3, "lb lbs": 0.45359237})
VOLUME = _units({"m3 cbm 立方米": 1, "l litres liters": 1e-3})
LENGTH = _units({"m metres meters 米": 1, "km 公里": 1e3, "mi miles": 1609.344})
ANGLE = _units({"deg degrees wgs84": 1})
# A clock's format may stand where a unit would, and has no size.
TIME = _units({"s sec seconds 秒": 1, "min mins minutes 分钟": 60, "h hr hours 小时": 3600, "hhmm hhmmss": 0})


class Meaning(NamedTuple):
    """A field that a column can hold: the headers that name it, and the units that may follow them."""

    synonyms: str
    units: Units = _units({})


class Column(NamedTuple):
    position: int
    header: str
    unit: str = ""


def squeezed(text: object) -> str:
    """Lower-case letters and digits alone, with no accents."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", str(text)).casefold() if letter.isalnum())


def _readings(header: str) -> list[tuple[str, str]]:
    """A header as (name, unit): whole, and then without a last word or a bracket."""
    header = unicodedata.normalize("NFKC", header).strip(" *:")
    match = re.fullmatch(r"(.+?)\s*[(\[](?:in )?(.*)[)\]]", header) or re.fullmatch(
        r"(.+?)(?:\s+in)?[\s_/,-]+([^\W_]+\.?)", header
    )
    match = match or re.fullmatch(r"(.*[a-z])([A-Z][a-z]*\d?)", header)
    return [(squeezed(header), "")] + ([(squeezed(match[1]), squeezed(match[2]))] if match else [])


@dataclass
class Header:
    grid: Grid
    row: Row
    columns: dict[str, Column]
    unused: list[Column]
    faults: list[Fault]

    @property
    def body(self) -> list[Row]:
        """The rows under it. A page's repeated header is none of them."""
        return [row for row in self.grid.rows if row.number > self.row.number and row.contents != self.row.contents]


class Vocabulary:
    def __init__(self, meanings: Mapping[str, Meaning]) -> None:
        self.meanings = meanings
        self.field_of = {
            squeezed(word): name for name, meaning in meanings.items() for word in [name, *meaning.synonyms.split()]
        }

    def _read(self, grid: Grid, row: Row, mapped: Mapping[str, str], ignored: Sequence[str]) -> Header:
        header = Header(grid, row, {}, [], [])
        where = f"row {row.number}"
        chosen = {squeezed(text): name for name, text in mapped.items()}
        for position, content in enumerate(row.contents):
            text = str(content)
            readings = _readings(str(content))
            if readings[0][0] in map(squeezed, ignored) or text == "":
                continue
            name, unit = next(
                ((self.field_of[word], unit) for word, unit in readings if word in self.field_of), ("", "")
            )
            if readings[0][0] in chosen:
                name = chosen[readings[0][0]]
                unit = readings[-1][1]
                unit = unit if unit in self.meanings[name].units or text.endswith((")", "]")) else ""
            elif name in mapped or (unit and unit not in self.meanings[name].units and not text.endswith((")", "]"))):
                name = ""
            if not name:
                header.unused.append(Column(position, text))
            elif name in header.columns:
                both = f"{header.columns[name].header!r} and {text!r}"
                header.faults.append(
                    Fault(f"both {both} could be the {name}; choose with --column {name}=HEADER", where)
                )
            else:
                units = self.meanings[name].units
                if unit and units and unit not in units:
                    header.faults.append(
                        Fault(f"the unit {unit!r} is unknown; {suggest(unit, filter(str.isascii, units))}", where, text)
                    )
                header.columns[name] = Column(position, text, unit if unit in units else "")
        return header

    def find(self, grids: Sequence[Grid], mapped: Mapping[str, str] = {}, ignored: Sequence[str] = ()) -> Header | None:
        """The row near the top that names the most fields, if it names two."""
        for name in mapped:
            if name not in self.meanings:
                raise InputError(f"there is no field {name!r} to map a column to; {suggest(name, self.meanings)}")
        by_grid = [
            max(
                (self._read(grid, row, mapped, ignored) for row in grid.rows[:TITLE_ROWS]),
                key=lambda each: len(each.columns),
            )
            for grid in grids
            if grid.rows
        ]
        ranked = sorted((each for each in by_grid if len(each.columns) >= 2), key=lambda each: -len(each.columns))
        if not ranked:
            return None
        header = ranked[0]
        rivals = [
            each.grid.sheet for each in ranked if each.grid.sheet and len(each.columns) >= min(len(header.columns), 3)
        ]
        if len(rivals) > 1:
            raise InputError(f"the sheets {', '.join(map(repr, rivals))} could each be meant; choose one with --sheet")
        present = [str(content) for content in header.row.contents if content != ""]
        for text in (*mapped.values(), *ignored):
            if squeezed(text) not in map(squeezed, present):
                header.faults.append(
                    Fault(f"there is no column {text!r}; {suggest(text, present)}", f"row {header.row.number}")
                )
        return header

    def misspelt(self, header: Header) -> list[Fault]:
        """Unused columns that look meant for a field that no column has."""
        missing = {word: name for word, name in self.field_of.items() if name not in header.columns and len(word) > 3}
        faults = []
        for column in header.unused:
            for word, _ in _readings(column.header):
                close = difflib.get_close_matches(word, missing, n=1, cutoff=0.82) or [
                    each for each in missing if len(each) > 5 and each in word
                ]
                if close:
                    fix = f"--column '{missing[close[0]]}={column.header}', or --ignore '{column.header}'"
                    faults.append(
                        Fault(f"may be the {missing[close[0]]}; give {fix}", f"row {header.row.number}", column.header)
                    )
                    break
        return faults
