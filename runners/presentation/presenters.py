"""One presenter for each kind of answer, so that no output code asks what it was given.

A new kind of answer needs a subclass of `Presenter`, and a line in `PRESENTERS`.
Figures are imported where they are drawn, so that a command which only prints never loads matplotlib.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import IntEnum
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

from optim import Front, Result
from optim.core.variables import Rows
from problems.lifetimes.fitting import Fit, GroupFits, ModeFits
from runners.analyses.each import AssetResults
from runners.analyses.planning.result import Plan
from runners.analyses.sweeps import Sweep
from runners.analyses.tidy import point_row
from runners.campaign import Campaign
from runners.comparison import Comparison, SuiteComparison
from runners.execution.outcomes import ResultData
from runners.io.tables.writer import MAIN_SHEET
from runners.presentation.text import View
from runners.presentation.text.base import heading, summary_rows
from runners.presentation.text.batches import assets_view, sweep_view, tables_by_row
from runners.presentation.text.campaign import campaign_view
from runners.presentation.text.comparison import comparison_view
from runners.presentation.text.fit import fit_view, several_fits_view
from runners.presentation.text.plan import plan_view
from runners.presentation.text.plan_tables import budget_sheet, work_list_sheet
from runners.presentation.text.result import front_view, result_view
from runners.presentation.text.suite import suite_view

if TYPE_CHECKING:
    from runners.presentation.figures.canvas import Figures

_NOTHING_FEASIBLE = ("infeasible", "none_found")


class ExitStatus(IntEnum):
    """What an answer tells a script that ran the command."""

    ANSWERED = 0
    BAD_INPUT = 2
    INFEASIBLE = 3
    INTERRUPTED = 130


class Answer(Protocol):
    """Anything that a command returns. It also pickles."""

    def rows(self) -> Rows:
        """The answer as a table."""

    def to_dict(self) -> dict[str, Any]:
        """The answer as strict JSON data."""


AnswerT = TypeVar("AnswerT", bound=Answer)


class Presenter(ABC, Generic[AnswerT]):
    """An answer in every form that it is given out in. A subclass must define `view` and `figures`."""

    def __init__(self, answer: AnswerT) -> None:
        self.answer = answer

    @abstractmethod
    def view(self) -> View:
        """The words and tables, for the terminal and the report."""

    @abstractmethod
    def figures(self) -> "Figures":
        """Matplotlib figures by title, for the report."""

    def rows(self) -> Rows:
        """The table that --out writes."""
        return self.answer.rows()

    def sheets(self) -> dict[str, Rows]:
        """The workbook that --out writes: that table first, then the answer in words, then its further tables."""
        return {MAIN_SHEET: self.rows(), "Summary": summary_rows(self.view())} | self.further_tables()

    def further_tables(self) -> dict[str, Rows]:
        """The tables, by title, that `rows` does not hold."""
        return {}

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        return self.answer.to_dict()

    def errors(self) -> list[str]:
        """A message for each part of the answer that could not be found."""
        return []

    def is_infeasible(self) -> bool:
        """Whether the answer is that what was asked for cannot be had."""
        return False

    def exit_status(self) -> ExitStatus:
        """How the command ends."""
        if self.errors():
            return ExitStatus.BAD_INPUT
        return ExitStatus.INFEASIBLE if self.is_infeasible() else ExitStatus.ANSWERED


class _ResultPresenter(Presenter[Result]):
    def view(self) -> View:
        return result_view(self.answer)

    def figures(self) -> "Figures":
        from runners.presentation.figures.result import result_figures

        return result_figures(self.answer)

    def further_tables(self) -> dict[str, Rows]:
        return {heading(name): rows for name, rows in self.answer.tables.items() if rows}

    def is_infeasible(self) -> bool:
        return self.answer.status in _NOTHING_FEASIBLE


class _FrontPresenter(Presenter[Front]):
    def view(self) -> View:
        return front_view(self.answer)

    def figures(self) -> "Figures":
        from runners.presentation.figures.front import front_figures

        return front_figures(self.answer)

    def rows(self) -> Rows:
        """Fuller than the front's own rows: a column for each part of the decision, metric and interval."""
        front = self.answer
        return [
            {name: point.metrics[name] for name in front.objectives}
            | {"knee": point.knee}
            | point_row(vars(point), front.model.null_word)
            for point in front.front
        ]

    def is_infeasible(self) -> bool:
        return self.answer.status in _NOTHING_FEASIBLE


class _FitPresenter(Presenter[Fit]):
    def view(self) -> View:
        return fit_view(self.answer)

    def figures(self) -> "Figures":
        from runners.presentation.figures.fit import fit_figures

        return fit_figures(self.answer)

    def further_tables(self) -> dict[str, Rows]:
        return _all_but_first(self.view().tables)


class _SeveralFitsPresenter(Presenter[GroupFits | ModeFits]):
    def view(self) -> View:
        return several_fits_view(self.answer)

    def figures(self) -> "Figures":
        from runners.presentation.figures.fit_several import several_fits_figures

        return several_fits_figures(self.answer)

    def errors(self) -> list[str]:
        """Only if no group has a fit: a few with too little on record are usual."""
        if isinstance(self.answer, ModeFits) or self.answer.groups:
            return []
        return [f"group {name}: {statement}" for name, statement in self.answer.unfitted.items()]


class _SweepPresenter(Presenter[Sweep]):
    def view(self) -> View:
        return sweep_view(self.answer)

    def figures(self) -> "Figures":
        from runners.presentation.figures.batches import sweep_figures

        return sweep_figures(self.answer)

    def further_tables(self) -> dict[str, Rows]:
        return _all_but_first(self.view().tables)

    def errors(self) -> list[str]:
        return _errors_among(self.answer.results)

    def is_infeasible(self) -> bool:
        """Only if every point is: finding where a target goes out of reach is what a sweep is for."""
        return all(result["status"] in _NOTHING_FEASIBLE for result in self.answer.results)


class _AssetsPresenter(Presenter[AssetResults]):
    def view(self) -> View:
        return assets_view(self.answer)

    def figures(self) -> "Figures":
        from runners.presentation.figures.batches import assets_figures

        return assets_figures(self.answer)

    def further_tables(self) -> dict[str, Rows]:
        return tables_by_row(self.answer)

    def errors(self) -> list[str]:
        return _errors_among(self.answer.results)

    def is_infeasible(self) -> bool:
        return any(result["status"] in _NOTHING_FEASIBLE for result in self.answer.results)


class _PlanPresenter(Presenter[Plan]):
    def view(self) -> View:
        return plan_view(self.answer)

    def figures(self) -> "Figures":
        from runners.presentation.figures.plan import plan_figures

        return plan_figures(self.answer)

    def sheets(self) -> dict[str, Rows]:
        shown = self.view()
        sheets = {"Work list": work_list_sheet(self.answer), "Budget": budget_sheet(self.answer)}
        sheets |= {"Summary": summary_rows(shown), "By group": shown.tables["By group"]}
        return {title: rows for title, rows in sheets.items() if rows}


class _ComparisonPresenter(Presenter[Comparison]):
    def view(self) -> View:
        return comparison_view(self.answer)

    def figures(self) -> "Figures":
        from runners.presentation.figures.comparison import comparison_figures

        return comparison_figures(self.answer)

    def further_tables(self) -> dict[str, Rows]:
        return _all_but_first(self.view().tables)

    def is_infeasible(self) -> bool:
        return self.answer.reference["value"] is None


class _SuitePresenter(Presenter[SuiteComparison]):
    def view(self) -> View:
        return suite_view(self.answer)

    def figures(self) -> "Figures":
        from runners.presentation.figures.suite import suite_figures

        return suite_figures(self.answer)

    def further_tables(self) -> dict[str, Rows]:
        answer = self.answer
        return {"Ranks": [dict(rank) for rank in answer.ranks], "Tests": [dict(test) for test in answer.tests]}

    def is_infeasible(self) -> bool:
        return all(instance.reference["value"] is None for instance in self.answer.instances)


class _CampaignPresenter(Presenter[Campaign]):
    def view(self) -> View:
        return campaign_view(self.answer)

    def figures(self) -> "Figures":
        from runners.presentation.figures.suite import campaign_figures

        return campaign_figures(self.answer)


PRESENTERS: dict[type, type[Presenter[Any]]] = {
    Result: _ResultPresenter,
    Front: _FrontPresenter,
    Fit: _FitPresenter,
    GroupFits: _SeveralFitsPresenter,
    ModeFits: _SeveralFitsPresenter,
    Sweep: _SweepPresenter,
    AssetResults: _AssetsPresenter,
    Plan: _PlanPresenter,
    Comparison: _ComparisonPresenter,
    SuiteComparison: _SuitePresenter,
    Campaign: _CampaignPresenter,
}


def presenter_for(answer: Answer) -> Presenter[Any]:
    """The presenter of anything that a command returns."""
    for kind in type(answer).__mro__:
        if kind in PRESENTERS:
            return PRESENTERS[kind](answer)
    raise TypeError(
        f"cannot show a {type(answer).__name__}; give a result, front, comparison, sweep, plan, fit or campaign"
    )


def view(answer: Answer) -> View:
    """The words and tables for any answer."""
    return presenter_for(answer).view()


def figures(answer: Answer) -> "Figures":
    """Matplotlib figures, by title, for any answer: a result, front, fit, sweep, comparison, campaign and so on."""
    from runners.presentation.figures.canvas import style

    with style():
        return presenter_for(answer).figures()


def _all_but_first(tables: dict[str, Rows]) -> dict[str, Rows]:
    return {title: rows for title, rows in list(tables.items())[1:] if rows}


def _errors_among(results: Sequence[ResultData]) -> list[str]:
    return [result["message"] for result in results if result["status"] == "error"]
