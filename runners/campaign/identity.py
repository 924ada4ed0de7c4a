"""How a campaign names and records what a run was given. A change here would change the ids of stored runs."""

import hashlib
import json
import math
import re
from collections.abc import Mapping
from datetime import date, time
from numbers import Number
from pathlib import PurePath
from typing import Any

import numpy as np

from optim import InputError


def digest(data: Any) -> str:
    """The same for the same meaning: key order does not count, nor does 100 against 100.0."""
    canonical = json.loads(json.dumps(data), parse_float=lambda text: int(v) if (v := float(text)).is_integer() else v)
    return hashlib.sha256(json.dumps(canonical, sort_keys=True).encode()).hexdigest()[:20]


def recorded(problem: str, keys: Mapping[str, Any]) -> tuple[str, str]:
    """A case's id, and the JSON from which its problem can be built again."""
    text = json.dumps({"problem": problem, "keys": keys}, default=_as_json)
    # In an id, infinity is null: both say that there is no limit.
    case_id = digest(json.loads(text, parse_constant=lambda name: None if float(name) == math.inf else name))
    # JSON has no word for infinity, but a number too large for a float is read as one.
    strings_or_infinity = r'("(?:[^"\\]|\\.)*")|Infinity'
    return case_id, re.sub(strings_or_infinity, lambda found: found[1] or "1e999", text)


def _as_json(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, date | time | PurePath | Number):
        return str(value)
    raise InputError(
        f"a campaign stores its keys as JSON, which cannot hold a {type(value).__name__}; "
        "give it as a study file would, or use sweep or compare, which take any value"
    )
