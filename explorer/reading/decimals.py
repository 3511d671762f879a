"""Decide for each column whether its decimal mark is a point or a comma."""

from collections import Counter
from collections.abc import Sequence

from explorer.reading.phrases import quoted
from explorer.reading.spelling import fits, is_number, is_word
from solver import InputError

NAMES = {".": "point", ",": "comma"}


def find_decimals(
    columns: Sequence[Sequence[str]], places: Sequence[str], given: str | None, delimiter: str, notes: list[str]
) -> list[str]:
    """The mark of each column: what its own first cells prove, or else what the other columns' do.

    `places` says where each row is. "1,5" proves a comma and "1,234.5" a point, but "1,234" proves nothing.
    """
    if given is not None:
        return [given] * len(columns)
    columns = [cells if sum(map(is_number, cells)) >= sum(map(is_word, cells)) else [] for cells in columns]
    proofs = [Counter(filter(None, map(_proved_by, cells))) for cells in columns]
    own = [max(proof, key=lambda mark: (proof[mark], mark == ".")) if proof else None for proof in proofs]
    proved = set(filter(None, own))
    unproved = [cells for cells, mark in zip(columns, own, strict=True) if mark is None]
    usual = proved.pop() if len(proved) == 1 else _assume(unproved, places, delimiter, notes)
    marks = [mark or usual for mark in own]
    if "," in own:
        notes.append(f"Commas in numbers were read as decimal marks{', in some columns' if '.' in own else ''}.")
    if usual == "," and "," in own:
        for cells in unproved:
            commas = [row for row, cell in enumerate(cells) if "," in cell and is_number(cell)]
            if 0 < len(commas) < sum(map(is_number, cells)):
                notes.append(
                    f"The comma of {quoted(cells[commas[0]])} in {places[commas[0]]} was read as a decimal mark, as "
                    "in other columns. If it separates thousands, save that column without separators."
                )
    return marks


def _proved_by(text: str) -> str | None:
    point, comma = fits(text, "."), fits(text, ",")
    return None if point == comma else "." if point else ","


def _assume(columns: list[Sequence[str]], places: Sequence[str], delimiter: str, notes: list[str]) -> str:
    """The mark of a file in which every point or comma is followed by exactly three digits."""
    for mark in ",.":
        marked = [cells for cells in columns if any(mark in cell and is_number(cell) for cell in cells)]
        if not marked:
            continue
        row = next(row for row, cell in enumerate(marked[0]) if mark in cell and is_number(cell))
        # Thousands separators come and go with the size of a number. Three fixed decimals are on every one.
        always = all(mark in cell for cells in marked for cell in cells if is_number(cell))
        doubt = f"{quoted(marked[0][row])} in {places[row]}"
        other = "." if mark == "," else ","
        if (mark == "," and not (always and delimiter == ";")) or (delimiter == ";" and not always):
            raise InputError(
                f"The {NAMES[mark]} of {doubt} may be a decimal mark or separate thousands, and no other number "
                f"tells. Set decimal to {mark!r} for the first, or to {other!r} for the second."
            )
        if delimiter == ";" or (delimiter != "," and not always):
            notes.append(
                f"The {NAMES[mark]} of {doubt} was read as a decimal mark. "
                f"If it separates thousands, set decimal to {other!r}."
            )
        return mark
    return "."
