"""A whole day on the page, in a browser."""

import zipfile

from tests.cli.server.test_page import TOKEN, downloaded, dropped, figure, planned
from tests.pages import problems_of
from tests.serving import serving
from tests.support import FAULTS

DAY = FAULTS / "day"


def route_of(page, stop):
    page.fill("#find", "")
    page.fill("#find", stop)
    return page.locator(f".route:has([data-stop='{stop}'])")


def saved(page, label):
    page.wait_for_selector(f"#versions option:first-child:has-text('{label}')", state="attached")
    page.wait_for_selector("#saved:text-is('Saved')")


def board(page):
    return page.locator(".route > summary > small:not(.offer), #figures dd, #changes li").all_inner_texts()


def run_a_day(page, folder):
    page.on("dialog", lambda dialog: dialog.accept())
    page.set_input_files("#fleet-file", DAY / "fleet.csv")
    page.wait_for_selector("#fleet-summary:text('fleet.csv')")
    planned(page)
    saved(page, "Planned")
    assert figure(page, "Vehicles") == "2"

    north = route_of(page, "N1").locator("summary b").inner_text()
    south = route_of(page, "S1").locator("summary b").inner_text()
    page.click("[data-stop=S2] td >> nth=2", modifiers=["Control"])
    target = page.locator(f".route:has(b:text('{north.strip()}')) > summary")
    target.locator(".offer:text-matches('100 kg spare · .* breaks')").wait_for()
    page.locator("[data-stop=S2]").drag_to(target)
    saved(page, "1 order went with it")
    assert route_of(page, "S2").locator("summary b").inner_text() == north
    assert figure(page, "Plan") == "Not feasible"
    page.click("#undo")
    saved(page, "Undone")

    assert route_of(page, "S3").locator("summary b").inner_text() == south
    page.click("#lock")
    saved(page, "S3 locked")
    page.fill("#now", "11:00")
    route_of(page, "N1").locator("[data-stop=N1] input").check()
    saved(page, "N1 ticked off")

    page.click("#add-order")
    for name, text in {"where": "47.15, 9.51", "name": "Pharmacy", "weight": "20", "to": "12:30"}.items():
        page.fill(f"#urgent [name={name}]", text)
    page.click("#place-order")
    saved(page, "New order")
    assert "Pharmacy (new 1) is new" in page.inner_text("#changes")
    assert route_of(page, "new 1").locator("summary b").inner_text() != north  # That van left without it.

    route_of(page, "N1").locator("button:text('Has broken down')").click()
    saved(page, "has broken down")
    assert figure(page, "Plan") == "Feasible"
    assert "Fetch Doris Tester" in page.inner_text("#changes")
    assert route_of(page, "N4").locator("summary b").inner_text() != north
    assert route_of(page, "S3").locator("summary b").inner_text() == south
    assert len(zipfile.ZipFile(downloaded(page, "each", folder)).namelist()) == int(figure(page, "Vehicles"))
    assert "slot from" in downloaded(page, "slots", folder).read_text(encoding="utf-8")


def test_a_day_is_run_and_is_all_there_after_a_restart(browser, tmp_path):
    options = ("--token", TOKEN, "--store", tmp_path / "store")
    with serving(*options) as server, dropped(browser, server, DAY / "day.csv") as page:
        run_a_day(page, tmp_path)
        before = board(page)
        versions = page.locator("#versions option").count()

    with serving(*options) as server:
        context = browser.new_context(viewport={"width": 390, "height": 800})
        page, other = context.new_page(), context.new_page()
        problems = problems_of(page)
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(f"{server.url}/?token={TOKEN}")
        page.click("#days a:text-is('day')")
        other.goto(f"{server.url}/#1")
        for tab in (page, other):
            tab.wait_for_selector("body.ready #plan:visible")
        assert board(page) == before
        assert (page.input_value("#now"), page.locator("#versions option").count()) == ("11:00", versions)
        assert page.is_hidden("#stale")
        assert "locked" in route_of(page, "S3").locator("[data-stop=S3]").inner_text()
        assert route_of(page, "N1").locator("[data-stop=N1] input").is_checked()
        assert page.evaluate("document.documentElement.scrollWidth") <= 390

        page.fill("#now", "12:00")
        page.fill("#seconds", "1")
        page.click("#improve")
        saved(page, "Improved")
        assert figure(page, "Plan") == "Feasible"
        other.fill("#now", "13:00")
        other.wait_for_selector("#not-saved :text('changed in another tab')")
        other.click("#save-again")
        other.wait_for_selector("#saved:text-is('Saved')")

        page.select_option("#versions", label=page.locator("#versions option:has-text('Planned')").inner_text())
        saved(page, "Back to version")
        assert (figure(page, "Orders"), page.input_value("#now")) == ("8 of 8", "")
        page.click("#days-step h2")
        page.click("#days li:has(a) button:text('Delete')")
        page.wait_for_selector("#days a", state="detached")
        page.click("#days button:text('Copy')")
        page.wait_for_selector("body.ready #days b:text('Copy of day')", state="attached")
        assert figure(page, "Orders") == "8 of 8"
        assert problems == []
        context.close()
