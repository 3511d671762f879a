"""The transport bar, the views and the words, as one component. `static/live.js` is its other half."""

from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from explorer.session.frames import script, stage_setup, static_text
from explorer.session.session import Session


class StageView(JSComponent):
    """A step is one message each way, however many views change."""

    setup = param.String()
    frame = param.String()
    dark = param.Boolean()
    owns_page = param.Boolean(doc="Whether it may take the page's keys and write its address.")

    _esm = script("live.js")
    _stylesheets: ClassVar[list[str]] = [static_text("stage.css")]

    def __init__(self, session: Session, **params: Any) -> None:
        super().__init__(setup=stage_setup(), margin=0, **params)
        self._session = session
        session.send = self._show

    def _show(self, frame: str) -> None:
        self.frame = frame

    def _handle_msg(self, data: Any) -> None:
        self._session.hear(data)

    def _cleanup(self, root: Any = None) -> None:
        """The last view is gone: a cell was cleared or run again, or a tab was closed."""
        super()._cleanup(root)
        if not self._models:
            self._session.rest()
