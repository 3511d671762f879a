"""The words of the command line."""

import argparse
from typing import Any, NoReturn

from solver.catalog import METHODS
from solver.errors import InputError
from solver.options import ORDERS

MOST_CLUSTERS = 1000


class Parser(argparse.ArgumentParser):
    """Its errors are one line, like all others."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def _positive(kind: type) -> Any:
    def parse(text: str) -> Any:
        if not (value := kind(text)) > 0:
            raise ValueError(text)
        return value

    parse.__name__ = f"positive {'whole number' if kind is int else 'number'}"
    return parse


def _port(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 1 to 65535")
    return int(text)


def _add_worker_options(group: Any) -> None:
    group.add_argument(
        "--workers", type=_positive(int), default=1, metavar="N", help="threads for a search (default 1)"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="use the workers of this Dask scheduler")


def workers_for(arguments: argparse.Namespace) -> Any:
    """The `workers` of a search."""
    if arguments.scheduler is None:
        return arguments.workers
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'clusterbound[dask]'") from error
    try:
        return Client(arguments.scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {arguments.scheduler}. Check the address.") from error


def add_host_options(parser: argparse.ArgumentParser) -> None:
    """What `clusterbound serve` and `panel serve --args` share."""
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="data files or saved searches to offer beside the examples")
    add(
        "--max-running", type=_positive(int), metavar="N", help="long searches at once (default: the cores, at least 2)"
    )
    add("--max-memory", type=_positive(float), metavar="GIB", help="for all searches (default: half of the machine's)")
    _add_worker_options(parser)


def _add_search_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="CSV or other text, Excel, Parquet, .npy, TSPLIB, or a saved search"
    )
    add = parser.add_argument_group("the search").add_argument
    add("-k", type=_positive(int), help=f"the number of clusters, at most {MOST_CLUSTERS}; a saved search has its own")
    add("--problem", choices=list(METHODS), help="default kcenter")
    methods = "; ".join(f"{problem}: {', '.join(names[1:])}" for problem, names in METHODS.items())
    add("--method", help=f"default auto; {methods}")
    add("--tolerance", type=float, help="the relative gap at which to stop (default 0.001; 0 is exact)")
    add("--order", choices=list(ORDERS), help="which open node comes next (default best_bound)")
    add("--seed", type=int, help="of the starting heuristic (default 0)")
    add("--no-heuristics", dest="heuristics", action="store_false", default=None, help="skip the starting heuristic")
    add("--rules-off", type=lambda text: text.split(","), metavar="A,B", help="tightening rules to leave out")
    add("--group-size", type=int, metavar="N", help="samples in a group, for sg and ld+sg")

    limits = parser.add_argument_group("limits and workers")
    limits.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop after this long, with true bounds")
    limits.add_argument("--node-limit", type=int, metavar="N", help="stop after this many nodes")
    limits.add_argument("--memory-limit", type=_positive(float), metavar="GIB", help="of node records (default 2)")
    _add_worker_options(limits)

    add = parser.add_argument_group("reading FILE (all detected unless given)").add_argument
    add("--columns", metavar="A,B", help="the columns to cluster, by name")
    add("--standardize", action="store_true", help="scale each column to mean 0 and spread 1")
    add("--delimiter", metavar="C", help="between cells: a character, 'tab' or 'space'")
    add("--decimal", choices=[".", ","], metavar="C", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row names the columns")
    add("--sheet", metavar="NAME", help="of an Excel file")

    add = parser.add_argument_group("saving").add_argument
    add("--checkpoint", metavar="OUT.cbs", help="save the search here as it runs, and go on from here if it exists")
    add("--checkpoint-every", type=_positive(float), default=30, metavar="SECONDS", help="default 30")


def command_parser() -> Parser:
    """`clusterbound` and its three commands."""
    parser = Parser(prog="clusterbound", description="Find and prove the best k-center or k-means clustering.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, example: str) -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}."
        return commands.add_parser(
            name, help=summary, description=description, epilog=f"example: clusterbound {example}"
        )

    serve = command("serve", "open the explorer in a browser", "serve customers.csv")
    add_host_options(serve)
    serve.add_argument("--address", default="127.0.0.1", help="where to listen (default 127.0.0.1: this machine only)")
    serve.add_argument("--port", type=_port, default=5006, help="default 5006")
    serve.add_argument(
        "--allow-websocket-origin",
        action="append",
        default=[],
        metavar="HOST:PORT",
        help="what visitors type to get here",
    )
    serve.add_argument(
        "--show", action=argparse.BooleanOptionalAction, help="open a browser (default: from a terminal)"
    )

    solve = command(
        "solve", "print the best clustering of a file, and its proof", "solve iris.csv -k 3 --problem kmeans"
    )
    _add_search_options(solve)
    output = solve.add_argument_group("output")
    output.add_argument("--labels", metavar="OUT.csv", help="write each row's cluster here")
    output.add_argument("--json", action="store_true", help="print one JSON object")

    export = command(
        "export", "solve, and write a replay that needs only a browser", "export iris.csv -k 3 -o replay.html"
    )
    _add_search_options(export)
    export.add_argument("-o", "--output", required=True, metavar="OUT.html", help="the file to write")
    return parser
