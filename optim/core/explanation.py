"""The part of a problem that tells the user about an answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from optim.core.variables import Array, Decision, Measure, Rows
from optim.core.wording import number, words


class Explanation:
    """The hooks of a `DecisionProblem` that give an answer its words, tables, warnings and figures."""

    objectives: tuple[str, ...]

    assumptions: ClassVar[tuple[str, ...]] = ()
    """What the model takes for granted, a sentence each. The first matters most, and the terminal shows it."""

    null_word: ClassVar[str] = "none"
    """How text and tables spell a None in a decision, such as "never"."""

    null_advice: ClassVar[str] = ""
    """What a None in a decision advises, to follow a count of rows: "should run to failure"."""

    tables_read: Sequence[str] = ()
    """A line for each table that the problem was made from, on what was read and what was not."""

    input_warnings: Sequence[str] = ()
    """Doubts about those tables. Every answer carries these and `tables_read`."""

    def describe(self, decision: Decision, metrics: Mapping[str, float]) -> str:
        """The decision and what it gives, as one sentence.

        Args:
            decision: as `decision` returned it.
            metrics: its value of each metric.

        Returns:
            An instruction that starts with a verb, since it may have to follow "the nearest is to".
        """
        chosen = ", ".join(f"{key} = {number(value)}" for key, value in decision.items())
        return f"Choose {chosen}, for {words(self.objectives[0])} {number(metrics[self.objectives[0]])}."

    def baseline(self) -> tuple[str, Array | str] | None:
        """What a decision is judged against: its name, and its design or the metric that holds its objective.

        Returns:
            Such as `("running to failure", x)`, or None for no comparison.
        """
        return None

    def tables(self, x: Array, measure: Measure) -> dict[str, Rows]:
        """Named tables that explain a design.

        Args:
            x: one valid design.
            measure: gives the metrics of any designs, by the evaluator in use.

        Returns:
            Rows of JSON data, by title.
        """
        return {}

    def cautions(self, x: Array, measure: Measure) -> list[str]:
        """Warnings about the study or this design.

        Args:
            x: one valid design.
            measure: gives the metrics of any designs, by the evaluator in use.

        Returns:
            A sentence for each warning.
        """
        return []

    def figures(self, result: Any) -> dict[str, Any]:
        """Matplotlib figures, by title, that explain a `Result`. With none, reports draw a general one.

        Args:
            result: the `Result` to explain.

        Returns:
            The figures. Import Matplotlib within the method, since it is slow to load.
        """
        return {}
