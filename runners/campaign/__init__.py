"""Thousands of runs that survive a crash.

`grid` reads a campaign file and lists its runs, `identity` gives each its id, and the `coordinator` does those that
are missing. `store` has the queries, over the SQLite file that `database` guards. `stored` reads a `Campaign` back,
in the shapes of `records`.
"""

from runners.campaign.coordinator import run_campaign
from runners.campaign.stored import Campaign, open_campaign

__all__ = ["Campaign", "open_campaign", "run_campaign"]
