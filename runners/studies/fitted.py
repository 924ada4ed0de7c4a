"""Keys that name failure records in place of their parameters."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from optim import InputError
from optim.core.errors import KeyPath
from problems.schema.parameters import label
from problems.schema.tables import needs_reading
from runners.studies.keys import RECORD_KEYS
from runners.studies.schemas import Key
from runners.studies.sources import Sources

if TYPE_CHECKING:
    from problems.lifetimes.fitting import Fit, ModeFits
    from runners.io.records.fitting import FittedRecords
    from runners.io.records.roles import RecordOptions


def with_fits(value: Any, key: Key, path: KeyPath, sources: Sources, fits: dict[KeyPath, Fit | ModeFits]) -> Any:
    """The value, with each table that names its records replaced by their fitted parameters. Each fit joins `fits`."""
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        rows = value.copy()
        rows[:] = [with_fits(row, key.inner(index), (*path, index), sources, fits) for index, row in enumerate(value)]
        return rows
    if not isinstance(value, Mapping):
        return value
    if "data" not in value or not (models := _models_for(value, key)):
        return {name: with_fits(item, key.inner(name), (*path, name), sources, fits) for name, item in value.items()}
    fit = fits[path] = NamedRecords(value, models, path, sources).fit()
    is_distribution = "best" in models
    return ({"distribution": fit.model} if is_distribution else {}) | fit.parameters


def records_named(value: Any, key: Key, path: KeyPath, sources: Sources) -> Iterator[NamedRecords]:
    """Each table of keys that names its records, outside the rows of a list."""
    if not isinstance(value, Mapping):
        return
    if "data" in value and (models := _models_for(value, key)):
        yield NamedRecords(value, models, path, sources)
        return
    for name, item in value.items():
        yield from records_named(item, key.inner(name), (*path, name), sources)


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


@dataclass(frozen=True)
class NamedRecords:
    """The keys at a `path` of a study, which name records that one of the `models` is to be fitted to."""

    spec: Mapping[str, Any]
    models: tuple[str, ...]
    path: KeyPath
    sources: Sources

    @property
    def group(self) -> str | None:
        """The group that the keys pick, if any."""
        try:
            return label(self.spec["group"]) if "group" in self.spec else None
        except InputError as error:
            raise InputError(error.reason, (*self.path, "group")) from None

    def read(self) -> FittedRecords:
        """The records and the fits of all their groups, in the records' own unit of time."""
        return self._read(*self._checked())

    def fit(self) -> Fit | ModeFits:
        """The fit that the study takes: that of its group, in its unit of time."""
        from runners.studies.chosen_fit import chosen_fit

        (model, options), group, units = self._checked(), self.group, self.sources.units
        records = self._read(model, options)
        try:  # remembered, so that keys with the same records and group share one fit, and one draw of it
            purpose = (model, repr(options), group, units.time_unit)
            fit = self.sources.read(self.spec["data"], purpose, lambda _: chosen_fit(records, group, units))
        except InputError as error:
            raise InputError(error.reason, (*self.path, *error.path)) from None
        if fit.out_of_range:
            raise InputError(fit.out_of_range, self.path)
        return fit

    def _read(self, model: str, options: RecordOptions) -> FittedRecords:
        from runners.io.records.fitting import fit_records

        reading = self.sources.reading
        return self.sources.read(
            self.spec["data"], (model, repr(options)), lambda log: fit_records(log, model, options, reading)
        )

    def _checked(self) -> tuple[str, RecordOptions]:
        from runners.io.records.roles import RecordOptions

        spec, models, path = self.spec, self.models, self.path
        model = spec.get("distribution", spec.get("model", models[0] if len(models) == 1 else None))
        for key in sorted(spec.keys() - {"distribution", "model", *RECORD_KEYS}):
            remedy = f"beside data, the parameters are fitted and the only keys are {', '.join(RECORD_KEYS[1:])}"
            raise InputError(f"unknown key here; {remedy}", (*path, key))
        if model not in models:
            got = "missing" if model is None else f"{model!r} cannot be fitted here"
            raise InputError(f"{got}; use one of {', '.join(models)}", (*path, "distribution"))
        if not needs_reading(spec["data"]):
            raise InputError(f"got {spec['data']!r}; give the path of a CSV or xlsx file", (*path, "data"))
        return model, RecordOptions.parse({key: spec[key] for key in RecordOptions.model_fields if key in spec}, path)
