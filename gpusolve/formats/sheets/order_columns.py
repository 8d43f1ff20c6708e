"""An order sheet's fields, and the columns that are known by their cells alone."""

import re

from gpusolve.formats.sheets import times
from gpusolve.formats.sheets.cells import Content
from gpusolve.formats.sheets.header import Column, Header
from gpusolve.formats.sheets.numbers import as_text
from gpusolve.formats.sheets.shapes import SAMPLE, Shape, pair_of, rough_number
from gpusolve.formats.sheets.units import ANGLE, HEIGHT, LENGTH, PER_KWH, PLAIN, POWER, TIME, VOLUME, WEIGHT
from gpusolve.formats.sheets.vocabulary import POSITIONS, Assumed, Meaning, Vocabulary
from gpusolve.formats.sheets.words import mentions, parts_of, squeezed, words_for

ANY = ("any",)
MOMENT = Meaning(TIME, ("clock", "dated", "number"), ("any", "time"))
ADDRESS = ("address", "house_number", "address_2", "postcode", "town", "country")
OF_A_STOP = (
    "name",
    *ADDRESS,
    *(name for fields in POSITIONS for name in fields),
    "from",
    "to",
    "window",
    "service",
    "elevation",
)
MEANINGS = {
    "id": Meaning(affixes=ANY),
    "name": Meaning({}, ("text",), ANY),
    "type": Meaning({}, ("kind",), ANY),
    "is_depot": Meaning({}, ("flag",)),
    **dict.fromkeys(("lon", "lat"), Meaning(ANGLE, ("number",), ANY)),
    **dict.fromkeys(("lat_lon", "lon_lat"), Meaning({}, ("pair",), ANY)),
    **dict.fromkeys(("x", "y"), Meaning(LENGTH, ("number",), ANY)),
    **dict.fromkeys(("weight", "deviation"), Meaning(WEIGHT, ("number", "weight"), ANY)),
    "volume": Meaning(VOLUME, ("number", "volume"), ANY),
    **dict.fromkeys(("from", "to", "finish_by", "tolerated_from", "tolerated_to"), MOMENT),
    "window": Meaning(TIME, ("window", "span"), ANY),
    "service": Meaning(TIME, ("number", "duration", "clock"), ANY),
    "date": Meaning({}, ("date", "dated", "weekdays")),
    "pickup": Meaning(WEIGHT, ("number", "weight")),
    "pickup_volume": Meaning(VOLUME, ("number", "volume")),
    **dict.fromkeys(("backhaul", "splittable", "picked_up_at", "skills"), Meaning()),
    **dict.fromkeys(("vehicle", "goods"), Meaning({}, ("text",))),
    **dict.fromkeys(("after", "together", "one_of"), Meaning({}, ("text", "number"))),
    **dict.fromkeys(("prize", "priority"), Meaning(PLAIN, ("number",))),
    "release": Meaning(TIME, ("clock", "dated", "number")),
    **dict.fromkeys(("setup", "max_ride"), Meaning(TIME, ("number", "duration", "clock"))),
    **dict.fromkeys(ADDRESS, Meaning({}, ("text", "number", "span"))),
    "charging_power": Meaning(POWER, ("number",)),
    "kwh_price": Meaning(PER_KWH, ("number",)),
    "elevation": Meaning(HEIGHT, ("number",), ANY),
}
ORDERS = Vocabulary(
    "orders",
    MEANINGS | {f"pickup_{name}": MEANINGS[name]._replace(affixes=()) for name in OF_A_STOP},
    dict.fromkeys(("amount", "pickup"), Meaning(PLAIN)) | dict.fromkeys(("service", "setup"), Meaning(TIME)),
    assumed={
        **dict.fromkeys(("weight", "deviation", "pickup"), Assumed("kg")),
        **dict.fromkeys(("volume", "pickup_volume"), Assumed("m3")),
        **dict.fromkeys(("x", "y"), Assumed("m")),
        **dict.fromkeys(("service", "pickup_service", "setup"), Assumed("min", 0.6, 299)),
        "max_ride": Assumed("min", 5, 1440),
        **dict.fromkeys(("elevation", "pickup_elevation"), Assumed("m", 0, 4500)),
    },
    usual={
        "weight": "the weight",
        "volume": "the volume",
        "service": "the time at the stop",
        "from": "the earliest time",
        "to": "the latest time",
        "window": "the time window",
        "lat": "the latitude",
        "lon": "the longitude",
        "lat_lon": "the latitude and then the longitude",
        "lon_lat": "the longitude and then the latitude",
        "date": "the day of the order",
    },
)
WINDOW = ("from", "to", "finish_by", "window")
PLANNED = ("weight", "volume", "service", *WINDOW)
TIMES: tuple[Shape, ...] = ("clock", "dated", "window")


def is_placed(header: Header) -> bool:
    return any(name in header.columns for fields in POSITIONS for name in fields)


def lacks(header: Header, *names: str) -> bool:
    return header.columns.keys().isdisjoint(names)


def is_counted(column: Column) -> bool:
    return mentions(column.header, words_for("others", "counted"))


def is_of_time(column: Column) -> bool:
    return mentions(column.header, (words_for("affixes", "time") - {"at", "de"}) | words_for("others", "of_time"))


def is_for_people(column: Column) -> bool:
    """Whether a header names text for people. `House no` is, and `No of boxes` is not."""
    words = words_for("others", "carried")
    whole = squeezed(column.header)
    is_run_together = any(
        whole.removesuffix(end) in words | words_for("affixes", "any")
        for end in ("id", "no", "code")
        if whole.endswith(end)
    )
    return (is_run_together or mentions(column.header, words)) and not (is_counted(column) or is_of_time(column))


def is_recorded(column: Column) -> bool:
    """Whether a header says that its times or dates record what has happened, as `Order date` does."""
    parts = parts_of(column.header)
    is_of_ordering = len(parts) == 2 and parts[0] == "order" and parts[1] in ("date", "time", "datetime")
    return is_of_ordering or mentions(column.header, words_for("others", "recorded"))


def shaped(header: Header, *shapes: Shape) -> list[Column]:
    return [column for column in header.unused if header.profile(column).looks_like(*shapes)]


def _guess(header: Header, fields: dict[str, Column]) -> None:
    for name, column in fields.items():
        header.take(name, column)
    read = " and ".join(f"{column.header!r} as {name}" for name, column in fields.items())
    header.warnings.append(
        f"going by the cells alone, gpusolve reads {read}; if that is wrong, see --column and --ignore"
    )


def as_ends(header: Header, columns: list[Column]) -> dict[str, Column]:
    """Two columns as a window, if one is mostly the earlier."""

    def size(content: Content) -> float | None:
        moment = times.plain_moment(content)
        return rough_number(content) if moment is None else moment.seconds

    later = []
    for row in header.body[:SAMPLE]:
        try:
            a, b = (size(row.at(column.position)) for column in columns)
        except ValueError:
            continue
        later += [b > a] if a is not None and b is not None and a != b else []
    return dict(zip(("from", "to"), columns if 2 * sum(later) >= len(later) else columns[::-1]))


def _as_axes(header: Header, columns: list[Column]) -> tuple[dict[str, Column], bool]:
    """Two columns of degrees as a position, and whether their order is sure. Maps write the latitude first."""
    beyond = [max(map(abs, header.profile(column).numbers)) > 90 for column in columns]
    initials = [squeezed(column.header)[:2] for column in columns]
    is_lon_first = beyond[0] or (not beyond[1] and initials in (["lo", "la"], ["ln", "lt"]))
    is_sure = sum(beyond) == 1 or sorted(initials) in (["la", "lo"], ["ln", "lt"])
    return dict(zip(("lat", "lon"), columns[::-1] if is_lon_first else columns)), is_sure


def _take_pair(header: Header, column: Column) -> None:
    """Read a column that holds both coordinates.

    Maps write the latitude first, and WKT the longitude. In square brackets, Timefold and VROOM differ.
    """
    cells = [str(content) for content in header.profile(column).contents]
    pairs = [pair for pair in map(pair_of, cells) if pair]
    if cells[0].upper().startswith("POINT") or any(abs(first) > 90 for first, _ in pairs):
        header.take("lon_lat", column)
        return
    if cells[0].startswith("[") and all(abs(second) <= 90 for _, second in pairs):
        header.ask(column, "either angle could be the latitude", "lat_lon", "lon_lat")
    header.take("lat_lon", column)


def _read_position(header: Header) -> None:
    pairs = shaped(header, "pair")
    degrees = [column for column in shaped(header, "degrees") if not is_for_people(column)]
    if len(pairs) == 1 and not mentions(pairs[0].header, words_for("ends", "pickup")):
        _take_pair(header, pairs[0])
    elif len(degrees) == 2 and not pairs:
        axes, is_sure = _as_axes(header, degrees)
        if is_sure:
            _guess(header, axes)
            return
        for name, column in axes.items():
            header.ask(column, "holds degrees", name, *axes.keys() - {name})
        for name, column in axes.items():
            header.take(name, column)


def _are_appointed(header: Header, column: Column) -> bool:
    """Whether a column's times are round, as those that people agree on are, and not as a clock has recorded them."""
    texts = " ".join(map(as_text, header.profile(column).contents))
    return not any(
        int(minutes) % 5 or int(seconds or 0) for minutes, seconds in re.findall(r"\d:(\d\d?)(?::(\d\d?))?", texts)
    )


def _read_window(header: Header) -> None:
    timed = shaped(header, *TIMES)
    if any(is_recorded(column) or is_for_people(column) or not _are_appointed(header, column) for column in timed):
        return
    if len(timed) == 1 and timed == shaped(header, "window"):
        _guess(header, {"window": timed[0]})
    elif len(timed) == 2 and timed == shaped(header, "clock"):
        _guess(header, as_ends(header, timed))


def read_by_cells(header: Header) -> None:
    if not is_placed(header):
        _read_position(header)
    if lacks(header, *WINDOW):
        _read_window(header)
    if lacks(header, "type", "is_depot") and (kinds := shaped(header, "kind")):
        header.take("type", kinds[0])
    for column in shaped(header, "text"):
        profile = header.profile(column)
        is_unique = len(profile.words) == len(profile.contents) == min(len(header.body), SAMPLE)
        if lacks(header, "id", "name") and is_unique and profile.words & words_for("kinds", "depot"):
            header.take("id", column)
