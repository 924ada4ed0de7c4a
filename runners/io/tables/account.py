"""Accounting for every column and row of a table: what was read, what was not, and whether that matters.

Records, asset lists and a study's tables all end here. Each brings the checks that suit it, and a check judges
one unused column by its values as well as its name.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from optim import InputError
from optim.core.wording import listed, plural
from runners.io.tables.cells import as_text, holds_number, is_blank, to_hours
from runners.io.tables.dates import holds_date
from runners.io.tables.headers import squashed, without_unit, words_in
from runners.io.tables.table import Table
from runners.io.tables.units import in_hours, unit_warnings
from runners.io.tables.vocabulary import NOTES, QUANTITY, RESOURCES_AND_RANKS, SERIAL

MAX_CATEGORIES = 30
_SAMPLE = 200
"""Distinct values that are enough to tell what a column holds."""


@dataclass(frozen=True)
class Column:
    """One column of a table, as a check sees it."""

    table: Table
    name: str

    @property
    def title(self) -> str:
        """Its header, as the user wrote it."""
        return self.table.title(self.name)

    @cached_property
    def words(self) -> set[str]:
        """The words of its header, without the unit."""
        return set(words_in(without_unit(self.title)[0]))

    @cached_property
    def texts(self) -> list[str]:
        """Each cell in lower case, and empty if it is blank."""
        cells = self.table.columns[self.name]
        plain = {cell: "" if is_blank(cell) else " ".join(as_text(cell).casefold().split()) for cell in set(cells)}
        return list(map(plain.__getitem__, cells))

    @cached_property
    def counts(self) -> Counter[str]:
        """How often each value occurs, blanks aside."""
        return Counter(filter(None, self.texts))

    def spelt(self, texts: Sequence[str]) -> list[str]:
        """Some of its values, as the user wrote them."""
        return [self.table.text(self.texts.index(text), self.name) for text in texts]

    def _mostly(self, test: Callable[[str], bool]) -> bool:
        sample = list(self.counts)[:_SAMPLE]
        return 2 * sum(map(test, sample)) > len(sample)

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether its values are numbers or durations."""
        return self._mostly(lambda text: holds_number(text) or to_hours(text) is not None)

    @cached_property
    def holds_dates(self) -> bool:
        """Whether its values are dates."""
        return not self.holds_numbers and self._mostly(holds_date)

    @cached_property
    def is_free_text(self) -> bool:
        """Whether it holds notes: it is named so, or its values are phrases that seldom repeat."""
        repeats = self.counts.total() >= 2 * len(self.counts)
        is_long = self._mostly(lambda text: len(text.split()) >= (5 if repeats else 3))
        return bool(self.words & NOTES) or is_long or (len(self.counts) > MAX_CATEGORIES and self._mostly(_is_phrase))

    @property
    def is_categorical(self) -> bool:
        """Whether it sorts the rows into a few kinds. A blank is a kind."""
        return 2 <= len(set(self.texts)) <= MAX_CATEGORIES and not self.is_free_text and not self.holds_dates

    @property
    def ignoring(self) -> str:
        """How to say that it means nothing."""
        return f"--ignore {self.title!r}"


def _is_phrase(text: str) -> bool:
    return len(words_in(text)) > 1


@dataclass(frozen=True)
class Doubt:
    """How an unused column may change the answer, and what settles it. If it `stops`, no answer is given."""

    text: str
    stops: bool = False


Check = Callable[[Column], Doubt | None]


@dataclass(frozen=True)
class Account:
    """`read` is a line on what was read and what was not. `unused` has the headers of the columns that were not."""

    read: str
    unused: list[str]
    warnings: list[str]


def unused_columns(table: Table, used: Mapping[str, str]) -> list[Column]:
    """The columns that are neither used nor declared to mean nothing."""
    return [Column(table, name) for name in table.columns if name not in used and name not in table.ignored]


def account_for(table: Table, used: Mapping[str, str], checks: Sequence[Check], fate: str = "Not used") -> Account:
    """Judge each unused column by the first check that doubts it.

    `used` says what each column that was read was taken as, and `fate` what became of the others.
    """
    warnings = table.warnings + unit_warnings(
        table, [name for name in table.columns if name in used and name in table.known]
    )
    for column in unused_columns(table, used):
        if doubt := next(filter(None, (check(column) for check in checks)), None):
            if doubt.stops:
                raise InputError(f"{table.path}: {doubt.text[0].lower()}{doubt.text[1:]}")
            warnings.append(f"{doubt.text}.")
    read = [_taken_as(table, name, used[name]) for name in table.columns if name in used]
    line = f"{plural(len(table), 'row')} of {table.path.name}: {'; '.join([listed(read, 20), *table.notes])}."
    unused = [table.title(name) for name in table.columns if name not in used]
    if unused:
        line += f" {fate}: {listed(unused, 12)}."
    if table.left_out:
        line += f" Passed over: {'; '.join(table.left_out)}."
    return Account(line, unused, warnings)


def _taken_as(table: Table, name: str, meaning: str) -> str:
    title, unit = table.title(name), table.units.get(name)
    text = f"{title} ({unit.text})" if unit and unit.text not in title else title
    if not unit and in_hours(table, name):
        text += " (h:mm)"
    return text if squashed(meaning) in (squashed(title), squashed(without_unit(title)[0])) else f"{text} as {meaning}"


def looks_like_quantity(column: Column) -> bool:
    """Whether a column says how many items each row stands for: by its name, or by being small counts from 1."""
    texts = [text.removesuffix(".0") for text in column.counts]
    if not texts or not all(text.isdecimal() for text in texts) or set(texts) == {"1"}:
        return False
    if all(1900 <= int(text) <= 2100 for text in texts):  # years
        return False
    says_number_of = column.words & {"no", "number"} and column.words & {"of", "off", "in"}
    if column.words & QUANTITY or column.words in ({"number"}, {"n"}) or says_number_of:
        return True
    is_numbering = len(texts) == column.counts.total() and max(map(int, texts)) == len(texts) > 2
    is_small = min(map(int, texts)) == 1 and max(map(int, texts)) <= 100
    return is_small and not is_numbering and not column.words & (RESOURCES_AND_RANKS | SERIAL)
