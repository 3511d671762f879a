"""Find the latitude and the longitude among a table's columns."""

import re
from collections.abc import Mapping

import numpy as np

from explorer.reading.columns import Column
from explorer.reading.roles import words_of
from solver.cells.compiling import Floats

WORDS = {
    "latitude": re.compile(r"\w*latitud[eo]?|(intpt|rec|geo|gps|y)?lat|breitengrad|широта|[纬緯]度"),
    "longitude": re.compile(r"\w*longt?itud[eo]?|(intpt|rec|geo|gps|x)?(lon|long|lng)|längengrad|долгота|[经経]度"),
}


def axis_of(column: Column) -> str | None:
    """Which of the two a column is, if the file or the column's name says so."""
    words = words_of(column.name)
    return column.axis or next((axis for axis, word in WORDS.items() if any(map(word.fullmatch, words))), None)


def find_pair(columns: Mapping[str, Column]) -> tuple[str, str] | None:
    """The names of the first latitude and longitude, if most of their values could be degrees.

    A few wrong values, or two columns that are swapped, do not hide them: the search then says what is wrong.
    """
    found: dict[str | None, str] = {}
    for name, column in columns.items():
        if (axis := axis_of(column)) and column.units.keys() <= {"°", "deg", "degree"}:
            degrees = np.count_nonzero(np.abs(column.values) <= 360)
            if 2 * degrees > column.numbers:
                found.setdefault(axis, name)
    return (found["latitude"], found["longitude"]) if len(found) == 2 else None


def from_minutes(values: Floats) -> Floats:
    """TSPLIB's 37.30, which is 37 degrees and 30 minutes, as 37.5."""
    degrees = np.trunc(values)
    return degrees + (values - degrees) * (100 / 60)
