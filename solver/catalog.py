"""Which class stands behind each problem and method name."""

from collections.abc import Callable
from typing import Any

from solver.data import Data, Frame
from solver.errors import InputError
from solver.kcenter.boxes import ClosedForm, WithSymmetry, WithTightening
from solver.kcenter.problem import KCenter
from solver.kcenter.propagation import Propagating
from solver.kmeans.automatic import Automatic
from solver.kmeans.centroid import Centroid
from solver.kmeans.closed_form import BySample
from solver.kmeans.decomposition import Grouped, Lagrangian
from solver.kmeans.problem import KMeans
from solver.method import Method, Problem
from solver.options import Options, check_choice

PROBLEMS: dict[str, type[Problem]] = {"kcenter": KCenter, "kmeans": KMeans}
METHOD_CLASSES: dict[str, dict[str, type[Method]]] = {
    "kcenter": {
        "auto": Propagating,
        "cf": ClosedForm,
        "cf+sb": WithSymmetry,
        "cf+fbbt": WithTightening,
        "witness": Propagating,
    },
    "kmeans": {
        "auto": Automatic,
        "cf": BySample,
        "sg": Grouped,
        "ld+sg": Lagrangian,
        "centroid": Centroid,
    },
}


def make_method(data: Data, options: Options, frame: Frame | None = None) -> Method:
    """The method that `options` names, set up on `data`."""
    if options.k > len(data.samples):
        raise InputError(f"k must be at most the number of rows, {len(data.samples):,}. Got {options.k}.")
    classes = METHOD_CLASSES[options.problem]
    rules = sorted({rule for method in classes.values() for rule in method.rules})
    for rule in options.rules_off:
        check_choice(f"each of rules_off for problem {options.problem!r}", rule, rules)
    if options.branching is not None and not classes[options.method].splits_boxes:
        raise InputError(
            f"branching chooses where to split a box, and method {options.method!r} splits none. Use method='cf+fbbt'."
        )
    make: Callable[[Any], Method] = classes[options.method]
    return make(PROBLEMS[options.problem](data, options, frame))
