"""A fit for each group of units, such as each type of equipment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from optim.core.results import FORMAT, html_table, strict
from optim.core.units import rounded
from optim.core.variables import Progress, Rows
from optim.core.wording import listed, plural
from problems.lifetimes.fitting.known_shape import least_scale
from problems.lifetimes.fitting.life import check_model, fit_life
from problems.lifetimes.fitting.life_data import LifeData
from problems.lifetimes.fitting.likelihood import NoFit
from problems.lifetimes.fitting.modes import ModeFits, fit_modes
from problems.lifetimes.fitting.recurrent import RECURRENT_MODELS, RecurrentData, fit_recurrent
from problems.lifetimes.fitting.result import ColumnsRead, Fit

GroupData = LifeData | RecurrentData | Mapping[str, LifeData]
"""One group's lives, its repair histories, or its lives by failure mode."""


@dataclass(frozen=True)
class GroupFits:
    """The fit of each of the `groups`. For each group that has none, `unfitted` says why, and what is known."""

    groups: dict[str, Fit | ModeFits]
    unfitted: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    time_unit: str | None = None
    columns: ColumnsRead | None = None
    read: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        """The fits in a sentence."""
        total = plural(len(self.groups) + len(self.unfitted), "group")
        if not self.unfitted:
            return f"Fitted {total}."
        return f"Fitted {len(self.groups)} of {total}; {listed(list(self.unfitted))} could not be fitted."

    def rows(self) -> Rows:
        """A row for each parameter of each group, and one for each group with no fit."""
        rows: Rows = []
        for name, fit in self.groups.items():
            about = {"model": fit.model, "failures": fit.failures} if isinstance(fit, Fit) else {}
            rows += [{"group": name} | about | row for row in fit.rows()]
        return rows + [{"group": name, "not fitted": statement} for name, statement in self.unfitted.items()]

    def to_dict(self) -> dict[str, Any]:
        """The fits as strict JSON data."""
        groups = [{"group": name} | fit.in_unit(self.time_unit).to_dict() for name, fit in self.groups.items()]
        unfitted = [{"group": name, "statement": statement} for name, statement in self.unfitted.items()]
        own = {name: getattr(self, name) for name in ("summary", "time_unit", "warnings", "columns", "read")}
        return strict({"format": FORMAT, **own, "groups": groups, "unfitted": unfitted})

    def _repr_html_(self) -> str:
        return html_table(self.summary, self.rows())


def fit_groups(
    data: Mapping[str, GroupData], model: str, known_shape: float | None = None, progress: Progress | None = None
) -> GroupFits:
    """Fit each group to its own records alone. One that cannot be fitted does not stop the others."""
    if model not in RECURRENT_MODELS or known_shape is not None:
        check_model(model, known_shape)
    groups, unfitted, warnings = {}, {}, []
    for done, (name, own) in enumerate(data.items(), 1):
        records = _modes_that_occur(own) if isinstance(own, Mapping) else own
        try:
            groups[name] = _fit_group(records, model, known_shape)
        except NoFit as error:
            unfitted[name] = f"{error}{_bound(records)}"
            warnings.append(f"Group {name} has no fit: {unfitted[name]}.")
        else:
            warnings += [f"Group {name}: {text}" for text in groups[name].warnings]
        if progress:
            progress("Fitting groups", done, len(data))
    return GroupFits(groups, unfitted, warnings)


def _modes_that_occur(modes: Mapping[str, LifeData]) -> GroupData:
    """A mode that a group never had may belong to other equipment. With no failures, all modes' records are alike."""
    occurring = {name: data for name, data in modes.items() if data.failures}
    return occurring or next(iter(modes.values()), occurring)


def _fit_group(data: GroupData, model: str, known_shape: float | None) -> Fit | ModeFits:
    if isinstance(data, LifeData):
        return fit_life(data, model, known_shape)
    if isinstance(data, RecurrentData):
        return fit_recurrent(data, model)
    return fit_modes(data, model, known_shape)


def _bound(data: GroupData) -> str:
    """What records that cannot be fitted still show. `fit_life` itself says so of lives with no failure."""
    if isinstance(data, RecurrentData):
        data, subject = data.at_constant_rate(), "time between failures"
    elif isinstance(data, LifeData) and data.failures:
        subject = "life"
    else:
        return ""
    if not data.exposure:
        return ""
    return f"; if the failure rate is constant, the mean {subject} is above {rounded(least_scale(data, 1))} (95% sure)"
