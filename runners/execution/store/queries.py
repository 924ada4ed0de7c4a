"""What a campaign's store holds. Values are JSON, and each run is committed as it ends."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optim.core.results import strict
from runners.execution.outcomes import Outcome, failed
from runners.execution.store import database
from runners.execution.store.identity import Entry
from runners.execution.store.records import CaseInputs, Counts, RunLabel
from runners.execution.versions import versions


@dataclass(frozen=True)
class StoredRun:
    """A run that has ended. `settings` are those other than the solver and the seed."""

    label: RunLabel
    case_id: str
    settings: dict[str, Any]
    outcome: Outcome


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
        texts = [json.dumps(strict(data)) for data in (entry.changes, entry.settings)]
        body = json.dumps({"versions": versions(), **outcome}, allow_nan=False)
        with self._db:
            self._db.execute("INSERT OR IGNORE INTO cases VALUES (?, ?)", (entry.case.id, entry.case.inputs))
            row = (entry.id, entry.case.id, entry.study, *texts, failed(outcome), outcome["seconds"], body)
            self._db.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)

    def counts(self) -> Counts:
        """How far the plan has come, and how many runs of earlier plans are kept."""
        query = """
            SELECT count(*), count(failed), total(failed), total(seconds), (SELECT count(*) FROM runs)
            FROM plan LEFT JOIN runs USING (id)"""
        [(total, ended, failures, seconds, stored)] = self._db.execute(query).fetchall()
        return Counts(
            total=total,
            done=ended - int(failures),
            failed=int(failures),
            pending=total - ended,
            earlier=stored - ended,
            seconds=seconds,
        )

    def runs(self, *, earlier: bool = False, only_failed: bool = False) -> list[StoredRun]:
        """The plan's ended runs in its order, then if asked those of earlier plans."""
        query = """
            SELECT id, case_id, coalesce(plan.study, runs.study), coalesce(plan.changes, runs.changes),
                settings, outcome
            FROM runs LEFT JOIN plan USING (id) WHERE (position NOT NULL OR ?) AND (failed OR NOT ?)
            ORDER BY position IS NULL, position, id"""
        runs = []
        for run_id, case, study, changes, text, outcome in self._db.execute(query, (earlier, only_failed)).fetchall():
            settings = json.loads(text)
            solver, seed = settings.pop("solver"), settings.pop("seed")
            label = RunLabel(id=run_id, study=study, solver=solver, seed=seed, set=json.loads(changes))
            runs.append(StoredRun(label, case, settings, json.loads(outcome)))
        return runs

    def files(self) -> list[str]:
        """The input files of every plan so far, relative to the folder."""
        return [path for (path,) in self._db.execute("SELECT path FROM files").fetchall()]

    def inputs(self, case_id: str) -> CaseInputs:
        """A case's `problem` and its resolved `keys`."""
        [(text,)] = self._db.execute("SELECT inputs FROM cases WHERE id = ?", (case_id,)).fetchall()
        inputs: CaseInputs = json.loads(text)
        return inputs


@contextmanager
def opened(folder: Path, *, to_write: bool = False) -> Iterator[Store]:
    """The folder's store, checked first. Only the coordinator opens it to write."""
    with database.writing(folder) if to_write else database.reading(folder) as connection:
        yield Store(connection)
