"""The k-means methods by name, and the records of theirs that a saved search may hold."""

from solver.engine.method import Method
from solver.kmeans.automatic import Automatic, StartOver
from solver.kmeans.centroid.method import Centroid
from solver.kmeans.centroid.story import CentroidEvidence
from solver.kmeans.closed_form.method import BySample
from solver.kmeans.groups.grouping import Groups
from solver.kmeans.groups.method import Grouped, Lagrangian
from solver.kmeans.line.story import LineEvidence
from solver.kmeans.matrix.sweeps import MatrixNotes
from solver.kmeans.prices.branching import Pin
from solver.kmeans.prices.evidence import PriceEvidence
from solver.kmeans.prices.market import Quote
from solver.kmeans.prices.method import Prices, PriceState
from solver.kmeans.prices.proof import Proof
from solver.kmeans.prices.round_log import Glimpse
from solver.kmeans.prices.teams import Freedom
from solver.kmeans.thesis_story import GroupNotes, ThesisEvidence
from solver.kmeans.turns import Turns

METHODS: dict[str, type[Method]] = {
    "auto": Automatic,
    "cf": BySample,
    "sg": Grouped,
    "ld+sg": Lagrangian,
    "centroid": Centroid,
    "prices": Prices,
}
RECORDS: tuple[type, ...] = (
    CentroidEvidence, Freedom, Glimpse, GroupNotes, Groups, LineEvidence, MatrixNotes, Pin, PriceEvidence, PriceState,
    Proof, Quote, StartOver, ThesisEvidence, Turns,
)  # fmt: skip
