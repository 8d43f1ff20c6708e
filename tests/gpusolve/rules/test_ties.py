"""Stops that come after others, or share a route."""

from dataclasses import replace

import numpy as np
import pytest

import gpusolve
from gpusolve.encoding.network import Network
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.decomposition import decompose
from gpusolve_kernels import rows
from tests import support
from tests.gpusolve.rules.street import HOUR, at, street


def routes(customers, iterations=60, **van):
    result = support.solve(street(customers, **{"open": True} | van), iterations)
    assert result.feasible
    return sorted(support.ids(result))


def test_a_chain_of_stops_is_served_in_its_order():
    assert routes([at(1, "A", after=["B"]), at(2, "B", after=["C"]), at(3, "C")]) == [["C", "B", "A"]]


def test_a_stop_follows_its_predecessor_to_a_route_that_does_not_suit_it():
    customers = [at(-9, "A", demand=600), at(9, "B", demand=600), at(10, "C", after=["A"])]
    assert routes(customers, count=2) == [["A", "C"], ["B"]]


def test_a_group_shares_a_route():
    customers = [at(-9, "A", demand=500, together="x"), at(9, "B", demand=500, together="x"), at(10, "C", demand=1)]
    assert sorted(map(sorted, routes(customers, count=2))) == [["A", "B"], ["C"]]


def test_a_predecessor_is_served_without_an_optional_stop_that_follows_it():
    assert routes([at(1, "A"), at(90, "B", after=["A"], prize=1)]) == [["A"]]


def test_an_optional_predecessor_is_served_for_a_required_stop():
    assert routes([at(90, "A", prize=0), at(1, "B", after=["A"])]) == [["A", "B"]]


@pytest.mark.parametrize(("prize", "served"), [(1, []), (500, [["A", "B"]])])
def test_an_optional_group_is_served_whole_or_not_at_all(prize, served):
    assert routes([at(1, "A", together="x", prize=prize), at(40, "B", together="x", prize=0)]) == served


def test_two_predecessors_of_a_stop_that_cannot_be_served_may_go_apart():
    customers = [at(1, "A", demand=600), at(2, "B", demand=600), at(3, "C", after=["A", "B"])]
    assert [each.id for each in support.solve(street(customers, count=2), 100).unserved] == ["C"]


def test_an_excluded_stop_holds_nobody_back():
    assert routes([at(9, "A", excluded="shut", together="x"), at(1, "B", after=["A"], together="x")]) == [["B"]]


def test_the_judge_names_each_broken_tie():
    instance = street([at(1, "A", after=["B"]), at(2, "B", together="x"), at(3, "C", together="x")], count=2)
    assert [each.message for each in gpusolve.check(instance, [["A", "B"], ["C"]]).violations] == [
        "route 1 serves A without first serving B",
        "route 1 serves B without C, of the same group 'x'",
        "route 2 serves C without B, of the same group 'x'",
    ]


def test_a_start_that_parts_a_group_is_mended():
    instance = street([at(-9, "A", together="x"), at(9, "B", together="x")], count=2)
    assert support.solve(instance, 20, start=[["A"], ["B"]]).feasible


def test_a_stop_that_needs_an_unreachable_one_says_so():
    result = support.solve(street([at(1, "A", demand=5000), at(2, "B", after=["A"]), at(3, "C")]), 10)
    assert result.unserved[1].reason.startswith(
        "'after' or 'together' ties it to A, which cannot be served: its demand"
    )


def test_a_group_that_fits_no_vehicle_is_left_out_and_the_rest_is_served():
    customers = [at(1, "A", demand=600, together="x"), at(2, "B", demand=600, together="x"), at(3, "C")]
    result = support.solve(street(customers), 40)
    assert support.ids(result) == [["C", "depot"]]
    assert result.violations == ()
    assert "'together'" in result.unserved[0].reason


def test_a_new_order_joins_its_group_in_a_replan():
    morning = street([at(5, "A", together="x", service=HOUR), at(-9, "B")], count=2)
    plan = gpusolve.check(morning, [["A"], ["B"]])
    noon = replace(morning, customers=[*morning.customers, at(-8, "C", together="x")])
    assert ["A", "C", "depot"] in support.ids(support.solve(gpusolve.replan(noon, plan, "08:30"), 30))


@pytest.mark.parametrize(
    ("customers", "message"),
    [
        ([at(1, "A", after=["Z"])], "there is no customer 'Z'"),
        ([at(1, "A", after="B"), at(2, "B")], "must be a list of names"),
        ([at(1, "A", after=["B"]), at(2, "B", picked_up_at="A")], "no route can keep this order: A before B before A"),
    ],
)
def test_a_tie_that_makes_no_sense_is_refused(customers, message):
    assert message in support.refusal(street, customers)


def test_an_unassigned_stop_is_in_the_subproblem_of_its_group():
    customers = [at(km, str(km)) for km in (-9, -8, 8)] + [at(9, "9", after=["-9"])]
    network = Network(street(customers, count=4))
    west, near_west, east, tied = network.customers.tolist()
    plan = Candidate(rows.encode([(0, [west]), (0, [near_west]), (0, [east])]), unassigned=np.array([tied], np.int32))
    for seed in range(5):
        parts = decompose(network, plan, network.fleet, 4, np.random.default_rng(seed))
        assert [west in part.row for part, _ in parts] == [tied in part.unassigned for part, _ in parts]
        assert sum(fleet[0] for _, fleet in parts) == 4


def test_a_sheet_gives_both(tmp_path):
    (tmp_path / "orders.csv").write_text("id,x,y,After,Together\n0,0,0,,\n1,900,0,,7\n2,800,90,1;3,7\n3,700,9,,\n")
    customer = gpusolve.read(tmp_path / "orders.csv", depot_id="0").customers[1]
    assert customer.after == ("1", "3")
    assert customer.together == "7"


def test_a_required_backhaul_brings_in_the_optional_stops_that_must_lead_it():
    shipment = [at(5, "farm", together="x", prize=1), at(7, "shop", demand=1, picked_up_at="farm", together="x")]
    assert routes([*shipment, at(9, "bins", pickup=5, backhaul=True, together="x")], 300) == [["farm", "shop", "bins"]]
