"""Split lines into cells one at a time: the slow way, which copes with anything."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from explorer.reading.decoding import MOST_LINES_IN_A_CELL, Block
from explorer.reading.options import WHITESPACE
from explorer.reading.spelling import SPACES, is_missing, is_number

ALIGNED = "  "  # As a delimiter: two or more spaces, so that a cell may hold single ones.
UNDIVIDED = "\x1f"  # The delimiter of a file with one column.
COMMENT_MARKS = ("#", "%", "//")


class Record(NamedTuple):
    """The trimmed cells of a row, and the line on which it starts."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        """How many cells are not empty."""
        return len(self.cells) - self.cells.count("")

    @property
    def reach(self) -> int:
        """How many cells there are, but for empty ones at the end."""
        return next((place for place in range(len(self.cells), 0, -1) if self.cells[place - 1]), 0)

    def cell(self, place: int) -> str:
        """A cell, which is empty if the row is too short to have it."""
        return self.cells[place] if place < len(self.cells) else ""

    def is_comment(self, width: int) -> bool:
        """Whether it starts with a comment mark, and is not a row that begins with "#12" or "#N/A"."""
        first = self.cell(0)
        if not first.startswith(COMMENT_MARKS) or is_missing(first) or is_number(first):
            return False
        spaced = first in COMMENT_MARKS or first.lstrip("#%/").startswith(" ")
        return spaced or len(self.cells) != width or not any(map(is_number, self.cells))


def single_delimiter(text: str, delimiter: str) -> tuple[str, str]:
    """The same lines with exactly one character between cells, and that character."""
    if delimiter == ALIGNED:
        return re.sub(r"[ \t]{2,}", "\t", re.sub(r"(?m)^[ \t]+", "", text)), "\t"
    if delimiter == WHITESPACE:
        text = text.replace("\t", " ")
        while "  " in text:
            text = text.replace("  ", " ")
        return text.replace(" \n", "\n").replace("\n ", "\n").removeprefix(" "), " "
    return text, delimiter


def records(block: Block, delimiter: str) -> Iterator[Record]:
    """The rows of a block. Blank lines are not rows, and a quote that is never closed spoils only its line."""
    text, delimiter = single_delimiter(block.text, delimiter)
    lines, at = text.split("\n"), 0
    while at < len(lines):
        line, used = lines[at], 1
        if delimiter in line or line.strip(SPACES):
            cells, used = _quoted_cells(lines, at, delimiter) if '"' in line else (line.split(delimiter), 1)
            yield Record(block.line + at, [cell.strip(SPACES) for cell in cells])
        at += used


def _quoted_cells(lines: list[str], at: int, delimiter: str) -> tuple[list[str], int]:
    """The cells of the row that starts on this line, and how many lines it takes."""
    following = (lines[index] + "\n" for index in range(at, min(at + MOST_LINES_IN_A_CELL, len(lines))))
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        pass
    if lines[at].replace('\\"', "").count('"') % 2 == 0 and len(lines[at]) < csv.field_size_limit():
        line = lines[at].replace('\\"', '""')
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=delimiter != " ")), 1
    return lines[at].split(delimiter), 1
