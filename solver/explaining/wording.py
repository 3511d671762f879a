"""Sentences and numbers that every method's explanations share."""

import math
from collections.abc import Iterable

from solver.engine import tolerance
from solver.engine.records import Choice, Join, Node, Outcome, Split


def number(value: float, *others: float) -> str:
    """Four digits, or as many more as it takes to tell `value` from each of `others`."""
    if math.isinf(value):
        return "∞"
    digits, others = 4, tuple(other for other in others if abs(other - value) > tolerance.FLOOR * abs(value))
    while digits < 12 and any(f"{other:.{digits}g}" == f"{value:.{digits}g}" for other in others):
        digits += 1
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def percent(share: float) -> str:
    """A share or a gap, to three digits."""
    return "∞" if math.isinf(share) else f"{100 * share:,.0f}%" if share >= 1 else f"{100 * share:.3g}%"


def gap_text(lower_bound: float, upper_bound: float) -> str:
    """The gap between two bounds. What is left by rounding alone shows as 0%."""
    gap = tolerance.gap(lower_bound, upper_bound)
    return percent(gap if gap > tolerance.FLOOR else 0)


def count(amount: int, noun: str) -> str:
    """'1 sample' or '2,000 samples'."""
    return f"{amount:,} {noun}" + ("" if amount == 1 else "s")


def listed(items: Iterable[object], word: str = "and") -> str:
    """'0, 1 and 2'."""
    *most, last = map(str, items)
    return f"{', '.join(most)} {word} {last}" if most else last


def verdict(node: Node, attributes: tuple[str, ...] = ()) -> str:
    """What follows from a node's bound. `attributes` names the search's axes."""
    best = number(node.upper_bound, node.bound)
    match node.outcome, node.branch:
        case Outcome.INFEASIBLE, _:
            return f"So nothing here beats {best}, and this node is pruned."
        case Outcome.PRUNED, _:
            return f"We already have {best}, so this node is pruned."
        case Outcome.WITHIN_TOLERANCE, _:
            margin = gap_text(node.bound, node.upper_bound)
            return f"We already have {best}, which is within {margin} of that, so this node is pruned."
        case _, Split(cluster, attribute, float(position)):
            side = attributes[attribute] if attributes else f"attribute {attribute}"
            return f"That is below our best, {best}, so we split center {cluster}'s box at {side} = {number(position)}."
        case _, Join(row, clusters):
            return (
                f"That is below our best, {best}, so we branch on sample {row}: "
                f"it joins cluster {listed(clusters, 'or')}."
            )
        case _, Choice() as choice:
            return f"That is below our best, {best}, so we {choice.told()}."
    return "The best solution in this node is now known, so it is closed."
