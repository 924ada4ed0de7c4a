"""Opening a campaign's SQLite file: checked before it is used, and written without waiting for readers."""

import logging
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from urllib.parse import quote

from optim import InputError
from runners.io.files import write_whole

FILE_NAME = "campaign.sqlite"
CONTINUED_NAME = "campaign-continued.sqlite"
"""Where a campaign goes on if a reader keeps its store from starting a write-ahead log. If there, it is the store."""
VERSION = 1
LOCK_SECONDS = 60
"""How long to wait for another program that is writing."""
READER_SECONDS = 1
"""How long to wait for a reader: enough for a query to end, whereas an open cursor may stay for days."""
_SIDE_FILES = ("-journal", "-wal", "-shm")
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


def file_names() -> list[str]:
    """Every file that writing a store may touch."""
    return [name + ending for name in (FILE_NAME, CONTINUED_NAME) for ending in ("", *_SIDE_FILES)]


def create(folder: Path) -> None:
    """Make an empty store. It appears whole, so an empty or partial file is always a damaged one."""
    with closing(_blank()) as blank:
        _write_copy(blank, folder / FILE_NAME)


@contextmanager
def reading(folder: Path) -> Iterator[sqlite3.Connection]:
    """The folder's store, checked first."""
    path = _current(folder)
    with _explained(path), closing(_connect(path)) as connection:
        _check(connection, path)
        yield connection


@contextmanager
def writing(folder: Path) -> Iterator[sqlite3.Connection]:
    """The folder's store with a write-ahead log, under which readers block no commit. Only for the coordinator."""
    path, continued = _current(folder), folder / CONTINUED_NAME
    with _explained(path):
        with closing(_connect(path)) as connection:
            _check(connection, path)
            if not _start_log(connection) and path != continued:
                _write_copy(connection, continued)
                path = continued
        with closing(_connect(path)) as connection:
            _start_log(connection)
            yield connection
        if path == continued:
            _move_back(folder)


def _blank() -> sqlite3.Connection:
    connection = sqlite3.connect(":memory:")
    connection.executescript(_SCHEMA)
    return connection


def _write_copy(source: sqlite3.Connection, path: Path) -> None:
    for ending in _SIDE_FILES:  # one left by an earlier file of this name would be replayed into the new one
        with suppress(OSError):
            path.with_name(path.name + ending).unlink()
    write_whole(path, source.serialize())


def _current(folder: Path) -> Path:
    for name in (CONTINUED_NAME, FILE_NAME):
        if (folder / name).is_file():
            return folder / name
    raise InputError(f"{folder}: there is no campaign here; give the folder that campaign run wrote to")


def file_uri(path: PurePath) -> str:
    """An absolute path as SQLite takes it. `as_uri` would make a UNC path's server a host, which SQLite refuses."""
    text = path.as_posix()
    return "file://" + quote(os.fsencode(text if text.startswith("/") else f"/{text}"), safe="/:")


def _connect(path: Path) -> sqlite3.Connection:
    path = path.resolve()
    can_write = os.access(path.parent, os.W_OK) and os.access(path, os.W_OK)
    in_use = any(path.with_name(path.name + ending).exists() for ending in _SIDE_FILES)
    # Even a reader opens it for writing where it may, since SQLite must recover from a crash. Where it may not, SQLite
    # cannot make the log's index either, and has to be told that the file is complete as it stands.
    mode = "mode=rw" if can_write or in_use else "mode=ro&immutable=1"
    return sqlite3.connect(f"{file_uri(path)}?{mode}", uri=True, timeout=LOCK_SECONDS)


def _start_log(connection: sqlite3.Connection) -> bool:
    """Change to a write-ahead log, which lasts. False if a reader prevents it."""
    connection.execute(f"PRAGMA busy_timeout = {READER_SECONDS * 1000}")
    try:
        connection.execute("PRAGMA journal_mode = WAL").fetchall()
    except sqlite3.OperationalError as error:
        if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
            raise
        return False
    finally:
        connection.execute(f"PRAGMA busy_timeout = {LOCK_SECONDS * 1000}")
    return True


def _move_back(folder: Path) -> None:
    """Put a continued store in its usual place. Renaming it over a file that is open would corrupt it."""
    continued = folder / CONTINUED_NAME
    with closing(_connect(folder / FILE_NAME)) as usual:
        if not _start_log(usual):
            logging.getLogger(__name__).warning(
                "Note: another program has %s open, so the runs are in %s, which every command reads in its place. "
                "Close that program and run the campaign again to move them back.",
                folder / FILE_NAME,
                continued,
            )
            return
        with closing(_connect(continued)) as source:
            source.backup(usual)
    with suppress(PermissionError):  # Windows keeps a file that is being read; it is then still the store
        continued.unlink()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    """Turn SQLite's failures into messages."""
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorname", "")
        if code.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")):
            remedy = "free some disk space or make the folder writable, then run again; the runs stored so far are safe"
            raise InputError(f"{path}: cannot be written ({error}); {remedy}") from None
        if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            raise InputError(f"{path}: another program has it locked; close that, then run again") from None
        raise _damaged(path, str(error)) from None


def _check(connection: sqlite3.Connection, path: Path) -> None:
    def ask(query: str) -> object:
        return connection.execute(query).fetchall()[0][0]

    connection.execute("PRAGMA trusted_schema = OFF")
    if ask("PRAGMA application_id") != _APPLICATION:
        raise _damaged(path, "it is not a maintopt store")
    [(version,)] = connection.execute("PRAGMA user_version").fetchall()
    if version > VERSION:
        raise InputError(
            f"{path}: its format is version {version}, from a newer maintopt (this reads {VERSION}); upgrade maintopt"
        )
    # Views, triggers and computed columns are programs, which need never end. So this comes before any row is read.
    with closing(_blank()) as blank:
        for name, _ in sorted(_tables(blank).items() - _tables(connection).items()):
            raise _damaged(path, f"{name} is not the table that maintopt made")
    if ask("SELECT count(*) FROM sqlite_master WHERE lower(type) = 'trigger'"):
        raise _damaged(path, "it has a trigger, which maintopt never makes")
    if version < 1 or ask("PRAGMA integrity_check(1)") != "ok":
        raise _damaged(path, "it fails SQLite's integrity check")
    if ask(
        "SELECT count(*) FROM runs WHERE NOT (json_valid(outcome) AND json_valid(settings) AND json_valid(changes))"
    ):
        raise _damaged(path, "a stored run is unreadable")


def _tables(connection: sqlite3.Connection) -> dict[str, str]:
    """Each table's definition, without its spacing."""
    rows = connection.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'").fetchall()
    return {name: "".join(str(sql).split()) for name, sql in rows}


def _damaged(path: Path, reason: str) -> InputError:
    return InputError(
        f"{path}: the store is damaged ({reason}) and was left as it is; restore a copy, or use another folder"
    )
