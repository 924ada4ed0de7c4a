"""The view of a fit to failure records, and of several side by side."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from optim.core.units import Units, rounded
from optim.core.variables import Rows
from optim.core.wording import listed, number, percent, plural
from problems.lifetimes.fitting import Fit, GroupFits, ModeFits
from problems.lifetimes.fitting.estimates import WORTHWHILE_SAVING, Estimate
from problems.lifetimes.fitting.wear import Pattern, Pays, Wear, wear_of, wear_of_modes
from runners.presentation.text.base import View, basis, spell_values
from runners.presentation.text.fit_words import check_sentence, life_sentence, pay_sentence, span, wear_sentence

_ASSUMPTIONS = (
    "Units are alike and independent, and when a unit's records start or stop has nothing to do with its health.",
    "The intervals come from the profile likelihood, and take the model to be right.",
)
_MODES_ASSUMPTION = "Failure modes are independent, and a failure by any of them renews the whole unit."
_LIVES = {"b10": "B10", "median": "median", "mean": "mean"}


def fit_view(fit: Fit) -> View:
    """The parameters with their intervals, what they say of the life, and how the other models rank."""
    fitted = {key: ends for key, ends in fit.intervals.items() if fit.known_shape is None or key != "shape"}
    ranges = [f"{key} {span(*ends, partial(fit.spell, key))}" for key, ends in fitted.items()]
    facts = {"How sure": f"95% {'bound' if fit.is_bound else 'intervals'}: {listed(ranges)}."}
    tables = {"Parameters": fit.rows()}
    if estimates := fit.estimates:
        life, wear, units = estimates.life(), wear_of(fit), Units(fit.time_unit)
        facts["Life"] = life_sentence(life, units, fit.data.oldest, is_bound=fit.is_bound)
        facts["Wear-out"] = wear_sentence(fit, wear)
        facts["Early replacement"] = pay_sentence(wear)
        facts["Check of the fit"] = check_sentence(fit)
        tables[_titled("Life", units)] = _life_rows(life)
    if trend := fit.trend_test:
        facts["Trend"] = f"{trend['verdict'].capitalize()} (Laplace test, p = {number(trend['p_value'], 2)})."
    among = f"{fit.units:,} lives" if fit.estimates and fit.units > 1 else plural(fit.units, "unit")
    counted = f"{plural(fit.failures, 'failure')} among {among}"
    if fit.is_bound:
        facts["Method"] = f"The scale at which {counted} has a chance of 5%."
        tables.clear()  # they would call the bounds estimates
    else:
        facts["Method"] = f"Maximum likelihood on {counted}; log-likelihood {number(fit.log_likelihood)}."
    tables["Models by AIC"] = [{**row, "parameters": spell_values(row["parameters"])} for row in fit.ranking]
    return View(
        title=f"Fit: {fit.model}",
        headline=fit.summary,
        facts=facts | basis(fit.read),
        tables=tables,
        warnings=fit.warnings,
        assumptions=_ASSUMPTIONS,
    )


def several_fits_view(fits: GroupFits | ModeFits) -> View:
    """Groups or modes side by side."""
    return _modes_view(fits) if isinstance(fits, ModeFits) else _groups_view(fits)


def _modes_view(fits: ModeFits) -> View:
    units, wears = Units(fits.time_unit), _wear_by_mode(fits)
    oldest = max(fit.data.oldest for fit in fits.modes.values())
    is_bound = all(fit.is_bound for fit in fits.modes.values())
    facts = {
        "Life": life_sentence(fits.estimates.life(), units, oldest, is_bound=is_bound),
        "Wear-out": _patterns(wears, fits.modes),
        "Early replacement": pay_sentence(wear_of_modes(fits, wears)),
    }
    rows = [{"mode": name} | _summary_row(fit, wears[name]) for name, fit in fits.modes.items()]
    return View(
        title="Fits by failure mode",
        headline=fits.summary,
        facts=facts | basis(fits.read),
        tables={_titled("Each mode as if it were the only one", units): rows, "Parameters": fits.rows()},
        warnings=fits.warnings,
        assumptions=(*_ASSUMPTIONS, _MODES_ASSUMPTION),
    )


def _groups_view(fits: GroupFits) -> View:
    units = Units(fits.time_unit)
    wears: dict[str, Wear] = {}
    group_rows: Rows = []
    mode_rows: Rows = []
    for name, fit in fits.groups.items():
        if isinstance(fit, ModeFits):
            by_mode = _wear_by_mode(fit)
            wears[name] = wear_of_modes(fit, by_mode)
            mode_rows += [{"group": name, "mode": m} | _summary_row(own, by_mode[m]) for m, own in fit.modes.items()]
        elif fit.estimates:
            wears[name] = wear_of(fit)
        group_rows.append({"group": name} | _summary_row(fit, wears.get(name)))
    facts = {"Wear-out": _patterns(wears, fits.groups), "Early replacement": _where_it_pays(wears)} if wears else {}
    return View(
        title="Fits by group",
        headline=fits.summary,
        facts=facts | basis(fits.read),
        tables={
            _titled("Groups", units): group_rows,
            _titled("Each mode as if it were the only one", units): mode_rows,
            "Parameters": [row for row in fits.rows() if "parameter" in row],
        },
        warnings=fits.warnings,
        assumptions=(*_ASSUMPTIONS, _MODES_ASSUMPTION) if mode_rows else _ASSUMPTIONS,
    )


def _titled(title: str, units: Units) -> str:
    return f"{title} (in {units.times})" if units.times else title


def _life_rows(life: dict[str, Estimate]) -> Rows:
    return [
        {"life": label}
        | {
            column: "no bound" if end is None else end
            for column, end in zip(("estimate", "95% low", "95% high"), life[name], strict=True)
        }
        for name, label in _LIVES.items()
    ]


def _wear_by_mode(fits: ModeFits) -> dict[str, Wear]:
    return {name: wear_of(fit) for name, fit in fits.modes.items()}


def _with_interval(estimate: Estimate) -> str:
    if estimate.low == estimate.high:
        return rounded(estimate.value)
    if estimate.low == estimate.value and estimate.high is None:
        return span(estimate.low, None)
    return f"{rounded(estimate.value)} ({span(estimate.low, estimate.high)})"


def _summary_row(fit: Fit | ModeFits, wear: Wear | None) -> dict[str, Any]:
    """One group or mode, with 95% intervals in brackets. Repaired units have no `wear`."""
    row: dict[str, Any] = {"failures": fit.failures, "model": fit.model}
    if wear is None or fit.estimates is None:
        assert isinstance(fit, Fit)
        row |= {key: _with_interval(Estimate(value, *fit.intervals[key])) for key, value in fit.parameters.items()}
        return row | {"trend": fit.trend_test["verdict"] if fit.trend_test else None}
    life = fit.estimates.life()
    if isinstance(fit, Fit):
        row["check"] = fit.check["verdict"] if fit.check else "not tested"
        row["Weibull shape"] = _with_interval(wear.shape) if wear.shape else None
    row |= {"B10": _with_interval(life["b10"]), "mean life": _with_interval(life["mean"])}
    return row | {"early replacement": _pay_cell(wear)}


def _pay_cell(wear: Wear) -> str:
    if wear.pays is Pays.YES and wear.cost_ratio and wear.cost_ratio.high:
        return f"pays from {rounded(wear.cost_ratio.high)}×"
    return wear.pays.value


def _patterns(wears: dict[str, Wear], fits: Mapping[str, Fit | ModeFits]) -> str:
    """Which groups or modes wear out, and which do not."""
    leads = {
        Pattern.WEAR_OUT: "The failure rate rises with age for",
        Pattern.EARLY: "It falls with age for",
        Pattern.UNCLEAR: "It shows no clear trend for",
        Pattern.UNKNOWN: "It cannot be told for",
    }
    found: dict[Pattern, list[str]] = {pattern: [] for pattern in leads}
    for name, wear in wears.items():
        found[Pattern.UNKNOWN if wear.pays is Pays.MISFIT else wear.pattern].append(name)
    text = " ".join(f"{leads[pattern]} {listed(names)}." for pattern, names in found.items() if names)
    if text.startswith("It "):
        text = f"The failure rate {text.removeprefix('It ')}"
    return (
        f"{text} That is assumed from the given shape, not shown."
        if any(map(_has_given_shape, fits.values()))
        else text
    )


def _has_given_shape(fit: Fit | ModeFits) -> bool:
    if isinstance(fit, ModeFits):
        return any(map(_has_given_shape, fit.modes.values()))
    return fit.known_shape is not None and not fit.is_fallback


def _where_it_pays(wears: dict[str, Wear]) -> str:
    names = {pays: [name for name, wear in wears.items() if wear.pays is pays] for pays in Pays}
    leads = {
        Pays.YES: "can pay",
        Pays.NO: "cannot pay",
        Pays.NOT_SHOWN: "is not shown to pay",
        Pays.MISFIT: "is not judged",
    }
    text = " ".join(f"It {leads[pays]} for {listed(own)}." for pays, own in names.items() if own)
    if names[Pays.YES]:
        text += (
            f' In the table, "pays from 3×" means that it saves {percent(WORTHWHILE_SAVING)} or more if a failure '
            "costs 3 times a planned replacement, even at the worse end of the 95% interval."
        )
    return text
