"""What a second core gives, as a thread and as a Dask worker."""

from functools import partial
from typing import Any

import numpy as np

from benchmarks.measuring import Plan, heading, row, seconds_text, timed
from sample_data.generators import low_rank, three_gaussians
from solver import Search, solve


def speed_ups(plan: Plan) -> None:
    """Whole searches, or a fixed number of nodes where the search would be too long."""
    from distributed import Client, LocalCluster

    even = np.random.default_rng(0).random((plan.rows(20_000), 12))
    cases: dict[str, tuple[Any, int, dict[str, Any]]] = {
        "`centroid`, 210,000 × 2, K = 4": (three_gaussians(210_000), 3 if plan.quick else 4, {"problem": "kmeans"}),
        "`ld+sg`, 2,100 × 2, 40 nodes": (
            three_gaussians(2100), 3,
            {"problem": "kmeans", "method": "ld+sg", "node_limit": plan.rows(40), "tolerance": 0},
        ),
        "`witness`, even cloud in 12 attributes": (even, 3, {}),
        "`cf+fbbt`, 1,000,000 × 6": (low_rank(plan.rows(1_000_000), 6), 3, {"method": "cf+fbbt"}),
        "`cf`, 60 × 2: quick nodes": (three_gaussians(60), 3, {"method": "cf", "node_limit": plan.rows(60_000)}),
    }  # fmt: skip
    heading(
        "Two cores", "Search", "1 worker", "a node takes", "2 threads", "quicker by", "2 Dask workers", "quicker by"
    )
    workers = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**workers) as cluster, Client(cluster) as client:
        for name, (samples, k, options) in cases.items():
            solve(samples[:60], k, workers=client, **{**options, "node_limit": 30})  # The workers load their kernels.
            runs = [timed(partial(solve, samples, k, workers=each, **options), 1) for each in (1, 2, client)]
            (alone, first), *others = runs
            cells = [cell for _, took in others for cell in (seconds_text(took), f"{first / took:.1f}×")]
            row(name, seconds_text(first), seconds_text(first / alone.nodes), *cells)
        tiny = timed(lambda: Search(three_gaussians(60), 3, workers=client).run())[1]
        row("Overhead: a search of a few nodes", *[""] * 4, seconds_text(tiny), "")
