"""The view of a fit to failure records."""

from optim.core.wording import listed, number, plural
from problems.lifetimes.fitting import Fit, GroupFits, ModeFits
from runners.presentation.text.base import View, basis, spell_values

_ASSUMPTIONS = (
    "Units are alike and independent, and when a unit's records start or stop has nothing to do with its health.",
    "The intervals come from the profile likelihood, and take the model to be right.",
)


def fit_view(fit: Fit) -> View:
    """The parameters with their intervals, and how the other models rank."""
    ranges = [f"{row['parameter']} {number(row['95% low'], 4)} to {number(row['95% high'], 4)}" for row in fit.rows()]
    facts = {"How sure": f"95% intervals: {listed(ranges)}."}
    if trend := fit.trend_test:
        facts["Trend"] = f"{trend['verdict'].capitalize()} (Laplace test, p = {number(trend['p_value'], 2)})."
    facts["Method"] = (
        f"Maximum likelihood on {plural(fit.failures, 'failure')} among {plural(fit.units, 'unit')}; "
        f"log-likelihood {number(fit.log_likelihood)}."
    )
    ranking = [{**row, "parameters": spell_values(row["parameters"])} for row in fit.ranking]
    return View(
        title=f"Fit: {fit.model}",
        headline=fit.summary,
        facts=facts | basis(fit.read),
        tables={"Parameters": fit.rows(), "Models by AIC": ranking},
        warnings=fit.warnings,
        assumptions=_ASSUMPTIONS,
    )


def several_fits_view(fits: GroupFits | ModeFits) -> View:
    """Groups or modes side by side."""
    return View(
        title="Fits",
        headline=fits.summary,
        facts=basis(fits.read),
        tables={"Parameters": fits.rows()},
        warnings=fits.warnings,
        assumptions=_ASSUMPTIONS,
    )
