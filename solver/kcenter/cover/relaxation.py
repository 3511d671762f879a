"""The covering problem with parts of balls allowed: a linear program, solved by HiGHS.

Its answer is only advice. The weights are checked before they prove anything, and the shares only
choose what to try next.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from solver.cells.compiling import Floats, Ints
from solver.kcenter.cover.balls import Balls
from solver.kcenter.cover.sets import EFFORT_AT_ONCE

PIVOTS_PER_SAMPLE = 30  # Ten times what is usual. A program that needs more is left unfinished.


class Basis(NamedTuple):
    """Where the simplex method ended, by rows, so that a child's program can start there."""

    centers: Ints  # Of the balls in the basis.
    samples: Ints  # Those covered exactly once.


class Relaxed(NamedTuple):
    """What the linear program says."""

    weights: Floats  # For each sample: the dual solution.
    shares: Floats  # How much of each ball is used.
    basis: Basis | None = None


def relax(balls: Balls, count: int, start: Basis | None) -> Generator[None, None, Relaxed]:
    """Cover every sample with the least sum of shares, or stop once that is seen to pass `count`."""
    import highspy  # Late, since most searches never need it.

    samples, centers = len(balls.samples), len(balls.centers)
    pivots = 10 + 4 * EFFORT_AT_ONCE // (len(balls.members.items) + 200 * samples)
    try:
        program = _program(highspy, balls, start)
        program.setOptionValue("objective_bound", count + 0.01)
        program.setOptionValue("simplex_iteration_limit", pivots)
        for _ in range(1 + PIVOTS_PER_SAMPLE * samples // pivots):
            program.run()
            if program.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                break
            yield
        solution, basic = program.getSolution(), program.getBasicVariables()[1]
        basis = Basis(balls.centers[basic[basic >= 0]], np.delete(balls.samples, -1 - basic[basic < 0]))
        shares = np.nan_to_num(np.reshape(solution.col_value, centers), nan=0.0).clip(0, 1)
        return Relaxed(np.reshape(solution.row_dual, samples), shares, basis)
    except (RuntimeError, ValueError, IndexError):  # HiGHS failed, or gave an answer of the wrong shape.
        return Relaxed(np.ones(samples), np.zeros(centers))


def _program(highspy: Any, balls: Balls, start: Basis | None) -> Any:
    program, (edges, items) = highspy.Highs(), balls.members
    samples, centers = len(balls.samples), len(balls.centers)
    for option, value in {"output_flag": False, "presolve": "off", "simplex_scale_strategy": 0}.items():
        program.setOptionValue(option, value)
    none = np.zeros(0, np.int32)
    program.addRows(samples, np.ones(samples), np.full(samples, np.inf), 0, none, none, np.zeros(0))
    matrix = len(items), edges[:-1].astype(np.int32), items.astype(np.int32), np.ones(len(items))
    program.addCols(centers, np.ones(centers), np.zeros(centers), np.full(centers, np.inf), *matrix)
    if start is not None:
        basis, status = highspy.HighsBasis(), (highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic)
        basis.col_status = [status[basic] for basic in np.isin(balls.centers, start.centers).tolist()]
        basis.row_status = [status[not tight] for tight in np.isin(balls.samples, start.samples).tolist()]
        basis.alien = True  # Some of its balls and samples are gone, so HiGHS must mend it.
        program.setBasis(basis)
    return program
