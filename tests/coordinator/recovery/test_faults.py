"""Real kills at seeded rounds."""

import os
import random
import signal
import threading
import time
from contextlib import suppress

import psutil
import pytest
from runtime_support import (
    Misbehave,
    Sample,
    current_actors,
    sample_graph,
    solve,
    trace_lines,
    wait_until,
)

from treepack.coordinator.execute import execute
from treepack.coordinator.recovery.retries import FRUITLESS_TRIES
from treepack.coordinator.settings import Settings
from treepack.core.errors import RunError

pytestmark = pytest.mark.usefixtures("ray_session")


def killer(trace, rounds, seed):
    """A progress callback that kills a random actor the first time each of `rounds` ends."""
    rng, waiting = random.Random(seed), set(rounds)

    def kill(progress):
        if progress.round in waiting:
            waiting.remove(progress.round)
            os.kill(rng.choice(current_actors(trace))["pid"], signal.SIGKILL)

    return kill


@pytest.mark.parametrize(("actors", "seed"), [(2, 0), (3, 1)])
def test_killed_actors_are_replaced(actors, seed, tmp_path):
    """The last kill comes after the last round, so it strikes while the answer is collected."""
    graph, trace, algorithm = sample_graph(30_000, 60_000), tmp_path / "trace", Sample(nap=0.02)
    expected, alone = solve(graph, algorithm, actors=0)
    rounds = [random.Random(seed).randrange(1, alone.rounds - 24), alone.rounds - 9, alone.rounds]
    kill = killer(trace, rounds, seed)
    answer, stats = solve(graph, algorithm, actors=actors, trace=trace, progress=kill)
    assert answer == expected
    assert (stats.recoveries, stats.rounds, stats.messages) == (3, alone.rounds, alone.messages)
    assert [line["round"] for line in trace_lines(trace)[1:]] == list(range(1, stats.rounds + 1))


@pytest.mark.parametrize("cure", ["kill it", "lose the other"])
def test_a_frozen_actor_is_waited_for_with_a_warning(cure, tmp_path, monkeypatch, caplog):
    """The loss of the other must be noticed although the round can never end."""
    monkeypatch.setattr("treepack.coordinator.cluster.calls.REMARK_SECONDS", 0)
    monkeypatch.setattr("treepack.coordinator.cluster.pool.ROLL_CALL_SECONDS", 2)
    graph, trace, pids = sample_graph(), tmp_path / "trace", []

    def strike_after_the_warning():
        wait_until(lambda: "if its process is frozen, kill it" in caplog.text)
        os.kill(pids[0], signal.SIGKILL)

    def freeze(progress):
        if not pids:
            pids.extend(actor["pid"] for actor in current_actors(trace))
            os.kill(pids[0], signal.SIGSTOP)
            caplog.clear()
            if cure == "kill it":
                threading.Thread(target=strike_after_the_warning).start()
            else:
                os.kill(pids[1], signal.SIGKILL)

    try:
        answer, stats = solve(graph, actors=2, trace=trace, progress=freeze)
    finally:
        with suppress(ProcessLookupError):
            os.kill(pids[0], signal.SIGKILL)
    assert (answer, stats.recoveries) == (solve(graph, actors=0)[0], 1)


def test_a_kill_while_the_graph_is_loaded(ray_session):
    graph = sample_graph()
    expected, chunks, struck = solve(graph, actors=0)[0], graph.edge_chunks, []

    def chunks_after_a_kill():
        if not struck:
            processes = psutil.Process(ray_session.node.owner.pid).children(recursive=True)
            struck.extend(one for one in processes if one.name().startswith("ray::ShardActor"))
            for process in struck:
                process.kill()
        return chunks()

    graph.edge_chunks = chunks_after_a_kill
    answer, stats = solve(graph, actors=1)
    assert (answer, stats.recoveries) == (expected, 1)


def test_a_run_that_cannot_get_further_fails_with_the_cause():
    with pytest.raises(RunError, match=f"gave up after {FRUITLESS_TRIES} tries.*an actor died"):
        solve(sample_graph(), Sample(last=Misbehave(how="die")), actors=1)


def test_a_time_limit_ends_the_run_with_what_it_has():
    answer, _ = solve(sample_graph(), Sample(phases=10**6, nap=0.005), actors=0, time_limit=1)
    assert answer["cut_short"] == "the time limit of 1 s was reached"
    assert 0 < answer["phases"] < 51


def test_a_second_interrupt_aborts():
    def interrupt_twice(progress):
        signal.raise_signal(signal.SIGINT)
        time.sleep(0.2)
        signal.raise_signal(signal.SIGINT)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(sample_graph(), actors=0, progress=interrupt_twice)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)


def test_a_run_works_outside_the_main_thread():
    answers = []
    arguments = (
        sample_graph(),
        Sample(),
        Settings(0),
        lambda _, answer, __: answers.append(answer),
    )
    thread = threading.Thread(target=execute, args=arguments)
    thread.start()
    thread.join()
    assert answers == [solve(sample_graph(), actors=0)[0]]
