"""NVIDIA's own client against the server, on loopback."""

import importlib.util
import json
import multiprocessing
import os
import pickle
import zlib
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from tests.cuopt import COSTS, REQUESTS, call_client, recomputed, request
from tests.serving import needs_proc, serving, until
from tests.support import EXAMPLES

TOKEN = "a-token-of-enough-letters"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
PLAIN = REQUESTS["names"]
LASTING = request(solver_config={"time_limit": 200})


@pytest.fixture(scope="module")
def server(libraries):
    limits = ("--workers", 1, "--queue", 1, "--max-mb", 0.1, "--max-places", 20, "--max-seconds", 100)
    with serving("--token", TOKEN, *limits) as running:
        yield running


@pytest.fixture(scope="module")
def client(server):
    """Calls a method of the client. `options` are those of its class."""
    if not importlib.util.find_spec("cuopt_sh_client"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("cuopt-sh-client is not installed")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:

        def call(method, *arguments, options=(), **keywords):
            chosen = {"ip": f"gpusolve:{TOKEN}@127.0.0.1", "port": server.port} | dict(options)
            return pool.submit(call_client, chosen, method, arguments, keywords).result()

        yield call


def begun(client, asked):
    """The id of a request that is not waited for."""
    return client("get_optimized_routes", asked, options={"polling_timeout": 0, "timeout_exception": False})["reqId"]


def error_for(server, body, path="/cuopt/request", **headers):
    """The status and the message with which a request ends."""
    answer = server.ask("POST", path, body, headers=BEARER | headers)
    while answer.status == 200:
        assert list(answer.json()) == ["reqId"]
        answer = server.ask(
            "GET", f"/cuopt/solution/{answer.json()['reqId']}", headers=BEARER | {"Accept": "application/json"}
        )
    return answer.status, answer.json()["error"]


@pytest.mark.parametrize("name", REQUESTS)
def test_an_answers_cost_is_the_one_recomputed_from_its_request(client, name):
    answer = client("get_optimized_routes", REQUESTS[name])
    assert recomputed(REQUESTS[name], answer) == answer["response"]["solver_response"]["solution_cost"]


@pytest.mark.parametrize("encoding", ["JSON", "ZLIB", "WILDCARD"])
def test_a_file_in_each_encoding(client, tmp_path, encoding):
    path = tmp_path / ("request.json" if encoding == "JSON" else "request.zlib")
    text = (EXAMPLES / "cuopt.json").read_bytes().replace(b'"time_limit": 1', b'"time_limit": 0.1')
    path.write_bytes(text if encoding == "JSON" else zlib.compress(text))
    assert (
        recomputed(json.loads(text), client("get_optimized_routes", str(path), options={"result_type": encoding})) == 23
    )


def test_numpy_arrays_and_keys_that_are_numbers(client):
    arrays = request(
        tasks={"task_locations": np.array([1.0, 2.0, 3.0, 4.0]), "service_times": [np.int32(0)] * 4},
        cost_matrix_data={"data": {0: np.array(COSTS, np.float32)}},
    )
    assert recomputed(request(), client("get_optimized_routes", arrays)) == 21


def test_a_refusal_names_its_field(client):
    with pytest.raises(ValueError, match=r"400: fleet_data, min_vehicles: gpusolve cannot model"):
        client("get_optimized_routes", request({"min_vehicles": 2}))
    with pytest.raises(ValueError, match="linear program"):
        client("get_LP_solve", {"csr_constraint_matrix": {}})


def test_validation_alone(client):
    answer = client("get_optimized_routes", LASTING, options={"only_validate": True})
    assert answer["response"]["solver_response"]["msg"] == "Input is Valid"


def test_an_answer_is_kept_until_it_is_deleted_and_can_be_started_from(client):
    first = client("get_optimized_routes", PLAIN, delete_solution=False)
    assert client("status", first["reqId"]) == "completed"
    for start in (first["reqId"], client("upload_solution", first)["reqId"]):
        second = client("get_optimized_routes", PLAIN, initial_ids=[start])
        assert second["response"]["solver_response"]["initial_solutions"] == ["accepted"]
        assert recomputed(PLAIN, second) == recomputed(PLAIN, first)
    assert client("repoll", first["reqId"]) == first
    with pytest.raises(ValueError, match=r"404: job .* does not exist"):
        client("repoll", first["reqId"])


def test_a_cached_request_is_solved_by_its_id(client):
    name = client("get_optimized_routes", PLAIN, cache=True)["reqId"]
    assert recomputed(PLAIN, client("get_optimized_routes", name)) == 21
    assert client("delete", name) == {"queued": 0, "running": 0, "cached": 1}
    with pytest.raises(ValueError, match="404"):
        client("get_optimized_routes", name)


@needs_proc
def test_the_queue_is_bounded_and_an_aborted_request_frees_its_worker(client, server):
    running, queued = begun(client, LASTING), begun(client, LASTING)
    assert [client("status", name) for name in (running, queued)] == ["running", "queued"]
    with pytest.raises(ValueError, match="503: the server is busy"):
        begun(client, LASTING)
    assert client("delete", "*") == {"queued": 0, "running": 0, "cached": 0}
    assert client("delete", "*", queued=True, running=True) == {"queued": 1, "running": 1, "cached": 0}
    assert client("status", running) == "aborted"
    until(lambda: server.workers() == [])
    with pytest.raises(ValueError, match="aborted"):
        client("repoll", running)
    assert recomputed(PLAIN, client("get_optimized_routes", PLAIN)) == 21


def test_the_guards_hold(client, server):
    for address in ("127.0.0.1", "gpusolve:another-token@127.0.0.1"):
        with pytest.raises(ValueError, match="401: the token is missing or wrong"):
            client("get_optimized_routes", PLAIN, options={"ip": address})
    assert error_for(server, PLAIN, Origin="http://other.test")[0] == 403
    assert error_for(server, PLAIN, Host="other.test")[0] == 403
    assert error_for(server, PLAIN, Authorization="Basic ???x")[0] == 401
    assert server.ask("GET", "/cuopt/health", headers={"Host": "0.0.0.0:5000"}).status == 200  # The client's default.


def test_a_request_can_name_no_file(client):
    with pytest.raises(ValueError, match="CUOPT-DATA-FILE: a request can name no file"):
        client("get_optimized_routes", "request.json", filepath=True)
    with pytest.raises(ValueError, match="CUOPT-RESULT-FILE"):
        client("get_optimized_routes", PLAIN, output="answer.json")


@pytest.mark.parametrize(
    ("body", "content_type", "status", "message"),
    [
        (pickle.dumps(PLAIN), "application/octet-stream", 415, "a pickle"),
        (b" " * 100_001, "application/json", 413, "larger than this server's limit"),
        (zlib.compress(b" " * 1_000_000), "application/zlib", 413, "unpacked, it is larger"),
        (zlib.compress(json.dumps(PLAIN).encode())[:-9], "application/zlib", 400, "cut short"),
        (b"\x82\xa1a", "application/vnd.msgpack", 400, "not valid application/vnd.msgpack"),
        (b"{", "application/json", 400, "not valid JSON"),
        (b'{"jobs": []}', "application/json", 400, "no cuOpt routing request"),
        (request(jobs=[]), "application/json", 400, "jobs: is no field of a cuOpt request"),
        (request(tasks={"task_locations": [1] * 21}), "application/json", 413, "21 places is more than"),
    ],
    ids=range(9),
)
def test_the_limits_hold_and_a_bad_body_is_named(server, body, content_type, status, message):
    found, said = error_for(server, body, **{"Content-Type": content_type})
    assert found == status
    assert message in said


def test_old_answers_make_room(monkeypatch):
    pytest.importorskip("fastapi")
    from gpusolve_cli.server.config import Config, Limits
    from gpusolve_cli.server.cuopt import ledger
    from gpusolve_cli.server.replies import RefusalError, Reply

    kept = ledger.Ledger(Config(Limits(workers=1, queue=1, megabytes=1)), None)
    oldest, *others = (kept.keep("completed", Reply(bytes(900_000))) for _ in range(3))
    with pytest.raises(RefusalError, match="does not exist"):
        kept.find(oldest)
    assert [kept.find(name).status for name in others] == ["completed"] * 2
    monkeypatch.setattr(ledger, "KEPT_S", -1.0)
    with pytest.raises(RefusalError, match="does not exist"):
        kept.find(others[-1])
