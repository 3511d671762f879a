"""The numbers above the curves."""

from explorer.views.scene import Live, Scene
from solver.cells.geometry import volume_cut
from solver.engine.records import Outcome
from solver.explaining.wording import gap_text, number, percent

NOT_HERE = "–"


def statistics(scene: Scene, live: Live | None = None) -> dict[str, str]:
    """By the names in `glossary.STATISTICS`."""
    moment, counts, (before, after) = scene.moment, scene.moment.counts(), scene.boxes
    lower, upper = live[:2] if live else (moment.lower_bound, moment.upper_bound)
    seconds = moment.steps["seconds"]
    solving = float(seconds[-1] - seconds[0])
    looked_at = scene.place.peek if scene.place.peek is not None else scene.node.id if scene.node else 0
    return {
        "UB": number(upper, lower),
        "LB": number(lower, upper),
        "gap": gap_text(lower, upper),
        "processed": f"{moment.number:,}",
        "open": f"{counts[Outcome.OPEN]:,}",
        "depth": f"{moment.tree['depth'][looked_at]:,}",
        "pruned": f"{counts[Outcome.PRUNED] + counts[Outcome.WITHIN_TOLERANCE] + counts[Outcome.SOLVED]:,}",
        "infeasible": f"{counts[Outcome.INFEASIBLE]:,}",
        "dropped": f"{counts[Outcome.DROPPED]:,}",
        "assigned": "<0.1%" if 0 < scene.share_assigned < 0.001 else percent(scene.share_assigned),
        "volume cut": percent(volume_cut(before, after)) if before is not None and scene.tightened else NOT_HERE,
        "nodes/s": _rate(moment.number / solving) if solving > 0 else NOT_HERE,
    }


def _rate(rate: float) -> str:
    return f"{rate:,.0f}" if rate >= 10 else f"{rate:.2g}"
