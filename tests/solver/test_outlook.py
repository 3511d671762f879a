"""The estimate of the work left, on made-up courses of the gap."""

import math

import pytest

from explorer.command_line.messages import advice
from solver.engine.history import History
from solver.explaining.outlook import Trail
from solver.options import Options


def outlook_of(gap_at, seconds, **options):
    history = History()
    history.steps.append((-1, 0.0, 1.0, 0.0))
    trail = Trail(history)
    trail.points += [(seconds * part / 100, gap_at(seconds * part / 100)) for part in range(1, 101)]
    return trail.outlook(Options(8, **options))


def test_a_falling_gap_comes_nearer_to_its_end():
    early, late = (outlook_of(lambda seconds: 0.1 / seconds**2, seconds) for seconds in (2, 8))  # It ends at 10 s.
    assert 0 < early.done < late.done < 1
    assert (late.stalled, late.remedies) == (False, ())
    assert late.seconds_left == pytest.approx(2, rel=0.95)


def test_nothing_is_said_too_early():
    assert advice(outlook_of(lambda seconds: 0.3, 1)) == []


def test_a_stalled_gap_gets_remedies():
    outlook = outlook_of(lambda seconds: 0.03, 10, method="cf")
    assert [remedy.changes for remedy in outlook.remedies] == [{"method": "auto"}, {"tolerance": 0.05}]
    assert advice(outlook) == [
        "The gap has stalled at 3%: at this rate no end is in sight. Try --method auto or --tolerance 0.05."
    ]
    assert [remedy.changes for remedy in outlook_of(lambda seconds: math.inf, 10).remedies] == [{"k": 4}]
