"""Columns of an order sheet that are not read, and that the user is asked about."""

import itertools
import operator
from collections.abc import Collection, Iterator

from gpusolve.formats.sheets.header import Column, Header
from gpusolve.formats.sheets.order_columns import (
    WINDOW,
    as_ends,
    is_counted,
    is_for_people,
    is_of_time,
    is_placed,
    lacks,
    shaped,
)
from gpusolve.formats.sheets.order_rules import NOTHING
from gpusolve.formats.sheets.units import TIME, VOLUME, WEIGHT
from gpusolve.formats.sheets.vocabulary import POSITIONS, unit_in
from gpusolve.formats.sheets.words import squeezed, words_for
from gpusolve.model.answers import Answer
from gpusolve.model.errors import Fault

LONGEST_STOP_MINUTES = 120


def _bare_ends(header: Header) -> list[Column]:
    """Two columns of numbers side by side, of which the second is never the smaller."""
    numeric = [column for column in shaped(header, "number") if not (is_for_people(column) or is_counted(column))]
    for a, b in itertools.pairwise(column for column in numeric if not header.profile(column).is_counter):
        starts, ends = (header.profile(column).numbers for column in (a, b))
        is_ordered = len(starts) == len(ends) and starts != ends and all(map(operator.le, starts, ends))
        if b.position == a.position + 1 and is_ordered:
            return [a, b]
    return []


def _time_suspects(header: Header) -> Iterator[tuple[Column, str, str]]:
    timed = [column for column in shaped(header, "clock", "dated") if column not in shaped(header, "window")]
    ends = timed[:2] if len(timed) > 1 else _bare_ends(header)
    if ends and lacks(header, *WINDOW):
        yield from ((column, "a time", name) for name, column in as_ends(header, ends).items())
    for column in timed:
        likely = (name for name in ("from", "to", "service") if header.vocabulary.hints_at(column.header, name))
        yield column, "a time", next(likely, "to" if lacks(header, "to", "window") else "from")
    for column in shaped(header, "window", "span"):
        if header.profile(column).looks_like("window") or not is_for_people(column):
            yield column, "a window", "window"
    for column in shaped(header, "text", "timed"):
        names_a_window = any(match.field in WINDOW for match in header.vocabulary.matches(column.header))
        is_timed = header.profile(column).looks_like("timed") or (names_a_window and is_of_time(column))
        if is_timed and not is_for_people(column):
            yield column, "a window in words (write it as 09:00-12:00)", ""


def _number_suspect(header: Header, column: Column, given: set[str]) -> tuple[str, str] | None:
    profile = header.profile(column)
    for name, shape, units in (
        ("weight", "weight", WEIGHT),
        ("volume", "volume", VOLUME),
        ("service", "duration", TIME),
    ):
        if shape in profile.shapes or (profile.looks_like("number") and unit_in(column.header, units) in units):
            return "a time" if name == "service" else "an amount", name
    if not profile.looks_like("number") or is_for_people(column) or not any(profile.numbers):
        return None
    for name in ("weight", "volume", "service", "from", "to", "lat", "lon", "deviation"):
        if (name not in given or name in ("weight", "volume")) and header.vocabulary.hints_at(column.header, name):
            return f"the {name}", name
    if (axis := squeezed(column.header)[:1]) in ("x", "y") and not is_placed(header):
        return "a position", axis
    if is_counted(column):
        return "an amount", "weight"
    if is_of_time(column) and column not in _bare_ends(header):
        return "a time", "service" if max(profile.numbers) <= LONGEST_STOP_MINUTES else "to"
    is_index = profile.is_counter and column.position == 0
    if "weight" not in given and not is_index and not profile.looks_like("degrees"):
        return "an amount", "weight"
    return None


def _suspects(header: Header, given: set[str]) -> Iterator[tuple[Column, str, str]]:
    """Unused columns, each with what it looks like and its likeliest field. The first for a column counts."""
    yield from ((column, "a position", "lat_lon") for column in shaped(header, "pair"))
    numbers = [(column, found) for column in header.unused if (found := _number_suspect(header, column, given))]
    yield from ((column, *found) for column, found in numbers if found[0] != "an amount" or found[1] != "weight")
    yield from _time_suspects(header)
    yield from ((column, *found) for column, found in numbers)
    degrees = [column for column in shaped(header, "degrees") if not is_for_people(column)]
    if len(degrees) > 1 or len({"lon", "lat"} & header.columns.keys()) == 1:
        yield from ((column, "a position", "lon" if "lat" in header.columns else "lat") for column in degrees)
    for column in shaped(header, "text"):
        for match in header.vocabulary.matches(column.header):
            if match.field == "weight" and "weight" not in given and header.profile(column).numbers:
                yield column, "an amount", ""


def _ask_about_rules(header: Header) -> None:
    for column in header.unused:
        is_unmodelled = any(word in squeezed(column.header) for word in words_for("others", "not_modelled"))
        if is_unmodelled and column.position not in header.asked and header.profile(column).words - NOTHING:
            header.ask(column, "gpusolve does not model this, or not under this header")


def ask_about_suspects(header: Header, elsewhere: Collection[str] = ()) -> None:
    """Ask about the unused columns that might matter.

    No column that looks like a window, an amount or a place goes unused without the user's word.
    `elsewhere` has the fields that this sheet need not give.
    """
    _ask_about_rules(header)
    taken = {*header.columns, *elsewhere}
    for column, likeness, name in _suspects(header, set(taken)):
        if column in header.open:
            likely = [name] if name and name not in header.vocabulary.taken_by(taken) else []
            taken.update(likely)
            header.ask(column, f"looks like {likeness}, and is not read", *likely)
    positions = {title: position for position, title in enumerate(header.headers)}
    header.faults.sort(key=lambda fault: positions.get(fault.field, -1))


def require_position(header: Header, *, has_roads: bool) -> None:
    given = [fields for fields in POSITIONS if not header.columns.keys().isdisjoint(fields)]
    if len(given) > 1:
        ways = [[header.columns[name] for name in fields if name in header.columns] for fields in given]
        answers = [
            Answer(
                " and ".join(repr(column.header) for column in way),
                {"text": [header.reference(column) for other in ways if other is not way for column in other]},
            )
            for way in ways
        ]
        header.question(ways[1][0], "other columns give the position too. Which are to be read?", answers)
    elif not (set(given[0]) <= header.columns.keys() if given else has_roads) and not header.faults:
        problem = (
            "places need columns for longitude and latitude, or x and y, or else --roads; see --column. "
            "gpusolve does not look up addresses"
        )
        header.faults.append(Fault(problem, header.row.where))
