"""Columns of an order sheet that are not read, and that the user is asked about."""

import itertools
import operator
from collections.abc import Collection, Iterator

from gpusolve.formats.sheets import addresses
from gpusolve.formats.sheets.footers import is_total
from gpusolve.formats.sheets.header import Column, Header
from gpusolve.formats.sheets.numbers import as_text
from gpusolve.formats.sheets.order_columns import (
    ADDRESS,
    OF_A_STOP,
    ORDERS,
    WINDOW,
    as_ends,
    is_counted,
    is_for_people,
    is_of_time,
    is_placed,
    is_recorded,
    lacks,
    shaped,
)
from gpusolve.formats.sheets.order_rules import NOTHING
from gpusolve.formats.sheets.shapes import SAMPLE, rough_number
from gpusolve.formats.sheets.units import TIME, VOLUME, WEIGHT
from gpusolve.formats.sheets.vocabulary import POSITIONS, WEAK, Match, unit_in
from gpusolve.formats.sheets.words import mentions, parts_of, squeezed, words_for
from gpusolve.model.answers import Answer

LONGEST_STOP_MINUTES = 120
MORNING_MINUTES = 480
MOST_KINDS = 6
MOST_COMPARED = 30
NUMBERS = "holds numbers"
NO_MATCH = Match(0, "", "")

Suspect = tuple[Column, str, str]  # What it holds, in words, and its likeliest field if it has one.


def dimension_of(column: Column) -> str:
    """The name of the things that a column counts, such as `pallets`."""
    parts = parts_of(column.header)
    return next((part for part in parts if part in words_for("others", "counted")), " ".join(parts))


def _bare_ends(header: Header) -> list[Column]:
    """Two columns of numbers, of which the second is never the smaller. They are side by side, or all are round."""
    numeric = [
        column
        for column in shaped(header, "number")
        if not (is_for_people(column) or is_counted(column) or header.profile(column).is_counter)
        and not header.profile(column).looks_like("flag", "degrees")
    ]
    amounts = {**WEIGHT, **VOLUME}
    for a, b in itertools.permutations(numeric[:MOST_COMPARED], 2):
        starts, ends = (header.profile(column).numbers for column in (a, b))
        is_ordered = len(starts) == len(ends) and starts != ends and all(map(operator.le, starts, ends))
        are_round = len(starts) > 2 and not any(number % 5 for number in starts + ends) and max(ends) >= MORNING_MINUTES
        is_amount = any(unit_in(column.header, amounts) in amounts for column in (a, b))
        if is_ordered and (b.position == a.position + 1 or are_round) and not is_amount:
            return [a, b]
    return []


def _time_suspects(header: Header) -> Iterator[Suspect]:
    timed = [column for column in shaped(header, "clock", "dated") if column not in shaped(header, "window")]
    yield from (
        (column, "holds times", "") for column in shaped(header, "clock", "dated", "window") if is_recorded(column)
    )
    timed = [column for column in timed if not is_recorded(column)]
    ends = timed[:2] if len(timed) > 1 else _bare_ends(header)
    if ends and lacks(header, *WINDOW):
        yield from (
            (column, "holds times" if ends == timed[:2] else NUMBERS, name)
            for name, column in as_ends(header, ends).items()
        )
    for column in timed:
        likely = (name for name in ("from", "to", "service") if header.vocabulary.hints_at(column.header, name))
        yield column, "holds times", next(likely, "to" if lacks(header, "to", "window") else "from")
    for column in shaped(header, "window", "span"):
        if header.profile(column).looks_like("window") or not is_for_people(column):
            yield column, "holds spans", "window"
    for column in shaped(header, "text", "timed"):
        names_a_window = any(match.field in WINDOW for match in header.vocabulary.matches(column.header))
        has_digits = any(map(str.isdecimal, "".join(header.profile(column).words)))
        is_named = is_of_time(column) and (names_a_window or has_digits) and not is_recorded(column)
        if (header.profile(column).looks_like("timed") or is_named) and not is_for_people(column):
            yield column, "holds times in words (a window is written as 09:00-12:00)", ""


def _day_suspects(header: Header) -> Iterator[Suspect]:
    for column in shaped(header, "date", "weekdays"):
        profile = header.profile(column)
        is_a_record = profile.looks_like("date") and (is_recorded(column) or is_for_people(column))
        if len(profile.words) > 1 and not is_a_record and lacks(header, "date"):
            yield column, "holds several days", "" if is_recorded(column) else "date"


def _amount_suspect(header: Header, column: Column, given: set[str]) -> Suspect | None:
    profile = header.profile(column)
    for name, shape, units in (
        ("weight", "weight", WEIGHT),
        ("volume", "volume", VOLUME),
        ("service", "duration", TIME),
    ):
        if shape in profile.shapes or (profile.looks_like("number") and unit_in(column.header, units) in units):
            return column, NUMBERS, name
    if not profile.looks_like("number") or not any(profile.numbers):
        return None
    if mentions(column.header, words_for("others", "penalty")):
        return column, "holds a cost", ""
    if is_for_people(column) or (profile.is_mark and len(profile.contents) > 2):
        return None
    for name in ("weight", "volume", "service", "from", "to", "lat", "lon", "deviation"):
        if (name not in given or name in ("weight", "volume")) and header.vocabulary.hints_at(column.header, name):
            return column, NUMBERS, name
    if (axis := squeezed(column.header)[:1]) in ("x", "y") and not is_placed(header):
        return column, NUMBERS, axis
    if is_counted(column):  # Beside a weight, small things are text, unless a vehicle has a limit on them.
        is_bulky = mentions(column.header, words_for("others", "bulky"))
        return (column, NUMBERS, "weight") if is_bulky or "weight" not in given else None
    if is_of_time(column) and column not in _bare_ends(header):
        return column, NUMBERS, "service" if max(profile.numbers) <= LONGEST_STOP_MINUTES else "to"
    return None


def _kind_suspects(header: Header) -> Iterator[Suspect]:
    """Columns that may tell pickups from deliveries."""
    for column in shaped(header, "text") if lacks(header, "type") else ():
        profile = header.profile(column)
        has_pickups = any(mentions(as_text(content), words_for("kinds", "pickup")) for content in profile.contents)
        is_coded = len(profile.words) <= MOST_KINDS and not is_for_people(column)
        if is_coded and (has_pickups or profile.words == {"p", "d"}):
            yield column, "may tell pickups from deliveries", "type"


def _rival_suspects(header: Header, given: set[str]) -> Iterator[Suspect]:
    """Columns that are empty just where the weight is, and look like minutes, or more like a weight than it does."""
    weight = header.columns.get("weight")
    if weight is None:
        return

    def idle(column: Column) -> list[bool]:
        return [not rough_number(row.at(column.position)) for row in header.body[:SAMPLE] if not is_total(row)]

    is_only_counted = (
        weight.position not in header.chosen and min(ORDERS.matches(weight.header), default=NO_MATCH).rank == WEAK
    )
    for column in shaped(header, "number"):
        numbers = [number for number in header.profile(column).numbers if number]
        is_known = (
            is_for_people(column) or is_counted(column) or mentions(column.header, words_for("others", "measure"))
        )
        if is_known or len(numbers) < 2 or idle(column) != idle(weight):
            continue
        if "service" not in given and all(number % 5 == 0 and number <= LONGEST_STOP_MINUTES for number in numbers):
            yield column, NUMBERS, "service"
        if is_only_counted and any(number % 1 for number in numbers):
            yield column, NUMBERS, ""


def _suspects(header: Header, given: set[str]) -> Iterator[Suspect]:
    """The first entry for a column counts."""
    yield from ((column, "holds positions", "lat_lon") for column in shaped(header, "pair"))
    yield from filter(None, (_amount_suspect(header, column, given) for column in header.unused))
    yield from _time_suspects(header)
    yield from _day_suspects(header)
    yield from _kind_suspects(header)
    degrees = [column for column in shaped(header, "degrees") if not is_for_people(column)]
    if len(degrees) > 1 or len({"lon", "lat"} & header.columns.keys()) == 1:
        yield from ((column, "holds degrees", "lon" if "lat" in header.columns else "lat") for column in degrees)
    if "weight" in given:
        yield from _rival_suspects(header, given)
        return
    for column in shaped(header, "number"):
        profile = header.profile(column)
        is_index = profile.is_counter and column.position == 0
        is_no_amount = (
            is_index
            or is_for_people(column)
            or profile.looks_like("degrees")
            or (profile.is_mark and len(profile.contents) > 2)
        )
        if any(profile.numbers) and not is_no_amount:
            yield column, NUMBERS, "" if profile.looks_like("flag") else "weight"
    for column in shaped(header, "text"):
        if header.profile(column).numbers and any(match.field == "weight" for match in ORDERS.matches(column.header)):
            yield column, NUMBERS, ""


def _ask_about_rules(header: Header) -> None:
    for column in header.unused:
        is_unmodelled = any(word in squeezed(column.header) for word in words_for("others", "not_modelled"))
        if is_unmodelled and column.position not in header.asked and header.profile(column).words - NOTHING:
            header.ask(
                column, "gpusolve does not model this, or not under this header", also=_of_pickups(header, column)
            )


def _of_pickups(header: Header, column: Column) -> list[str]:
    """The fields of a shipment's pickup that would fit a column."""
    if not mentions(column.header, words_for("ends", "pickup")):
        return []
    names = ["pickup", *(f"pickup_{name}" for name in OF_A_STOP if name not in ("x", "y", "name", *ADDRESS))]
    profile = header.profile(column)
    return [name for name in names if name not in header.columns and profile.looks_like(*ORDERS.meanings[name].shapes)]


def ask_about_suspects(header: Header, elsewhere: Collection[str] = ()) -> None:
    """Ask about the unused columns that might matter, and warn of any other column of times.

    `elsewhere` has the fields that this sheet need not give.
    """
    _ask_about_rules(header)
    taken = {*header.columns, *elsewhere}
    for column, holds, name in _suspects(header, set(taken)):
        if column in header.open:
            likely = [name] if name and name not in header.vocabulary.taken_by(taken) else []
            taken.update(likely)
            counted = [f"amount/{dimension_of(column)}"] * is_counted(column)
            header.ask(column, f"{holds}, and is not read", *likely, also=[*counted, *_of_pickups(header, column)])
    if timed := [
        column for column in shaped(header, "clock", "dated", "window", "timed") if column.position not in header.asked
    ]:
        titles = " and ".join(repr(column.header) for column in timed)
        header.warnings.append(
            f"the times under {titles} are only text, and no plan keeps to them; see --column and --text"
        )
    positions = {title: position for position, title in enumerate(header.headers)}
    header.faults.sort(key=lambda fault: positions.get(fault.field, -1))


def require_position(header: Header, *, has_roads: bool, finds_addresses: bool) -> None:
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
    elif (
        not (set(given[0]) <= header.columns.keys() if given else has_roads or "address" in header.columns)
        and not header.faults
    ):
        addresses.require(header, finds_addresses=finds_addresses)
