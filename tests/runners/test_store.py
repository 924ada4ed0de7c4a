"""A store that others are reading, have altered, or keep in an unusual place."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

from optim import InputError
from runners import open_campaign, run_campaign
from runners.campaign import coordinator
from runners.execution.runs import execute
from runners.execution.store import database
from tests.conftest import DATA, start

STORE = Path("out/campaign.sqlite")
ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n"


@pytest.fixture(autouse=True)
def released_store(folder, monkeypatch):
    """A copy of the version 1 store in `out`. Runs are done in this process, which is quicker."""
    shutil.copytree(DATA / "store-v1" / "out", "out")
    monkeypatch.setattr(coordinator, "in_workers", lambda runs, *_: ((key, execute(run)) for key, run in runs))
    monkeypatch.setattr(database, "READER_SECONDS", 0)


def run(seeds, out="out", **options):
    return run_campaign({"studies": ["age.toml"], "seeds": seeds}, out, **options)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def stored_runs():
    with closing(sqlite3.connect(STORE)) as connection:
        return connection.execute("SELECT count(*) FROM runs").fetchone()[0]


def open_cursor(connection):
    cursor = connection.execute("SELECT id FROM runs")
    cursor.fetchone()
    return cursor


def test_a_campaign_goes_on_under_a_cursor_opened_during_it_or_before_it():
    before, cursors = stored_runs(), []
    with closing(sqlite3.connect(STORE)) as notebook:
        assert run(3, progress=lambda *_: cursors.append(open_cursor(notebook))).status()["done"] == 3
        assert run(5).status()["done"] == 5
        assert stored_runs() == before + 5
        assert len(cursors[0].fetchall()) == before


def test_a_campaign_goes_on_under_a_cursor_on_a_store_with_no_log(caplog):
    before = stored_runs()
    with closing(sqlite3.connect(STORE)) as notebook:
        cursor = open_cursor(notebook)
        assert (run(3).new_runs, run(4).new_runs) == (3, 1)
        assert len(open_campaign("out").runs(earlier=True)) == before + 4
        assert len(cursor.fetchall()) == before - 1 and "campaign-continued.sqlite" in caplog.text
    assert run(4).new_runs == 0
    assert stored_runs() == before + 4 and contents("out").keys() == {"campaign.sqlite", "coordinator.lock"}


@pytest.mark.parametrize("writable", [True, False])
def test_reading_changes_nothing_and_needs_no_right_to_write(monkeypatch, writable):
    run(2, "new")
    monkeypatch.setattr(os, "access", lambda *_: writable)
    for folder, count in (("out", stored_runs()), ("new", 2)):
        before = contents(folder)
        with database.reading(Path(folder)):
            assert writable or contents(folder) == before
        assert len(open_campaign(folder).runs()) == count
        assert contents(folder) == before


@pytest.mark.parametrize(
    "change",
    [
        f"DROP TABLE runs; CREATE VIEW runs AS SELECT '1' outcome, '1' settings, '1' changes FROM ({ENDLESS})",
        f"DROP TABLE files; CREATE VIEW FILES AS SELECT i path FROM ({ENDLESS})",
        "CREATE TRIGGER wipe AFTER DELETE ON plan BEGIN DELETE FROM runs; END",
        "ALTER TABLE cases ADD COLUMN computed AS (length(inputs))",
    ],
)
def test_a_store_that_holds_programs_is_refused(cli, change):
    with closing(sqlite3.connect(STORE)) as connection:
        connection.executescript(change)
    before, ran = contents("out"), cli("campaign", "status", "out")
    assert ran.code == 2 and "maintopt" in ran.err and "damaged" in ran.err
    with pytest.raises(InputError, match="damaged"):
        run(1)
    assert contents("out") == before


def test_a_users_own_view_and_index_do_no_harm():
    with closing(sqlite3.connect(STORE)) as connection:
        connection.executescript("CREATE VIEW mine AS SELECT id FROM runs; CREATE INDEX slow ON runs (seconds)")
    assert run(1).status()["done"] == 1


@pytest.mark.parametrize("name", ["campaign.sqlite", "campaign.sqlite-wal", "coordinator.lock"])
def test_a_campaign_writes_through_no_link(name):
    Path("theirs").mkdir()
    Path("theirs", name).symlink_to(STORE.resolve())
    before = contents("out")
    with pytest.raises(InputError, match="it is a link"):
        run(1, "theirs")
    assert contents("out") == before


def test_the_default_report_replaces_a_link_whatever_matplotlibrc_is_there():
    Path("mine.html").write_text("mine")
    Path("out/report.html").symlink_to("../mine.html")
    Path("matplotlibrc").write_bytes("text.usetex: True  # é".encode("cp1252"))
    process = start("campaign", "report", "out")
    process.stdout.close()  # as after `| head`
    assert (process.communicate()[1], process.returncode) == ("", 0)
    assert Path("mine.html").read_text() == "mine" and "<svg" in Path("out/report.html").read_text()


def test_network_drive_and_odd_paths_are_spelt_as_sqlite_needs():
    assert database.file_uri(PureWindowsPath(r"\\server\share\a b.sqlite")) == "file:////server/share/a%20b.sqlite"
    assert database.file_uri(PureWindowsPath(r"C:\runs\a.sqlite")) == "file:///C:/runs/a.sqlite"
    two_slashes = database.file_uri(Path(f"/{STORE.resolve()}"))  # the form of a UNC path, for a file that is here
    with closing(sqlite3.connect(f"{two_slashes}?mode=ro", uri=True)) as connection:
        assert connection.execute("PRAGMA user_version").fetchall() == [(1,)]
    assert run(1, "밤 50% #1?").status()["done"] == 1
