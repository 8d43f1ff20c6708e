"""Who may ask, and what a request may name. Every server here listens on loopback."""

import importlib.util
import socket
from pathlib import Path

import pytest

from tests.serving import REQUEST, needs_proc, serving, upload
from tests.streets import stand_in
from tests.support import EXAMPLES, in_process, refusal

pytest.importorskip("fastapi")

TOKEN = "a-token-for-the-tests"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
ORDERS = {"orders": upload(EXAMPLES / "orders.csv")}


@pytest.fixture(scope="module")
def server():
    with serving("--token", TOKEN, "--allow-host", "Plans.test") as running:
        yield running


def status(server, path="/api/about", **headers):
    return server.ask("GET", path, headers=BEARER | headers).status


@needs_proc
def test_it_listens_on_loopback_alone(server):
    rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
    assert [row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{server.port:04X}")] == [
        f"0100007F:{server.port:04X}"
    ]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--host", "0.0.0.0"], "needs a token"),
        (["--host", ""], "needs a token"),
        (["--host", "plans.test"], "needs a token"),
        (["--token", "short"], "a token needs 16 or more"),
        (["--device", "fast"], "--device takes"),
        (["--workers", 0], "--workers must be above zero"),
        (["--roads", EXAMPLES / "orders.csv"], "extract"),
        (["--basemap", "nowhere.pbf"], "no such file"),
        (["--profile", "truck=http://127.0.0.1:9"], "need --roads"),
    ],
)
def test_a_wrong_start_is_refused_before_any_socket_is_opened(monkeypatch, options, said):
    monkeypatch.delenv("GPUSOLVE_TOKEN", raising=False)
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it would listen"))
    assert said in refusal(in_process, "serve", *options)


def test_a_port_that_is_taken_and_a_missing_extra(server, monkeypatch):
    assert "Address already in use; see --host and --port" in refusal(in_process, "serve", "--port", server.port)
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    assert '".[server]"' in refusal(in_process, "serve")


@pytest.mark.parametrize("path", ["/", "/api/plan", "/api/understand", "/api/export", "/api/stop/x", "/assets/page.js"])
@pytest.mark.parametrize("headers", [{}, {"Authorization": "Bearer wrong"}, {"Cookie": "gpusolve-token="}])
def test_nothing_but_the_health_check_is_answered_without_the_token(server, path, headers):
    assert [server.refusal({}, path, method, headers=headers)[0] for method in ("GET", "POST")] == [401, 401]


def test_the_token_may_be_in_a_header_the_address_or_the_pages_cookie(server):
    assert server.cost(headers=BEARER) == 300
    cookie = server.ask("GET", f"/?token={TOKEN}").headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=strict" in cookie
    assert server.ask("GET", "/api/about", headers={"Cookie": cookie.partition(";")[0]}).status == 200


def test_an_unknown_host_is_refused(server):
    known = ["localhost:1", "[::1]:1", "127.0.0.1", "PLANS.test:80"]
    unknown = ["other.test", "localhost.other.test", "127.0.0.1.other.test", "192.0.2.1", "other.test@localhost", "["]
    assert [status(server, Host=host) for host in known + unknown] == [200] * 4 + [403] * 6
    assert status(server, "/health", Host="other.test") == 403


def test_a_server_for_other_machines_is_also_known_by_any_address():
    from gpusolve_cli.server.guards import Access

    assert [Access("0.0.0.0").knows(name) for name in ("192.0.2.1", "other.test")] == [True, False]


def test_another_sites_page_is_refused(server):
    for origin in ("http://other.test", "null", "http://127.0.0.1:1", f"http://localhost:{server.port}"):
        assert server.refusal(REQUEST, headers=BEARER | {"Origin": origin})[0] == 403
    page = server.ask("GET", "/", headers=BEARER | {"Origin": server.url})
    assert page.status == 200
    assert page.headers["X-Frame-Options"] == "DENY"
    assert "Access-Control-Allow-Origin" not in page.headers


def test_a_request_can_name_no_file_and_no_url(server):
    from gpusolve.formats.options.settings import PATHS

    fleet = str(EXAMPLES / "day-fleet.csv")
    with stand_in() as (url, calls):
        named = [{"settings": {name: url if name == "roads" else fleet}} for name in (*PATHS, "settings", "path")]
        named += [{"settings": {"nominatim": url}}]
        named += [{"settings": {"profiles": {"car": url}}}, {"basemap": url}, {"plan": fleet}, {"fleet": fleet}]
        for form in named:
            answer = server.refusal(ORDERS | form, "/api/check", headers=BEARER)
            assert answer[0] == 400, answer
            assert answer[2].startswith(next(iter(form))), answer
    assert calls == []
    assert status(server, "/assets/%2e%2e/app.py") == 404


def test_a_files_name_is_only_a_title(server, tmp_path):
    form = {"orders": upload(EXAMPLES / "untidy.csv", f"../../{tmp_path}/monday.csv"), "plan": {"routes": []}}
    assert server.refusal(form, "/api/check", headers=BEARER)[2].startswith("monday.csv: ")
    assert list(tmp_path.iterdir()) == []


def test_a_page_behind_a_proxy_that_drops_the_port_may_call(server):
    proxied = {"Host": "plans.test", "Origin": "https://plans.test:8443"}
    assert status(server, **proxied, **{"Sec-Fetch-Site": "same-origin"}) == 200
    for site in ({"Sec-Fetch-Site": "same-site"}, {}):
        code, _, said = server.refusal(None, "/api/about", "GET", headers=BEARER | proxied | site)
        assert code == 403
        assert "$http_host" in said
    assert status(server, Origin="https://other.test", **{"Sec-Fetch-Site": "same-origin"}) == 403


def test_openrouteservices_own_client_is_answered(server):
    openrouteservice = pytest.importorskip("openrouteservice")
    from openrouteservice.optimization import Job, Vehicle

    client = openrouteservice.Client(key=TOKEN, base_url=server.url)
    jobs = [Job(id=number, location=[9.0 + number / 100, 47.0], amount=[1]) for number in (1, 2)]
    van = Vehicle(id=1, start=[9.0, 47.0], end=[9.0, 47.0], capacity=[2])
    assert client.optimization(jobs=jobs, vehicles=[van])["summary"]["delivery"] == [2]
    assert server.ask("POST", "/optimization", REQUEST, headers={"Authorization": TOKEN}).status == 200
