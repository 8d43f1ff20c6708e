"""Order sheets, among them JD Logistics' table."""

import math
import re

from gpusolve.formats.draft import Draft
from gpusolve.formats.roads import DETOUR_FACTOR
from gpusolve.formats.settings import Settings
from gpusolve.formats.sheets import times
from gpusolve.formats.sheets.grid import Content, Grid, Row
from gpusolve.formats.sheets.header import ANGLE, LENGTH, TIME, VOLUME, WEIGHT, Meaning, Vocabulary, squeezed
from gpusolve.formats.sheets.numbers import as_text
from gpusolve.formats.sheets.values import Values
from gpusolve.model import limits
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.fields import DAY_S, Unchecked
from gpusolve.model.places import Customer, Depot, Station
from gpusolve.model.travel import Travel
from gpusolve.model.vehicles import Vehicle

ORDERS = Vocabulary(
    {
        "id": Meaning(
            "order_id order_no order_number order customer_id customer_no stop_id node_id no nr number ref "
            "reference code 编号 订单号",
        ),
        "name": Meaning("customer customer_name client company description label 名称 客户 客户名称"),
        "type": Meaning("kind role node_type stop_type 类型"),
        "lon": Meaning("longitude lng long 经度", ANGLE),
        "lat": Meaning("latitude 纬度", ANGLE),
        "x": Meaning("x_coord easting", LENGTH),
        "y": Meaning("y_coord northing", LENGTH),
        "weight": Meaning(
            "demand load mass quantity qty kg gross_weight total_weight pack_total_weight gewicht poids 重量",
            WEIGHT,
        ),
        "deviation": Meaning("std std_dev standard_deviation weight_deviation demand_deviation", WEIGHT),
        "volume": Meaning("vol cube m3 cbm total_volume pack_total_volume volumen 体积", VOLUME),
        "from": Meaning(
            "earliest ready ready_time open opens start start_time time_from window_from window_start tw_start "
            "earliest_time earliest_arrival deliver_from not_before first_receive_tm 最早时间 开始时间",
            TIME,
        ),
        "to": Meaning(
            "latest due due_time close closes end end_time until deadline time_to window_to window_end tw_end "
            "latest_time latest_arrival deliver_by not_after last_receive_tm 最晚时间 结束时间",
            TIME,
        ),
        "window": Meaning("time_window delivery_window slot time_slot 时间窗", TIME),
        "tolerated_from": Meaning("", TIME),
        "tolerated_to": Meaning("", TIME),
        "service": Meaning("service_time service_duration duration stop_time unloading unloading_time 服务时间", TIME),
        "date": Meaning("delivery_date day 日期"),
    }
)
KINDS = {
    "depot": ("depot", "warehouse", "hub", "仓库", "配送中心"),
    "customer": ("", "customer", "delivery", "order", "client", "stop", "客户"),
    "station": ("station", "charger", "chargingstation", "fuelstation", "充电站"),
}
JD_KINDS = {"1": "depot", "2": "customer", "3": "station"}
JD_STOP_S = 1800.0
NOT_MODELLED = ("pickup", "skill", "priority", "release", "precedence", "incompatib")
TOTALS = ("total", "totals", "sum", "合计", "总计")
TIME_FIELDS = ("from", "to", "tolerated_from", "tolerated_to")
UNRECOGNISED = (
    "its format is not recognised. gpusolve reads its own JSON, order sheets with a header row "
    "(such as id, lon, lat, weight, from, to), VROOM, VRPLIB, Solomon, PRP, EMH and AB files"
)


class OrderSheet:
    def __init__(self, values: Values, settings: Settings) -> None:
        self.values = values
        self.settings = settings
        self.is_jd = "weight" in values.columns and squeezed(values.columns["weight"].header) == "packtotalweight"
        self.kinds = JD_KINDS if self.is_jd else {}
        self.kinds = self.kinds | {
            word: kind for kind, words in KINDS.items() for word in words if word or not self.is_jd
        }
        self.chosen = {squeezed(code): kind for code, kind in settings.types.items()}
        self.axes = next((axes for axes in (("lon", "lat"), ("x", "y")) if set(axes) & values.columns.keys()), ())
        self.notes: list[str] = []
        self.rows = [row for row in values.rows if not self._is_footer(row)]
        self.moments = {row.number: self._moments(row) for row in self.rows}
        self.calendar = times.Calendar(each for row in self.moments.values() for each in row if each is not None)

    def _is_footer(self, row: Row) -> bool:
        filled = [as_text(content) for content in row.contents if content != ""]
        is_placed = any(self.values.has(row, axis) for axis in self.axes)
        is_total = squeezed(filled[0]) in TOTALS and (not is_placed or self._sums(row))
        if is_total or (len(filled) == 1 and filled[0].startswith("#")):
            self.notes.append(f"Row {row.number} is {'a total' if is_total else 'a comment'}, and no order.")
            return True
        return False

    def _sums(self, row: Row) -> bool:
        """Whether the last row adds up even the coordinates. Otherwise it is a customer who is called Total."""
        values = self.values
        if row is not values.rows[-1] or len(values.rows) < 3:
            return False
        *others, total = (values.number(each, next(iter(self.axes))) or 0.0 for each in values.rows)
        return math.isclose(sum(others), total, rel_tol=1e-4)

    def _moments(self, row: Row) -> list[times.Moment | None]:
        values = self.values

        def both_ends(content: Content) -> list[times.Moment]:
            ends = re.split(r"\s+(?:-|to|/)\s+|\s*[\u2013\u2014~]\s*|^([^-]+)-(?=[^-]+$)", str(content))
            ends = [end.strip() for end in ends if end]
            if len(ends) != 2:
                raise ValueError(f"{as_text(content)!r} is not a window, such as 09:00-12:00")
            return [times.moment(end, values.styles["window"], values.columns["window"].unit) for end in ends]

        found = [values.moment(row, name) for name in TIME_FIELDS]
        if window := values.read(row, "window", both_ends):
            if any(found[:2]):
                values.fault(row, "window", "the row gives its window twice")
            found[:2] = window
        return found

    def _kind(self, row: Row) -> str:
        values = self.values
        code = squeezed(values.text(row, "type").removesuffix(".0"))
        if code in self.chosen:
            return self.chosen[code]
        if not code and {squeezed(values.text(row, name)) for name in ("id", "name")} & set(KINDS["depot"]):
            return "depot"
        kind = self.kinds.get(code)
        if kind is None or (kind != "customer" and any(values.number(row, name) for name in ("weight", "volume"))):
            found = "is unknown" if kind is None else f"is a {kind} elsewhere, but this row has a load"
            fix = f"say what it is with --type {code}=customer, station, depot or ignore (pickups are not modelled)"
            if not any(fix in fault.problem for fault in values.faults):
                values.fault(row, "type", f"the type {values.text(row, 'type')!r} {found}; {fix}")
            return "ignore"
        return kind

    def _windows(self, row: Row) -> Unchecked:
        start, end, earliest, latest = (each and self.calendar.seconds(each) for each in self.moments[row.number])
        # A window that ends at 00:00 ends at midnight.
        end, latest = (DAY_S if each == 0 else each for each in (end, latest))
        if earliest is None and latest is None:
            return {} if start is None and end is None else {"window": (start or 0.0, end)}
        if start is None or end is None:
            self.values.fault(row, "from", "tolerated times need both ends of the ideal window")
            return {}
        return {"soft_window": (start if earliest is None else earliest, start, end, end if latest is None else latest)}

    def _place(self, row: Row, kind: str, count: int) -> Depot | Customer | Station:
        values = self.values
        name = values.text(row, "name")
        common: Unchecked = {"id": values.text(row, "id") if "id" in values.columns else str(count), "name": name}
        common |= {axis: values.number(row, axis) for axis in self.axes}
        windows = self._windows(row)
        stop = values.duration(row, "service", 60.0)
        if stop is None:
            stop = JD_STOP_S if self.is_jd and kind != "depot" else 0.0
        if kind == "station":
            if windows:
                values.fault(row, "from", "gpusolve does not model a station's opening hours")
            return Station(**common, refuel_time=stop)
        weight, volume, deviation = (
            values.number(row, name, 1e3 if self.is_jd and name != "volume" else 1.0)
            for name in ("weight", "volume", "deviation")
        )
        if kind == "depot":
            if stop or weight or volume or "soft_window" in windows:
                values.fault(row, "", "a depot has no load, service time or tolerated times")
            common["id"] = common["id"] or "depot"
            return Depot(**common, window=windows.get("window"))
        if "weight" in values.columns and not values.has(row, "weight"):
            values.fault(row, "weight", "is empty; write 0 if nothing is delivered")
        uncertain: Unchecked = {"distribution": "normal", "deviation": deviation} if deviation else {}
        return Customer(**common, demand=weight or 0.0, volume=volume or 0.0, service=stop, **windows, **uncertain)

    def _assumptions(self, ignored: int) -> list[str]:
        columns = self.values.columns
        settings = self.settings
        weight = "tonnes" if self.is_jd else "kg"
        notes = self.values.notes(
            {"weight": weight, "deviation": weight, "volume": "m3", "service": "minutes", "x": "m", "y": "m"}
        )
        if self.is_jd:
            notes.append(
                "JD convention, where no setting differs: open routes, a light vehicle, and 30 minutes at each stop."
            )
        elif "service" not in columns and settings.service is None:
            notes.append("No column gives a service time, so stops take none; see --service-minutes.")
        if "weight" not in columns:
            notes.append("No column gives a weight, so vehicles run empty.")
        if "id" not in columns:
            notes.append("No column gives an id, so the rows are numbered from 1.")
        if self.calendar.first is not None:
            notes.append(f"Times count from the midnight that starts {self.calendar.first}.")
        return notes + self.notes + ([f"{ignored} rows are ignored for their type."] if ignored else [])

    def draft(self) -> Draft:
        values = self.values
        draft = Draft(
            vehicles=[Vehicle(open=self.is_jd)],
            travel=Travel(detour_factor=DETOUR_FACTOR if "lon" in self.axes else 1.0),
        )
        kinds = [self._kind(row) for row in self.rows]
        for count, (row, kind) in enumerate(zip(self.rows, kinds), 1):
            known = len(values.faults)
            place = None if kind == "ignore" else self._place(row, kind, count)
            if place is not None and (len(values.faults) == known or kind == "depot"):
                draft.add(place, f"row {row.number}")
        days = sorted({values.text(row, "date") for row in self.rows} - {""})
        if len(days) > 1:
            values.fault(
                values.header.row,
                "date",
                f"the orders are for several days ({', '.join(days[:3])}); "
                "plan one at a time, or put the dates in the times",
            )
        if self.calendar.fault:
            values.fault(values.header.row, "from", self.calendar.fault)
        draft.notes = self._assumptions(kinds.count("ignore"))
        draft.faults = list(dict.fromkeys(values.faults))
        draft.headers = {name: column.header for name, column in values.columns.items()}
        window = " and ".join(draft.headers[name] for name in ("from", "to", "window") if name in draft.headers)
        draft.headers |= {"demand": draft.headers.get("weight", ""), "window": window, "soft_window": window}
        return draft


def parse(grids: list[Grid], settings: Settings) -> Draft:
    header = ORDERS.find(grids, settings.columns, settings.ignore)
    if header is None:
        raise InputError(UNRECOGNISED)
    limits.at_most(len(header.grid.rows), limits.PLACES, "rows")
    where = f"row {header.row.number}"
    faults = header.faults + ORDERS.misspelt(header)
    for column in header.unused:
        if any(word in squeezed(column.header) for word in NOT_MODELLED):
            faults.append(
                Fault(
                    f"gpusolve does not model this; to plan without it, give --ignore '{column.header}'",
                    where,
                    column.header,
                )
            )
    given = [axes for axes in ({"lon", "lat"}, {"x", "y"}) if axes & header.columns.keys()]
    if len(given) > 1:
        faults.append(Fault("there are both longitude or latitude, and x or y; --ignore one pair", where))
    elif not (given[0] <= header.columns.keys() if given else settings.roads):
        faults.append(
            Fault("places need columns for longitude and latitude, or x and y, or else --roads; see --column", where)
        )
    if faults:
        raise InputError(faults)
    draft = OrderSheet(Values(header, ORDERS, settings.decimal), settings).draft()
    if draft.faults and not draft.depots:
        raise InputError(draft.faults)
    return draft
