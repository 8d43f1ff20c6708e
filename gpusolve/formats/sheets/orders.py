"""The rows of an order sheet as places. JD Logistics' table is one."""

import statistics
from collections import Counter
from collections.abc import Collection, Sequence

from gpusolve.formats.draft import Draft
from gpusolve.formats.options.settings import Settings
from gpusolve.formats.sheets import footers, times
from gpusolve.formats.sheets.cells import NO_VALUE, Content, Row, cells_at
from gpusolve.formats.sheets.header import Header
from gpusolve.formats.sheets.kinds import Kinds
from gpusolve.formats.sheets.numbers import as_text, as_texts
from gpusolve.formats.sheets.order_columns import WINDOW
from gpusolve.formats.sheets.order_rules import LABELS, OrderRules
from gpusolve.formats.sheets.stops import LONG_STOP_S, Timing, axes_of, positions_of
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.windows import Windows
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model.answers import Answer
from gpusolve.model.bulk import made
from gpusolve.model.fields import Unchecked
from gpusolve.model.places import Customer, Depot, Station
from gpusolve.model.travel import DETOUR_FACTOR, Travel
from gpusolve.model.vehicles import Vehicle

JD_STOP_S = 1800.0
OF_ANY_PLACE = ("id", "name", "lon", "lat", "x", "y", "details", "window")
OF_ANY_ORDER = ("demand", "volume", "service", "soft_window", "distribution", "deviation")


def _date(content: Content) -> times.Moment:
    text = as_text(content)
    if times.DATE.fullmatch(text):
        return times.Moment(0.0, times.day_of(text))
    moment = times.plain_moment(content)
    return moment if moment is not None and moment.day is not None else times.Moment(0.0, text)


def _is_set(value: object) -> bool:
    return any(value.values()) if isinstance(value, dict) else bool(value)


def _of_any_place(entry: Unchecked) -> Unchecked:
    return {name: entry[name] for name in OF_ANY_PLACE if name in entry}


class OrderSheet:
    """`spare` has the numbers of rows that are places with no order. In a sheet of depots, each row is one."""

    def __init__(self, header: Header, settings: Settings, spare: Collection[int] = ()) -> None:
        self.values = values = Values(header, settings.decimal)
        self.settings = settings
        self.is_jd = "weight" in values.columns and squeezed(values.columns["weight"].header) == "packtotalweight"
        self.axes = axes_of(values)
        self.draft = Draft(vehicles=[Vehicle(open=self.is_jd)], warnings=list(header.warnings), is_sheet=True)
        footers.skip_footers(values, self.axes, self.draft.notes)
        self.kinds = Kinds(values, settings, is_jd=self.is_jd)
        if header.sheet == "depots":
            self.kinds.of = dict.fromkeys(self.kinds.of, "depot")
        self.has_depot = "depot" in self.kinds.of.values() or settings.adds_a_depot  # If not, any row may be it.
        self.idle = {number for number in spare if self.kinds.of.get(number) == "customer"}
        listed = [row for row in values.rows if row.number not in self.idle]
        self.counts = [count for count, row in enumerate(listed, 1) if self.kinds.of[row.number] != "ignore"]
        values.rows = [listed[count - 1] for count in self.counts]
        self.windows = Windows(values, settings.time_unit)
        self.rules = OrderRules(values)

    def _ids(self) -> list[str]:
        """Each row's id. Each further order for one customer gets a number."""
        values = self.values
        if "id" not in values.columns:
            return list(map(str, self.counts))
        ids = values.texts("id")
        if "" not in ids and len(set(ids)) == len(ids):
            return ids
        uses: Counter[str] = Counter()
        for index, row in enumerate(values.rows):
            kind = self.kinds.of[row.number]
            ids[index] = given = ids[index] or ("depot" if kind == "depot" else "")
            uses[given] += 1
            if uses[given] > 1 and kind == "customer" and given:
                ids[index] = f"{given} #{uses[given]}"
                self.draft.road_ids[ids[index]] = given
        return ids

    def _details(self) -> list[dict[str, str] | None]:
        """Each row's text for the driver, by header."""
        values = self.values
        labels = [values.columns[name] for name in LABELS if name in values.columns]
        texts: dict[str, list[str]] = {}
        for column in sorted([*values.header.carried, *labels]):
            cells = as_texts(cells_at(values.rows, column.position))
            if NO_VALUE in cells:
                cells = [text.replace(NO_VALUE, "#N/A") for text in cells]
            texts[column.header + f" {column.position + 1}" * (column.header in texts)] = cells
        if not texts:
            return [None] * len(values.rows)
        return [{header: text for header, text in zip(texts, row) if text} or None for row in zip(*texts.values())]

    def _entries(self) -> list[Unchecked]:
        """Each row as the fields of a customer."""
        values = self.values
        scale = 1e3 if self.is_jd else 1.0
        columns: dict[str, Sequence[object]] = {
            "id": self._ids(),
            "name": values.texts("name"),
            **positions_of(values),
            "details": self._details(),
            "demand": [weight or 0.0 for weight in values.amounts("weight", scale)],
            "volume": [volume or 0.0 for volume in values.amounts("volume")],
        }
        entries: list[Unchecked] = [dict(zip(columns, row)) for row in zip(*columns.values())]
        timing = Timing(self.windows, JD_STOP_S if self.is_jd else 0.0).read()
        for entry, hours, rules, deviation in zip(
            entries, timing, self.rules.read(), values.amounts("deviation", scale)
        ):
            entry |= hours
            entry |= rules
            if deviation:
                entry |= {"distribution": "normal", "deviation": deviation}
        return entries

    def _depot(self, row: Row, entry: Unchecked) -> Depot:
        values = self.values
        if any(_is_set(entry[name]) for name in entry.keys() - {*OF_ANY_PLACE, *LABELS, *OF_ANY_ORDER}):
            values.fault(row, "", "a depot has one window, and none of an order's rules")
        has_work = bool(entry["demand"] or entry["volume"] or (entry["service"] and values.has(row, "service")))
        if has_work and row is self.kinds.chosen:
            self.draft.warnings.append(f"the load and service time of the depot, {row.where}, are not planned")
        elif has_work or "soft_window" in entry:
            problem = "a depot has no load, service time or tolerated times"
            if values.header.sheet == "depots" or self.kinds.chosen is not None:
                values.fault(row, "", problem)
            else:
                answer = Answer("yes, and plan without them", {"depot_row": self.kinds.rows.index(row) + 1})
                values.ask(row, "", f"{problem}. Is this row the depot? If not, correct the sheet", [answer])
        return Depot(**_of_any_place(entry))

    def _station(self, row: Row, entry: Unchecked, charging_kw: float | None) -> Station:
        if entry.keys() & {"windows", "soft_window", "release"}:
            self.values.fault(row, "from", "a station has one window, and no other times")
        return Station(**_of_any_place(entry), refuel_time=entry["service"], charging_kw=charging_kw or None)

    def _require_weights(self, entries: list[Unchecked]) -> None:
        """Refuse an order with an empty weight, unless it only collects."""
        values = self.values
        if "weight" not in values.columns or not self.has_depot:
            return
        sources = {entry.get("picked_up_at") for entry in entries}
        for row, entry in zip(values.rows, entries):
            is_idle = not (entry["demand"] or entry.get("pickup") or entry["id"] in sources)
            if is_idle and self.kinds.of[row.number] == "customer" and not values.has(row, "weight"):
                values.fault(row, "weight", "is empty; write 0 if nothing is delivered")

    def _add_places(self) -> None:
        values = self.values
        entries = self._entries()
        self._require_weights(entries)
        powers = values.amounts("charging_power")
        orders = []
        for row, entry, power in zip(values.rows, entries, powers):
            kind = self.kinds.of[row.number]
            if power and kind != "station":
                problem = f"is for a station, and this is a {kind}; give the charger a row of its own"
                values.fault(row, "charging_power", problem)
            if kind == "depot":
                self.draft.add(self._depot(row, entry), row.where)
            elif kind == "station":
                self.draft.add(self._station(row, entry, power), row.where)
            elif (where := row.where) not in values.faulty:
                self.draft.locate("customers", entry["id"], where)
                orders.append(entry)
        self.draft.customers = made(Customer, orders)

    def _require_one_day(self) -> None:
        values = self.values
        dates = set(filter(None, values.each(["date"], lambda row: values.read(row, "date", _date))))
        days = sorted({str(date.day) for date in dates})
        if len(days) > 1 and self.windows.calendar.first is None:
            problem = f"the orders are for several days ({', '.join(days[:3])})"
            values.fault(values.header.row, "date", f"{problem}; plan one at a time, or put the dates in the times")
        if len({date.seconds for date in dates}) > 1 and values.columns.keys().isdisjoint(WINDOW):
            column = values.columns["date"]
            values.header.ask(column, "has times too", "to", "from")
            values.faults.append(values.header.faults[-1])

    def _doubt_service(self) -> None:
        column = self.values.columns.get("service")
        stops = [customer.service for customer in self.draft.customers if customer.service]
        if column is None or column.unit or not stops:
            return
        usual = statistics.median(stops)
        if usual >= LONG_STOP_S or self.settings.time_unit in ("s", "h"):
            option = self.values.header.option(f"service:{'h' if self.settings.time_unit == 'h' else 's'}", column)
            self.draft.doubts["service"] = (
                f"{column.header!r} names no unit, and a usual stop is read as {usual / 60:g} minutes; "
                f"if that is wrong, give its unit, as in {option}"
            )

    def _doubt_repeats(self) -> None:
        repeats = self.draft.road_ids
        if repeats:
            shown = ", ".join(map(repr, list(repeats)[:3]))
            more = f" and {len(repeats) - 3} more" * (len(repeats) > 3)
            self.draft.warnings.append(f"each row that repeats an id is an order of its own: {shown}{more}")

    def _notes(self) -> list[str]:
        columns = self.values.columns
        units = dict.fromkeys(("weight", "deviation") if self.is_jd else (), "tonnes")
        units |= dict.fromkeys(WINDOW, self.settings.time_unit or "")
        notes = self.values.notes(units, "Carried to the stop list, and not planned on")
        if self.is_jd:
            notes.append(
                "JD convention, where no setting differs: open routes, a light vehicle, and 30 minutes at each stop."
            )
        elif "service" not in columns and self.settings.service is None:
            notes.append("No column gives a service time, so stops take none; see --service-minutes.")
        if "weight" not in columns:
            notes.append("No column gives a weight, so vehicles run empty.")
        if "id" not in columns:
            notes.append("No column gives an id, so the rows are numbered from 1.")
        if self.idle:
            notes.append(f"Places that have no order are not visited: {len(self.idle)}.")
        if ignored := list(self.kinds.of.values()).count("ignore"):
            notes.append(f"{ignored} rows are ignored for their type.")
        return notes + self.windows.notes()

    def _headers(self) -> dict[str, str]:
        headers = {name: column.header for name, column in self.values.columns.items()}
        if len(self.axes) == 1:
            headers |= dict.fromkeys(("lon", "lat"), headers[self.axes[0]])
        window = self.windows.headers
        return headers | {"demand": headers.get("weight", ""), "window": window, "soft_window": window}

    def read(self) -> Draft:
        values = self.values
        draft = self.draft
        self._add_places()
        self._require_one_day()
        self._doubt_service()
        self._doubt_repeats()
        draft.warnings += self.rules.warnings()
        draft.travel = Travel(detour_factor=1.0 if self.axes in ((), ("x", "y")) else DETOUR_FACTOR)
        if "x" in self.axes:
            draft.plane_unit = values.scale("x", 1.0)
            draft.has_plane_unit = bool(values.columns["x"].unit)
        draft.is_overnight = self.windows.overnight > 0
        draft.is_dated = self.windows.calendar.first is not None
        draft.depot_doubt = self.kinds.doubt
        draft.notes[:0] = self._notes()
        draft.faults = values.faults_by_row()
        draft.headers = self._headers()
        draft.columns = values.header.overview()
        return draft
