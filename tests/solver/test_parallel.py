"""Several workers, as threads and as a Dask cluster of processes on loopback."""

import os
import random
import signal
import threading
import time
from concurrent.futures import Future

import distributed
import numpy as np
import pytest

from solver import InputError, Search, solve, sweep
from solver.engine.crew import Crew
from solver.kmeans.prices import market, proof
from solver.parallel import dask_workers
from solver.parallel.trials import Trials
from tests.oracles import EVERY_METHOD, awkward_problem, blobs, optimum, story_of


@pytest.fixture(autouse=True)
def always_in_parallel(request, monkeypatch):
    """These searches are so short that they would otherwise end before the workers get their trial."""
    if "trial" not in request.node.name:
        monkeypatch.setattr(Trials, "in_parallel", True)
        monkeypatch.setattr(Trials, "is_over", lambda *_: False)


def check_history(search, best):
    nodes = [search.node(number + 1) for number in range(search.nodes)]
    assert all(node.lower_bound <= best * (1 + 1e-12) and best <= node.upper_bound * (1 + 1e-9) for node in nodes)
    assert len({node.id for node in nodes}) == len(nodes)
    by_id = {node.id: node for node in nodes}
    for node in nodes[1:]:
        parent = by_id[node.parent]
        assert node.id in parent.children
        assert parent.number < node.number
        if node.boxes is not None:
            assert (parent.tightened_boxes[:, 0] <= node.boxes[:, 0]).all()
            assert (node.boxes[:, 1] <= parent.tightened_boxes[:, 1]).all()


@pytest.mark.parametrize(("problem", "method"), EVERY_METHOD)
def test_threads_against_enumeration(problem, method):
    before, quick = threading.active_count(), problem == "kcenter" or method == "centroid"
    for seed in range(16):
        samples, k = awkward_problem(seed)
        options = {"problem": problem, "method": method, "heuristics": False, "group_size": 2, "tolerance": 0.01}
        search, best = Search(samples, k, workers=3, **options), optimum(problem, samples, k)
        assert search.run(node_limit=7).nodes <= 7
        result = search.run(node_limit=None if quick else 30)
        check_history(search, best)
        assert not quick or (result.status == "optimal" and result.upper_bound <= best * 1.011)
    assert threading.active_count() == before


def test_sharing_groups_among_threads_changes_nothing():
    searches = [Search(blobs(300), 3, problem="kmeans", method="ld+sg", group_size=8, workers=n) for n in (1, 2)]
    for search in searches:
        search.run(node_limit=4)
    assert story_of(searches[0]) == story_of(searches[1])


def test_an_error_in_a_worker_loses_no_node():
    broken = [True]
    search = Search(blobs(40), 3, method="cf", workers=2, branching=lambda n: "?" if broken and n.depth > 3 else None)
    with pytest.raises(InputError, match="A split must be"):
        search.run()
    broken.clear()
    assert search.run().upper_bound == pytest.approx(solve(blobs(40), 3).upper_bound, rel=1e-3)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        cluster.get_client() as client,
    ):
        yield client


@pytest.mark.parametrize(("problem", "method"), [("kcenter", "auto"), ("kmeans", "auto"), ("kmeans", "ld+sg")])
def test_a_cluster_against_enumeration(client, problem, method):
    samples = blobs(10, 3, apart=1.0)
    search = Search(
        samples, 3, problem=problem, method=method, heuristics=False, group_size=5, tolerance=0.02, workers=client
    )
    best = optimum(problem, samples, 3)
    assert search.run().upper_bound <= best * 1.02
    check_history(search, best)


@pytest.mark.parametrize("on_cells", [False, True])
def test_prices_on_a_cluster_against_enumeration(client, on_cells, monkeypatch):
    shared, share = [], dask_workers.Cluster.map

    def noting(crew, task, method, items):
        shared.append(len(items))
        return share(crew, task, method, items)

    monkeypatch.setattr(dask_workers.Cluster, "map", noting)
    monkeypatch.setattr(proof, "FIRST_SLICE", 1e3)  # Otherwise so small a proof ends before the workers get a part.
    monkeypatch.setattr(proof.Prover, "_longest_slice", 2e3)
    if on_cells:
        monkeypatch.setattr(market.Markets, "first_size", 4)
    samples = blobs(10, 3, apart=1.0)
    search = Search(samples, 3, problem="kmeans", method="prices", heuristics=False, workers=client)
    best, proved = optimum("kmeans", samples, 3), []
    result = search.run(until=lambda search: proved.append(search.lower_bound), node_limit=50)
    assert max(shared) > 1
    assert result.status == "optimal"
    assert max(*proved, result.lower_bound) <= best * (1 + 1e-12)
    assert best * (1 - 1e-12) <= result.upper_bound <= best * 1.001
    check_history(search, best)


@pytest.mark.parametrize(("method", "rows", "k"), [("centroid", 400, 4), ("sg", 3000, 3)])
def test_a_killed_worker_loses_nothing(client, method, rows, k):
    samples = np.random.default_rng(0).random((rows, 2))
    client.wait_for_workers(2)
    victims, options = (
        list(client.run(os.getpid).values())[:1],
        {"problem": "kmeans", "method": method, "group_size": 8},
    )
    limit = 8 if method == "sg" else None
    alone = solve(samples, k, node_limit=limit, **options)
    search = Search(samples, k, workers=client, **options)

    def kill_one(search):
        if victims and search.nodes > alone.nodes // 4:
            os.kill(victims.pop(), signal.SIGKILL)

    result = search.run(until=kill_one, node_limit=limit)
    assert not victims
    assert (result.status, result.upper_bound) == (alone.status, pytest.approx(alone.upper_bound, rel=1e-3))
    assert result.lower_bound == pytest.approx(alone.lower_bound, rel=1e-3)
    assert result.nodes == pytest.approx(alone.nodes, rel=0.05)


@pytest.mark.parametrize(("seed", "tolerance"), [(153, 0.1), (235, 0.3), (401, 0.1)])
def test_no_node_is_closed_against_a_solution_that_is_then_lost(seed, tolerance, monkeypatch):
    def at_once(crew, task, method, item):
        future = Future()
        future.set_result(task(method, item))
        return future

    order = random.Random(seed)
    monkeypatch.setattr(Crew, "submit", at_once)
    monkeypatch.setattr(Crew, "seconds_per_share", 99)
    monkeypatch.setattr(Crew, "finished", lambda crew, futures: [order.choice(list(futures))])
    samples = np.random.default_rng(seed).random((150, 3))
    result = solve(samples, 4, heuristics=False, tolerance=tolerance, workers=2, order="depth_first")
    assert result.status == "optimal"
    assert result.gap <= tolerance


@pytest.mark.parametrize(("nodes_together", "kept"), [(500, False), (1500, True)])
def test_workers_are_kept_only_if_they_win_their_trial(nodes_together, kept):
    trials, ways = Trials(Crew(2)), []
    for nodes in (1000, nodes_together, 10):
        ways.append(trials.in_parallel)
        trials.count(1.0, nodes)
    assert ways == [False, True, kept]


def test_passing_between_trial_spells_loses_no_node(monkeypatch):
    monkeypatch.setattr(Trials, "is_over", lambda trials, seconds, nodes: nodes >= 7)
    samples = blobs(14, apart=1.0)
    search, best = Search(samples, 3, method="cf", heuristics=False, workers=2), optimum("kcenter", samples, 3)
    assert search.run().status == "optimal"
    assert search.nodes > 50
    check_history(search, best)


@pytest.mark.parametrize("problem", ["kcenter", "kmeans"])
def test_a_sweep_on_a_cluster(client, problem):
    samples = blobs(9, apart=1.0)
    for k, result in sweep(samples, range(1, 5), problem=problem, heuristics=False, workers=client).items():
        best = optimum(problem, samples, k)
        assert result.status == "optimal"
        assert result.lower_bound * (1 - 1e-12) <= best <= result.upper_bound * (1 + 1e-12)


def test_the_samples_leave_the_cluster_with_their_client(client):
    def ours():
        return {name for name in client.cluster.scheduler.worker_plugins if name.startswith("clusterbound")}

    before = ours()
    with distributed.Client(client.scheduler.address, set_as_default=False) as visitor:
        search = Search(blobs(30), 3, workers=visitor)
        added = ours() - before
        assert len(added) == 1
    while added & ours():  # The global time-out ends this if they stay.
        time.sleep(0.01)
    assert search.nodes == 0


def test_a_scheduler_without_the_package_is_named(client, monkeypatch):
    monkeypatch.setattr(dask_workers, "PACKAGE", "not_installed_anywhere")
    with pytest.raises(InputError, match="missing or too old on the scheduler"):
        Search(blobs(30), 3, workers=client)
