"""What a server offers every visitor. Only its command line names files: a visitor never can."""

import argparse
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from explorer.reading import read_table
from explorer.running.capacity import GIB, Capacity
from explorer.running.keeping import Keeper
from explorer.running.sources import EXAMPLES, Source, file_source, read_once, saved_source
from explorer.session.host_options import Parser, add_host_options, workers_for
from solver import InputError
from solver.surface import is_saved_search, read_archive


class Host:
    """The data on offer, who does the work, and the shared limits."""

    def __init__(self, files: Sequence[str] = (), workers: Any = 1, capacity: Capacity | None = None) -> None:
        self.workers, self.capacity = workers, capacity or Capacity()
        self.keeper: Keeper[Any] = Keeper()
        self.capacity.make_room = self.keeper.drop_oldest
        paths = {f"file-{place}": Path(file).expanduser() for place, file in enumerate(files, 1)}
        for path in paths.values():
            if not path.is_file():
                raise InputError(f"There is no file {path}. Check the path.")
        tables = {
            key: file_source(path.name, read_once(partial(read_table, path)))
            for key, path in paths.items()
            if not is_saved_search(path)
        }
        others = [partial(source.load, 0) for source in tables.values()]
        self.files: dict[str, Source] = {
            key: tables.get(key) or saved_source(path.name, read_archive(path), others) for key, path in paths.items()
        }

    @property
    def sources(self) -> dict[str, Source]:
        """By the name that a link uses."""
        return {**self.files, **EXAMPLES}


def host_for(arguments: argparse.Namespace) -> Host:
    """The host that the options of `clusterbound serve` describe."""
    memory = arguments.max_memory and arguments.max_memory * GIB
    return Host(arguments.files, workers_for(arguments), Capacity(arguments.max_running, memory))


@cache
def shared_host(*words: str) -> Host:
    """The one host for these words of a command line. `panel serve` runs its script anew for every visitor."""
    parser = Parser(prog="panel serve apps/explorer.py --args")
    add_host_options(parser)
    return host_for(parser.parse_args(words))
