"""One sense check for travel, whatever file it comes from."""

import json

import pytest

import gpusolve
from tests.support import advised, as_json, refusal

POINTS = {"depot": (8.54, 47.37), "A": (8.56, 47.39), "B": (8.51, 47.4), "C": (8.49, 47.36), "D": (8.6, 47.33)}
METRES = [[0, 3500, 5200, 5100, 8200], [3500, 0, 5100, 8100, 9500], [5200, 5100, 0, 6100, 13400]]
METRES += [[5100, 8100, 6100, 0, 11600], [8200, 9500, 13400, 11600, 0]]


def sheet(**moved):
    return "id,lon,lat\n" + "".join(f"{name},{lon},{lat}\n" for name, (lon, lat) in (POINTS | moved).items())


def request(**moved):
    start, *others = (POINTS | moved).values()
    jobs = [{"id": name, "location": point} for name, point in zip("ABCD", others)]
    return json.dumps({"vehicles": [{"id": 1, "start": start}], "jobs": jobs})


def scaled(factor):
    return [[factor * metres for metres in row] for row in METRES]


@pytest.mark.parametrize("write", [sheet, request])
def test_a_wrong_place_is_named(saved, write):
    assert gpusolve.read(saved(write())).warnings == ()
    assert "(id B): is at 0,0" in refusal(gpusolve.read, saved(write(B=(0, 0))))
    assert "may be swapped" in refusal(gpusolve.read, saved(write(B=(47.4, 8.51))))
    [warning] = gpusolve.read(saved(write(B=(-8.51, 47.4)))).warnings
    assert warning.startswith("place 'B' is 1,2")


def test_a_stored_instance_still_opens_with_a_warning(saved):
    stored = as_json(gpusolve.read(saved(sheet())))
    stored["customers"][1] |= {"lon": 0, "lat": 0}
    with pytest.warns(gpusolve.InputWarning, match="place B: is at 0,0"):
        instance = gpusolve.read(saved(json.dumps(stored)))
    assert gpusolve.read(saved(gpusolve.to_json(instance))).warnings == instance.warnings


def test_a_wrong_place_is_not_blamed_on_the_roads(saved):
    message = refusal(
        gpusolve.read, saved(sheet(B=(0, 0)), "orders.csv"), roads=saved(json.dumps(METRES), "roads.json")
    )
    assert "orders.csv: row 4 (id B)" in message


@pytest.mark.parametrize(("factor", "unit"), [(1e-3, "km"), (1 / 1609.344, "mi")])
def test_roads_in_another_unit(saved, factor, unit):
    message, instance = advised(saved(sheet()), "--roads", saved(json.dumps(scaled(factor)), "roads.json"))
    assert f"--distance-unit {unit}" in message
    assert instance.travel.distances[0, 1] == pytest.approx(3500)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"distances": scaled(100)}, "times the straight line"),
        ({"distances": [row[::-1] for row in METRES[::-1]]}, "that the rows are for these places"),
        ({"distances": METRES, "durations": scaled(100)}, "its usual speed would be 0.036 km/h"),
        ({"durations": [[0, 400, 600, 600, 1], *scaled(0.1)[1:]]}, "from 'depot' to 'D' is"),
    ],
)
def test_roads_that_cannot_be_right(saved, reply, message):
    found = refusal(gpusolve.read, saved(sheet()), roads=saved(json.dumps(reply), "roads.json"))
    assert message in found
    assert "roads.json: " in found


def test_one_unlikely_leg_gets_a_warning(saved):
    reply = {"distances": METRES, "durations": [[0, 400, 600, 600, 120], *scaled(0.1)[1:]]}
    instance = gpusolve.read(saved(sheet()), roads=saved(json.dumps(reply), "roads.json"))
    assert instance.warnings == ("roads.json: the leg from 'depot' to 'D' is 8.2 km in 120 s",)


def test_metres_that_look_like_degrees_can_be_confirmed(saved):
    path = saved(sheet().replace("lon,lat", "x,y"))
    assert gpusolve.read(path, columns={"x:m": "x"}).customers[0].x == 8.56


def test_no_benchmark_file_is_doubted(data):
    names = ["jd/input_node.csv", "solomon/c101.txt", "emh/20c3sU1.txt", "cvrp/X-n101-k25.vrp"]
    for path in [*(data / name for name in names), *sorted((data / "prp").glob("*_01*"))]:
        assert gpusolve.read(path).warnings == ()
