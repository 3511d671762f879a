"""The k-center methods by name, and the records of theirs that a saved search may hold."""

from solver.engine.method import Method
from solver.kcenter.automatic import Automatic
from solver.kcenter.boxes.method import ClosedForm, WithSymmetry, WithTightening
from solver.kcenter.boxes.story import BoxEvidence
from solver.kcenter.cover import records
from solver.kcenter.cover.method import Cover
from solver.kcenter.witness.method import Witnesses
from solver.kcenter.witness.propagation import Propagating
from solver.kcenter.witness.story import WitnessEvidence

METHODS: dict[str, type[Method]] = {
    "auto": Automatic,
    "cf": ClosedForm,
    "cf+sb": WithSymmetry,
    "cf+fbbt": WithTightening,
    "witness": Propagating,
    "cover": Cover,
}
RECORDS: tuple[type, ...] = (BoxEvidence, WitnessEvidence, Witnesses, *records.RECORDS)
