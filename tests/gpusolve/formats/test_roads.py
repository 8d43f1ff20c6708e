import json

import numpy as np
import pytest

import gpusolve
from tests.support import ids, refusal, solve

# The depot is the second row, so that the file's order is not the instance's.
SHEET = "id,lon,lat\na,116.41,39.9\ndepot,116.4,39.9\nb,116.5,39.9\n"
METRES = [[0, 1000, 9000], [1100, 0, None], [9500, 9900, 0]]
SECONDS = [[0, 90, 600], [120, 0, None], [660, 720, 0]]
LOCATIONS = [{"location": [lon, 39.9]} for lon in (116.41, 116.4, 116.5)]
OSRM = {"code": "Ok", "distances": METRES, "durations": SECONDS, "sources": LOCATIONS, "destinations": LOCATIONS}
LIST = "from,to,distance (km),time (min)\na,depot,1,1.5\na,b,9,10\ndepot,a,1.1,2\nb,a,9.5,11\nb,depot,9.9,12\n"
FILES = {
    "OSRM": (json.dumps(OSRM), None),
    "a list": (LIST, None),
    "labelled squares": (
        "km;b;a;depot\ndepot;;1,1;0\na;9;0;1\nb;0;9,5;9,9\n",
        "min,a,depot,b\na,0,1.5,10\ndepot,2,0,null\nb,11,12,0\n",
    ),
    "bare squares": ("0,1000,9000\n1100,0,\n9500,9900,0\n", "0,90,600\n120,0,\n660,720,0\n"),
}


@pytest.mark.parametrize("form", FILES)
def test_each_form_gives_the_same_one_way_roads(saved, form):
    roads, durations = FILES[form]
    instance = gpusolve.read(
        saved(SHEET), roads=saved(roads, "roads"), durations=durations and saved(durations, "durations")
    )
    np.testing.assert_array_equal(
        np.where(np.eye(3), 0, instance.travel.distances), [[0, 1100, np.inf], [1000, 0, 9000], [9900, 9500, 0]]
    )
    result = solve(instance)
    assert (ids(result), result.totals.distance, result.totals.paid_time) == ([["a", "b", "depot"]], 20_000, 1440)


@pytest.mark.parametrize(
    ("roads", "message"),
    [
        (json.dumps({"code": "TooBig", "message": "Too many table coordinates"}), "OSRM reported TooBig"),
        (
            json.dumps(OSRM | {"sources": LOCATIONS[::-1], "destinations": LOCATIONS[::-1]}),
            "ask for the places in the order",
        ),
        (json.dumps(OSRM | {"distances": METRES[:2]}), "row 0 has 3 entries for 2 rows"),
        (LIST.replace(" (km)", ""), "check the unit"),
        (LIST.replace(" (min)", ""), "its usual speed would be"),
        (LIST + "a,b,8,10\n", "row 7, distance (km): the leg from a to b is listed again"),
        (LIST.replace("b,", "c,"), "no roads for 1 of the 3 places, such as 'b'"),
        (LIST.replace("a,depot", "a,Depot"), "the leg from a to depot is not listed, and 'Depot' is no place"),
        ("0,1\n1,0\n", "it has 2 rows, and the instance has 3 places"),
        ("0,1000,9000\n1100,0,far\n9500,9900,0\n", "row 2, column 3: 'far' is not a number"),
    ],
)
def test_roads_that_do_not_fit_are_refused(saved, roads, message):
    found = refusal(gpusolve.read, saved(SHEET), roads=saved(roads, "roads"))
    assert message in found
    assert "roads: " in found


def test_a_sheet_with_roads_needs_no_coordinates(saved):
    result = solve(gpusolve.read(saved("id,weight\na,1\ndepot,\nb,2\n"), roads=saved(LIST, "roads")))
    assert (result.feasible, result.coordinates) == (True, "sketch")
