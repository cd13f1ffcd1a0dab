"""Merged letters and shared replies, against the same sums and choices in plain Python."""

from collections import defaultdict

import networkx as nx
import numpy as np
import pytest
from placements import local_run

from treepack.actors.engine.combining import Combiner
from treepack.actors.engine.outbox import reply, send
from treepack.actors.engine.program import Program
from treepack.actors.engine.tab import VertexColumn
from treepack.actors.engine.view import letters, summed, writers
from treepack.core.kernels import kernel

COUNT, EACH = 40, 3
READ = VertexColumn("read", np.int64, "its letter", fields="letters sender writers first second")
ANSWERS = VertexColumn("answers", np.int32, "who wrote back", fill=-1, fields="a b c d")


@kernel
def _poll(view, out, adding, ballots, read, answers):
    """All cast their ballots. Each recipient writes to the next vertex, and an odd one replies."""
    for v in view.awake:
        own, mail = view.first + v, letters(view, v)
        if view.round == 0:
            for ballot in ballots[own]:
                send(out, v, ballot[0], ballot[1], ballot[2])
        elif view.round == 1:
            read[v, 0], read[v, 1] = len(mail), view.sender[mail.start]
            read[v, 2] = writers(view, mail.start)
            for word in range(2):
                whole = summed(view, mail.start, word) if adding else view.words[mail.start, word]
                read[v, 3 + word] = whole
            if own % 2:
                reply(out, v, 100)
            send(out, v, (own + 1) % COUNT, 200)
        else:
            for place, letter in enumerate(mail):
                answers[v, place] = view.words[letter, 0] + view.sender[letter]


class Poll(Program):
    how: Combiner | None
    ballots: np.ndarray
    letter_words = 2

    def combiner(self, round_):
        return None if round_ else self.how

    def step(self, turn):
        adding = self.how is Combiner.SUM
        _poll(turn.view, turn.out, adding, self.ballots, turn.tab[READ], turn.tab[ANSWERS])


def ballots_of(seed):
    """Recipients that are crowded or not, and words that tie or fill their 32 bits."""
    rng = np.random.default_rng(seed)
    ballots = rng.choice([-(2**31), -1, 0, 2**31 - 2, 2**31 - 1], (COUNT, EACH, 3))
    ballots[:, :, 0] = (COUNT * rng.random((COUNT, EACH)) ** (1 + 3 * seed)).astype(int)
    return ballots.astype(np.int32)


@pytest.mark.parametrize("shards", [1, 2, 7, "vertex"])
@pytest.mark.parametrize("how", Combiner)
@pytest.mark.parametrize("seed", range(3))
def test_letters_merge_and_replies_reach_every_writer(seed, how, shards):
    ballots, post = ballots_of(seed), defaultdict(list)
    for sender, cast in enumerate(ballots.tolist()):
        for recipient, *words in cast:
            post[recipient].append((sender, *words))
    run = local_run(nx.empty_graph(COUNT), shards)
    run.phase(Poll(how=how, ballots=ballots))

    for v, (arrived, sender, count, *words) in enumerate(run.column(READ).tolist()):
        mail = post.get(v, [])
        assert (arrived, count) == (bool(mail), len(mail))
        if mail and how is Combiner.SUM:
            senders, *values = zip(*mail, strict=True)
            assert (sender, *words) == (min(senders), *map(sum, values))
        elif mail:
            choose = min if how is Combiner.LEAST else max
            assert (sender, *words) == choose(mail, key=lambda letter: letter[1:])
    for v, answers in enumerate(run.column(ANSWERS).tolist()):
        before = (v - 1) % COUNT
        expected = [200 + before] * (before in post) + [100 + u for u in ballots[v, :, 0] if u % 2]
        assert answers == expected + [-1] * (4 - len(expected))
    assert run.journal.messages == COUNT * EACH + (ballots[:, :, 0] % 2).sum() + len(post)
    assert run.journal.bytes == 12 * run.journal.messages


def test_a_reply_needs_a_merged_letter():
    class Hasty(Program):
        def step(self, turn):
            reply(turn.out, 0)

    with pytest.raises(ValueError, match="in a round that brings merged letters"):
        local_run(nx.path_graph(2)).phase(Hasty())
