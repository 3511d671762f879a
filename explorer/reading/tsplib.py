"""Read the coordinates of a TSPLIB file."""

import re
from collections.abc import Iterator
from itertools import chain

from explorer.reading.columns import PREVIEW_ROWS, Contents
from explorer.reading.decoding import Block
from explorer.reading.delimited import read_blocks
from explorer.reading.options import WHITESPACE
from solver import InputError

KEYWORD = re.compile(r"^[ \t]*(?:NODE_COORD_SECTION|EDGE_WEIGHT_TYPE[ \t]*:.*)[ \t:]*$", re.MULTILINE)
START = re.compile(r"^[ \t]*(?:NODE_COORD|DISPLAY_DATA)_SECTION[ \t:]*\n\s*", re.MULTILINE)
END = re.compile(r"^[ \t]*(?:EOF|[A-Z_]+_SECTION)\b", re.MULTILINE)


def is_tsplib(first: Block) -> bool:
    """Whether a text file has TSPLIB's keywords."""
    return KEYWORD.search(first.text, 0, 2**14) is not None


def read_tsplib(first: Block, rest: Iterator[Block]) -> Contents:
    """The nodes' coordinates as x, y and perhaps z. Their numbers are not a column."""
    blocks = _section(chain([first], rest))
    top = next(blocks)
    rows = [line.split() for line in top.text.split("\n", PREVIEW_ROWS)[:-1] if line.strip()]
    if not rows or len(rows[0]) not in (3, 4):
        raise InputError(f"Line {top.line} is not a node's number and its coordinates. Repair the TSPLIB file.")
    names = ["", "x", "y", "z"][: len(rows[0])]
    decimal = "," if "," in top.text and "." not in top.text else "."
    columns, row_count, _, notes = read_blocks(chain([top], blocks), WHITESPACE, names, [decimal] * len(names), [])
    declared = re.search(r"DIMENSION\s*:\s*([0-9]{1,12})", first.text)
    if declared and int(declared[1]) != row_count:
        notes.append(f"The file declares {int(declared[1]):,} nodes but holds {row_count:,}. It may be cut short.")
    if re.search(r"EDGE_WEIGHT_TYPE\s*:\s*GEO", first.text):
        notes.append("The file's latitudes and longitudes were taken as plain x and y.")
    return Contents(columns[1:], row_count, [[*row, "", "", ""][1 : len(names)] for row in rows], notes)


def _section(blocks: Iterator[Block]) -> Iterator[Block]:
    for block in blocks:
        if start := START.search(block.text):
            top = Block(block.text[start.end() :], block.line + block.text.count("\n", 0, start.end()))
            break
    else:
        raise InputError("The TSPLIB file has distances but no coordinates. Choose one with a NODE_COORD_SECTION.")
    for block in chain([top], blocks):
        if end := END.search(block.text):
            yield Block(block.text[: end.start()], block.line)
            return
        yield block
