"""The notes on the columns that were chosen."""

from collections import defaultdict
from collections.abc import Mapping

from explorer.reading import doubts, places, scaling
from explorer.reading.columns import Column
from explorer.reading.phrases import names, quoted
from solver import InputError
from solver.surface import Floats


def on_spelling(columns: Mapping[str, Column]) -> list[str]:
    """What was taken off the numbers. A column in two units is refused, since its numbers do not compare."""
    dressed = defaultdict(list)
    for name, column in columns.items():
        if len(column.units) > 1:
            one, other, *_ = map(quoted, column.units.values())
            raise InputError(
                f"Column {quoted(name)} mixes units, as in {one} and {other}. Convert it to one unit, or choose the "
                "columns without it."
            )
        for unit in column.units:
            what = "percent signs were removed, so 12% is 12" if unit == "%" else f"the unit {quoted(unit)} was removed"
            dressed[what].append(name)
        for dress in sorted(column.dress):
            dressed[dress].append(name)
    return [f"In {names(group)}, {what}." for what, group in dressed.items()]


def on_choice(
    columns: Mapping[str, Column],
    chosen: tuple[str, ...],
    reasons: Mapping[str, str],
    samples: Floats,
    standardize: bool,
    geographic: bool,
) -> tuple[list[str], list[str]]:
    """The notes to read first, since the answer may be to the wrong question, and those that can come last."""
    used = {name: columns[name] for name in chosen}
    fills = [note for name, column in used.items() if (note := doubts.fill_note(name, column.values))]
    if geographic:
        converted = any(column.in_minutes for column in used.values())
        return fills, ["Degrees and minutes were converted to decimal degrees."] * converted
    first = [*filter(None, [doubts.shape_note(samples)]), *fills]
    first += [f"Column {quoted(name)} is used, though it {reasons[name]}." for name in chosen if name in reasons]
    last = []
    looks = _likenesses(columns, [name for name in chosen if name not in reasons])
    for name, look in looks.items():
        blind = "" if columns[name].name else ", and has no name to tell by"
        first.append(
            f"Column {quoted(name)} looks like {look}{blind}. It is clustered like a measurement: if it is none, "
            "list the others in columns (--columns)."
        )
    if pair := places.find_pair(used):
        last.append(
            f"{names(pair)} look like latitude and longitude, and their degrees were taken as flat. For distances "
            "on the globe, turn geographic on (--geographic)."
        )
    scalable = not (fills or looks or any(name in reasons or places.axis_of(used[name]) for name in chosen))
    if standardize:
        last.append("Each column was standardized to mean 0 and standard deviation 1.")
    elif not (pair and len(chosen) == 2) and (hint := scaling.swamping_hint(samples, chosen, scalable)):
        last.append(hint)
    return first, last


def _likenesses(columns: Mapping[str, Column], chosen: list[str]) -> dict[str, str]:
    looks = {}
    for position, (name, column) in enumerate(columns.items()):
        if name in chosen:
            others = (columns[other] for other in chosen if other != name)
            if look := doubts.likeness(column, position, others, len(columns)):
                looks[name] = look
    return looks
