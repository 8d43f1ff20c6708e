"""The page, in a browser, as a dispatcher uses it."""

import json
import re
import shutil
from contextlib import contextmanager

import openpyxl
import pytest

import gpusolve
from tests.pages import HOSTILE, hostile, problems_of
from tests.serving import serving, upload
from tests.streets import at, orders_at, scattered
from tests.support import EXAMPLES, FAULTS, ids

DROP = """({name, content}) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0))], name));
  document.getElementById("drop").dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""
TOKEN = "a-token-for-the-tests"


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GPUSOLVE_ANSWERS", str(folder := tmp_path_factory.mktemp("page") / "answers"))
        with serving("--token", TOKEN) as running:
            patch.undo()
            yield running, folder


@pytest.fixture
def server(shared_server):
    """It remembers no answer and no day of an earlier test."""
    running, answers = shared_server
    shutil.rmtree(answers, ignore_errors=True)
    for day in running.ask("GET", f"/api/days?token={TOKEN}").json():
        running.ask("DELETE", f"/api/days/{day['id']}?token={TOKEN}")
    return running


@contextmanager
def dropped(browser, server, path, width=1400):
    page = browser.new_context(viewport={"width": width, "height": 900}).new_page()
    page.set_default_timeout(120_000)
    problems = problems_of(page)
    page.on("request", lambda request: server.url in request.url or problems.append(request.url))
    page.goto(f"{server.url}/?token={TOKEN}")
    page.wait_for_selector("body.ready")
    page.evaluate(DROP, upload(path))
    page.wait_for_selector("#verdict .box")
    yield page
    problems = [problem for problem in problems if "status of 400" not in problem]  # The page shows those itself.
    assert problems == []
    assert page.locator("#injected").count() == 0
    assert TOKEN not in page.url
    assert not re.search(r"NaN|undefined| --[a-z]", page.locator("body").text_content())
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.context.close()


def planned(page, seconds=1):
    page.fill("#seconds", str(seconds))
    page.click("#start")
    page.wait_for_selector("#improve")


def downloaded(page, name, folder):
    with page.expect_download() as download:
        page.click(f"#downloads [name={name}]")
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def answer(page, *meanings):
    for meaning in meanings:
        button = page.locator(f".question button:has-text('{meaning}')").first.element_handle()
        button.click()
        button.wait_for_element_state("hidden")


def figure(page, name):
    return page.inner_text(f"#figures div:has(dt:text-is('{name}')) dd")


@pytest.mark.parametrize("width", [1400, 390], ids=["desktop", "phone"])
def test_from_an_untidy_sheet_through_a_column_and_a_move_to_a_workbook(browser, server, tmp_path, width):
    with dropped(browser, server, EXAMPLES / "untidy.csv", width) as page:
        assert page.is_disabled("#start")
        assert page.input_value("[aria-label='Read GPS as']") == "lat_lon"
        assert "Pallet load" in page.inner_text("#columns .doubted >> nth=0")
        assert " --" not in page.inner_text("#verdict")
        page.select_option("[aria-label='Read Pallet load as']", "weight:kg")
        page.wait_for_selector("#verdict :text('2 questions')")
        answer(page, "minutes since midnight", "Our yard")
        page.wait_for_selector("#verdict :text('4 orders, from Our yard')")
        page.fill("#vehicles [name=name]", "van")
        page.fill("#vehicles [name=capacity]", "760")
        page.fill("#vehicles [name=count]", "2")
        planned(page)
        assert figure(page, "Plan") == "Feasible"
        assert figure(page, "Vehicles") == "2"
        cost = figure(page, "Cost")

        page.fill("#find", "Seeweg")
        page.click("#move")  # To the other route.
        page.wait_for_selector("#change")
        assert re.match(
            r"Bakery \(2\) is now stop 1 of route \d. That costs .* breaks 1 rule", page.inner_text("#change")
        )
        assert "over the capacity of 760 kg" in page.inner_text("#problems")
        moved_cost = figure(page, "Cost")
        workbook = downloaded(page, "workbook", tmp_path)
        page.click("#undo")
        assert figure(page, "Plan") == "Feasible"
        assert figure(page, "Cost") == cost

    settings = {"columns": {"weight": "Pallet load"}, "time_unit": "min", "depot_row": 1}
    instance = gpusolve.read(
        EXAMPLES / "untidy.csv", vehicles=[{"name": "van", "capacity": 760, "count": 2}], **settings
    )
    checked = gpusolve.check(instance, workbook)
    assert workbook.name == "untidy-plan.xlsx"
    assert f"{checked.objective:,.2f} RMB" == moved_cost
    assert any({"2", "4"} <= set(route) for route in ids(checked))
    assert "044 555 01 02" in str([list(sheet.values) for sheet in openpyxl.load_workbook(workbook)])


def test_the_plan_improves_live_until_it_is_stopped(browser, server):
    with dropped(browser, server, EXAMPLES / "jd1000.json") as page:
        page.fill("#seconds", "300")
        page.click("#start")
        first = figure(page, "Cost")
        page.wait_for_selector(f"#figures:not(:has-text('{first}'))")
        page.click("#stop")
        page.wait_for_selector("#improve")
        costs = [float(text.split()[0].replace(",", "")) for text in (first, figure(page, "Cost"))]
        assert costs[1] < costs[0]
        assert figure(page, "Plan") == "Feasible"
        page.frames[1].wait_for_function(f"planMap.routes.length === {figure(page, 'Vehicles')}")


def test_every_export_downloads_and_users_text_stays_text(browser, server, saved, tmp_path):
    starts = {
        "workbook": b"PK",
        "each": b"PK",
        "slots": b"\xef\xbb\xbfid",
        "drivers": b"<!doc",
        "report": b"<!doc",
        "map": b"<!doc",
        "gpx": b"<?xml",
    }
    starts |= {"stops": b"\xef\xbb\xbfroute", "geojson": b"{", "result": b"{", "vroom": b"{", "sol": b"Route"}
    starts |= {"plot": b"\x89PNG"}
    with dropped(browser, server, saved(gpusolve.to_json(hostile()), "day.json")) as page:
        planned(page)
        page.fill("#find", "=cmd")
        assert HOSTILE in page.inner_text("#routes .chosen")
        assert HOSTILE in page.inner_text("#problems")
        assert page.locator("#downloads button").count() == len(starts)
        paths = {name: downloaded(page, name, tmp_path) for name in starts}
        assert {name: path.read_bytes()[: len(starts[name])] for name, path in paths.items()} == starts

        page.set_input_files("#edited", saved("route,id\n1,=cmd", "mine.csv"))
        page.wait_for_selector("#figures dd:text('1 of')")
        page.click("#fleet-step summary")
        page.fill("[name=wage]", "50")
        page.press("[name=wage]", "Tab")
        assert page.is_visible("#stale")


def test_a_refusal_is_shown_and_a_fleet_sheet_is_used(browser, server, saved):
    with dropped(browser, server, EXAMPLES / "day-orders.csv") as page:
        page.set_input_files("#fleet-file", saved("vehicle,capacity\nvan,lots", "fleet.csv"))
        page.wait_for_selector("#verdict:has-text('fleet.csv cannot be planned on')")
        page.set_input_files("#fleet-file", EXAMPLES / "day-fleet.csv")
        page.wait_for_selector("#forget-fleet-file:has-text('day-fleet.csv')")
        planned(page)
        assert figure(page, "Plan") == "Feasible"
        assert not page.is_visible("#trouble")
        page.set_input_files("#edited", saved("route,id\n1,nobody", "mine.csv"))
        page.wait_for_selector("#trouble:has-text('mine.csv: row 2, stop nobody: is not in the instance')")


@pytest.mark.osrm
def test_on_streets_a_stop_is_chosen_on_the_map(browser, town, saved):
    orders = saved(json.dumps(orders_at(scattered(9))), "orders.json")
    with serving("--roads", town) as server, dropped(browser, server, orders) as page:
        page.select_option("#vehicles [name=profile]", "truck")
        planned(page)
        frame = page.frames[1]
        frame.wait_for_function("planMap.routes[0]?.geometry")
        assert frame.locator(".streets canvas").count() > 0
        place = frame.evaluate("planMap.map.latLngToContainerPoint(planMap.points[indexOf.get('c3')])")
        frame.click("#map", position=place)
        page.wait_for_selector("#moving:text('Move c3')")
        assert "by truck" in page.text_content("#assumptions")


def test_orders_are_split_and_routes_evened_out(browser, server):
    with dropped(browser, server, FAULTS / "day" / "too-big.csv") as page:
        page.set_input_files("#fleet-file", FAULTS / "day" / "fleet.csv")
        page.wait_for_selector("#forget-fleet-file")
        page.select_option("[name=split]", "yes")
        page.select_option("[name=even]", "load")
        page.fill("[name=incompatible]", "food, paint")
        planned(page)
        assert figure(page, "Plan") == "Feasible"
        page.fill("#find", "Ida")
        routes = page.locator("#routes").text_content()
        assert re.search(r"Ida Baustelle \(B1\) \([6-9]\d\d", routes)
        assert "Alois" in routes
        assert "'paint' is listed as incompatible" in page.locator("#plan").text_content()


def test_questions_are_answered_once_and_can_be_asked_again(browser, server):
    with dropped(browser, server, EXAMPLES / "untidy.csv") as page:
        assert "3 questions to answer" in page.inner_text("#verdict")
        assert "420 · 85,5 · 610" in page.inner_text(".question >> nth=0")
        answer(page, "the weight, in kg", "minutes since midnight", "Our yard")
        page.wait_for_selector("#verdict :text('4 orders, from Our yard')")
    with dropped(browser, server, EXAMPLES / "untidy.csv") as page:
        assert "4 orders, from Our yard" in page.inner_text("#verdict")
        assert page.locator(".question").count() == 0
        assert page.input_value("[aria-label='Read Pallet load as']") == "weight:kg"
        page.click("#ask-again")
        page.wait_for_selector("#verdict :text('3 questions')")


def test_answers_are_typed_and_a_column_stays_open_until_it_has_one(browser, server, saved):
    orders = saved("name,lat,lon,Paino,Kesto\nA,47.2,9.5,20,7\nB,47.21,9.52,45,3\n", "orders.csv")
    with dropped(browser, server, orders) as page:
        answer(page, "the weight, in kg")
        page.fill("[aria-label='in no row, but at this position']", "47.17, 9.509")
        page.keyboard.press("Enter")
        page.wait_for_selector("#verdict :text('1 question')")
        assert page.is_disabled("#start")
        answer(page, "the time at the stop, in minutes")
        page.set_input_files("#fleet-file", FAULTS / "day" / "fleet-fuel.csv")
        page.fill("[aria-label='a battery of this many kWh']", "68")
        page.keyboard.press("Enter")
        page.wait_for_selector("#verdict :text('2 orders')")
        planned(page)
        assert figure(page, "Electricity").endswith("kWh")


def test_any_column_can_be_made_text_for_the_driver(browser, server):
    with dropped(browser, server, FAULTS / "day" / "parcels.csv") as page:
        page.select_option("[aria-label='Read weight (kg) as']", "")
        answer(page, "only text")  # Of the parcels, which could now be the load.
        planned(page)
        page.fill("#find", "45")
        assert "Beat Beispiel" in page.inner_text("#routes .chosen")


def test_a_pin_is_dragged_and_the_correction_is_remembered(browser, villages, saved):
    orders = saved(
        "name,street,town\ndepot,1 Main St,Westby\nA,4 Lost Lane,Westby\nB,900 Main St,Westby\n", "orders.csv"
    )
    with serving("--addresses", villages) as server:
        with dropped(browser, server, orders) as page:
            assert page.inner_text("#addresses-title") == "1 order not found. 1 place in doubt."
            frame = page.frame_locator("#pins")
            frame.locator(".pin").first.wait_for()
            page.click("#address-list :text('Lost Lane')")
            box = frame.locator(".found .pin").bounding_box()
            page.mouse.move(box["x"] + 12, box["y"] + 12)
            page.mouse.down()
            page.mouse.move(box["x"] + 92, box["y"] - 48, steps=4)
            page.mouse.up()
            page.wait_for_selector("#address-list :text('Corrected')")
        with dropped(browser, server, orders) as page:
            assert page.inner_text("#addresses-title") == "1 place in doubt."
            planned(page)
            assert figure(page, "Orders") == "2 of 2"
    lon, lat = gpusolve.read(orders, addresses=villages).addresses["2"].position
    assert at(0.2, 0)[0] < lon < at(2, 0)[0]
    assert at(0, 0.2)[1] < lat < at(0, 2)[1]
