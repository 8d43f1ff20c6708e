"""The user's word on columns, shared out among the sheets of one instance."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gpusolve.formats.options.settings import Settings
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model.errors import Fault, suggest

ORDERS = "orders"
SHEETS = (ORDERS, "places", "depots", "fleet", "roads", "traffic")
LIKE_ORDERS = ("places", "depots")  # These have the same headers, so the choices for orders hold in them too.


class Choice(NamedTuple):
    sheet: str  # Empty: the first that has the column.
    field: str  # Empty: the column is ignored.
    unit: str
    header: str  # Or its position, from 1.

    def position(self, headers: Sequence[str]) -> int | None:
        for same in (str, squeezed):
            if same(self.header) and same(self.header) in (spelt := [same(header) for header in headers]):
                return spelt.index(same(self.header))
        is_position = self.header.isdecimal() and 0 < int(self.header) <= len(headers)
        return int(self.header) - 1 if is_position else None


def _without_sheet(text: str) -> tuple[str, str]:
    sheet, dot, rest = text.partition(".")
    return (sheet, rest) if dot and sheet in SHEETS else ("", text)


def _choices(settings: Settings) -> Iterator[Choice]:
    for key, header in settings.columns.items():
        sheet, rest = _without_sheet(key)
        name, _, unit = rest.partition(":")
        yield Choice(sheet, name, squeezed(unit), header)
    for sheet, header in map(_without_sheet, settings.ignore):
        yield Choice(sheet, "", "", header)


@dataclass
class Choices:
    listed: list[Choice] = field(default_factory=list)
    used: set[Choice] = field(default_factory=set)
    headers: list[str] = field(default_factory=list)  # Of all the sheets so far.
    fields: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, settings: Settings) -> "Choices":
        return cls(list(_choices(settings)))

    def offered(self, sheet: str, fields: Collection[str]) -> list[Choice]:
        def is_open(choice: Choice) -> bool:
            is_shared = sheet in LIKE_ORDERS and not choice.header.isdecimal()
            return choice.sheet == sheet or (not choice.sheet and (choice not in self.used or is_shared))

        return [choice for choice in self.listed if is_open(choice) and (not choice.field or choice.field in fields)]

    def take(self, sheet: str, fields: Collection[str], headers: Sequence[str]) -> dict[int, Choice]:
        """The choices for a sheet's columns, by position."""
        self.headers += headers
        self.fields += fields
        found = {choice: choice.position(headers) for choice in self.offered(sheet, fields)}
        self.used |= {choice for choice, position in found.items() if position is not None}
        return {position: choice for choice, position in found.items() if position is not None}

    def unmet(self) -> list[Fault]:
        """The choices that no sheet has taken."""
        faults = []
        for choice in (choice for choice in self.listed if choice not in self.used):
            if not self.headers:
                return [Fault("columns, types and sheets can be chosen only in an order sheet, and this is none")]
            if choice.field and choice.field not in self.fields:
                advice = suggest(choice.field, dict.fromkeys(self.fields))
                faults.append(Fault(f"there is no field {choice.field!r} to map a column to; {advice}"))
            else:
                faults.append(Fault(f"there is no column {choice.header!r}; {suggest(choice.header, self.headers)}"))
        return faults
