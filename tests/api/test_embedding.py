"""`find_multiple_embeddings`, by minorminer's conventions and in D-Wave's composite."""

import math

import networkx as nx
import numpy as np
import pytest

from treepack import InputError, find_multiple_embeddings

SOURCE = nx.path_graph("abc")


def test_it_follows_the_conventions_of_minorminer():
    target = nx.grid_2d_graph(2, 3)
    found = find_multiple_embeddings(SOURCE, target, seed=None, timeout=math.inf)
    assert sorted(vertex for one in found for vertex in one.values()) == sorted(target)
    assert all(target.has_edge(one[u], one[v]) for one in found for u, v in SOURCE.edges)
    chains = find_multiple_embeddings(SOURCE, target, one_to_iterable=True)
    assert chains == [{place: (vertex,) for place, vertex in one.items()} for one in found]
    seed = np.random.default_rng(1)
    assert len(find_multiple_embeddings(SOURCE, target, max_num_emb=1, seed=seed)) == 1
    assert find_multiple_embeddings(SOURCE, target, timeout=0) == []
    assert find_multiple_embeddings(SOURCE, target, roots=[]) == []


@pytest.mark.parametrize(
    ("source", "count"),
    [(nx.cycle_graph("abcd"), 2), (nx.Graph({0: [1], 1: [2], 9: []}), 3), (nx.empty_graph(1), 12)],
    ids=["ring", "idle qubit", "one qubit"],
)
def test_a_source_may_be_any_graph(source, count):
    target = nx.grid_2d_graph(3, 4)
    found = find_multiple_embeddings(source, target)
    assert [list(one) for one in found] == [list(source)] * count
    assert len({vertex for one in found for vertex in one.values()}) == count * len(source)
    assert all(target.has_edge(one[u], one[v]) for one in found for u, v in source.edges)


def test_an_empty_source_has_no_embedding_and_a_huge_one_is_refused():
    assert find_multiple_embeddings(nx.Graph(), nx.complete_graph(8)) == []
    with pytest.raises(InputError, match=r"cannot embed S: .* too large"):
        find_multiple_embeddings(nx.cycle_graph(1025), nx.complete_graph(8))


@pytest.mark.parametrize("chains", [False, True])
def test_it_is_the_embedder_of_a_composite(chains):
    from dwave import system
    from dwave.system.testing import MockDWaveSampler

    chip = MockDWaveSampler(topology_type="chimera", topology_shape=[2, 2, 4])
    sampler = system.ParallelEmbeddingComposite(
        chip,
        source=SOURCE,
        embedder=find_multiple_embeddings,
        embedder_kwargs={"one_to_iterable": chains},
        one_to_iterable=chains,
    )
    samples = sampler.sample_ising({}, dict.fromkeys(SOURCE.edges, -1), num_reads=1)
    assert len(samples) == len(chip.nodelist) // 3
    assert samples.first.energy == -2
