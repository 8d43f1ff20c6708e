"""`--roads CITY.osm.pbf`, with the real OSRM."""

import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gpusolve
from bench.peers.with_osrm import routed
from gpusolve.streets import extracts
from gpusolve.streets.lines import decoded
from tests.streets import at, on, orders_at, scattered, write_bridges
from tests.support import FAULTS, command, refusal, solve

ACROSS = [at(10, 2), at(13, 2)]  # By the bridge that bears no truck.


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GPUSOLVE_MAP_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def hamlet(tmp_path):
    """It is prepared in a moment, where the town takes seconds."""
    return write_bridges(tmp_path / "hamlet.osm.pbf", [({}, {})] * 3)


def prepares(extract):
    told = []
    assert on(extract, [at(0, 2), at(3, 2)], progress=told.append).travel.distances[0, 1] == pytest.approx(456, abs=2)
    return any(progress.preparing for progress in told)


def folders(cache):
    return [path for path in cache.iterdir() if path.is_dir()]


def test_without_osrm_the_message_says_what_to_install(town, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name == "osrm" else find(name))
    message = refusal(on, town, ACROSS)
    assert ".[maps]" in message
    assert ("needs Python 3.12" in message) == (sys.version_info < (3, 12))


@pytest.mark.osrm
def test_an_extract_is_prepared_once_for_its_content(hamlet, cache, tmp_path):
    assert prepares(hamlet)
    assert not prepares(hamlet)
    assert not prepares(shutil.copy(hamlet, tmp_path / "another name"))
    (tmp_path / "another name").unlink()
    assert prepares(write_bridges(tmp_path / "another name", [({"name": "New Street"}, {})] * 3))


@pytest.mark.osrm
def test_a_damaged_cache_is_made_again(hamlet, cache):
    assert prepares(hamlet)
    next(cache.glob("*/*.hsgr")).write_bytes(b"cut")
    assert prepares(hamlet)


@pytest.mark.osrm
def test_two_runs_at_once_share_one_preparation(hamlet, cache):
    def steps(_):
        told = []
        on(hamlet, [at(0, 2), at(3, 2)], progress=told.append)
        return any(progress.step.startswith("Preparing") for progress in told)

    with ThreadPoolExecutor() as pool:
        assert sorted(pool.map(steps, range(2))) == [False, True]


@pytest.mark.osrm
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_preparation_leaves_nothing_broken(town, cache, saved, number):
    orders = saved(json.dumps(orders_at(ACROSS)))
    with subprocess.Popen(command("run", orders, "--roads", town), stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline().startswith("Preparing town.osm.pbf for the car profile")
        process.send_signal(number)
        process.communicate()
    if number == signal.SIGTERM:
        assert process.returncode == 130
        assert folders(cache) == []
    assert prepares(town)
    assert len(folders(cache)) == 1


def test_a_draft_goes_though_a_killed_runs_tool_writes_to_it_meanwhile(hamlet, cache, monkeypatch):
    draft = cache / f"{extracts.digest_of(hamlet)}-car.draft-killed"
    draft.mkdir(parents=True)
    late_files = ["streets.osrm.names", "streets.osrm.edges"]
    rmdir = os.rmdir

    def rmdir_after_a_write(path, **keywords):
        if late_files:
            (draft / late_files.pop()).touch()
        rmdir(path, **keywords)

    monkeypatch.setattr(os, "rmdir", rmdir_after_a_write)
    entry = extracts.cached(hamlet, "car", lambda folder: None, lambda progress: None)
    assert late_files == []
    assert folders(cache) == [entry]


@pytest.mark.osrm
def test_a_file_that_is_no_whole_extract(town, cache, saved):
    assert "osrm-extract cannot use it" in refusal(on, saved(town.read_bytes()[:-200], "cut.osm.pbf"), ACROSS)
    assert folders(cache) == []
    assert "not an OpenStreetMap extract in the PBF format" in refusal(on, saved("<osm/>", "town.osm"), ACROSS)
    assert "there is no such file" in refusal(on, "nowhere.osm.pbf", ACROSS)


@pytest.mark.osrm
def test_a_truck_goes_round_by_the_strong_bridge(town):
    assert on(town, ACROSS, road_profile="truck").travel.distances[0, 1] > 8000
    instance = on(town, ACROSS, vehicles=[{"name": "van", "profile": "car"}, {"name": "lorry", "profile": "truck"}])
    for name, north in (("van", 2), ("lorry", 22)):
        plan = gpusolve.Plan(routes=(gpusolve.Route(vehicle=name, stops=(gpusolve.Stop(id="c1"),)),))
        [route] = gpusolve.check(instance, plan).routes
        assert max(lat for _, lat in decoded(route.geometry)) == pytest.approx(at(0, north)[1])
        assert (route.totals.distance > 16_000) == (name == "lorry")


@pytest.mark.osrm
def test_places_outside_the_extract_or_far_from_a_road_are_named(town):
    assert "(id c2): lies outside the extract, 1,112 m from" in refusal(on, town, [*ACROSS, at(3, -5)])
    assert "(id c2): is 3,0" in refusal(on, town, [*ACROSS, at(43, 3)])
    outside, far = on(town, [*ACROSS, at(3, -1.1), at(26, 3)]).warnings
    assert outside.endswith("outside the extract, and served at the nearest road: 'c2' (245 m)")
    assert far.endswith("far from a road, and served at the nearest road: 'c3' (455 m)")


@pytest.mark.osrm
def test_a_real_server_with_small_limits_gives_the_same_legs_and_lines(town):
    points = scattered(40)
    embedded = on(town, points)
    result = solve(embedded, 300)
    with routed(town, "--max-table-size", "7", "--max-viaroute-size", "5", "--default-radius", "500") as url:
        remote = on(url, points)
        checked = gpusolve.check(remote, result)
        assert f"(id c2): {url} finds no road near it" in refusal(on, url, [*ACROSS, at(43, 3)])
    assert remote.travel == embedded.travel
    assert [set(decoded(route.geometry)) for route in checked.routes] == [
        set(decoded(route.geometry)) for route in result.routes
    ]


@pytest.mark.osrm
def test_legs_in_liechtenstein_equal_the_servers_whole_table(data):
    import urllib3

    extract = data / "osm" / "liechtenstein.osm.pbf"
    points = np.random.default_rng(1).uniform((9.5, 47.1), (9.54, 47.22), (230, 2)).round(6).tolist()
    with routed(extract, "--max-table-size", "300") as url:
        coordinates = ";".join(f"{lon},{lat}" for lon, lat in points)
        whole = urllib3.request("GET", f"{url}/table/v1/car/{coordinates}?annotations=distance,duration").json()
        in_blocks = on(url, points, max_snap=5000).travel
    for travel in (in_blocks, on(extract, points, max_snap=5000).travel):
        assert travel.distances.tolist() == np.clip(whole["distances"], 0, None).tolist()  # One is -1.
        assert travel.durations.tolist() == whole["durations"]


@pytest.mark.osrm
def test_a_requests_matrices_rule_and_the_streets_give_what_they_lack(town, saved):
    ends = {"start": ACROSS[0], "start_index": 0}
    request = {
        "vehicles": [{"id": 1, **ends}, {"id": 2, "profile": "truck", **ends}],
        "jobs": [{"id": 1, "location": ACROSS[1], "location_index": 1}],
        "matrices": {"car": {"durations": [[0, 900], [400, 0]]}},
    }
    instance = gpusolve.read(saved(json.dumps(request)), roads=town)
    car, truck = (instance.roads_of(vehicle.profile) for vehicle in instance.vehicles)
    assert car.durations.tolist() == [[0, 900], [400, 0]]
    assert car.distances[0, 1] == on(town, ACROSS).travel.distances[0, 1]
    assert truck.distances[0, 1] > 8000
    assert truck.durations[0, 1] not in (0, 900)


@pytest.mark.osrm
@pytest.mark.parametrize("name", ["durations-only", "one-profile-routed"])
def test_a_request_that_lacks_distances_or_a_profile_is_served_in_liechtenstein(data, name):
    instance = gpusolve.read(FAULTS / "outside" / f"vroom-{name}.json", roads=data / "osm" / "liechtenstein.osm.pbf")
    result = solve(instance, 100)
    assert result.unserved == ()
    assert 22_000 < result.totals.distance < 24_000


@pytest.mark.osrm
def test_a_requests_matrix_rules_even_where_the_streets_contradict_it(hamlet, saved):
    request = json.loads((FAULTS / "outside" / "matrix-overruled.json").read_text())
    request["vehicles"][0] |= {"start": at(0, 0), "end": at(0, 0)}
    for north, job in enumerate(request["jobs"], 1):
        job["location"] = at(4, north)
    assert solve(gpusolve.read(saved(json.dumps(request)), roads=hamlet), 100).objective == 1500
