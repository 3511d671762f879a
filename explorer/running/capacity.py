"""Limits that all visitors of one server share, so that a full class gets a message and not a crash."""

import os
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from solver import InputError
from solver.surface import Data

GRACE_SECONDS = 0.5  # A run this short needs no turn: a class may all finish a small example at once.
BYTES_PER_BYTE = 3  # The samples, their cell tree, and labels while they are drawn.
GIB = 2**30


class BusyError(InputError):
    """Too many others are running. It is worth trying again."""


class Holder(Protocol):
    """Whatever keeps a search alive."""

    def holds(self) -> tuple[Data | None, int]:
        """Its data, and the bytes of its records."""


def half_the_memory() -> float:
    """Of this machine, or 4 GiB where the system does not say."""
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2
    except (AttributeError, ValueError, OSError):
        return 4 * GIB


class Capacity:
    """How many searches may run flat out at once, and how much memory all may hold."""

    def __init__(self, most_running: int | None = None, most_bytes: float | None = None) -> None:
        self.most_running = most_running or max(2, os.cpu_count() or 1)
        self.most_bytes = most_bytes or half_the_memory()
        self._turns = threading.Semaphore(self.most_running)
        self._holders: weakref.WeakSet[Holder] = weakref.WeakSet()
        self._lock = threading.Lock()
        self.make_room: Callable[[], bool] = lambda: False  # Frees something that nobody is looking at, if it can.

    def count_in(self, holder: Holder) -> None:
        """Count a holder's memory for as long as it lives."""
        with self._lock:
            self._holders.add(holder)

    def check_memory(self, new_data_bytes: int = 0) -> None:
        """Refuse to go on if the searches, with this much more data, would pass the limit."""
        free = self.most_bytes - BYTES_PER_BYTE * new_data_bytes
        while self._held() > free:
            if free < 0 or not self.make_room():
                raise InputError(
                    f"The searches on this server would pass its memory limit of {self.most_bytes / GIB:.3g} GiB. "
                    "Choose smaller data, close other tabs, or start the server with a higher --max-memory."
                )

    def _held(self) -> int:
        with self._lock:
            held = [holder.holds() for holder in self._holders]
        shared = {id(data): data.samples.nbytes for data, _ in held if data is not None}
        return BYTES_PER_BYTE * sum(shared.values()) + sum(size for _, size in held)

    @contextmanager
    def turn(self) -> Iterator[Callable[[], bool]]:
        """Yield a function that tells a run when it must stop. Afterwards, raise the reason."""
        next_check, has_turn = time.monotonic() + GRACE_SECONDS, False
        refusals: list[InputError] = []

        def must_stop() -> bool:
            nonlocal next_check, has_turn
            if time.monotonic() > next_check and not refusals:
                next_check = time.monotonic() + GRACE_SECONDS
                has_turn = has_turn or self._turns.acquire(blocking=False)
                try:
                    self.check_memory()
                except InputError as error:
                    refusals.append(error)
                if not has_turn:
                    refusals.append(self._too_busy())
            return bool(refusals)

        try:
            yield must_stop
        finally:
            if has_turn:
                self._turns.release()
        if refusals:
            raise refusals[0]

    def _too_busy(self) -> InputError:
        return BusyError(
            f"This server is busy: it lets {self.most_running} long searches run at once, so yours is paused. "
            "Step through it, or press Run again in a moment."
        )
