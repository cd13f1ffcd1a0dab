"""Costs of vertices, in files that NetworkX writes and in each format's own ways."""

import json
from math import inf

import networkx as nx
import pytest

from treepack import InputError, read_graph


def costs_of(graph):
    return dict(graph.to_networkx().nodes(data=graph.vertex_cost))


def write_json(network, path):
    path.write_text(json.dumps(nx.node_link_data(network, edges="links")))


def write_pajek(network, path):
    """NetworkX keeps only the attributes that are text."""
    texts = nx.Graph(network.edges)
    texts.add_nodes_from(
        (v, {"Load": str(c)}) for v, c in network.nodes(data="Load") if c is not None
    )
    nx.write_pajek(texts, path)


@pytest.mark.parametrize(
    "write", [nx.write_graphml, nx.write_gexf, nx.write_gml, write_json, write_pajek]
)
def test_files_of_networkx(tmp_path, write):
    network = nx.path_graph(["z", "b", "two words", "a", "c"])
    loads = {"z": 1.5, "b": -2.0, "two words": 0.0, "c": float("nan")}
    nx.set_node_attributes(network, loads, "Load")
    write(network, path := tmp_path / "graph")
    assert costs_of(read_graph(path, vertex_cost="load")) == loads | {"a": inf, "c": inf}
    assert read_graph(path).vertex_costs is None
    with pytest.raises(
        InputError, match=r"vertices have no attribute 'lode'; they have .*'[Ll]oad'"
    ):
        read_graph(path, vertex_cost="lode")


GRAPHML = """<graphml><key id="k" for="all" attr.name="w"><default>7</default></key>
<key id="e" for="edge" attr.name="w"><default>9</default></key><graph>
<node id="1"><data key="k">5</data></node>
<node id="2"/><node id="3"><data key="k"/></node>
<edge source="1" target="2"><data key="k">8</data></edge></graph></graphml>"""
GEXF = """<gexf><graph><attributes class="node"><attribute id="0" title="w"><default>7</default>
</attribute></attributes><attributes class="edge"><attribute id="0" title="v"/></attributes><nodes>
<node id="1"><attvalues><attvalue for="0" value="5"/><attvalue for="0" value="4"/></attvalues>
</node><node id="2"/><node id="3"><attvalues><attvalue for="0" value="NA"/></attvalues></node>
</nodes></graph></gexf>"""
FILES = {
    "a.graphml": GRAPHML,
    "a.gexf": GEXF,
    "a.gml": "graph [\nnode [ id 2 w 7 ]\nnode [ id 1 w 5 ]\nnode [ id 3 ] ]",
    "a.dot": "graph { { node [w=7]; 2 -- 1 [w=9] }\n3\n1 [w=5]; node [w=8]; 2 -- 3 }",
    "a.net": "*Vertices 3\n*Edges\n1 2\n*Vector w.vec\n*Vertices 3\n5\n7\nNaN\n"
    "*Network other\n*Vertices 3\n*Vector w.vec\n*Vertices 3\n9\n9\n9\n",
    "b.net": '*Vertices 3\n2 "2" w 7\n1 "1" 0.1 0.2 0.3 box ic Red w 5\n3 "3"\n*Edges\n1 2\n',
    "a.graph": "3 1 111\n% sizes come first\n9 5 2 8\n9 7 1 8\n",
    "a.clq": "p edge 3 1\nn 2 7\nn 1 5\ne 1 2\n",
    "a.json": '{"nodes": {"3": {}, "1": {"metadata": {"w": 5}}, "2": {"w": 7}}, "edges": []}',
    "a.cyjs": '[{"data": {"id": 1, "w": 5}}, {"data": {"id": 2, "w": "7"}}, {"data": {"id": 3}}]',
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_in_its_own_way(read, name):
    assert read(FILES[name], name, vertex_cost="w").vertex_costs.tolist() == [5, 7, inf]


@pytest.mark.parametrize("name", FILES)
def test_a_text_is_refused_with_its_line(read, name):
    above = FILES[name].partition("5")[0]
    place = "" if name.endswith(("json", "js")) else f", line {above.count(chr(10)) + 1}"
    with pytest.raises(InputError, match=f"{place}: the cost of the vertex '?1'? is not a number"):
        read(FILES[name].replace("5", '"x"' if not place else "x"), name, vertex_cost="w")


def test_edges_and_vertices_may_share_a_name_and_a_position_may_be_the_cost(read):
    graph = read(GRAPHML, cost="w", vertex_cost="w")
    assert list(graph.to_networkx().edges(data="w")) == [(1, 2, 8)]
    placed = "".join(
        f'<node id="{v}"><data key="x">{v}</data><data key="y">0</data></node>' for v in (2, 1)
    )
    keys = '<key id="x" attr.name="x"/><key id="y" attr.name="y"/>'
    graph = read(f"<graphml>{keys}<graph>{placed}</graph></graphml>", vertex_cost="x")
    assert graph.vertex_costs.tolist() == graph.coordinates[:, 0].tolist() == [1, 2]


def test_metis_numbers_its_weights(read, tiny_buffers):
    lines = [f"{v} {10 * v} {v % 40 + 1} {(v - 2) % 40 + 1}\n" for v in range(1, 41)]
    text = "40 40 10 2\n" + "".join(lines) + "\n\n"
    assert costs_of(read(text, "a.graph", vertex_cost="2")) == {v: 10 * v for v in range(1, 41)}
    with pytest.raises(InputError, match="no attribute 'w'; they have '1', '2'"):
        read(text, "a.graph", vertex_cost="w")


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "source,target,w\na,b,1\n", "no attributes, so no 'w'; give their costs with"),
        ("a.graph", "2 1\n2\n1\n", "no attributes"),
        ("a.json", "[[0, 1], [1, 2]]", "no attributes"),
        ("a.dot", "graph { a [w=inf]; b [w=NA]; c }", "missing or infinite on every vertex"),
    ],
)
def test_a_file_without_costs(read, name, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, name, vertex_cost="w")
