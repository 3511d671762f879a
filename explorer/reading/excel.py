"""Read one sheet of an Excel workbook."""

import warnings
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import chain, islice
from typing import IO, Any, NamedTuple

import numpy as np
import openpyxl

from explorer.reading import limits
from explorer.reading.arrows import from_texts
from explorer.reading.columns import PREVIEW_ROWS, Column, Contents, Piece, Word
from explorer.reading.decimals import find_decimals
from explorer.reading.layout import FOOT_ROWS, HEAD_ROWS, find_footer, find_layout, note_skipped
from explorer.reading.options import Options
from explorer.reading.parsing import parse
from explorer.reading.phrases import names, quoted
from explorer.reading.records import Record
from explorer.reading.spelling import SPACES, is_number
from solver import InputError

SHEET_ROWS = 2**20  # Excel's own limit.
BATCH_ROWS = 10_000


class Row(NamedTuple):
    """A row of a sheet, with its number as Excel shows it. Cells are floats or texts."""

    number: int
    cells: list[float | str]

    def cell(self, place: int) -> float | str:
        return self.cells[place] if place < len(self.cells) else ""

    def text(self, place: int) -> str:
        """A cell if it is text, which may still spell a number."""
        return cell if isinstance(cell := self.cell(place), str) else ""

    def record(self, width: int) -> Record:
        cells = map(self.cell, range(width))
        return Record(self.number, [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in cells])


def read_excel(file: IO[bytes], options: Options) -> Contents:
    """The chosen sheet, or the first visible one that has a table of numbers. Formulas give their saved values."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles and extensions, which are not read.
        try:
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book:
                return _read_book(book.worksheets, options)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl has no error of its own for a damaged file.
            raise InputError("The workbook is damaged. Open it in a spreadsheet program and save it again.") from error


def _read_book(sheets: list[Any], options: Options) -> Contents:
    titles = [sheet.title for sheet in sheets]
    if options.sheet is not None:
        return _read_sheet(sheets[_sheet_index(titles, options.sheet)], options, [])
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    sheet = max(visible, key=_rows_with_numbers) if len(visible) > 1 else visible[0]
    note = f"Sheet {quoted(sheet.title)} was read, of {names(titles)}. For another, set sheet."
    return _read_sheet(sheet, options, [note] if len(sheets) > 1 else [])


def _sheet_index(titles: list[str], wanted: str | int) -> int:
    if isinstance(wanted, str) and wanted.casefold() in (folded := [title.casefold() for title in titles]):
        return folded.index(wanted.casefold())
    if str(wanted) in (numbers := [str(number + 1) for number in range(len(titles))]):
        return numbers.index(str(wanted))
    raise InputError(f"There is no sheet {wanted!r}. Set sheet to one of {names(titles)}, or to its number from 1.")


def _rows_with_numbers(sheet: Any) -> int:
    """Counts up to three, which tells a table from a cover sheet with a year on it."""
    rows = islice(_rows(sheet), PREVIEW_ROWS)
    return min(3, sum(any(isinstance(cell, float) or is_number(cell) for cell in row.cells) for row in rows))


def _rows(sheet: Any) -> Iterator[Row]:
    """The rows from the first to the last that is not empty."""
    last = None
    sheet.reset_dimensions()  # Some programs declare a wrong size.
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > SHEET_ROWS:
            raise InputError(f"The sheet has more than Excel's {SHEET_ROWS:,} rows. Save it as CSV.")
        cells = [_cell(value) for value in values]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            limits.check_shape(number, len(cells))
            yield from (Row(empty, []) for empty in range((last or number) + 1, number))
            yield Row(last := number, cells)


def _cell(value: Any) -> float | str:
    if type(value) in (int, float):
        return float(value)
    return "" if value is None else str(value).strip(SPACES)


def _read_sheet(sheet: Any, options: Options, notes: list[str]) -> Contents:
    rows = _rows(sheet)
    head = list(islice(rows, HEAD_ROWS))
    width = max((len(row.cells) for row in head), default=0)
    records = [row.record(width) for row in head]
    if not any(is_number(cell) for record in records for cell in record.cells):
        raise InputError(
            f"Sheet {quoted(sheet.title)} has no rows of numbers. Set sheet to another or, if it has formulas, "
            "save it from a spreadsheet program so that their values are stored."
        )
    layout = find_layout(records, options.header, notes, "row")
    head = [row for row in head if row.number >= layout.first_line]
    texts = [[row.text(place) for row in head] for place in range(width)]
    decimals = find_decimals(texts, [f"row {row.number}" for row in head], options.decimal, "", notes)
    columns, waiting, row_count = [Column(name) for name in layout.names], list[Row](), 0
    beyond = []
    for row in chain(head, rows):
        waiting.append(row)
        if len(row.cells) > width:
            beyond.append(row.number)
        if len(waiting) == BATCH_ROWS + FOOT_ROWS:
            row_count += _add(columns, waiting[:BATCH_ROWS], decimals)
            del waiting[:BATCH_ROWS]
    footer = find_footer([row.record(width) for row in waiting[-FOOT_ROWS:]], layout)
    note_skipped([row for row in footer if row.filled], "below", notes, "row")
    row_count += _add(columns, waiting[: len(waiting) - len(footer)], decimals)
    if beyond:
        notes.append(f"Cells to the right of the table were not read, the first in row {beyond[0]}.")
    return Contents(
        columns, row_count, [row.record(width).cells for row in head[: min(PREVIEW_ROWS, row_count)]], notes
    )


def _add(columns: list[Column], rows: list[Row], decimals: list[str]) -> int:
    for place, column in enumerate(columns):
        values = np.array([cell if isinstance(cell := row.cell(place), float) else np.nan for row in rows])
        spelled = parse(from_texts([row.text(place) for row in rows]), decimals[place])
        if spelled.values is not None:
            values = np.where(np.isnan(values), spelled.values, values)
        values[spelled.words] = np.inf
        column.add(Piece.of(values, spelled.dress), partial(_word, rows, place))
    return len(rows)


def _word(rows: list[Row], place: int, at: int) -> Word:
    return Word(str(rows[at].cell(place)), f"row {rows[at].number}")
