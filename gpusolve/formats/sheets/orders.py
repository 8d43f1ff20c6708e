"""The rows of an order sheet as places. JD Logistics' table is one."""

import statistics
from collections import Counter
from collections.abc import Collection

from gpusolve.formats.draft import Draft
from gpusolve.formats.options.settings import Settings
from gpusolve.formats.sheets import footers, times
from gpusolve.formats.sheets.cells import NO_VALUE, Content, Row
from gpusolve.formats.sheets.header import Header
from gpusolve.formats.sheets.kinds import Kinds
from gpusolve.formats.sheets.numbers import as_text, compass_angle
from gpusolve.formats.sheets.order_columns import POSITIONS, WINDOW
from gpusolve.formats.sheets.order_rules import LABELS, OrderRules
from gpusolve.formats.sheets.shapes import pair_of
from gpusolve.formats.sheets.units import TIME
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.windows import Times, Windows
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model.fields import Unchecked
from gpusolve.model.places import Customer, Depot, Station
from gpusolve.model.travel import DETOUR_FACTOR, Travel
from gpusolve.model.vehicles import Vehicle

JD_STOP_S = 1800.0
LONG_STOP_S = 3 * 3600


def _pair(content: Content) -> tuple[float, float]:
    if (pair := pair_of(content)) is None:
        raise ValueError(f"{as_text(content)!r} is not two angles, such as '47.37, 8.54'")
    return pair


def _date(content: Content) -> times.Moment:
    text = as_text(content)
    if times.DATE.fullmatch(text):
        return times.Moment(0.0, times.day_of(text))
    moment = times.plain_moment(content)
    return moment if moment is not None and moment.day is not None else times.Moment(0.0, text)


def _is_set(value: object) -> bool:
    return any(value.values()) if isinstance(value, dict) else bool(value)


class OrderSheet:
    """`spare` has the numbers of rows that are places with no order. In a sheet of depots, each row is one."""

    def __init__(self, header: Header, settings: Settings, spare: Collection[int] = ()) -> None:
        self.values = values = Values(header, settings.decimal)
        self.settings = settings
        self.is_jd = "weight" in values.columns and squeezed(values.columns["weight"].header) == "packtotalweight"
        self.axes = next((fields for fields in POSITIONS if fields[0] in values.columns), ())
        self.draft = Draft(vehicles=[Vehicle(open=self.is_jd)], warnings=list(header.warnings), is_sheet=True)
        self.rows = footers.entries(values, self.axes, self.draft.notes)
        self.kinds = Kinds(values, self.rows, settings, is_jd=self.is_jd)
        if header.sheet == "depots":
            self.kinds.of = dict.fromkeys(self.kinds.of, "depot")
        self.has_depot = "depot" in self.kinds.of.values() or settings.adds_a_depot  # If not, any row may be it.
        self.idle = {number for number in spare if self.kinds.of.get(number) == "customer"}
        self.rows = [row for row in self.rows if row.number not in self.idle]
        self.windows = Windows(values, self.rows, settings.time_unit)
        self.in_minutes_and_seconds = self._has_minutes_and_seconds()
        self.rules = OrderRules(values)
        self.sources = {values.text(row, "picked_up_at") for row in self.rows if "picked_up_at" in self.rules.given}
        labels = [values.columns[name] for name in LABELS if name in values.columns]
        self.carried = sorted([*header.unused, *labels], key=lambda column: column.position)
        self.uses: Counter[str] = Counter()

    def _has_minutes_and_seconds(self) -> bool:
        """Whether a column's clock times are minutes and seconds.

        Under `service (min)`, 0:15 is a quarter of an hour, but 10:00 is ten minutes.
        """
        column = self.values.columns.get("service")
        if column is None or TIME.get(column.unit) not in (1, 60):
            return False
        cells = self.values.header.profile(column).contents
        clocks = [as_text(cell).partition(":")[0] for cell in cells if ":" in as_text(cell)]
        return any(not hours.isdecimal() or 3600 * int(hours) >= LONG_STOP_S for hours in clocks)

    def _id(self, row: Row, kind: str, count: int) -> str:
        """An order's id. Each further order for one customer gets a number."""
        given = self.values.text(row, "id") if "id" in self.values.columns else str(count)
        given = given or ("depot" if kind == "depot" else "")
        self.uses[given] += 1
        if self.uses[given] == 1 or kind != "customer" or not given:
            return given
        numbered = f"{given} #{self.uses[given]}"
        self.draft.road_ids[numbered] = given
        return numbered

    def _coordinate(self, row: Row, axis: str) -> float | None:
        angle = compass_angle(self.values.raw(row, axis), axis)
        return self.values.number(row, axis) if angle is None else angle

    def _position(self, row: Row) -> Unchecked:
        if len(self.axes) != 1:
            return {axis: self._coordinate(row, axis) for axis in self.axes}
        pair = self.values.read(row, self.axes[0], _pair)
        return dict(zip(self.axes[0].split("_"), pair or ()))

    def _details(self, row: Row) -> dict[str, str] | None:
        details: dict[str, str] = {}
        for column in self.carried:
            if text := as_text(row.at(column.position)).replace(NO_VALUE, "#N/A"):
                details[column.header + f" {column.position + 1}" * (column.header in details)] = text
        return details or None

    def _windows(self, row: Row, stop: float) -> Unchecked:
        given = self.windows.of(row)
        return self._hours(row, given, stop) | ({"release": given.release} if given.release else {})

    def _hours(self, row: Row, given: Times, stop: float) -> Unchecked:
        start, end, finish_by, earliest, latest, _ = given
        if further := self.windows.further(row):
            if (finish_by, earliest, latest) != (None, None, None):
                self.values.fault(row, "window", "several windows do not combine with a finish or with tolerated times")
            return {"windows": [(start or 0.0, end), *further]}
        if finish_by is not None:
            end = finish_by - stop if end is None else min(end, finish_by - stop)
        if earliest is None and latest is None:
            return {} if start is None and end is None else {"window": (start or 0.0, end)}
        if start is None or end is None:
            self.values.fault(row, "from", "tolerated times need both ends of the ideal window")
            return {}
        return {"soft_window": (start if earliest is None else earliest, start, end, end if latest is None else latest)}

    def _depot(self, row: Row, common: Unchecked, windows: Unchecked, has_work: bool) -> Depot:
        if has_work and row is self.kinds.chosen:
            self.draft.warnings.append(f"the load and service time of the depot, {row.where}, are not planned")
        elif has_work or "soft_window" in windows:
            number = self.kinds.rows.index(row) + 1
            problem = "a depot has no load, service time or tolerated times"
            remedy = {"depot_row": number} if self.values.header.sheet != "depots" else None
            self.values.fault(
                row, "", problem + f"; to plan without them, give --depot-row {number}" * bool(remedy), remedy
            )
        return Depot(**common, window=windows.get("window"))

    def _place(self, row: Row, kind: str, count: int) -> Depot | Customer | Station:
        values = self.values
        common: Unchecked = {"id": self._id(row, kind, count), "name": values.text(row, "name")}
        common |= self._position(row) | {"details": self._details(row)}
        stop = values.duration(row, "service", 60.0, in_minutes_and_seconds=self.in_minutes_and_seconds)
        if stop is None:
            stop = JD_STOP_S if self.is_jd and kind != "depot" else 0.0
        windows = self._windows(row, stop)
        charging_kw = values.number(row, "charging_power") or None
        if kind == "station":
            if windows.keys() - {"window"}:
                values.fault(row, "from", "a station has one window, and no other times")
            return Station(**common, refuel_time=stop, window=windows.get("window"), charging_kw=charging_kw)
        if charging_kw:
            values.fault(
                row, "charging_power", f"is for a station, and this is a {kind}; give the charger a row of its own"
            )
        weight, deviation = (values.amount(row, name, 1e3 if self.is_jd else 1.0) for name in ("weight", "deviation"))
        volume = values.amount(row, "volume")
        rules = self.rules.of(row)
        if kind == "depot":
            if windows.keys() & {"windows", "release"} or any(
                _is_set(rules[name]) for name in rules.keys() - {*LABELS}
            ):
                values.fault(row, "", "a depot has one window, and none of an order's rules")
            return self._depot(row, common, windows, bool(stop or weight or volume))
        collects = rules.get("pickup") or common["id"] in self.sources
        if "weight" in values.columns and not values.has(row, "weight") and self.has_depot and not collects:
            values.fault(row, "weight", "is empty; write 0 if nothing is delivered")
        uncertain: Unchecked = {"distribution": "normal", "deviation": deviation} if deviation else {}
        return Customer(
            **common, demand=weight or 0.0, volume=volume or 0.0, service=stop, **windows, **uncertain, **rules
        )

    def _require_one_day(self) -> None:
        values = self.values
        dates = [date for row in self.rows if (date := values.read(row, "date", _date))]
        days = sorted({str(date.day) for date in dates})
        if len(days) > 1 and self.windows.calendar.first is None:
            problem = f"the orders are for several days ({', '.join(days[:3])})"
            values.fault(values.header.row, "date", f"{problem}; plan one at a time, or put the dates in the times")
        if len({date.seconds for date in dates}) > 1 and values.columns.keys().isdisjoint(WINDOW):
            column = values.columns["date"]
            options = f"{values.header.option('to', column)}, or {values.header.option('', column)}"
            values.fault(
                values.header.row, "date", f"has times too; give {options}", values.header.mapping("to", column)
            )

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
        weight = "tonnes" if self.is_jd else "kg"
        units = {"weight": weight, "deviation": weight, "volume": "m3", "service": "minutes", "x": "m", "y": "m"}
        units |= {"pickup": "kg", "pickup_volume": "m3", "setup": "minutes", "max_ride": "minutes"}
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
        for count, row in enumerate(self.rows, 1):
            kind = self.kinds.of[row.number]
            known = len(values.faults)
            place = None if kind == "ignore" else self._place(row, kind, count)
            if place is not None and (len(values.faults) == known or kind == "depot"):
                draft.add(place, row.where)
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
        draft.faults = list(dict.fromkeys(values.faults))
        draft.headers = self._headers()
        draft.columns = values.header.overview()
        return draft
