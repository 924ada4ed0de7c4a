"""Requirements are checked only at each PM and at the end, so a schedule can meet them and keep nothing reliable."""

import numpy as np

from optim.core.variables import ROUNDING, Array
from optim.core.wording import number, percent
from problems.lease.exact import Schedules

AT_ONCE = 0.05
"""A PM within this share of the mean interval from the start or the end of the lease falls, in effect, on it."""
LONG_LAPSE = 0.2
"""The cheapest schedules end a little below their threshold; this share of the lease below it is no longer a little."""


def paper_warnings(schedules: Schedules, x: Array) -> list[str]:
    """Warnings for PMs that do not give what the requirements were meant to secure."""
    if not x[0]:
        return []
    study, dates, metrics = schedules.study, schedules.dates(x), schedules.metrics(x[None])
    threshold, at_end = float(metrics["threshold"][0]), float(metrics["end_reliability"][0])
    moment = AT_ONCE * study.lease_length / (len(dates) + 1)
    meets_threshold = 0 < study.min_threshold * (1 - ROUNDING) <= threshold
    lapse = 0.0
    if meets_threshold:
        final_age = schedules.virtual_ages(x[None])[1][0]
        lapse = (
            float(final_age - schedules.life.inverse_cumulative_hazard(-np.log(study.min_threshold)))
            / study.lease_length
        )

    causes = []
    if dates[-1] < moment:
        causes.append(f"every PM falls at the very start, by date {number(dates[-1], 3)}")
    elif meets_threshold and schedules.sums(x[:1])[1, 0] == 0:
        causes.append("with an age_factor of 1 the PMs change nothing")
    if lapse > LONG_LAPSE:
        causes.append(f"reliability is below min_threshold for the last {percent(lapse)} of the lease")
    warnings = []
    if causes:
        warnings.append(
            f"The threshold holds only on paper: {', and '.join(causes)}. It is checked only at a PM, and the lease "
            f"ends at a reliability of {number(at_end, 3)}. To hold a level throughout, set both min_threshold and "
            "min_end_reliability to it."
        )
    rescued = threshold < study.min_end_reliability * (1 - ROUNDING) <= at_end
    if rescued and study.lease_length - dates[-1] < moment:
        warnings.append(
            f"min_end_reliability is met only on paper: the last PM falls as the lease ends, at date "
            f"{number(dates[-1], 4)}, and before it reliability is down to the threshold, {number(threshold, 3)}. "
            "To hold a level throughout, set min_threshold to it too."
        )
    return warnings
