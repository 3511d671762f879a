"""Two places where Panel would fetch its style sheets from a CDN, which a classroom may not reach."""

from typing import Any

import panel as pn
from bokeh.models import UIElement
from bokeh.settings import settings
from panel.io.notebook import patch_inline_stylesheets
from panel.io.resources import LOCAL_DIST


def keep_styles_on_this_server() -> None:
    """Panel sees to it only in the process that sent the HTML. With --num-procs, another may get the websocket."""
    if settings.resources(default="server") == "server":
        local = f"{pn.state.rel_path}/{LOCAL_DIST}" if pn.state.rel_path else LOCAL_DIST
        pn.state.curdoc._template_variables.setdefault("dist_url", local)


class LateColumn(pn.Column):
    """For widgets that come later. In a notebook, Panel writes out the styles of only those shown at first."""

    def _update_model(self, events: Any, msg: Any, root: Any, model: Any, doc: Any, comm: Any) -> None:
        super()._update_model(events, msg, root, model, doc, comm)
        if comm is not None and pn.config.inline:
            for widget in root.select({"type": UIElement}):
                patch_inline_stylesheets(widget)
