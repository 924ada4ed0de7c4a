"""Thousands of runs that survive a crash."""

from runners.campaign.coordinator import run_campaign
from runners.campaign.stored import Campaign, open_campaign

__all__ = ["Campaign", "open_campaign", "run_campaign"]
