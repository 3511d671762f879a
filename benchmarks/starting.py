"""The first start on a machine, when nothing has been compiled."""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from importlib.resources import files

from benchmarks.measuring import Plan, seconds_text, timed
from benchmarks.report import heading, row

IRIS = str(files("sample_data") / "files" / "iris.csv")
PEER = "import sample_data, sklearn.cluster; sklearn.cluster.KMeans(3, n_init=10).fit(sample_data.load('iris')[0])"


def _python(cache: str, *words: str) -> bytes:
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
    return subprocess.run([sys.executable, *words], env=environment, capture_output=True, check=True).stdout


def first_answers(plan: Plan) -> None:
    """From the command to its end, with an empty folder for the kernels, and then again."""
    heading("The first start", "Command", "First time", "Again", "Status", "Its own `seconds`")
    for problem in ("kcenter", "kmeans"):
        with tempfile.TemporaryDirectory() as cache:
            words = ("solve", IRIS, "-k", "3", "--problem", problem, "--time-limit", "10", "--json")
            command = partial(_python, cache, "-m", "clusterbound", *words)
            (printed, first), (_, again) = timed(command, 1), timed(command, 1)
            answer = json.loads(printed)
            times = seconds_text(first), seconds_text(again), answer["status"], seconds_text(answer["seconds"])
            row(f"`solve iris.csv -k 3 --problem {problem}`", *times)
    with tempfile.TemporaryDirectory() as cache:
        row("A program with `KMeans`", "", seconds_text(timed(partial(_python, cache, "-c", PEER), 1)[1]), "", "")
        if not plan.quick:
            command = partial(_python, cache, "-m", "clusterbound", "compile")
            row("`compile`", *(seconds_text(timed(command, 1)[1]) for _ in range(2)), "", "")
