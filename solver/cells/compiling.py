"""How loops over samples are compiled, and the array types they take."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Passes over the whole array are limited by memory, so more threads than this gain little.
PASS_THREADS = min(4, numba.config.NUMBA_DEFAULT_NUM_THREADS)
ROWS_WORTH_A_THREAD = 50_000


def kernel(function: Function, **flags: Any) -> Function:
    """Compile `function`, release the GIL while it runs, and cache it on disk.

    There is no `fastmath`: bounds rely on every distance being summed in the same order.
    """
    flags = {"nogil": True, "error_model": "numpy", **flags}
    try:
        return cast(Function, numba.njit(function, cache=True, **flags))
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        return cast(Function, numba.njit(function, **flags))


def brief_kernel(function: Function) -> Function:
    """A `kernel` that is over in microseconds, so it keeps the GIL: getting that back would take longer."""
    return kernel(function, nogil=False)


def vector_kernel(function: Function) -> Function:
    """A `kernel` that may add up in any order, several terms at once. NaN and infinity keep their meaning."""
    return kernel(function, fastmath={"reassoc", "nsz"})


def inlined(function: Function) -> Function:
    """Compile a few lines into each kernel that calls them, for use in innermost loops.

    They cannot create arrays. In return they skip counting references to the arrays they are
    given, which took a third of the time and made threads wait for each other.
    """
    return cast(Function, numba.njit(function, forceinline=True, error_model="numpy", _nrt=False))


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A view that cannot be written to. numba compiles separately for such arrays."""
    view = array.view()
    view.flags.writeable = False
    return view


def row_ranges(count: int) -> list[tuple[int, int]]:
    """Cut `count` rows into one (start, stop) range for each thread worth starting."""
    parts = max(1, min(PASS_THREADS, count // ROWS_WORTH_A_THREAD))
    return [(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


def in_threads(function: Callable[[Item], Answer], items: Iterable[Item], threads: int = PASS_THREADS) -> list[Answer]:
    """`function` of each item, in order.

    numba's own `parallel=True` aborts the process when two threads use it at once.
    """
    items = list(items)
    if len(items) < 2 or threads < 2:
        return [function(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, items))
