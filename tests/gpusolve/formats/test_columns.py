"""Columns that are known by their cells, that stop the run, or that the user names."""

import pytest

import gpusolve
from tests.support import EXAMPLES, advised, answered, questions, refusal

BASE = ["id,lon,lat", "depot,8.54,47.37", "A,8.56,47.39", "B,8.51,47.4"]


def sheet(*columns, base=BASE):
    """Each column is its header and its three cells, with | between them."""
    cells = zip(base, *(column.split("|") for column in columns))
    return "".join(",".join(row) + "\n" for row in cells)


def first(instance, *fields):
    return tuple(getattr(instance.customers[0], field) for field in fields)


@pytest.mark.parametrize(
    ("columns", "window"),
    [
        (["Alkaa|07:00|09:00|10:00", "Loppuu|18:00|12:00|11:00"], (32_400, 43_200)),
        (["Loppuu|18:00|12:00|11:00", "Alkaa|07:00|09:00|10:00"], (32_400, 43_200)),
        (["Aika||09:00-12:00|"], (32_400, 43_200)),
        (["window||9-11 AM|"], (32_400, 39_600)),
        (["window||11:00-1:00 PM|"], (39_600, 46_800)),
        (["window||9:00 AM - 1:00|"], (32_400, 46_800)),
        (["window||10 PM-2 AM|"], (79_200, 93_600)),
        (["window||9h à 12h30|"], (32_400, 45_000)),
        (["window||8-12 Uhr|"], (28_800, 43_200)),
        (["window||9:00\uff5e12:00|"], (32_400, 43_200)),
        (["window||2026-03-02 23:00-01:00|"], (82_800, 90_000)),
        (["from||25/03/2026 23:00|", "to||26/03/2026 01:00|"], (82_800, 90_000)),
        (['time_windows (s)||"[[32400, 43200]]"|'], (32_400, 43_200)),
        (["minStartTime||09:00|", "maxEndTime||12:00|", "serviceDuration||PT30M|"], (32_400, 41_400)),
    ],
)
def test_windows(saved, columns, window):
    assert first(gpusolve.read(saved(sheet(*columns))), "window") == (window,)


@pytest.mark.parametrize(
    ("cells", "unit", "window"),
    [
        ("9|12.5", "h", (32_400, 45_000)),
        ("540|720", "min", (32_400, 43_200)),
        ("930|1700", "hhmm", (34_200, 61_200)),
        ("09.30|17.00", "hhmm", (34_200, 61_200)),
    ],
)
def test_the_likeliest_unit_of_bare_times_is_offered_first(saved, cells, unit, window):
    start, end = cells.split("|")
    path = saved(sheet(f"from||{start}|", f"to||{end}|"))
    [question] = questions(path).questions
    assert question.answers[0].options == ("--column", f"from:{unit}=from", "--column", f"to:{unit}=to")
    instance = answered([question.answers[0].meaning], path)
    assert first(instance, "window") == (window,)


@pytest.mark.parametrize(
    ("cells", "position"),
    [
        ('"39.85, 116.45"|"39.9, 116.4"|"39.92,116.41"', (116.4, 39.9)),
        ('"116.45,39.85"|"116.4,39.9"|"116.41,39.92"', (116.4, 39.9)),
        ("POINT (8.54 47.37)|POINT(8.56 47.39)|POINT(8.5 47.3)", (8.56, 47.39)),
        ("47.37 8.54|47.39 8.56|47.3 8.5", (8.56, 47.39)),
        ('"47,37; 8,54"|"47,39; 8,56"|"47,3; 8,5"', (8.56, 47.39)),
        ('"(47.37,8.54)"|"(47.39,8.56)"|"(47.3,8.5)"', (8.56, 47.39)),
    ],
)
def test_a_position_in_one_cell(saved, cells, position):
    assert (
        first(gpusolve.read(saved(sheet(f"Missä|{cells}", base=["id", "depot", "A", "B"]))), "lon", "lat") == position
    )


def test_angles_with_the_letters_of_the_compass(saved):
    instance = gpusolve.read(saved("id\tlat\tlon\ndepot\t51.5 N\t0.1°W\nA\t51°30'36\"N\t0° 7.5' W\n"))
    assert first(instance, "lat", "lon") == pytest.approx((51.51, -0.125))
    assert "'0.1 W' is not a number" in refusal(gpusolve.read, saved("id,lat,lon\ndepot,0.1 W,51.5 N\n"))


def test_two_columns_of_degrees_are_read_if_their_order_is_sure(saved):
    ids = ["id", "depot", "A", "B"]
    sure = gpusolve.read(saved(sheet("Pituus|116.45|116.41|116.43", "Leveys|39.85|39.91|39.88", base=ids)))
    assert first(sure, "lon", "lat") == (116.41, 39.91)
    assert "going by the cells alone" in sure.warnings[0]
    message, instance = advised(saved(sheet("Leveys|47.37|47.39|47.41", "Pituus|8.54|8.56|8.51", base=ids)))
    assert "Leveys: holds degrees" in message
    assert first(instance, "lon", "lat") == (8.56, 47.39)


@pytest.mark.parametrize(
    ("columns", "field", "value"),
    [
        (["Paino|0|120|80"], "demand", 120),
        (["Paino (t)|0|1.2|0.8"], "demand", 1200),
        (["Paino||120 kg|80 kg"], "demand", 120),
        (["wieght|0|120|80"], "demand", 120),
        (["No of boxes|0|12|8"], "demand", 12),
        (["demand (pallets)|0|12|8"], "demand", 12),
        (["weight|0|120|80", "No earlier than|0|540|600", "No later than|1440|720|660"], "window", (32_400, 43_200)),
        (["weight|0|120|80", "Tila (m3)|0|2|1"], "volume", 2),
        (["weight|0|120|80", "Kesto (min)|0|15|10"], "service", 900),
        (["weight|0|120|80", "Viimeistään||12:00|13:00"], "window", (0, 43_200)),
        (["weight|0|120|80", "Alkaa|0|540|600", "Loppuu|1440|720|660"], "window", (32_400, 43_200)),
        (["from||09:00|10:00", "Loppuu||12:00|13:00"], "window", (32_400, 43_200)),
        (["date||2026-03-02 12:00|2026-03-02 13:00"], "window", (0, 43_200)),
    ],
)
def test_a_column_that_looks_planned_stops_the_run_until_it_is_mapped(saved, columns, field, value):
    message, instance = advised(saved(sheet(*columns)))
    assert f"row 1, {columns[-1].partition('|')[0]}: " in message
    assert first(instance, field) == (value,)


@pytest.mark.parametrize(
    "column",
    [
        "second window||14:00-16:00|",
        'return to||"47.1, 8.2"|"47.2, 8.3"',
        "tare (kg)||5|6",
        "Pallets||2|1",
        "net weight||5|6",
        "When||before 12:00|",
        "Delivery time||Morning|",
    ],
)
def test_one_that_has_no_free_field_is_carried_or_left_out_by_the_users_word(saved, column):
    path = saved(sheet("weight|0|120|80", "window||09:00-12:00|", column))
    header, _, cell, _ = column.split("|")
    for reply, details in (("only text", {header: cell.strip('"')}), ("leave it out", None)):
        assert first(answered([reply], path), "demand", "window", "details") == (120, (32_400, 43_200), details)


@pytest.mark.parametrize(
    "column",
    [
        "Postcode||8001|8002",
        "Phone||0441234567|0441234568",
        "House no||12-14|3-5",
        "Delivery type||Express|Normal",
        "Order date||2026-03-01|2026-02-27",
        "pallets||0|0",
        "Netto||Filiale|Markt",
        "Notes||Call at 9:00|",
    ],
)
def test_other_columns_are_carried(saved, column):
    header, _, cell, _ = column.split("|")
    assert first(gpusolve.read(saved(sheet(column))), "details", "demand", "window") == ({header: cell}, 0, None)


def test_a_sheet_with_no_header_is_read_by_position(saved):
    path = saved("depot;47,3712;8,5417;0\nA;47,3923;8,5608;120\nB;47,4011;8,5134;80\n")
    instance = gpusolve.read(path, columns={"id": "1", "lat": "2", "lon": "3", "weight:t": "4"})
    assert [(each.id, each.lon, each.demand) for each in instance.customers] == [
        ("A", 8.5608, 120_000),
        ("B", 8.5134, 80_000),
    ]
    instance = answered(["latitude", "longitude", "weight, in kg"], path)
    assert first(instance, "id", "demand") == ("A", 120)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": {"weight": "Wieght"}}, "there is no column 'Wieght'; did you mean 'weight'?"),
        ({"columns": {"wieght": "weight"}}, "there is no field 'wieght' to map a column to; did you mean 'weight'?"),
        ({"ignore": ["9"]}, "there is no column '9'"),
    ],
)
def test_a_choice_that_fits_no_sheet_is_refused(saved, settings, message):
    fleet = saved("name,count\nvan,1\n", "fleet.csv")
    for others in ({}, {"fleet": fleet}):
        assert message in refusal(gpusolve.read, saved(sheet("weight|0|1|2")), **settings, **others)


def test_the_unit_of_the_windows_is_not_that_of_the_service_time_and_a_warning_says_so(saved):
    path = saved(sheet("service||30|60"))
    assert "--column service:s=service" in gpusolve.read(path, time_unit="s").warnings[0]
    instance = gpusolve.read(path, columns={"service:s": "service"})
    assert instance.customers[0].service == 30
    assert instance.warnings == ()


FLEETS = {
    "plates": (
        "Modell;Kennzeichen;Nutzlast (t)\nBus;ZH 1;1,5\nBus;ZH 2;1,5\n",
        [("Bus ZH 1", 1, 1500), ("Bus ZH 2", 1, 1500)],
    ),
    "ids": ("VehicleID,Capacity\n7,900\n8,500\nTotal,1400\n", [("7", 1, 900), ("8", 1, 500)]),
    "a total in any column": ("count,name,capacity\n1,a,900\n2,b,500\n3,Total,1400\n", [("a", 1, 900), ("b", 2, 500)]),
    "types": ("id,capacity\n7,900\n", [("7", None, 900)]),
    "counts": ("车型,数量,载重(吨),备注\n小车,3,2,新\n", [("小车", 3, 2000)]),
    "some drivers": ("name,driver,capacity\nown,Sam,900\nhired,,500\n", [("own", 1, 900), ("hired", None, 500)]),
}


@pytest.mark.parametrize("name", FLEETS)
def test_a_fleet_row_is_one_vehicle_or_a_type(saved, name):
    content, vehicles = FLEETS[name]
    found = gpusolve.read(saved(sheet()), fleet=saved(content.replace("Modell", "Typ"), "fleet.csv")).vehicles
    assert [(each.name, each.count, each.capacity) for each in found] == vehicles


def test_questions_reach_the_fleet_sheet(saved):
    fleet = saved("name,Kantavuus,axles,shift\nvan,900,2,08:00-16:00\n", "fleet.csv")
    instance = answered(["capacity", "only text"], saved(sheet()), "--fleet", fleet)
    assert instance.vehicles[0].capacity == 900
    assert instance.vehicles[0].shift == (28_800, 57_600)


def test_the_columns_of_a_refused_sheet_are_shown_as_they_are_understood():
    sheet = EXAMPLES / "untidy.csv"
    with pytest.raises(gpusolve.InputError) as raised:
        gpusolve.read(sheet)
    assert len(gpusolve.read(sheet, **raised.value.settings).customers) == 4
    shown = {each.header: each for each in gpusolve.columns(sheet, columns={"weight:t": "6"}, ignore=["Phone"])}
    assert shown["GPS"].field == "lat_lon"
    assert shown["GPS"].samples[0] == "47.3712, 8.5417"
    assert shown["Pallet load"].field == "weight"
    assert shown["Pallet load"].unit == "t"
    assert shown["Pallet load"].position == 6
    assert [(shown[name].field, shown[name].ignored) for name in ("Address", "Phone")] == [(None, False), (None, True)]
    assert gpusolve.columns(EXAMPLES / "small.json") == []
