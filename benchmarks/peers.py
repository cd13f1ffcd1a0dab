"""What a user would run without treepack. Each peer prints its count as JSON.

python benchmarks/peers.py networkx|networkx-read|rustworkx EDGE_LIST
"""

import json
import os
import sys


def networkx_read(path: str) -> None:
    """Only read. It ends the process at once, since freeing the graph is no part of reading."""
    import networkx as nx

    graph = nx.read_edgelist(path, nodetype=int)
    print(json.dumps({"count": len(graph)}), flush=True)
    os._exit(0)


def networkx_greedy(path: str) -> int:
    """Read, and pack T_1 greedily: each vertex joins a tree in order of degree, low ones first."""
    import networkx as nx

    graph = nx.read_edgelist(path, nodetype=int)
    degree, used = dict(graph.degree), set()

    def free_neighbours(v, other=None):
        free = (u for u in graph[v] if u not in used and u != v and u != other)
        return sorted(free, key=degree.get)

    for v in sorted(graph, key=degree.get):
        if v in used:
            continue
        near = free_neighbours(v)
        if len(near) >= 2:
            used.update((v, *near[:2]))
        elif near and (far := free_neighbours(near[0], v)):
            used.update((v, near[0], far[0]))
    return len(used) // 3


def rustworkx_blocks(path: str) -> int:
    """Read with Arrow on all the cores, drop loops and repeats, and label each edge with its block.

    It trusts the file, as treepack does not: ids are small integers that serve as indices.
    """
    import numpy as np
    import rustworkx
    from pyarrow import csv

    edges = csv.read_csv(
        path,
        csv.ReadOptions(column_names=["tail", "head"]),
        csv.ParseOptions(delimiter=" "),
        csv.ConvertOptions(column_types={"tail": "int32", "head": "int32"}),
    )
    # Views of buffers spare it both Python lists and the import of pandas by `to_numpy`.
    buffers = (column.combine_chunks().buffers()[1] for column in edges.columns)
    one, other = (np.frombuffer(buffer, np.int32, len(edges)) for buffer in buffers)
    keys = (np.minimum(one, other).astype(np.int64) << 32 | np.maximum(one, other))[one != other]
    keys.sort()
    keys = keys[np.diff(keys, prepend=-1) > 0]
    tails, heads = (ends.astype(np.int32).data for ends in (keys >> 32, keys))
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list(zip(tails, heads, strict=True))
    return len(set(rustworkx.biconnected_components(graph).values()))


if __name__ == "__main__":
    peer = {
        "networkx": networkx_greedy,
        "networkx-read": networkx_read,
        "rustworkx": rustworkx_blocks,
    }[sys.argv[1]]
    print(json.dumps({"count": peer(sys.argv[2])}), flush=True)
