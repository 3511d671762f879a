"""Read a numpy .npy file. Python objects in one are never unpickled."""

import math
import tokenize
from functools import partial
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from explorer.reading import limits
from explorer.reading.arrows import from_texts
from explorer.reading.columns import Column, Contents, Kind, Piece, Word
from explorer.reading.source import size_of
from solver import InputError

KINDS = dict.fromkeys("fiu", Kind.NUMBERS) | dict.fromkeys("US", Kind.TEXT) | dict.fromkeys("mM", Kind.DATES)


def read_npy(file: IO[bytes]) -> Contents:
    """An array of one or two dimensions, or of records with named fields."""
    try:
        _check_header(file)
        file.seek(0)
        return _contents(npy_format.read_array(file, allow_pickle=False))
    except InputError:
        raise
    except (ValueError, EOFError, SyntaxError, SystemError, TypeError, tokenize.TokenError) as error:
        raise InputError("The .npy file is damaged. Save it again with numpy.save.") from error


def _contents(array: np.ndarray) -> Contents:
    if array.dtype.names:
        fields = [(name, array[name]) for name in array.dtype.names]
    else:
        fields = [("", cells) for cells in (array.T if array.ndim == 2 else [array])]
    columns = [_column(name, cells) for name, cells in fields]
    return Contents(columns, len(array), [])


def _check_header(file: IO[bytes]) -> None:
    size = size_of(file)
    old = npy_format.read_magic(file) == (1, 0)
    shape, _, dtype = (npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError(
            "The .npy file holds pickled Python objects, which are never opened as they can run code. "
            "Save array.astype(float) instead."
        )
    if len(shape) not in ((1,) if dtype.names else (1, 2)):
        raise InputError(f"The array has shape {shape}. Save one of rows by attributes.")
    limits.check_shape(shape[0], len(dtype.names) if dtype.names else math.prod(shape[1:]))
    if math.prod(shape) * dtype.itemsize > size - file.tell():
        raise InputError("The .npy file is cut short. Copy or save it again.")


def _column(name: str, cells: np.ndarray) -> Column:
    kind = Kind.FLAGS if cells.dtype.kind == "b" else KINDS.get(cells.dtype.kind, Kind.OTHER)
    column = Column(name, kind if cells.ndim == 1 else Kind.OTHER)
    if column.kind is Kind.NUMBERS:
        with np.errstate(over="ignore", invalid="ignore"):
            column.add(Piece.of(cells.astype(np.float64)), partial(_word, cells))
    elif column.kind is not Kind.OTHER:
        texts = [cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell) for cell in cells]
        column.add(Piece.unread(from_texts(texts)), partial(_word, cells))
    return column


def _word(cells: np.ndarray, at: int) -> Word:
    return Word(str(cells[at]), f"row {at + 1}")
