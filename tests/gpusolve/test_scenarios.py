"""Scenarios over several days."""

import csv
import math
import threading
from dataclasses import replace

import pytest

import gpusolve
from gpusolve import Result
from gpusolve.model.result import Unserved
from gpusolve.model.totals import Totals
from gpusolve.scenarios.findings import Horizon, figures_of, finding_of
from tests import support

QUICK = {"iterations": 200, "seeds": 2, "threads": 1, "device": "cpu"}


def with_prices(instance, **prices):
    return replace(instance, prices=replace(instance.prices, **prices))


def test_the_luck_of_a_short_search_does_not_decide():
    """A twin that differs only in the order of its rows is searched differently, and must come out level."""
    day = gpusolve.generate(40)
    twin = replace(day, customers=day.customers[::-1])
    assert support.solve(day, 100).objective != pytest.approx(support.solve(twin, 100).objective, rel=1e-4)
    study = gpusolve.compare_scenarios({"day": day, "twin": twin, "dear": with_prices(day, fuel_per_litre=13)}, **QUICK)
    level, dear = study.findings
    assert abs(level.saving.cost.mean) < 1e-5
    assert level.verdict == "unclear"
    assert dear.saving.cost.mean == pytest.approx(-(13 - 12.0165) * study.results["dear"][0][0].totals.litres, rel=0.1)
    assert "There is one day" in study.summary()


def runs(costs, co2e_kg, unserved=0):
    """A day for each pair, with one seed."""
    left_out = tuple(Unserved(id=str(number), reason="") for number in range(unserved))
    return [[Result(routes=(), unserved=left_out, totals=Totals(cost=a, co2e_kg=b))] for a, b in zip(costs, co2e_kg)]


TODAY = runs([1000, 1200, 1100], [300, 320, 310])


def finding(costs, co2e_kg=(250, 270, 260), unserved=0):
    return finding_of("new", runs(costs, co2e_kg, unserved), TODAY, 30_000, Horizon(250, 8))


def test_a_purchase_that_is_worked_by_hand():
    """It saves 20 a day, or 5,000 a year. Written off, it costs 15 a day, so 50 kg come with a gain of 5."""
    found = finding([981, 1179, 1080])
    assert found.verdict == "cheaper"
    assert found.saving.cost.high == pytest.approx(20 + 4.3027 / math.sqrt(3), abs=1e-3)
    assert found.years_to_pay_back == pytest.approx(6)
    assert found.cost_of_a_tonne == pytest.approx(-100)
    assert "The purchase of 30,000 CHF pays back in 6.0 years (5.3 to 6.9)." in found.in_words("CHF")


def test_a_dearer_day_never_pays_back():
    found = finding([1011, 1209, 1110])
    assert found.years_to_pay_back == math.inf
    assert found.cost_of_a_tonne == pytest.approx(500)
    assert found.in_words("CHF")[0] == "It costs 10.0 CHF more a day (7.5 to 12.5)."


def test_a_days_emissions_are_never_said_to_lie_below_zero():
    emissions = figures_of(runs([1000, 1010], [50, 90])).co2e_kg
    assert (emissions.mean, emissions.low) == (70, 0)


def test_an_unclear_saving_may_be_clearly_too_small():
    found = finding([999, 1201, 1098])
    assert found.verdict == "unclear"
    assert "does not pay back in the 8 years of its use, even at best" in found.in_words("CHF")[2]


@pytest.mark.parametrize(
    "found",
    [finding([960, 1230, 1090], (290, 340, 290)), finding([900, 1100, 1000], unserved=2)],
    ids=["noise", "less work"],
)
def test_it_says_unclear(found):
    assert found.verdict == "unclear"
    assert found.years_to_pay_back is None
    assert found.cost_of_a_tonne is None
    assert "unclear" in found.in_words("CHF")[-1]


def test_the_command_compares_a_fleet_and_a_price(saved, tmp_path, browser):
    fleet = saved("name,capacity,battery,count\nE-Transit,1600,67,4\n", "electric.csv")
    dear = saved("[prices]\nfuel_per_litre = 3\n", "dear $fuel$.toml")
    prices = ("--fuel-price", 2, "--electricity-price", 0.2, "--wage", 30, "--grid", "ch", "--vehicle", "diesel-van")
    day = support.EXAMPLES / "orders.csv"
    fleet = saved(f'fleet = "{fleet.name}"\n[vehicle]\npreset = "electric-van"\n', "electric.toml")
    outputs = ("--out", tmp_path / "study.html", "--out", tmp_path / "study.csv")
    scenarios = ("--scenario", f"<new>={fleet}", "--scenario", dear, "--purchase", "<new>=1000")
    run = support.in_process("scenarios", day, day, *prices, *scenarios, "--iterations", 200, "--seeds", 1, *outputs)
    assert run.exit_code == 0
    assert "<new>, against today:\n  It saves" in run.stdout
    assert "dear $fuel$, against today:\n  It costs" in run.stdout
    assert len(list(csv.DictReader((tmp_path / "study.csv").read_text("utf-8-sig").splitlines()))) == 3 * 2
    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.goto((tmp_path / "study.html").as_uri())
    assert page.locator(".finding h2").all_inner_texts() == ["<new>: cheaper to run", "dear $fuel$: dearer to run"]
    assert page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True, True]
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.close()


def test_a_scenarios_fleet_replaces_the_given_one(saved):
    fleet = saved("name,capacity\nsmall,900\n", "fleet.csv")
    day = gpusolve.read(support.EXAMPLES / "orders.csv", vehicles=[{"name": "large"}], scenario=fleet)
    assert [each.name for each in day.vehicles] == ["small"]


def test_an_interrupted_study_keeps_the_seeds_that_are_finished():
    day = gpusolve.generate(10)
    cancel = threading.Event()

    def progress(told):
        if told.step == "seed 2 of 2":
            cancel.set()

    study = gpusolve.compare_scenarios({"a": day, "b": day}, progress=progress, cancel=cancel, **QUICK)
    assert study.interrupted
    assert study.seeds == (1,)


def test_what_cannot_be_compared_is_refused():
    day = gpusolve.generate(5)

    def refusal(other, **options):
        return support.refusal(gpusolve.compare_scenarios, {"a": [day], "b": other}, **options)

    assert "two scenarios or more" in support.refusal(gpusolve.compare_scenarios, {"a": day})
    assert "the same days" in refusal([day, day])
    assert "one currency" in refusal(with_prices(day, currency="CHF"))
    assert "metric units" in refusal(support.plane([(0, 0), (1, 1)]))
    assert "no such scenario" in refusal(day, purchases={"c": 1})
    assert "years of use" in refusal(day, years=0)


def test_many_instances_start_from_given_plans():
    day = gpusolve.generate(30)
    good = support.solve(day, 5000)
    started, cold = gpusolve.solve_many([day, day], starts=[good, None], iterations=0)
    assert started.objective == pytest.approx(good.objective)
    assert cold.objective > good.objective
    assert "1 starts for 2 instances" in support.refusal(gpusolve.solve_many, [day, day], starts=[good])
