"""Size, time, memory and the queue, and that one request harms no other."""

import json
import os
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest

from tests.serving import PROC, REQUEST, lasting, needs_proc, serving, until, upload
from tests.streets import at, stand_in
from tests.support import EXAMPLES

ORDERS = {"orders": upload(EXAMPLES / "orders.csv")}


@pytest.fixture(scope="module")
def server():
    with serving("--workers", 2, "--queue", 3, "--max-mb", 0.01, "--max-places", 13) as running:
        yield running


@contextmanager
def connected(server, body, path="/", length=None):
    """A client that sends a request, and leaves at the end."""
    content = json.dumps(body)
    with socket.create_connection(("127.0.0.1", server.port), timeout=60) as client:
        head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length or len(content)}\r\n\r\n"
        client.sendall((head + content).encode())
        yield client


def idle(server):
    until(lambda: server.cost() == 300 and not server.workers(), 240)


def test_a_request_that_is_too_large(server):
    padded = json.dumps(REQUEST).encode() + b" " * 10_000
    for body in (padded, iter([padded[:6000], padded[6000:]])):  # With a length, and in chunks with none.
        assert server.refusal(body) == (413, 4, "the request is larger than this server's limit of 0.01 MB")
    jobs = [{"id": number, "location_index": 1} for number in range(14)]
    assert server.refusal(REQUEST | {"jobs": jobs}) == (413, 4, "14 places is more than this server's limit of 13")
    form = ORDERS | {"settings": {}, "seconds": 301}
    assert "at most this server's 300 s" in server.ask("POST", "/api/plan", form).data.decode()


def test_fifty_requests_at_once_each_get_an_answer_or_busy(server):
    together = threading.Barrier(50)

    def ask(_):
        together.wait()
        return server.ask("POST", "/", REQUEST)

    with ThreadPoolExecutor(50) as pool:
        answers = list(pool.map(ask, range(50)))
    solved = [answer.json()["summary"]["cost"] for answer in answers if answer.status == 200]
    busy = [answer for answer in answers if answer.status == 503]
    assert set(solved) == {300}
    assert len(solved) >= 5
    assert len(solved) + len(busy) == 50
    assert all("busy" in answer.json()["error"] and answer.headers["Retry-After"] for answer in busy)


@needs_proc
def test_a_full_server_is_healthy_and_still_reads_a_sheet(server):
    idle(server)
    with ExitStack() as clients:
        for _ in range(5):
            clients.enter_context(connected(server, lasting(200)))
        until(lambda: len(server.workers()) == 2)
        assert server.refusal(REQUEST)[:2] == (503, 1)
        assert server.ask("GET", "/health").status == 200
        assert server.ask("POST", "/api/understand", ORDERS).json()["orders"] == 12
    until(lambda: not server.workers())


def test_half_sent_requests_take_no_place_and_the_oldest_of_many_is_dropped(server):
    with ExitStack() as clients:
        oldest = clients.enter_context(connected(server, {}, length=99))
        until(lambda: server.ask("POST", "/", REQUEST).status == 200)
        for _ in range(80):
            clients.enter_context(connected(server, {}, length=99))
        assert oldest.recv(12) == b"HTTP/1.1 408"
        assert server.cost() == 300


@needs_proc
@pytest.mark.parametrize(("path", "body"), [("/", lasting(200)), ("/api/plan", ORDERS | {"seconds": 200})])
def test_a_client_that_leaves_ends_its_search(server, path, body):
    idle(server)
    with connected(server, body, path):
        [worker] = until(server.workers)
    until(lambda: not (PROC / str(worker)).exists(), 20)


@needs_proc
def test_a_worker_that_dies_harms_no_other_request(server):
    idle(server)
    with connected(server, lasting(200)) as doomed:
        [worker] = until(server.workers)
        with connected(server, lasting(1)) as other:
            until(lambda: len(server.workers()) == 2)
            os.kill(worker, signal.SIGKILL)
            assert [client.recv(12) for client in (doomed, other)] == [b"HTTP/1.1 500", b"HTTP/1.1 200"]


def test_a_search_a_wait_an_upload_and_a_whole_request_each_have_a_time_limit():
    answering = threading.Event()
    stuck = {"vehicles": [{"id": 1, "start": at(0, 0)}], "jobs": [{"id": 7, "location": at(4, 3)}]}
    with stand_in(lambda call: answering.wait(60) and call.usual_reply()) as (url, calls):
        with serving("--roads", url, "--max-seconds", 1, "--workers", 1) as server:
            until(lambda: server.ask("POST", "/", lasting(200)).status == 200, 240)
            with connected(server, stuck) as slow, connected(server, {}, length=99) as silent:
                until(lambda: calls)
                assert server.refusal(REQUEST)[2].startswith("the server is busy, and no worker was free within 1 s")
                assert [client.recv(12) for client in (silent, slow)] == [b"HTTP/1.1 408", b"HTTP/1.1 504"]
        answering.set()


@needs_proc
def test_a_request_that_needs_too_much_memory():
    with serving("--max-gb", 0.01) as server:
        assert server.refusal(lasting(200)) == (413, 4, "it needs more memory than this server's 0.01 GB")


@needs_proc
def test_no_worker_outlives_the_server():
    with ExitStack() as clients, serving() as server:
        idle(server)
        clients.enter_context(connected(server, lasting(200)))
        [worker] = until(server.workers)
    until(lambda: not (PROC / str(worker)).exists(), 20)
