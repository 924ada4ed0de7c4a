import json
import re
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from runners.cli import main
from runners.studies import examples

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

DATA = Path(__file__).parent / "data"
COMMAND = [sys.executable, "-m", "runners"]


def near(values, rel):
    """A flat table's values, with its floats matched to a relative tolerance and all else exactly."""
    return {
        key: pytest.approx(value, rel=rel, abs=0) if isinstance(value, float) else value
        for key, value in values.items()
    }


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not strict JSON"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, holding every example."""
    monkeypatch.chdir(tmp_path)
    for name in examples.NAMES:
        examples.write(name, tmp_path)
    return tmp_path


@pytest.fixture
def cli(folder, capsys, monkeypatch):
    """Runs the command line in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["maintopt", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return Ran(stop.value.code or 0, out, re.sub(r"Compiling for this machine.*\n", "", err))  # on a cold cache

    return run


def start(*arguments, **options):
    """The command line as a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell's background job ignores Ctrl-C, and so would its children.
    pipes["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes | options)
