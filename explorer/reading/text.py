"""Read a text file: settle its encoding, then hand it to the reader of its kind."""

import re
from functools import partial
from typing import IO

from explorer.reading import limits
from explorer.reading.columns import Contents
from explorer.reading.decoding import Decoding, decoded, decodings
from explorer.reading.delimited import read_delimited
from explorer.reading.layout import no_numbers
from explorer.reading.options import Options
from explorer.reading.source import PIECE, foreign, size_of, start_of
from explorer.reading.tsplib import is_tsplib, read_tsplib
from solver import InputError

FOREIGN = {
    r'\s*(\{\s*"|\[\s*[\[{])': "JSON",
    r"\s*<(\?xml|!doctype|html|table)": "a web page or XML",
    r"version https://git-lfs": "a Git LFS pointer, not the data itself",
}


def read_text(file: IO[bytes], options: Options) -> Contents:
    """The table in a file of text."""
    _check_line_count(file)
    for decoding in [Decoding(options.encoding)] if options.encoding else decodings(file):
        try:
            contents = _read_as(file, decoding, options)
        except UnicodeError:
            continue
        if decoding.note:
            contents.notes.append(decoding.note)
        return contents
    raise InputError(f"The file is not valid {decoding.encoding}. Set encoding to the one it has, or save it as UTF-8.")


def _read_as(file: IO[bytes], decoding: Decoding, options: Options) -> Contents:
    with decoded(file, decoding) as blocks:
        first = next(blocks, None)
        if first is None:
            raise no_numbers()
        for pattern, what in FOREIGN.items():
            if re.match(pattern, first.text, re.IGNORECASE):
                raise foreign(what)
        return read_tsplib(first, blocks) if is_tsplib(first) else read_delimited(first, blocks, options)


def _check_line_count(file: IO[bytes]) -> None:
    """If the start suggests too many rows, count them, which is far quicker than to read them."""
    start = start_of(file, PIECE)
    end = max(b"\n", b"\r", key=start.count)
    lines = max(start.count(end), 1)
    width = min(max(start.count(mark) for mark in b",;\t|") // lines + 1, limits.MOST_COLUMNS)
    if lines * size_of(file) / len(start) > min(limits.MOST_ROWS, limits.MOST_CELLS / width):
        total = -lines  # Leaves room for titles and the header; `read_blocks` has the last word.
        for piece in iter(partial(file.read, PIECE), b""):
            total += piece.count(end)
            limits.check_shape(total, 1 if b'"' in start else width)
