"""The page's days on disk."""

import os
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from bench import kills
from gpusolve_cli.server import store as module
from gpusolve_cli.server.replies import RefusalError
from gpusolve_cli.server.store import Store
from tests.serving import serving


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store")


def test_every_version_is_kept_and_what_they_share_is_kept_once(store):
    sheet = os.urandom(100_000).hex()
    day = store.save(None, 0, "Monday", "read", {"orders": sheet})["id"]
    for after in range(1, 10):
        store.save(day, after, "Monday", f"move {after}", {"orders": sheet, "result": [after, "\ud800"]})
    assert store.open(day)["state"] == {"orders": sheet, "result": [9, "\ud800"]}
    assert store.open(day, 1)["state"] == {"orders": sheet}
    assert [each["label"] for each in store.open(day)["versions"]][:2] == ["read", "move 1"]
    assert store.path.stat().st_size < 200_000


def test_of_tabs_that_save_at_once_one_wins_and_the_others_are_told(store):
    day = store.save(None, 0, "Monday", "", {"tab": None})["id"]

    def save(tab):
        try:
            return store.save(day, 1, "Monday", "", {"tab": tab}) and tab
        except RefusalError as refusal:
            return refusal.reply.status

    with ThreadPoolExecutor(8) as pool:
        answers = sorted(pool.map(save, range(8)))
    assert answers[1:] == [409] * 7
    assert store.open(day)["state"] == {"tab": answers[0]}


def test_a_deleted_day_is_erased_and_its_number_is_not_used_again(store):
    kept, gone = (store.save(None, 0, name, "", {"orders": "shared", "own": name})["id"] for name in ("kept", "Muster"))
    store.delete(gone)
    assert b"Muster" not in store.path.read_bytes()
    assert store.open(kept)["state"] == {"orders": "shared", "own": "kept"}
    assert store.save(None, 0, "new", "", {})["id"] != gone
    with pytest.raises(RefusalError, match="may have been deleted"):
        store.save(gone, 1, "", "", {})


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such permissions")
def test_only_its_owner_can_read_it(store):
    store.save(None, 0, "Monday", "", {})
    assert (store.path.parent.stat().st_mode & 0o777, store.path.stat().st_mode & 0o777) == (0o700, 0o600)
    store.path.chmod(0o644)
    store.days()
    assert store.path.stat().st_mode & 0o777 == 0o600


def test_a_migration_is_whole_or_not_at_all_and_a_newer_store_is_left_alone(store, monkeypatch):
    day = store.save(None, 0, "Monday", "", {"a": 1})["id"]
    first = module.MIGRATIONS
    step = "ALTER TABLE days ADD COLUMN note TEXT"
    monkeypatch.setattr(module, "MIGRATIONS", [*first, [step, "NO SQL"]])
    with pytest.raises(RefusalError, match="cannot be used"):
        store.days()
    monkeypatch.setattr(module, "MIGRATIONS", [*first, [step]])
    assert store.open(day)["state"] == {"a": 1}
    monkeypatch.setattr(module, "MIGRATIONS", first)
    with pytest.raises(RefusalError, match="has version 2, and this gpusolve knows only those up to 1"):
        store.days()
    with closing(sqlite3.connect(store.path)) as database:
        assert database.execute("SELECT name, note FROM days").fetchall() == [("Monday", None)]


def test_a_file_that_is_no_store_is_named_and_left_alone(store):
    store.path.parent.mkdir()
    store.path.write_text(text := "someone's notes" * 100)
    with pytest.raises(RefusalError, match=r"days\.sqlite cannot be used: file is not a database"):
        store.days()
    assert store.path.read_text() == text


def test_a_killed_server_loses_no_change_that_it_confirmed(tmp_path):
    pytest.importorskip("fastapi")
    confirmed, _ = kills.survive(tmp_path, 2)
    assert confirmed > 0


@pytest.mark.skipif(sys.platform != "linux", reason="it limits another process")
def test_a_full_disk_is_told_and_loses_nothing_older():
    import resource

    def version(after, size):
        return {
            "id": 1 if after else None,
            "after": after,
            "name": "",
            "label": "",
            "state": {"a": os.urandom(size).hex()},
        }

    with serving() as server:
        server.ask("POST", "/api/days", first := version(0, 100))
        usual = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (200_000, usual[1]))
        status, _, message = server.refusal(version(1, 500_000), "/api/days")
        assert status == 507
        assert "is full" in message
        assert server.ask("GET", "/api/days/1").json()["state"] == first["state"]
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, usual)
        assert server.ask("POST", "/api/days", version(1, 500_000)).json()["version"] == 2
        assert server.refusal({"name": 3}, "/api/days")[0] == 400
        assert server.refusal(None, "/api/days/7", "GET")[0] == 404
