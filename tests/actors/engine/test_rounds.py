import networkx as nx
import numpy as np
import pytest
from placements import local_run

from treepack.actors.engine.outbox import announce, send, stay_awake
from treepack.actors.engine.program import Count, Program
from treepack.actors.engine.tab import ArcColumn, VertexColumn
from treepack.actors.engine.view import arcs, heard, letters
from treepack.coordinator.run import CutShort, Journal, Run, Watcher
from treepack.core.errors import RunError
from treepack.core.formats.inputs import as_graph
from treepack.core.kernels import kernel

PLACEMENTS = (1, 2, 5, "vertex")
GRAPH = nx.gnm_random_graph(30, 70, seed=4)
HOPS = VertexColumn("hops", np.int32, "its distance from vertex 0", fill=-1)
ROLL = VertexColumn("roll", np.int32, "its letters in the order of arrival")
ODD = ArcColumn("odd", np.bool_, "the ids of its ends have an odd sum")
ECHO = ArcColumn("echo", np.int32, "what came along it", fill=-1, fields="sender@ recipient@")
TURNS = Count("turns", "the vertices that were awake")
LAST_ROUND = Count("last_round", "the last round", largest=True)


@kernel
def _flood(view, out, hops):
    for v in view.awake:
        if hops[v] < 0 and (view.round > 0 or view.first + v == 0):
            nearest = -1
            for arc in arcs(view, v):
                for row in heard(view, arc):
                    nearest = view.news[row, 0]
            hops[v] = nearest + 1
            announce(out, v, hops[v])


class Flood(Program):
    news_words = 1

    def step(self, turn):
        _flood(turn.view, turn.out, turn.tab[HOPS])


@kernel
def _roll_call(view, out, roll):
    for v in view.awake:
        if view.round == 0:
            send(out, v, 7, 0)
            send(out, v, 7, 1)
        for place, letter in enumerate(letters(view, v)):
            roll[v, place] = 2 * view.sender[letter] + view.words[letter, 0]


class RollCall(Program):
    letter_words = 1
    counters = (TURNS, LAST_ROUND)

    def step(self, turn):
        _roll_call(turn.view, turn.out, turn.tab.with_width(ROLL, 60))
        return {TURNS: len(turn.view.awake), LAST_ROUND: turn.view.round}


class Echo(Program):
    """Signals both ends of each arc with an odd sum, and keeps what comes back."""

    links = ODD
    signal_width = 2
    signal_rounds = 1

    def step(self, turn):
        view = turn.view
        turn.signals_out[:, 0] = view.first + np.repeat(view.awake, np.diff(view.start))
        turn.signals_out[:, 1] = view.neighbour
        turn.tab[ECHO][turn.full_arc] = turn.signals_in


class MarkOdd(Program):
    def step(self, turn):
        view = turn.view
        own = view.first + np.repeat(view.awake, np.diff(view.start))
        turn.tab[ODD][:] = (own + view.neighbour) % 2


class Sleepless(Program):
    def round_limit(self, vertex_count):
        return 9

    def step(self, turn):
        for v in turn.view.awake:
            stay_awake(turn.out, v)


@pytest.mark.parametrize("shards", PLACEMENTS)
def test_news_travels_one_hop_a_round_and_is_counted_per_neighbour(shards):
    run = local_run(GRAPH, shards)
    run.phase(Flood())
    hops = nx.single_source_shortest_path_length(GRAPH, 0)
    assert run.column(HOPS).tolist() == [hops.get(v, -1) for v in sorted(GRAPH)]
    assert run.journal.rounds == max(hops.values()) + 2
    assert run.journal.messages == sum(GRAPH.degree[v] for v in hops)
    assert run.journal.bytes == 8 * run.journal.messages
    assert run.journal.wire_bytes == 0


@pytest.mark.parametrize("shards", PLACEMENTS)
def test_letters_arrive_by_sender_and_wake_only_their_recipient(shards):
    run = local_run(GRAPH, shards)
    assert run.phase(RollCall()) == {TURNS: 31, LAST_ROUND: 1}
    assert run.column(ROLL)[7].tolist() == list(range(60))


@pytest.mark.parametrize("shards", PLACEMENTS)
def test_signals_reach_the_far_end_of_the_marked_edges_only(shards):
    run = local_run(GRAPH, shards)
    run.phase(MarkOdd())
    run.phase(Echo())
    expected = [
        [v, u] if (u + v) % 2 else [-1, -1] for u in sorted(GRAPH) for v in sorted(GRAPH[u])
    ]
    assert run.column(ECHO).tolist() == expected
    assert run.journal.messages == run.column(ODD).sum()


def test_a_counter_that_a_program_does_not_list_is_an_error():
    class Careless(RollCall):
        counters = (TURNS,)

    with pytest.raises(ValueError, match="Careless does not list last_round"):
        local_run(GRAPH).phase(Careless())
    with pytest.raises(KeyError):
        local_run(GRAPH).phase(Flood())[TURNS]


def test_a_misspelt_fact_is_an_error():
    with pytest.raises(AttributeError):
        local_run(GRAPH).facts.cuont = 1


def test_the_round_limit_is_an_error():
    with pytest.raises(RunError, match="not quiet after 9 rounds of Sleepless"):
        local_run(GRAPH, 2).phase(Sleepless())


def test_a_watcher_can_stop_a_phase():
    class Impatient(Watcher):
        def reason_to_stop(self):
            return "enough" if run.journal.rounds == 3 else None

    run = local_run(GRAPH, watcher=Impatient())
    with pytest.raises(CutShort, match="enough"):
        run.phase(Sleepless())
    assert run.journal.rounds == 3


def test_a_journal_answers_for_finished_phases_without_rounds():
    first = local_run(GRAPH, 2)
    counts = first.phase(RollCall())
    again = Run(first.shards, as_graph(GRAPH), journal=Journal(list(first.journal.phases)))
    assert again.phase(RollCall()) == counts
    assert again.journal.rounds == 0
    with pytest.raises(RunError, match="cannot resume"):
        Run(first.shards, as_graph(GRAPH), journal=first.journal).phase(Flood())
