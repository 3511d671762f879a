"""The k-center methods by name, and the records of theirs that a saved search may hold."""

from solver.engine.method import Method
from solver.kcenter.boxes.method import ClosedForm, WithSymmetry, WithTightening
from solver.kcenter.boxes.story import BoxEvidence
from solver.kcenter.witness.method import Witnesses
from solver.kcenter.witness.propagation import Propagating
from solver.kcenter.witness.story import WitnessEvidence

METHODS: dict[str, type[Method]] = {
    "auto": Propagating,
    "cf": ClosedForm,
    "cf+sb": WithSymmetry,
    "cf+fbbt": WithTightening,
    "witness": Propagating,
}
RECORDS: tuple[type, ...] = (BoxEvidence, WitnessEvidence, Witnesses)
