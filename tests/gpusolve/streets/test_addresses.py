"""Addresses, in an extract and at a Nominatim server."""

import itertools
import json
import time
from urllib.parse import parse_qs, urlsplit

import pytest

import gpusolve
from bench import addresses as bench
from tests import workbooks
from tests.streets import at, stand_in
from tests.support import FAULTS, answered, cli, converted, ids, questions, refusal, solve

DEPOT = "Main Street 1, Westby"


def orders(*addresses):
    rows = [{"id": f"c{number}", "address": address, "weight": 5} for number, address in enumerate(addresses)]
    return [{"id": "depot", "address": DEPOT}, *rows]


def match(villages, address):
    return gpusolve.read(orders(address, DEPOT), addresses=villages).addresses["c0"]


@pytest.mark.parametrize(
    ("address", "blocks"),
    [
        ("Main Street 5, Westby", (0.3, 0.1)),
        ("5 main st., 1111", (0.3, 0.1)),
        ("Muster Ltd, Flat 3, 5 Main St, Westby", (0.3, 0.1)),
        ("1111 Westby, Main Street No. 5", (0.3, 0.1)),
        ("Main Street 12 A Westby", (0.2, -0.1)),
        ("1 Main Street, Norby", (2, 40.1)),
        ("1 Mian Street, Wetsby", (0.1, 0.1)),
        ("MUEHLESTR.7", (1.1, 2)),
        ("Mühle Straße 7, Westby", (1.1, 2)),
        ("7, rue du Moulin, Westby", (1.1, 2)),
        ("Mühlestrasse 9, Westby", (1.1, 3)),
    ],
)
def test_a_house_is_found_however_it_is_written(villages, address, blocks):
    assert match(villages, address) == gpusolve.AddressMatch(address, "house", at(*blocks))


@pytest.mark.parametrize(
    ("address", "grade", "blocks", "doubt"),
    [
        ("3 Main Street, Westby", "between", (0.2, 0.1), ""),
        ("25 Main Street, Westby", "between", (1.8, 0), "far apart"),
        ("900 Main Street, Westby", "street", (2, 0), "only its street"),
        ("45 Main Street, Norby", "street", (2, 40), "only its street"),
        ("45 Main Street", "house", (3.3, 0.1), "several have such a street"),
        ("Upper Main Street 5, Westby", "house", (0.3, 0.1), "taken for Main Street"),
        ("1 Main Street, 1111 Norby", "house", (2, 40.1), "postcode is another town's"),
    ],
)
def test_a_lesser_match_has_its_grade_and_its_doubt(villages, address, grade, blocks, doubt):
    found = match(villages, address)
    assert found.grade == grade
    assert found.position == pytest.approx(at(*blocks), abs=2e-4)
    assert doubt in found.doubt
    assert bool(doubt) == bool(found.doubt)


@pytest.mark.parametrize(
    "address", ["Westby", "1111 Westby", "4 Lost Lane, Westby", "1 Main Street, Paris", "Mühlestrasse 7, Norby", ""]
)
def test_an_address_that_is_not_found_is_left_out_by_name(villages, address, tmp_path):
    instance = gpusolve.read(orders(address, "5 Main St, Westby"), addresses=villages)
    assert instance.warnings[0].startswith(
        f"these orders are left out, as their addresses are not found: c0 ({address})"
    )
    result = solve(instance)
    assert ids(result) == [["c1", "depot"]]
    assert f"customer c0: its address {address!r} is not found" in gpusolve.summarise(result)


def test_doubtful_addresses_are_listed_and_reach_the_driver(villages):
    instance = gpusolve.read(orders("900 Main Street, Westby"), addresses=villages)
    assert instance.warnings == ("doubtful address, as only its street is known: c0 (900 Main Street, Westby)",)
    assert instance.customers[0].details["Doubt of its position"] == "only its street is known"
    assert "1 at their house, 1 on their street" in " ".join(instance.notes)


@pytest.mark.parametrize(
    "sheet",
    [
        "Kunde;Straße;Nr;PLZ;Ort\ndepot;Main Street;1;1111;Westby\nA;Main Street;5;1111;Westby\n",
        "name,Address 1,Address 2,City\ndepot,1 Main St,,Westby\nA,Rose Cottage,5 Main St,Westby\n",
        'name,address\ndepot,"1 Main St\nWestby"\nA,"5 Main St\nWestby"\n',
        f"name,lon,lat,street,town\ndepot,{at(0, 0)[0]},{at(0, 0)[1]},Nowhere 1,\nA,,,Main St 5,Westby\n",
        workbooks.xlsx(
            {"A": [["name", "street", "house no", "zip"], ["depot", "Main St", 1, 1111], ["A", "Main St", 5, 1111]]}
        ),
    ],
    ids=["four cells", "two lines", "one cell", "where the position is empty", "numbers in a workbook"],
)
def test_an_address_in_one_cell_or_several(villages, saved, sheet):
    [customer] = gpusolve.read(saved(sheet), addresses=villages).customers
    assert (customer.lon, customer.lat) == at(0.3, 0.1)
    assert "Main St" in str(customer.details)


def test_the_column_and_the_depot_are_asked_for(villages, saved):
    path = saved("id,weight,Osoite\nA,5,Main Street 5 Westby\n")
    instance = answered(["Osoite", f"this address={DEPOT}"], path, "--addresses", villages)
    assert [(each.lon, each.lat) for each in instance.places] == [at(0.1, 0.1), at(0.3, 0.1)]


def test_shipments_depots_and_vehicles_have_addresses_too(villages, saved):
    path = saved(
        "id,weight,pickup address,delivery address\nS,5,Mühlestr. 7,45 Main St Westby\nT,5,1 Lost Lane,Mühlestr. 9\n"
    )
    depots = saved(f'name,address\nyard,"{DEPOT}"\n', "depots.csv")
    fleet = saved("name,start address\nown,1 Main St Norby\nhired,\n", "fleet.csv")
    instance = gpusolve.read(path, depot_file=depots, fleet=fleet, addresses=villages)
    assert [(each.lon, each.lat) for each in instance.places[:4]] == [
        at(0.1, 0.1),
        at(2, 40.1),
        at(1.1, 2),
        at(3.3, 0.1),
    ]
    assert [each.id for each in solve(instance).unserved] == ["T pickup", "T"]


def test_a_depot_that_is_not_found_is_asked_for_once(villages):
    rows = [{"id": "depot", "address": "1 Lost Lane"}, *orders(DEPOT)[1:]]
    assert "'1 Lost Lane' is not found" in refusal(gpusolve.read, rows, addresses=villages)
    gpusolve.read(rows, addresses=villages, ask=lambda question: question.answers[0].filled("9.001,47.002"))
    assert gpusolve.read(rows, addresses=villages).depots[0].lat == 47.002


def test_a_correction_is_remembered_for_the_address_in_any_sheet(villages, saved):
    path = saved(json.dumps(orders("4 Lost Lane, Westby")))
    converted(path, "--addresses", villages, "--pin", "c0=9.001,47.002", "--remember")
    later = [{"name": "depot", "street": DEPOT}, {"name": "B", "street": "4 LOST LN", "town": "Westby"}]
    assert gpusolve.read(later, addresses=villages).addresses["2"].grade == "corrected"
    assert gpusolve.read(later, addresses=villages, pins={"2": (9.0, 47.0)}).customers[0].lat == 47.0
    assert "--pin names 'c9'" in refusal(gpusolve.read, path, addresses=villages, pins={"c9": (9.0, 47.0)})


def test_addresses_with_no_extract_are_refused_with_advice():
    assert "street: holds addresses, and no column a position; give --roads CITY.osm.pbf" in refusal(
        gpusolve.read, FAULTS / "day" / "addresses.csv"
    )


def test_a_sheet_for_another_city_is_refused(villages):
    assert "no order's address is found" in refusal(gpusolve.read, orders("1 Rue de Rivoli, Paris"), addresses=villages)


def test_the_index_is_built_once_with_progress(villages, tmp_path, monkeypatch):
    monkeypatch.setenv("GPUSOLVE_MAP_CACHE", str(tmp_path))
    for is_first in (True, False):
        told = []
        gpusolve.read(orders(DEPOT), addresses=villages, progress=told.append)
        assert any(each.preparing and "Indexing the addresses" in each.step for each in told) == is_first


def test_liechtensteins_own_addresses_are_found(data):
    pytest.importorskip("osmium")
    for scored in bench.scores(str(data / "osm" / "liechtenstein.osm.pbf"), 500):
        assert scored["addresses"] == 500
        assert scored["within 50 m"] >= 97, scored
        assert scored["good and wrong"] < 0.5, scored


def test_the_days_addresses_are_found_in_the_extract(data):
    pytest.importorskip("osmium")
    found = gpusolve.read(FAULTS / "day" / "addresses.csv", addresses=data / "osm" / "liechtenstein.osm.pbf").addresses
    assert [each.grade for each in found.values()] == ["house", "street", "house"]
    assert bench.metres(found["1"].position, (9.5226, 47.1398)) < 300


@pytest.mark.osrm
def test_a_day_of_addresses_goes_to_a_plan_and_a_map_in_one_command(data, tmp_path):
    day = data / "city-day"
    options = (
        "--roads",
        data / "osm" / "liechtenstein.osm.pbf",
        "--report",
        tmp_path / "plan.html",
        "--iterations",
        3000,
    )
    run = cli("run", day / "monday-addresses.csv", "--fleet", day / "fleet.csv", *options, "--device", "cpu")
    assert run.returncode == 0, run.stderr
    assert "300 customers served" in run.stdout
    assert "doubtful address, as only its street is known: depot, M001" in run.stdout
    assert "Doubt of its position" in (tmp_path / "plan.html").read_text(encoding="utf-8")


class Search:
    def __init__(self, path, headers):
        self.at = time.monotonic()
        self.path = urlsplit(path).path
        self.agent = headers["User-Agent"]
        [self.address] = parse_qs(urlsplit(path).query)["q"]

    def reply(self):
        place = {"lon": "9.3", "lat": "47.3", "place_rank": 30, "address": {"road": "Far Road", "house_number": "8"}}
        if "Far" not in self.address:
            place = {"lon": "9.4", "lat": "47.4", "place_rank": 16, "address": {"town": "Faraway"}}
        return 200, json.dumps([place]), {}


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    pytest.importorskip("rapidfuzz")
    monkeypatch.setenv("GPUSOLVE_MAP_CACHE", str(tmp_path / "cache"))


def test_a_server_is_asked_politely_and_only_for_what_the_extract_lacks(villages, own_cache):
    rows = orders("8 Far Road, Elsewhere", "5 Main St, Westby", "8 Far Road, Elsewhere", "Elsewhere")
    with stand_in(Search.reply, Search) as (url, calls):
        found = gpusolve.read(rows, addresses=villages, nominatim=url).addresses
        assert gpusolve.read(rows, addresses=villages, nominatim=f"{url}/search").addresses == found
    assert [call.address for call in calls] == ["8 Far Road, Elsewhere", "Elsewhere"]
    assert all(later.at - earlier.at >= 1 for earlier, later in itertools.pairwise(calls))
    assert {(call.path, call.agent.split()[0]) for call in calls} == {("/search", "gpusolve")}
    assert found["c0"] == gpusolve.AddressMatch("8 Far Road, Elsewhere", "house", (9.3, 47.3))
    assert found["c3"].grade == "none"  # The server offered the middle of a town.


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((429, "", {"Retry-After": "0"}), "it refuses with status 429"),
        ((200, '[{"lat": "1"}]', {}), "not as Nominatim does"),
        ((302, "", {"Location": "/elsewhere?q=a"}), "status 302"),
    ],
)
def test_a_server_that_refuses_or_misbehaves_is_not_asked_again(own_cache, reply, message):
    with stand_in(lambda _: reply, Search) as (url, calls):
        assert message in refusal(gpusolve.read, orders("8 Far Road"), nominatim=url)
    assert len(calls) == 1


def test_no_server_is_asked_while_a_question_is_open(own_cache, saved):
    with stand_in(Search.reply, Search) as (url, calls):
        assert questions(saved("id,address,Paino\ndepot,8 Far Road,\nA,9 Far Road,7\n"), "--nominatim", url)
    assert calls == []
