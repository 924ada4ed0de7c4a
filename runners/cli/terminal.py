"""Printing answers and progress."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from optim.core.variables import Progress, Rows
from optim.core.wording import words
from runners.cli.streams import printable
from runners.io.tables.writer import columns_of
from runners.presentation.text import View, cell_text, excerpt, is_numeric

MAX_ROWS = 24
ROWS_AROUND_A_CHOICE = 11
QUIET_SECONDS = 1.0


def show(view: View) -> None:
    """The headline first, so that it is the first line; warnings last, so that they stay on the screen."""
    print(printable(view.headline))
    for label, text in view.facts.items():
        print(printable(f"{label}: {text}"))
    for title, rows in view.tables.items():
        if rows:
            _show_table(title, rows)
    if view.warnings:
        print()
    for warning in view.warnings:
        print(printable(f"Warning: {warning}"))


def _show_table(title: str, rows: Rows) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    shown = excerpt(rows, ROWS_AROUND_A_CHOICE if "chosen" in rows[0] and len(rows) > MAX_ROWS else MAX_ROWS)
    kept = [row for row in shown if row]
    table, columns = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False), columns_of(kept)
    for column in columns:
        side: Literal["right", "left"] = "right" if is_numeric(kept, column) else "left"
        table.add_column(Text(printable(words(column))), justify=side, overflow="fold")
    for row in shown:
        table.add_row(*(Text(printable(cell_text(c, row.get(c))) if row else "...") for c in columns))
    print(
        f"\n{printable(title)}"
        + (f" ({len(kept)} of {len(rows):,} rows; --json has them all)" if len(kept) < len(rows) else "")
    )
    console = Console(width=None if sys.stdout.isatty() else 400, highlight=False)
    with console.capture() as capture:
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """A bar on standard error: only on a terminal, and only once a run proves long.

    It gives the time left if the work reports its progress, and otherwise pulses and gives the time taken.
    """
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, ProgressColumn, Task, TimeRemainingColumn
    from rich.progress import Progress as Bar

    class HowFar(ProgressColumn):
        def render(self, task: Task) -> str:
            count = f"{task.completed:,.0f}" if task.completed else ""
            if task.total is None or task.time_remaining is None:
                return f"{count} {task.elapsed or 0:.0f} s so far".strip()
            return f"{count or 0}/{task.total:,.0f} {TimeRemainingColumn().render(task)} left"

    console = Console(stderr=True)
    bar = Bar("{task.description}", BarColumn(), HowFar(), console=console, transient=True, redirect_stdout=False)
    task, last = bar.add_task("Working", total=None), ("", 0)

    def update(stage: str, done: int, total: int | None) -> None:
        nonlocal last, task
        if done == total:  # "no time left" would stay up through whatever comes next
            stage, done, total = "Working", 0, None
        if stage != last[0] or done < last[1]:
            bar.remove_task(task)
            task = bar.add_task(stage, total=total)
        last = stage, done
        bar.update(task, completed=done, total=total)

    (timer := threading.Timer(QUIET_SECONDS, bar.start)).start()
    try:
        yield update
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
