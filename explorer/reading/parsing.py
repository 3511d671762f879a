"""A column of texts to numbers, many at a time."""

from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as compute

from explorer.reading import spelling
from explorer.reading.arrows import from_texts, to_flags, to_floats
from explorer.reading.columns import Piece
from solver.cells.compiling import Floats

TRIAL_CELLS = 32
THOUSANDS_REMOVED = "thousands separators were removed"


def parse(texts: pa.Array, decimal: str) -> Piece:
    """The numbers in `texts`. A cell that is neither missing nor a finite number is a word."""
    values = _all_plain(texts, decimal)
    if values is None:
        texts = compute.utf8_trim(texts, spelling.SPACES)
        values = _all_plain(texts, decimal)
    if values is not None:
        return Piece.of(values)
    if _holds(texts, f"[{spelling.WIDE}]"):
        texts = from_texts([(text or "").translate(spelling.NARROW) for text in texts.to_pylist()])
    values, dress = np.full(len(texts), np.nan), set[str]()
    numbers = _matches(texts, spelling.NUMBER[decimal])
    if numbers.true_count:
        values[to_flags(numbers)] = _undressed(texts.filter(numbers), decimal, dress)
    missing = compute.or_(_matches(texts, spelling.MISSING), texts.is_null())
    values[~to_flags(compute.or_(numbers, missing))] = np.inf
    return Piece.of(values, dress)


def _matches(texts: pa.Array, pattern: str) -> pa.Array:
    return compute.and_kleene(compute.match_substring_regex(texts, f"^{pattern}$"), texts.is_valid())


def _holds(texts: pa.Array, pattern: str) -> bool:
    return bool(compute.match_substring_regex(texts, pattern).true_count)


def _all_plain(texts: pa.Array, decimal: str) -> Floats | None:
    """The quick way, for cells that have nothing but a sign, digits, the decimal mark and an exponent."""
    if decimal == ",":
        if compute.match_substring(texts, ".").true_count:
            return None
        texts = compute.replace_substring(texts, ",", ".")
    with suppress(pa.ArrowInvalid):
        to_floats(texts[:TRIAL_CELLS])  # pyarrow is slow to fail on a whole column of words.
        return to_floats(texts)
    return None


def _undressed(texts: pa.Array, decimal: str, dress: set[str]) -> Floats:
    """Cells that are all numbers. What had to be taken off them is added to `dress`."""
    if (values := _all_plain(texts, decimal)) is not None:
        return values
    thousands = "," if decimal == "." else "."
    for what, pattern in {
        THOUSANDS_REMOVED: f"[0-9][{thousands}{spelling.GROUPING}][0-9]",
        "percent signs were removed, so 12% is 12": "%",
        "currency signs were removed": f"[{spelling.SYMBOLS.replace('%', '')}]",
        "numbers in brackets were read as negative": r"\(",
    }.items():
        if _holds(texts, pattern):
            dress.add(what)
    texts = compute.replace_substring(texts, thousands, "")
    texts = compute.replace_substring(texts, decimal, ".")
    for pattern, replacement in (
        (f'[{spelling.GROUPING}{spelling.SPACES}{spelling.SYMBOLS}=")]', ""),
        (f"[{spelling.MINUS[1:]}(]", "-"),
        ("[dD]", "e"),
        ("^(.*)-$", r"-\1"),
    ):
        if _holds(texts, pattern):
            texts = compute.replace_substring_regex(texts, pattern, replacement)
    return to_floats(texts)
