import contextlib
import json
import os
import random
import resource
import shutil
import signal
import sqlite3
import sys
import time

import psutil
import pytest
from distributed import Client, LocalCluster
from filelock import FileLock

from optim import InputError
from runners import compare, open_campaign, run_campaign
from runners.campaign.grid import RunGrid
from runners.execution.runs import execute
from runners.execution.versions import versions
from runners.io.tables import read_table
from tests.conftest import DATA, start

SMALL = {
    "studies": ["lease.toml"],
    "solvers": ["random", "de"],
    "seeds": 3,
    "budget": 60,
    "vary": {"pm_cost": [50, 100]},
}
UNRULY = """
import os, time
from pathlib import Path
from optim import register_solver

def slow(search):
    time.sleep(0.04)
    search(search.problem.operators().sample(20, search.rng))

def flaky(search):
    if not Path("tried").exists():
        Path("tried").touch()
        os._exit(1)
    slow(search)

def hangs(search):
    Path(f"hanging-{os.getpid()}").touch()
    time.sleep(600)

register_solver("slow", slow)
register_solver("flaky", flaky)
register_solver("raises", lambda search: [][0])
register_solver("hangs", hangs)
register_solver("dies", lambda search: os.kill(os.getpid(), 9))
"""
SLOW = {"studies": ["lease.toml"], "solvers": ["slow"], "seeds": 60, "plugins": ["unruly.py"]}


@pytest.fixture(autouse=True)
def files(folder):
    (folder / "unruly.py").write_text(UNRULY)
    (folder / "slow.toml").write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in SLOW.items()))


@pytest.fixture
def cluster(folder):
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp://",
        processes=True,
        dashboard_address=None,
        scheduler_kwargs=options,
    ) as running:
        yield running


def timeless(folder):
    runs = open_campaign(folder).runs()
    for run in runs:
        run["result"].get("method", {}).pop("seconds", None)
    return runs


@pytest.fixture
def calm():
    """What the slow campaign gives undisturbed, worked out in this process."""
    outcomes = {entry.id: execute(entry.run)["result"] for entry in RunGrid(SLOW).entries()}
    for result in outcomes.values():
        del result["method"]["seconds"]
    return list(outcomes.items())


def results_in(folder):
    return [(run["id"], run["result"]) for run in timeless(folder)]


def wait_for(folder, done, process):
    while True:
        with contextlib.suppress(InputError):
            if open_campaign(folder).status()["done"] >= done:
                return
        assert process.poll() is None, process.communicate()
        time.sleep(0.02)


def running(processes):
    return [p for p in psutil.wait_procs(processes, timeout=10)[1] if p.status() != psutil.STATUS_ZOMBIE]


def test_only_what_is_missing_is_run_and_nothing_stale_is_reused(folder):
    assert run_campaign(SMALL, "out").new_runs == 12
    first = timeless("out")
    assert run_campaign(SMALL | {"vary": {"pm_cost": [50.0, 100, 100]}}, "out").new_runs == 0
    assert run_campaign(SMALL | {"seeds": 4, "vary": {"pm_cost": [50, 100, 150]}}, "out").new_runs == 12
    assert all(run in timeless("out") for run in first)
    changed = run_campaign(SMALL | {"set": {"repair_cost": 201}}, "out")
    assert (changed.new_runs, len(changed.runs()), len(changed.runs(earlier=True))) == (12, 12, 36)


def test_a_runs_identity_covers_the_contents_of_its_tables(folder):
    campaign, table = {"studies": ["repair-limit.toml"]}, folder / "repair-limit-components.csv"
    assert run_campaign(campaign, "out").new_runs == 1
    table.write_text(table.read_text().replace(",", ";"))
    assert run_campaign(campaign, "out").new_runs == 0
    table.write_text(table.read_text().replace("5000", "5001"))
    assert run_campaign(campaign, "out").new_runs == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"vary": {"pm_cost": [50, -1]}}, "pm_cost: got -1"),
        ({"vary": {"pm_cost": 50}}, "give a list"),
        ({"solvers": ["de", "nsga2"]}, "does not suit"),
        ({"solvers": ["de", "gaa"]}, "unknown solver"),
        ({"options": {"de": {"wieght": 1}}}, "did you mean 'weight'"),
        ({"studies": ["lease.toml", "gone.toml"]}, "no such file"),
        ({"seed": 3}, "did you mean 'seeds'"),
        ({"budget": -1}, "budget: got -1"),
    ],
)
def test_everything_is_validated_before_the_first_run(folder, keys, message):
    with pytest.raises(InputError, match=message):
        run_campaign(SMALL | keys, "out")
    assert not (folder / "out").exists()


def test_runs_that_raise_hang_or_die_are_recorded_and_the_rest_go_on():
    keys = SLOW | {"solvers": ["raises", "hangs", "dies", "flaky", "slow"], "seeds": 1, "timeout": 2, "retries": 1}
    status = run_campaign(keys, "out").status()
    assert (status["done"], status["failed"], status["pending"]) == (2, 3, 0)
    for failure, reason in zip(status["failures"], ("IndexError", "timed out after 2 s", "died"), strict=True):
        assert reason in failure["message"] and failure["attempts"] == 2
    assert run_campaign(keys, "out").new_runs == 0
    assert run_campaign(keys | {"solvers": ["raises", "slow"]}, "out", retry_failed=True).new_runs == 1


def test_killing_the_coordinator_and_a_worker_loses_nothing(calm):
    """The quick form of results/campaigns.md, which kills at 20 moments."""
    for done in (1, 20):
        process = start("campaign", "run", "slow.toml", "--out", "out", stdout=None, stderr=None)
        wait_for("out", done, process)
        time.sleep(random.Random(done).random() / 20)
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        process.wait()
        assert running(children) == []
    process = start("campaign", "run", "slow.toml", "--out", "out")
    wait_for("out", 40, process)
    next(child for child in psutil.Process(process.pid).children() if "popen_loky" in " ".join(child.cmdline())).kill()
    assert process.communicate()[0].startswith("60 of 60 runs done, 0 failed")
    assert results_in("out") == calm


def test_ctrl_c_keeps_finished_runs_and_leaves_no_workers():
    process = start("campaign", "run", "slow.toml", "--out", "out", start_new_session=True)
    wait_for("out", 6, process)
    children = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    _, err = process.communicate(timeout=30)
    note, last = err.splitlines()
    assert note == "Note: running the Python code in the campaign's plugins: unruly.py."
    assert (process.returncode, last.startswith("Interrupted"), running(children)) == (130, True, [])
    assert 6 <= open_campaign("out").status()["done"] < 60


def test_dask_agrees_with_local_workers_and_withstands_a_kill_a_ctrl_c_and_a_late_worker(cluster, calm, folder):
    keys = {
        "studies": ["age.toml", "standby.toml"],
        "solvers": ["deap-ga"],
        "seeds": 2,
        "budget": 60,
        "evaluator": "simulation",
    }
    for out, where in (("one", {"jobs": 1}), ("two", {"jobs": 2}), ("dask", {"scheduler": cluster.scheduler_address})):
        assert run_campaign(keys, out, **where).status()["done"] == 4
    assert timeless("one") == timeless("two") == timeless("dask")

    def kill_a_worker(stage, done, total):
        if done == 10:
            os.kill(cluster.workers[0].pid, signal.SIGKILL)

    run_campaign(SLOW, "out", scheduler=cluster.scheduler_address, progress=kill_a_worker)
    assert results_in("out") == calm

    hanging = []

    def press_ctrl_c(*_):
        while not (marks := list(folder.glob("hanging-*"))):
            time.sleep(0.02)
        hanging.extend(psutil.Process(int(mark.name.removeprefix("hanging-"))) for mark in marks)
        raise KeyboardInterrupt

    cluster.wait_for_workers(2)
    with pytest.raises(KeyboardInterrupt):
        keys = SLOW | {"solvers": ["slow", "hangs"], "seeds": 1}
        run_campaign(keys, "stopped", scheduler=cluster.scheduler_address, progress=press_ctrl_c)
    assert hanging and running(hanging) == []

    # These workers pass the first check, which reads what is installed, as one that joins late would escape it.
    for alter, message in (
        (lambda: versions().update(maintopt="0.0.1"), r"has maintopt 0\.0\.1"),
        (lambda: sys.modules.update({"runners.execution.cluster": None}), "install this maintopt on every worker"),
    ):
        with Client(cluster, set_as_default=False) as client:
            client.run(alter)
        with pytest.raises(InputError, match=message):
            run_campaign(SLOW, "late", scheduler=cluster.scheduler_address)
    assert open_campaign("late").runs() == []


def test_a_store_that_cannot_be_used_is_refused_and_left_as_it_was(folder):
    def refused(message):
        before = {path: path.read_bytes() for path in (folder / "out").iterdir()}
        with pytest.raises(InputError, match=message):
            run_campaign(SMALL | {"seeds": 4}, "out")
        assert {path: path.read_bytes() for path in (folder / "out").iterdir()} == before

    run_campaign(SMALL, "out")
    store = folder / "out" / "campaign.sqlite"
    good = store.read_bytes()
    with FileLock(folder / "out" / "coordinator.lock"):
        refused("another coordinator")
    for damaged in (b"", b"not a database" * 99, good[: len(good) // 2], good[:-9000] + b"\xff" * 5000 + good[-4000:]):
        store.write_bytes(damaged)
        refused("damaged")
    store.write_bytes(good)
    with contextlib.closing(sqlite3.connect(store)) as connection:
        connection.execute("PRAGMA user_version = 2")
    refused("newer maintopt")


def test_a_full_disk_or_a_bad_folder_is_a_clear_error():
    process = start(
        "campaign",
        "run",
        "slow.toml",
        "--out",
        "out",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (120_000, 120_000)),
    )
    _, err = process.communicate()
    _note, error = err.splitlines()
    assert process.returncode == 2 and "free some disk space" in error
    assert 0 < len(open_campaign("out").runs()) < 60
    assert run_campaign(SLOW, "out").status()["done"] == 60
    with pytest.raises(InputError, match="cannot be written"):
        run_campaign(SMALL, "lease.toml/out")


def test_exports_and_statistics_come_from_the_store_alone(cli, folder):
    run_campaign({"studies": ["repair-limit.toml"], "solvers": ["ga", "random"], "seeds": 7, "budget": 300}, "out")
    direct = compare("repair-limit.toml", ["ga"], runs=7, budget=300).to_dict()
    assert "one of the inputs" in cli("campaign", "export", "out", "--out", "repair-limit-components.csv").err
    for path in folder.glob("repair-limit*"):
        path.unlink()
    [stored] = cli("campaign", "compare", "out", "--json").json["comparisons"]
    assert (stored["tests"], stored["reference"]) == (direct["tests"], direct["reference"])
    runs = cli("campaign", "export", "out", "--json").json["runs"]
    assert {"id", "solver", "seed", "set", "result"} <= runs[0].keys() and "numpy" in runs[0]["versions"]
    for name in ("runs.csv", "runs.xlsx"):
        assert cli("campaign", "export", "out", "--out", name).code == 0
        table = read_table(folder / name, ["id", "cost_rate"])
        assert [table.value(row, "cost_rate") for row in range(14)] == pytest.approx(
            [run["result"]["metrics"]["cost_rate"] for run in runs]
        )


def test_a_version_1_store_opens_whole_and_extends(folder):
    shutil.copytree(DATA / "store-v1", folder / "old")
    assert open_campaign("old/out").to_dict() == json.loads((folder / "old" / "export.json").read_text())
    assert len(open_campaign("old/out").comparisons) == 2
    assert run_campaign("old/campaign.toml", "old/out").new_runs == 0
