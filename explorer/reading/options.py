"""What the user may settle about a file, checked once. None always means: detect it."""

import io
from dataclasses import dataclass
from numbers import Integral

from solver import InputError

WHITESPACE = " "  # As a delimiter: any run of spaces and tabs.
DELIMITERS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "pipe": "|",
    "space": WHITESPACE,
    "whitespace": WHITESPACE,
}
DECIMALS = {".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}


@dataclass(frozen=True)
class Options:
    """`read_table` documents each field."""

    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _delimiter(self.delimiter))
        if self.decimal is not None:
            if not isinstance(self.decimal, str) or self.decimal not in DECIMALS:
                raise InputError(f"decimal must be '.' or ','. Got {self.decimal!r}.")
            object.__setattr__(self, "decimal", DECIMALS[self.decimal])
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.header is not None and not isinstance(self.header, bool):
            raise InputError(f"header must be True, False or None. Got {self.header!r}.")
        if isinstance(self.sheet, bool) or not isinstance(self.sheet, str | Integral | None):
            raise InputError(f"sheet must be a name, or a number from 1. Got {self.sheet!r}.")


def _delimiter(given: object) -> str:
    mark = DELIMITERS.get(given.lower(), given) if isinstance(given, str) else ""
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0.+-':
        raise InputError(
            f"delimiter must be one character, such as ',' or ';', or 'tab' or 'whitespace'. Got {given!r}."
        )
    return mark


def _check_encoding(encoding: str) -> None:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding).close()
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"encoding must be one such as 'utf-8', 'utf-16' or 'cp1252'. Got {encoding!r}.") from error
