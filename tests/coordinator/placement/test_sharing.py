"""Unequal nodes, on paper."""

import random
from collections import Counter

import pytest

from treepack.coordinator.placement import sharing
from treepack.coordinator.placement.sharing import ACTOR_BYTES, Demand, Node
from treepack.core.errors import InputError
from treepack.core.threads import limited_to

GIB = 2**30
LIGHT = Demand(GIB, ACTOR_BYTES)


def nodes_of(*machines):
    return [
        Node(str(at), str(at), cores, int(gib * GIB)) for at, (cores, gib) in enumerate(machines)
    ]


def plan(actors, nodes, demand):
    """Each node's actors, and its share of the graph."""
    homes = sharing.spread(sharing.actor_count(actors, 10**6, nodes, demand), nodes, demand)
    sharing.refuse_too_large(homes, demand)
    shares = Counter()
    for home, share in zip(homes, sharing.shares_of_graph(homes, demand), strict=True):
        shares[home] += share
    return [homes.count(node) for node in nodes], [shares[node] for node in nodes]


@pytest.mark.parametrize(("actors", "hosted"), [("auto", [1, 1]), (66, [2, 64]), (33, [1, 32])])
def test_actors_and_the_graph_go_by_cores(actors, hosted):
    assert plan(actors, nodes_of((2, 99), (64, 99)), LIGHT) == (
        hosted,
        pytest.approx([2 / 66, 64 / 66]),
    )


def test_equal_nodes_differ_by_one_actor_at_most():
    assert sorted(plan(8, nodes_of(*[(4, 16)] * 3), LIGHT)[0]) == [2, 3, 3]


def test_a_limit_on_threads_levels_the_nodes():
    with limited_to(2):
        assert plan(4, nodes_of((2, 99), (64, 99)), LIGHT) == ([2, 2], [0.5, 0.5])


def test_actors_of_one_thread_each_still_go_by_cores():
    with limited_to(1):
        assert plan(8, nodes_of((1, 99), (7, 99)), LIGHT) == ([1, 7], pytest.approx([1 / 8, 7 / 8]))


def test_a_node_with_little_memory_takes_less_and_one_with_none_is_left_out():
    demand = Demand(40 * GIB, ACTOR_BYTES)
    hosted, shares = plan("auto", nodes_of((8, 2), (8, 64), (8, 0.1)), demand)
    assert hosted == [1, 1, 0]
    assert GIB < shares[0] * demand.shared < 1.6 * GIB


@pytest.mark.parametrize(("needed", "hosted"), [(1, [0, 1]), (30, [1, 0])])
def test_fewer_actors_than_nodes_take_the_fastest_that_hold_the_run(needed, hosted):
    assert plan(1, nodes_of((2, 64), (64, 20)), Demand(needed * GIB, ACTOR_BYTES))[0] == hosted


def test_only_the_coordinators_node_pays_for_it():
    [node], demand = nodes_of((2, 4)), Demand(3 * GIB, ACTOR_BYTES, 2 * GIB, "try less")
    assert plan(1, [node], demand)[0] == [1]
    with pytest.raises(InputError, match=r"about 5.1 GiB of memory, and 4.0 GiB is free; try less"):
        plan(1, [node._replace(has_coordinator=True)], demand)


@pytest.mark.parametrize("seed", range(200))
def test_a_run_is_refused_only_if_all_nodes_together_are_too_small(seed):
    rng = random.Random(seed)
    nodes = nodes_of(*[(rng.choice([1, 2, 64]), 2 ** rng.uniform(-1, 6)) for _ in range(4)])
    actors, total = rng.randint(4, 12), sum(node.memory for node in nodes)
    demand = Demand(int(total * rng.uniform(0.1, 1.2)), ACTOR_BYTES)
    if demand.shared + actors * ACTOR_BYTES > total:
        with pytest.raises(InputError, match="would not fit"):
            plan(actors, nodes, demand)
        return
    hosted, shares = plan(actors, nodes, demand)
    assert (sum(hosted), sum(shares)) == (actors, pytest.approx(1))
    for node, count, share in zip(nodes, hosted, shares, strict=True):
        assert count * ACTOR_BYTES + share * demand.shared <= node.memory + 2


def test_lost_actors_go_where_the_cores_are():
    small, large = nodes_of((1, 16), (5, 16))
    assert sharing.spread(3, [small, large], LIGHT, kept=[small, large]) == [large] * 3


@pytest.mark.parametrize(
    ("limit", "shares"), [(None, [2, 1, 3, 1, 3]), (5, [1, 2, 2, 3, 2]), (1, [1] * 5)]
)
def test_the_actors_of_a_machine_share_its_cores(limit, shares):
    large, small = nodes_of((8, 1), (2, 1))
    with limited_to(limit):
        assert sharing.shares_of_cores([large, small, large, small, large]) == shares


def test_too_many_vertices_are_refused_with_the_number_that_fits():
    each = sharing.VERTEX_ACTOR_BYTES
    nodes, demand = [Node("a", "a", 2, 3 * each + 5), Node("b", "b", 2, 17 * each)], Demand(1, each)
    homes = sharing.spread(sharing.actor_count("vertex", 20, nodes, demand), nodes, demand)
    assert [homes.count(node) for node in nodes] == [3, 17]
    with pytest.raises(InputError, match=r"takes 21 actors.*only 20 fit.*use --actors N"):
        sharing.actor_count("vertex", 21, nodes, demand)
