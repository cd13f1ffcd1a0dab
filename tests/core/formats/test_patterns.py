"""Patterns as users give them: the root and the order of places, and what is refused."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from treepack import InputError, read_graph
from treepack.core.formats import write_graph
from treepack.core.formats.inputs import as_graph
from treepack.core.formats.patterns import as_pattern

# The root is neither the least name, nor the greatest, nor a centre.
NUMBERS = [(5, 9), (9, 2), (7, 9), (2, 1)]
WORDS = [("m", "z"), ("z", "c"), ("q", "z"), ("c", "a")]
both_kinds_of_name = pytest.mark.parametrize("edges", [NUMBERS, WORDS], ids=["numbers", "words"])


def assert_in_order(pattern, edges):
    names = pattern.vertices
    assert list(names) == list(nx.Graph(edges))
    branches = [
        (names[place], names[pattern.tree.parent[place]]) for place in range(1, pattern.size)
    ]
    assert nx.utils.edges_equal(branches, edges)


def as_table(edges):
    return pd.DataFrame(edges, columns=["source", "target"])


def lines(edges, separator=" "):
    return "".join(f"{u}{separator}{v}\n" for u, v in edges)


WRITERS = {
    "plain.txt": lambda edges, path: path.write_text(lines(edges)),
    "remarks.txt": lambda edges, path: path.write_text("# 1 2\n% a c\n\n" + lines(edges)),
    "both-ways.txt": lambda edges, path: path.write_text(lines(nx.DiGraph(nx.Graph(edges)).edges)),
    "header.csv": lambda edges, path: as_table(edges).to_csv(path, index=False),
    "indexed.csv.gz": lambda edges, path: as_table(edges).to_csv(path),
    "tree.parquet": lambda edges, path: as_table(edges).to_parquet(path),
    "pairs.json": lambda edges, path: path.write_text(json.dumps(edges)),
    "links.json": lambda edges, path: path.write_text(
        json.dumps(nx.node_link_data(nx.Graph(edges), edges="links"))
    ),
    "tree.sif": lambda edges, path: path.write_text(lines(edges, " pp ")),
    "matrix.csv": lambda edges, path: nx.to_pandas_adjacency(nx.Graph(edges)).to_csv(path),
    **{
        f"tree.{suffix}": lambda edges, path, write=write: write(nx.Graph(edges), path)
        for suffix, write in {
            "gml": nx.write_gml,
            "graphml": nx.write_graphml,
            "gexf": nx.write_gexf,
            "net": nx.write_pajek,
            "adjlist": nx.write_adjlist,
        }.items()
    },
}


@both_kinds_of_name
@pytest.mark.parametrize("name", WRITERS)
def test_places_come_as_a_file_names_them(name, edges, tmp_path):
    WRITERS[name](edges, path := tmp_path / name)
    pattern = as_pattern(str(path))
    assert_in_order(pattern, edges)
    assert as_pattern(path) == as_pattern(read_graph(path)) == pattern


@both_kinds_of_name
@pytest.mark.parametrize("form", [list, np.array, as_table, nx.Graph, nx.MultiDiGraph])
def test_places_come_as_a_python_graph_names_them(form, edges):
    assert_in_order(as_pattern(form(edges)), edges)


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("3 2\n2 1\n1 0\n", (3, 2, 1, 0)),  # The first row might count the vertices and edges.
        ("5 2\n2 x", ("5", "2", "x")),
        ("source,target\nb,c\nc,a\na,\n", ("b", "c", "a")),
        ("child,parent\nc,b\na,c\n", ("b", "c", "a")),
        ("b b\nb a\na b\n", ("b", "a")),
        ("u v\nv w\n", ("u", "v", "w")),
    ],
)
def test_awkward_first_rows(text, places, tmp_path):
    (tmp_path / "tree.txt").write_text(text)
    assert as_pattern(tmp_path / "tree.txt").vertices == places


def test_the_order_holds_across_blocks(tmp_path, tiny_buffers):
    edges = [("500", str(leaf)) for leaf in range(400, 300, -1)]
    (tmp_path / "star.txt").write_text(lines(edges))
    assert as_pattern(tmp_path / "star.txt").vertices == (500, *range(400, 300, -1))
    (tmp_path / "star.txt").write_text(lines(edges := [*edges, ("500", "last")]))
    assert_in_order(as_pattern(tmp_path / "star.txt"), edges)


@pytest.mark.parametrize("suffix", ["mtx", "graph", "col", "gr"])
def test_a_file_that_counts_its_vertices_has_the_root_1(suffix, tmp_path):
    write_graph(as_graph([(1, 2), (2, 3), (3, 4)]), tmp_path / f"tree.{suffix}")
    pattern = as_pattern(tmp_path / f"tree.{suffix}")
    assert (pattern.vertices, pattern.tree.parent) == ((1, 2, 3, 4), (-1, 0, 1, 2))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("source,target\n", "has no vertex"),
        ("cycle:5\n", "needs two vertices"),
        ("", "is empty"),
        ("a b\nb c\nd\ne f\n", "line 3.*as a loop"),
        (lines(nx.path_graph(1025).edges), "the limit is 1,024"),
        (lines(nx.star_graph(9000).edges), "8,191 for a tree"),
    ],
    ids=lambda text: text[:16],
)
def test_a_file_that_is_no_pattern_is_named_in_one_line(text, cause, tmp_path):
    (tmp_path / "tree.txt").write_text(text)
    with pytest.raises(InputError, match=f"^.*tree.txt.*{cause}.*$"):
        as_pattern(tmp_path / "tree.txt")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("ring:5", "'ring:5': no such file, and not one of the families"),
        ("path:x", "must be path:N"),
        ("star:0", "has no edge"),
        (5, "families path:N.*not the number 5"),
        (object, "in the pattern: cannot use"),
        ({"parent": [-1, 0]}, 'needs the lists "vertices" and "parent"'),
        ({"vertices": [1, 2], "parent": [-1, "x"]}, "needs the lists"),
        ({"vertices": [[1]], "edges": []}, "needs the lists"),
        ({"vertices": [1], "edges": [[1, 2]]}, "not a pair of its vertices"),
        (nx.Graph(), "has no vertex"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_other_bad_patterns(given, cause):
    with pytest.raises(InputError, match=cause):
        as_pattern(given)


@pytest.mark.parametrize(
    ("name", "text", "places", "edges"),
    [
        ("ring.txt", "b c\nc a\na b\n", ("b", "c", "a"), ((0, 1), (0, 2), (1, 2))),
        ("pairs.txt", "0 1\n2 3\n", (0, 1, 2, 3), ((0, 1), (2, 3))),
        ("idle.txt", "0 1\n9 9\n", (0, 1, 9), ((0, 1),)),
        ("idle.csv", "source,target\nz,\nb,c\n", ("z", "b", "c"), ((1, 2),)),
        ("late.csv", "source,target\nb,c\n\nc,a\nz,\n", tuple("bcaz"), ((0, 1), (1, 2))),
        ("point.txt", "0\n", (0,), ()),
        ("point.csv", "source,target\r\nq,\r\n", ("q",), ()),
        ("point.gml", 'graph [ node [ id 0 label "q" ] ]', ("q",), ()),
        ("points.adjlist", "b\na\n", ("b", "a"), ()),
    ],
)
def test_a_file_may_hold_any_graph(name, text, places, edges, tmp_path):
    (tmp_path / name).write_text(text)
    pattern = as_pattern(tmp_path / name)
    assert (pattern.vertices, pattern.edges, pattern.name) == (places, edges, name)


def test_the_dict_of_a_packing_is_a_pattern():
    assert as_pattern({"vertices": [0, 1, 2], "parent": [-1, 0, 1]}) == as_pattern("path:3")


@pytest.mark.parametrize("text", ["u v\nv w\n", "source target\ntarget x\nx y\n"])
def test_notes_advise_no_reader_option(text, tmp_path, caplog):
    caplog.set_level("INFO", "treepack")
    (tmp_path / "tree.txt").write_text(text)
    as_pattern(tmp_path / "tree.txt")
    [note] = caplog.messages
    assert note.endswith("`source target`")
    assert " --" not in note


@pytest.mark.parametrize("text", ["hub a b c\na x\n", "source,target\n"])
def test_a_refusal_has_no_note_and_no_reader_option(text, tmp_path, caplog):
    caplog.set_level("INFO", "treepack")
    (tmp_path / "tree.txt").write_text(text)
    with pytest.raises(InputError) as refused:
        as_pattern(tmp_path / "tree.txt")
    assert " --" not in str(refused.value)
    assert not caplog.messages


@pytest.mark.parametrize("closing", [[], [(1, 5, 4)]], ids=["tree", "ring"])
def test_each_weight_stays_with_its_edge(tmp_path, closing):
    triples = [(5, 9, 2), (9, 2, 0), (7, 9, 1.5), (2, 1, 3), *closing]
    graph, table = nx.Graph(), pd.DataFrame(triples, columns=["source", "target", "gates"])
    graph.add_weighted_edges_from(triples, "gates")
    table.to_csv(path := tmp_path / "pattern.csv", index=False)
    for given in (triples, graph, table, path):
        pattern = as_pattern(given, "gates")
        ends = [(pattern.vertices[u], pattern.vertices[v]) for u, v in pattern.edges]
        assert list(pattern.weights) == [graph.edges[edge]["gates"] for edge in ends]
    stated = {"vertices": pattern.vertices, "edges": ends, "weights": pattern.weights}
    assert as_pattern(stated) == pattern
    assert as_pattern(read_graph(path, cost="gates")).weights == ()


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("-1", r"the weight 'gates' of the pattern's edge \(2, 3\) is -1"),
        ("", r"edge \(2, 3\) is missing or infinite"),
        ("many", r"line 3: the weight of the edge .* is not a number: 'many'"),
    ],
)
def test_faulty_weights(tmp_path, caplog, cell, message):
    (path := tmp_path / "cost.csv").write_text(f"source,target,gates\n1,2,1\n2,3,{cell}\n")
    with pytest.raises(InputError, match=f"cost.csv.*{message}"):
        as_pattern(path, "gates")
    assert not caplog.records
