"""What the command says on standard error."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from solver import Search
from solver.explaining.display import progress_bar
from solver.explaining.wording import count, gap_text, number

LOG_EVERY = 10.0  # Seconds.


def printable(text: str) -> str:
    """Names from a file must not move a terminal's cursor."""
    return "".join(character if character.isprintable() else " " for character in text)


def note(text: str) -> None:
    """One line, which names the command so that it can be found in a log."""
    print(f"clusterbound: {printable(text)}", file=sys.stderr, flush=True)


def plain_gap(lower_bound: float, upper_bound: float) -> str:
    """The gap in ASCII, which every log can hold."""
    return gap_text(lower_bound, upper_bound).replace("∞", "infinite")


@contextmanager
def warnings_as_notes(notes: list[str]) -> Iterator[None]:
    """Tell each of the solver's warnings once, without a file and a line number, and add it to `notes`."""

    def show(message: Warning | str, *_place: object, **_more: object) -> None:
        if str(message) not in notes:
            notes.append(str(message))
            note(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield


@contextmanager
def progress(search: Search, tolerance: float) -> Iterator[Callable[[], None]]:
    """Yield a function to call often. It redraws a bar on a terminal, and elsewhere logs a line now and then."""
    if sys.stderr.isatty():
        with progress_bar(search, tolerance) as redraw:
            yield redraw
        return
    logged = time.monotonic()

    def log() -> None:
        nonlocal logged
        if time.monotonic() >= logged + LOG_EVERY:
            logged, low, high = time.monotonic(), search.lower_bound, search.upper_bound
            note(
                f"{search.seconds:.0f} s, {count(search.nodes, 'node')}: upper bound {number(high, low)}, "
                f"lower bound {number(low, high)}, gap {plain_gap(low, high)}"
            )

    yield log
