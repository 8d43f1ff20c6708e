"""The page's days, with every version of each, in one SQLite file. docs/day.md says what it holds."""

import hashlib
import json
import os
import sqlite3
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import platformdirs

from gpusolve_cli.server.replies import Cause, RefusalError

VARIABLE = "GPUSOLVE_STORE"
FILE = "days.sqlite"
WAIT_S = 10.0  # For another writer.

# Each step takes the schema to the next version, which is kept in `user_version`. Never change a released one.
MIGRATIONS: list[list[str]] = [
    [
        "CREATE TABLE days (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL)",
        """CREATE TABLE versions (
            day INTEGER NOT NULL REFERENCES days ON DELETE CASCADE, number INTEGER NOT NULL,
            saved REAL NOT NULL, label TEXT NOT NULL, PRIMARY KEY (day, number))""",
        "CREATE TABLE contents (digest TEXT PRIMARY KEY, zipped BLOB NOT NULL)",
        """CREATE TABLE parts (
            day INTEGER NOT NULL, number INTEGER NOT NULL, name TEXT NOT NULL, digest TEXT NOT NULL REFERENCES contents,
            PRIMARY KEY (day, number, name), FOREIGN KEY (day, number) REFERENCES versions ON DELETE CASCADE)""",
        "CREATE INDEX parts_by_digest ON parts (digest)",
    ]
]

Document = dict[str, Any]


def usual_folder() -> Path:
    return Path(os.environ.get(VARIABLE) or platformdirs.user_data_path("gpusolve"))


class Store:
    """Each call is one transaction, which is on the disk when it returns. The file is made when it is first needed.

    A version is a JSON object. Each of its values is kept once, however many versions have it.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE

    def _migrate(self, database: sqlite3.Connection) -> None:
        [version] = database.execute("PRAGMA user_version").fetchone()
        if version > len(MIGRATIONS):
            problem = f"has version {version}, and this gpusolve knows only those up to {len(MIGRATIONS)}; upgrade it"
            raise RefusalError(Cause.INTERNAL, f"the store {self.path} {problem}")
        for number, statements in enumerate(MIGRATIONS[version:], version + 1):
            for statement in (*statements, f"PRAGMA user_version = {number}"):
                database.execute(statement)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self.path.exists():  # Closing an open store's file would drop this process's locks on it.
                self.path.touch(0o600)
            if self.path.stat().st_mode & 0o077:
                self.path.chmod(0o600)
            with closing(sqlite3.connect(self.path, WAIT_S, isolation_level=None)) as database:
                database.row_factory = sqlite3.Row
                for setting in ("foreign_keys = ON", "synchronous = EXTRA", "secure_delete = ON"):
                    database.execute(f"PRAGMA {setting}")
                database.execute("BEGIN IMMEDIATE")
                self._migrate(database)
                yield database
                database.execute("COMMIT")
        except (sqlite3.DatabaseError, OSError) as error:
            name = getattr(error, "sqlite_errorname", "")
            if name in ("SQLITE_FULL", "SQLITE_IOERR_WRITE"):
                problem = f"the disk of {self.path.parent} is full, or cannot be written, so this change is not saved"
                raise RefusalError(Cause.FULL, f"{problem}. All that was saved before is safe") from error
            raise RefusalError(Cause.INTERNAL, f"the store {self.path} cannot be used: {error}") from error

    def days(self) -> list[Document]:
        """The last changed first."""
        with self._transaction() as database:
            rows = database.execute(
                """SELECT id, name, MAX(number) AS version, saved FROM days JOIN versions ON day = id
                GROUP BY id ORDER BY saved DESC, id DESC"""
            )
            return list(map(dict, rows))

    def open(self, day: int, version: int | None = None) -> Document:
        """A day with its list of versions, and the `state` of one: by default the last."""
        with self._transaction() as database:
            latest = _latest(database, day)
            parts = database.execute(
                "SELECT name, zipped FROM parts JOIN contents USING (digest) WHERE day = ? AND number = ?",
                (day, latest if version is None else version),
            )
            state = {name: json.loads(zlib.decompress(zipped)) for name, zipped in parts}
            versions = database.execute(
                "SELECT number, saved, label FROM versions WHERE day = ? ORDER BY number", [day]
            )
            if version not in (None, *range(1, latest + 1)):
                raise RefusalError(Cause.GONE, f"this day has no version {version}")
            [name] = database.execute("SELECT name FROM days WHERE id = ?", [day]).fetchone()
            return {"id": day, "name": name, "version": latest, "versions": list(map(dict, versions)), "state": state}

    def save(self, day: int | None, after: int, name: str, label: str, state: Mapping[str, object]) -> Document:
        """Add a version to a day, or begin a day. It is refused unless `after` is the day's last version."""
        texts = {part: json.dumps(value).encode() for part, value in state.items()}
        with self._transaction() as database:
            if day is None:
                day, after = database.execute("INSERT INTO days (name) VALUES (?)", [name]).lastrowid, 0
            elif _latest(database, day) != after:
                raise RefusalError(Cause.CONFLICT, "this day was changed in another tab, so this change is not saved")
            saved = time.time()
            database.execute("UPDATE days SET name = ? WHERE id = ?", (name, day))
            database.execute("INSERT INTO versions VALUES (?, ?, ?, ?)", (day, after + 1, saved, label))
            for part, text in texts.items():
                digest = hashlib.sha256(text).hexdigest()
                database.execute("INSERT OR IGNORE INTO contents VALUES (?, ?)", (digest, zlib.compress(text)))
                database.execute("INSERT INTO parts VALUES (?, ?, ?, ?)", (day, after + 1, part, digest))
        return {"id": day, "version": after + 1, "saved": saved}

    def delete(self, day: int) -> None:
        """Erase a day, with all that no other day has."""
        with self._transaction() as database:
            _latest(database, day)
            database.execute("DELETE FROM days WHERE id = ?", [day])
            database.execute("DELETE FROM contents WHERE digest NOT IN (SELECT digest FROM parts)")


def _latest(database: sqlite3.Connection, day: int) -> int:
    [number] = database.execute("SELECT MAX(number) FROM versions WHERE day = ?", [day]).fetchone()
    if number is None:
        raise RefusalError(Cause.GONE, "this day is not in the store; it may have been deleted")
    return int(number)
