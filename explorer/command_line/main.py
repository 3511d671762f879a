"""The `clusterbound` command. Results go to standard output, and everything else to standard error."""

import argparse
import json
import math
import os
import sys
import time
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from explorer.command_line.arguments import MOST_CLUSTERS, command_parser, workers_for
from explorer.export import tables
from explorer.reading import Samples, read_table
from solver import InputError, Result, Search, Status
from solver.catalog import check_method
from solver.cells.data import Data
from solver.explaining.display import progress_bar
from solver.explaining.wording import count, gap_text
from solver.options import Options, amount, whole_number
from solver.saving.archive import is_saved_search, replacing
from solver.watching import Watched

BAD_INPUT, INTERRUPTED = 2, 130
SEARCH_OPTIONS = ("k", "problem", "method", "tolerance", "order", "seed", "heuristics", "rules_off", "group_size")
CHECKPOINT_SHARE = 0.1  # Of the time, at most, goes into saving a search that has grown large.


def main(words: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    try:
        arguments = command_parser().parse_args(words)
        return _serve(arguments) if arguments.command == "serve" else _search(arguments)
    except InputError as error:
        _note(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        _note("error: There is not enough memory. Choose fewer rows or columns, or a lower --memory-limit.")
        return BAD_INPUT
    except KeyboardInterrupt:
        _note("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:  # As in `| head`. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _printable(text: str) -> str:
    """Names from a file must not move a terminal's cursor."""
    return "".join(character if character.isprintable() else " " for character in text)


def _note(text: str) -> None:
    print(f"clusterbound: {_printable(text)}", file=sys.stderr)


def _serve(arguments: argparse.Namespace) -> int:
    from explorer.session.hosting import host_for

    host = host_for(arguments)
    from explorer.page.serving import serve

    show = sys.stdout.isatty() if arguments.show is None else arguments.show
    serve(host, arguments.address, arguments.port, arguments.allow_websocket_origin, show=show)
    return 0


def _search(arguments: argparse.Namespace) -> int:
    _check_outputs(arguments)
    search, read = _set_up(arguments)
    interrupted = not _run(search, arguments)
    result = search.result()
    if arguments.command == "export":
        from explorer.export.replay import export_replay

        if left_out := export_replay(search, arguments.output):
            _note(left_out)
        _note(f"Wrote {arguments.output}.")
    elif arguments.labels:
        with replacing(arguments.labels) as file:
            tables.write_labels(file, result.labels, read)
    _report(result, Watched(search).problem.data, read, as_json=getattr(arguments, "json", False))
    return INTERRUPTED if interrupted else 0


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Before any work is done, so that none is lost."""
    taken = {Path(arguments.file).expanduser().resolve()}
    for option in ("labels", "output", "checkpoint"):
        if (name := getattr(arguments, option, None)) is None:
            continue
        path = Path(name).expanduser().resolve()
        if path in taken and not (option == "checkpoint" and is_saved_search(path)):
            raise InputError(f"--{option} would overwrite {name}, which this command also uses. Choose another name.")
        if path.is_dir() or not os.access(path.parent, os.W_OK):
            raise InputError(f"Cannot write {name}. Give --{option} a file in a folder that exists and is writable.")
        taken.add(path)


def _set_up(arguments: argparse.Namespace) -> tuple[Search, Samples | None]:
    options = {name: value for name in SEARCH_OPTIONS if (value := getattr(arguments, name)) is not None}
    memory = {"memory_limit": arguments.memory_limit * 2**30} if arguments.memory_limit else {}
    if is_saved_search(arguments.file):
        return _resume(arguments.file, None, options, memory, arguments), None
    if "k" not in options:
        raise InputError("Say how many clusters to find, as in -k 3.")
    if options["k"] > MOST_CLUSTERS:
        raise InputError(f"-k is at most {MOST_CLUSTERS}. Got {options['k']}.")
    check_method(Options(**options))  # A mistake in them should not have to wait for a large file.
    read = _read(arguments)
    data = Data(read.samples, read.columns, read.name)
    if arguments.checkpoint and Path(arguments.checkpoint).expanduser().exists():
        return _resume(arguments.checkpoint, data, options, memory, arguments), read
    return Search(data, workers=workers_for(arguments), **options, **memory), read


def _read(arguments: argparse.Namespace) -> Samples:
    choices = {name: getattr(arguments, name) for name in ("delimiter", "decimal", "encoding", "header", "sheet")}
    table, names = read_table(arguments.file, **choices), arguments.columns
    columns = None if names is None else [names] if names in table.columns else [n.strip() for n in names.split(",")]
    read = table.select(columns, standardize=arguments.standardize)
    for note in read.notes:
        _note(note)
    return read


def _resume(
    path: str, data: Data | None, options: dict[str, Any], memory: dict[str, Any], arguments: argparse.Namespace
) -> Search:
    order = {"order": options.pop("order")} if "order" in options else {}
    search = Search.load(path, data, workers=workers_for(arguments), **order, **memory)
    saved = Watched(search).problem.options
    for name, value in options.items():
        if (tuple(sorted(value)) if name == "rules_off" else value) != getattr(saved, name):
            raise InputError(
                f"{path} was saved with {name} {getattr(saved, name)}, not {value}. Leave that option out, "
                "or start afresh with another --checkpoint."
            )
    _note(f"Going on from {path}, after {count(search.nodes, 'node')}.")
    return search


def _run(search: Search, arguments: argparse.Namespace) -> bool:
    """Search until a limit, saving on the way. False if the user pressed Ctrl-C."""
    nodes, seconds = arguments.node_limit, arguments.time_limit
    last = None if nodes is None else search.nodes + whole_number("--node-limit", nodes, 0)
    deadline = math.inf if seconds is None else search.seconds + amount("--time-limit", seconds)
    next_save = time.monotonic() + arguments.checkpoint_every if arguments.checkpoint else math.inf

    watched = Watched(search)
    tolerance = watched.problem.options.tolerance

    def time_to_save(search: Search) -> bool:
        redraw()
        return time.monotonic() > next_save

    with progress_bar(search, tolerance) if sys.stderr.isatty() else nullcontext(lambda: None) as redraw:
        while True:
            try:
                nodes, seconds = None if last is None else last - search.nodes, max(0.0, deadline - search.seconds)
                watched.advance(nodes, time_to_save, time_limit=seconds)
                interrupted = False
            except KeyboardInterrupt:
                interrupted = True
            if arguments.checkpoint:
                began = time.monotonic()
                search.save(arguments.checkpoint)
                now = time.monotonic()
                next_save = now + max(arguments.checkpoint_every, (now - began) / CHECKPOINT_SHARE)
            if interrupted or search.status is not Status.STOPPED:
                return not interrupted


def _report(result: Result, data: Data, read: Samples | None, *, as_json: bool) -> None:
    centers, rows = tables.in_file_terms(result, read)
    if as_json:
        figures = {name: getattr(result, name) for name in ("upper_bound", "lower_bound", "gap", "nodes", "seconds")}
        print(json.dumps({
            "centers": centers, "center_rows": rows, "status": result.status.value,
            **{name: None if math.isinf(value) else value for name, value in figures.items()},
            "samples": len(data.samples), "columns": data.columns, "notes": read.notes if read else [],
        }))  # fmt: skip
        return
    print(f"status       {result.status.value}")
    print(f"upper bound  {result.upper_bound:.10g}")
    print(f"lower bound  {result.lower_bound:.10g}")
    print(f"gap          {gap_text(result.lower_bound, result.upper_bound).replace('∞', 'infinite')}")
    print(f"samples      {len(data.samples):,}")
    print(f"nodes        {result.nodes:,}")
    print(f"seconds      {result.seconds:.3g}\n")
    table = [["cluster", *map(_printable, data.columns), *(["data row"] if rows else [])]]
    table += [
        [str(k), *(f"{v:.10g}" for v in center), *([str(rows[k])] if rows else [])] for k, center in enumerate(centers)
    ]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for line in table:
        text = "  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True))
        print(text.encode(sys.stdout.encoding or "utf-8", "replace").decode(sys.stdout.encoding or "utf-8"))
