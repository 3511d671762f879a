"""What every format is read into: columns of numbers, each with an account of its other cells."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from explorer.reading import spelling
from solver.cells.compiling import Floats, Ints

PREVIEW_ROWS = 100
WORDS_KEPT = 3


class Kind(StrEnum):
    """What a column holds, as the notes say it."""

    NUMBERS = "numbers"
    TEXT = "text"
    DATES = "dates or times"
    FLAGS = "true or false"
    NOTHING = "no values"
    OTHER = "neither numbers nor text"


class Word(NamedTuple):
    """A cell that is not a number, and its place: "line 7" or "row 7"."""

    text: str
    place: str


class Piece(NamedTuple):
    """Consecutive cells of a column."""

    length: int
    values: Floats | None  # NaN where there is no number. None if there is none at all.
    numbers: int
    words: Ints  # Where they are in the piece.
    dress: frozenset[str]  # What was taken off the numbers.

    @classmethod
    def of(cls, values: Floats, dress: Iterable[str] = ()) -> "Piece":
        """From values that are NaN where missing and infinite for a word. They are changed in place."""
        numbers, words = int(np.count_nonzero(np.isfinite(values))), np.empty(0, np.int64)
        if numbers < len(values):
            words = np.flatnonzero(np.isinf(values))
            values[words] = np.nan
        return cls(len(values), values if numbers else None, numbers, words, frozenset(dress))


@dataclass
class Column:
    """One column of a file. Pieces are added, then `finish` is called."""

    name: str  # Empty if the file gives none.
    kind: Kind = Kind.NUMBERS
    is_index: bool = False  # The file itself says that it labels the rows.
    numbers: int = 0
    words: int = 0
    first_words: list[Word] = field(default_factory=list)
    dress: set[str] = field(default_factory=set)
    values: Floats = field(default_factory=lambda: np.empty(0))  # Filled only for Kind.NUMBERS.
    _length: int = 0
    _bytes: bytearray = field(default_factory=bytearray)  # Grows in place, where joining arrays would copy.

    def add(self, piece: Piece, word_at: Callable[[int], Word]) -> None:
        """Append cells. `word_at` describes one of them, by its index in the piece."""
        if piece.values is not None:
            self._fill_gap()
            self._bytes += piece.values.data
        self._length += piece.length
        self.numbers, self.words = self.numbers + piece.numbers, self.words + len(piece.words)
        self.first_words += [word_at(int(at)) for at in piece.words[: WORDS_KEPT - len(self.first_words)]]
        self.dress |= piece.dress

    def finish(self) -> None:
        """Settle the kind: a column is numeric unless it has more words than numbers."""
        if self.kind is not Kind.NUMBERS:
            return
        texts = [word.text for word in self.first_words]
        if self.numbers >= max(self.words, 1):
            self._fill_gap()
            self.values = np.frombuffer(self._bytes)
            return
        self._bytes.clear()
        if not texts:
            self.kind = Kind.NOTHING
        elif all(map(spelling.is_date, texts)):
            self.kind = Kind.DATES
        else:
            self.kind = Kind.FLAGS if all(text.lower() in ("true", "false") for text in texts) else Kind.TEXT

    def _fill_gap(self) -> None:
        """Write out the pieces that had no numbers. Waiting with that lets a column of text take no memory."""
        self._bytes += np.full(self._length - len(self._bytes) // 8, np.nan).data


class Contents(NamedTuple):
    """All that was read from a file."""

    columns: list[Column]
    row_count: int
    first_rows: Sequence[Sequence[str]]  # Up to PREVIEW_ROWS, as texts.
    notes: list[str]
