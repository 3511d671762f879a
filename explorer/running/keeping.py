"""The work of each browser tab, kept for a while after the tab has reloaded, slept or lost its connection."""

import secrets
import threading
from typing import Generic, Protocol, TypeVar

KEPT_MINUTES, MOST_LEFT = 10, 200


class Closable(Protocol):
    """Work that can be given up."""

    def close(self) -> None:
        """Free its memory."""


Work = TypeVar("Work", bound=Closable)


def new_key() -> str:
    """Only one tab is told it, and no other can guess it."""
    return secrets.token_urlsafe(24)


class Keeper(Generic[Work]):
    """Holds work by its tab's key, whether that tab still seems to be there or has left."""

    def __init__(self) -> None:
        self._present: dict[str, Work] = {}
        self._left: dict[str, Work] = {}  # The longest gone first.
        self._lock = threading.Lock()

    def enter(self, key: str, work: Work) -> None:
        """A tab may come back before the server has noticed that it went, so its work is listed from the start."""
        with self._lock:
            self._present[key] = work

    def leave(self, key: str, work: Work) -> None:
        """Keep this for a tab that has gone, until it is claimed or dropped."""
        with self._lock:
            self._left[key] = work
        if len(self._left) > MOST_LEFT:
            self.drop_oldest()

    def claim(self, key: str) -> Work | None:
        """Hand over a tab's work, once."""
        with self._lock:
            return self._present.pop(key, None) or self._left.pop(key, None)

    def drop(self, key: str) -> None:
        """Give up a tab's work, unless it has been claimed."""
        if (work := self.claim(key)) is not None:
            work.close()

    def drop_oldest(self) -> bool:
        """Make room at the cost of a tab that has gone. False if there is none."""
        with self._lock:
            key = next(iter(self._left), None)
        if key is not None:
            self.drop(key)
        return key is not None
