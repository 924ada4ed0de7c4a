"""People and files: studies, tables, comparisons, campaigns, reports and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from runners.analyses.each import solve_each
    from runners.analyses.sweeps import sweep
    from runners.analyses.uncertainty import solve_with_uncertainty
    from runners.campaign import open_campaign, run_campaign
    from runners.comparison import compare
    from runners.io.records import fit
    from runners.presentation.figures.answers import figures
    from runners.presentation.html import write_report
    from runners.studies.study import Study, load_study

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
    "Study": "studies.study",
    "compare": "comparison",
    "figures": "presentation.figures.answers",
    "fit": "io.records",
    "load_study": "studies.study",
    "open_campaign": "campaign",
    "run_campaign": "campaign",
    "solve_each": "analyses.each",
    "solve_with_uncertainty": "analyses.uncertainty",
    "sweep": "analyses.sweeps",
    "write_report": "presentation.html",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'runners' has no attribute {name!r}")
    return getattr(import_module(f"runners.{_HOMES[name]}"), name)
