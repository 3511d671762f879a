"""How nodes, searches and results show themselves in a notebook or a terminal."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

import numpy as np

from solver.engine import tolerance
from solver.engine.history import CODES, OUTCOMES, History
from solver.engine.records import Node, Outcome
from solver.explaining.wording import gap_text, number


def _table(title: str, rows: dict[str, str], footer: str = "") -> str:
    cells = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th><td>{escape(value)}</td></tr>'
        for name, value in rows.items()
    )
    note = f'<p style="max-width:42em">{escape(footer)}</p>' if footer else ""
    return f"<div><b>{escape(title)}</b><table>{cells}</table>{note}</div>"


def _bounds(lower_bound: float, upper_bound: float) -> dict[str, str]:
    return {
        "upper bound": number(upper_bound, lower_bound),
        "lower bound": number(lower_bound, upper_bound),
        "gap": gap_text(lower_bound, upper_bound),
    }


def node_table(node: Node) -> str:
    """A node's numbers and its explanation, as HTML."""
    rows = {
        "id": f"{node.id}" + ("" if node.parent is None else f", child of {node.parent}"),
        "depth": f"{node.depth}",
        "its own bound": number(node.bound, node.upper_bound),
        "outcome": node.outcome.value.replace("_", " "),
        **_bounds(node.lower_bound, node.upper_bound),
    }
    return _table(f"Node {node.number}", rows, node.reason)


def summary_table(title: str, state: Any) -> str:
    """Where a search or a result stands, as HTML."""
    rows = {"status": state.status.value, **_bounds(state.lower_bound, state.upper_bound)}
    return _table(title, {**rows, "nodes": f"{state.nodes:,}", "seconds": f"{state.seconds:.3g}"})


def node_frame(history: History, reasons: bool, last: int) -> Any:
    """A DataFrame with a row for every node created by number `last`, indexed by id."""
    import pandas as pd

    _, _, _, tree, steps = history.moment(last)
    numbers = np.zeros(len(tree), np.int64)
    numbers[steps["id"][1:]] = np.arange(1, len(steps))
    processed = numbers > 0
    improved = np.concatenate(([False], steps["upper_bound"][1:] < steps["upper_bound"][:-1]))
    columns = {
        "number": pd.arrays.IntegerArray(numbers, ~processed),
        "parent": pd.arrays.IntegerArray(tree["parent"].astype(np.int64), tree["parent"] < 0),
        "depth": tree["depth"],
        "outcome": pd.Categorical.from_codes(tree["outcome"], [outcome.value for outcome in CODES]),
        "bound": tree["bound"],
        **{
            name: np.where(processed, steps[name][numbers], np.nan)
            for name in ("lower_bound", "upper_bound", "seconds")
        },
        "improved": improved[numbers],
    }
    if reasons:
        waiting = {
            Outcome.OPEN: "It is waiting.",
            Outcome.DROPPED: "A better solution made it pointless while it waited.",
        }
        columns["reason"] = [
            history.nodes[place - 1].reason if place else waiting[OUTCOMES[code]]
            for place, code in zip(numbers.tolist(), tree["outcome"].tolist(), strict=True)
        ]
    return pd.DataFrame(columns).rename_axis("id")


@contextmanager
def progress_bar(search: Any, allowed_gap: float) -> Iterator[Callable[[], None]]:
    """Yield a function that redraws one line on standard error. The bar is the gap, on a log scale."""
    from tqdm import tqdm

    drawn, goal = -math.inf, math.log(min(max(allowed_gap, tolerance.FLOOR), 1) / 10)
    with tqdm(total=1.0, bar_format="{bar:20} {desc}", mininterval=0, miniters=0) as bar:

        def redraw(now: bool = False) -> None:
            nonlocal drawn
            if now or time.monotonic() > drawn + 0.2:
                drawn, bounds = time.monotonic(), _bounds(search.lower_bound, search.upper_bound)
                bar.n = min(1.0, abs(math.log(min(max(search.gap, 1e-300), 10) / 10) / goal))
                shown = "  ".join(f"{name} {value}" for name, value in bounds.items())
                bar.set_description_str(f"nodes {search.nodes:,}  {shown}  {search.seconds:.1f} s")

        try:
            yield redraw
        finally:
            redraw(now=True)
