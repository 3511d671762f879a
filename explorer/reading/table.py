"""A file that has been read, from which columns can be chosen again and again."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from numbers import Integral

import numpy as np

from explorer.reading import roles, scaling
from explorer.reading.columns import Column, Contents, Kind
from explorer.reading.phrases import names, quoted, some, was
from explorer.reading.samples import Samples
from explorer.reading.spelling import fits
from solver import InputError
from solver.cells.compiling import Flags, Floats, in_threads, row_ranges
from solver.explaining.wording import count, listed
from solver.options import whole_number

Choice = Iterable[str | int] | str | int | None

COPIED_CELLS = 2**16  # At a time, so that rows are put together in the processor's cache.


class Table:
    """The columns of a file. `read_table` makes one.

    name: the file's name.
    row_count: its data rows, which are all but titles, the header, comments, blank lines and totals.
    columns: every column's name, each different.
    numeric: those that can be chosen.
    suggested: those used by default.
    notes: what was assumed on reading.
    """

    def __init__(self, name: str, contents: Contents) -> None:
        if contents.row_count == 0:
            raise InputError("The file has no rows of data. Choose one with a row of numbers for each sample.")
        for column in contents.columns:
            column.finish()
        # What trailing separators and margins leave is not a column.
        kept = [at for at, column in enumerate(contents.columns) if column.name or column.kind is not Kind.NOTHING]
        columns, notes = [contents.columns[at] for at in kept], list(contents.notes)
        self.name, self.row_count = name, contents.row_count
        self.columns = _unique_names([column.name for column in columns], notes)
        self._columns = dict(zip(self.columns, columns, strict=True))
        self._first_rows = [[row[at] for at in kept] for row in contents.first_rows]
        self.numeric = tuple(name for name, column in self._columns.items() if column.kind is Kind.NUMBERS)
        if not self.numeric:
            raise self._nothing_numeric()
        has_names = any(column.name for column in columns)
        reasons = {
            name: roles.reason_to_leave_out(column, position, has_names)
            for position, (name, column) in enumerate(self._columns.items())
            if column.kind is Kind.NUMBERS
        }
        self._reasons = {name: reason for name, reason in reasons.items() if reason}
        self.suggested = tuple(name for name in self.numeric if name not in self._reasons) or self.numeric
        self.notes = tuple(notes)

    def __repr__(self) -> str:
        return f"Table({self.name!r}, {count(self.row_count, 'row')}, columns {names(self.columns)})"

    def preview(self, rows: int = 5) -> list[list[str]]:
        """The first rows, 100 at most, with a text for each of `columns`."""
        return [list(row) for row in self._first_rows[: whole_number("rows", rows, 0)]]

    def select(self, columns: Choice = None, standardize: bool = False) -> Samples:
        """The rows that have a number in each of these columns, which are names or numbers from 1.

        None takes the suggested columns. `standardize` gives each mean 0 and standard deviation 1.
        """
        if not isinstance(standardize, bool | np.bool_):
            raise InputError(f"standardize must be True or False. Got {standardize!r}.")
        chosen = self.suggested if columns is None else self._resolve(columns)
        notes = [*self.notes, *self._left_out(chosen)]
        complete = self._complete_rows(chosen, notes)
        samples = _side_by_side([self._columns[name].values for name in chosen], complete)
        notes += self._remarks(chosen)
        moves = scaling.standardize_in_place(samples) if standardize else None
        if standardize:
            notes.append("Each column was standardized to mean 0 and standard deviation 1.")
        elif hint := scaling.swamping_hint(samples, chosen):
            notes.append(hint)
        return Samples(samples, chosen, self.row_count, tuple(notes), self.name, complete, moves)

    def _nothing_numeric(self) -> InputError:
        found = [f"{quoted(name)} holds {_holdings(column)}" for name, column in self._columns.items()][:3]
        return InputError(
            f"No column holds numbers{': ' + listed(found) if found else ''}. "
            "Save plain real numbers or, if the file has them, set delimiter or decimal."
        )

    def _resolve(self, columns: Choice) -> tuple[str, ...]:
        wanted = columns if isinstance(columns, Iterable) and not isinstance(columns, str) else [columns]
        chosen = tuple(map(self._find, wanted))
        if not chosen:
            raise InputError(f"No columns are chosen. Choose at least one of {names(self.numeric)}.")
        for name, times in Counter(chosen).items():
            if times > 1:
                raise InputError(f"Column {quoted(name)} is chosen more than once. Choose it once.")
            if name not in self.numeric:
                raise InputError(
                    f"Column {quoted(name)} holds {_holdings(self._columns[name])}. "
                    f"Choose columns from {names(self.numeric)}."
                )
        return chosen

    def _find(self, wanted: object) -> str:
        """A column by its name, by its name in another case, or by its number."""
        if isinstance(wanted, str):
            if wanted in self._columns:
                return wanted
            alike = [name for name in self.columns if name.casefold() == wanted.strip().casefold()]
            if len(alike) == 1:
                return alike[0]
        text = str(wanted).strip()
        if isinstance(wanted, str | Integral) and text in map(str, range(1, len(self.columns) + 1)):
            return self.columns[int(text) - 1]
        raise InputError(
            f"There is no column {quoted(text)}. Choose columns from {names(self.numeric)}, or by number from 1."
        )

    def _left_out(self, chosen: tuple[str, ...]) -> list[str]:
        by_reason = defaultdict(list)
        for name, column in self._columns.items():
            if column.kind is not Kind.NUMBERS:
                by_reason[f"holds {_holdings(column) if column.numbers else column.kind}"].append(name)
            elif name not in chosen:
                by_reason[self._reasons.get(name, "was not chosen")].append(name)
        return [
            f"Column {names(group)} was left out: it {reason}."
            if len(group) == 1
            else f"{len(group):,} columns were left out, as each {reason}: {names(group)}."
            for reason, group in by_reason.items()
        ]

    def _complete_rows(self, chosen: tuple[str, ...], notes: list[str]) -> Flags | None:
        """Which rows have every chosen value, or None if all do."""
        gaps = {name: gap for name in chosen if (gap := self.row_count - self._columns[name].numbers)}
        if not gaps:
            return None
        complete = np.ones(self.row_count, np.bool_)
        for name in gaps:
            complete &= ~np.isnan(self._columns[name].values)
        where = some([f"{quoted(name)} ({gap:,})" for name, gap in gaps.items()])
        if not complete.any():
            raise InputError(f"Every row lacks a number in one of {where}. Choose columns with fewer gaps.")
        notes += [_stray_words(name, self._columns[name]) for name in gaps if self._columns[name].words]
        aside = np.flatnonzero(~complete)
        first = listed([*(row + 1 for row in aside[:5]), *(["others"] if len(aside) > 5 else [])])
        notes.append(
            f"{len(aside):,} of {count(self.row_count, 'row')} {was(len(aside))} set aside for lack of a number in "
            f"{where}: data row{'s' * (len(aside) > 1)} {first}."
        )
        return complete

    def _remarks(self, chosen: tuple[str, ...]) -> list[str]:
        notes, dressed = [], defaultdict(list)
        for name in chosen:
            column = self._columns[name]
            if name in self._reasons:
                notes.append(f"Column {quoted(name)} is used, though it {self._reasons[name]}.")
            elif looks := roles.suspicion(column, self.columns.index(name), len(self.columns)):
                notes.append(f"Column {quoted(name)} looks like {looks}. If it is one, choose the columns without it.")
            for dress in sorted(column.dress):
                dressed[dress].append(name)
        return notes + [f"In {names(group)}, {what}." for what, group in dressed.items()]


def _holdings(column: Column) -> str:
    word = column.first_words[0] if column.first_words else None
    return f"{column.kind}" + (f" such as {quoted(word.text)} in {word.place}" if word else "")


def _stray_words(name: str, column: Column) -> str:
    words = [f"{quoted(word.text)} in {word.place}" for word in column.first_words]
    more = column.words - len(words)
    other_mark = any(fits(word.text, ".") != fits(word.text, ",") for word in column.first_words)
    advice = " The column may mix decimal marks; to choose one, set decimal." if other_mark else ""
    return (
        f"Column {quoted(name)} has {count(column.words, 'cell')} that cannot be read as a finite number: "
        f"{listed(words + [f'{more:,} more'] * (more > 0))}.{advice}"
    )


def _unique_names(given: list[str], notes: list[str]) -> tuple[str, ...]:
    """Columns without a name are called by their position. A repeated name gets a number."""
    given = [" ".join("".join(c if c.isprintable() else " " for c in name).split()) for name in given]
    taken, result, renamed = set(given), list[str](), []
    for position, name in enumerate(given, 1):
        if not name or name in result:
            base = unique = name or (f"column {position}" if any(given) else f"x{position}")
            copy = 1
            while unique in taken:
                copy += 1
                unique = f"{base} ({copy})"
            renamed += [unique] if name else []
            taken.add(name := unique)
        result.append(name)
    if renamed:
        notes.append(f"Repeated column names were numbered: {names(renamed)}.")
    return tuple(result)


def _side_by_side(columns: list[Floats], complete: Flags | None) -> Floats:
    total = len(columns[0])
    samples = np.empty((total if complete is None else np.count_nonzero(complete), len(columns)))
    step = max(COPIED_CELLS // len(columns), 1024)

    def copy(share: tuple[int, int]) -> None:
        done = share[0] if complete is None else np.count_nonzero(complete[: share[0]])
        for start in range(*share, step):
            rows = slice(start, min(start + step, share[1]))
            for attribute, values in enumerate(columns):
                part = values[rows] if complete is None else values[rows][complete[rows]]
                samples[done : done + len(part), attribute] = part
            done += len(part)

    in_threads(copy, row_ranges(total))
    return samples
