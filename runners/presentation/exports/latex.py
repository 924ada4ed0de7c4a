"""A comparison as LaTeX tables, to be `\\input`. They need no package, and use booktabs' rules if it is loaded."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from optim.core.variables import Rows
from optim.core.wording import number
from runners.comparison import Comparison, SuiteComparison
from runners.comparison.gaps import spell_gap
from runners.comparison.statistics import PairedTest
from runners.comparison.subject import UNKNOWN_OPTIMUM
from runners.io.files import check_output, write_whole
from runners.presentation.text.comparison import STARTS, comparison_view, pair_rows, solver_rows
from runners.presentation.text.suite import friedman_sentence, method

ROWS_ON_A_PAGE = 40
_RULES = "".join(rf"\providecommand{{\{rule}}}{{\hline}}" for rule in ("toprule", "midrule", "bottomrule"))
_SPECIAL = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the start of a row, this and the star would be read as part of the line break before it
    "]": "{]}",
    "*": "{*}",
}
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
"""pdfLaTeX refuses these in text, and solvers have such names as (μ+λ)-ES."""
_FIGURE_COLUMNS = ("median gap", "95% interval", "hypervolume", "IGD+", "p (Holm)", "effect size")
_MAX_SOLVERS_AT_FULL_SIZE = 5


def write_latex(comparison: Comparison | SuiteComparison, path: str | Path) -> None:
    """Write a table of the gaps, and one of the paired tests."""
    check_output(Path(path), (".tex",), ())
    tables = _suite_tables(comparison) if isinstance(comparison, SuiteComparison) else _instance_tables(comparison)
    write_whole(Path(path), "\n\n".join([_RULES, *tables]).encode("utf-8", "replace") + b"\n")


def escaped(text: str) -> str:
    """Text that LaTeX prints as it stands."""
    plain = re.sub(r"[\s\x00-\x1f]+", " ", text)
    return "".join(rf"$\{_GREEK[one]}$" if one in _GREEK else _SPECIAL.get(one, one) for one in plain)


def _with_figures(text: str) -> str:
    """Our own text, with powers of ten and minus signs set as mathematics."""
    powers = re.sub(r"([\d.]+)e([-+]\d+)", lambda found: rf"${found[1]}\times10^{{{int(found[2])}}}$", escaped(text))
    return re.sub(r"(?<![\w{])-(?=[\d$])", r"\\ensuremath{-}", powers)


def _instance_tables(comparison: Comparison) -> list[str]:
    facts = comparison_view(comparison).facts
    about = " ".join([facts["Method"], facts["Starts"], facts["Reference"]])
    rows = [{key: value for key, value in row.items() if "to target" not in key} for row in solver_rows(comparison)]
    caption = f"Solvers on {escaped(comparison.name or comparison.problem)}. {_with_figures(about)}"
    return _from_rows(caption, rows) + _test_tables(comparison.tests, "the gaps of runs paired by seed")


def _suite_tables(comparison: SuiteComparison) -> list[str]:
    body = []
    for instance, gaps in zip(comparison.instances, comparison.median_gaps.tolist(), strict=True):
        cells = [_marked(_with_figures(spell_gap(gap, instance.gap)), gap, gaps) for gap in gaps]
        dagger = r"$^\dagger$" if instance.reference_source in UNKNOWN_OPTIMUM else ""
        body.append([escaped(instance.name) + dagger, *cells])
    means = [each["mean_rank"] for each in comparison.ranks]
    footer = ["Mean rank", *(_marked(f"{mean:.2f}", mean, means) for mean in means)]
    about = f"{method(comparison)} {STARTS[comparison.starts]} Friedman's test: {friedman_sentence(comparison)}"
    caption = f"Median gaps, with the least in bold. {_with_figures(about)}"
    if any(instance.reference_source in UNKNOWN_OPTIMUM for instance in comparison.instances):
        caption += r" $^\dagger$The reference is only the best that was found."
    header = ["Instance", *map(escaped, comparison.names)]
    return _tables(caption, header, body, footer) + _test_tables(comparison.tests, "the instances' median gaps")


def _marked(cell: str, value: float, among: Sequence[float]) -> str:
    is_best = value == min(among) and value < max(among)
    return rf"{{\bfseries\boldmath {cell}}}" if is_best else cell


def _test_tables(tests: Sequence[PairedTest], sample: str) -> list[str]:
    caption = f"Wilcoxon's signed-rank tests on {sample}, with Holm's correction. An effect size of 1 means that the "
    return _from_rows(caption + "first solver always won.", pair_rows(tests)) if tests else []


def _from_rows(caption: str, rows: Rows) -> list[str]:
    header = [escaped(column if column.startswith("p ") else column[0].upper() + column[1:]) for column in rows[0]]
    body = [
        [_with_figures(value) if column in _FIGURE_COLUMNS else escaped(number(value)) for column, value in row.items()]
        for row in rows
    ]
    return _tables(caption, header, body)


def _tables(caption: str, header: list[str], body: list[list[str]], footer: list[str] | None = None) -> list[str]:
    """One table, or as many as it takes for each to fit a page."""
    tables = []
    size = r"\small" if len(header) - 1 <= _MAX_SOLVERS_AT_FULL_SIZE else r"\scriptsize\setlength{\tabcolsep}{3pt}"
    for start in range(0, len(body), ROWS_ON_A_PAGE):
        lines = [r"\toprule", _line(header), r"\midrule", *map(_line, body[start : start + ROWS_ON_A_PAGE])]
        if footer and start + ROWS_ON_A_PAGE >= len(body):
            lines += [r"\midrule", _line(footer)]
        opening = [
            r"\begin{table}[htbp]",
            r"\centering",
            rf"\caption{{{'Continued.' if start else caption}}}",
            r"\medskip" + size,
            rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}",
        ]
        tables.append("\n".join([*opening, *lines, r"\bottomrule", r"\end{tabular}", r"\end{table}"]))
    return tables


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
