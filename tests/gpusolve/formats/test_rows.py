"""Which rows are depots, and that no row or cell is lost: in CSV, in workbooks and in frames."""

import datetime
import io
import json
import zipfile

import pytest

import gpusolve
from tests import workbooks
from tests.support import EXAMPLES, advised, answered, ids, refusal, solve

ROWS = [["id", "lon", "lat", "weight", "to"], ["depot", 8.54, 47.37, None, None]]
ROWS += [["A", 8.56, 47.39, 120, "10:00"], ["B", 8.51, 47.4, 80, None], ["C", 8.49, 47.36, 200, None]]
ORDERS = "id,lon,lat,weight\nA,8.56,47.39,120\nB,8.51,47.4,80\n"
FORMATS = [workbooks.xlsx, workbooks.xls, workbooks.ods, workbooks.xlsb]


def listed(places):
    return [place.id for place in places]


@pytest.mark.parametrize(
    ("header", "marks"),
    [("is_depot", "0,1,0"), ("Depot", ",x,"), ("isDepot", "FALSE,TRUE,FALSE"), ("Laji", "cliente,almacén,cliente")],
)
def test_a_column_marks_the_depot(saved, header, marks):
    rows = zip(("1,8.56,47.39", "2,8.54,47.37", "3,8.51,47.4"), marks.split(","))
    instance = gpusolve.read(saved(f"id,lon,lat,{header}\n" + "".join(f"{row},{mark}\n" for row, mark in rows)))
    assert listed(instance.depots) == ["2"]
    assert listed(instance.customers) == ["1", "3"]


@pytest.mark.parametrize("settings", [{"depot_row": 2}, {"depot_id": "B"}])
def test_an_option_names_the_depot_and_its_load_is_not_dropped_silently(saved, settings):
    instance = gpusolve.read(saved("Monday\n" + ORDERS), **settings)
    assert listed(instance.depots) == ["B"]
    assert listed(instance.customers) == ["A"]
    assert instance.warnings == ("the load and service time of the depot, row 4, are not planned",)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"depot_row": 3}, "must be from 1 to 2, not 3"), ({"depot_id": "Z"}, "0 rows have the id 'Z'")],
)
def test_a_depot_that_is_not_there_is_refused(saved, settings, message):
    assert message in refusal(gpusolve.read, saved(ORDERS), **settings)


def test_depots_in_a_second_file(saved):
    depots = saved(
        "name,latitude,longitude,open,close\nNorth,47.41,8.55,07:00,17:00\nSouth,47.33,8.52,,\n", "depots.csv"
    )
    _, instance = advised(saved(ORDERS), "--depot", depots)
    assert [(each.name, each.window) for each in instance.depots] == [("North", (25_200, 61_200)), ("South", None)]
    assert [vehicle.depot for vehicle in instance.vehicles] == listed(instance.depots)
    assert solve(instance).feasible


def test_a_depot_is_given_in_the_unit_of_x_and_y(saved):
    [depot] = gpusolve.read(saved("id,x (km),y (km)\nA,3,4\nB,6,8\n"), depot_at=(1, 2)).depots
    assert depot.x == 1000
    assert depot.y == 2000


def test_a_night_shift_moves_early_windows_to_the_next_day(saved):
    path = saved("id,lon,lat,from,to\ndepot,8.54,47.37,,\nA,8.56,47.39,23:00,01:00\nB,8.51,47.4,02:00,03:00\n")
    assert "'B' is read as the morning before" in gpusolve.read(path).warnings[0]
    instance = gpusolve.read(path, vehicle={"shift": ["21:00", "30:00"]})
    assert [each.window for each in instance.customers] == [(82_800, 90_000), (93_600, 97_200)]
    assert instance.warnings == ()


def test_repeated_ids_are_orders_at_one_place(saved):
    roads = saved("from,to,distance\ndepot,A,900\nA,depot,800\n", "roads.csv")
    instance = gpusolve.read(saved("id,weight\ndepot,\nA,5\nA,7\n"), roads=roads)
    assert [(each.id, each.demand) for each in instance.customers] == [("A", 5), ("A #2", 7)]
    assert "'A #2'" in instance.warnings[0]
    assert solve(instance).totals.distance == 1700


PLACES = [["Customer ID", "Address", "Lat", "Lng"], ["depot", "Yard", 47.37, 8.54]]
PLACES += [["C1", "Mill Rd", 47.39, 8.56], ["C2", "High St", 47.4, 8.51], ["C3", "Idle Ln", 47.3, 8.5]]
LINES = [["Order No", "Customer ID", "Weight"], [101, "C2", 5], [102, "C1", 7], [103, "C2", 9], ["Total", None, 21]]


def as_csv(rows):
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


@pytest.mark.parametrize("in_one_file", [True, False])
def test_orders_and_places_on_two_sheets(saved, in_one_file):
    if in_one_file:
        instance = gpusolve.read(saved(workbooks.xlsx({"Places": PLACES, "Read me": [["Hello"]], "Orders": LINES})))
    else:
        instance = gpusolve.read(saved(as_csv(LINES)), places=saved(as_csv(PLACES), "places.csv"))
    found = [(each.id, each.lon, each.demand, each.details["Address"]) for each in instance.customers]
    assert found == [("101", 8.51, 5, "High St"), ("102", 8.56, 7, "Mill Rd"), ("103", 8.51, 9, "High St")]
    assert [(each.id, each.lon) for each in instance.depots] == [("depot", 8.54)]
    assert "Places that have no order are not visited: 1." in instance.notes


def test_an_order_with_no_place_is_refused(saved):
    book = workbooks.xlsx({"Places": PLACES, "Orders": [*LINES[:-1], [104, "C9", 1]]})
    assert "row 5, Customer ID: 'C9' is not in 'Places'" in refusal(gpusolve.read, saved(book))


def test_two_sheets_of_orders_need_a_choice(saved):
    instance = answered(["Tuesday"], saved(workbooks.xlsx({"Monday": ROWS[:3], "Tuesday": ROWS})))
    assert len(instance.customers) == 3


@pytest.mark.parametrize("write", [workbooks.xlsx, workbooks.xls])
def test_a_hidden_sheet_is_read_only_by_name(saved, write):
    path = saved(write({"Today": ROWS, "Old": ROWS[:3]}, hidden=["Old"]))
    assert len(gpusolve.read(path).customers) == 3
    assert len(gpusolve.read(path, sheet="Old").customers) == 1
    assert "The hidden sheet 'Old' is not read; see --sheet." in gpusolve.read(path).notes


@pytest.mark.parametrize("write", FORMATS)
def test_an_error_cell_is_refused_in_every_format(saved, write):
    rows = [*ROWS[:-1], [*ROWS[-1][:-1], workbooks.ERROR]]
    assert "row 5, to: holds an error" in refusal(gpusolve.read, saved(write({"Orders": rows})))


@pytest.mark.parametrize("write", FORMATS)
def test_a_merged_window_is_for_each_row_and_a_merged_weight_is_refused(saved, write):
    instance = gpusolve.read(saved(write({"Orders": ROWS}, merged=[(2, 3, 4)])))
    assert [each.window for each in instance.customers] == [(0, 36_000), (0, 36_000), None]
    rows = [*ROWS[:3], ["B", 8.51, 47.4, None, None]]
    assert "row 4, weight: is merged" in refusal(gpusolve.read, saved(write({"Orders": rows}, merged=[(2, 3, 3)])))


@pytest.mark.parametrize(
    "notes", [('"gate', "", ""), ('"', "", '"'), ("gate", '"', '"'), ('"gate', "", 'a 12" pipe'), ("", "", '"gate')]
)
def test_no_quote_swallows_a_row(saved, notes):
    text = "id,lon,lat,note\ndepot,8.54,47.37,\n" + "".join(
        f"K{at},8.5{at},47.39,{note}\n" for at, note in enumerate(notes)
    )
    assert "never closed" in refusal(gpusolve.read, saved(text))


def test_a_cell_of_several_lines_is_kept(saved):
    text = 'id,lon,lat,address\ndepot,8.54,47.37,\nA,8.56,47.39,"Flat 2, Mill House\nHigh St, Acton, London"\n'
    assert gpusolve.read(saved(text)).customers[0].details == {"address": "Flat 2, Mill House\nHigh St, Acton, London"}


def test_grouped_rows_do_not_shift_an_error_cell(saved):
    with zipfile.ZipFile(
        io.BytesIO(workbooks.ods({"Orders": [*ROWS[:-1], [*ROWS[-1][:-1], workbooks.ERROR]]}))
    ) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    grouped = parts["content.xml"].replace("<table:table-row>", "<table:table-row-group><table:table-row>", 1)
    parts["content.xml"] = grouped.replace("</table:table>", "</table:table-row-group></table:table>")
    assert "row 5, to: holds an error" in refusal(gpusolve.read, saved(workbooks.zipped(parts)))


def test_a_ditto_mark_is_no_id(saved):
    assert "row 4, id: is a ditto mark" in refusal(
        gpusolve.read, saved(workbooks.xlsx({"A": [*ROWS[:3], ['"', *ROWS[3][1:]]]}))
    )


def test_carried_columns_cannot_pass_for_the_stop_lists_own(saved, tmp_path):
    instance = gpusolve.read(
        saved("id,lon,lat,route,driver,note\ndepot,8.54,47.37,,,\nA,8.56,47.39,N,Sam,=1+1\nB,8.5,47.4,S,Kim,\n")
    )
    result = solve(instance)
    gpusolve.write(result, tmp_path / "stops.csv")
    assert "N,Sam,'=1+1" in (tmp_path / "stops.csv").read_text(encoding="utf-8")
    assert ids(gpusolve.check(instance, tmp_path / "stops.csv")) == ids(result)


def test_an_order_that_was_left_out_can_be_given_a_route(saved, tmp_path):
    instance = gpusolve.read(saved(as_csv(ROWS)))
    gpusolve.write(gpusolve.check(instance, [["A", "B"]]), path := tmp_path / "stops.csv")
    path.write_text(path.read_text(encoding="utf-8").replace(",,,C,", "1,,1.5,C,"), encoding="utf-8")
    assert ids(gpusolve.check(instance, path)) == [["A", "C", "B", "depot"]]


def test_a_list_of_dicts(saved):
    records = [
        {"id": "depot", "lon": 8.54, "lat": 47.37},
        {"id": 7, "lon": 8.56, "lat": 47.39, "to": datetime.time(10)},
    ]
    [customer] = gpusolve.read(records).customers
    assert customer.id == "7"
    assert customer.window == (0, 36_000)
    assert gpusolve.read(saved(json.dumps(records, default=str))).customers == (customer,)
    assert "row 2, lat: 'north' is not a number" in refusal(gpusolve.read, [records[0], records[1] | {"lat": "north"}])
    assert "a list of dicts, not [1, 2]" in refusal(gpusolve.read, [1, 2])


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_frame_is_read_as_its_file_is(library):
    frame = pytest.importorskip(library).read_csv(EXAMPLES / "orders.csv")
    wanted = gpusolve.read(EXAMPLES / "orders.csv").places
    assert gpusolve.read(frame).places == wanted
    if library == "pandas":
        assert gpusolve.read(frame.convert_dtypes().set_index("id")).places == wanted


def test_rows_with_the_same_faulty_cell_are_each_named_in_order(saved):
    path = saved("id,x,y,weight,to\ndepot,0,0,,\nA,1,1,5,soon\nB,2,2,lots,10:00\nC,3,3,5,soon\nD,4,4,5,10:00\n")
    with pytest.raises(gpusolve.InputError) as raised:
        gpusolve.read(path)
    assert [fault.where for fault in raised.value.faults] == ["row 3", "row 4", "row 5"]


def test_true_is_no_weight_even_below_a_weight_of_one():
    rows = [{"id": name, "x": 0, "y": 0, "weight": weight} for name, weight in (("depot", 0), ("A", 1), ("B", True))]
    assert "row 3, weight: 'True' is not a number" in refusal(gpusolve.read, rows)
