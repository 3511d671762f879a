"""Tell measurements from numbers that only count, date, name or classify the rows."""

import re

import numpy as np

from explorer.reading.columns import Column
from explorer.reading.phrases import quoted
from solver.cells.compiling import Floats

LOOKED_AT = 10_000  # Rows that are enough to see a pattern.
LEAST_COUNTED = 5  # Fewer rows may count up by chance.
LEAST_FOR_PATTERN = 20
MOST_CLASSES = 10
MOST_WORD_SHARE = 0.1

INDEX_NAME = re.compile(r"|unnamed: ?\d+(\.\d+)?|index|level_0|\.\.\.1|row ?names?|row", re.IGNORECASE)
ID_WORDS = {"id", "ids", "uid", "key", "code", "zip", "zipcode", "postcode", "phone", "serial", "identifier", "#"}
LABEL_WORDS = {"class", "label", "labels", "target", "category", "cluster", "group", "species", "type", "variety"}
DATE_WORDS = {"date", "datetime", "timestamp", "datum", "fecha"}


def reason_to_leave_out(column: Column, position: int, has_names: bool) -> str | None:
    """Why a numeric column is not used unless it is chosen, as words to follow "it"; None if it is used."""
    values, head = column.values, _head(column)
    if column.is_index:
        return "is the data frame's index"
    if _is_whole(head):
        is_index_name = has_names and position <= 1 and INDEX_NAME.fullmatch(column.name)
        if is_index_name and (_all_differ(head) or (position == 0 and not column.name and head.min() == 0)):
            return "numbers the rows"
        enough = 2 if _words(column.name) & ID_WORDS else LEAST_COUNTED
        if len(head) >= enough and column.name.lower() not in ("x", "y", "z") and _counts_rows(values):
            return "numbers the rows"
        if _are_dates(head) and (len(head) >= LEAST_COUNTED or _words(column.name) & DATE_WORDS):
            return "holds dates"
    if column.name.lower() in DATE_WORDS and head.min() > 10_000:  # Days or seconds since some epoch.
        return "holds dates"
    if column.words > max(2, MOST_WORD_SHARE * len(values)):
        word = column.first_words[0]
        return f"has {column.words:,} cells that are not numbers, such as {quoted(word.text)} in {word.place}"
    if 2 * column.numbers < len(values):
        return f"has a number in only {column.numbers:,} of {len(values):,} rows"
    return None


def suspicion(column: Column, position: int, width: int) -> str | None:
    """What a column looks like, if not like a measurement."""
    head, words = _head(column), _words(column.name)
    if width == 1 or not _is_whole(head):
        return None
    if words & ID_WORDS:
        return "an ID"
    distinct = len(np.unique(head))
    if words & LABEL_WORDS and distinct <= 10 * MOST_CLASSES:
        return "a class label"
    if len(head) >= LEAST_FOR_PATTERN:
        counts_up = bool((np.diff(head) == 1).all())
        if counts_up or (position == 0 and distinct > 0.9 * len(head) and head.min() >= 10_000):
            return "an ID"
        if position in (0, width - 1) and 1 < distinct <= MOST_CLASSES and (position or (np.diff(head) >= 0).all()):
            return "a class label"
    return None


def _head(column: Column) -> Floats:
    """Some of the numbers: those of the first rows, if these have any."""
    head = column.values[:LOOKED_AT]
    head = head[~np.isnan(head)]
    return head if len(head) else column.values[~np.isnan(column.values)][:LOOKED_AT]


def _words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+|#", re.sub(r"([a-z])([A-Z])", r"\1 \2", name).lower()))


def _is_whole(values: Floats) -> bool:
    return bool((values == np.floor(values)).all() and np.abs(values).max() < 1e19)


def _all_differ(values: Floats) -> bool:
    return len(np.unique(values)) == len(values)


def _counts_rows(values: Floats) -> bool:
    """Whether the numbers go up by one from 0 or 1. A row without one may be counted or not."""

    def counts(part: Floats) -> bool:
        rows = np.flatnonzero(~np.isnan(part))
        return any(
            np.array_equal(part[rows], first + steps) for first in (0, 1) for steps in (rows, np.arange(len(rows)))
        )

    return counts(values[:LOOKED_AT]) and counts(values)


def _are_dates(values: Floats) -> bool:
    """Whether all are such as 20240131."""
    year, month, day = values // 10_000, values // 100 % 100, values % 100
    return bool(((year >= 1900) & (year <= 2100) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all())
