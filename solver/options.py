"""The settings of a search, checked once."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from solver.errors import InputError

# The open node with the least key is taken next. Ties go to the older node.
ORDERS: dict[str, Callable[[Any], Any]] = {
    "best_bound": lambda node: node.bound,
    "depth_first": lambda node: -node.depth,
    "breadth_first": lambda node: node.depth,
}

MEMORY_LIMIT = 2 * 2**30


@dataclass(frozen=True)
class Options:
    """Everything that decides a search but its data. `Search` documents each field."""

    k: int
    problem: str = "kcenter"
    method: str = "auto"
    tolerance: float = 1e-3
    heuristics: bool = True
    seed: int = 0
    order: str | Callable[[Any], Any] = "best_bound"
    branching: Callable[[Any], Any] | None = None
    rules_off: Collection[str] = ()
    group_size: int | None = None
    memory_limit: float = MEMORY_LIMIT

    def __post_init__(self) -> None:
        if not callable(self.order):
            check_choice("order", self.order, ORDERS)
        if self.branching is not None and not callable(self.branching):
            raise InputError(f"branching must be a function of a node, or None. Got {self.branching!r}.")
        if not isinstance(self.heuristics, bool | np.bool_):
            raise InputError(f"heuristics must be True or False. Got {self.heuristics!r}.")
        if not isinstance(self.rules_off, Collection):
            raise InputError(f"rules_off must be a list of rule names. Got {self.rules_off!r}.")
        rules = [self.rules_off] if isinstance(self.rules_off, str) else self.rules_off
        plain = {
            "k": whole_number("k", self.k, 1),
            "seed": whole_number("seed", self.seed, 0),
            "group_size": None if self.group_size is None else whole_number("group_size", self.group_size, 1),
            "tolerance": amount("tolerance", self.tolerance, finite=True),
            "memory_limit": amount("memory_limit", self.memory_limit),
            "heuristics": bool(self.heuristics),
            "rules_off": tuple(sorted(map(str, rules))),
        }
        for name, value in plain.items():
            object.__setattr__(self, name, value)

    def uses(self, rule: str) -> bool:
        """Whether a rule is left switched on."""
        return rule not in self.rules_off


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}. Got {value!r}.")


def whole_number(name: str, value: object, least: int) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}. Got {value!r}.")
    return int(value)


def amount(name: str, value: object, *, finite: bool = False) -> float:
    """`value` as a float, if it is a number of at least 0."""
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= 0:
        raise InputError(f"{name} must be a number, at least 0. Got {value!r}.")
    if finite and math.isinf(value):
        raise InputError(f"{name} must be finite. Got {value!r}.")
    return float(value)
