import os
import pty
import signal
import subprocess
import sys
import time

import pytest

from tests.conftest import start
from tests.oracles.cases import EXAMPLES

COMMANDS = ["example", "solve", "evaluate", "fit", "pareto", "compare", "sweep", "campaign"]
COMMANDS += [f"campaign {name}" for name in ("run", "status", "export", "compare", "report")]


@pytest.mark.parametrize("name", EXAMPLES)
def test_solve_leads_with_a_sentence_and_gives_strict_json(cli, name):
    plain, data = cli("solve", f"{name}.toml"), cli("solve", f"{name}.toml", "--json").json
    assert (plain.code, plain.err, plain.out.splitlines()[0]) == (0, "", data["summary"])
    assert (data["format"], data["problem"], data["status"], data["intervals"]) == (1, name, "optimal", {})
    assert {"solver", "evaluator", "evaluations", "seed", "seconds"} <= data["method"].keys()


def test_evaluate_and_never(cli):
    data = cli("evaluate", "lattice.toml", "--decision", '{"replacement_age": null}', "--json").json
    assert (data["status"], data["decision"]) == ("evaluated", {"replacement_age": None})
    assert data["metrics"]["cost_rate"] == pytest.approx(1.33236883)


def test_an_unreachable_target_gives_exit_3_and_the_nearest_design(cli):
    ran = cli("solve", "redundancy.toml", "--set", "min_availability=0.95")
    assert ran.code == 3
    assert ran.out.startswith(
        "No design meets the requirements; the nearest is to install 1 each of units 11, 12 and 13"
    )
    assert "availability of at least 0.95 (min_availability): it has 0.924247" in ran.out
    assert cli("pareto", "redundancy.toml", "--set", "limits.design_cost=5").code == 3


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve latice.toml", "latice.toml: no such file; did you mean 'lattice.toml'?"),
        ("solve .", "cannot be read"),
        ("solve redundancy-units.csv", "not valid TOML"),
        (
            "solve lattice.toml --set failur_cost=1",
            "lattice.toml: failur_cost: unknown key; did you mean 'failure_cost'?",
        ),
        ("solve lattice.toml --set rows=five", "rows: got 'five'; give a whole number"),
        ("solve lattice.toml --set rows=2.5", "rows: got 2.5"),
        ("solve lattice.toml --set rows=true", "rows: got true"),
        ("solve lattice.toml --set failure_cost=-1", "failure_cost: got -1; give a number, 0 or more"),
        ("solve lattice.toml --set failure_cost=nan", "failure_cost: got nan"),
        ("solve lattice.toml --set failure_cost=inf", "failure_cost: got inf"),
        ("solve lattice.toml --set wrap=rows", "wrap: got 'rows'; use 'none', 'columns' or 'both'"),
        ("solve lattice.toml --set rows.x=1", "rows: it is 5, not a table"),
        ("solve lattice.toml --set rows", "write it as KEY=VALUE"),
        ("solve lattice.toml --set problem=latice", "did you mean 'lattice'?"),
        ("solve lattice.toml --set solver.budjet=9", "solver.budjet: unknown key; did you mean 'budget'?"),
        ("solve lattice.toml --solver nsga2", "nsga2 does not suit this problem"),
        ("solve lattice.toml --jobs 0", "jobs: got 0"),
        ("solve lattice.toml --out lattice.toml", "this is one of the inputs"),
        ("solve lattice.toml --out plan.txt", "end the name in .csv or .xlsx or .json"),
        ("solve lattice.toml --report nowhere/r.html", "there is no folder nowhere"),
        ("solve lattice.toml --uncertainty", "nothing in it is fitted"),
        (
            "solve standby.toml --set utility.cost_wieght=1",
            "utility.cost_wieght: unknown key; did you mean 'cost_weight'?",
        ),
        ("solve standby.toml --set strategies.a2.delay=-7", "strategies, row 2, delay: got -7"),
        ("solve redundancy.toml --set units=gone.csv", "gone.csv: no such file"),
        ("solve redundancy.toml --set units.112.mtbf=-1", "redundancy-units.csv, row 7, column mtbf: got -1"),
        ("solve redundancy.toml --set units.11.prise=1", "units.11.prise: unknown column; did you mean 'price'?"),
        ("solve redundancy.toml --set limits.design_cots=1", "did you mean 'design_cost'?"),
        ("solve redundancy.toml --set max_copies=1000000000", "from 1 to 50"),
        ("solve redundancy.toml --out redundancy-units.csv", "this is one of the inputs"),
        ("evaluate lattice.toml --decision {age}", "is not JSON"),
        ("evaluate lattice.toml --decision 5", "give a table of keys"),
        ('evaluate lattice.toml --decision {"replacement_age":-1}', "decision.replacement_age: got -1"),
        ('evaluate redundancy.toml --decision {"copies":{"11":1}}', "has nothing chosen on its lineage"),
        ("pareto lattice.toml --objectives cost_rate", "give two or three different metrics"),
        ("pareto lattice.toml --objectives cost_rate,failures", "did you mean 'failure_rate'?"),
        ("compare lattice.toml --solvers ga,gaa", "unknown solver 'gaa'"),
        ("sweep lattice.toml --vary cost=1,2", "cost: unknown key"),
        ("sweep lattice.toml --vary failure_cost=5,000,10,000", "write 5000"),
        ("solve fleet.toml --resamples 50", "is for --uncertainty"),
        ("example latice", "did you mean 'lattice'?"),
        ("campaign status .", "there is no campaign here"),
    ],
)
def test_bad_input_gets_exit_2_and_one_message(cli, command, message):
    ran = cli(*command.split())
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert message in ran.err


def test_set_changes_a_family_and_its_keys_together(cli):
    sets = ["lifetime.shape=1", "lifetime.scale=50", "lifetime.distribution=weibull", "renew=all"]
    changed = cli("solve", "lattice.toml", "--json", *(f"--set={text}" for text in sets)).json
    by_mean = cli("solve", "lattice.toml", "--json", "--set=lifetime.mean=50", "--set=renew=all").json
    assert changed["metrics"] == pytest.approx(by_mean["metrics"])


def test_the_solver_table_and_flags_over_it(cli, folder):
    with (folder / "lease.toml").open("a") as study:
        study.write('[solver]\nname = "ga"\nseed = 7\nbudget = 90\npopulation = 10\n')
    method = cli("solve", "lease.toml", "--json").json["method"]
    assert (method["solver"], method["seed"], method["evaluations"]) == ("ga", 7, 90)
    method = cli("solve", "lease.toml", "--json", "--solver", "random", "--seed", "0").json["method"]
    assert (method["solver"], method["seed"]) == ("random", 0)
    assert cli("pareto", "lease.toml", "--json").json["method"]["solver"] == "nsga2"


def test_example_never_replaces_a_users_work(cli, folder):
    assert cli("example", "lease").code == 0
    (folder / "redundancy-units.csv").write_text("mine")
    (folder / "redundancy.toml").unlink()
    assert cli("example", "redundancy").code == 2
    assert (folder / "redundancy-units.csv").read_text() == "mine" and not (folder / "redundancy.toml").exists()


@pytest.mark.parametrize("name", ["redundancy", "allocation"])
def test_generated_examples_solve(cli, name):
    assert cli("example", name, "--size", 12).code == 0
    assert cli("solve", f"{name}-12.toml", "--json").json["status"] == "optimal"


@pytest.mark.parametrize("command", COMMANDS)
def test_help_gives_an_example(cli, command):
    assert f"Example: maintopt {command}" in " ".join(cli(*command.split(), "--help").out.split())


def test_help_imports_nothing_heavy():
    code = "import sys, runners.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "runners.cli" in loaded and not {"numpy", "pydantic", "pymoo", "scipy"} & set(loaded)


@pytest.mark.parametrize("flag", ["--plugin=logging_solver.py", "--solver=logging-solver"])
def test_a_file_that_a_users_code_leaves_open_is_written(folder, flag):
    code = "log = open('log.txt', 'w')\nlog.write('kept')\ndef run(search): search(search.first_designs(2))\n"
    (folder / "logging_solver.py").write_text(code)
    (installed := folder / "logging_solver-1.dist-info").mkdir()
    (installed / "METADATA").write_text("Name: logging-solver\nVersion: 1\n")
    (installed / "entry_points.txt").write_text("[maintopt.solvers]\nlogging-solver = logging_solver:run\n")
    command = [sys.executable, "-c", "from runners.cli import main; main()", "solve", "age.toml", flag]
    subprocess.run(command, check=True, capture_output=True)
    assert (folder / "log.txt").read_text() == "kept"


def test_a_long_run_shows_progress_and_ctrl_c_prints_the_best_so_far(folder):
    ours, theirs = pty.openpty()
    arguments = ("solve", "repair-limit.toml", "--solver=de", "--evaluator=simulation", "--budget=10000000", "--json")
    process = start(*arguments, stderr=theirs, start_new_session=True, env=os.environ | {"TERM": "xterm"})
    os.close(theirs)
    shown = b""
    while b"Searching" not in shown:
        shown += os.read(ours, 1000)
    os.killpg(process.pid, signal.SIGINT)
    out, _ = process.communicate(timeout=60)
    os.close(ours)
    assert process.returncode == 130
    assert '"interrupted": true' in out and '"status": "best_found"' in out
    time.sleep(0.2)
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_work_that_cannot_count_its_steps_shows_the_time_taken(folder):
    ours, theirs = pty.openpty()
    code = "from runners.cli.terminal import progress_bar\nwith progress_bar(): input()"
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=subprocess.PIPE, stderr=theirs, env=environment
    ) as process:
        os.close(theirs)
        shown = b""
        while b"s so far" not in shown:
            shown += os.read(ours, 1000)
        process.communicate(b"\n")
    os.close(ours)
    assert b"Working" in shown and process.returncode == 0


def test_ctrl_c_with_no_answer_says_so_and_names_the_files_not_written(cli, folder, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("optim.api.post_replicate", interrupt)
    ran = cli("evaluate", "lease.toml", "--decision", '{"pm_count": 3}', "--evaluator=simulation", "--out", "a.json")
    assert (ran.code, ran.out, ran.err) == (130, "", "Interrupted. Not written: a.json.\n")
    assert not (folder / "a.json").exists()


def test_only_the_first_run_says_that_it_is_compiling(folder):
    arguments = ("evaluate", "lease.toml", "--decision", '{"pm_count": 3}', "--evaluator=simulation", "--json")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    first, second = (start(*arguments, env=environment).communicate()[1] for _ in range(2))
    assert (first.count("Compiling"), second) == (1, "")


def test_parameters_take_the_place_of_records(cli):
    sets = ["lifetime.shape=2.5", "lifetime.scale=1000", "preventive_cost=1", "failure_cost=5"]
    assert cli("solve", "fleet.toml", *(f"--set={text}" for text in sets)).out == cli("solve", "age.toml").out
