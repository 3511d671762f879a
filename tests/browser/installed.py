"""Use an installed `clusterbound` from outside the checkout. Arguments: its command, then its site-packages."""

import json
import os
import subprocess
import sys

from playwright.sync_api import sync_playwright

from tests.browser.driving import Visitor, free_port, launch, running

*command, packages = sys.argv[1:]
del os.environ["PYTHONPATH"]

solve = [*command, "solve", f"{packages}/sample_data/files/iris.csv", "-k", "3", "--json"]
answer = json.loads(subprocess.run(solve, stdout=subprocess.PIPE, check=True).stdout)
assert (answer["status"], answer["samples"]) == ("optimal", 150), answer

port = free_port()
with running([*command, "serve", "--port", str(port)], port, "serve.log", cwd="."), sync_playwright() as playwright:
    tab = Visitor(launch(playwright), f"http://127.0.0.1:{port}/", example="towns")
    tab.sees("Start").press("Run", "Proved optimal")
    assert not tab.complaints, tab.complaints
