"""Small files of each kind that was once misread or refused, each with its right result."""

import csv
import io
import json
import shlex
import shutil

import pytest

import gpusolve
from tests import support
from tests.support import EXAMPLES, FAULTS, advised, cli, ids, in_process, refusal, solve

ORDERS = EXAMPLES / "orders.csv"
QUICKLY = ("--threads", 1, "--iterations", 2000, "--device", "cpu")


@pytest.fixture(autouse=True)
def in_the_folder(monkeypatch):
    monkeypatch.chdir(FAULTS)


def converted(line):
    return support.converted(*shlex.split(line))


def kilometres(instance):
    result = solve(instance, 2000)
    assert result.feasible
    return round(result.totals.distance / 1000, 2)


@pytest.mark.parametrize(
    ("line", "km"),
    [
        ("s_clean.csv", 22.85),
        ("s_date_with_time.csv", 27.03),
        ("s_one_coordinate_column.csv", 22.85),
        ("s_overnight.csv", 27.03),
        ("s_first_row_depot.csv --depot-row 1", 22.85),
        ("s_ids_only.csv --roads r_ids_only.csv --depot-id 10", 2.1),
        ("s_depot_option_xy.csv --depot 0,0", 2.0),
        ("s_clean.csv --fleet fleet_km.csv", 22.85),
        ("s_clean.csv --fleet fleet_plate.csv --ignore plate", 22.85),
        ("s_clean.csv --roads r_ors.json", 19.8),
        ("s_clean.csv --roads r_valhalla.json", 19.8),
        ("s_clean.csv --roads r_google.json", 19.8),
        ("s_clean.csv --roads r_bare_json.json", 19.8),
        ("s_clean.csv --roads r_half_list.csv", 19.8),
        ("s_clean.csv --roads r_half_table.csv", 19.8),
    ],
)
def test_an_ordinary_file_is_planned(line, km):
    assert kilometres(converted(line)) == km


@pytest.mark.parametrize(
    ("line", "message", "km"),
    [
        ("s_xy_degrees.csv", "x and y look like degrees", 22.85),
        ("s_depot_option_lat_first.csv --depot 47.37,8.54", "may be swapped", 22.85),
        ("s_first_row_depot.csv", "no row is the depot", 22.85),
        ("s_ids_only.csv --roads r_ids_only.csv", "--depot-id", 2.1),
        ("s_minutes_no_unit.csv", "--time-unit", 22.85),
        ("s_no_coordinates.csv --roads r_km_no_coordinates.csv", "its usual road would be 5.1 m long", 19.8),
        ("s_xy.csv --durations r_minutes_xy.csv", "8 km in 12 s", None),
        ("s_two_depots.csv", "Are the same vehicles based at each?", None),
        ("nodepot.csv --depot 51.529,-0.275", "may be swapped", None),
        ("hub.csv", "row 3: 'Hub' is taken for a second depot", None),
    ],
)
def test_a_refusal_gives_options_that_work(line, message, km):
    refused, instance = advised(*line.split())
    assert message in refused
    assert kilometres(instance) == km if km else kilometres(instance) < 30


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("v_minutes.json", "its usual speed would be 2,536 km/h"),
        ("s_clean.csv --roads r_all_zero_bare.json", "r_all_zero_bare.json: its usual speed would be infinite"),
        ("s_null_island.csv", "row 4 (id B): is at 0,0"),
        ("s_neighbours.csv --roads r_negative.json", "r_negative.json: distances: from 'A' to 'B' is -6.2"),
        ("quote.csv", 'row 3: a " opens a cell and is never closed'),
        ("error.xlsx", "row 4, to: holds an error"),
        ("error.xls", "row 4, to: holds an error"),
        ("error.ods", "row 4, to: holds an error"),
        ("error-id.xlsx", "row 4, id: holds an error"),
        ("city.csv --roads osrm-shuffled.json", "osrm-shuffled.json: its location 0 is 1.5 km from place 'depot'"),
    ],
)
def test_what_cannot_be_right_is_refused(line, message):
    assert message in refusal(converted, line)


@pytest.mark.parametrize("name", ["available", "es", "cn", "tws", "one_column"])
def test_windows_under_other_headers_are_kept(name):
    instance = gpusolve.read(f"s_window_{name}.csv")
    assert [each.window for each in instance.customers] == [(28_800, 30_000), (46_800, 48_000), (28_800, 30_000)]
    assert len(solve(instance).routes) == 2


def test_a_weight_under_another_header_is_kept():
    assert len(solve(gpusolve.read("s_weight_cn.csv")).routes) == 3


def hours(*times):
    return tuple(3600 * time for time in times)


@pytest.mark.parametrize(
    ("file", "field", "values"),
    [
        ("s_half_ampm.csv", "window", [hours(13, 15), hours(14, 16), hours(9, 11)]),
        ("s_overnight.csv", "window", [hours(22, 23), hours(23.5, 25), hours(25, 26)]),
        ("overnight.csv", "window", [hours(22, 26)]),
        ("openclose.csv", "window", [hours(9, 10), hours(14, 15)]),
        ("merged.xlsx", "window", [hours(9, 10)] * 3),
        ("hidden.xlsx", "id", ["A", "B", "C"]),
        ("mmss.csv", "service", [600]),
        ("cp949.csv", "name", ["약국", "서울 식당"]),
        ("latlon-one.csv", "lat", [51.5072]),
        ("typical.csv", "demand", [120]),
        ("typical.csv", "id", ["1001"]),
        ("s_spanish.csv", "demand", [5]),
        ("s_wrong_advice.csv", "lon", [8.56]),
        ("s_wrong_advice.csv", "id", ["A"]),
    ],
)
def test_cells_mean_what_their_writer_meant(file, field, values):
    assert [getattr(customer, field) for customer in gpusolve.read(file).customers] == values


def test_styled_empty_cells_do_not_count():
    assert len(gpusolve.read("styled-empty.xlsx").customers) == 12


@pytest.mark.parametrize(
    ("line", "objective"),
    [
        ("b_tsp.vrp", 26),
        ("b_ATT.vrp", 10),
        ("b_FLOOR_2D.vrp", 26),
        ("b_cordeau.txt", 8),
        ("b_named_nodes.vrp", 26),
        ("b_decimals.vrp --rounding none", 4.8),
    ],
)
def test_older_benchmark_files(line, objective):
    instance = converted(line)
    result = solve(instance)
    assert result.feasible
    assert result.objective == pytest.approx(objective)
    assert instance.warnings == ()


def test_rounded_fractions_get_a_warning():
    with pytest.warns(gpusolve.InputWarning, match="--rounding none may be meant"):
        gpusolve.read("b_decimals.vrp")


@pytest.mark.parametrize(
    ("options", "vehicles"),
    [
        ("--fleet fleet-total.csv", [("Van", 1, None), ("Truck", 1, None)]),
        ("--fleet fleet-plate.csv --ignore plate", [("Van 1", 1, None), ("Van 2", 1, None)]),
        ("--fleet fleet-range.csv", [("Van", 3, 250_000)]),
    ],
)
def test_fleet_sheets(options, vehicles):
    instance = converted(f"{shlex.quote(str(ORDERS))} {options}")
    assert [(each.name, each.count, each.range) for each in instance.vehicles] == vehicles


def test_a_vehicle_without_a_count_that_drives_twice_gets_a_warning():
    run = in_process("run", "s_clean.csv", "--fleet", "fleet_each.csv", *QUICKLY)
    assert "warning: 'ZH-101' drives 2 routes at once" in run.stderr
    assert in_process("run", "s_clean.csv", "--fleet", "fleet_each.csv", "--vehicles", 1, *QUICKLY).exit_code == 3


@pytest.mark.parametrize(
    ("roads", "note"),
    [("osrm-fallback.json", "2 legs have no road, and OSRM estimated"), ("osrm-negative.json", "count as zero")],
)
def test_what_a_router_made_up_is_noted(roads, note):
    assert note in " ".join(gpusolve.read("city.csv", roads=roads).notes)


def test_a_file_that_the_settings_name_is_not_overwritten(tmp_path):
    roads = shutil.copy("roads-list.csv", tmp_path / "roads-copy.csv")
    (tmp_path / "link.csv").hardlink_to(roads)
    for out in (roads, tmp_path / "link.csv"):
        options = ("--settings", shutil.copy("roads.toml", tmp_path), "--out", out)
        assert "is an input, and would be overwritten" in refusal(in_process, "run", "city.csv", *options)
    assert roads.read_bytes() == (FAULTS / "roads-list.csv").read_bytes()


def test_no_working_hours_is_said_first():
    summary = in_process("run", "pos.csv", "--service-minutes", 15, *QUICKLY).stdout
    assert summary.index("Working hours: none apply") < summary.index("Plan ")
    run = in_process("run", "pos.csv", "--service-minutes", 15, "--hours", "08:00-18:00", *QUICKLY, "--out", "-")
    assert max(stop["end"] for route in json.loads(run.stdout)["routes"] for stop in route["stops"]) <= 18 * 3600
    assert "Working hours" not in run.stderr


def test_a_dispatchers_columns_reach_the_driver(tmp_path):
    run = cli(
        "run", "real.csv", "--fuel-price", 1.5, *QUICKLY, "--out", tmp_path / "s.csv", "--report", tmp_path / "s.html"
    )
    assert run.stderr.count("warning: the fuel price is set, but the wage is still 39.96 RMB an hour") == 1
    assert "Speed limit: 100 km/h" in run.stdout
    rows = {row["id"]: row for row in csv.DictReader(io.StringIO((tmp_path / "s.csv").read_text(encoding="utf-8-sig")))}
    wanted = ["12 High St", "W3 6LE", "020 7946 0011", "Ring twice; gate code 4411"]
    assert [rows["00101"][header] for header in ("Address", "Postcode", "Phone", "Notes")] == wanted
    assert all(text in (tmp_path / "s.html").read_text(encoding="utf-8") for text in wanted)


def test_orders_that_are_left_out_are_in_every_export(tmp_path):
    instance = gpusolve.read("bad.csv", vehicle={"count": 2, "capacity": 1200})
    result = solve(instance)
    assert "the servable demand is 4020.5 kg, and with 2 vehicles it carries 2400 kg" in gpusolve.summarise(result)
    left_out = [customer.id for customer in result.unserved]
    texts = {}
    for suffix in ("csv", "sol", "geojson", "html", "svg"):
        gpusolve.write(result, path := tmp_path / f"plan.{suffix}")
        texts[suffix] = path.read_text(encoding="utf-8-sig")
    listed = [row for row in csv.DictReader(io.StringIO(texts["csv"])) if row["kind"] == "left out"]
    assert [(row["id"], row["why left out"]) for row in listed] == [(each.id, each.reason) for each in result.unserved]
    assert len(texts["sol"].partition("Unserved:")[2].split("\n")[0].split()) == len(left_out) >= 4
    assert texts["geojson"].count('"unserved"') == texts["html"].count("is left out:") == len(left_out)
    assert f"{len(left_out)} left out: {', '.join(left_out)}" in texts["svg"]
    for suffix in ("csv", "sol"):
        assert ids(gpusolve.check(instance, tmp_path / f"plan.{suffix}")) == ids(result)
