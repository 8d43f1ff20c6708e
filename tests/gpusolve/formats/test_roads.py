import itertools
import json

import numpy as np
import pytest

import gpusolve
from gpusolve.formats.roads import lists, streams
from tests.support import FAULTS, answered, ids, refusal, solve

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
    assert ids(result) == [["a", "b", "depot"]]
    assert result.totals.distance == 20_000
    assert result.totals.paid_time == 1440


@pytest.mark.parametrize(
    ("roads", "message"),
    [
        (json.dumps({"code": "TooBig", "message": "Too many table coordinates"}), "OSRM reported TooBig"),
        (
            json.dumps(OSRM | {"sources": LOCATIONS[::-1], "destinations": LOCATIONS[::-1]}),
            "ask for the places in the order",
        ),
        (json.dumps(OSRM | {"distances": METRES[:2]}), "row 0 has 3 entries for 2 rows"),
        (LIST.replace(" (km)", ""), "What is the unit of its distances?"),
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
    assert result.feasible
    assert result.coordinates == "sketch"


def each_leg(write):
    return [[write(a, b, METRES[a][b], SECONDS[a][b]) for b in range(3)] for a in range(3)]


def google_element(a, b, metres, seconds):
    if metres is None:
        return {"status": "ZERO_RESULTS"}
    return {"status": "OK", "distance": {"value": metres}, "duration": {"value": seconds}}


def google_route(a, b, metres, seconds):
    given = {"originIndex": a, "destinationIndex": b, "distanceMeters": metres, "duration": f"{seconds}s"}
    condition = "ROUTE_NOT_FOUND" if metres is None else "ROUTE_EXISTS"
    return {key: value for key, value in given.items() if value} | {"status": {}, "condition": condition}


KILOMETRES = each_leg(lambda a, b, metres, _: metres and metres / 1000)
REPLIES = {
    "OpenRouteService": {"distances": KILOMETRES, "durations": SECONDS, "metadata": {"query": {"units": "km"}}},
    "Valhalla": {
        "sources_to_targets": each_leg(lambda a, b, _, seconds: {"distance": KILOMETRES[a][b], "time": seconds})
    },
    "concise Valhalla": {"sources_to_targets": {"distances": KILOMETRES, "durations": SECONDS}, "units": "kilometers"},
    "Google's distance matrix": {"status": "OK", "rows": [{"elements": row} for row in each_leg(google_element)]},
    "Google's routes": [element for row in each_leg(google_route) for element in row][::-1],
}


def in_replies(write, cuts=((0, 1), (2,))):
    """The table in four parts, whose indices each start at zero."""
    return [
        [[write(at, to, METRES[a][b], SECONDS[a][b]) for to, b in enumerate(columns)] for at, a in enumerate(rows)]
        for rows in cuts
        for columns in cuts
    ]


def without_condition(a, b, metres, seconds):
    legs = {} if metres is None else {"distanceMeters": metres, "staticDuration": f"{seconds}s"}
    return {"originIndex": a, "destinationIndex": b} | legs


SEVERAL = [list(itertools.chain(*reply)) for reply in in_replies(google_route)]
SEVERAL[3][0]["duration"] = "0s"
REPLIES["Google's routes in parts"] = SEVERAL
REPLIES["Google's routes with no condition"] = list(itertools.chain(*each_leg(without_condition)))
REPLIES["Google's distance matrix in parts"] = [
    {"rows": [{"elements": row} for row in reply]} for reply in in_replies(google_element)
]
LEGS = LIST.partition("\n")[2]
LISTS = {
    "Google's replies one after another": "\n".join(map(json.dumps, SEVERAL)),
    "Spanish": "origen;destino;distancia (km);tiempo (min)\n" + LEGS.replace(",", ";").replace(".", ","),
    "unknown headers": "Mistä,Mihin,Matka km,Kesto min\n" + LEGS,
    "untidy": LIST.replace("a,b,9,10\n", "\n a , b ,9 km,0:10\n" + LIST.partition("\n")[0] + "\n"),
}


@pytest.mark.parametrize("form", [*REPLIES, *LISTS])
def test_other_routers_and_headers(saved, form):
    travel = gpusolve.read(saved(SHEET), roads=saved(LISTS.get(form) or json.dumps(REPLIES[form]), "roads")).travel
    np.testing.assert_allclose(
        np.where(np.eye(3), 0, travel.distances), [[0, 1100, np.inf], [1000, 0, 9000], [9900, 9500, 0]]
    )
    np.testing.assert_allclose(
        np.where(np.eye(3), 0, travel.durations), [[0, 120, np.inf], [90, 0, 600], [720, 660, 0]]
    )


def test_a_list_with_no_header_is_read_by_position(saved):
    instance = answered(["distance", "duration", "km", "minutes"], saved(SHEET), "--roads", saved(LEGS, "roads"))
    assert instance.travel.distances[0, 1] == 1100
    assert instance.travel.durations[0, 1] == 120


@pytest.mark.parametrize(
    "half",
    [
        "0\n1000,0\n9000,9900,0\n",
        "0,1000,9000\n0,0,9900\n0,0,0\n",
        ",a,depot,b\na\ndepot,1000\nb,9000,9900\n",
        "from,to,distance\na,depot,1000\nb,a,9000\nb,depot,9900\n",
    ],
)
def test_one_direction_stands_for_both(saved, half):
    instance = gpusolve.read(saved(SHEET), roads=saved(half, "roads"))
    np.testing.assert_array_equal(
        np.where(np.eye(3), 0, instance.travel.distances), [[0, 1000, 9900], [1000, 0, 9000], [9900, 9000, 0]]
    )
    assert "one direction only" in instance.warnings[0]


def test_a_one_way_ring_stays_one_way(saved):
    instance = gpusolve.read(
        saved(SHEET), roads=saved("from,to,distance\ndepot,a,1100\na,b,9000\nb,depot,9900\n", "roads")
    )
    assert instance.travel.distances[1, 0] == np.inf
    assert instance.warnings == ()


def test_a_few_legs_in_one_direction_are_not_mirrored(saved):
    instance = gpusolve.read(saved(SHEET), roads=saved("from,to,distance\ndepot,a,1100\na,b,9000\n", "roads"))
    assert instance.travel.distances[1, 0] == np.inf
    assert "all are one-way streets" in instance.warnings[0]


def test_a_long_list_is_read_in_parts(saved, monkeypatch):
    monkeypatch.setattr(lists, "BATCH", 2)
    monkeypatch.setattr(streams, "HEAD_CHARACTERS", 50)
    assert gpusolve.read(saved(SHEET), roads=saved(LIST, "roads")).travel.distances[2, 0] == 9900
    assert "row 7, distance (km): the leg" in refusal(
        gpusolve.read, saved(SHEET), roads=saved(LIST + "a,b,8,10\n", "roads")
    )
    assert "row 6, time (min): 'soon'" in refusal(
        gpusolve.read, saved(SHEET), roads=saved(LIST.replace("12", "soon"), "roads")
    )


@pytest.mark.parametrize(("name", "leg"), [("no-condition", np.inf), ("static-duration", 240)])
def test_googles_replies_with_few_fields(name, leg):
    instance = gpusolve.read(FAULTS / "outside" / "three-places.csv", roads=FAULTS / "outside" / f"google-{name}.json")
    assert instance.travel.durations[1].tolist() == [120, 0, leg]


@pytest.mark.parametrize(
    ("document", "said"),
    [
        (list(itertools.chain(*SEVERAL)), "a leg is in it twice"),
        ([{"originIndex": "1", "duration": "0s"}], "must be a whole number, zero or more, not '1'"),
        (SEVERAL[:3], "do not make up a square table"),
        ([SEVERAL[1], SEVERAL[0], SEVERAL[3], SEVERAL[2]], "a place is some way from itself"),
        ([{"distanceMeters": 5}, {"destinationIndex": 1}], "add condition to the field mask"),
        ([{"error": {"code": 400, "message": "too many elements"}}], "too many elements"),
    ],
)
def test_googles_replies_that_leave_a_doubt_are_refused(saved, document, said):
    assert said in refusal(gpusolve.read, saved(SHEET), roads=saved(json.dumps(document), "roads"))
