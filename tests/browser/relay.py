"""A network between the browser and a server, on loopback, that a test can break."""

import socket
import threading
from contextlib import suppress


class Relay:
    """Listens on `port`, and passes everything on to the port `target` once that is set."""

    def __init__(self):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port, self.target = self._listener.getsockname()[1], None
        self._sockets, self._muted, self._websockets, self._down = [], set(), set(), False
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self, *, silently=False):
        """End every connection, and take no new one. `silently` loses their bytes, as when the Wi-Fi goes."""
        self._down = True
        for end in list(self._sockets):
            if silently:
                self._muted.add(end)
            else:
                _end(end)

    def mend(self):
        self._down = False
        # A browser would otherwise try each of its idle connections in turn. Websockets stay lost.
        for end in self._muted - self._websockets:
            _end(end)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for end in (self._listener, *self._sockets):
            _end(end)
            end.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                if self._down:
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", self.target))
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, sink):
        with suppress(OSError):
            while data := source.recv(2**16):
                if data.startswith(b"HTTP/1.1 101"):
                    self._websockets |= {source, sink}
                if source not in self._muted:
                    sink.sendall(data)
        if source not in self._muted:
            _end(sink)


def _end(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
