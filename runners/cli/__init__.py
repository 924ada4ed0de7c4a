"""The `maintopt` command.

A command is a function in `decisions`, `fitting`, `plan`, `experiments`, `comparing` or `campaigns`, listed here.
`options` and `shared` declare the flags; `output` gives out any answer, through `terminal`, `reporting` and
`streams`. Each command imports what it needs when it runs, so that `--help` is quick.
"""

import gc
import os
import sys

import typer

from runners.cli import campaigns, comparing, decisions, experiments, fitting, plan
from runners.cli.options import App
from runners.cli.shared import with_groups_expanded
from runners.cli.streams import guarded_streams, print_message

app = App(
    help="Find the best maintenance and redundancy decision, and say how sure it is.",
    epilog="Start with:  maintopt example lease  and then  maintopt solve lease.toml",
)
for _command in (
    decisions.example,
    decisions.solve,
    decisions.evaluate,
    fitting.fit,
    plan.plan,
    experiments.pareto,
    comparing.compare,
    experiments.sweep,
):
    app.command()(with_groups_expanded(_command))
app.add_typer(campaigns.app, name="campaign")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"maintopt {version('maintopt')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, is_eager=True, help="Show the version."),
) -> None:
    pass


OBJECTS_BETWEEN_COLLECTIONS = 50_000
"""At Python's default of 700, collecting garbage slows imports and compiling, which make many lasting objects."""


def main() -> None:
    """Run the command line. An error becomes one message; set MAINTOPT_DEBUG=1 to see its traceback."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    with guarded_streams():
        _run()


def _run() -> None:
    try:
        app()
    except Exception as error:
        if os.environ.get("MAINTOPT_DEBUG"):
            raise
        from optim.core.errors import InputError, raised_at

        if isinstance(error, InputError):
            print_message(f"Error: {error}")
            sys.exit(2)
        what = f"{type(error).__name__}: {error}{raised_at(error)}"
        print_message(f"Error: unexpected {what}. Set MAINTOPT_DEBUG=1 to see where it arose.")
        sys.exit(1)
