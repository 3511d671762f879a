"""Between pyarrow and numpy. pyarrow's own conversions import pandas, which takes longer than a small search."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from explorer.reading.spelling import SPACES
from solver.surface import Flags, Floats


def from_texts(texts: Sequence[str]) -> pa.Array:
    """Strings as a pyarrow array."""
    encoded = [text.encode(errors="replace") for text in texts]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    return pa.LargeStringArray.from_buffers(len(texts), pa.py_buffer(ends), pa.py_buffer(b"".join(encoded)))


def to_texts(array: pa.Array) -> list[str]:
    """Cells of any type as trimmed strings. Null is empty."""
    try:
        return [(text or "").strip(SPACES) for text in array.cast(pa.large_string()).to_pylist()]
    except pa.ArrowException:  # Such as a time zone that this machine does not know.
        return ["…"] * len(array)


def owned(data: bytes) -> pa.Buffer:
    """A copy in pyarrow's memory. If its threads let go of Python's bytes while Python exits, the process aborts."""
    buffer = pa.allocate_buffer(len(data))
    pa.FixedSizeBufferWriter(buffer).write(data)
    return buffer


def to_flags(array: pa.Array) -> Flags:
    """Booleans, of which none is null."""
    return _view(array.cast(pa.uint8()), np.bool_)


def to_floats(array: pa.Array) -> Floats:
    """Numbers or their plain texts, as a new array with NaN for null. Any other text raises ArrowInvalid."""
    values = _view(array.cast(pa.float64(), safe=False), np.float64).copy()
    if array.null_count:
        values[to_flags(array.is_null())] = np.nan
    return values


def _view(array: pa.Array, dtype: type) -> np.ndarray:
    if len(array) == 0:
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]
