"""Bytes to blocks of whole lines, whatever the encoding and the line ends."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

from explorer.reading import limits
from explorer.reading.source import foreign, start_of

BLOCK_LENGTH = 2**21
MOST_LINES_IN_A_CELL = 200
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = {"cp1252": "Windows-1252", "latin-1": "Latin-1"}  # The second decodes any bytes.
CONTROLS = bytes([*range(9), *range(14, 26)])


class Block(NamedTuple):
    """Lines that each end in a line feed, and the number in the file of the first."""

    text: str
    line: int


class Decoding(NamedTuple):
    """One way to decode a file, and what to tell the user if it is taken."""

    encoding: str
    errors: str = "strict"
    note: str | None = None


def decodings(file: IO[bytes]) -> Iterator[Decoding]:
    """The ways to try, in order. A byte-order mark settles it; a code page can only be assumed."""
    start = start_of(file, 4096)
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            yield Decoding(encoding)
            return
    even, odd = start[::2].count(0), start[1::2].count(0)  # Digits in UTF-16 have one zero byte each.
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        yield Decoding("utf-16-le" if odd > even else "utf-16-be")
        return
    start = start.rstrip(b"\0") or start
    if len(start.translate(None, CONTROLS)) < 0.98 * len(start):
        raise foreign("not text, and not of a known format")
    yield Decoding("utf-8")
    text = start_of(file, BLOCK_LENGTH).decode(errors="replace")
    invalid = text.count("\ufffd")
    if text.startswith("\ufeff") or len(text) - len(text.encode("ascii", "ignore")) > 2 * invalid:
        yield Decoding("utf-8", "replace", "Some bytes are not UTF-8, unlike the rest, and were read as '\ufffd'.")
    for encoding, name in CODE_PAGES.items():
        note = f"The file is not UTF-8, so it was read as {name}. If names look wrong, set encoding."
        yield Decoding(encoding, note=note)


@contextmanager
def decoded(file: IO[bytes], decoding: Decoding) -> Iterator[Iterator[Block]]:
    """The file from its start, in blocks. Reading them may raise UnicodeError."""
    file.seek(0)
    stream = io.TextIOWrapper(file, decoding.encoding, decoding.errors, newline=None)
    try:
        yield _blocks(stream)
    finally:
        stream.detach()  # Or it would close the file.


def _blocks(stream: IO[str]) -> Iterator[Block]:
    line = 1
    while text := stream.read(BLOCK_LENGTH):
        rest = stream.readline(limits.MOST_LINE_LENGTH + 1)
        limits.check_line(len(text) - text.rfind("\n") - 1 + len(rest))
        text += rest
        if '"' in text and text.count('"') % 2:
            text += _rest_of_cell(stream)
        text = text.replace("\ufeff", "").rstrip("\x1a\0")  # Joined files have marks inside; DOS files, an end mark.
        text = text if text.endswith("\n") else text + "\n"
        yield Block(text, line)
        line += text.count("\n")


def _rest_of_cell(stream: IO[str]) -> str:
    """The lines up to a closing quote, so that no block ends inside a cell."""
    lines: list[str] = []
    while len(lines) < MOST_LINES_IN_A_CELL and not (lines and lines[-1].count('"') % 2):
        lines.append(stream.readline(limits.MOST_LINE_LENGTH + 1))
        limits.check_line(len(lines[-1]))
    return "".join(lines)
