"""The k-means methods by name, and the records of theirs that a saved search may hold."""

from solver.engine.method import Method
from solver.kmeans.automatic import Automatic
from solver.kmeans.centroid.method import Centroid
from solver.kmeans.centroid.story import CentroidEvidence
from solver.kmeans.closed_form.method import BySample
from solver.kmeans.groups.grouping import Groups
from solver.kmeans.groups.method import Grouped, Lagrangian
from solver.kmeans.thesis_story import GroupNotes, ThesisEvidence

METHODS: dict[str, type[Method]] = {
    "auto": Automatic,
    "cf": BySample,
    "sg": Grouped,
    "ld+sg": Lagrangian,
    "centroid": Centroid,
}
RECORDS: tuple[type, ...] = (CentroidEvidence, GroupNotes, Groups, ThesisEvidence)
