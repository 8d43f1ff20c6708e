"""The drivers' workbook, as another program opens and edits it."""

import datetime
from dataclasses import replace

import openpyxl
import pytest

import gpusolve
from bench.kinds import KINDS
from tests.pages import HOSTILE, hostile
from tests.support import EXAMPLES, ids, plane, refusal, solve

PLAN = [["A1", "A2", "A4", "A3"], ["B1", "B2", "B3"]]


class Book:
    def __init__(self, folder, instance, result):
        self.path = folder / "plan.xlsx"
        self.instance = instance
        gpusolve.write(result, self.path)
        self.book = openpyxl.load_workbook(self.path)

    def find(self, name):
        """Its sheet and its row."""
        return next((sheet, cell.row) for sheet in self.book for cell in sheet["E"] if cell.value == name)

    def cell(self, name, header):
        sheet, row = self.find(name)
        return sheet.cell(row, [cell.value for cell in sheet[4]].index(header) + 1)

    def move(self, name, sheet, row):
        source, at = self.find(name)
        values = [cell.value for cell in source[at]]
        source.delete_rows(at)
        self.put(sheet, row, values)

    def put(self, sheet, row, values):
        self.book[sheet].insert_rows(row)
        for column, value in enumerate(values, 1):
            self.book[sheet].cell(row, column, value)

    def checked(self):
        self.book.save(self.path)
        return gpusolve.check(self.instance, self.path)

    def routes(self):
        return [route[:-1] for route in ids(self.checked())]


@pytest.fixture
def book(tmp_path):
    """Each route's stop 1 is in row 6."""
    instance = gpusolve.read(EXAMPLES / "orders.csv", vehicles=[{"name": "van"}, {"name": "truck", "preset": "medium"}])
    return Book(tmp_path, instance, gpusolve.check(instance, PLAN))


def test_times_are_times_and_loads_are_numbers(book):
    assert book.book.sheetnames == ["Overview", "Route 1", "Route 2", "Left out"]
    assert book.cell("A2", "window to").value == datetime.timedelta(hours=11)
    assert book.cell("A2", "unload (kg)").value == pytest.approx(85.5)
    assert book.book["Overview"]["A2"].value == "This plan is not feasible."


def test_a_timestamp_is_a_date_and_a_time(tmp_path):
    noon = datetime.datetime(2026, 3, 2, 12, tzinfo=datetime.UTC).timestamp()
    instance = gpusolve.Instance.from_arrays(
        xy=[(0, 0), (900, 0)], windows=[(noon, noon + 9000), (noon + 60, noon + 600)]
    )
    assert Book(tmp_path, instance, solve(instance, 9)).cell("1", "window to").value == datetime.datetime(
        2026, 3, 2, 12, 10
    )


@pytest.mark.parametrize(
    "text", [HOSTILE, "=1+1", "{=1+1}", "+423 01", "007", "'a", "http://example.org", "<r><t>x</r>"]
)
def test_users_text_stays_text_and_reads_back(tmp_path, text):
    instance = hostile()
    customers = [replace(instance.customers[0], id=text, name=text, details={"id": text}), *instance.customers[2:]]
    instance = replace(instance, customers=customers, vehicles=[replace(instance.vehicles[0], name=text)])
    result = solve(instance, 100)
    book = Book(tmp_path, instance, result)
    cells = [book.cell(text, header) for header in ("id", "name", "order's id")]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [(text, "s", None)] * 3
    assert ids(gpusolve.check(instance, book.path)) == ids(result)


@pytest.mark.parametrize(
    "make",
    [
        lambda: gpusolve.read(EXAMPLES / "day-orders.csv", fleet=EXAMPLES / "day-fleet.csv"),
        lambda: KINDS["range"](15, 1),
        lambda: KINDS["uncertain"](12, 1),
        lambda: KINDS["roads"](6, 1),
        lambda: plane([(0, 0), (1, 1), (2, 0)], gpusolve.Vehicle(open=True)),
        lambda: plane([(0, 0), (1, 1), (2, 0)], gpusolve.Vehicle(open_start=True)),
        lambda: plane([(0, 0)]),
    ],
)
def test_every_kind_of_plan_reads_back(tmp_path, make):
    instance = make()
    result = solve(instance, 300)
    checked = Book(tmp_path, instance, result).checked()
    assert ids(checked) == ids(result)
    assert checked.feasible
    assert [route.vehicle for route in checked.routes] == [route.vehicle for route in result.routes]


def test_moved_rows_are_followed_with_their_old_numbers(book):
    book.move("A3", "Route 1", 6)
    book.move("A2", "Route 2", 9)
    assert book.routes() == [["A3", "A1", "A4"], ["B1", "B2", "B3", "A2"]]
    assert solve(book.instance, 0, start=book.path).feasible


def test_a_row_under_the_return_is_the_last_stop(book):
    book.move("A2", "Route 2", 10)
    assert book.routes()[1] == ["B1", "B2", "B3", "A2"]
    assert any("visited before that return" in note for note in book.checked().notes)


def test_changed_numbers_are_followed_if_no_row_was_moved(book):
    book.cell("A3", "stop").value = 1.5
    assert book.routes()[0] == ["A1", "A3", "A2", "A4"]
    book.move("A4", "Route 1", 6)
    assert "sheet 'Route 1': the order of the rows and the column 'stop' disagree" in refusal(book.checked)


def test_two_stops_with_one_number_are_refused(book):
    book.cell("A3", "stop").value = 1
    assert "disagree" in refusal(book.checked)


def test_a_moved_row_may_be_given_its_new_number(book):
    book.move("A3", "Route 2", 7)
    book.cell("A3", "stop").value = 1.5
    assert book.routes()[1] == ["B1", "A3", "B2", "B3"]


def test_orders_join_and_leave(book):
    book.move("B4", "Route 2", 7)
    book.move("A2", "Left out", 5)
    book.put("Route 1", 6, [None, None, None, None, "B6"])
    assert book.routes() == [["B6", "A1", "A4", "A3"], ["B1", "B4", "B2", "B3"]]


def test_a_new_sheet_is_a_new_route_and_an_emptied_one_is_none(book):
    for row in (["Vehicle", "truck"], ["ID"], ["B1"], ["B2"], ["B3"]):
        (book.book["Mine"] if "Mine" in book.book else book.book.create_sheet("Mine")).append(row)
    book.book["Route 2"].delete_rows(6, 3)
    book.book.create_sheet("Notes").append(["Call the garage"])
    checked = book.checked()
    assert book.routes() == PLAN
    assert checked.routes[1].vehicle == "truck"
    assert "Sheet 'Notes' has no column 'id', and is not read." in checked.notes


def test_a_changed_vehicle(book):
    book.book["Route 1"]["B2"] = "truck"
    assert book.checked().routes[0].vehicle == "truck"


@pytest.mark.parametrize(
    ("header", "value", "said"),
    [("id", "Z9", "is not in the instance"), ("id", None, "is empty"), ("stop", "first", "is not a number")],
)
def test_a_wrong_cell_is_named(book, header, value, said):
    book.cell("B2", header).value = value
    message = refusal(book.checked)
    assert "sheet 'Route 2', row 7" in message, message
    assert said in message, message


def test_a_sorted_sheet_and_a_later_version_are_refused(book):
    book.move("depot", "Route 1", 8)
    assert "if the sheet was sorted" in refusal(book.checked)
    overview = book.book["Overview"]
    overview.cell(overview.max_row, 1, "gpusolve workbook, version 2")
    assert "is of version 2" in refusal(book.checked)
