"""Sentences and numbers that every method's explanations share."""

from solver.engine.records import verdict
from solver.engine.wording import count, gap_text, listed, number, percent

__all__ = ["count", "gap_text", "listed", "number", "percent", "verdict"]
