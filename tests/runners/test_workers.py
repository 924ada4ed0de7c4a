"""What a run takes to its worker, and what a worker may import."""

import math
import os
import pickle
import platform
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from scipy import stats

from optim import InputError
from optim.core.registry import SOLVERS
from optim.simulation import processes
from problems.registry import PROBLEMS
from runners import compare, load_study, run_campaign, solve_each, sweep, write_report
from runners.campaign import coordinator
from runners.comparison import experiment
from runners.execution import cluster, workers
from runners.execution.store.identity import recorded
from runners.execution.versions import versions
from runners.studies import neighbours
from runners.studies.plugins import load_plugins
from tests.conftest import start

CAPPED = """
from optim import DecisionProblem, Integer, Metric
from problems import register_problem

class Capped(DecisionProblem):
    kind = "capped"

    def __init__(self, cap):
        self.cap = cap
        super().__init__(variables=[Integer("n", 0, 5)], metrics=[Metric("gain", maximise=True)], objective="gain")

    def measure(self, X):
        return {"gain": X[:, 0].clip(max=self.cap)}

register_problem(Capped)
"""
WITH_NEIGHBOURS = """
import random
from optim import register_solver
from sizes import WIDTH

def sampler(search):
    from tools.draw import draw
    search(draw(search, WIDTH()))

register_solver("sampler", sampler)
"""


@pytest.fixture(autouse=True)
def registries(monkeypatch):
    for registry in (SOLVERS, PROBLEMS):
        monkeypatch.setattr(registry, "_registered", {})
    monkeypatch.setattr(neighbours._importer, "sources", {})
    yield
    for name in neighbours.known():
        sys.modules.pop(name, None)


@pytest.fixture
def packed_but_here(monkeypatch):
    """Runs are packed as for a worker, and done in this process."""

    def in_this_process(runs, *_):
        return ((key, workers._execute_packed(workers.pack(run))) for key, run in runs)

    for module in (coordinator, experiment):
        monkeypatch.setattr(module, "in_workers", in_this_process)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def test_workers_import_a_plugins_neighbours_and_no_stray_file(cli):
    stray = f"open({str(Path('ran').resolve())!r}, 'w')"
    write(
        {
            "code/plugin.py": WITH_NEIGHBOURS,
            "code/sizes.py": "def WIDTH(): return 7",
            "code/tools/__init__.py": "from . import draw",
            "code/tools/draw.py": "def draw(search, n): return search.problem.operators().sample(n, search.rng)",
            "c.toml": 'studies = ["lease.toml"]\nsolvers = ["sampler"]\nplugins = ["code/plugin.py"]\ntimeout = 1e10',
        }
        | {f"{place}/{name}.py": stray for place in (".", "code") for name in ("random", "signal", "joblib", "lz4")}
    )
    process = start("campaign", "run", "c.toml", "--out", "out", "--jobs", 1, env=os.environ | {"PATH": ""})
    out, err = process.communicate(timeout=120)
    assert err == "Note: running the Python code in the campaign's plugins: code/plugin.py.\n"
    assert out.startswith("1 of 1 runs done, 0 failed") and not Path("ran").exists()
    assert cli("campaign", "export", "out", "--json").json["runs"][0]["result"]["method"]["evaluations"] == 7


def test_neighbours_of_one_name_are_never_confused(folder):
    for place in "ab":
        plugin = f"import optim, sizes\noptim.register_solver({place!r}, lambda search: sizes.PLACE)"
        write({f"{place}/plugin.py": plugin, f"{place}/sizes.py": f"PLACE = {place!r}"})
    with pytest.raises(InputError, match="rename one"):
        load_plugins([Path("a/plugin.py"), Path("b/plugin.py")])
    load_plugins([Path("b/plugin.py")])
    for place in "ab":
        _, solver = pickle.loads(workers.pack(SOLVERS.get(place)))
        assert pickle.loads(solver)(None) == place


def test_a_scipy_life_works_in_every_batch(folder, packed_but_here):
    life = stats.weibull_min(2.5, scale=1000)
    study = load_study("age.toml", {"lifetime": life})
    best = pytest.approx(load_study("age.toml").solve().metrics["cost_rate"])
    write({"assets.csv": "failure_cost,solver.seed\n5,2\n"})
    assert sweep(study, {"failure_cost": [5]}).results[0]["metrics"]["cost_rate"] == best
    assert sweep("age.toml", {"lifetime": [life]}).results[0]["metrics"]["cost_rate"] == best
    assert solve_each(study, "assets.csv").results[0]["metrics"]["cost_rate"] == best
    assert compare(study, ["exact"], runs=1).to_dict()["solvers"][0]["failures"] == []
    with pytest.raises(InputError, match="a campaign stores its keys as JSON"):
        run_campaign({"studies": ["age.toml"], "set": {"lifetime": life}}, "out")


def test_infinity_stays_infinity_in_every_batch(folder, packed_but_here):
    write({"capped.py": CAPPED, "capped.toml": 'problem = "capped"\ncap = inf', "assets.csv": "solver.seed\n2\n"})
    load_plugins([Path("capped.py")])
    swept = sweep("capped.toml", {"cap": [2, math.inf]})
    assert [result["metrics"]["gain"] for result in swept.results] == [2, 5]
    write_report(swept, "sweep.html")
    assert solve_each("capped.toml", "assets.csv").results[0]["metrics"]["gain"] == 5
    assert compare("capped.toml", ["exhaustive"], runs=1).reference["value"] == 5
    [comparison] = run_campaign({"studies": ["capped.toml"]}, "out").comparisons.values()
    assert comparison.reference["value"] == 5


def test_a_case_with_infinity_keeps_its_id_and_its_value():
    case_id, text = recorded("capped", {"cap": math.inf, "name": 'an "Infinity"'})
    assert case_id == recorded("capped", {"cap": None, "name": 'an "Infinity"'})[0]
    assert case_id != recorded("capped", {"cap": -math.inf, "name": 'an "Infinity"'})[0]
    assert text == r'{"problem": "capped", "keys": {"cap": 1e999, "name": "an \"Infinity\""}}'


def test_a_worker_sees_its_parent_end_though_getppid_never_changes(monkeypatch):
    answers = [True, True, False]
    parent = SimpleNamespace(is_running=lambda: answers.pop(0), status=lambda: psutil.STATUS_RUNNING)
    monkeypatch.setattr(psutil, "Process", lambda pid: parent)
    monkeypatch.setattr(processes.time, "sleep", lambda seconds: None)
    processes._wait_for_end(os.getppid())
    assert answers == []


def test_what_ends_a_worker_is_in_the_base_install():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))["project"]
    assert any(requirement.startswith("psutil") for requirement in project["dependencies"])


@pytest.mark.parametrize(
    ("python", "maintopt", "message"),
    [
        ("3.99.0", versions()["maintopt"], "has Python 3.99.0"),
        (platform.python_version(), "0.0.1", "has maintopt 0.0.1"),
        (platform.python_version(), ModuleNotFoundError(), "does not have maintopt"),
    ],
)
def test_dask_workers_are_checked_with_no_code_sent(python, maintopt, message):
    def run(function, *arguments, **options):
        assert pickle.loads(pickle.dumps(function)) is function
        assert function.__module__.partition(".")[0] in sys.stdlib_module_names
        return {"worker": maintopt if arguments else python}

    with pytest.raises(InputError, match=message):
        cluster._check_workers(SimpleNamespace(run=run))
