"""Writing a page under results/."""

import os
import platform
import re
import textwrap
from pathlib import Path

from optim.core.wording import number
from runners.execution.versions import versions

FOLDER = Path(__file__).parents[1]


def table(header, rows):
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *([_cell(value) for value in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(value):
    return f"{value:,}" if type(value) is int else number(value)


def met(condition):
    return "met" if condition else "**missed**"


def machine():
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    libraries = ", ".join(f"{name} {version}" for name, version in versions().items())
    return f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores, {platform.system()}; {libraries}"


def write(name, title, parts, target="results"):
    """Paragraphs are wrapped; headings, tables and code are left as they are."""
    origin = f"Made by `make {target}` (`results/scripts/{name}.py`) on {machine()}."
    blocks = [
        part if part.startswith(("#", "|", "```", "!")) else textwrap.fill(part, 120, break_on_hyphens=False)
        for part in (origin, *parts)
    ]
    (FOLDER / f"{name}.md").write_text("\n\n".join([f"# {title}", *blocks]) + "\n", "utf-8")
    print(f"Wrote results/{name}.md")
