"""The symmetries of general patterns, against NetworkX's automorphisms."""

import random

import networkx as nx
import pytest
from networkx.algorithms.isomorphism import GraphMatcher

from treepack.core.formats.patterns import as_pattern
from treepack.core.pattern import Pattern
from treepack.core.pattern.symmetry import Symmetries


@pytest.mark.parametrize("with_roles", [False, True])
def test_just_one_of_the_copies_that_differ_by_a_symmetry_obeys_the_mirrors(with_roles):
    rng = random.Random(1)
    for shape in [*nx.graph_atlas_g()[1:209], nx.petersen_graph(), nx.cubical_graph()]:
        roles = tuple(rng.randrange(2) for _ in shape) if with_roles else ()
        symmetries = Symmetries(Pattern(tuple(shape), tuple(shape.edges), roles))
        images = [
            image
            for image in GraphMatcher(shape, shape).isomorphisms_iter()
            if not roles or all(roles[place] == roles[image[place]] for place in shape)
        ]
        assert symmetries.origins() == sorted({min(one[at] for one in images) for at in shape})
        order, vertex = (rng.sample(list(shape), len(shape)) for _ in range(2))
        for fixed in (0, 1):
            pairs = [pair for pair in enumerate(symmetries.mirrors(order, fixed)) if pair[1] >= 0]
            obeying = [
                image
                for image in images
                if all(image[place] == place for place in order[:fixed])
                and all(vertex[image[place]] > vertex[image[mirror]] for place, mirror in pairs)
            ]
            assert len(obeying) == 1


@pytest.mark.parametrize(
    ("text", "orbits"), [("cycle:1024", 1), ("grid:32,32", 136), ("path:301", 151)]
)
def test_a_large_pattern_has_the_orbits_that_it_should(text, orbits):
    assert len(Symmetries(as_pattern(text)).origins()) == orbits
