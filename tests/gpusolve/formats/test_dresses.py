"""One instance in many dresses gives that instance, or a refusal that names the cause."""

import csv
import datetime
import io
from dataclasses import dataclass

from hypothesis import given, settings
from hypothesis import strategies as st

import gpusolve
from tests import workbooks

# Id, latitude, longitude, kg, window in minutes, and minutes of service.
PLACES = [
    ("depot", 47.3712, 8.5417, None, 420, 1080, None),
    ("K1", 47.3923, 8.5608, 1250.5, 480, 570, 10),
    ("K2", 47.4011, 8.5134, 80, 780, 900, 15),
    ("K3", 47.3608, 8.4925, 207.6, 660, 810, 5),
    ("K4", 47.3377, 8.5291, 1200, 540, 720, 20),
]
# The encoding that Windows would use, the word for a total, and the headers of the columns above.
LANGUAGES = {
    "English": ("cp1252", "Total", "Order No|Latitude|Longitude|Weight|Opening time|Closing time|Service time"),
    "Chinese": ("gbk", "合计", "客户编号|纬度|经度|需求量|左时间窗|右时间窗|服务时间"),
    "Spanish": ("cp1252", "Total", "Código|Latitud|Longitud|Peso|Hora de inicio|Hora de fin|Tiempo de servicio"),
    "Portuguese": ("cp1252", "Soma", "Pedido|Latitude|Longitude|Peso|Abertura|Fechamento|Tempo de serviço"),
    "German": ("cp1252", "Summe", "Nr.|Breitengrad|Längengrad|Gewicht|Zeitfenster von|Zeitfenster bis|Standzeit"),
    "French": ("cp1252", "Total", "Référence|Latitude|Longitude|Poids|Heure début|Heure fin|Durée de service"),
    "Russian": ("cp1251", "Итого", "Номер|Широта|Долгота|Вес|Начало окна|Конец окна|Время обслуживания"),
    "Japanese": ("cp932", "合計", "番号|緯度|経度|重量|開始時刻|終了時刻|作業時間"),
    "Indonesian": ("cp1252", "Jumlah", "Kode|Lintang|Bujur|Berat|Jam buka|Jam tutup|Waktu layanan"),
    "PyVRP": ("ascii", "Total", "id|lat|lon|delivery|tw_early|tw_late|service_duration"),
    "cuOpt": ("ascii", "Total", "order_id|lat|lng|demand|earliest_time|latest_time|service_time"),
    "a database": (
        "ascii",
        "TOTAL",
        "ClientID|CUSTOMER_LAT|CUSTOMER_LNG|OrderWeight|availableFrom|availableTo|ServiceTime",
    ),
}
UNKNOWN_LANGUAGES = {
    "Finnish": ("cp1252", "Total", "Tunnus|Leveys|Pituus|Paino|Alkaa|Päättyy|Kesto"),
    "Polish": ("cp1250", "Total", "id|lat|lon|Waga|Od|Do|Postój"),
}
WEIGHT_UNITS = {"": 1, "kg": 1, "t": 1000, "g": 0.001}
CLOCKS = {
    "24 hours": lambda h, m: f"{h:02}:{m:02}",
    "seconds": lambda h, m: f"{h}:{m:02}:00",
    "12 hours": lambda h, m: f"{(h - 1) % 12 + 1}:{m:02} {'PM' if h >= 12 else 'AM'}",
    "French": lambda h, m: f"{h}h{m:02}",
    "Japanese": lambda h, m: f"{h}時{m:02}分",
    "dated": lambda h, m: f"2026-03-02 {h:02}:{m:02}",
    "stored": datetime.time,
}
UNCLEAR_CLOCKS = {"minutes": lambda h, m: 60 * h + m, "hhmm": lambda h, m: 100 * h + m}
# Columns that are only text, and could be taken for something else.
DECOYS = {
    "ZONEID": [None, 2, 3, 4, 4],
    "flag": [0, 0, 1, 0, 0],
    "Amount": [None, 19.99, 4.25, 120.5, 7.0],
    "Qty": [None, 3, 1, 12, 2],
    "Parcels": [None, 3, 1, 12, 2],
    "tare (kg)": [None, 20, 20, 25, 20],
    "Created": [None, "07:15", "06:30", "07:45", "06:00"],
    "Actual arrival": [None, "08:41", "13:12", "11:05", "09:57"],
    "Lunch break": [None, "12:00-13:00", None, "12:30-13:30", None],
    "Last seen at": [None, "47.1, 8.2", "47.2, 8.3", "47.25, 8.31", "47.21, 8.39"],
    "Order date": [None, "2026-02-27", "2026-03-01", "2026-03-01", "2026-02-20"],
    "Closed on": [None, "Sun", "Wed", "Sat", "Sun"],
    "Status": [None, "new", "confirmed", "new", "new"],
    "Rating": [None, 4.1234, 4.5521, 4.9012, 4.3377],
    "Postcode": [8001, 8050, 8037, 8045, 8038],
    "open": [1, 1, 1, 1, 1],
    "service": [None, "Express", "Normal", "Normal", "Express"],
    "priority": [None, "High", "Low", "Low", "Low"],
    "type": [None, "shop", "shop", "office", "home"],
}
BOOKS = {"xlsx": workbooks.xlsx, "xls": workbooks.xls, "ods": workbooks.ods}


@dataclass
class Dress:
    language: str
    order: list
    weight_unit: str
    unit_style: str
    clock: str
    container: str
    has_decimal_commas: bool
    encoding: str
    has_one_window_cell: bool
    has_one_position_cell: bool
    has_title: bool
    has_total: bool
    decoys: list = ()

    def rows(self):
        _, total, headers = (LANGUAGES | UNKNOWN_LANGUAGES)[self.language]
        rows = [[*headers.split("|"), "Tel."]]
        rows[0][3] += self.unit_style.format(self.weight_unit) * bool(self.weight_unit)
        for name, lat, lon, kg, *window, service in PLACES:
            times = [(CLOCKS | UNCLEAR_CLOCKS)[self.clock](*divmod(minutes, 60)) for minutes in window]
            weight = kg and round(kg / WEIGHT_UNITS[self.weight_unit], 6)
            rows.append([name, lat, lon, weight, *times, service, "044 123 45 67"])
        for number, row in enumerate(rows):
            if self.has_one_window_cell:
                row[4:6] = [f"{row[4]} - {row[5]}" if number else "Wann?", ...]
            if self.has_one_position_cell:
                row[1:3] = [f"{row[1]}, {row[2]}" if number else "Wo?", ...]
        kept = [column for column in self.order if rows[0][column] is not ...]
        rows = [[row[column] for column in kept] for row in rows]
        for header, position in self.decoys:
            cells = [header, *DECOYS[header]]
            rows = [[*row[: position + 1], cell, *row[position + 1 :]] for row, cell in zip(rows, cells)]
            kept.insert(position + 1, None)
        if self.has_total:
            rows.append([total] + [2738.1 if column == 3 else None for column in kept[1:]])
        return [["Monday's round"], []] * self.has_title + rows

    def content(self):
        if self.container in BOOKS:
            return BOOKS[self.container]({"Sheet1": self.rows()})
        mark = "," if self.has_decimal_commas else "."
        rows = [
            [str(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row] for row in self.rows()
        ]
        csv.writer(out := io.StringIO(), delimiter=self.container).writerows(rows)
        try:
            return out.getvalue().encode(self.encoding or (LANGUAGES | UNKNOWN_LANGUAGES)[self.language][0])
        except UnicodeError:
            return out.getvalue().encode()


def dresses(languages, clocks, most_decoys=0):
    decoys = st.tuples(st.sampled_from(sorted(DECOYS)), st.integers(0, 5))
    return st.builds(
        Dress,
        decoys=st.lists(decoys, min_size=min(most_decoys, 1), max_size=most_decoys, unique_by=lambda each: each[0]),
        language=st.sampled_from(sorted(languages)),
        order=st.permutations(range(8)),
        weight_unit=st.sampled_from(sorted(WEIGHT_UNITS)),
        unit_style=st.sampled_from([" ({})", " [{}]", "_{}", "/{}"]),
        clock=st.sampled_from(sorted(clocks)),
        container=st.sampled_from([",", ";", "\t", "|", *BOOKS]),
        has_decimal_commas=st.booleans(),
        encoding=st.sampled_from(["", "", "utf-8", "utf-8-sig", "utf-16"]),
        has_one_window_cell=st.booleans(),
        has_one_position_cell=st.booleans(),
        has_title=st.booleans(),
        has_total=st.booleans(),
    )


def essence(instance):
    def row(place):
        minutes = [time / 60 for time in place.window]
        return (
            place.id,
            place.lat,
            place.lon,
            getattr(place, "demand", None),
            *minutes,
            getattr(place, "service", 0) / 60 or None,
        )

    return [row(place) for place in instance.places]


@settings(max_examples=300)
@given(dress=dresses(LANGUAGES, CLOCKS))
def test_an_ordinary_dress_is_read(tmp_path_factory, dress):
    path = tmp_path_factory.getbasetemp() / "ordinary"
    path.write_bytes(dress.content())
    instance = gpusolve.read(path)
    assert essence(instance) == PLACES
    assert instance.customers[0].details == {"Tel.": "044 123 45 67"}


@settings(max_examples=150)
@given(dress=dresses(LANGUAGES | UNKNOWN_LANGUAGES, CLOCKS | UNCLEAR_CLOCKS))
def test_any_dress_is_read_or_refused_by_column(tmp_path_factory, dress):
    path = tmp_path_factory.getbasetemp() / "any"
    path.write_bytes(dress.content())
    try:
        assert essence(gpusolve.read(path)) == PLACES
    except gpusolve.InputError as error:
        assert dress.language in UNKNOWN_LANGUAGES or dress.clock in UNCLEAR_CLOCKS
        assert error.faults[0].field in str(error.columns)
        assert error.faults[0].field
        assert error.questions == error.faults


def truthful(dress):
    """A user who knows what each column holds."""
    headers = (LANGUAGES | UNKNOWN_LANGUAGES)[dress.language][2].split("|")
    headers[3] += dress.unit_style.format(dress.weight_unit) * bool(dress.weight_unit)
    clock = {"minutes": "min", "hhmm": "hhmm"}.get(dress.clock, "")
    fields = ["id", "lat", "lon", f"weight:{dress.weight_unit or 'kg'}", f"from:{clock}", f"to:{clock}", "service:min"]
    truth = dict(zip(headers, fields)) | {"Wann?": f"window:{clock}", "Wo?": "lat_lon"}

    def is_true(answer):
        [(setting, value), *_] = answer.settings.items()
        if setting == "columns":
            return all(
                key in (truth.get(header), truth.get(header, "").partition(":")[0]) for key, header in value.items()
            )
        wanted = {"decimal": "," if dress.has_decimal_commas else ".", "depot_id": "depot"}
        return truth.keys().isdisjoint(value) if setting == "text" else wanted.get(setting) == value

    def ask(question):
        offered = [answer for answer in question.answers if not answer.blank and is_true(answer)]
        return offered[0] if offered else question.answers[-1].filled(truth[question.field].removesuffix(":"))

    return ask


@settings(max_examples=400)
@given(dress=dresses(LANGUAGES | UNKNOWN_LANGUAGES, CLOCKS | UNCLEAR_CLOCKS, most_decoys=4))
def test_among_misleading_columns_no_reading_is_wrong_and_true_answers_give_the_instance(tmp_path_factory, dress):
    path = tmp_path_factory.getbasetemp() / "misleading"
    path.write_bytes(dress.content())
    instance = gpusolve.read(path, ask=truthful(dress), remember=False)
    assert essence(instance) == PLACES
    assert all(customer.priority is None and not customer.volume for customer in instance.customers)
