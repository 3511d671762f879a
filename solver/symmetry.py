"""Symmetry breaking (section 4.3.3): look only at solutions numbered from left to right."""

from solver.compiled import Floats, kernel
from solver.geometry import HIGH, LOW


@kernel
def order_boxes(boxes: Floats) -> bool:
    """Shrink the boxes so that the centers can ascend in the first attribute. False if they cannot."""
    for k in range(1, len(boxes)):
        boxes[k, LOW, 0] = max(boxes[k, LOW, 0], boxes[k - 1, LOW, 0])
    for k in range(len(boxes) - 2, -1, -1):
        boxes[k, HIGH, 0] = min(boxes[k, HIGH, 0], boxes[k + 1, HIGH, 0])
    for k in range(len(boxes)):
        if boxes[k, LOW, 0] > boxes[k, HIGH, 0]:
            return False
    return True
