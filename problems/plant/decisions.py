"""A plant's designs in the user's words, and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from optim import InputError
from optim.core.errors import KeyPath, suggest
from optim.core.variables import Array, Decision
from optim.core.wording import listed, number
from problems.plant.blocks import Block
from problems.plant.model import PlantModel
from problems.schema.parameters import Label, Parameters, positive, whole

NO_PM_WORDS = ("never", "none", "no limit")
"""A TOML file and a command line have no null."""


class _Decision(Parameters):
    copies: dict[Label, Any] = Field(default_factory=dict)
    pm_age: dict[Label, Any] = Field(default_factory=dict)
    spares: dict[Label, Any] = Field(default_factory=dict)
    crews: Any = None


def pm_age(block: Block, place: int) -> float | None:
    """The PM age at a place among a block's ages, or None for no PM."""
    age = float(block.ages[place])
    if np.isinf(age):
        return None
    return int(age) if age.is_integer() else age


def decision(model: PlantModel, x: Array) -> Decision:
    """`pm_age` and `spares` list only the blocks that have them."""
    (copies,), (age,), (spares,), (crews,) = model.levers(x[None])
    return {
        "copies": dict(zip(model.names, copies.tolist(), strict=True)),
        "pm_age": {model.names[index]: pm_age(model.blocks[index], age[index]) for index in model.maintained},
        "spares": {model.names[index]: int(spares[index]) for index in model.stocked},
        "crews": int(crews) or None,
    }


def encode(model: PlantModel, keys: Mapping[str, Any]) -> Array:
    """Whatever a decision leaves out is as in the baseline."""
    given, study = _Decision.parse(keys, ("decision",)), model.study
    levers = model.levers(model.least()[None])
    places = {name: index for index, name in enumerate(model.names)}
    for lever in ("copies", "pm_age", "spares"):
        for name, value in getattr(given, lever).items():
            path = ("decision", lever, name)
            if name not in places:
                raise InputError(f"unknown block; {suggest(name, places)}", path)
            index = places[name]
            block = model.blocks[index]
            if lever == "copies":
                levers.copies[0, index] = whole(value, block.min_copies, block.max_copies, path)
            elif lever == "pm_age":
                levers.age[0, index] = _age_place(block, value, path)
            elif block.row.lead_time is None and value != 0:
                raise InputError("this block has no lead_time, so it never waits for a spare; remove it", path)
            else:
                levers.spares[0, index] = whole(value, 0, block.max_spares, path)
    if given.crews is not None:
        if study.max_crews is None:
            raise InputError("the study has no max_crews, so crews are unlimited; give it one", ("decision", "crews"))
        levers.crews[0] = whole(given.crews, study.min_crews, study.max_crews, ("decision", "crews"))
    x: Array = model.designs(levers)[0]
    return x


def nearest_ages(model: PlantModel, ages: Mapping[str, float | None]) -> dict[str, float | None]:
    """Each PM age moved to the nearest that its block has."""
    moved = dict(ages)
    for block in model.blocks:
        if (age := ages.get(block.row.name)) and len(block.ages) > 1:
            moved[block.row.name] = pm_age(block, int(np.argmin(np.abs(block.ages - age))))
    return moved


def _age_place(block: Block, value: Any, path: KeyPath) -> int:
    if value is None or (isinstance(value, str) and value.lower() in NO_PM_WORDS) or value == np.inf:
        return len(block.ages) - 1
    if block.row.pm_cost is None:
        raise InputError("this block has no pm_cost, so it gets no PM; give it one, or remove this", path)
    age = positive(value, path)
    matches = np.flatnonzero(np.isclose(block.ages, age, rtol=1e-9, atol=0))
    if not len(matches):
        choices = listed([f"{each:.12g}" for each in block.ages[:-1]] + ['"never"'], 21)
        raise InputError(f"got {number(age)}; list it in the study's pm_ages, or choose from {choices}", path)
    return int(matches[0])
