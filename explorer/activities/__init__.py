"""Things for a class to do with a search, beyond watching it."""

from explorer.activities.base import Activity
from explorer.activities.beat import Beat
from explorer.activities.branch import Branch
from explorer.activities.compare import Compare
from explorer.activities.draw import Draw
from explorer.activities.predict import Predict

ACTIVITY_CLASSES: dict[str, type[Activity]] = {
    "watch": Activity,
    "predict": Predict,
    "branch": Branch,
    "beat": Beat,
    "compare": Compare,
    "draw": Draw,
}

__all__ = ["ACTIVITY_CLASSES", "Activity"]
