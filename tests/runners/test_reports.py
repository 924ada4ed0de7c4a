import os
import shutil

import pytest
from matplotlib.figure import Figure

from optim import pareto, solve
from runners import figures, fit
from tests.oracles.cases import EXAMPLES, example

HOSTILE = "<b>$\\x$ 펌프 é"


@pytest.mark.parametrize(
    "command",
    [
        *(f"solve {name}.toml" for name in EXAMPLES),
        "solve lattice.toml --evaluator simulation --set failure_cost=5",
        "solve lease.toml --set intensity.beta=0.8 --set min_threshold=0 --set min_end_reliability=0",
        "solve age.toml --set on_failure=minimal_repair",
        "solve fleet.toml --each fleet-assets.csv",
        'evaluate age.toml --decision {"replacement_age":null}',
        'evaluate age.toml --set on_failure=minimal_repair --decision {"replacement_age":null}',
        "evaluate age.toml --set on_failure=minimal_repair --set "
        'lifetime.shape=1000 --decision {"replacement_age":3000}',
        "solve age.toml --set on_failure=minimal_repair --set lifetime.shape=0.8",
        "solve age.toml --set failure_cost=0",
        "pareto redundancy.toml --objectives life_cycle_cost,availability,mean_uptime",
        "sweep lease.toml --vary policy=free,published",
        "sweep lattice.toml --vary failure_cost=5,50,5000",
        "compare age.toml --solvers de --runs 3 --budget 80",
        "fit fleet-failures.csv",
    ],
)
def test_every_report_opens_with_the_answer_and_ends_with_its_command(cli, folder, command):
    ran = cli(*command.split(), "--report", "r.html")
    page = (folder / "r.html").read_text()
    assert (ran.code, ran.err) == (0, "")
    parts = [
        f"<h1>{ran.out.splitlines()[0]}</h1>",
        "<svg",
        "<h2>Tables",
        "<h2>Assumptions",
        f"maintopt {command.split()[0]}",
    ]
    places = [page.index(part) for part in parts]
    assert places == sorted(places)
    assert "://" not in page and "<script" not in page


@pytest.mark.parametrize("name", EXAMPLES)
def test_figures_are_labelled_matplotlib_figures(name):
    drawn = figures(solve(example(name)))
    assert drawn
    for figure in drawn.values():
        assert isinstance(figure, Figure) and figure.axes[0].get_xlabel() and figure.axes[0].get_ylabel()


def test_answers_display_as_tables_in_a_notebook(folder):
    problem = example("standby", {"strategies.a4.name": HOSTILE})
    for answer in (solve(problem), pareto(problem), fit("fleet-failures.csv", "weibull")):
        assert "<table>" in answer._repr_html_() and "<b>" not in answer._repr_html_()


def test_a_report_loads_in_a_browser_with_no_errors_and_no_outside_requests(cli, folder):
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if not browser and not os.environ.get("CI"):
        pytest.skip("no Chromium on PATH, so the report was not opened in a browser")
    from playwright.sync_api import sync_playwright

    assert cli("solve", "standby.toml", "--set", f"strategies.a4.name={HOSTILE}", "--report", "r.html").code == 0
    address, requests, errors = (folder / "r.html").as_uri(), [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(address)
        assert (requests, errors, page.locator("b").count()) == ([address], [], 0)
        assert HOSTILE in page.inner_text("h1")
        for width in (1200, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert HOSTILE in page.locator("svg:visible text").all_text_contents()
            assert page.evaluate("document.documentElement.scrollWidth") <= width
