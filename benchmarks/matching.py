"""The size of a maximum matching, by Edmonds's blossoms, with a proof.

NetworkX and rustworkx solve the weighted problem, which is far too slow on meshes.
"""

import networkx as nx


def maximum_matching(graph: nx.Graph) -> int:
    """Raises AssertionError unless the Tutte–Berge formula shows that no matching is larger."""
    mate, spent, barrier = {}, set(), set()
    for root in sorted(graph, key=graph.degree):
        if root not in mate and not (search := _Search(graph, mate, spent, root)).augment():
            # No later augmenting path passes through a search that has failed.
            spent |= search.even | search.link.keys()
            barrier |= search.link.keys() - search.even
    assert all(mate[u] == v and graph.has_edge(u, v) for v, u in mate.items())
    pieces = nx.connected_components(graph.subgraph(graph.nodes - barrier))
    assert len(mate) == len(graph) + len(barrier) - sum(len(piece) % 2 for piece in pieces)
    return len(mate) // 2


class _Search:
    """An alternating tree from a free root. `link` and `mate` in turn lead back to the root."""

    def __init__(self, graph: nx.Graph, mate: dict, spent: set, root) -> None:
        self.graph, self.mate, self.spent = graph, mate, spent
        self.even, self.queue, self.link, self.merged = {root}, [root], {}, {}

    def augment(self) -> bool:
        for v in self.queue:
            for u in self.graph[v]:
                if u in self.even:
                    self._shrink(v, u)
                elif u not in self.link and u not in self.spent:
                    self.link[u] = v
                    if u not in self.mate:
                        self._flip(u)
                        return True
                    self._reach(self.mate[u])
        return False

    def _reach(self, v) -> None:
        if v not in self.even:
            self.even.add(v)
            self.queue.append(v)

    def _flip(self, u) -> None:
        while u is not None:
            v = self.link[u]
            former = self.mate.get(v)
            self.mate[u], self.mate[v] = v, u
            u = former

    def _base(self, v):
        while v in self.merged:
            self.merged[v] = self.merged.get(self.merged[v], self.merged[v])
            v = self.merged[v]
        return v

    def _bases_above(self, v):
        yield (v := self._base(v))
        while v in self.mate:
            yield (v := self._base(self.link[self.mate[v]]))

    def _shrink(self, one, other) -> None:
        """Merge the blossom that this edge closes into its base."""
        above = set(self._bases_above(one))
        top, members = next(base for base in self._bases_above(other) if base in above), []
        for v, u in ((one, other), (other, one)):
            while self._base(v) != top:
                self.link[v], u = u, self.mate[v]
                self._reach(u)
                members += v, u
                v = self.link[u]
        self.merged.update(dict.fromkeys(set(map(self._base, members)), top))
