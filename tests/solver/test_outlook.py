"""The estimate of the work left, on made-up courses of the gap."""

import math

import pytest

from explorer.command_line.messages import advice
from solver.engine.history import History
from solver.explaining.outlook import LAST_STRETCH, Trail, roughly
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


@pytest.mark.parametrize("seconds", [5, 10, 30])
def test_a_gap_that_falls_alike_in_each_doubling_is_foreseen(seconds):
    def gap_at(seconds):
        share = 0.001 + 0.05 * math.log(60 / seconds)  # Of the upper bound. It ends at 60 s.
        return share / (1 - share)

    assert outlook_of(gap_at, seconds).seconds_left == pytest.approx(60 - seconds + LAST_STRETCH * seconds, rel=0.01)


@pytest.mark.parametrize("tolerance", [0, 0.001])
def test_a_gap_that_creeps_towards_its_goal_does_not_promise_the_end_for_ever(tolerance):
    early, late = (outlook_of(lambda t: tolerance + 0.01 / t**3, seconds, tolerance=tolerance) for seconds in (3, 60))
    assert early.sentence == "At this rate the proof needs a few seconds more."
    assert late.sentence == "At this rate the proof needs roughly 20 seconds more."


def test_a_gap_within_tolerance_with_nodes_still_open_is_not_done():
    assert 0 < outlook_of(lambda seconds: 0.0, 10).done < 1


def test_a_short_standstill_is_not_called_stalled():
    assert outlook_of(lambda seconds: 0.05, 4).seconds_left is None


def test_a_gap_that_falls_too_slowly_has_stalled():
    assert outlook_of(lambda seconds: seconds**-0.1, 10).stalled


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        (0.2, "a few seconds"),
        (9.9, "a few seconds"),
        (13, "roughly 10 seconds"),
        (90, "roughly 2 minutes"),
        (1300, "roughly 20 minutes"),
        (5400, "roughly 2 hours"),
    ],
)
def test_times_are_worded_no_finer_than_they_are_known(seconds, words):
    assert roughly(seconds) == words


def test_nothing_is_said_too_early():
    assert advice(outlook_of(lambda seconds: 0.3, 1)) == []


def test_a_stalled_gap_gets_remedies():
    outlook = outlook_of(lambda seconds: 0.03, 10, method="cf")
    assert [remedy.changes for remedy in outlook.remedies] == [{"method": "auto"}, {"tolerance": 0.05}]
    assert advice(outlook) == [
        "The gap has stalled at 3%: at this rate no end is in sight. Try --method auto or --tolerance 0.05."
    ]
    assert [remedy.changes for remedy in outlook_of(lambda seconds: math.inf, 10).remedies] == [{"k": 4}]
