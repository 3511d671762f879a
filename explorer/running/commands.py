"""A thread that carries out commands in turn, and exists only while there are any."""

import threading
from collections import deque
from collections.abc import Callable

Cancelled = Callable[[], bool]
Command = Callable[[Cancelled], None]


class CommandQueue:
    """A command is handed a function that says whether it has been cancelled."""

    def __init__(self, carry_out: Callable[[Command, Cancelled], None], changed: threading.Condition) -> None:
        """`changed` guards the queue, and is notified of everything that happens to it."""
        self._carry_out, self._changed = carry_out, changed
        self._commands: deque[tuple[Command, Cancelled]] = deque()
        self._epoch = 0  # Raising it cancels every command given so far.
        self.thread: threading.Thread | None = None

    @property
    def waiting(self) -> bool:
        """Whether a command waits for its turn."""
        return bool(self._commands)

    def submit(self, command: Command) -> None:
        """Add a command, and return at once."""
        with self._changed:
            epoch = self._epoch
            self._commands.append((command, lambda: self._epoch != epoch))
            self._changed.notify_all()
            if self.thread is None:
                self.thread = threading.Thread(target=self._serve, name="clusterbound-runner", daemon=True)
                self.thread.start()

    def cancel(self, *, forget: bool = False) -> None:
        """Tell every command so far to stop. With `forget`, those that wait are never started."""
        with self._changed:
            if forget:
                self._commands.clear()
            self._epoch += 1
            self._changed.notify_all()

    def _serve(self) -> None:
        while True:
            with self._changed:
                if not self._commands:
                    self.thread = None
                    self._changed.notify_all()
                    return
                command, cancelled = self._commands.popleft()
            self._carry_out(command, cancelled)
