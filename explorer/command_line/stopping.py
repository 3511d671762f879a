"""Ctrl-C, and the SIGTERM that `timeout` and batch systems send."""

import signal
import threading
from typing import Any


class Stop:
    """Either signal raises KeyboardInterrupt at once, until there is something to lose and it is held back."""

    def __init__(self) -> None:
        self.signal: int | None = None  # The first that came.
        self._held: set[int] = set()
        self._before: dict[int, Any] = {}

    def __enter__(self) -> "Stop":
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) is not signal.SIG_IGN:  # As Ctrl-C is for a job in the background.
                    self._before[number] = signal.signal(number, self._arrived)
        return self

    def __exit__(self, *error: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def hold(self, number: int) -> None:
        """From now on this signal only sets `signal`, for the command to end in good order."""
        self._held.add(number)

    @property
    def exit_status(self) -> int:
        """What a shell reports for a command that the signal ended: 130 or 143."""
        return 128 + (self.signal or signal.SIGINT)

    def _arrived(self, number: int, _frame: object) -> None:
        # A second Ctrl-C means "now". A second SIGTERM does not: `timeout` sends two.
        insists = self.signal is not None and number == signal.SIGINT
        self.signal = self.signal or number
        if insists or number not in self._held:
            raise KeyboardInterrupt
