"""Thousands of runs that survive a crash.

`file` has a campaign's keys, `grid` lists its runs, and the `coordinator` does those that its store lacks. `stored`
reads a `Campaign` back, in the shapes of `records`, and `cases` compares its solvers.
"""

from runners.campaign.coordinator import run_campaign
from runners.campaign.stored import Campaign, open_campaign

__all__ = ["Campaign", "open_campaign", "run_campaign"]
