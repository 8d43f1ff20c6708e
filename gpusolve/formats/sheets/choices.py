"""The user's word on columns, shared out among the sheets of one instance."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from gpusolve.formats.options import memory
from gpusolve.formats.options.settings import Settings
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model.errors import Fault, suggest
from gpusolve.model.fields import Unchecked

ORDERS = "orders"
SHEETS = (ORDERS, "places", "depots", "fleet", "roads", "traffic")
LIKE_ORDERS = ("places", "depots")  # These have the same headers, so the choices for orders hold in them too.
IGNORED, TEXT = UNREAD = "ignore", "text"  # These stand for a field, and are the names of their settings.
UNIT_SETTINGS = {
    **dict.fromkeys(("from", "to", "window", "finish_by", "tolerated_from", "tolerated_to", "release"), "time_unit"),
    "distances": "distance_unit",
    "durations": "duration_unit",
}


class Choice(NamedTuple):
    sheet: str  # Empty: the first that has the column.
    field: str
    unit: str
    header: str  # Or its position, from 1.

    def position(self, headers: Sequence[str]) -> int | None:
        for same in (str, squeezed):
            if same(self.header) and same(self.header) in (spelt := [same(header) for header in headers]):
                return spelt.index(same(self.header))
        is_position = self.header.isdecimal() and 0 < int(self.header) <= len(headers)
        return int(self.header) - 1 if is_position else None

    def suits(self, fields: Collection[str]) -> bool:
        """Whether a sheet with these fields can take it. A family of fields is listed as `amount/`."""
        family, slash, name = self.field.partition("/")
        return self.field in UNREAD or (family + slash in fields and bool(name) == bool(slash))


def without_sheet(text: str) -> tuple[str, str]:
    sheet, dot, rest = text.partition(".")
    return (sheet, rest) if dot and sheet in SHEETS else ("", text)


def choices_in(settings: Settings) -> Iterator[Choice]:
    for key, header in settings.columns.items():
        sheet, rest = without_sheet(key)
        name, _, unit = rest.partition(":")
        yield Choice(sheet, name, squeezed(unit), header)
    for name in UNREAD:
        yield from (Choice(sheet, name, "", header) for sheet, header in map(without_sheet, getattr(settings, name)))


def as_settings(choices: Iterable[Choice]) -> Unchecked:
    settings: Unchecked = {}
    for sheet, name, unit, header in choices:
        prefix = "" if sheet in ("", ORDERS) else f"{sheet}."
        if name in UNREAD:
            settings.setdefault(name, []).append(prefix + header)
        else:
            settings.setdefault("columns", {})[prefix + name + f":{unit}" * bool(unit)] = header
    return settings


def overruled(earlier: dict[int, Choice], later: dict[int, Choice]) -> dict[int, Choice]:
    """The earlier choices of a sheet that the later ones leave standing. One stands if it only adds a unit."""
    fields = {choice.field for choice in later.values()} - {*UNREAD}

    def stands(position: int, choice: Choice) -> bool:
        if position in later:
            return later[position].field == choice.field and not later[position].unit and bool(choice.unit)
        return choice.field not in fields

    return {position: choice for position, choice in earlier.items() if stands(position, choice)}


class Seen(NamedTuple):
    """A sheet that was opened."""

    sheet: str
    headers: Sequence[str]
    path: Path  # Of its saved answers.
    saved: Settings
    chosen: dict[int, Choice]  # By the settings.
    recalled: dict[int, Choice]


@dataclass
class Choices:
    """Those of one attempt to read. `name` is the file's."""

    settings: Settings = field(default_factory=lambda: Settings(remember=False))
    name: str = ""
    used: set[Choice] = field(default_factory=set)
    fields: list[str] = field(default_factory=list)  # Of all the sheets so far.
    seen: list[Seen] = field(default_factory=list)
    pinned: dict[str, tuple[str, tuple[float, float]]] = field(default_factory=dict)  # The address of each of `pins`.
    met_rows: set[str] = field(default_factory=set)  # The entries of `skip` and `include` whose column was found.

    @property
    def listed(self) -> list[Choice]:
        return list(choices_in(self.settings))

    def afresh(self) -> "Choices":
        return Choices(self.settings, self.name)

    def offered(self, sheet: str, fields: Collection[str]) -> list[Choice]:
        def is_open(choice: Choice) -> bool:
            is_shared = sheet in LIKE_ORDERS and not choice.header.isdecimal()
            return choice.sheet == sheet or (not choice.sheet and (choice not in self.used or is_shared))

        return [choice for choice in self.listed if is_open(choice) and choice.suits(fields)]

    def meet(self, sheet: str, headers: Sequence[str], known_by: Sequence[str]) -> Seen:
        """Note a sheet, and look up the answers that were saved for those that are `known_by` the same words."""
        path = memory.path_for(sheet, known_by)
        is_asked_anew = self.settings.remember is False or self.settings.ask_again
        self.seen.append(Seen(sheet, headers, path, Settings() if is_asked_anew else memory.recall(path), {}, {}))
        return self.seen[-1]

    def take(self, fields: Collection[str], seen: Seen) -> dict[int, Choice]:
        """The choices for a sheet's columns, by position: those of the settings, and else those that were saved."""
        self.fields += fields
        for choice in self.offered(seen.sheet, fields):
            if (position := choice.position(seen.headers)) is not None:
                self.used.add(choice)
                seen.chosen[position] = choice
        saved = {}
        for choice in choices_in(seen.saved):
            is_unit_given = getattr(self.settings, UNIT_SETTINGS.get(choice.field, ""), None)
            if choice.suits(fields) and (position := choice.position(seen.headers)) is not None:
                saved[position] = choice._replace(unit="") if is_unit_given else choice
        seen.recalled.update(overruled(saved, seen.chosen))
        return seen.chosen | seen.recalled

    def unmet(self, *, of_rows: bool = True) -> list[Fault]:
        """The choices that no sheet has taken."""
        faults = []
        headers = [header for seen in self.seen for header in seen.headers]
        for choice in (choice for choice in self.listed if choice not in self.used):
            if not headers:
                return [Fault("columns, types and sheets can be chosen only in an order sheet, and this is none")]
            if not choice.suits(self.fields):
                advice = suggest(choice.field, dict.fromkeys(self.fields))
                faults.append(Fault(f"there is no field {choice.field!r} to map a column to; {advice}"))
            else:
                faults.append(Fault(f"there is no column {choice.header!r}; {suggest(choice.header, headers)}"))
        named = (*self.settings.skip, *self.settings.include) if of_rows else ()
        for entry in (entry for entry in named if entry not in self.met_rows):
            title, is_given, _ = without_sheet(entry)[1].rpartition("=")
            problem = f"there is no column {title!r}; {suggest(title, headers)}"
            faults.append(Fault(problem if is_given else f"rows are named as HEADER=CELL, and not as {entry!r}"))
        return faults
