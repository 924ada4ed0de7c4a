"""A plan in a manager's words: what to do first, what it costs, and what it saves."""

from math import isfinite

from optim.core.units import SENTENCE_DIGITS, Dimension, Phrasing, Units, rounded
from optim.core.wording import listed, percent, plural
from runners.analyses.planning.result import Plan, PlannedAsset, Range
from runners.presentation.text.base import MAX_WARNINGS, capitalised
from runners.presentation.text.briefing import Briefing
from runners.presentation.text.plan_tables import (
    GIVEN_DIGITS,
    budget_table,
    by_group,
    groups_table,
    spell_day,
    work_list_table,
)

ROWS_ON_THE_FIRST_PAGE = 14
PERIODS_ON_THE_FIRST_PAGE = 4
ROWS_FOR_WARNINGS = 4
"""The work list gives up so many rows of the first page if there are warnings."""
MAX_GROUPS_IN_WORDS = 4
_SMALL_NUMBERS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_SAME_COST = 5e-4
"""A saving below this share is lost in three significant figures."""
_FAR_ABOVE_THE_LONG_RUN = 1.5
_ASSUMPTIONS = (
    "Each asset is replaced at the age with the least long-run cost. An overdue job is done at the start.",
    "A replacement takes no time and gives a new asset with the same life. Assets fail independently, are needed "
    "indefinitely, and keep their costs.",
    "The failure chance is that of failing within the first period if the asset is left alone. The cost of delay is "
    "what putting its job off to the end of that period adds, on average.",
    "The budget counts every failure and planned job, those of the replacements included. Its range is for chance "
    "alone, and holds the outcome nine times in ten if the lives are right.",
    "Long-run costs are averages over many lives. A period may cost more or less, as its jobs fall.",
)


def plan_view(plan: Plan) -> Briefing:
    """The headline and the facts, then the work list, the budget and the groups."""
    facts = {
        "To do": _to_do(plan),
        "Policy": _policy(plan),
        "Budget": _budget(plan),
        "Saving": _saving(plan),
        "Spend limit": _limit(plan),
        "Records": _records(plan),
        "Read": " ".join(plan.read),
    }
    periods_shown = min(len(plan.forecast), PERIODS_ON_THE_FIRST_PAGE)
    jobs_shown = ROWS_ON_THE_FIRST_PAGE - periods_shown - (ROWS_FOR_WARNINGS if plan.warnings else 0)
    warnings = plan.warnings[:MAX_WARNINGS]
    if len(plan.warnings) > MAX_WARNINGS:
        warnings.append(f"There are {len(plan.warnings) - MAX_WARNINGS:,} more warnings; --json has them all.")
    dates = ("Dates take each asset to age around the clock.",) if plan.forecast[0].first_day else ()
    return Briefing(
        title="Replacement plan",
        headline=f"{_overdue(plan)} {_long_run(plan)}{_short_run(plan)}{_worst_case(plan)}",
        facts={label: text for label, text in facts.items() if text},
        tables={"Work list": work_list_table(plan), "Budget": budget_table(plan), "By group": groups_table(plan)},
        warnings=warnings,
        assumptions=(*_ASSUMPTIONS, *dates),
        opening={"Work list": jobs_shown, "Budget": periods_shown},
        fine_print=("Read",),
    )


def _count(count: int) -> str:
    return _SMALL_NUMBERS[count] if count < len(_SMALL_NUMBERS) else f"{count:,}"


def _are(count: int) -> str:
    return "is" if count == 1 else "are"


def _names(assets: list[PlannedAsset]) -> str:
    return listed([asset.asset for asset in assets], 5)


def _between(ends: Range, units: Units, dimension: Dimension = Dimension.MONEY) -> str:
    return Phrasing(units, {"range": dimension}).between("range", *ends)


def _first_period(plan: Plan) -> str:
    """ "by 31 Dec 2027", or "within 500 cycles"."""
    last_day = plan.forecast[0].last_day
    return f"by {spell_day(last_day)}" if last_day else f"within {_period_length(plan)}"


def _period_length(plan: Plan) -> str:
    units = plan.about.units
    return units.time(plan.period) if units.time_unit else f"{rounded(plan.period)} units of time"


def _jobs_deferred(plan: Plan) -> int:
    return plan.spend_limit.deferred if plan.spend_limit else 0


def _overdue(plan: Plan) -> str:
    overdue, total = sum(asset.status == "overdue" for asset in plan.assets), len(plan.assets)
    if total == 1:
        return f"{plan.assets[0].asset} is {'overdue' if overdue else 'not overdue'}."
    if not overdue:
        return "No asset is overdue."
    return capitalised(f"{_count(overdue)} of {_count(total)} assets {_are(overdue)} overdue.")


def _long_run(plan: Plan) -> str:
    units, cost, today = plan.about.units, plan.cost_rate, plan.current_cost_rate
    other, name = (plan.run_to_failure_cost_rate, "running to failure") if today is None else (today, "today")
    per_time = "" if units.time_unit else " per unit of time"
    text = f"Following this plan costs {units.money_rate(cost)}{per_time}"
    if not isfinite(other):
        return f"{text}."
    if abs(other - cost) <= _SAME_COST * other:
        return f"{text}, the same as {name}."
    difference = rounded(abs(other - cost) * (units.in_a_year or 1))
    return f"{text}, {difference} {'less' if cost < other else 'more'} than {name}."


def _short_run(plan: Plan) -> str:
    """A falling failure rate or a backlog can make the long run no guide to the periods ahead."""
    cost = sum(period.cost for period in plan.forecast)
    first = plan.about.units.money(plan.forecast[0].cost)
    if _jobs_deferred(plan):
        return f" That is in the long run, with no job deferred: the first period costs {first}."
    if cost <= _FAR_ABOVE_THE_LONG_RUN * plan.cost_rate * plan.period * len(plan.forecast):
        return ""
    return f" That is in the long run: the first period costs {first}."


def _worst_case(plan: Plan) -> str:
    """A life that is only a bound overstates the cost, the jobs that are due, and the saving."""
    names = set(plan.assets_on_a_bound)
    assets = [asset for asset in plan.assets if asset.asset in names]
    if not assets:
        return ""
    cost = plan.about.units.money_rate(sum(asset.cost_rate for asset in assets))
    reason = f"the life of {_names(assets)} is only a bound, from no failures"
    text = f" Of the long-run cost, {cost} is a worst case: {reason}."
    if any(asset.replacement_age is not None for asset in assets):
        text += " Those jobs may not be due for much longer, and their saving is not shown by the records."
    return text


def _to_do(plan: Plan) -> str:
    money = plan.about.units.money
    now = [asset for asset in plan.work_list if asset.status == "overdue" and not asset.deferred]
    soon = [asset for asset in plan.work_list if asset.status == "due" and not asset.deferred]
    left_alone = sum(asset.status == "run to failure" for asset in plan.assets)
    sentences = []
    if now:
        sentence = f"Replace {_names(now)} now, for {money(sum(asset.preventive_cost for asset in now))}"
        delay = sum(asset.cost_of_delay for asset in now)
        sentences.append(
            f"{sentence}; waiting {_period_length(plan)} would add {money(delay)}" if delay > 0 else sentence
        )
    if soon:
        cost = money(sum(asset.preventive_cost for asset in soon))
        which = f"{_count(len(soon))} more" if now else _names(soon)
        when = "when it is due" if len(soon) == 1 else "each when it is due"
        sentences.append(f"Replace {which} {_first_period(plan)}, {when}, for {cost}")
    if _jobs_deferred(plan):
        sentences.append(f"Defer {_count(_jobs_deferred(plan))}, to keep within the spend limit")
    if not sentences:
        sentences.append(f"No job is planned {_first_period(plan)}")
    if left_alone:
        sentences.append(f"Run {_count(left_alone)} to failure")
    return " ".join(f"{sentence}." for sentence in sentences)


def _policy(plan: Plan) -> str:
    """Each group's age beside today's, if the groups are few and each has one."""

    def at(age: float | None, digits: int = SENTENCE_DIGITS) -> str:
        return "at failure" if age is None else f"at {plan.about.units.time(age, digits)}"

    groups, parts = by_group(plan), []
    for group, assets in groups.items():
        policies = {(asset.replacement_age, asset.current_interval) for asset in assets}
        if len(policies) > 1 or len(groups) > MAX_GROUPS_IN_WORDS:
            return ""
        best, today = policies.pop()
        notes = [] if plan.current_cost_rate is None else [f"today {at(today, GIVEN_DIGITS)}"]
        if group in plan.fallback_groups:
            notes.append("too few failures to tell whether an earlier age would pay")
        parts.append(f"{group} {at(best)}" + (f" ({'; '.join(notes)})" if notes else ""))
    return f"Replace each {listed(parts)}." if parts else ""


def _budget(plan: Plan) -> str:
    first, units = plan.forecast[0], plan.about.units
    when = f"the first {_period_length(plan)}"
    if first.first_day and first.last_day:
        when = f"{spell_day(first.first_day)} to {spell_day(first.last_day)}"
    text = (
        f"Expect {units.money(first.cost)} for {when}: {rounded(first.planned)} planned jobs and "
        f"{rounded(first.failures)} failures on average. Nine times in ten it is {_between(first.cost_range, units)}."
    )
    if plan.assets_on_a_bound:
        text += f" That takes the worst case for {listed(plan.assets_on_a_bound, 5)}, so the truth may be far less."
    if _jobs_deferred(plan) and first.planned:
        text += " The planned jobs include those of replacements, which the spend limit does not cover."
    return text


def _saving(plan: Plan) -> str:
    units = plan.about.units

    def against(name: str, cost: float) -> str:
        if not isfinite(cost):
            return f"{name} costs more and more, without bound"
        text = f"{name} costs {units.money_rate(cost)}"
        if cost - plan.cost_rate <= _SAME_COST * cost:
            return f"{text} (no saving)"
        return f"{text} (the plan saves {percent(1 - plan.cost_rate / cost)})"

    failing = against("running to failure", plan.run_to_failure_cost_rate)
    if plan.current_cost_rate is None:
        return f"In the long run, {failing}. Give a current_interval to compare with today's practice."
    today = against("today's practice", plan.current_cost_rate)
    text = f"In the long run, {today}, and {failing}."
    if count := sum(asset.current_interval is None for asset in plan.assets):
        text += f" With no interval, {_count(count)} {_are(count)} taken to run to failure today."
    return text


def _limit(plan: Plan) -> str:
    limit, money = plan.spend_limit, plan.about.units.money
    if limit is None:
        return ""
    text = f"The jobs chosen take {money(limit.spent)} of {money(limit.limit)}"
    if deferred := [asset for asset in plan.work_list if asset.deferred]:
        when = spell_day(deferred[0].job_date) if deferred[0].job_date else "the second period"
        text += (
            f". {_names(deferred)} {_are(len(deferred))} deferred to {when}, "
            f"at a cost of delay of {money(limit.cost_of_delay)}"
        )
    else:
        text += ", and none is deferred"
    if not limit.proved:
        text += f". The choice is not proved best: another might save up to {money(limit.gap)}"
    return f"{text}. The limit covers each asset's next job only: failures and repeat jobs come on top."


def _records(plan: Plan) -> str:
    if not plan.fallback_groups:
        return _doubt(plan)
    return (
        f"{_doubt(plan)} Too few failures are on record to tell wear-out in {listed(plan.fallback_groups, 4)}, "
        "so a constant failure rate is assumed there, under which early replacement never pays."
    )


def _doubt(plan: Plan) -> str:
    doubt, units = plan.uncertainty, plan.about.units
    if plan.failures_on_record is None:
        return ""
    basis = f"The lives are fitted to {plural(plan.failures_on_record, 'failure')}"
    if doubt is None:
        return f"{basis} and taken as exact; --uncertainty says how far that leaves the budget in doubt."
    text = f"{basis}. With 95% confidence the first period's expected cost is {_between(doubt.cost[0], units)}"
    if not all(map(isfinite, doubt.saving)):
        return f"{text}."
    saving = _between(doubt.saving, units, Dimension.MONEY_RATE)
    against = "running to failure" if plan.current_cost_rate is None else "today"
    caveat = ", so the records do not prove a saving" if doubt.saving[0] < 0 else ""
    return f"{text}, and the saving against {against} is {saving}{caveat}."
