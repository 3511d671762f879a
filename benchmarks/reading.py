"""Time the reader on a large CSV and Parquet file, beside plain pandas: `python -m benchmarks.reading`.

Each reading runs in a fresh process, so its time includes importing pandas or pyarrow and its peak memory is its own.
"""

import argparse
import multiprocessing
import resource
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from explorer.reading import read_samples
from solver.compiled import Floats


class Reading(NamedTuple):
    """One timed reading."""

    seconds: float
    peak_bytes: int  # Above what the process had used before.
    exact: bool  # Whether every number is, to the last bit, the one that was written.


def make_samples(rows: int, columns: int) -> Floats:
    """Numbers that take all 17 digits to write, which is the slowest case for text."""
    return np.random.default_rng(0).normal(size=(rows, columns))


def write_files(folder: Path, rows: int, columns: int) -> list[Path]:
    """The same samples as CSV and as Parquet."""
    import pyarrow.csv
    import pyarrow.parquet

    table = pyarrow.table({f"x{a + 1}": values for a, values in enumerate(make_samples(rows, columns).T)})
    paths = [folder / "samples.csv", folder / "samples.parquet"]
    pyarrow.csv.write_csv(table, paths[0])
    pyarrow.parquet.write_table(table, paths[1])
    return paths


def with_clusterbound(path: Path) -> Floats:
    """The samples, by `read_samples`."""
    return read_samples(path).samples


def with_pandas(path: Path) -> Floats:
    """The same array, by pandas with its defaults."""
    import pandas

    frame = pandas.read_csv(path) if path.suffix == ".csv" else pandas.read_parquet(path)
    return np.ascontiguousarray(frame.to_numpy(np.float64))


def measure(read: Callable[[Path], Floats], path: Path, rows: int, columns: int) -> Reading:
    """Read a file once."""
    before, started = _peak_bytes(), time.perf_counter()
    samples = read(path)
    seconds, peak_bytes = time.perf_counter() - started, _peak_bytes() - before
    return Reading(seconds, peak_bytes, np.array_equal(samples, make_samples(rows, columns)))


def _peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=14_000_000)
    parser.add_argument("--columns", type=int, default=3)
    parser.add_argument("--repeats", type=int, default=3, help="the median time and the greatest peak are shown")
    given = parser.parse_args()
    shape, array_bytes = (given.rows, given.columns), 8 * given.rows * given.columns
    print(f"{given.rows:,} x {given.columns} samples, {array_bytes / 1e6:,.0f} MB as an array\n")
    print("| File | Reader | Seconds | Peak MB | Times the array | Exact |\n|---|---|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        for path in _in_fresh_process(write_files, Path(folder), *shape):
            for name, read in (("clusterbound", with_clusterbound), ("pandas", with_pandas)):
                runs = [_in_fresh_process(measure, read, path, *shape) for _ in range(given.repeats)]
                seconds, peak = statistics.median(run.seconds for run in runs), max(run.peak_bytes for run in runs)
                exact = "yes" if all(run.exact for run in runs) else "no"
                print(
                    f"| {path.suffix[1:]}, {path.stat().st_size / 1e6:,.0f} MB | {name} | {seconds:.2f} "
                    f"| {peak / 1e6:,.0f} | {peak / array_bytes:.1f} | {exact} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
