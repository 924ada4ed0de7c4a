import pytest

from runners.campaign import coordinator
from runners.comparison import experiment
from runners.execution.runs import execute


@pytest.fixture
def in_process(monkeypatch):
    """Comparisons and campaigns do their runs in this process, which is quicker. It gives the runs done."""
    done = []

    def here(runs, *_):
        for key, run in runs:
            done.append(run)
            yield key, execute(run)

    for module in (coordinator, experiment):
        monkeypatch.setattr(module, "in_workers", here)
    return done
