"""Find the latitude and the longitude among a table's columns."""

import re
from collections.abc import Mapping

import numpy as np

from explorer.reading.columns import Column
from explorer.reading.phrases import names, quoted
from explorer.reading.roles import words_of
from solver import InputError
from solver.surface import Floats, coordinate_named

RARE_WORDS = {  # Beside those that the solver knows.
    "latitude": re.compile(r"latitudo?|(intpt|rec|geo|gps|y)lat|breitengrad|широта|[纬緯]度"),
    "longitude": re.compile(r"longitudo?|longtitude|(intpt|rec|geo|gps|x)(lon|long|lng)|längengrad|долгота|[经経]度"),
}


def axis_of(column: Column) -> str | None:
    """Which of the two a column is, if the file or the column's name says so."""
    words = words_of(column.name)
    rare = (axis for axis, word in RARE_WORDS.items() if any(map(word.fullmatch, words)))
    return column.axis or coordinate_named(column.name) or next(rare, None)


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


def checked_pair(columns: Mapping[str, Column]) -> tuple[str, ...]:
    """The two columns for the globe, in an order in which the solver takes each for what it is."""
    if len(columns) != 2:
        raise InputError(
            f"The globe takes two columns, latitude and longitude, not {names(list(columns))}. Choose those two."
        )
    (first, one), (second, other) = columns.items()
    reversed_ = axis_of(one) == "longitude" or axis_of(other) == "latitude"
    latitude, longitude = (second, first) if reversed_ else (first, second)
    for name, axis, least, most in ((latitude, "latitude", -90, 90), (longitude, "longitude", -180, 360)):
        values = columns[name].values
        if len(rows := np.flatnonzero((values < least) | (values > most))):
            swapped = not (np.abs(columns[longitude].values) > 90).any() and not (np.abs(values) > 360).any()
            raise InputError(
                f"Column {quoted(name)} has {values[rows[0]]:.10g} in data row {rows[0] + 1}, but a {axis} is from "
                f"{least} to {most} degrees. "
                + (
                    "The two columns seem to be swapped: name each for what it holds, or list the latitude first."
                    if swapped
                    else "Correct such rows, or turn geographic off if these are map coordinates."
                )
            )
    return (first, second) if coordinate_named(first) or coordinate_named(second) else (latitude, longitude)


def from_minutes(values: Floats) -> Floats:
    """TSPLIB's 37.30, which is 37 degrees and 30 minutes, as 37.5."""
    degrees = np.trunc(values)
    return degrees + (values - degrees) * (100 / 60)
