"""The shipped examples. Each is a commented TOML file here, whose first line is its question."""

import json
import re
from pathlib import Path
from typing import Any

from optim import InputError
from optim.core.errors import suggest
from optim.core.settings import check_settings
from runners.io.files import write_whole

FOLDER = Path(__file__).parent
NAMES = (
    "standby",
    "lease",
    "repair-limit",
    "redundancy",
    "multilevel",
    "lattice",
    "age",
    "allocation",
    "reliability-redundancy",
    "fleet",
    "campaign",
)


def questions() -> dict[str, str]:
    """What each example asks."""
    return {name: (FOLDER / f"{name}.toml").read_text("utf-8").splitlines()[0].removeprefix("# ") for name in NAMES}


def write(name: str, folder: Path, *, size: int | None = None, seed: int = 1) -> list[Path]:
    """Write an example and the files it names. Nothing is written if that would replace a user's work."""
    if name not in NAMES:
        raise InputError(f"unknown example {name!r}; {suggest(name, NAMES)}")
    if size is None:
        text = (FOLDER / f"{name}.toml").read_text("utf-8")
        named = re.findall(r"[\w-]+\.(?:csv|toml)", text)
        files = {file: (FOLDER / file).read_bytes() for file in (f"{name}.toml", *named) if (FOLDER / file).exists()}
    else:
        files = _generated(name, size, seed)
    for file, content in files.items():
        if (path := folder / file).exists() and (not path.is_file() or path.read_bytes() != content):
            raise InputError(f"{path}: it exists and is not the example's; move it away, or use another folder")
    for file, content in files.items():
        write_whole(folder / file, content)
    return [folder / file for file in files]


def next_command(path: Path) -> str:
    """What to do with an example just written."""
    return f"maintopt campaign run {path} --out night" if path.stem == "campaign" else f"maintopt solve {path}"


def _generated(name: str, size: int, seed: int) -> dict[str, bytes]:
    from problems import random_allocation, random_multilevel, random_tree
    from runners.io.tables import to_csv

    generators = {"redundancy": random_tree, "multilevel": random_multilevel, "allocation": random_allocation}
    if name not in generators:
        raise InputError(f"--size does not apply to {name}; use it with {' or '.join(generators)}")
    check_settings(seed=seed)
    stem, keys = f"{name}-{size}", generators[name](size, seed)
    table = next(key for key, value in keys.items() if isinstance(value, list))
    rows, limits = keys[table], keys.pop("limits")

    def lines(values: dict[str, Any]) -> str:
        return "".join(f"{key} = {json.dumps(value)}\n" for key, value in values.items())

    head = lines({"problem": name} | keys | {table: f"{stem}.csv"})
    text = f"# Generated with size {size} and seed {seed}.\n{head}\n[limits]\n{lines(limits)}"
    return {f"{stem}.toml": text.encode(), f"{stem}.csv": to_csv(rows).encode()}
