"""Telling the user that kernels are being compiled. With no logging set up, that goes to standard error."""

import logging
from typing import Any

from numba.core import event

NOTICE = "clusterbound: Compiling for this machine. That happens once, and counts towards no time limit."


class Notice(event.Listener):
    """Speaks once, when the first of our kernels is not found on disk."""

    told = False

    def on_start(self, compilation: Any) -> None:
        if not self.told and str(compilation.data["dispatcher"].py_func.__module__).startswith("solver."):
            self.told = True
            logging.getLogger("clusterbound").warning(NOTICE)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", Notice())
