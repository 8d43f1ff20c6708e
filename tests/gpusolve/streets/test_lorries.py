"""The truck profile, with the real OSRM: which tags keep a lorry off a bridge, and where its size comes from."""

import json

import pytest

import gpusolve
from gpusolve.formats.draft import Draft
from gpusolve.formats.roads.lorries import lorry_of
from gpusolve.model.streets import Lorry
from tests.streets import at, blocks_apart, on, write_bridges
from tests.support import as_json, refusal

CLOSED = [
    "hgv=no",
    "motorcar=no",
    "goods=no",
    "hgv=destination",
    "maxweight=7.5",
    "maxweight=19 st",
    "maxweight=30,000 lbs",
    "maxweight:hgv=7,5",
    "maxweightrating:hgv=7.5",
    "maxweightrating=40|maxweight=12",
    "maxweight=7.5|maxweight:conditional=none @ destination",
    "maxaxleload=10",
    "maxheight=3.5|maxheight:physical=4.5",
    "maxheight:hgv=11'6\"",
    "maxwidth:hgv=2.3",
    "maxlength:hgv=8",
    "hgv:conditional=no @ (weight>7.5)",
    "motor_vehicle:conditional=no @ (Mo-Fr 07:00-09:00; Sa 09:00-11:00)",
    "maxweightrating:hgv:conditional=3.5 @ (06:00-22:00)",
    "node maxheight=3",
    "node barrier=gate|access=yes|maxwidth=2",
]
OPEN = [
    "name=Plain Bridge",
    "motorcar=no|hgv=yes",
    "maxweight=18",
    "maxweight=20 st",
    "maxweight=3.5|maxweight:hgv=none",
    "maxheight=default",
    "maxweight:bus=7.5",
    "hgv:conditional=no @ (22:00-06:00)",
    "hgv:conditional=no @ (Su,PH 00:00-22:00)",
    "hgv:conditional=no @ (weight>26 AND Mo-Fr)",
    "hgv_articulated=no",
    "node maxheight=4",
]
ONE_WAY = "maxweight:forward=7.5"
SLOW = ["maxspeed=100|maxspeed:hgv=30", "maxspeed=100|maxspeed:conditional=30 @ (weight>7.5)"]
BRIDGES = [*CLOSED, *OPEN, ONE_WAY, *SLOW]
STRAIGHT = blocks_apart(at(0, 0), at(4, 0))


def tags_of(bridge):
    tags = dict(tag.split("=", 1) for tag in bridge.removeprefix("node ").split("|"))
    return ({}, tags) if bridge.startswith("node ") else (tags, {})


def ends_of(bridge):
    return [at(east, BRIDGES.index(bridge)) for east in (0, 4)]


@pytest.fixture(scope="module")
def river(tmp_path_factory):
    return write_bridges(tmp_path_factory.mktemp("river") / "river.osm.pbf", list(map(tags_of, BRIDGES)))


def crossing(river, bridge, **settings):
    return on(river, ends_of(bridge), road_profile="truck", **settings).travel


@pytest.mark.osrm
@pytest.mark.parametrize("bridge", [*CLOSED, *OPEN])
def test_a_lorry_crosses_only_where_it_may(river, bridge):
    assert (crossing(river, bridge).distances[0, 1] < 1.1 * STRAIGHT) == (bridge in OPEN)


@pytest.mark.osrm
def test_a_limit_may_hold_one_way(river):
    distances = crossing(river, ONE_WAY).distances
    assert distances[1, 0] < 1.1 * STRAIGHT < distances[0, 1]


@pytest.mark.osrm
@pytest.mark.parametrize("bridge", SLOW)
def test_a_lorry_keeps_its_own_speed_limit(river, bridge):
    assert crossing(river, bridge).durations[0, 1] > STRAIGHT / 2 / (30 / 3.6) + STRAIGHT / 2 / (80 / 3.6)


@pytest.mark.osrm
def test_each_vehicle_goes_by_its_own_weight(river):
    vehicles = [{"name": "small", "gross_weight": 7490}, {"name": "large", "preset": "heavy"}]
    instance = on(river, ends_of("maxweightrating:hgv=7.5"), road_profile="truck", vehicles=vehicles)
    small, large = (instance.roads_of(vehicle.profile).distances[0, 1] for vehicle in instance.vehicles)
    assert small < 1.1 * STRAIGHT < large
    assert any("'large' is 40 t" in note for note in instance.notes)


@pytest.mark.parametrize(
    ("vehicle", "stated", "expected"),
    [
        ({}, [], Lorry()),
        ({"capacity": 20_000}, [], Lorry(weight=23_500)),
        ({}, ["preset"], Lorry(7500, 4800, 3.5, 2.5, 8.5)),
        ({"preset": "heavy", "height": 3.9}, [], Lorry(40_000, 11_500, 3.9, 2.55, 16.5)),
        ({"gross_weight": 12_000, "axle_load": 8000}, [], Lorry(12_000, 8000)),
    ],
)
def test_what_a_vehicle_does_not_state_follows_from_its_weight(vehicle, stated, expected):
    assert lorry_of(gpusolve.Vehicle(**vehicle), Draft(others={"stated": stated})) == expected


def test_a_weight_and_a_size_are_read_from_a_fleet_sheet_and_stored(saved):
    orders = saved("id,lon,lat\ndepot,9,47\na,9.1,47\n", "orders.csv")
    fleet = saved("name,count,capacity,gross weight (t),vehicle height\nlorry,1,5000,12,3.6\n", "fleet.csv")
    stored = as_json(gpusolve.read(orders, fleet=fleet))
    [vehicle] = gpusolve.read(saved(json.dumps(stored))).vehicles
    assert stored["version"] == 4
    assert vehicle.gross_weight == 12_000
    assert vehicle.height == 3.6
    assert "gross_weight: must be from 100" in refusal(gpusolve.read, orders, vehicle={"gross_weight": 12})
