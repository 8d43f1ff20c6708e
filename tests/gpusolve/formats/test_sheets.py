import csv
import datetime
import io
import re
from dataclasses import replace

import openpyxl
import pytest

import gpusolve
from tests.support import EXAMPLES, ids, refusal, solve

CLEAN = (EXAMPLES / "orders.csv").read_text(encoding="utf-8")
HEADER, *BODY = CLEAN.splitlines(keepends=True)


def places(path, **settings):
    return gpusolve.read(path, **settings).places


def with_times(write):
    return re.sub(r"(\d\d):(\d\d)", lambda match: write(int(match[1]), int(match[2])), CLEAN)


def workbook(rows, title="Orders"):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.title = title
    for row in rows:
        book.active.append(row)
    book.create_sheet("Notes").append(["Ask for Wednesday"])
    book.save(out)
    return out.getvalue()


def typed(cell):
    return (
        datetime.time.fromisoformat(cell)
        if ":" in cell
        else float(cell)
        if re.fullmatch(r"[\d.]+", cell)
        else cell or None
    )


ROWS = [[typed(cell) for cell in row] for row in csv.reader(CLEAN.splitlines())]
SAVINGS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "grouped thousands": CLEAN.replace("1250", '"1,250"'),
    "a separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles and blank rows": "Orders for Monday,,\n\n" + HEADER + ",,,\n" + "\n".join(BODY) + "Total,,,,5810,,,,\n",
    "a total of every column": CLEAN + "Total,,1513.74,519.04,5810,28.6,,,220\n",
    "a repeated header": HEADER + "".join(BODY[:5]) + HEADER + "".join(BODY[5:]),
    "padded capitals": HEADER.upper().replace(",", " , ") + "".join(BODY),
    "synonyms": "Order No.,Customer,lng,lat,Demand [kg],CBM,Earliest,Latest,service_time_min\n" + "".join(BODY),
    "units in cells": CLEAN.replace("420", "0.42 t").replace(",15\n", ",0:15\n"),
    "twelve hours": with_times(lambda h, m: f"{(h - 1) % 12 + 1}:{m:02} {'PM' if h >= 12 else 'AM'}"),
    "fractions of a day": with_times(lambda h, m: f"{(h + m / 60) / 24:.6f}"),
    "ISO dates": with_times(lambda h, m: f"2026-03-02T{h:02}:{m:02}:00+08:00"),
    "one local date": with_times(lambda h, m: f"02/03/2026 {h}:{m:02}"),
    "one column for the window": re.sub(r"(:\d\d),(\d\d:)", r"\1-\2", CLEAN)
    .replace("from,to", "window")
    .replace("0.9,,,", "0.9,,"),
    "a workbook": workbook([["Monday"], [], *ROWS]),
    "a workbook with dates": workbook(
        [
            [
                datetime.datetime.combine(datetime.date(2026, 3, 2), c) if isinstance(c, datetime.time) else c
                for c in row
            ]
            for row in ROWS
        ]
    ),
    "the example workbook": (EXAMPLES / "orders.xlsx").read_bytes(),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_resaved_sheet_gives_the_same_instance(saved, saving):
    assert places(saved(SAVINGS[saving])) == places(EXAMPLES / "orders.csv")


def test_the_example_is_read_right_and_says_what_was_assumed():
    instance = gpusolve.read(EXAMPLES / "orders.csv")
    assert instance.customers[1] == gpusolve.Customer(
        id="A2",
        name="Pharmacy",
        lon=116.3663,
        lat=39.9153,
        demand=85.5,
        volume=0.4,
        service=600,
        window=(32_400, 39_600),
    )
    assert "'weight (kg)' as weight in kg" in instance.notes[0]


def test_gbk_with_chinese_headers(saved):
    instance = gpusolve.read(
        saved("编号,名称,经度,纬度,重量(吨),备注\n0,仓库,116.4,39.9,,\n1,朝阳门店,116.5,39.9,0.25,后门\n".encode("gbk"))
    )
    assert instance.customers[0].name == "朝阳门店"
    assert instance.customers[0].demand == 250
    assert instance.customers[0].details == {"备注": "后门"}


@pytest.mark.parametrize(
    ("name", "encoding"), [("Аптека на Лесной", "cp1251"), ("北京店", "gbk"), ("Müller", "cp1252")]
)
def test_a_short_name_shows_its_code_page(saved, name, encoding):
    assert gpusolve.read(saved(f"id,name,x,y\ndepot,,0,0\n1,{name},900,0\n".encode(encoding))).customers[0].name == name


def test_ids_and_names_are_kept_as_typed(saved):
    instance = gpusolve.read(saved("id,name,x,y\ndepot,,0,0\n007,=1+1,1,0\n7,<b>,2,0\n"))
    assert [(each.id, each.name) for each in instance.customers] == [("007", "=1+1"), ("7", "<b>")]
    assert sorted(ids(solve(instance))[0]) == ["007", "7", "depot"]


def test_dates_carry_windows_past_midnight(saved):
    instance = gpusolve.read(
        saved("id,x,y,from,to\ndepot,0,0,2026-03-02 22:00,\n1,1,1,2026-03-02 23:00,2026-03-03 01:00\n")
    )
    assert instance.customers[0].window == (23 * 3600, 25 * 3600)


def test_uncertain_orders_from_a_sheet(saved):
    [order] = gpusolve.read(
        saved("id,x,y,weight,deviation,tolerated from,from,to,tolerated to\ndepot,0,0\n1,1,1,90,9,08:00,09:00,10:00,\n")
    ).customers
    assert order.distribution == "normal"
    assert order.deviation == 9
    assert order.soft_window == (28_800, 32_400, 36_000, 36_000)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("420", "lots"), "row 3, weight (kg): 'lots' is not a number"),
        (CLEAN.replace("420", "NaN"), "row 3, weight (kg): 'NaN' is not a number"),
        (CLEAN.replace("420", ""), "row 3, weight (kg): is empty"),
        (
            CLEAN.replace(",15\n", ",-15\n", 1).replace("A2", ""),
            "2 faults\n  row 3 (id A1), service (min): must be zero or more, not -900\n  row 4 (id ), id: must be text",
        ),
        (
            CLEAN.replace("08:30,10:00", "11:00,10:00"),
            "row 3, from and to: ends at 10:00, before it starts at 11:00; for the next day, write 34:00",
        ),
        (CLEAN.replace("longitude,latitude", "latitude,longitude"), "may be swapped"),
        (CLEAN.replace("08:30", "830", 1), "row 3, from: '830' could be hours, minutes or seconds"),
        (CLEAN.replace("85.5", "85,5"), "row 4: has 10 cells under a header of 9"),
        (CLEAN.replace("08:30", "1e30", 1), "row 3, from: '1e30' is too large to be a time"),
        (CLEAN[:-12], "the file may be cut short"),
        (CLEAN.replace("weight (kg)", "wieght (kg)"), "--column 'weight=wieght (kg)'"),
        (CLEAN.replace("(kg)", "(stone)"), "the unit 'stone' is unknown"),
        (CLEAN.replace("volume (m3)", "load"), "both 'weight (kg)' and 'load' could be the weight"),
        (CLEAN.replace("volume (m3)", "precedence"), "precedence: gpusolve does not model this"),
        (CLEAN.replace("depot,Warehouse,116.4551,39.8502,,,08:00,18:00,\n", ""), "no row is the depot"),
        ("id;x;y;weight\ndepot;0;0;\n1;1;1;1.250\n", "'1.250' could be a decimal or a thousand"),
        ("id,x,y,to\ndepot,0,0,01/02/2026 09:00\n1,1,1,03/02/2026 09:00\n", "day and month could be either way round"),
        ("id,x,y,date\ndepot,0,0,\n1,1,1,2026-03-02\n2,1,1,2026-03-03\n", "the orders are for several days"),
        (workbook([["id", "x", "y", "to"], ["depot", 0, 0], [1, 1, 1, "#N/A"]]), "row 3, to: holds an error"),
        (workbook([["id", "x", "y", "volume"], ["depot", 0, 0], [1, 1, 1, "=1+1"]]), "a formula with no saved value"),
        (CLEAN.replace("Hotel", "Hôtel à Pékin").encode().replace(b"Bakery", b"B\xe4cker"), "line 3 is not UTF-8"),
        (workbook(ROWS)[:500], "not a workbook that can be read"),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) and "\n" not in each else "",
)
def test_what_is_wrong_or_ambiguous_is_refused(saved, content, message):
    assert message in refusal(gpusolve.read, saved(content))


def test_a_sheet_with_a_far_away_cell_is_refused_before_it_is_unpacked(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    assert "as far out as row 1,048,576 and column 16,384" in refusal(gpusolve.read, tmp_path / "far.xlsx")


def test_settings_settle_what_the_sheet_does_not_say(saved):
    sheet = saved("ref;east;north;Masse (t);skills\nA;116,5;39,9;1.250;x\n", "orders.csv")
    settings = saved(
        'decimal = "."\nignore = ["skills"]\nservice = "00:05"\n'
        '[columns]\nlon = "east"\nlat = "north"\nweight = "Masse (t)"\n'
        "[depot]\nlon = 116.4\nlat = 39.9\nwindow = [07:30:00, 18:00:00]\n"
        "[vehicle]\ncount = 3\nengine.curb_kg = 3000\n[prices]\nfuel_per_litre = 8\n",
        "settings.toml",
    )
    instance = gpusolve.read(sheet, settings, decimal=",", vehicle={"open": True})
    assert instance.customers[0].demand == 1_250_000
    assert instance.customers[0].service == 300
    assert instance.depots[0].window == (27_000, 64_800)
    assert instance.vehicles == (gpusolve.Vehicle(count=3, open=True, engine=gpusolve.Engine(curb_kg=3000)),)
    assert instance.prices == replace(gpusolve.Prices(), fuel_per_litre=8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[vehicel]\n", "did you mean 'vehicle'?"),
        ("[vehicle]\ncapacty = 1\n", "did you mean 'capacity'?"),
        ("version = 2\n", "must be 1"),
        ("= 1", "not valid TOML"),
    ],
)
def test_faulty_settings_are_refused(saved, text, message):
    assert message in refusal(gpusolve.read, EXAMPLES / "orders.csv", saved(text, "settings.toml"))


def test_a_fleet_sheet(saved):
    fleet = saved("name;count;payload (t);fixed cost\nvan;2;1,5;100\nlorry;unlimited;4;250\n")
    found = gpusolve.read(EXAMPLES / "orders.csv", fleet=fleet).vehicles
    assert [(each.name, each.count, each.capacity, each.fixed_cost) for each in found] == [
        ("van", 2, 1500, 100),
        ("lorry", None, 4000, 250),
    ]
