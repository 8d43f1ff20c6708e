"""An edited stop list is followed, or refused by row. It is never read as if it had not been edited."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusolve
from gpusolve import Vehicle
from tests import support
from tests.support import EXAMPLES, FAULTS, ids, refusal

ORDERS = gpusolve.read(EXAMPLES / "orders.xlsx", EXAMPLES / "fleet.toml")
FIRST, SECOND = ["B1"], ["B6", "B5"]
THIRD = ["A1", "A2", "A4", "B4", "B2", "B3", "A3", "A6", "A5"]


class Sheet:
    """The stop list of a plan, as a dispatcher would edit it."""

    def __init__(self, folder, instance=ORDERS, routes=(FIRST, SECOND, THIRD)):
        self.instance = instance
        self.path = folder / "stops.csv"
        gpusolve.write(gpusolve.check(instance, routes), self.path)
        self.rows = list(csv.DictReader(self.path.read_text(encoding="utf-8-sig").splitlines()))

    def row(self, name):
        return next(row for row in self.rows if row["id"] == name)

    def move(self, name, above):
        row = self.row(name)
        self.rows.remove(row)
        self.rows.insert(self.rows.index(self.row(above)), row)

    def check(self):
        text = io.StringIO()
        writer = csv.DictWriter(text, self.rows[0])
        writer.writeheader()
        writer.writerows(self.rows)
        self.path.write_text(text.getvalue(), encoding="utf-8")
        return gpusolve.check(self.instance, self.path)

    def routes(self):
        return [[stop.id for stop in route.stops if stop.kind != "depot"] for route in self.check().routes]


@pytest.fixture
def sheet(tmp_path):
    return Sheet(tmp_path)


def test_swapped_rows_are_followed():
    result = gpusolve.check(ORDERS, FAULTS / "stops-rows-swapped.csv")
    assert ids(result)[2] == ["B3", "A2", "A4", "B4", "B2", "A1", "A3", "A6", "A5", "depot"]
    assert not result.feasible
    assert "Route 3 follows the order of its rows" in result.notes[-1]


def test_a_stop_whose_route_was_changed_joins_that_route():
    result = gpusolve.check(ORDERS, FAULTS / "stops-route-changed.csv")
    assert ids(result)[0] == ["B1", "B4", "depot"]
    assert result.routes[0].vehicle == "van"
    assert "B4" not in ids(result)[2]
    assert result.notes[-1] == "Row 13: B4 joins route 1, as stop 2."


def test_changed_numbers_are_followed(sheet):
    sheet.row("B6")["stop"], sheet.row("B5")["stop"] = 2, 1
    sheet.row("A5")["stop"] = 0.5
    assert sheet.routes() == [FIRST, SECOND[::-1], ["A5", *THIRD[:-1]]]


def test_a_changed_route_and_number_say_just_where(sheet):
    sheet.row("B4").update(route=2, stop=2)
    assert sheet.routes()[1] == ["B6", "B4", "B5"]


def test_a_stop_may_get_a_route_of_its_own(sheet):
    sheet.row("B4").update(route=4, vehicle="van")
    assert sheet.routes()[3] == ["B4"]
    assert sheet.check().routes[3].vehicle == "van"


def test_a_row_that_is_moved_to_another_route_must_say_so(sheet):
    sheet.move("B4", above="B5")
    assert "row 7 (id B4), route: is 3 and 'stop' is 4, but the row stands among those of route 2" in refusal(
        sheet.check
    )
    sheet.row("B4").update(route=2, vehicle="van", stop=1.5)
    assert sheet.routes()[1] == ["B6", "B4", "B5"]


def test_a_number_that_is_used_twice_is_refused(sheet):
    sheet.row("A5")["stop"] = 2
    assert "row 18 (id A5), stop: is 2, below stop 8 in row 17" in refusal(sheet.check)


def test_a_changed_vehicle_is_followed_in_all_rows_or_in_the_first(sheet):
    sheet.rows[0]["vehicle"] = "truck"
    assert sheet.check().routes[0].vehicle == "truck"
    for row in sheet.rows[:3]:
        row["vehicle"] = "truck"
    assert [violation.rule for violation in sheet.check().violations] == ["fleet"]


def test_a_vehicle_that_is_changed_in_mid_route_is_refused(sheet):
    sheet.row("B4")["vehicle"] = "van"
    assert "row 13 (id B4), vehicle: is 'van', and other rows of route 3 say 'truck'" in refusal(sheet.check)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [("id", "B9", "row 13, stop B9: is not in the instance"), ("route", "", "row 13, route: is empty")],
)
def test_a_mistyped_row_is_named(sheet, column, value, message):
    sheet.row("B4")[column] = value
    assert message in refusal(sheet.check)


@pytest.mark.parametrize("column", ["id", "name", "arrive", "stop", "window from"])
def test_a_sheet_that_was_only_sorted_keeps_its_plan(sheet, column):
    sheet.rows.sort(key=lambda row: float(row[column]) if column == "stop" else row[column].casefold())
    assert sorted(sheet.routes()) == sorted([FIRST, SECOND, THIRD])


def test_a_list_without_times_follows_its_numbers(saved):
    result = gpusolve.check(support.plane([(0, 0), (1, 0), (2, 0)]), saved("route,stop,id\n1,2,1\n1,1,2\n"))
    assert ids(result) == [["2", "1", "0"]]
    assert "follows the column 'stop'" in result.notes[-1]


@settings(max_examples=150)
@given(is_open=st.booleans(), edit=st.sampled_from(["move", "move and relabel", "relabel", "delete"]), data=st.data())
def test_any_one_edit_is_followed_or_refused_by_row(tmp_path_factory, is_open, edit, data):
    points = [(x, x * x % 7) for x in range(10)]
    routes = [["3", "1", "2"], ["9", "4", "7", "5"], ["6", "8"]]
    sheet = Sheet(tmp_path_factory.getbasetemp(), support.plane(points, Vehicle(open=is_open)), routes)
    name, other = data.draw(st.permutations("123456789"))[:2]
    source, target = (next(route for route in routes if each in route) for each in (name, other))
    source.remove(name)
    if edit == "delete":
        sheet.rows.remove(sheet.row(name))
    else:
        target.insert(target.index(other), name)
    if "move" in edit:
        sheet.move(name, above=other)
    if "relabel" in edit:
        sheet.row(name)["route"] = sheet.row(other)["route"]
    try:
        found = sheet.routes()
    except gpusolve.InputError as error:
        assert edit != "delete" and source is not target
        assert f"(id {name})" in str(error)
    else:
        arranged = sorted if edit == "relabel" else list  # A new label alone does not say where in the route.
        assert sorted(map(arranged, found)) == sorted(map(arranged, routes))
