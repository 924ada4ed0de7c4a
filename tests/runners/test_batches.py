"""`solve --each` and `sweep`."""

import numpy as np
import pytest

from optim.core.results import flatten
from runners import load_study, solve_each, sweep
from runners.analyses import blocks
from runners.execution import workers
from runners.io.tables import read_table
from tests.oracles import printed
from tests.oracles.age import bracketed_age


def test_a_bad_row_is_reported_in_its_place(cli, folder):
    (folder / "a.csv").write_text(
        "Asset;Lifetime.Shape;failure "
        "cost;preventve_cost;status\n=A1;3,5;20;9;new\n007;-1;5;9;old\nc;;;9;\nd;0,9;5;9;\ne;2;5;9;x;y\n"
    )
    ran = cli("solve", "age.toml", "--each", "a.csv", "--json", "--out", "plan.xlsx")
    results = ran.json["results"]
    assert ran.code == 2
    assert [result["status"] for result in results] == ["optimal", "error", "optimal", "optimal", "error"]
    assert "a.csv, row 3: lifetime.shape: got -1" in results[1]["message"]
    assert results[0]["decision"]["replacement_age"] == pytest.approx(bracketed_age(3.5, 1000, 1, 20))
    assert results[2]["decision"] == load_study("age.toml").solve().decision
    assert "did you mean 'preventive_cost'" in ran.json["warnings"][0]
    plan = read_table(folder / "plan.xlsx", ["status"]).columns
    assert (plan["Asset"], plan["status (input)"][0]) == (["=A1", "007", "c", "d", "e"], "new")
    assert plan["replacement_age"][3] == "never"


@pytest.mark.parametrize(
    ("name", "key", "values"),
    [
        ("standby", "lifetime.rate", (0.11, 0.52)),
        ("standby", "strategies.a4.delay", (0, 360)),
        ("lease", "policy", ("free", "published")),
        ("repair-limit", "growth", (1, 2)),
        ("redundancy", "limits.design_cost", (68, 200)),
        ("redundancy", "units.11.price", (1, 26)),
        ("lattice", "rows", (4, 6)),
        ("allocation", "mixing", (True, False)),
    ],
)
def test_each_row_gets_what_it_would_get_alone(folder, name, key, values):
    (folder / "a.csv").write_text(
        "\n".join([f"site,{key.title() if name == 'redundancy' else key}", *(f"s,{value}" for value in values)])
    )
    for result, value in zip(solve_each(f"{name}.toml", "a.csv").results, values, strict=True):
        alone = load_study(f"{name}.toml", {key: value}).solve()
        assert (result["decision"], result["metrics"], result["columns"]) == (
            alone.decision,
            alone.metrics,
            {"site": "s"},
        )


def test_the_table_may_complete_the_study(cli, folder):
    (folder / "s.toml").write_text('problem = "age"\nlifetime.distribution = "weibull"\n')
    (folder / "a.csv").write_text("lifetime.shape,lifetime.scale,preventive_cost,failure_cost\n2.5,1000,1,5\n")
    ran = cli("solve", "s.toml", "--each", "a.csv", "--report", "r.html")
    assert (ran.code, "493.047" in ran.out) == (0, True)
    assert "none of its columns" in cli("solve", "age.toml", "--each", "fleet-failures.csv").err


def test_the_lattice_papers_table_in_one_command(cli):
    data = cli(
        "sweep",
        "lattice.toml",
        "--vary",
        "preventive_cost=0.1,0.5,1",
        "--vary",
        "failure_cost=10,50,100,1000",
        "--json",
    ).json
    for result, (keys, _, _) in zip(data["results"], list(printed.lattice_cases())[:12], strict=True):
        study = load_study("lattice.toml", keys)
        best, kept = study.solve(), study.evaluate(data["base"]["decision"])
        assert result["decision"] == best.decision
        assert result["keeping_base"]["loss"] == pytest.approx(
            kept.metrics["cost_rate"] - best.metrics["cost_rate"], abs=1e-10
        )
    assert [(s["key"], s["between"]) for s in data["switches"]] == [
        ("preventive_cost", [0.5, 1]),
        ("failure_cost", [10, 50]),
    ]


def test_a_sweep_through_a_switch_a_dead_end_and_a_bad_value(folder):
    swept = sweep("redundancy.toml", {"min_availability": [0.84, 0.85, 0.9, 0.95, 7]})
    assert [result["status"] for result in swept.results] == ["optimal"] * 3 + ["infeasible", "error"]
    assert [result["keeping_base"]["feasible"] for result in swept.results[:3]] == [True, True, False]
    assert [switch["between"] for switch in swept.switches][-2:] == [[0.85, 0.9], [0.9, 0.95]]


def test_a_long_sweep_moves_to_workers_and_gives_the_same(folder, monkeypatch):
    vary = {"pm_cost": [50, 80, 100, 150, 200]}
    serial = sweep("lease.toml", vary, "ga", budget=100, jobs=1)
    monkeypatch.setattr(workers, "WORTH_WORKERS", 0)
    assert sweep("lease.toml", vary, "ga", budget=100, jobs=2).rows() == serial.rows()


def test_an_unbounded_loss_is_not_called_infeasible(cli):
    ran = cli(
        "sweep",
        "age.toml",
        "--set=on_failure=minimal_repair",
        "--set=lifetime.shape=0.8",
        "--vary=lifetime.shape=0.8,3",
    )
    assert "greatest loss in cost rate is unbounded" in ran.out and "infeasible" not in ran.out


def close_to(row):
    return {key: pytest.approx(value, rel=1e-9) if isinstance(value, float) else value for key, value in row.items()}


@pytest.mark.parametrize("changes", [{}, {"on_failure": "minimal_repair"}, {"lifetime.distribution": "gamma"}])
def test_rows_solved_as_columns_get_what_they_would_one_by_one(folder, monkeypatch, changes):
    rng = np.random.default_rng(5)
    table = {
        "Tag": [f"A{row}" for row in range(80)],
        "lifetime.shape": rng.uniform(0.6, 6, 80).tolist(),
        "failure_cost": rng.integers(1, 40, 80).tolist(),
        "preventive_cost": [None if row % 3 else 2.5 for row in range(80)],
        "discount_rate": [0.0] * 70 + [1e-4] * 9 + [0.08],
    }
    table["lifetime.shape"][0], table["lifetime.shape"][7], table["failure_cost"][9] = -1, 1e9, "n/k"
    study = load_study("age.toml", changes)
    together = solve_each(study, table)
    monkeypatch.setattr(blocks, "MIN_ROWS", 1000)
    apart = solve_each(study, table)
    assert (len(together._singles), len(apart._singles)) == (4, 80)
    for one, other in zip(together.rows(), apart.rows(), strict=True):
        assert list(one) == list(other) and one == close_to(other)
    for one, other in zip(together.results, apart.results, strict=True):
        one, other = (flatten(result | {"method": None}) for result in (one, other))
        assert one == close_to(other)
    for name, values in apart.arrays().items():
        np.testing.assert_allclose(together.arrays()[name], values, rtol=1e-9)
