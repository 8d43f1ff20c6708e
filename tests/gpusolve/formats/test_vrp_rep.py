"""The electric benchmark with charging curves."""

import pytest

import gpusolve
from bench.common import published
from tests import support

DAY = """<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <info><name>line</name></info>
  <network>
    <nodes>
      <node id="0" type="0"><cx>0</cx><cy>0</cy></node>
      <node id="1" type="1"><cx>90</cx><cy>0</cy></node>
      <node id="2" type="2"><cx>90</cx><cy>0</cy><custom><cs_type>slow</cs_type></custom></node>
    </nodes>
    <euclidean/><decimals>14</decimals>
  </network>
  <fleet><vehicle_profile type="0">
    <departure_node>0</departure_node><arrival_node>0</arrival_node>
    <max_travel_time>8</max_travel_time><speed_factor>45</speed_factor>
    <custom><consumption_rate>100</consumption_rate><battery_capacity>10000</battery_capacity>
      <charging_functions><function cs_type="slow">
        <breakpoint><battery_level>0</battery_level><charging_time>0</charging_time></breakpoint>
        <breakpoint><battery_level>8000</battery_level><charging_time>1</charging_time></breakpoint>
        <breakpoint><battery_level>10000</battery_level><charging_time>2</charging_time></breakpoint>
      </function></charging_functions>
    </custom>
  </vehicle_profile></fleet>
  <requests><request id="1" node="1"><service_time>0.5</service_time></request></requests>
</instance>
"""
PLAN = """<solution><route><sequence>
<node id="0"/><node id="1"/><node id="2"><wait>0.0</wait><charge>9000</charge></node><node id="0"/>
</sequence><start_time>0.0</start_time></route></solution>"""


def test_the_objective_is_driving_and_charging(saved):
    """Four hours on the road, and a charge from 1 to 9 kWh: 7/8 of an hour up to the bend, and 1/2 after it."""
    result = support.solve(gpusolve.read(saved(DAY)), 10)
    assert result.objective == pytest.approx(4 + 7 / 8 + 0.5)
    assert result.history[-1].objective == pytest.approx(result.objective)


def test_a_plan_keeps_its_charges(saved):
    result = gpusolve.check(gpusolve.read(saved(DAY)), saved(PLAN, "plan.xml"))
    assert result.feasible
    assert result.objective == pytest.approx(4 + 7 / 8 + 1)


def test_the_limit_on_a_route_includes_its_service(saved):
    assert not support.solve(gpusolve.read(saved(DAY.replace(">8<", ">5.8<"))), 10).feasible


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("</requests>", "", "not valid XML"),
        ("<service_time>", "<quantity>3</quantity><service_time>", "quantity: is not read"),
        ("<cx>90</cx><cy>0</cy></node>", "<cx>east</cx><cy>0</cy></node>", "node 1, cx: must be a number, not 'east'"),
        ("<cs_type>slow", "<cs_type>fast", "no charging function for 'fast'"),
        ("<battery_level>10000", "<battery_level>9000", "up to the battery's capacity"),
        ("<charging_time>2<", "<charging_time>1.1<", "must not rise as the battery fills"),
        ('node="1"', 'node="2"', "must be a customer"),
        (">14<", ">2<", "distances are not rounded"),
        ("<euclidean/>", "", "euclidean: is missing"),
    ],
)
def test_a_fault_is_named(saved, old, new, problem):
    assert problem in support.refusal(gpusolve.read, saved(DAY.replace(old, new)))


def test_the_published_plans_and_their_charges_are_found_again(data):
    paths = sorted(data.glob("evrp-nl/*[0-9].xml"))
    assert paths
    for path in paths:
        instance = gpusolve.read(path)
        best = pytest.approx(float(published(path)["best_hours"]), abs=1e-4)
        given = gpusolve.check(instance, path.with_suffix(".sol.xml"))
        assert given.feasible
        assert given.objective == best
        customers = [[stop.id for stop in route.stops if stop.kind == "customer"] for route in given.routes]
        assert support.solve(instance, 0, start=customers).objective == best


def test_a_small_instance_reaches_the_best_known(data):
    result = support.solve(gpusolve.read(data / "evrp-nl" / "tc1c20s3ct1.xml"), 20_000)
    assert result.objective == pytest.approx(18.9390, abs=1e-4)


def test_the_kept_plan_beats_its_best_known_value(data):
    path = data / "evrp-nl" / "tc2c320s24ct0.xml"
    result = gpusolve.check(gpusolve.read(path), support.ROOT / "bench" / "records" / "evrp-nl" / f"{path.stem}.sol")
    assert result.feasible
    assert result.objective < float(published(path)["best_hours"]) - 1
