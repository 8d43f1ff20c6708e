"""What a program that imports gpusolve relies on: stopping rules, parameters, shipments, progress, plots and tables."""

import inspect
import itertools
import logging
import re
import threading
import typing
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import gpusolve
from bench.reference import members_of
from gpusolve import Customer, Depot, FirstFeasible, Improvement, NoImprovement, Progress, Shipment, Target, Vehicle
from tests.support import ids, plane, refusal, solve

DAY = gpusolve.generate(40, seed=2)


def types_in(hint):
    inner = (
        each for argument in typing.get_args(hint) for each in (argument if isinstance(argument, list) else [argument])
    )
    return [typing.get_origin(hint) or hint, *itertools.chain.from_iterable(map(types_in, inner))]


@pytest.mark.parametrize("name", gpusolve.__all__)
def test_a_public_name_gives_only_public_types_and_has_a_docstring_of_its_own(name):
    thing = getattr(gpusolve, name)
    functions = [function for _, function, _ in members_of(thing)] if inspect.isclass(thing) else [thing]
    hints = [function.__annotations__["return"] for function in functions]
    if inspect.isclass(thing):
        hints += typing.get_type_hints(thing, localns={"Result": gpusolve.Result}).values()
    own = {kind for hint in hints for kind in types_in(hint) if inspect.isclass(kind) and "gpusolve" in kind.__module__}
    assert [kind for kind in own if getattr(gpusolve, kind.__name__, None) is not kind] == []
    for each in (thing, *functions):
        assert each.__doc__, each
        assert not each.__doc__.startswith(f"{name}("), "dataclasses make this one up"
        assert ".md" not in each.__doc__


def test_each_rule_by_itself():
    best = Improvement(seconds=2.0, iterations=100, objective=50.0, vehicles=3)
    now = Progress(5.0, 0.5, 400, best)
    broken = replace(now, best=replace(best, feasible=False))
    assert NoImprovement(seconds=3)(now)
    assert NoImprovement(seconds=9, iterations=300)(now)
    assert not NoImprovement(seconds=3.1, iterations=301)(now)
    assert Target(50, vehicles=3)(now)
    assert not Target(49.9)(now)
    assert not Target(50, vehicles=2)(now)
    assert not Target(50)(broken)
    assert FirstFeasible()(now)
    assert not FirstFeasible()(broken)
    assert not any(rule(replace(now, best=None)) for rule in (NoImprovement(seconds=1), Target(50), FirstFeasible()))


def test_wrong_rules_are_refused():
    assert "needs seconds or iterations" in refusal(NoImprovement)
    assert "above zero" in refusal(NoImprovement, seconds=-1)
    assert "needs numbers" in refusal(Target, "low")
    assert "such as FirstFeasible()" in refusal(solve, DAY, stop=FirstFeasible)
    assert "takes no stopping rule" in refusal(gpusolve.co2_front, DAY, stop=FirstFeasible())


def test_the_first_feasible_plan_needs_no_search():
    result = gpusolve.solve(DAY, stop=[Target(0), FirstFeasible()], device="cpu")
    assert result.feasible
    assert result.iterations == 0
    assert not result.interrupted


def test_a_search_with_no_limit_ends_at_its_target():
    target = 1.01 * solve(DAY, 20_000).objective
    result = gpusolve.solve(DAY, stop=Target(target), device="cpu")
    assert result.objective <= target < result.history[0].objective


def test_a_search_goes_on_over_rounds_until_nothing_improves_and_is_repeatable():
    told = []
    rule = NoImprovement(iterations=30_000)
    result = solve(DAY, 10**9, stop=rule, progress=told.append)
    assert 30_000 <= result.iterations - result.history[-1].iterations < 50_000
    assert result.objective == pytest.approx(result.history[-1].objective)
    assert [each.iterations for each in told] == sorted(each.iterations for each in told)
    assert [each.best.objective for each in told] == sorted((each.best.objective for each in told), reverse=True)
    assert ids(solve(DAY, 10**9, stop=rule)) == ids(result)
    assert result.notes == solve(DAY, 10).notes


def test_a_limit_or_a_cancel_ends_a_search_whose_rule_is_never_met():
    assert solve(DAY, 50_000, stop=Target(0)).iterations == 50_000
    assert gpusolve.solve(DAY, time_limit=0.3, stop=Target(0), device="cpu").feasible
    cancel = threading.Event()
    result = solve(DAY, 10**9, stop=lambda now: now.iterations > 20_000 and cancel.set(), cancel=cancel)
    assert result.interrupted
    assert result.feasible


def test_a_gpu_searches_under_a_rule(gpu_name):
    plans = gpusolve.MembraneParameters(device_plans=2)
    result = solve(DAY, 10**9, device=0, parameters=plans, stop=lambda now: now.iterations > 4500)
    assert result.device == gpu_name
    assert result.feasible


def test_a_rule_shortens_a_papers_run_and_a_front():
    assert solve(DAY, 500, algorithm="hybrid-tabu", stop=lambda now: now.iterations >= 3).iterations == 3
    result = solve(gpusolve.generate(12, preset="bj120"), 10**6, stop=lambda now: now.iterations > 0)
    assert result.iterations < 10**5
    assert result.front


def test_typed_parameters_are_checked_at_once_and_do_what_a_dict_does():
    assert "parameter blink_rate: must be a number from 0 to 0.5" in refusal(gpusolve.MembraneParameters, blink_rate=2)
    typed = solve(DAY, 500, parameters=gpusolve.MembraneParameters(mean_removed=5))
    assert typed.parameters["mean_removed"] == 5
    assert ids(typed) == ids(solve(DAY, 500, parameters={"mean_removed": 5}))
    [many] = gpusolve.solve_many([DAY], iterations=5, parameters=gpusolve.MembraneParameters(elite=3), device="cpu")
    assert many.parameters["elite"] == 3
    assert "membrane takes MembraneParameters" in refusal(solve, DAY, parameters=gpusolve.MihaParameters())


def test_typed_parameters_leave_an_ablation_what_it_is():
    result = solve(DAY, 2, algorithm="tabu", parameters=gpusolve.MihaParameters(tabu_length=7))
    assert result.parameters["tabu_length"] == 7
    assert result.parameters["genetic"] is False


def test_a_shipment_is_carried_from_its_pickup_and_comes_back_out_of_its_instance():
    shipment = Shipment(pickup=Customer(id="far", x=9, y=0), delivery=Customer(id="near", x=1, y=0), demand=4)
    others = {"depots": [Depot(id="depot", x=0, y=0)], "units": "abstract", "vehicles": [Vehicle(open=True)]}
    instance = gpusolve.Instance(customers=[*shipment], **others)
    assert [(stop.id, stop.load) for stop in solve(instance).routes[0].stops] == [("far", 0), ("near", 4)]
    assert instance.shipments == (shipment,)
    assert "unpack a Shipment" in refusal(gpusolve.Instance, customers=[shipment], **others)
    assert "has a demand" in refusal(replace, shipment, delivery=Customer(id="near", demand=1))


def test_progress_is_shown_only_if_asked_for_and_is_always_logged(capsys, caplog, libraries):
    with caplog.at_level(logging.INFO, "gpusolve"):
        solve(DAY, 100)
    assert capsys.readouterr().err == ""
    assert caplog.messages[0].startswith("Solving <Instance")
    assert re.match(r" +[\d.]+ s  best [\d,.]+, \d+ vehicles", caplog.messages[1])
    assert caplog.messages[-1].startswith("Found <Result feasible")
    solve(DAY, 100, display=True)
    assert " s  best " in capsys.readouterr().err


@pytest.fixture(scope="module")
def small():
    """One route of 12, and an order that fits no vehicle."""
    points = [(0, 0), (3, 0), (3, 4), (9, 9)]
    return solve(plane(points, Vehicle(name="<van>", capacity=5), demands=[0, 2, 3, 9], name="a <b> day"))


def test_plots_are_drawn_on_the_given_axes(small):
    left, right = Figure().subplots(1, 2)
    assert gpusolve.plot_routes(small, left) is left
    lines, *marks = left.collections
    assert sorted(map(tuple, lines.get_segments()[0])) == [(0, 0), (0, 0), (3, 0), (3, 4)]
    assert {each.get_label(): len(each.get_offsets()) for each in marks} == {"customer": 2, "left out": 1, "depot": 1}
    assert gpusolve.plot_history(small, right, label="mine").lines[0].get_ydata()[-1] == 12
    assert "there is no front" in refusal(gpusolve.plot_front, small, right)
    assert "has no places" in refusal(gpusolve.plot_routes, replace(small, places=()), right)


def test_stops_as_a_data_frame(small):
    records = gpusolve.to_records(small)
    assert [(each["route"], each["stop"], each["kind"]) for each in records] == [
        *zip([1] * 4, range(4), ["depot", "customer", "customer", "depot"]),
        (None, None, "left out"),
    ]
    pytest.importorskip("pandas")
    frame = gpusolve.to_frame(small)
    assert frame.groupby("route")["distance"].sum().to_dict() == {1: 12}
    assert frame.set_index("id").loc["3", "reason"] == small.unserved[0].reason
    assert pytest.importorskip("polars").DataFrame(records)["load"].max() == 5


def test_a_result_shows_itself_in_a_notebook(small):
    shown = ElementTree.fromstring(small._repr_html_())
    figures = {row[0].text: row[1].text for row in shown.iter("tr")}
    assert figures["Instance"] == "a <b> day"
    assert figures["Status"] == "infeasible"
    assert figures["Left out"] == "1"
    assert [shape.tag for shape in shown.find("svg")] == ["polyline", "circle", "rect"]
    assert "not judged" in gpusolve.Plan(routes=())._repr_html_()
