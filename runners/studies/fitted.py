"""Keys that name failure records in place of their parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from optim import InputError
from optim.core.errors import KeyPath
from problems.schema.tables import needs_reading
from runners.studies.keys import RECORD_KEYS
from runners.studies.schemas import Key
from runners.studies.sources import Sources

if TYPE_CHECKING:
    from problems.lifetimes.fitting import Fit


def with_fits(value: Any, key: Key, path: KeyPath, sources: Sources, fits: dict[KeyPath, Fit]) -> Any:
    """The value, with each table that names its records replaced by their fitted parameters. Each fit joins `fits`."""
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        rows = value.copy()
        rows[:] = [with_fits(row, key.inner(index), (*path, index), sources, fits) for index, row in enumerate(value)]
        return rows
    if not isinstance(value, Mapping):
        return value
    if "data" not in value or not (models := _models_for(value, key)):
        return {name: with_fits(item, key.inner(name), (*path, name), sources, fits) for name, item in value.items()}
    fit = fits[path] = _fit(value, models, path, sources)
    is_distribution = "best" in models
    return ({"distribution": fit.model} if is_distribution else {}) | fit.parameters


def _models_for(spec: Mapping[str, Any], key: Key) -> tuple[str, ...]:
    """The models that may be fitted to a table's `data`; none if its `data` is the problem's own business."""
    from problems.lifetimes.fitting import LIFE_MODELS, RECURRENT_MODELS

    if key.is_distribution:
        return LIFE_MODELS
    if key.table:
        return key.table.fitted_by
    if key.is_declared or not needs_reading(spec["data"]):
        return ()
    if spec.get("distribution") in LIFE_MODELS:
        return LIFE_MODELS
    return RECURRENT_MODELS if spec.get("model") in RECURRENT_MODELS else ()


def _fit(spec: Mapping[str, Any], models: tuple[str, ...], path: KeyPath, sources: Sources) -> Fit:
    from runners.io.records.fitting import fit_records
    from runners.io.records.roles import RecordOptions

    model = spec.get("distribution", spec.get("model", models[0] if len(models) == 1 else None))
    for key in sorted(spec.keys() - {"distribution", "model", *RECORD_KEYS}):
        remedy = f"beside data, the parameters are fitted and the only keys are {', '.join(RECORD_KEYS[1:])}"
        raise InputError(f"unknown key here; {remedy}", (*path, key))
    if model not in models:
        got = "missing" if model is None else f"{model!r} cannot be fitted here"
        raise InputError(f"{got}; use one of {', '.join(models)}", (*path, "distribution"))
    if not needs_reading(spec["data"]):
        raise InputError(f"got {spec['data']!r}; give the path of a CSV or xlsx file", (*path, "data"))
    options = RecordOptions.parse({key: spec[key] for key in RECORD_KEYS[1:] if key in spec}, path)
    fit = sources.read(
        spec["data"], (model, repr(options)), lambda log: fit_records(log, model, options, sources.reading)
    )
    if fit.out_of_range:
        raise InputError(fit.out_of_range, path)
    return fit
