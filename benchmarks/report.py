"""Tables in Markdown: printed as they are measured, and put into the page that holds them."""

import re
from pathlib import Path

Tables = dict[str, list[str]]  # The lines of each, by its title.
_printed: Tables = {}


def heading(title: str, *columns: str) -> None:
    """Start a table."""
    print(f"\n### {title}\n")
    _printed[title] = []
    row(*columns)
    row("---", *["--:"] * (len(columns) - 1))


def row(*cells: object) -> None:
    """Add a line to it."""
    line = f"| {' | '.join(map(str, cells))} |"
    _printed[next(reversed(_printed))].append(line)
    print(line, flush=True)


def take_tables() -> Tables:
    """Those printed since the last call."""
    tables = dict(_printed)
    _printed.clear()
    return tables


def update(page: Path, tables: Tables) -> None:
    """Put each table in place of the first one under the heading of its title, and leave the prose as it is."""
    text = page.read_text(encoding="utf-8")
    for title, lines in tables.items():
        old = re.search(rf"^#+ {re.escape(title)}\n(?:(?![#|]).*\n)*((?:\|.*\n)+)", text, re.MULTILINE)
        if old is None:
            raise LookupError(f"{page} has no table under a heading {title!r}. Add one there, and run this again.")
        text = text[: old.start(1)] + "".join(f"{line}\n" for line in lines) + text[old.end(1) :]
    page.write_text(text, encoding="utf-8")
