import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import sample_data
from explorer.command_line.main import main
from solver import Search, solve
from tests.oracles import optimum

ENDLESS = ["-k", "6", "--method", "cf"]


@pytest.fixture
def iris(tmp_path):
    samples, columns = sample_data.load("iris")
    pd.DataFrame(samples, columns=columns).to_csv(tmp_path / "iris.csv", index=False)
    return str(tmp_path / "iris.csv")


def started(*words, **options):
    return subprocess.Popen([sys.executable, "-m", "explorer", *map(str, words)], text=True, **options)


def wait_for(path, process):
    while not path.exists():
        assert process.poll() is None
        time.sleep(0.02)


def test_json_and_labels_speak_of_the_files_own_rows(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text("name,x,y\np,0,0\nq,,5\nr,1,0\ns,9,9\nt,2,0\n")
    assert main(["solve", str(path), "-k", "2", "--json", "--labels", str(tmp_path / "out.csv")]) == 0
    out, err = capsys.readouterr()
    answer = json.loads(out)
    assert set(answer) == {
        "centers", "center_rows", "upper_bound", "lower_bound", "gap", "status", "nodes", "seconds", "samples",
        "columns", "notes",
    }  # fmt: skip
    assert answer["upper_bound"] == optimum("kcenter", np.array([[0, 0], [1, 0], [9, 9], [2, 0]]), 2)
    assert (sorted(answer["center_rows"]), answer["samples"], answer["columns"]) == ([2, 3], 4, ["x", "y"])
    assert answer["notes"]
    assert all(note in err for note in answer["notes"])
    labels = pd.read_csv(tmp_path / "out.csv")["label"]
    assert labels.isna().tolist() == [False, True, False, False, False]
    assert labels[0] == labels[2] == labels[4] != labels[3]


def test_options_reach_the_search_and_infinity_is_null(iris, capsys):
    main(["solve", iris, "-k", "2", "--problem", "kmeans", "--columns", "sepal width, petal width", "--json"])
    expected = solve(pd.read_csv(iris)[["sepal width", "petal width"]], 2, problem="kmeans")
    assert json.loads(capsys.readouterr().out)["centers"] == expected.centers.tolist()
    main(["solve", iris, *ENDLESS, "--node-limit", "2", "--json"])
    answer = json.loads(capsys.readouterr().out)
    assert (answer["gap"], answer["status"], answer["nodes"]) == (None, "node_limit", 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "required"),
        ("solve {}", "-k 3"),
        ("solve {} -k 0", "positive whole number"),
        ("solve {} -k 151", "at most the number of rows"),
        ("solve {} -k 5000", "at most 1000"),
        ("solve {} -k 2 --method sg", "method for problem 'kcenter'"),
        ("solve {} -k 2 --columns nope", "nope"),
        ("solve {} -k 2 --tolerance nan", "tolerance"),
        ("solve {} -k 2 --time-limit -1", "--time-limit"),
        ("solve {} -k 2 --labels {}", "would overwrite"),
        ("solve {} -k 2 --checkpoint {}", "would overwrite"),
        ("export {} -k 2 -o {}/x/y.html", "Cannot write"),
        ("solve {}.missing -k 2", "missing"),
        ("serve {}.missing", "There is no file"),
    ],
)
def test_bad_input_is_one_line_and_a_failing_status(iris, capsys, words, message):
    assert main([word.format(iris) for word in words.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_solve_imports_no_user_interface(iris):
    code = f"import sys, explorer.command_line.main as c; c.main(['solve', {iris!r}, '-k', '2']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "optimal" in printed
    assert not {"panel", "bokeh", "holoviews", "datashader", "param"} & set(printed)


def test_a_killed_run_resumes_from_its_checkpoint_as_if_it_had_never_stopped(iris, tmp_path, capsys):
    saved = tmp_path / "run.cbs"
    words = ["solve", iris, *ENDLESS, "--checkpoint", str(saved), "--checkpoint-every", "0.1"]
    with started(*words) as process:
        wait_for(saved, process)
        process.kill()
    done = Search.load(saved).nodes
    main([*words, "--node-limit", "50", "--json"])
    answer, unbroken = (
        json.loads(capsys.readouterr().out),
        solve(pd.read_csv(iris), 6, method="cf", node_limit=done + 50),
    )
    assert [answer[name] for name in ("nodes", "lower_bound", "upper_bound")] == [
        done + 50, unbroken.lower_bound, unbroken.upper_bound,
    ]  # fmt: skip
    assert main(["solve", iris, "-k", "2", "--checkpoint", str(saved)]) == 2
    assert "was saved with k 6" in capsys.readouterr().err
    assert main(["solve", str(saved), "--node-limit", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["nodes"] == done + 51


def test_a_terminal_gets_a_progress_line_and_ctrl_c_prints_the_best_so_far(iris):
    pty = pytest.importorskip("pty", reason="needs a Unix terminal")
    ours, theirs = pty.openpty()
    pytest.importorskip("termios").tcsetwinsize(theirs, (24, 120))
    with started("solve", iris, *ENDLESS, "--json", stdout=subprocess.PIPE, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        while shown.count(b"lower bound") < 3:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate()[0])
    os.close(ours)
    assert (process.returncode, answer["status"]) == (130, "stopped")
    assert answer["lower_bound"] <= solve(pd.read_csv(iris), 6, tolerance=0).upper_bound <= answer["upper_bound"]


def test_export_writes_one_file_that_fetches_nothing(iris, tmp_path):
    assert main(["export", iris, "-k", "2", "-o", str(tmp_path / "replay.html")]) == 0
    page = (tmp_path / "replay.html").read_text(encoding="utf-8")
    assert "k-center, K = 2" in page
    assert "<script src" not in page
