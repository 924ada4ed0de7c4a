"""A fit's findings in sentences: how long the life is, whether it wears out, and whether the model holds."""

import math
from collections.abc import Callable

from optim.core.units import Units, rounded
from optim.core.wording import percent
from problems.lifetimes.fitting import Fit
from problems.lifetimes.fitting.estimates import MAX_COST_RATIO, WORTHWHILE_SAVING, Estimate
from problems.lifetimes.fitting.goodness import MIN_FAILURES, REJECTED
from problems.lifetimes.fitting.wear import Pattern, Pays, Wear


def span(low: float | None, high: float | None, spell: Callable[[float], str] = rounded) -> str:
    """An interval, as in "410 to 560 days". Ends that would read alike get more digits, and no unit."""
    if low is None:
        return "no bound" if high is None else f"up to {spell(high)}"
    if high is None or math.isinf(high):
        return f"{spell(low)} or more"
    digits = next((digits for digits in range(3, 8) if rounded(low, digits) != rounded(high, digits)), 3)
    unit = spell(high).removeprefix(rounded(high))
    return f"{rounded(low, digits)} to {rounded(high, digits)}{unit}"


def life_sentence(life: dict[str, Estimate], units: Units, oldest: float, *, is_bound: bool) -> str:
    """B10, the median and the mean, from records that reach the age `oldest`."""

    def said(name: str) -> str:
        value, low, high = life[name]
        return f"at least {units.time(value)}" if is_bound else f"{units.time(value)} ({span(low, high)})"

    sure = "Each is 95% sure." if is_bound else "In brackets are 95% intervals."
    if life["median"].value > oldest:
        guessed = "all three rest" if life["b10"].value > oldest else "the median and the mean rest"
        sure += f" No life on record is longer than {units.time(oldest)}, so {guessed} on the model alone."
    return (
        f"B10, the age by which a tenth have failed, is {said('b10')}; the median is {said('median')}, "
        f"and the mean {said('mean')}. {sure}"
    )


def wear_sentence(fit: Fit, wear: Wear) -> str:
    """Whether this is wear-out."""
    if wear.shape is None:
        return "Not known. The records are too few to show how the failure rate goes with age."
    shape = rounded(wear.shape.value)
    if fit.known_shape is not None:
        trend = {Pattern.WEAR_OUT: "rises", Pattern.EARLY: "falls"}.get(wear.pattern, "does not change")
        return f"Assumed, not shown. At the given shape of {shape}, the failure rate {trend} with age."
    whose = "the shape" if fit.model == "weibull" else "the shape of a Weibull fit"
    evidence = f"{whose} is {shape}, and its 95% interval ({span(wear.shape.low, wear.shape.high)})"
    if wear.pays is Pays.MISFIT:
        return f"Not judged, as the model does not fit. One shape for all ages ({shape}) may hide a rise or a fall."
    if wear.pattern is Pattern.EARLY:
        return f"No. These are early failures, at a rate that falls with age: {evidence} is below 1."
    if wear.pattern is Pattern.UNCLEAR:
        return f"Not shown. Failures may come at random, whatever the age: {evidence} includes 1."
    later = " A lognormal's rate falls again at great age." if fit.model == "lognormal" else ""
    return f"Yes. The failure rate rises with age: {evidence} is above 1.{later}"


def pay_sentence(wear: Wear) -> str:
    """Whether early replacement can pay, and at what costs."""
    ratio, saving = wear.cost_ratio, percent(WORTHWHILE_SAVING)
    if wear.pays is Pays.MISFIT:
        return "Not judged, as the model does not fit."
    if wear.pays is Pays.NO:
        return (
            f"It cannot pay. No life that the records leave possible saves {saving} by it, even if a failure costs "
            f"{MAX_COST_RATIO:,} times a planned replacement."
        )
    if ratio is None or ratio.low is None:
        return "It is not shown to pay."
    if wear.pays is Pays.NOT_SHOWN:
        return (
            f"It is not shown to pay, and may never. At best, to save {saving} a failure must cost "
            f"{rounded(ratio.low)} times a planned replacement."
        )
    assert ratio.high is not None
    doubt = "" if rounded(ratio.low) == rounded(ratio.high) else f" (95% interval {span(ratio.low, ratio.high)})"
    return (
        f"It can pay. It saves {saving} or more of the cost of running to failure if a failure costs at least "
        f"{rounded(ratio.value)} times a planned replacement{doubt}."
    )


def check_sentence(fit: Fit) -> str:
    """Whether the records follow the model."""
    if fit.check is None:
        if fit.failures < MIN_FAILURES:
            return f"Not tested, which takes {MIN_FAILURES} failures; the model is an assumption."
        return "Not tested, as the records tell too few ages apart; the model is an assumption."
    p_value, departure = fit.check["p_value"], percent(float(f"{fit.check['departure']:.2g}"))
    test = f"smooth test, {f'p < {REJECTED}' if p_value < REJECTED else f'p = {rounded(p_value, 2)}'}"
    return {
        "fits": f"The records agree with the {fit.model} model ({test}).",
        "close": f"The records depart from the {fit.model} model ({test}), but by only about {departure} in the rate.",
        "doubtful": f"The records cast some doubt on the {fit.model} model ({test}); see the probability plot.",
        "rejected": f"The records do not follow the {fit.model} model ({test}); see the probability plot.",
    }[fit.check["verdict"]]
