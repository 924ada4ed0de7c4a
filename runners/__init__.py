"""People and files: studies, tables, comparisons, campaigns, reports and the command line.

Imports run one way: cli -> presentation -> campaign -> comparison -> analyses -> execution -> studies -> io.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from problems.lifetimes.fitting import Fit, GroupFits, ModeFits
    from runners.analyses.each import AssetResults, solve_each
    from runners.analyses.planning.planner import plan
    from runners.analyses.planning.result import Plan
    from runners.analyses.sweeps import Sweep, sweep
    from runners.analyses.uncertainty import solve_with_uncertainty
    from runners.campaign import Campaign, open_campaign, run_campaign
    from runners.comparison import Comparison, SuiteComparison, compare, load_suite
    from runners.io.records import fit
    from runners.presentation.exports import write_ioh, write_latex
    from runners.presentation.html import write_report
    from runners.presentation.presenters import figures
    from runners.studies.study import Study, load_study

__all__ = [
    "AssetResults",
    "Campaign",
    "Comparison",
    "Fit",
    "GroupFits",
    "ModeFits",
    "Plan",
    "Study",
    "SuiteComparison",
    "Sweep",
    "compare",
    "figures",
    "fit",
    "load_study",
    "load_suite",
    "open_campaign",
    "plan",
    "run_campaign",
    "solve_each",
    "solve_with_uncertainty",
    "sweep",
    "write_ioh",
    "write_latex",
    "write_report",
]

# Each is imported when first used, so that `maintopt --help` loads none of them.
_HOMES = {
    "AssetResults": "runners.analyses.each",
    "Campaign": "runners.campaign",
    "Comparison": "runners.comparison",
    "Fit": "problems.lifetimes.fitting",
    "GroupFits": "problems.lifetimes.fitting",
    "ModeFits": "problems.lifetimes.fitting",
    "Plan": "runners.analyses.planning.result",
    "Study": "runners.studies.study",
    "SuiteComparison": "runners.comparison",
    "Sweep": "runners.analyses.sweeps",
    "compare": "runners.comparison",
    "figures": "runners.presentation.presenters",
    "fit": "runners.io.records",
    "load_study": "runners.studies.study",
    "load_suite": "runners.comparison",
    "open_campaign": "runners.campaign",
    "plan": "runners.analyses.planning.planner",
    "run_campaign": "runners.campaign",
    "solve_each": "runners.analyses.each",
    "solve_with_uncertainty": "runners.analyses.uncertainty",
    "sweep": "runners.analyses.sweeps",
    "write_ioh": "runners.presentation.exports",
    "write_latex": "runners.presentation.exports",
    "write_report": "runners.presentation.html",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'runners' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
