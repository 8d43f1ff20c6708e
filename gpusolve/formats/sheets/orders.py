"""The rows of an order sheet as places. JD Logistics' table is one."""

import statistics
from collections.abc import Collection

from gpusolve.formats.draft import Draft
from gpusolve.formats.options.settings import Settings
from gpusolve.formats.sheets import footers, times
from gpusolve.formats.sheets.availability import unavailable
from gpusolve.formats.sheets.cells import Row
from gpusolve.formats.sheets.choices import Choices
from gpusolve.formats.sheets.days import only_date, other_days
from gpusolve.formats.sheets.doubts import bare_numbers
from gpusolve.formats.sheets.entries import AXES, entries_of, match_references, tell_apart
from gpusolve.formats.sheets.header import Header
from gpusolve.formats.sheets.kinds import Kinds
from gpusolve.formats.sheets.order_columns import WINDOW
from gpusolve.formats.sheets.order_rules import LABELS, OrderRules
from gpusolve.formats.sheets.pickups import Pickups
from gpusolve.formats.sheets.shapes import shape_of
from gpusolve.formats.sheets.shipments import pickups_in
from gpusolve.formats.sheets.stops import LONG_STOP_S, Timing, axes_of
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.windows import Windows
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model.answers import Answer
from gpusolve.model.bulk import made
from gpusolve.model.errors import Fault
from gpusolve.model.fields import Unchecked
from gpusolve.model.places import Customer, Depot, Station
from gpusolve.model.travel import DETOUR_FACTOR, Travel
from gpusolve.model.vehicles import Vehicle

JD_STOP_S = 1800.0
OF_ANY_PLACE = ("id", "name", "lon", "lat", "x", "y", "details", "window", "elevation")
OF_BOTH_ENDS = ("details", "skills", "vehicle")  # Of a shipment in one row.
OF_ANY_ORDER = ("demand", "volume", "service", "soft_window", "distribution", "deviation")


def _is_set(value: object) -> bool:
    return any(value.values()) if isinstance(value, dict) else bool(value)


def _of_any_place(entry: Unchecked) -> Unchecked:
    return {name: entry[name] for name in OF_ANY_PLACE if name in entry}


class OrderSheet:
    """`spare` has the numbers of rows that are places with no order. In a sheet of depots, each row is one."""

    def __init__(self, header: Header, settings: Settings, choices: Choices, spare: Collection[int] = ()) -> None:
        self.values = values = Values(header, settings.decimal)
        self.settings = settings
        self.is_jd = "weight" in values.columns and squeezed(values.columns["weight"].header) == "packtotalweight"
        self.axes = axes_of(values)
        self.draft = Draft(vehicles=[Vehicle(open=self.is_jd)], warnings=list(header.warnings), header=header)
        footers.skip_footers(
            values, self.axes or [name for name in ["address"] if name in values.columns], self.draft.notes
        )
        self.kinds = Kinds(values, settings, is_jd=self.is_jd)
        if header.sheet == "depots":
            self.kinds.of = dict.fromkeys(self.kinds.of, "depot")
        self.has_depot = "depot" in self.kinds.of.values() or settings.adds_a_depot  # If not, any row may be it.
        self.idle = {number for number in spare if self.kinds.of.get(number) == "customer"}
        self.counts = self._select(choices)
        self.windows = Windows(values, settings.time_unit)
        self.rules = OrderRules(values)

    def _select(self, choices: Choices) -> list[int]:
        """Keep the rows that are to be planned. Returns the place of each among those that could have been."""
        values = self.values
        listed = [row for row in values.rows if row.number not in self.idle]
        gone = {number for number, kind in self.kinds.of.items() if kind == "ignore"}
        values.rows = [row for row in listed if row.number not in gone]
        depots = [number for number, kind in self.kinds.of.items() if kind == "depot"]
        gone |= other_days(values, self.settings.date, depots, self.draft.notes)
        values.rows = [row for row in values.rows if row.number not in gone]
        gone |= unavailable(values, choices, self.draft.warnings)
        counts = [count for count, row in enumerate(listed, 1) if row.number not in gone]
        values.rows = [listed[count - 1] for count in counts]
        return counts

    def _entries(self, kinds: list[str]) -> list[Unchecked]:
        values = self.values
        ids = values.texts("id") if "id" in values.columns else list(map(str, self.counts))
        timing = Timing(self.windows, JD_STOP_S if self.is_jd else 0.0)
        entries = entries_of(values, ids, timing, self.rules, 1e3 if self.is_jd else 1.0)
        self.draft.road_ids = tell_apart(entries, kinds)
        if not self.rules.given.isdisjoint(("picked_up_at", "after", "together", "one_of")):
            match_references(entries)
        orders = [index for index, kind in enumerate(kinds) if kind == "customer"]
        typed = (
            {index for index in orders if values.rows[index].number in self.kinds.pickups} if self.kinds.pickups else ()
        )
        self.draft.notes += Pickups(values, entries, orders, self.settings).apply(typed)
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
                read = [values.columns[name] for name in ("weight", "volume", "service") if values.has(row, name)]
                texts = [values.header.answer("text", each, f"yes, and {each.header!r} is only text") for each in read]
                values.ask(row, "", f"{problem}. Is this row the depot? If not, correct the sheet", [answer, *texts])
        return Depot(**_of_any_place(entry))

    def _station(self, row: Row, entry: Unchecked) -> Station:
        if entry.keys() & {"windows", "soft_window", "release"}:
            self.values.fault(row, "from", "a station has one window, and no other times")
        charging_kw, price = self.values.amount(row, "charging_power"), self.values.number(row, "kwh_price")
        return Station(
            **_of_any_place(entry), refuel_time=entry["service"], charging_kw=charging_kw or None, price_per_kwh=price
        )

    def _require_chargers_apart(self, kinds: list[str]) -> None:
        values = self.values
        for name in filter(values.columns.__contains__, ("charging_power", "kwh_price")):
            for row, kind in zip(values.rows, kinds):
                if kind != "station" and values.number(row, name):
                    values.fault(
                        row, name, f"is for a station, and this is a {kind}; give the charger a row of its own"
                    )

    def _require_weights(self, entries: list[Unchecked], kinds: list[str]) -> None:
        """Refuse an order with an empty weight, unless it only collects, or may yet turn out to be the depot."""
        values = self.values
        if "weight" not in values.columns:
            return
        sources = {entry.get("picked_up_at") for entry in entries}
        problem = "is empty; write 0 if nothing is delivered"
        for row, entry, kind in zip(values.rows, entries, kinds):
            is_idle = not (entry["demand"] or entry.get("pickup") or entry["id"] in sources)
            if is_idle and kind == "customer" and not values.has(row, "weight"):
                if self.has_depot:
                    values.fault(row, "weight", problem)
                else:
                    self.draft.unless_depots.append(Fault(problem, row.where, values.columns["weight"].header))

    def _note_address(self, entry: Unchecked) -> None:
        """Take an entry's address out of it. It is to be looked up if the entry has no position."""
        address = entry.pop("address")
        if all(entry.get(axis) is None for axis in AXES) and (address or not self.axes):
            self.draft.addresses[entry["id"]] = address

    def _add_places(self) -> None:
        values = self.values
        kinds = [self.kinds.of[row.number] for row in values.rows]
        pickups = pickups_in(values, self.windows)
        entries = self._entries(kinds)
        self._require_weights(entries, kinds)
        orders = []
        self._require_chargers_apart(kinds)
        for row, kind, entry, pickup in zip(values.rows, kinds, entries, pickups):
            if "address" in entry:
                self._note_address(entry)
            if kind == "depot":
                self.draft.add(self._depot(row, entry), row.where)
            elif kind == "station":
                self.draft.add(self._station(row, entry), row.where)
            elif (where := row.where) not in values.faulty:
                if pickup is not None:
                    entry["picked_up_at"] = f"{entry['id']} pickup"
                    shared = {name: entry[name] for name in OF_BOTH_ENDS if name in entry}
                    orders.append(shared | pickup | {"id": entry["picked_up_at"]})
                    self._note_address(orders[-1])
                    self.draft.locate("customers", entry["picked_up_at"], where)
                self.draft.locate("customers", entry["id"], where)
                orders.append(entry)
        self.draft.customers = made(Customer, orders)

    def _doubt_times_of_dates(self) -> None:
        """Ask about a column of dates that have times too, if nothing else gives a window."""
        header = self.values.header
        column = header.columns.get("date")
        if column is None or column.position in header.chosen or not header.columns.keys().isdisjoint(WINDOW):
            return
        dated = [content for content in header.profile(column).contents if shape_of(content) in ("date", "dated")]
        if len({moment.seconds for content in dated if (moment := times.plain_moment(content))}) > 1:
            header.ask(column, "has times too", "to", "from", "date")
            self.values.faults.append(header.faults[-1])

    def _doubt_service(self) -> None:
        """Warn of long stops that state no unit, and that --time-unit is not theirs."""
        header = self.values.header
        unit = self.settings.time_unit
        usual = statistics.median(bare_numbers(header, "service") or [0])
        if usual and (60 * usual >= LONG_STOP_S or unit in ("s", "h")):
            column = header.columns["service"]
            option = header.option("service:h" if unit == "h" else "service:s", column)
            self.draft.doubts["service"] = (
                f"{column.header!r} names no unit, and a usual stop is read as {usual:g} minutes; "
                f"if that is wrong, give its unit, as in {option}"
            )

    def _doubt_repeats(self) -> None:
        paired = (
            {name for each in self.draft.customers if each.picked_up_at for name in (each.id, each.picked_up_at)}
            if self.draft.road_ids
            else set()
        )
        repeats = [name for name in self.draft.road_ids if name not in paired]
        if repeats:
            shown = ", ".join(map(repr, repeats[:3]))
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
        self._doubt_times_of_dates()
        self._doubt_service()
        self._doubt_repeats()
        draft.warnings += self.rules.warnings()
        is_on_earth = self.axes not in ((), ("x", "y")) or bool(draft.addresses)
        draft.travel = Travel(detour_factor=DETOUR_FACTOR if is_on_earth else 1.0)
        if "x" in self.axes:
            draft.plane_unit = values.scale("x", 1.0)
            draft.has_plane_unit = bool(values.columns["x"].unit)
        draft.is_overnight = self.windows.overnight > 0
        draft.others |= {"date": day} if (day := only_date(values)) else {}
        draft.is_dated = self.windows.calendar.first is not None
        draft.depot_doubt = self.kinds.doubt
        draft.notes[:0] = self._notes()
        draft.faults = values.faults_by_row()
        draft.headers = self._headers()
        draft.columns = values.header.overview()
        return draft
