"""Bytes to blocks of whole lines, whatever the encoding and the line ends."""

import codecs
from collections.abc import Iterator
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


def blocks(file: IO[bytes], decoding: Decoding) -> Iterator[Block]:
    """The file from its start. It may raise UnicodeError at any point."""
    line, rest = 1, ""
    for piece in pieces(file, decoding):
        text = rest + piece
        end = _end_of_rows(text)
        text, rest = text[:end], text[end:]
        limits.check_line(len(rest) - rest.rfind("\n") - 1)
        if text:
            yield Block(text, line)
            line += text.count("\n")
    if rest := rest.rstrip("\x1a\0"):  # DOS's end mark, and padding.
        yield Block(rest if rest.endswith("\n") else rest + "\n", line)


def pieces(file: IO[bytes], decoding: Decoding) -> Iterator[str]:
    """Text with line feeds for all line ends, and no byte-order marks, which joined files have inside too."""
    decoder, held, last = codecs.getincrementaldecoder(decoding.encoding)(decoding.errors), "", False
    file.seek(0)
    while not last:
        data = file.read(BLOCK_LENGTH)
        last = len(data) < BLOCK_LENGTH
        text = held + decoder.decode(data, last).replace("\ufeff", "")
        text, held = (text[:-1], "\r") if text.endswith("\r") and not last else (text, "")
        yield text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _end_of_rows(text: str) -> int:
    """Where the last whole row ends, which is never inside a quoted cell of several lines."""
    end = earlier = text.rfind("\n") + 1
    if '"' in text and text.count('"', 0, end) % 2:
        for _ in range(MOST_LINES_IN_A_CELL):
            later, earlier = earlier, text.rfind("\n", 0, max(earlier - 1, 0)) + 1
            if earlier and text.count('"', earlier, later) % 2:
                return earlier
    return end
