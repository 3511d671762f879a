"""The cache of compiled kernels, on a small package of the test's own."""

import importlib
import sys
from pathlib import Path

import numba
import pytest

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

SOURCES = {
    "__init__": "",
    "constants": "PADDING = 1\n",
    "helpers": "from solver.cells.compiling import inlined\nfrom toy import (\n    constants,\n)\n"
    "@inlined\ndef padded(x):\n    return x + constants.PADDING\n",
    "kernels": "from solver.cells.compiling import kernel\nfrom toy.helpers import padded\n"
    "@kernel\ndef bound(x):\n    return padded(x)\n",
    "unrelated": "",
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    (tmp_path / "toy").mkdir()
    for name, text in SOURCES.items():
        (tmp_path / "toy" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    return tmp_path / "toy"


def start_afresh():
    """What a new process would answer, and whether it would have to compile."""
    from solver.cells import kernel_cache

    for remembering in (kernel_cache.source_digest, kernel_cache._read, kernel_cache._source_file):
        remembering.cache_clear()
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]
    bound = importlib.import_module("toy.kernels").bound
    return bound(10), bool(bound.stats.cache_misses)


def test_a_change_in_anything_imported_compiles_again_and_no_other_does(toy):
    assert start_afresh() == (11, True)
    (toy / "unrelated.py").write_text("CHANGED = True\n")
    assert start_afresh() == (11, False)
    (toy / "constants.py").write_text("PADDING = 2\n")
    assert start_afresh() == (12, True)
    assert len(list(toy.rglob("*.nbc"))) == 1


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:999] + b"????" + b[1003:]])
def test_a_damaged_file_costs_one_compilation(toy, damage):
    start_afresh()
    (file,) = toy.rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [start_afresh(), start_afresh()] == [(11, True), (11, False)]


def test_a_full_disk_costs_compilations_and_leaves_nothing(toy, monkeypatch):
    def fill_up(path, content):
        path.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    assert [start_afresh(), start_afresh()] == [(11, True), (11, True)]
    assert not list((toy / "__pycache__").iterdir())
