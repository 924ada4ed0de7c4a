"""People and files: studies, tables, comparisons, campaigns, reports and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from runners.campaign import open_campaign, run_campaign
    from runners.comparison import compare
    from runners.fleet import solve_each
    from runners.records import fit
    from runners.reports.figures import figures
    from runners.reports.html import write_report
    from runners.study import Study, load_study
    from runners.sweeps import sweep
    from runners.uncertainty import solve_with_uncertainty

__all__ = [
    "Study",
    "compare",
    "figures",
    "fit",
    "load_study",
    "open_campaign",
    "run_campaign",
    "solve_each",
    "solve_with_uncertainty",
    "sweep",
    "write_report",
]

# Each is imported when first used, so that `maintopt --help` loads none of them.
_HOMES = {
    "Study": "study",
    "compare": "comparison",
    "figures": "reports.figures",
    "fit": "records",
    "load_study": "study",
    "open_campaign": "campaign",
    "run_campaign": "campaign",
    "solve_each": "fleet",
    "solve_with_uncertainty": "uncertainty",
    "sweep": "sweeps",
    "write_report": "reports.html",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'runners' has no attribute {name!r}")
    return getattr(import_module(f"runners.{_HOMES[name]}"), name)
