"""The explorer in a real JupyterLab."""

import sys

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser.driving import free_port, running

CELLS = [
    "import sample_data\nfrom explorer import Explorer\n"
    "explorer = Explorer(sample_data.load('iris')[0], k=6, method='cf')\nexplorer",
    "explorer.step()",
    "import threading, time\ntime.sleep(3)\n"
    "print('threads:', sum(t.name.startswith('clusterbound') for t in threading.enumerate()))",
]


@pytest.fixture
def lab(tmp_path):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in CELLS])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(notebook, tmp_path / "class.ipynb")
    port = free_port()
    command = [
        sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}",
        "--IdentityProvider.token=for-this-test", "--expose-app-in-browser", "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]  # fmt: skip
    folders = {name: str(tmp_path / name) for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")}
    with running(command, port, tmp_path / "log", cwd=tmp_path, **folders):
        yield f"http://127.0.0.1:{port}/lab/tree/class.ipynb?token=for-this-test"


def run_cell(tab, index):
    tab.page.evaluate(
        """async (index) => {
            jupyterapp.shell.currentWidget.content.activeCellIndex = index;
            await jupyterapp.commands.execute("notebook:run-cell");
        }""",
        index,
    )


def test_step_run_pause_and_zoom_in_a_cell(lab, open_tab):
    tab = open_tab(lab, screen=(1366, 1300))
    tab.page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    )
    run_cell(tab, 0)
    tab.sees("Start").press("Step", "Node 1")
    run_cell(tab, 1)
    tab.sees("Node 2")
    expect(tab.page.get_by_text("its own bound")).to_be_visible()
    zoomed = tab.zoom(4, 6)
    tab.press("Run").until("stage.parts.controls.latest > 300")
    tab.press("Pause").settled()
    assert tab.window()[:4] == pytest.approx(zoomed[:4], abs=0.05)

    tab.press("Run")
    expect(tab.button("Pause")).to_be_visible()
    run_cell(tab, 0)
    tab.sees("Start")
    run_cell(tab, 2)
    expect(tab.page.get_by_text("threads: 0")).to_be_visible()
    tab.page.goto("about:blank")
