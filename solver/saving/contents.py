"""What a saved search holds, and how its books are put together again. See docs/saved-searches.md."""

import hashlib
import math
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np

from solver.catalog import METHOD_RECORDS, make_method
from solver.cells.data import Data, Frame
from solver.engine.history import STEP_ROW, TREE_ROW, Table
from solver.engine.ledger import Ledger
from solver.engine.records import Join, Node, OpenNode, Outcome, Solution, Split
from solver.errors import InputError
from solver.kmeans.groups.grouping import Groups
from solver.options import Options
from solver.saving.columns import Arrays, pack, unpack

MOST_SAMPLE_BYTES = 2**24  # Larger data is not copied into the file unless asked for.
OWN_FUNCTION = "own function"

# The names of these classes and of their fields are part of the format.
RECORDS = {record.__name__: record for record in (Frame, Join, OpenNode, Solution, Split, *METHOD_RECORDS)}
NODE_FIELDS = [field.name for field in fields(Node)]


def fingerprint(data: Data) -> str:
    """Tells these samples from any others."""
    return data.shared("fingerprint", lambda: hashlib.sha256(data.samples.astype("<f8", copy=False).data).hexdigest())


def contents(ledger: Ledger, seconds: float, with_samples: bool | None) -> tuple[dict[str, Any], Arrays]:
    """The header and the arrays of a search. A half-processed node is saved as open."""
    history, problem = ledger.history, ledger.method.problem
    data, options = problem.data, asdict(replace(problem.options, order="best_bound", branching=None))
    for name in ("order", "branching"):
        value = getattr(problem.options, name)
        options[name] = OWN_FUNCTION if callable(value) else value
    options["memory_limit"] = None if math.isinf(options["memory_limit"]) else options["memory_limit"]
    arrays: Arrays = {"tree": history.tree.rows, "steps": history.steps.rows}
    if with_samples or (with_samples is None and data.samples.nbytes <= MOST_SAMPLE_BYTES):
        arrays["samples"] = data.samples
    columns: dict[str, list[Any]] = {
        **{f"nodes.{name}": [getattr(node, name) for node in history.nodes] for name in NODE_FIELDS},
        "nodes.children": [(node.children.start, node.children.stop) for node in history.nodes],
        "open": list(ledger.frontier.nodes.values()),
        "solutions": history.solutions,
        "frame": [problem.frame],
        "memory": list(ledger.method.memory().items()),
        "floor": [ledger.floor],
        "least_closed_bound": [ledger.least_closed_bound],
    }
    header = {
        "options": options,
        "data": {
            "shape": data.samples.shape,
            "sha256": fingerprint(data),
            "columns": data.columns,
            "source": data.source,
        },
        "seconds": seconds,
        "bytes": ledger.bytes,
        "columns": {name: {"count": len(values), **pack(values, arrays)} for name, values in columns.items()},
    }
    return header, arrays


def restore(header: dict[str, Any], arrays: Arrays, samples: Any, changes: dict[str, Any]) -> Ledger:
    """The books of a saved search, on `samples` or on those in the file."""
    data, options = _matching_data(header["data"], arrays, samples), saved_options(header, changes)
    most = len(arrays["tree"]) + 16
    columns = {
        name: unpack(layout, min(layout["count"], most), arrays, RECORDS) for name, layout in header["columns"].items()
    }
    columns["nodes.children"] = [range(*ends) for ends in columns["nodes.children"]]
    columns["nodes.outcome"] = list(map(Outcome, columns["nodes.outcome"]))
    _check_shapes(columns, data, options.k)
    ledger = Ledger(make_method(data, options, columns["frame"][0]))
    ledger.method.recall(dict(columns["memory"]))
    history = ledger.history
    history.nodes = list(map(Node, *(columns[f"nodes.{name}"] for name in NODE_FIELDS)))
    history.tree, history.steps = Table(arrays["tree"].astype(TREE_ROW)), Table(arrays["steps"].astype(STEP_ROW))
    history.solutions = columns["solutions"]
    if history.steps.count != len(history.nodes) + 1 or not history.solutions:
        raise ValueError("the tables disagree")
    for node, key in zip(columns["open"], ledger.frontier.keys(columns["open"]), strict=True):
        ledger.frontier.add(node, key)
    ledger.least_closed_bound, ledger.bytes = float(columns["least_closed_bound"][0]), int(header["bytes"])
    ledger.floor = float(columns.get("floor", [0.0])[0])
    states = [*columns["nodes.evidence"], *(node.state for node in columns["open"]), *dict(columns["memory"]).values()]
    if not all(map(ledger.method.check_saved, states)):
        raise ValueError("a method's array has the wrong shape")
    return ledger


def saved_data(header: dict[str, Any], arrays: Arrays) -> Data | None:
    """The samples in a file, if it holds them."""
    saved = header["data"]
    return Data(arrays["samples"], saved["columns"], str(saved["source"])) if "samples" in arrays else None


def _matching_data(saved: dict[str, Any], arrays: Arrays, samples: Any) -> Data:
    size = "{:,} rows by {:,} columns".format(*saved["shape"])
    if samples is None and "samples" not in arrays:
        raise InputError(f"This saved search does not hold its samples, {size}. Give the same samples with it.")
    if samples is None:
        samples = saved_data({"data": saved}, arrays)
    data = samples if isinstance(samples, Data) else Data(samples)
    if list(data.samples.shape) != saved["shape"] or fingerprint(data) != saved["sha256"]:
        raise InputError(
            f"This search was saved for other data: {size}, named {', '.join(saved['columns'][:8])}. "
            "Give the same samples, in the same order and units."
        )
    return data


def saved_options(header: dict[str, Any], changes: dict[str, Any]) -> Options:
    """The options in a file, with `changes`."""
    saved = header["options"]
    options = {**saved, "memory_limit": math.inf if saved["memory_limit"] is None else saved["memory_limit"], **changes}
    for name in ("order", "branching"):
        if options[name] == OWN_FUNCTION:
            raise InputError(
                f"This search used its own {name} function, and a file never holds code. Pass it again, as in "
                f"Search.load(path, {name}=my_function)."
            )
    return Options(**options)


def _check_shapes(columns: dict[str, list[Any]], data: Data, k: int) -> None:
    """Kernels trust the shapes that they are given, so a file that was tampered with must not reach them."""
    count, attributes = data.samples.shape
    evidence, (origin, axes) = columns["nodes.evidence"], columns["frame"][0]
    groups = [node.state for node in columns["open"] if isinstance(node.state, Groups)]
    solutions = [*columns["nodes.candidate"], *(solution for _, solution in columns["solutions"])]
    expected: list[tuple[list[Any], tuple[int, ...]]] = [
        (columns["nodes.boxes"] + columns["nodes.tightened_boxes"], (k, 2, attributes)),
        ([node.boxes for node in columns["open"]], (k, 2, attributes)),
        ([getattr(notes, "last_boxes", None) for notes in evidence], (k, 2, attributes)),
        ([solution.centers for solution in solutions if solution], (k, attributes)),
        ([origin], (attributes,)),
        ([axes], (attributes, attributes)),
    ]
    shapes_fit = all(array is None or array.shape == shape for arrays, shape in expected for array in arrays)
    groups_fit = all(
        np.array_equal(np.sort(members), np.arange(count))
        and (edges[0], edges[-1], np.diff(edges).min() > 0) == (0, count, True)
        and multipliers.shape == (len(edges) - 1, k, attributes)
        for members, edges, multipliers in groups
    )
    if not (shapes_fit and groups_fit):
        raise ValueError("an array has the wrong shape")
