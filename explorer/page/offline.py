"""Getting the page its scripts and styles from this machine, since a classroom may not reach a CDN."""

from typing import Any

import panel as pn
from bokeh.settings import settings
from panel.io.resources import LOCAL_DIST
from tornado.process import task_id

from explorer.session.frames import static_text


def keep_styles_on_this_server() -> None:
    """Panel sees to it only in the process that sent the HTML. With --num-procs, another may get the websocket."""
    if settings.resources(default="server") == "server":
        local = f"{pn.state.rel_path}/{LOCAL_DIST}" if pn.state.rel_path else LOCAL_DIST
        pn.state.curdoc._template_variables.setdefault("dist_url", local)


def page_template() -> str | None:
    """With --num-procs, one that mends a request to a process that has not yet imported the widgets."""
    if task_id() is None:
        return None
    waking = f"<script>{static_text('waking.js')}</script>"
    return '{% extends "base.html" %}{% block postamble %}{{ super() }}' + waking + "{% endblock %}"


class Text(pn.pane.HTML):
    """A change of text leaves its styles alone. In a notebook, Panel would swap those written out for links."""

    def _update(self, ref: str, model: Any) -> None:
        model.update(
            **{name: value for name, value in self._get_properties(model.document).items() if name != "stylesheets"}
        )
