"""The manual's commands and code work, and its links lead somewhere.

An `sh` block is run and an `output` block must be part of what it printed. A block whose first line is a comment with a
file name is written to that file; any other `python` block is run.
"""

import re
import shlex
from pathlib import Path

import pytest

from optim.core.registry import SOLVERS
from problems.registry import PROBLEMS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, cli, folder, monkeypatch):
    for path in folder.iterdir():
        path.unlink()
    for registry in (SOLVERS, PROBLEMS):
        monkeypatch.setattr(registry, "_registered", {})
    text, names, printed = page.read_text("utf-8"), {}, ""
    for kind, body in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if file := re.match(r"# (\w+\.\w+)\n", body):
            (folder / file[1]).write_text(body[file.end() :])
        elif kind == "python":
            exec(body, names)
        for line in body.splitlines():
            if kind == "sh":
                ran = cli(*shlex.split(line)[1:])
                assert (line.split()[0], ran.code, ran.err) == ("maintopt", 0, ""), line
                printed += ran.out
            assert kind != "output" or line in printed
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in linked.read_text("utf-8").lower(), anchor


@pytest.mark.parametrize("kind", PROBLEMS.names())
def test_every_key_is_on_its_problems_page(kind):
    schema, text = PROBLEMS.get(kind).schema, (ROOT / "docs" / f"{kind}.md").read_text("utf-8")
    inner = [name for key in schema.model_fields if (nested := schema.nested(key)) for name in nested.model_fields]
    assert [key for key in (*schema.model_fields, *inner) if f"`{key}`" not in text] == []
