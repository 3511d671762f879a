"""Branch and bound that finds and proves the best k-center or k-means clustering.

Read `search.py` first, beside Algorithm 1 of the thesis, then `method.py`.
"""

from solver.engine.records import Node, Outcome
from solver.errors import InputError
from solver.result import Result, Status
from solver.search import Search, solve

__all__ = ["InputError", "Node", "Outcome", "Result", "Search", "Status", "solve"]
