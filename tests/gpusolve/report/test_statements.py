"""A statement of emissions over many days."""

import csv
from dataclasses import replace

import pytest

import gpusolve
from tests import support

SHEET = """id,Customer no,name,x,y,weight,date
depot,,,0,0,,
{0}a,K1,=Bakery,3000,0,{0}00,{1}
{0}b,K2,<b>Garage,0,4000,50,{1}
{0}c,K1,=Bakery,3000,0,10,{1}
"""
DATES = ("2027-01-28", "2027-01-29", "2027-02-01")


@pytest.fixture
def days(saved):
    sheets = [saved(SHEET.format(number, date), f"day{number}.csv") for number, date in enumerate(DATES, 1)]
    return [support.solve(gpusolve.read(each, vehicle={"preset": "diesel-van"}), 10) for each in sheets]


def test_it_sums_by_customer_and_month(days):
    stated = gpusolve.statement(days)
    assert stated.days == DATES
    assert [line[:4] for line in stated.lines] == [
        ("2027-01", "K1", "=Bakery", 4),
        ("2027-02", "K1", "=Bakery", 2),
        ("2027-01", "K2", "<b>Garage", 2),
        ("2027-02", "K2", "<b>Garage", 1),
    ]
    assert stated.lines[0].tonne_km == pytest.approx(3 * 0.32)
    assert sum(line.co2e_kg for line in stated.lines) == pytest.approx(sum(day.totals.co2e_kg for day in days))
    assert [factor.energy for factor in stated.factors] == ["diesel"]


def test_the_command_writes_a_page_and_a_table_that_name_the_factors(days, tmp_path):
    files = [tmp_path / f"plan{number}.json" for number in range(3)]
    for day, file in zip(days, files):
        gpusolve.write(day, file)
    said = support.in_process("statement", *files, "--out", tmp_path / "s.html", "--out", tmp_path / "s.csv").stdout
    page = (tmp_path / "s.html").read_text(encoding="utf-8")
    table = list(csv.DictReader((tmp_path / "s.csv").read_text("utf-8-sig").splitlines()))
    for text in (said, page, table[0]["factors"]):
        assert "3.18 kg of CO2e from well to wheel" in text
        assert "UK government conversion factors" in text
    assert "<b>Garage" not in page
    assert [row["name"] for row in table[:2]] == ["'=Bakery"] * 2


def test_a_customers_own_statement_shows_no_other(days, tmp_path):
    gpusolve.statement(days, customer="=Bakery").write(tmp_path / "own.html")
    assert "Garage" not in (tmp_path / "own.html").read_text(encoding="utf-8")
    assert "there is no customer 'K3'" in support.refusal(gpusolve.statement, days, customer="K3")


def test_a_day_is_never_guessed_and_never_counted_twice(days, tmp_path):
    undated = replace(days[0], date=None)
    assert "result 1: it has no date" in support.refusal(gpusolve.statement, [undated])
    gpusolve.write(undated, tmp_path / "plan-2026-12-31.json")
    assert gpusolve.statement([tmp_path / "plan-2026-12-31.json"]).days == ("2026-12-31",)
    assert "would count twice" in support.refusal(gpusolve.statement, [days[0], days[1], days[0]])
    [warning] = gpusolve.statement([days[0], replace(days[1], date=days[0].date)]).warnings
    assert "not the only result for 2027-01-28" in warning


def test_an_option_dates_any_instance():
    assert support.converted(support.EXAMPLES / "small.json", "--date", "2027-03-05").date == "2027-03-05"


def test_a_result_of_an_earlier_release_is_refused_with_the_way_to_renew_it():
    stored = gpusolve.read_result(support.ROOT / "tests" / "release" / "version3" / "day-result.json")
    assert "gpusolve check FILE PLAN" in support.refusal(gpusolve.statement, [replace(stored, date=DATES[0])])
