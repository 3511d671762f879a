"""The small quadratic program inside a step of the prices, solved by moving shares between two cuts at a time."""

import numpy as np

from solver.cells.compiling import Floats, Ints, inlined, kernel

MOVES_AT_ONCE = 16
INDEX_BITS = (1 << 16) - 1


@kernel
def share_out(overlaps: Floats, slopes: Floats, shares: Floats, teams: Ints, accuracy: float, moves: int) -> int:
    """Minimise a quadratic with these `slopes` and the curvature `overlaps`. Each team's shares keep their sum.

    Stops within `accuracy` of the minimum, or after so many `moves`. Returns how many it made.
    """
    selves, team_count = np.empty(len(shares)), 0
    for cut in range(len(shares)):
        selves[cut], team_count = overlaps[cut, cut], max(team_count, teams[cut] + 1)
    takers, excess, made = np.empty(team_count, np.int64), np.empty(team_count), 0
    while made < moves:
        team, total = _worst_team(slopes, shares, teams, takers, excess)
        if not total > accuracy:
            break
        taker = takers[team]
        for _ in range(MOVES_AT_ONCE):
            giver = _best_giver(overlaps[taker], selves, slopes, shares, teams, taker)
            curve = selves[taker] + selves[giver] - 2 * overlaps[taker, giver]
            drop = slopes[giver] - slopes[taker]
            made += 1
            if not (drop > 0 and teams[giver] == team):
                break
            amount = shares[giver] if drop >= shares[giver] * curve else drop / curve
            shares[taker], shares[giver] = shares[taker] + amount, shares[giver] - amount
            taker = _move(overlaps[taker], overlaps[giver], amount, slopes, teams, giver)
            if teams[taker] != team:
                break
    return made


@inlined
def _worst_team(slopes: Floats, shares: Floats, teams: Ints, takers: Ints, excess: Floats) -> tuple[int, float]:
    """Find each team's cut of least slope. What its shares pay above that slope bounds the distance to the minimum."""
    for team in range(len(takers)):
        takers[team], excess[team] = -1, 0.0
    for cut in range(len(shares)):
        if takers[teams[cut]] < 0 or slopes[cut] < slopes[takers[teams[cut]]]:
            takers[teams[cut]] = cut
    for cut in range(len(shares)):
        excess[teams[cut]] += shares[cut] * (slopes[cut] - slopes[takers[teams[cut]]])
    worst, total = 0, 0.0
    for team in range(len(takers)):
        worst, total = team if excess[team] > excess[worst] else worst, total + excess[team]
    return worst, total


@inlined
def _tagged(value: float, index: int) -> int:
    """A positive float's bits, ending in `index`. The greatest of these is found many times quicker than an argmax."""
    return (np.float64(value).view(np.int64) & ~INDEX_BITS) | index  # type: ignore[return-value]


@inlined
def _best_giver(row: Floats, selves: Floats, slopes: Floats, shares: Floats, teams: Ints, taker: int) -> int:
    """The cut whose share, moved to `taker`, lowers the quadratic most."""
    best, least, own, team = 0, slopes[taker], selves[taker], teams[taker]
    for cut in range(len(shares)):
        drop, curve = max(slopes[cut] - least, 0.0), max(own + selves[cut] - 2 * row[cut], 1e-300)
        amount = min(drop / curve, shares[cut])
        best = max(best, _tagged(amount * (drop - amount * curve / 2) if teams[cut] == team else 0.0, cut))
    return best & INDEX_BITS


@inlined
def _move(taken: Floats, given: Floats, amount: float, slopes: Floats, teams: Ints, giver: int) -> int:
    """Bring the slopes up to date, and return the team's cut that now has the least."""
    best, level, team = 0, slopes[giver], teams[giver]
    for cut in range(len(slopes)):
        slopes[cut] += amount * (taken[cut] - given[cut])
        best = max(best, _tagged(level - slopes[cut] if teams[cut] == team else 0.0, cut))
    return best & INDEX_BITS
