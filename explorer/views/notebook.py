"""Showing HoloViews objects in a notebook that has no internet."""

import builtins
from functools import cache
from typing import Any

import holoviews as hv
import panel as pn

OURS = "clusterbound "  # How the names of our views' dimensions begin.


def prepare() -> None:
    """In a notebook, load the libraries from this machine, for a few megabytes, unless the user has loaded them."""
    if hasattr(builtins, "get_ipython"):
        if not (hv.extension._loaded or pn.extension._loaded):
            pn.config.inline = True  # HoloViews's own `inline` covers only the scripts.
        if not hv.extension._loaded:
            hv.extension("bokeh", inline=pn.config.inline, logo=False)
        _take_over_display()


@cache
def _take_over_display() -> None:
    """HoloViews links Panel's styles to a CDN, and its pictures stay hidden until those arrive. Panel inlines them."""
    from holoviews.ipython.display_hooks import pprint_display

    def display(view: Any) -> Any:
        names = view.traverse(lambda element: [axis.name for axis in element.kdims], [hv.Element])
        if not any(name.startswith(OURS) for some in names for name in some):
            return pprint_display(view)
        return pn.pane.HoloViews(view)._repr_mimebundle_()

    for kind in (hv.Element, hv.Overlay, hv.Layout):
        hv.Store.set_display_hook("html+js", kind, display)
