"""The guided lesson: a link for each step, and what a lecturer would say there."""

from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import parse_qsl


class Step(NamedTuple):
    """`query` is that of a link."""

    title: str
    query: str
    text: str


GROUPS = "example=three-groups"
STEPS = (
    Step(
        "The problem",
        f"{GROUPS}&activity=beat",
        "Click three samples as centers, so that the smallest equal balls around them cover every sample. "
        "How can the table then know that nothing is better? There are 17,296 choices, and we will not try them.",
    ),
    Step(
        "Two bounds",
        f"{GROUPS}&node=0",
        "A quick heuristic scores 15.89, so the optimum is at most that: the upper bound, UB. "
        "All we know from below is the lower bound, LB, of 0. The search brings the two together.",
    ),
    Step(
        "A node",
        f"{GROUPS}&node=3&phase=select",
        "A node is a set of solutions: one box for each center. Two nodes on, UB has fallen to 12.66. "
        "This third one is half of the root, which holds all solutions. Can anything in it beat UB?",
    ),
    Step(
        "Assign",
        f"{GROUPS}&node=3&phase=assign",
        "We only care about beating UB, so no sample may be that far from its center. "
        "That leaves some samples just one cluster. Point at a grey one to see which it can still join.",
    ),
    Step(
        "Tighten",
        f"{GROUPS}&node=3&phase=tighten",
        "A center must be near every sample assigned to it, so its box shrinks. No better solution is lost.",
    ),
    Step(
        "The node's bound",
        f"{GROUPS}&node=3&phase=lower+bound",
        "Wherever the centers are in these boxes, the marked sample costs at least 4.801. "
        "One distance has told us something about every solution in the node.",
    ),
    Step(
        "Try a solution",
        f"{GROUPS}&node=3&phase=upper+bound",
        "Each node also tries one sample from each box as centers. When they are better, UB falls.",
    ),
    Step(
        "Branch",
        f"{GROUPS}&node=3",
        "The node's bound is below UB, so there is still hope here. We cut one box in two, and get two smaller nodes.",
    ),
    Step(
        "Your turn",
        f"{GROUPS}&activity=predict&node=5&phase=select",
        "A node is pruned when it cannot hold anything better than UB. Guess for a few nodes. Phase gives hints.",
    ),
    Step(
        "Prune",
        f"{GROUPS}&node=6",
        "This node finds a solution of 11.77, and its bound says that it holds none better. "
        "It is pruned, and all its solutions go with it, unseen.",
    ),
    Step(
        "An empty box",
        f"{GROUPS}&node=14&phase=tighten",
        "Centers must be samples. When tightening leaves a box with no sample that could be its center, "
        "the node is pruned without any bound.",
    ),
    Step(
        "Found, but not proved",
        f"{GROUPS}&node=23",
        "Here is the optimum, 9.811, but we cannot know that yet: LB is lower, and nodes are still open. Press Run.",
    ),
    Step(
        "The proof",
        f"{GROUPS}&node=29",
        "No node is open, so nothing better exists. Drag the timeline back: what could we have claimed at node 11?",
    ),
    Step(
        "Why good bounds matter",
        f"{GROUPS}&activity=compare",
        "A is the search that you have just followed. B neither assigns nor tightens, "
        "and needs 5,821 nodes for the same proof.",
    ),
    Step(
        "A million samples",
        "example=clouds&size=1000000&node=0",
        "A few samples on the rim decide everything, so a million are hardly harder than 48. Press Run. "
        "Then choose another example, or upload data of your own.",
    ),
)


def read_lesson(query: Mapping[str, str]) -> tuple[int, Mapping[str, str], list[str]]:
    """The step that a link names or 0, the link that it stands for unless it names data too, and any complaint."""
    numbers = [str(number) for number in range(len(STEPS) + 1)]
    if (asked := query.get("lesson", "0")) not in numbers:
        return 0, query, [f"In the link, lesson must be a whole number from 1 to {len(STEPS)}, so it is ignored."]
    step = int(asked)
    return step, dict(parse_qsl(STEPS[step - 1].query)) if step and "example" not in query else query, []
