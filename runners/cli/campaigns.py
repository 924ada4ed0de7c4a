"""The campaign commands."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from runners.cli import options as o
from runners.cli.exports import check_exports, write_exports
from runners.cli.shared import with_groups_expanded
from runners.cli.streams import print_csv, print_message, print_written

app = o.App(
    help="Run thousands of solves into a store that survives a crash.",
    epilog="Example: maintopt campaign run campaign.toml --out night",
)


@app.command()
def run(
    file: Annotated[Path, Argument(metavar="FILE", help="A campaign file (TOML).")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the store.")],
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Also try again the runs recorded as failed.")] = False,
    jobs: o.Jobs = None,
    as_json: o.Json = False,
    plugins: o.Plugins = None,
) -> None:
    """Do the runs that the folder does not hold yet.

    The files under the campaign's plugins key are Python, and are run: read them first if they are not yours.

    Example: maintopt campaign run campaign.toml --out night
    """
    from runners.campaign import run_campaign
    from runners.cli.terminal import progress_bar
    from runners.studies.plugins import load_plugins

    load_plugins(plugins)
    try:
        with progress_bar() as progress:
            campaign = run_campaign(
                file, out, jobs=jobs, scheduler=scheduler, retry_failed=retry_failed, progress=progress
            )
    except KeyboardInterrupt:
        print_message("Interrupted. Finished runs are stored; run the same command to go on.")
        raise typer.Exit(130) from None
    _print_status(out, as_json, new_runs=campaign.new_runs)


@app.command()
def status(folder: o.Folder, as_json: o.Json = False) -> None:
    """Say how far a campaign has come, and what failed.

    Example: maintopt campaign status night
    """
    _print_status(folder, as_json)


def _print_status(folder: Path, as_json: bool, new_runs: int | None = None) -> None:
    from runners.campaign import Campaign
    from runners.cli.terminal import show
    from runners.io.tables import to_json
    from runners.presentation.text.campaign import status_view

    campaign = Campaign(folder)
    if not as_json:
        show(status_view(campaign, new_runs))
    elif new_runs is None:
        print(to_json({**campaign.status()}))
    else:
        print(to_json({**campaign.status(), "new_runs": new_runs}))


@app.command()
def export(
    folder: o.Folder,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write a .csv, .xlsx or .json file in place of printing.")
    ] = None,
    as_json: o.Json = False,
    earlier: Annotated[bool, Option("--all", help="Include stored runs that the campaign no longer asks for.")] = False,
) -> None:
    """Give one tidy row for each run; as CSV on standard output by default.

    Example: maintopt campaign export night --out runs.xlsx
    """
    from runners.campaign import Campaign
    from runners.io.files import check_output
    from runners.io.tables import TABLE_SUFFIXES, to_csv, to_json, write_rows

    campaign = Campaign(folder)
    if out:
        check_output(out, TABLE_SUFFIXES, campaign.inputs())
        write_rows(out, campaign.rows(earlier=earlier), campaign.to_dict(earlier=earlier))
        print_written(out, as_json=as_json)
    if as_json:
        print(to_json(campaign.to_dict(earlier=earlier)))
    elif not out:
        print_csv(to_csv(campaign.rows(earlier=earlier)))


@app.command()
@with_groups_expanded
def compare(
    folder: o.Folder,
    reference: o.Reference = None,
    gap: o.Gap = "relative",
    target: o.Target = None,
    as_json: o.Json = False,
    plugins: o.Plugins = None,
    *,
    exports: o.ExportOptions,
) -> None:
    """Compare the solvers on each case and over them all, from the store alone.

    Example: maintopt campaign compare night
    """
    from optim import InputError
    from runners.campaign import open_campaign
    from runners.cli.terminal import show
    from runners.io.tables import to_json
    from runners.presentation.presenters import view
    from runners.studies.plugins import load_plugins

    load_plugins(plugins)
    campaign = open_campaign(folder, gap=gap, target=target, reference=reference or None)
    check_exports(exports, campaign.inputs())
    if as_json:
        print(to_json(campaign.comparisons_to_dict()))
    else:
        show(view(campaign))
    if exports != o.ExportOptions():
        cases = list(campaign.comparisons.values())
        exported = cases[0] if len(cases) == 1 else campaign.overall
        if not exported:
            raise InputError(f"{folder}: an export needs cases that the same solvers have run; use campaign export")
        write_exports(exported, exports, as_json=as_json)


@app.command()
def report(
    folder: o.Folder,
    out: Annotated[
        Path | None, Option("--out", "--report", metavar="FILE.html", help="By default report.html in the folder.")
    ] = None,
    reference: o.Reference = None,
    gap: o.Gap = "relative",
    target: o.Target = None,
    plugins: o.Plugins = None,
) -> None:
    """Write a self-contained report of a campaign.

    Example: maintopt campaign report night
    """
    from runners.campaign import open_campaign
    from runners.cli.reporting import write_command_report
    from runners.studies.plugins import load_plugins

    load_plugins(plugins)
    campaign = open_campaign(folder, gap=gap, target=target, reference=reference or None)
    path = out or folder / "report.html"
    if not out and path.is_symlink():  # the user did not name it, so it is not theirs to follow
        with suppress(OSError):
            path.unlink()
    write_command_report(campaign, path)
    print_written(path)
