"""The shipped examples. Each is a commented TOML file here, whose first line is its question."""

import json
import re
import tomllib
from collections.abc import Callable
from functools import partial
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
    "plant",
    "plant-crews",
    "fleet",
    "plan",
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
    if path.stem == "plan":
        return f"maintopt plan {path}"
    return f"maintopt campaign run {path} --out night" if path.stem == "campaign" else f"maintopt solve {path}"


def _generated(name: str, size: int, seed: int) -> dict[str, bytes]:
    from problems import random_allocation, random_multilevel, random_plant, random_tree
    from runners.io.tables import to_csv

    generators: dict[str, Callable[[int, int], dict[str, Any]]] = {
        "redundancy": random_tree,
        "multilevel": random_multilevel,
        "allocation": random_allocation,
        "plant": random_plant,
        "plant-crews": partial(random_plant, crews=True, spares=True),
    }
    if name not in generators:
        raise InputError(f"--size does not apply to {name}; use it with one of {', '.join(generators)}")
    check_settings(seed=seed)
    stem, keys = f"{name}-{size}", generators[name](size, seed)
    table = next(key for key, value in keys.items() if isinstance(value, list))
    problem = tomllib.loads((FOLDER / f"{name}.toml").read_text("utf-8"))["problem"]
    sections = {key: keys.pop(key) for key, value in list(keys.items()) if isinstance(value, dict)}
    text = f"# Generated with size {size} and seed {seed}.\n"
    text += _toml_lines({"problem": problem} | keys | {table: f"{stem}.csv"})
    text += "".join(f"\n[{section}]\n{_toml_lines(values)}" for section, values in sections.items())
    return {f"{stem}.toml": text.encode(), f"{stem}.csv": to_csv(keys[table]).encode()}


def _toml_lines(values: dict[str, Any]) -> str:
    return "".join(f"{key} = {_toml(value)}\n" for key, value in values.items())


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)
