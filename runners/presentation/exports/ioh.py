"""A comparison in IOHprofiler's format, which IOHanalyzer and iohinspector read.

Each solver has a folder, and in it each instance has a JSON index and a file of its runs' improvements.
"""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from optim import InputError
from optim.core.results import strict
from runners.comparison import Comparison, SuiteComparison
from runners.comparison.scoring import Course
from runners.io.files import write_whole

FORMAT_VERSION = "0.3.15"
"""Of IOHexperimenter, whose layout of JSON and data files this is."""
_COLUMNS = ["evaluations", "raw_y"]
_MAX_NAME = 60


def write_ioh(comparison: Comparison | SuiteComparison, folder: str | Path) -> None:
    """Write every run's course into a folder that is new or empty, or that holds the same export."""
    instances = comparison.instances if isinstance(comparison, SuiteComparison) else [comparison]
    suite = (comparison.suite if isinstance(comparison, SuiteComparison) else None) or "maintopt"
    if any(instance.fronts for instance in instances):
        raise InputError("IOHprofiler's files hold one objective's course, and these are fronts; export the traces")
    files: dict[Path, str] = {}
    solvers = list(instances[0].courses)
    for number, instance in enumerate(instances, start=1):
        for solver, courses in instance.courses.items():
            home = Path(folder, f"{solvers.index(solver) + 1}-{_file_name(solver)}")
            files |= {home / name: text for name, text in _files(suite, number, instance, solver, courses).items()}
    check_ioh_folder(Path(folder))
    for path in Path(folder).rglob("IOHprofiler_*"):
        if path not in files:  # readers take every file in the folder, so it would be counted among these
            raise InputError(f"{folder}: it holds another export ({path.name}); name a new folder")
    for path, text in files.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path.parent}: cannot be made ({error.strerror}); name another folder") from None
        write_whole(path, text.encode())


def check_ioh_folder(folder: Path) -> None:
    """Refuse, before any work, what cannot become the export's folder."""
    if (folder.exists() and not folder.is_dir()) or not folder.parent.is_dir():
        raise InputError(f"{folder}: it cannot be made a folder; name a new one, within a folder that exists")


def _file_name(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9-]+", "_", name)[-_MAX_NAME:]


def _files(suite: str, number: int, instance: Comparison, solver: str, courses: Mapping[int, Course]) -> dict[str, str]:
    assert instance.subject is not None
    maximise, dimension = instance.subject.signs[0] < 0, instance.subject.variables
    function = f"f{number}_{_file_name(instance.name)}"
    data_path = f"data_{function}/IOHprofiler_f{number}_DIM{dimension}.dat"
    steps = [_steps(course, maximise=maximise) for course in courses.values()]
    index = {
        "version": FORMAT_VERSION,
        "suite": suite,
        "function_id": number,
        "function_name": instance.name,
        "maximization": maximise,
        "algorithm": {"name": solver, "info": f"budget {instance.budget}, starts {instance.starts or 'its own'}"},
        "attributes": _COLUMNS,
        "scenarios": [{"dimension": dimension, "path": data_path, "runs": [_run(each) for each in steps]}],
    }
    lines = []
    for run in steps:
        lines += [" ".join(_COLUMNS), *(f"{evaluations} {value!r}" for evaluations, value in run.items())]
    return {f"IOHprofiler_{function}.json": json.dumps(strict(index), indent=1), data_path: "\n".join(lines) + "\n"}


def _steps(course: Course, *, maximise: bool) -> dict[int, float]:
    """The objective by evaluations, infinitely bad until one is feasible. Readers know a run by its one row for 1."""
    worst = -np.inf if maximise else np.inf
    values = np.where(np.isnan(course.objectives), worst, course.objectives)
    return {1: worst} | dict(zip(course.evaluations.astype(int).tolist(), values.tolist(), strict=True))


def _run(steps: Mapping[int, float]) -> dict[str, Any]:
    """Its `best` is what it finally recommended, from when it first did."""
    used = max(steps)
    found = min(evaluations for evaluations, value in steps.items() if value == steps[used])
    return {"instance": 1, "evals": used, "best": {"evals": found, "y": steps[used], "x": []}}
