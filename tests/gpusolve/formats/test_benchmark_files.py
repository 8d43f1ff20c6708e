import numpy as np
import pytest
import vrplib

import gpusolve
from tests.support import ids, refusal, solve

VRP = """NAME : tiny
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 2.5 0
3 0 4
DEMAND_SECTION
1 0
2 6
3 7
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """T1

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0     0      0      0    100     0
    1      3.5   0      4     10     20     5
"""
PRP = "1\n6350 3650\n20 90\n0 1000\n2000 0\n0 Hull 0 0 32400 0\n1 Little Town 700 100 9000 60\n"
EMH = """ID Type Longitude Latitude
D d -77.5 37.6
S f -77.5 39.0
C1 c -77.5 39.9
C2 c -70.0 37.6

Q Vehicle fuel tank capacity /60/
r fuel consumption rate /0.2/
TL TourLength /11/
v average Velocity /40/
m numVeh /3/
"""
AB = " AB299 1 1 660 280 1.0 30 15\n 0 d -77.5 37.6\n 1 f -77.5 39.0\n 1 c -77.5 39.9\n\n Infeasible customers\n"
SAMPLES = {"vrplib": VRP, "solomon": SOLOMON, "prp": PRP, "emh": EMH, "ab": AB}


@pytest.mark.parametrize("text", SAMPLES.values(), ids=SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_any_saving_reads_the_same_and_converts_without_loss(saved, text, encoding):
    clean = gpusolve.read(saved(text))
    assert gpusolve.read(saved(("\n" + text.replace("\n", " \t\r\n\r\n")).encode(encoding))) == clean
    assert gpusolve.read(saved(gpusolve.to_json(clean))) == clean


def test_vrplib_rows_are_matched_by_id(saved):
    assert gpusolve.read(
        saved(VRP.replace("2 6\n3 7", "3 7\n2 6").replace("2 2.5 0\n3 0 4", "3 0 4\n2 2.5 0"))
    ) == gpusolve.read(saved(VRP))


def test_vrplib_headers_may_come_anywhere(saved):
    text = (
        VRP.replace("NAME : tiny", "NAME: GEOFF\nNODE_COORD_TYPE : TWOD_COORDS")
        .replace("CAPACITY : 10\n", "")
        .replace("DEPOT_S", "CAPACITY:10\nDEPOT_S")
    )
    instance = gpusolve.read(saved(text))
    assert instance.name == "GEOFF"
    assert instance.vehicles[0].capacity == 10
    assert [each.demand for each in instance.customers] == [6, 7]


@pytest.mark.parametrize(("rounding", "leg"), [(None, 3), ("none", 2.55), ("truncate", 2.5)])
def test_vrplib_rounding(saved, rounding, leg):
    instance = gpusolve.read(saved(VRP.replace("2.5", "2.55") if rounding else VRP), rounding=rounding)
    assert gpusolve.check(instance, [[2], [3]]).routes[0].stops[0].distance == pytest.approx(leg)


@pytest.mark.parametrize(
    ("shape", "stream"),
    [
        ("FULL_MATRIX", "0 1\n2 1 0 3 2\n\n3 0"),
        ("LOWER_ROW", "1 2\n3"),
        ("UPPER_ROW", "1\n2\n3"),
        ("LOWER_DIAG_ROW", "0 1 0 2 3 0"),
        ("UPPER_COL", "1 2 3"),
    ],
)
def test_a_matrix_is_a_stream_of_numbers(saved, shape, stream):
    text = f"DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {shape}\n"
    text += f"EDGE_WEIGHT_SECTION\n{stream}\nDEPOT_SECTION\n2\n-1\n"
    instance = gpusolve.read(saved(text))
    assert [place.id for place in instance.places] == ["2", "1", "3"]
    np.testing.assert_array_equal(instance.travel.distances, [[0, 1, 3], [1, 0, 2], [3, 2, 0]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            VRP.replace("DIMENSION : 3", "DIMENSION : 4"),
            "line 9, NODE_COORD_SECTION: has 3 rows, but DIMENSION on line 3 is 4",
        ),
        (VRP[: VRP.index("3 7") + 3], "line 13: the file stops inside a section"),
        (VRP[: VRP.index("DEMAND_SECTION")], "line 9: the file ends with no DEMAND_SECTION"),
        (VRP.replace("DEPOT_S", "DRAFT_LIMIT_SECTION\n1 5\nDEPOT_S"), "line 14: gpusolve does not model DRAFT"),
        (VRP.replace("CAPACITY", "CAPACITYY"), "did you mean 'CAPACITY'?"),
        (VRP.replace("EUC_2D", "XRAY1"), "does not model XRAY1"),
        (VRP.replace("3 7", "2 7"), "line 13, DEMAND_SECTION: id 2 appears twice"),
        (VRP.replace("3 7", "3 -7"), "lines 9, 13 (id 3), demand: must be zero or more"),
        (VRP.replace("3 7", "3 nan"), "line 13, demand: 'nan' is not a number"),
        (VRP.replace("DIMENSION : 3", "DIMENSION : 999999999"), "more than the limit of 1,010,000"),
        (SOLOMON[:-7], "line 11: has 6 values, and needs 7"),
        (
            SOLOMON.replace("10     20", "30     20"),
            "line 11 (id 1), READY TIME and DUE DATE: ends at 20, before it starts at 30",
        ),
        (PRP.replace("2000 0\n", ""), "1 customers need 4 rows"),
        (EMH[: EMH.index("TL")], "no line for TL"),
        (AB.replace("AB299 1", "AB299 2"), "there are 1 customers and 1 stations, but line 1 says 2 and 1"),
        ("hello\nworld\n", "its format is not recognised"),
        (" \n", "the file is empty"),
        (bytes(range(256)) * 3, "input.txt: it is"),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) and "\n" not in each else "",
)
def test_a_faulty_file_is_refused_with_its_line(saved, text, message):
    assert message in refusal(gpusolve.read, saved(text))


def test_solomon_keeps_decimals_and_its_convention(saved):
    instance = gpusolve.read(saved(SOLOMON))
    assert instance.customers[0].x == 3.5
    assert instance.objective == "vehicles-then-distance"
    assert instance.vehicles[0].count == 2


def test_prp_pays_from_the_opening(saved):
    instance = gpusolve.read(saved(PRP))
    assert instance.customers[0].name == "Little Town"
    assert instance.prices.paid_from == "opening"
    assert instance.travel.distances[1, 0] == 2000


def test_the_refuelling_conventions(saved):
    emh, ab = solve(gpusolve.read(saved(EMH))), solve(gpusolve.read(saved(AB)))
    assert emh.feasible
    assert [(each.id, each.required) for each in emh.unserved] == [("C2", False)]
    assert emh.objective == pytest.approx(2 * np.radians(2.3) * 4182.44949)
    assert sorted(ids(ab)[0]) == ["c1", "d0", "f1"]


@pytest.mark.parametrize("text", SAMPLES.values(), ids=SAMPLES)
@pytest.mark.parametrize("suffix", [".sol", ".csv", ".json"])
def test_a_written_plan_reads_back(saved, tmp_path, text, suffix):
    instance = gpusolve.read(saved(text))
    result = solve(instance, 100)
    gpusolve.write(result, tmp_path / f"plan{suffix}")
    checked = gpusolve.check(instance, tmp_path / f"plan{suffix}")
    assert ids(checked) == ids(result)
    assert checked.objective == pytest.approx(result.objective)


def test_another_reader_takes_our_sol_files(saved, tmp_path):
    gpusolve.write(gpusolve.check(gpusolve.read(saved(VRP)), [[3], [2]]), tmp_path / "plan.sol")
    assert vrplib.read_solution(tmp_path / "plan.sol") == {"routes": [[2], [1]], "cost": 14}
    assert "line 1, route 1: the instance has no stop number 3" in refusal(
        gpusolve.check, gpusolve.read(saved(VRP)), saved("Route #1: 3\n", "x.sol")
    )
