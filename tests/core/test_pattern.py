"""What a pattern knows of its shape, against NetworkX."""

import math
import pickle
from collections import Counter
from functools import cache
from itertools import combinations

import networkx as nx
import pytest
from networkx.algorithms.isomorphism import rooted_tree_isomorphism
from pattern_support import DOUBLE_STAR, FORK, SPIDER, tree_of

from treepack.core.errors import InputError
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import binary_tree, family_pattern
from treepack.core.pattern.tree import MOST_STATES


def rooted(tree, root):
    """With the places depth first, which is not the order of a centred pattern."""
    order, above = list(nx.dfs_preorder_nodes(tree, root)), nx.dfs_predecessors(tree, root)
    return Pattern.of_parents((-1, *(order.index(above[v]) for v in order[1:])))


def with_branches(branches):
    """A root with these subtrees. A subtree is the tuple of its children's subtrees."""
    return rooted(nx.from_nested_tuple(tuple(branches), sensible_relabeling=True), 0)


@pytest.mark.parametrize("size", range(2, 10))
def test_all_rootings_of_a_tree_get_one_centred_form(size):
    for tree in nx.nonisomorphic_trees(size):
        patterns = [rooted(tree, root) for root in tree]
        (form,) = {pattern.centred.tree.parent for pattern in patterns}
        assert list(form) == sorted(form)
        assert Pattern.of_parents(form).centred.vertices == tuple(range(size))
        for pattern in patterns:
            place_of, given = pattern.centred.vertices, tree_of(pattern)
            assert place_of[0] in nx.center(given)
            renamed = nx.relabel_nodes(tree_of(pattern.centred), dict(enumerate(place_of)))
            assert nx.utils.edges_equal(renamed.edges, given.edges)


@pytest.mark.parametrize("size", range(2, 9))
def test_kinds_are_the_classes_of_alike_subtrees(size):
    for tree in nx.nonisomorphic_trees(size):
        for pattern in (rooted(tree, size - 1), rooted(tree, 0).centred):
            whole, kind = nx.bfs_tree(tree_of(pattern), 0), pattern.kind
            below = [nx.bfs_tree(whole, place) for place in range(size)]
            for one, other in combinations(range(size), 2):
                assert (kind[one] == kind[other]) == nx.is_isomorphic(below[one], below[other])
            for place in range(size):
                assert pattern.tree.kinds[kind[place]] == Counter(
                    kind[child] for child in whole[place]
                )
                assert pattern.tree.heights[kind[place]] == nx.dag_longest_path_length(below[place])
            assert pattern.tree.heights == sorted(pattern.tree.heights)


@pytest.mark.parametrize("size", range(2, 10))
def test_orbits_are_those_of_the_symmetries(size):
    for pattern in (rooted(tree, 0).centred for tree in nx.nonisomorphic_trees(size)):
        tree = tree_of(pattern)
        first = [
            next(one for one in range(size) if rooted_tree_isomorphism(tree, one, tree, place))
            for place in range(size)
        ]
        assert (pattern.tree.orbit, pattern.tree.origins) == (first, sorted(set(first)))
        assert pattern.tree.halves == (first[1] == 0)
        assert pattern.is_star == nx.is_isomorphic(tree, nx.star_graph(size - 1))


@pytest.mark.parametrize(
    ("pattern", "parent"),
    [
        (family_pattern("path:2"), (-1, 0)),
        (family_pattern("path:3"), (-1, 0, 0)),
        (family_pattern("path:4"), (-1, 0, 0, 1)),
        (family_pattern("path:7"), (-1, 0, 0, 1, 2, 3, 4)),
        (family_pattern("star:3"), (-1, 0, 0, 0)),
        (binary_tree(2), (-1, 0, 0, 1, 1, 2, 2)),
        (DOUBLE_STAR, (-1, 0, 0, 0, 1, 1)),
        (FORK, (-1, 0, 0, 0, 1)),
        (SPIDER, (-1, 0, 0, 0, 1, 2, 4)),
        (with_branches([(), ((),), ((), ())]), (-1, 0, 0, 0, 1, 1, 2)),
        (with_branches([(((),), ()), (((), ()),)]), (-1, 0, 0, 1, 1, 2, 3, 5, 5)),
    ],
)
def test_the_centred_order_never_changes(pattern, parent):
    """A checkpoint holds places in this order, and later releases take up its trees."""
    assert pattern.centred.tree.parent == parent


def test_a_pattern_is_called_by_a_family_only_if_it_is_that_tree():
    for text in ("path:2", "path:6", "star:3", "tree:3,2"):
        assert str(family_pattern(text)) == text
    for tree in (tree for size in range(2, 10) for tree in nx.nonisomorphic_trees(size)):
        pattern = rooted(tree, 0).centred
        assert (family_pattern(str(pattern)) or pattern).tree.parent == pattern.tree.parent


@pytest.mark.parametrize("k", [1, 2, 5, 12])
def test_a_perfect_binary_tree_is_centred_as_it_is(k):
    assert binary_tree(k).centred == binary_tree(k) == pickle.loads(pickle.dumps(binary_tree(k)))
    assert (binary_tree(k).k, len(binary_tree(k).tree.origins)) == (k, k + 1)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: family_pattern("tree:2,0"), "has no edge"),
        (lambda: family_pattern("grid:0,3"), "has no vertex"),
        (lambda: family_pattern("cycle:2"), "at least 3 vertices"),
        (lambda: Pattern.of_parents((-1, 2, 1)), "must lead from every place to the first"),
        (lambda: Pattern.of_parents((-1, 5)), "must lead from every place to the first"),
        (lambda: Pattern.of_parents((0, 0)), "must lead from every place to the first"),
        (lambda: Pattern.of_parents((-1, 0), "aa"), "name each of its places once"),
        (lambda: family_pattern("path:1025"), "the limit is 1,024"),
        (lambda: family_pattern(f"clique:{10**17}"), "the limit is 1,024"),
        (lambda: family_pattern("star:4096"), "too large"),
        (lambda: family_pattern("tree:2,13"), "8,191 for a tree"),
        (lambda: family_pattern(f"tree:{10**17},{10**17}"), "8,191 for a tree"),
        (lambda: with_branches([()] * 1000 + [((),)] * 63), "too large"),
        (lambda: binary_tree(13), "from 1 to 12"),
    ],
)
def test_what_is_no_pattern_or_past_a_limit_gets_one_line(make, cause):
    with pytest.raises(InputError, match=cause) as refused:
        make()
    assert "\n" not in str(refused.value)


@pytest.mark.parametrize(
    ("text", "size"), [("path:1024", 1024), ("grid:32,32", 1024), ("star:4095", 4096)]
)
def test_the_limits_themselves_are_allowed(text, size):
    assert family_pattern(text).size == size


@pytest.mark.parametrize(
    ("text", "graph"),
    [
        ("cycle:3", nx.cycle_graph(3)),
        ("cycle:8", nx.cycle_graph(8)),
        ("clique:1", nx.complete_graph(1)),
        ("clique:5", nx.complete_graph(5)),
        ("grid:2,3", nx.convert_node_labels_to_integers(nx.grid_2d_graph(2, 3))),
        ("grid:4,2", nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 2))),
        ("path:65", nx.path_graph(65)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_general_pattern_keeps_the_places_of_its_family(text, graph):
    pattern = family_pattern(text)
    assert pattern.is_general and pattern.centred == pattern and str(pattern) == text
    assert nx.utils.edges_equal(pattern.edges, graph.edges)
    assert (pattern.is_tree, pattern.is_bipartite) == (text == "path:65", nx.is_bipartite(graph))


def test_the_tree_of_32_vertices_with_the_most_states_is_within_the_limits():
    """A knapsack over the branches of up to six vertices. Larger ones are never worth it."""
    trees = [tree for size in range(2, 7) for tree in nx.nonisomorphic_trees(size)]
    shapes = {nx.to_nested_tuple(tree, v, canonical_form=True) for tree in trees for v in tree}
    branches = [(), *sorted(shapes)]
    sizes = [str(branch).count("(") for branch in branches]

    def states(chosen):
        return math.prod(count + 1 for count in Counter(chosen).values())

    @cache
    def best(first, room):
        if first == len(branches):
            return ()
        counts = range(room // sizes[first] + 1)
        options = ((first,) * n + best(first + 1, room - n * sizes[first]) for n in counts)
        return max(options, key=states)

    chosen = best(0, 31)
    pattern = with_branches(branches[one] for one in chosen).centred
    assert pattern.size == 32
    assert states(pattern.tree.kinds[-1].elements()) == states(chosen) <= MOST_STATES


def test_a_pattern_is_the_same_in_any_order_of_its_edges():
    assert Pattern((0, 1, 2), ((2, 0), (0, 1))) == binary_tree(1)
    ring = Pattern(tuple("abc"), ((2, 0), (0, 1), (2, 1)))
    assert (
        ring == Pattern(tuple("abc"), ((0, 1), (1, 2), (0, 2))) == pickle.loads(pickle.dumps(ring))
    )
    assert (ring.is_tree, ring.is_star, ring.k, ring.family) == (False, False, None, "clique:3")
