"""The SQLite file that holds a campaign. Values are JSON, and each run is committed as it ends."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from optim import InputError
from runners.campaign.plan import Entry
from runners.files import write_whole
from runners.runs import Outcome, failed
from runners.versions import versions

FILE_NAME = "campaign.sqlite"
VERSION = 1
_APPLICATION = 0x4D4F5054  # "MOPT"
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {VERSION};
-- The files that the plan was read from, so that no export is written over one.
CREATE TABLE files (path TEXT PRIMARY KEY);
CREATE TABLE cases (id TEXT PRIMARY KEY, inputs TEXT NOT NULL);
-- The runs that the campaign file last asked for, in its order.
CREATE TABLE plan (position INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, study TEXT NOT NULL, changes TEXT NOT NULL);
-- Every run that has ended, under this plan or an earlier one.
CREATE TABLE runs (
    id TEXT PRIMARY KEY, case_id TEXT NOT NULL REFERENCES cases, study TEXT NOT NULL, changes TEXT NOT NULL,
    settings TEXT NOT NULL, failed INTEGER NOT NULL, seconds REAL NOT NULL, outcome TEXT NOT NULL
);
"""


class Store:
    """An open store. Use `opened`, which turns SQLite's failures into messages."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def set_plan(self, entries: Iterable[Entry], files: Iterable[Path]) -> None:
        """Replace the plan, all at once. No run is removed."""
        with self._db:
            self._db.execute("DELETE FROM plan")
            self._db.executemany("INSERT OR IGNORE INTO files VALUES (?)", ((str(path),) for path in files))
            rows = ((entry.id, entry.study, json.dumps(entry.changes)) for entry in entries)
            self._db.executemany("INSERT OR IGNORE INTO plan (id, study, changes) VALUES (?, ?, ?)", rows)

    def missing(self, entries: Iterable[Entry], *, retry_failed: bool) -> Iterator[Entry]:
        """The entries still to run. Of several with one id, the plan holds the first."""
        position = 0
        for entry in entries:
            query = "SELECT position, failed FROM plan LEFT JOIN runs USING (id) WHERE id = ?"
            [(place, has_failed)] = self._db.execute(query, (entry.id,)).fetchall()
            if place > position and (has_failed is None or (has_failed and retry_failed)):
                yield entry
            position = max(position, place)

    def add(self, entry: Entry, outcome: Outcome) -> None:
        """Commit one run."""
        texts = [json.dumps(data, allow_nan=False) for data in (entry.changes, entry.run.settings)]
        body = json.dumps({"versions": versions()} | outcome, allow_nan=False)
        with self._db:
            self._db.execute("INSERT OR IGNORE INTO cases VALUES (?, ?)", (entry.case_id, entry.inputs))
            row = (entry.id, entry.case_id, entry.study, *texts, failed(outcome), outcome["seconds"], body)
            self._db.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)

    def counts(self) -> dict[str, Any]:
        """How far the plan has come, and how many runs of earlier plans are kept."""
        query = """
            SELECT count(*), count(failed), total(failed), total(seconds), (SELECT count(*) FROM runs)
            FROM plan LEFT JOIN runs USING (id)"""
        [(total, ended, failures, seconds, stored)] = self._db.execute(query).fetchall()
        counts = {"total": total, "done": ended - int(failures), "failed": int(failures), "pending": total - ended}
        return counts | {"earlier": stored - ended, "seconds": seconds}

    def runs(self, *, earlier: bool = False, only_failed: bool = False) -> list[dict[str, Any]]:
        """The plan's ended runs in its order, then if asked those of earlier plans."""
        query = """
            SELECT id, case_id, coalesce(plan.study, runs.study), coalesce(plan.changes, runs.changes),
                settings, outcome
            FROM runs LEFT JOIN plan USING (id) WHERE (position NOT NULL OR ?) AND (failed OR NOT ?)
            ORDER BY position IS NULL, position, id"""
        runs = []
        for run_id, case, study, changes, text, outcome in self._db.execute(query, (earlier, only_failed)).fetchall():
            settings = json.loads(text)
            head = {
                "id": run_id,
                "case": case,
                "study": study,
                "solver": settings.pop("solver"),
                "seed": settings.pop("seed"),
            }
            runs.append(head | {"set": json.loads(changes), "settings": settings} | json.loads(outcome))
        return runs

    def files(self) -> list[str]:
        """The input files of every plan so far, relative to the folder."""
        return [path for (path,) in self._db.execute("SELECT path FROM files").fetchall()]

    def inputs(self, case_id: str) -> dict[str, Any]:
        """A case's `problem` and its resolved `keys`."""
        [(text,)] = self._db.execute("SELECT inputs FROM cases WHERE id = ?", (case_id,)).fetchall()
        inputs: dict[str, Any] = json.loads(text)
        return inputs


def create(folder: Path) -> None:
    """Make an empty store. It appears whole, so an empty or partial file is always a damaged one."""
    with closing(sqlite3.connect(":memory:")) as blank:
        blank.executescript(_SCHEMA)
        write_whole(folder / FILE_NAME, blank.serialize())


@contextmanager
def opened(folder: Path) -> Iterator[Store]:
    """The folder's store, checked first."""
    path = folder / FILE_NAME
    if not path.is_file():
        raise InputError(f"{folder}: there is no campaign here; give the folder that campaign run wrote to")
    try:
        # Opened for writing where that is allowed, since SQLite must undo a commit that a crash cut short.
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=rw", uri=True, timeout=60)) as connection:
            _check(connection, path)
            yield Store(connection)
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorname", "")
        if code.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")):
            remedy = "free some disk space or make the folder writable, then run again; the runs stored so far are safe"
            raise InputError(f"{path}: cannot be written ({error}); {remedy}") from None
        if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            raise InputError(f"{path}: another program has it locked; close that, then run again") from None
        raise _damaged(path, str(error)) from None


def _check(connection: sqlite3.Connection, path: Path) -> None:
    def ask(query: str) -> Any:
        return connection.execute(query).fetchall()[0][0]

    if ask("PRAGMA application_id") != _APPLICATION:
        raise _damaged(path, "it is not a maintopt store")
    if (version := ask("PRAGMA user_version")) > VERSION:
        raise InputError(
            f"{path}: its format is version {version}, from a newer maintopt (this reads {VERSION}); upgrade maintopt"
        )
    if version < 1 or ask("PRAGMA integrity_check(1)") != "ok":
        raise _damaged(path, "it fails SQLite's integrity check")
    if ask(
        "SELECT count(*) FROM runs WHERE NOT (json_valid(outcome) AND json_valid(settings) AND json_valid(changes))"
    ):
        raise _damaged(path, "a stored run is unreadable")


def _damaged(path: Path, reason: str) -> InputError:
    return InputError(
        f"{path}: the store is damaged ({reason}) and was left as it is; restore a copy, or use another folder"
    )
