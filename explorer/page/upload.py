"""Bringing a file in: upload, preview, and the choice of columns."""

import asyncio
import io
from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from explorer.page.controls import COMPACT, as_html, words
from explorer.reading import Table, read_table
from explorer.running.sources import file_source, saved_source
from explorer.session.session import Session
from solver import InputError
from solver.saving.archive import is_saved_search, read_archive

MOST_UPLOAD_BYTES = 300 * 2**20
PREVIEW_COLUMNS = 100
AUTOMATIC = "detect"
READING_CHOICES: dict[str, dict[str, Any]] = {
    "delimiter": {"comma": ",", "semicolon": ";", "tab": "\t", "spaces": " ", "bar": "|"},
    "decimal": {"point": ".", "comma": ","},
    "header": {"first row": True, "none": False},
}


class Upload(pn.viewable.Viewer):
    """The button. Nothing of the current search changes until the user accepts the file."""

    def __init__(self, session: Session, show: Callable[[str, Any], Callable[[], None]]) -> None:
        """`show(title, content)` opens a dialog, and returns a function that closes it."""
        super().__init__()
        self.session, self._show = session, show
        self.button = pmui.FileInput(
            label="Upload", uploaded_label="Upload", max_file_size=MOST_UPLOAD_BYTES, variant="outlined", **COMPACT
        )
        self.button.param.watch(self._arrived, "value")
        self.columns = pmui.Button(label="Columns…", variant="outlined", on_click=self._choose_again, **COMPACT)
        self._choosers: dict[str, Chooser] = {}
        session.settings.param.watch(self._follow, "source", onlychanged=False)
        self._follow()

    def _follow(self, *events: Any) -> None:
        self.columns.visible = self.session.sources[self.session.settings.source].table is not None

    async def _arrived(self, event: Any) -> None:
        content, name = event.new, str(self.button.filename)[:200]
        if content is None:
            return
        self.button.clear()  # So that the same file can come again.
        if is_saved_search(io.BytesIO(content), name):
            await self._open_saved(name, content)
        else:
            await self._open(Chooser(self, "upload", name, lambda **options: read_table(content, name=name, **options)))

    async def _open_saved(self, name: str, content: bytes) -> None:
        session, dataset = self.session, self.session.runner.snapshot.dataset
        most_bytes = int(session.host.capacity.most_bytes / 8)  # Records take more room than their columns.
        try:
            saved = await asyncio.to_thread(read_archive, io.BytesIO(content), most_bytes)
            source = await asyncio.to_thread(saved_source, name, saved, [lambda capacity: dataset])
            await asyncio.to_thread(source.load, 0, session.host.capacity)
        except InputError as error:
            return session.runner.tell(f"{name}: {error}")
        session.offer("saved", source)

    async def _choose_again(self, event: Any) -> None:
        key = self.session.settings.source
        source = self.session.sources[key]
        if key not in self._choosers and source.table is not None:
            self._choosers[key] = Chooser(self, key, source.title, source.table)
        await self._open(self._choosers[key])

    async def _open(self, chooser: "Chooser") -> None:
        chooser.close = self._show("Your data", chooser)
        if chooser.table is None:
            await chooser.read()

    def accept(self, chooser: "Chooser", source: Any) -> None:
        """Search the columns that were chosen."""
        self._choosers[chooser.key] = chooser
        self.session.offer(chooser.key, source)

    def __panel__(self) -> pn.Row:
        return pn.Row(self.button, self.columns, sizing_mode="stretch_width")


class Chooser(pn.viewable.Viewer):
    """A preview of one file, with what the reader assumed and the options that overrule it."""

    def __init__(self, upload: Upload, key: str, name: str, read: Callable[..., Table]) -> None:
        super().__init__()
        self.upload, self.key, self.file_name, self._read = upload, key, name, read
        self.table: Table | None = None
        self.close: Callable[[], None] = lambda: None
        self._asked = 0  # Only the answer to the latest change is shown.
        self.summary, self.notes = words(styles={"font-weight": "600"}), words()
        self.error = words(styles={"color": "#e5484d", "font-weight": "600"})
        self.preview = words(styles={"overflow-x": "auto"})
        self.columns = pmui.MultiChoice(label="Columns to cluster", visible=False, sizing_mode="stretch_width")
        self.standardize = pmui.Checkbox(label="Standardize each column to mean 0 and spread 1", margin=(0, 10))
        self.accept = pmui.Button(label="Cluster these columns", disabled=True, on_click=self._accept)
        self.options = {
            name: pmui.Select(label=name.capitalize(), options={AUTOMATIC: AUTOMATIC, **choices}, **COMPACT)
            for name, choices in READING_CHOICES.items()
        }
        self.options.update(
            {name: pmui.TextInput(label=name.capitalize(), **COMPACT) for name in ("encoding", "sheet")}
        )
        for widget in self.options.values():
            widget.param.watch(self.read, "value")
        for widget in (self.columns, self.standardize):
            widget.param.watch(self._check, "value")

    def _reading_options(self) -> dict[str, Any]:
        return {name: widget.value for name, widget in self.options.items() if widget.value not in (AUTOMATIC, "")}

    async def _attempt(self, job: Callable[[], Any]) -> Any:
        """What `job` returns, off the server's thread. None if it failed, or is out of date."""
        self._asked += 1
        asked, self.accept.disabled, self.error.object = self._asked, True, ""
        try:
            answer, error = await asyncio.to_thread(job), ""
        except InputError as refusal:
            answer, error = None, str(refusal)
        except MemoryError:
            answer, error = None, "The server has too little memory for this file. Choose a smaller one."
        if asked != self._asked:
            return None
        self.error.object = as_html(error)
        return answer

    async def read(self, *events: Any) -> None:
        """Read the file, with the options as they stand."""
        self.summary.object, self.notes.object, self.preview.object = as_html(f"Reading {self.file_name}…"), "", ""
        self.table = table = await self._attempt(lambda: self._read(**self._reading_options()))
        self.columns.visible = table is not None
        if table is None:
            self.summary.object = as_html(self.file_name)
            return
        self.summary.object = as_html(f"{self.file_name}: {table.row_count:,} rows, {len(table.columns):,} columns")
        self.preview.object, before = _preview(table), self.columns.value
        self.columns.param.update(options=list(table.numeric), value=list(table.suggested))
        if self.columns.value == before:
            await self._check()

    async def _check(self, *events: Any) -> None:
        if (table := self.table) is not None:
            columns, standardize = list(self.columns.value), self.standardize.value
            notes = await self._attempt(lambda: table.select(columns, standardize=standardize).notes)
            if notes is not None:
                self.notes.object, self.accept.disabled = as_html(*notes), False

    def _accept(self, event: Any) -> None:
        if (table := self.table) is not None:
            choices = {"standardize": self.standardize.value or None, **self._reading_options()}
            self.upload.accept(
                self, file_source(self.file_name, lambda **options: table, self.columns.value, **choices)
            )
            self.close()

    def __panel__(self) -> pn.Column:
        options = pn.Row(*self.options.values(), sizing_mode="stretch_width")
        parts = self.summary, self.error, self.preview, options, self.columns, self.standardize, self.notes, self.accept
        return pn.Column(*parts, width=760)


def _preview(table: Table) -> str:
    def row(tag: str, cells: Any) -> str:
        style = "padding:2px 8px;text-align:right;white-space:nowrap;border-bottom:1px solid #8884"
        return (
            "<tr>"
            + "".join(f'<{tag} style="{style}">{escape(c[:40])}</{tag}>' for c in cells[:PREVIEW_COLUMNS])
            + "</tr>"
        )

    rows = [row("th", table.columns), *(row("td", cells) for cells in table.preview())]
    return f'<table style="border-collapse:collapse">{"".join(rows)}</table>'
