"""k-center with many centers, beside row generation. `python -m benchmarks.cover --help` shows how to run a part."""

import argparse
import csv
import multiprocessing
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sample_data
from benchmarks import peers
from benchmarks.measuring import Plan, heading, in_fresh_process, outcome, peak_bytes, row, seconds_text
from solver import Result, Status, solve, sweep
from solver.cells.compiling import Floats
from solver.engine.wording import percent


class Limits(NamedTuple):
    """Seconds for one search."""

    proof: float = 15
    hard: float = 30
    peer: float = 30
    glance: float = 5


def _table(folder: Path, name: str) -> Floats:
    if name == "towns":
        return sample_data.load(name)[0]
    return np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)


def _published(folder: Path, group: str) -> list[tuple[str, int, float]]:
    with (folder / "many.csv").open(newline="") as file:
        lines = [line for line in csv.DictReader(file) if (line["problem"], line["group"]) == ("kcenter", group)]
    return [(line["data"], int(line["k"]), float(line["best"])) for line in lines]


def _solved(samples: Floats, k: int, seconds: float, best: float = np.inf) -> Result:
    result = solve(samples, k, time_limit=seconds)
    if result.lower_bound > best:
        raise AssertionError(f"{result} contradicts the published objective {best}")
    return result


def _warm_up() -> None:
    solve(np.random.default_rng(0).random((500, 2)), 25, node_limit=405)


def _time_peer(samples: Floats, k: int) -> float:
    began = time.perf_counter()
    peers.row_generation(samples, k)
    return time.perf_counter() - began


def _peer_seconds(samples: Floats, k: int, limit: float) -> float | None:
    """HiGHS cannot be interrupted, so it gets a process that can be ended."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(_time_peer, (samples[:20], 2))
        try:
            return pool.apply_async(_time_peer, (samples, k)).get(limit)
        except multiprocessing.TimeoutError:
            return None


def medium(folder: Path, limits: Limits) -> None:
    """Published instances that should be proved."""
    heading("k-center, many centers: group `medium`", "Data", "K", "`auto`", "Nodes", "Row generation")
    ours, theirs, cut_short = 0.0, 0.0, False
    for name, k, best in _published(folder, "medium"):
        samples = _table(folder, name)
        result, peer = _solved(samples, k, limits.proof, best), _peer_seconds(samples, k, limits.peer)
        ours, theirs, cut_short = ours + result.seconds, theirs + (peer or limits.peer), cut_short or peer is None
        peer_text = seconds_text(peer) if peer else f"over {limits.peer:g} s"
        row(name, k, outcome(result, result.seconds), f"{result.nodes:,}", peer_text)
    row("In all", "", seconds_text(ours), "", "over " * cut_short + seconds_text(theirs))


def hard(folder: Path, limits: Limits) -> None:
    """Published instances that may stay open."""
    heading(f"Group `hard`, in {limits.hard:g} s", "Data", "K", "`auto`", "Radius against the published one")
    for name, k, best in _published(folder, "hard"):
        result = _solved(_table(folder, name), k, limits.hard, best)
        row(name, k, outcome(result, result.seconds), f"{np.sqrt(result.upper_bound / best) - 1:+.2%}")


def places(folder: Path, limits: Limits) -> None:
    """Hundreds of thousands of real places, and grids, which are full of ties."""
    heading("Places and grids", "Data", "Samples", "K", "`auto`")
    cases = [(name, _table(folder, name), k) for name, k in (("towns", 10), ("towns", 25), ("urbangb", 20))]
    for side, k in (20, 12), (30, 25), (40, 100):
        cases.append((f"grid of {side} × {side}", np.indices((side, side)).reshape(2, -1).T.astype(float), k))
    for name, samples, k in cases:
        result = _solved(samples, k, limits.proof)
        row(name, f"{len(samples):,}", k, outcome(result, result.seconds))


def _measure_millions(rows: int, seconds: float) -> tuple[str, float]:
    _warm_up()
    samples = sample_data.load("gaussians", rows)[0]
    before, result = peak_bytes(), solve(samples, 20, time_limit=seconds)
    return outcome(result, result.seconds), (peak_bytes() - before) / samples.nbytes


def millions(folder: Path, limits: Limits, rows: int = 14_000_000) -> None:
    """The `gaussians` example at full size."""
    heading(f"Millions, K = 20, in {limits.hard:g} s", "Shape", "`auto`", "Extra memory, in arrays")
    text, arrays = in_fresh_process(_measure_millions, rows, limits.hard)
    row(f"{rows:,} × 2", text, f"{arrays:.1f}")


def glance(folder: Path, limits: Limits, ks: tuple[int, ...] = (100,)) -> None:
    """Every set with at most 4 attributes, stopped early."""
    heading(f"After {limits.glance:g} s", "Data", *(f"K = {k}" for k in ks))
    for path in sorted(set(folder.glob("*.csv")) - {folder / "many.csv", folder / "optima.csv"}):
        samples = _table(folder, path.stem)
        if samples.shape[1] <= 4 and len(samples) > max(ks):
            results = [_solved(samples, k, limits.glance) for k in ks]
            row(path.stem, *(outcome(result, result.seconds) for result in results))


def every_k(folder: Path, limits: Limits) -> None:
    """A sweep, in which each K starts from its neighbour's solution and pool."""
    heading("k-center for K = 2 to 20", "Data", "Time", "Proved", "Widest gap")
    samples, began = _table(folder, "pr2392"), time.perf_counter()
    results = sweep(samples, range(2, 21), time_limit=limits.hard, workers=2).values()
    proved, widest = sum(r.status is Status.OPTIMAL for r in results), max(r.gap for r in results)
    row("pr2392", seconds_text(time.perf_counter() - began), f"{proved} of {len(results)}", percent(widest))


PARTS: dict[str, Callable[[Path, Limits], None]] = {
    part.__name__: part for part in (medium, hard, places, millions, glance, every_k)
}


def many_centers(plan: Plan) -> None:
    """All parts, as a section of `python -m benchmarks`."""
    if plan.data is None:
        print("\nLeaving out k-center with many centers: no --data folder was given.")
        return
    _warm_up()
    for part in (PARTS | {"millions": partial(millions, rows=plan.rows(14_000_000))}).values():
        part(plan.data, Limits(2, 2, 2, 0.5) if plan.quick else Limits())


def main() -> None:
    """Run the parts that were asked for, with the limits given."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cover", description="k-center with many centers.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--data", type=Path, required=True, help="a folder with many.csv and the published data sets")
    for name, seconds in Limits()._asdict().items():
        parser.add_argument(f"--{name}", type=float, default=seconds, help=f"seconds a search (default: {seconds})")
    parser.add_argument("--ks", type=int, nargs="+", default=[100], help="the numbers of centers for `glance`")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    _warm_up()
    parts = PARTS | {"glance": partial(glance, ks=tuple(given.ks))}
    for name in given.parts or parts:
        parts[name](given.data, Limits(*(getattr(given, field) for field in Limits._fields)))


if __name__ == "__main__":
    main()
