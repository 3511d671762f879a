"""A column of texts to numbers, many at a time."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as compute

from explorer.reading import spelling
from explorer.reading.arrows import from_texts, to_flags, to_floats
from explorer.reading.columns import Piece
from solver.surface import Floats

TRIAL_CELLS = 32
THOUSANDS_REMOVED = "thousands separators were removed"


def parse(texts: pa.Array, decimal: str) -> Piece:
    """The numbers in `texts`. A cell that is neither missing nor a finite number is a word."""
    values = _all_plain(texts, decimal)
    if values is None:
        texts = compute.utf8_trim(texts, spelling.SPACES)
        values = _all_plain(texts, decimal)
    if values is None:
        return _parse_mixed(texts, decimal)._replace(texts=texts, padded=_padded(texts))
    piece = Piece.of(values)
    if not len(piece.words) and (values[:TRIAL_CELLS] % 1 > 0).any():
        return piece
    padded = _padded(texts)  # Whole numbers may be codes, whose every digit matters.
    return piece._replace(padded=padded, texts=texts if padded or len(piece.words) or is_rounded(values) else None)


def is_rounded(values: Floats) -> bool:
    """Whether whole numbers may have lost digits in becoming floats."""
    return bool((np.abs(values) >= 2**53).any())


def _padded(texts: pa.Array) -> str:
    zeros = texts.filter(compute.starts_with(texts, "0"))
    padded = zeros.filter(_matches(zeros, "0[0-9]+"))
    return padded[0].as_py() if len(padded) else ""


def _parse_mixed(texts: pa.Array, decimal: str) -> Piece:
    if _holds(texts, f"[{spelling.WIDE}]"):
        texts = from_texts([(text or "").translate(spelling.NARROW) for text in texts.to_pylist()])
    values, dress, units = np.full(len(texts), np.nan), set[str](), dict[str, str]()
    numbers = _matches(texts, spelling.NUMBER[decimal])
    missing = compute.or_(_matches(texts, spelling.MISSING), texts.is_null())
    values[~to_flags(compute.or_(numbers, missing))] = np.inf
    if numbers.true_count and _holds(texts, "[°º]") and (angles := _matches(texts, spelling.angle(decimal))).true_count:
        cells = texts.filter(angles).to_pylist()
        values[to_flags(angles)], units["°"] = [_degrees(cell) for cell in cells], cells[0]
        dress.add("angles were read as decimal degrees, negative to the south and west")
        numbers = compute.and_not(numbers, angles)
    if numbers.true_count:
        values[to_flags(numbers)] = _undressed(texts.filter(numbers), decimal, dress, units)
    return Piece.of(values, dress)._replace(units=tuple(units.items()))


def _degrees(angle: str) -> float:
    parts = re.findall("[0-9.]+", angle.replace(",", "."))
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -size if re.search(f"[{spelling.MINUS}SW]", angle) else size


def _without_units(texts: pa.Array, units: dict[str, str]) -> pa.Array:
    """Numbers without their units and currencies, each of which is added to `units` with a cell that has it."""
    money = f"{spelling.CURRENCY}|[{spelling.SYMBOLS}]"
    for pattern, kept in (
        (f"^(?P<number>.*?[0-9.,])[{spelling.SPACES}]?(?P<unit>{spelling.UNIT})$", r"\1"),
        (f"(?P<unit>{money})", ""),
    ):
        found = compute.extract_regex(texts, pattern)
        if found.null_count == len(found):
            continue
        cells, named = texts.filter(found.is_valid()), found.filter(found.is_valid()).field("unit")
        for unit in compute.unique(named).to_pylist():
            cell = cells.filter(_matches(named, re.escape(unit).replace("\\ ", " ")))[0].as_py()
            units.setdefault(spelling.unit_name(unit), cell)
        texts = compute.replace_substring_regex(texts, pattern, kept)
    return texts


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


def _undressed(texts: pa.Array, decimal: str, dress: set[str], units: dict[str, str]) -> Floats:
    """Cells that are all numbers. What had to be taken off them is added to `dress`."""
    if (values := _all_plain(texts, decimal)) is not None:
        return values
    texts = _without_units(texts, units)
    thousands = "," if decimal == "." else "."
    for what, pattern in {
        THOUSANDS_REMOVED: f"[0-9][{thousands}{spelling.GROUPING}][0-9]",
        "numbers in brackets were read as negative": r"\(",
    }.items():
        if _holds(texts, pattern):
            dress.add(what)
    texts = compute.replace_substring(texts, thousands, "")
    texts = compute.replace_substring(texts, decimal, ".")
    for pattern, replacement in (
        (f'[{spelling.GROUPING}{spelling.SPACES}=")]', ""),
        (f"[{spelling.MINUS[1:]}(]", "-"),
        ("[dD]", "e"),
        ("^(.*)-$", r"-\1"),
    ):
        if _holds(texts, pattern):
            texts = compute.replace_substring_regex(texts, pattern, replacement)
    return to_floats(texts)
