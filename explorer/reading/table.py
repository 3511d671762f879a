"""A file that has been read, from which columns can be chosen again and again."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from numbers import Integral

import numpy as np

from explorer.reading import places, remarks, roles, scaling
from explorer.reading.columns import PREVIEW_ROWS, Column, Contents, Kind
from explorer.reading.phrases import names, quoted, some, was
from explorer.reading.samples import Samples
from explorer.reading.spelling import fits, is_torn
from solver import InputError
from solver.surface import Flags, Floats, count, in_threads, listed, row_ranges, whole_number

Choice = Iterable[str | int] | str | int | None

NAMES_LOOKED_AT = 200
COPIED_CELLS = 2**16  # At a time, so that rows are put together in the processor's cache.


class Table:
    """The columns of a file. `read_table` makes one.

    name: the file's name.
    row_count: its data rows, which are all but titles, the header, comments, blank lines and totals.
    columns: every column's name, each different.
    numeric: those that can be chosen.
    suggested: those used by default.
    left_out: for each other numeric column, why it is not.
    geographic: the names of the latitude and the longitude, or None.
    notes: what was assumed on reading.
    """

    def __init__(self, name: str, contents: Contents) -> None:
        if contents.row_count == 0:
            raise InputError("The file has no rows of data. Choose one with a row of numbers for each sample.")
        for column in contents.columns:
            column.finish()
        # What trailing separators and margins leave is not a column.
        columns = [column for column in contents.columns if column.name or column.kind is not Kind.NOTHING]
        notes = list(contents.notes)
        self.name, self.row_count = name, contents.row_count
        self.columns = _unique_names([column.name for column in columns], notes)
        self._columns = dict(zip(self.columns, columns, strict=True))
        self.numeric = tuple(name for name, column in self._columns.items() if column.kind is Kind.NUMBERS)
        _check_whole_cells(columns)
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
        self.left_out = {name: reason for name, reason in self._reasons.items() if name not in self.suggested}
        self.geographic = places.find_pair({name: self._columns[name] for name in self.suggested})
        self.notes = tuple(notes)

    def __repr__(self) -> str:
        return f"Table({self.name!r}, {count(self.row_count, 'row')}, columns {names(self.columns)})"

    def preview(self, rows: int = 5) -> list[list[str]]:
        """The first rows, 100 at most, with a text for each of `columns`."""
        stop = min(whole_number("rows", rows, 0), PREVIEW_ROWS, self.row_count)
        return [list(row) for row in zip(*(column.cells(0, stop) for column in self._columns.values()), strict=True)]

    def select(
        self,
        columns: Choice = None,
        standardize: bool = False,
        *,
        weights: str | int | None = None,
        geographic: bool = False,
    ) -> Samples:
        """The rows that have a number in each of these columns, which are names or numbers from 1.

        None takes the suggested columns. `standardize` gives each mean 0 and standard deviation 1.
        `weights` is the column that says how much each row counts. With `geographic`, the columns are
        latitude and longitude, and None takes those that were recognised.
        """
        for option, value in (("standardize", standardize), ("geographic", geographic)):
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{option} must be True or False. Got {value!r}.")
        if standardize and geographic:
            raise InputError("Degrees on the globe cannot be standardized. Turn standardize or geographic off.")
        weighing = () if weights is None else self._resolve([weights])
        chosen = self._by_default(weighing, geographic) if columns is None else self._resolve(columns)
        chosen = places.checked_pair({name: self._columns[name] for name in chosen}) if geographic else chosen
        used = tuple(dict.fromkeys(chosen + weighing))
        notes = [*self.notes, *self._left_out(used), *remarks.on_spelling({name: self._columns[name] for name in used})]
        complete = self._complete_rows(chosen, notes)
        samples = _side_by_side([self._values(name, geographic) for name in chosen], complete)
        first, last = remarks.on_choice(self._columns, chosen, self._reasons, samples, standardize, geographic)
        moves = scaling.standardize_in_place(samples) if standardize else None
        naming = self._name_column()
        return Samples(
            samples, chosen, self.row_count, (*first, *notes, *last), self.name, complete, moves,
            self._weights(weighing[0], complete) if weighing else None, weighing[0] if weighing else None,
            bool(geographic), naming, self._columns[naming] if naming else None,
        )  # fmt: skip

    def cells(self, start: int, stop: int) -> dict[str, list[str]]:
        """These data rows as texts, by column. Columns of lists or raw bytes are not kept."""
        kept = (item for item in self._columns.items() if item[1].kind is not Kind.OTHER)
        return {name: column.cells(start, min(stop, self.row_count)) for name, column in kept}

    def _by_default(self, weighing: tuple[str, ...], geographic: bool) -> tuple[str, ...]:
        wanted = self.geographic if geographic and self.geographic else self.suggested
        if chosen := tuple(name for name in self.columns if name in wanted and name not in weighing):
            return chosen
        raise InputError(f"No column is left beside the weights, {names(weighing)}. Choose the columns to cluster.")

    def _values(self, name: str, geographic: bool) -> Floats:
        column = self._columns[name]
        return places.from_minutes(column.values) if geographic and column.in_minutes else column.values

    def _weights(self, name: str, complete: Flags | None) -> Floats:
        values = self._columns[name].values
        if len(negative := np.flatnonzero(values < 0)):
            raise InputError(
                f"Column {quoted(name)} has the weight {values[negative[0]]:.10g} in data row {negative[0] + 1}. "
                "A weight is at least 0: correct it, or choose another column."
            )
        if len(missing := np.flatnonzero(np.isnan(values) & (True if complete is None else complete))):
            raise InputError(
                f"Column {quoted(name)} has no weight in {count(len(missing), 'row')}, first in data row "
                f"{missing[0] + 1}. Fill in each one, with 0 for a row that should not count."
            )
        weights = values.copy() if complete is None else values[complete]
        if not weights.any():
            raise InputError(f"Every weight in column {quoted(name)} is 0. Choose another column.")
        return weights

    def _name_column(self) -> str | None:
        """The column that best tells the rows apart for a person: names before IDs."""
        rows, ranks = min(self.row_count, NAMES_LOOKED_AT), {}
        for name, column in self._columns.items():
            is_id = name in self._reasons and (column.padded or roles.names_an_id(name))
            if (column.kind is Kind.TEXT or is_id) and 2 * len(set(column.cells(0, rows))) > rows:
                ranks[name] = "name" not in name.lower(), column.kind is not Kind.TEXT
        return min(ranks, key=ranks.__getitem__, default=None)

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
                by_reason[f"holds {_holdings(column) if _is_nearly_numeric(column) else column.kind}"].append(name)
            elif name not in chosen:
                by_reason[self._reasons.get(name, "was not chosen")].append(name)
        notes = []
        for reason, group in by_reason.items():
            way_back = f" To use {'it' if len(group) == 1 else 'one'}, list it in columns (--columns)."
            notes.append(
                (
                    f"Column {names(group)} was left out: it {reason}."
                    if len(group) == 1
                    else f"{len(group):,} columns were left out, as each {reason}: {names(group)}."
                )
                + way_back * (group[0] in self._reasons)
            )
        return notes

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


def _holdings(column: Column) -> str:
    word = column.first_words[0] if column.first_words else None
    return f"{column.kind}" + (f" such as {quoted(word.text)} in {word.place}" if word else "")


def _is_nearly_numeric(column: Column) -> bool:
    starts = [re.match(r"[-+(\[{]*[0-9][0-9.,]*([\s\])}]|[A-Za-z]+$)", word.text) for word in column.first_words]
    return column.numbers > 0 or (column.kind is Kind.TEXT and bool(starts) and all(starts))


def _check_whole_cells(columns: list[Column]) -> None:
    """Refuse a list such as "[1,2,3]" that the delimiter has cut up, leaving only its middle as numbers."""
    for column in columns:
        if column.kind is Kind.TEXT and column.first_words and all(is_torn(word.text) for word in column.first_words):
            text, place = column.first_words[0]
            raise InputError(
                f"{quoted(text)} in {place} is part of a list in brackets. Save the file without the brackets, "
                "with each number in a column of its own."
            )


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
