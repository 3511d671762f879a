"""A block of lines to columns of numbers: by pyarrow if its rows are regular, and else line by line."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from explorer.reading.arrows import from_texts, owned
from explorer.reading.columns import Piece
from explorer.reading.decoding import Block
from explorer.reading.parsing import parse
from explorer.reading.records import COMMENT_MARKS, Record, records, single_delimiter
from explorer.reading.spelling import MISSING_WORDS, SPACES

SPACE_LINE = re.compile("\n[" + SPACES.replace("\n", "") + "]+\n")  # Blank, though pyarrow sees a cell in it.


class Batch(NamedTuple):
    """Consecutive rows of a text file."""

    lines: Sequence[int]  # Where each starts.
    texts: list[pa.Array]  # One for each column.
    pieces: list[Piece]
    oddities: dict[str, list[int]]  # The lines that are "long", "short", "ragged" or a "comment".


def split(block: Block, delimiter: str, decimals: Sequence[str]) -> Batch:
    """The rows of a block, with one column for each of `decimals`. Safe to call in threads."""
    oddities: dict[str, list[int]] = defaultdict(list)
    lines, texts = _regular(block, delimiter, len(decimals)) or _irregular(block, delimiter, len(decimals), oddities)
    return Batch(lines, texts, [parse(cells, mark) for cells, mark in zip(texts, decimals, strict=True)], oddities)


def fitted(record: Record, delimiter: str, width: int) -> tuple[list[str], str | None]:
    """A row with exactly `width` cells, and what was odd about it."""
    cells = record.cells
    if len(cells) < width:
        return cells + [""] * (width - len(cells)), "short"
    if len(cells) == width or record.reach <= width:
        return cells[:width], None
    if delimiter == "\t" and record.filled == width:
        return list(filter(None, cells)), "ragged"
    return [""] * width, "long"  # Nobody knows which cell belongs where.


def _regular(block: Block, delimiter: str, width: int) -> tuple[Sequence[int], list[pa.Array]] | None:
    text, delimiter = single_delimiter(block.text, delimiter)
    if any(mark[0] in text and (text.startswith(mark) or "\n" + mark in text) for mark in COMMENT_MARKS):
        return None
    if ('"' in text and text.count('"') % 2) or (width == 1 and SPACE_LINE.search("\n" + text)):
        return None
    data, names = text.encode(errors="replace"), [str(place) for place in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(owned(data)),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=MISSING_WORDS,
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    lines: Sequence[int] = range(block.line, block.line + data.count(b"\n"))
    if len(lines) != len(table):  # Blank lines, or cells of several lines.
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        lines = (block.line + np.flatnonzero(np.diff(ends, prepend=-1) > 1)).tolist()
    if len(lines) != len(table) or not lines or (delimiter != " " and '"' in text and f'{delimiter} "' in text):
        return None
    return lines, [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table.columns]


def _irregular(
    block: Block, delimiter: str, width: int, oddities: dict[str, list[int]]
) -> tuple[Sequence[int], list[pa.Array]]:
    lines, rows = [], []
    for record in records(block, delimiter):
        if record.is_comment(width):
            oddities["comment"].append(record.line)
            continue
        cells, oddity = fitted(record, delimiter, width)
        if oddity:
            oddities[oddity].append(record.line)
        lines.append(record.line)
        rows.append(cells)
    return lines, [from_texts([row[place] for row in rows]) for place in range(width)]
