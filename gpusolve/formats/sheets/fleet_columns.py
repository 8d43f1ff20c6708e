"""A fleet sheet's fields, and the questions about its columns."""

import itertools
from collections.abc import Sequence

from gpusolve.formats.sheets import doubts, fleet_rules
from gpusolve.formats.sheets.availability import is_of_status
from gpusolve.formats.sheets.header import Column, Header
from gpusolve.formats.sheets.numbers import as_text, id_key
from gpusolve.formats.sheets.order_columns import is_counted, is_for_people
from gpusolve.formats.sheets.suspects import dimension_of
from gpusolve.formats.sheets.units import ANGLE, LENGTH, PER_LENGTH, PLAIN, SPEED, TIME, VOLUME, WEIGHT
from gpusolve.formats.sheets.vocabulary import Assumed, Meaning, Vocabulary, unit_in
from gpusolve.formats.sheets.words import mentions, squeezed, words_for
from gpusolve.model.places import Depot

AROUND = ("fleet",)
ENDS = ("start", "end")
FLEET = Vocabulary(
    "fleet",
    {
        **dict.fromkeys(("id", "vehicle_id", "depot", "preset"), Meaning()),
        **dict.fromkeys(("name", "plate", "driver"), Meaning(affixes=AROUND)),
        **dict.fromkeys(("count", "fixed_cost", "wage"), Meaning(PLAIN, ("number",), AROUND)),
        "cost_per_km": Meaning(PER_LENGTH, ("number",), AROUND),
        "capacity": Meaning(WEIGHT, ("number", "weight"), AROUND),
        "volume": Meaning(VOLUME, ("number", "volume"), AROUND),
        "range": Meaning(LENGTH, ("number",), AROUND),
        "max_speed": Meaning(SPEED, ("number",), AROUND),
        **dict.fromkeys(("refuel_time", "max_duration"), Meaning(TIME, ("number", "duration", "clock"), AROUND)),
        **dict.fromkeys(("from", "to"), Meaning(TIME, ("clock", "dated", "number"), ("fleet", "time"))),
        "window": Meaning(TIME, ("window", "span")),
        "fuel": Meaning({}, ("fuel",)),
        "date": Meaning({}, ("weekdays",)),
        **{f"{end}_{axis}": Meaning(ANGLE, ("number",)) for end in ENDS for axis in ("lon", "lat")},
        **{f"{end}_{axis}": Meaning(LENGTH, ("number",)) for end in ENDS for axis in "xy"},
        **{f"{end}_address": Meaning({}, ("text",)) for end in ENDS},
        **fleet_rules.MEANINGS,
    },
    fleet_rules.FAMILIES,
    assumed={
        "capacity": Assumed("kg"),
        "volume": Assumed("m3"),
        "max_speed": Assumed("kmh"),
        "max_duration": Assumed("h", 0.5, 48),
        "refuel_time": Assumed("h", 0, 12),
        **fleet_rules.ASSUMED,
    },
    usual={
        "capacity": "the capacity",
        "volume": "the volume that it holds",
        "count": "how many such vehicles there are",
        "max_duration": "the longest that a route may last",
        "from": "the start of the shift",
        "to": "the end of the shift",
        "window": "the shift",
        "break_window": "the time of the break",
        "date": "the days on which it works",
    },
)
COSTS = {"cost_per_km": "the cost of a km", "wage": "the wage for an hour", "fixed_cost": "the cost of using it at all"}
SINGLE = ("plate", "vehicle_id", "driver")  # A row with one of these is one vehicle.
LARGEST_USUAL_COUNT = 100


def _examine_count(header: Header) -> None:
    """Tell a count from a vehicle's number, and from a yes or no under `available`."""
    column = header.columns.get("count")
    if column is None or column.position in header.chosen:
        return
    profile = header.profile(column)
    numbers = profile.numbers
    if is_of_status(column) and not numbers and profile.words.isdisjoint(words_for("cells", "unlimited")):
        header.release("count")
        return
    may_number = mentions(column.header, words_for("others", "numbering")) and "of" not in column.header.lower().split()
    is_distinct = len(set(numbers)) == len(numbers)
    is_named = not header.columns.keys().isdisjoint(("name", "id", *SINGLE))
    if may_number and len(numbers) > 1 and profile.is_counter and not is_named:
        header.take("vehicle_id", header.release("count"))
        return
    is_numbering = squeezed(column.header) in words_for("fleet", "vehicle_id") or not is_named
    is_numbering |= (len(numbers) > 2 and all(a < b for a, b in itertools.pairwise(numbers))) or max(
        numbers, default=0
    ) > LARGEST_USUAL_COUNT
    beside = [name for name in ("plate", "driver") if name in header.columns and _counts_one(header, name, column)]
    if beside or (may_number and is_distinct and is_numbering and max(numbers, default=0) > 1):
        why = f"counts several vehicles beside one {beside[0]}" if beside else "may count vehicles, or number them"
        answers = [header.answer("count", column, FLEET.described("count"))]
        own = header.answer("vehicle_id", column, "the vehicle's own number")
        answers.insert(
            0,
            own if "vehicle_id" not in header.columns else header.answer("text", column, "a number that is only text"),
        )
        header.question(column, f"{why}. What does it hold?", [*answers, *header.unread(column)[1:]])


def _counts_one(header: Header, name: str, count: Column) -> bool:
    """Whether a row that names one plate or driver has a count above one."""
    rows = (row for row in header.body if row.at(header.columns[name].position) != "")
    return any(
        id_key(as_text(row.at(count.position))).isdecimal() and int(id_key(as_text(row.at(count.position)))) > 1
        for row in rows
    )


def _read_by_cells(header: Header, depots: Sequence[Depot]) -> None:
    labels = {squeezed(id_key(label)) for depot in depots for label in (depot.id, depot.name) if label}
    depot = header.columns.get("depot")
    is_loosely_named = (
        depot
        and depot.position not in header.chosen
        and squeezed(depot.header) not in words_for("fleet", "depot", weak=False)
    )
    if depot and is_loosely_named:
        words = header.profile(depot).words
        if not words <= labels and (len(depots) < 2 or words.isdisjoint(labels)):
            header.release("depot")  # It is about something else.
    for column in header.open:
        profile = header.profile(column)
        if "fuel" not in header.columns and profile.looks_like("fuel"):
            header.take("fuel", column)
        elif "depot" not in header.columns and len(depots) > 1 and profile.words and profile.words <= labels:
            if profile.looks_like("number") and not mentions(column.header, words_for("kinds", "depot")):
                header.ask(column, "holds numbers that are also the ids of depots", also=["depot"])
            else:
                header.take("depot", column)


def _is_cost(header: Header, column: Column) -> bool:
    def says(kind: str) -> bool:
        return mentions(column.header, words_for("others", kind))

    has_digits = any(letter in "123456789" for word in header.profile(column).words for letter in word)
    return has_digits and (says("cost") or (says("price") and says("per"))) and not says("account")


def _likeliest(header: Header, column: Column, taken: set[str]) -> list[str]:
    profile = header.profile(column)
    free = [
        name
        for name, meaning in FLEET.meanings.items()
        if name not in taken and name not in fleet_rules.MEANINGS and profile.looks_like(*meaning.shapes)
    ]
    free = [name for name in free if not name.startswith(ENDS)]
    hinted = [name for name in free if FLEET.hints_at(column.header, name)]
    by_unit = [
        name for name in free if unit_in(column.header, units := FLEET.meanings[name].units) in units.keys() - {""}
    ]
    by_cells = [
        name
        for name in free
        if name == "capacity" or (name in ("from", "to", "window") and "number" not in profile.shapes)
    ]
    return (hinted + by_unit + by_cells)[:1]


def _ask_about_unused(header: Header) -> None:
    """Any column of numbers, times or days may limit a vehicle, and any column of costs may change the plan."""
    taken = FLEET.taken_by(header.columns) | {*header.columns}
    for column in [column for column in header.unused if column.position not in header.asked]:
        profile = header.profile(column)
        if _is_cost(header, column):
            is_by_length = unit_in(column.header, PER_LENGTH) in PER_LENGTH.keys() - {""}
            costs = [
                header.answer(name, column, meaning) for name, meaning in COSTS.items() if name not in header.columns
            ]
            text, *rest = header.unread(column)
            answers = [*costs, text] if is_by_length else [text, *costs]
            header.question(column, "holds a cost, and is not read. What does it hold?", [*answers, *rest])
            continue
        is_status = is_of_status(column) and profile.looks_like("flag")
        is_text = profile.shapes <= {"text", "date", "flag", "kind", "fuel"} or is_status
        is_text |= is_for_people(column) and not profile.looks_like("clock", "window", "weekdays")
        if not is_text or mentions(column.header, words_for("others", "not_modelled")):
            likely = _likeliest(header, column, taken)
            taken.update(likely)
            counted = [f"capacity/{dimension_of(column)}"] * is_counted(column)
            header.ask(column, "may limit a vehicle, and is not read", *likely, also=counted)


def examine(header: Header, depots: Sequence[Depot], *, is_metric: bool) -> None:
    """Read the columns that their cells explain, and ask about those that are in doubt."""
    _examine_count(header)
    _read_by_cells(header, depots)
    if is_metric:
        doubts.ask_about_units(header)
    _ask_about_unused(header)
