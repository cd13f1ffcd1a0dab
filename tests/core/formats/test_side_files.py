"""Files of roots, roles, avoided parts and costs, as people and programs write them."""

import gzip
import math

import pandas as pd
import pytest

from treepack.core.errors import InputError
from treepack.core.formats.side_files import (
    Spellings,
    read_avoided,
    read_roles,
    read_roots,
    read_vertex_costs,
)
from treepack.core.graph.names import Names

NUMBERS = Names.counting(10)
WORDS = Names.ranking(
    ["New York", "New", "York", "Denver", "Washington, DC", "Zürich", "7", "#tag", "source", "v1"]
)[0]
LABELS = Names.ranking([(0, 1), (1, 1), 0, 1, "id"])[0]
PLACES = ("hub", 1, "far end")


@pytest.fixture
def read(tmp_path):
    """The rows of a file in names, which is written first unless `content` is its path."""

    def run(kind, names, content):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "side.txt"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        vertices = Spellings(names)
        if kind == "roots":
            return names.take(read_roots(path, vertices))
        if kind == "roles":
            return [(names[v], PLACES[p]) for v, p in read_roles(path, vertices, PLACES).tolist()]
        return [names.take(row[row >= 0]) for row in read_avoided(path, vertices).ids]

    return run


@pytest.mark.parametrize(
    "content",
    [
        "7\n3 4\n",
        "7,\n3,4",
        ",7\n3,4",
        "source,target\r\n7,\r\n\r\n3,4\r\n",
        "vertex,other\n7\n3,4\n",
        "# dead\n7 # a qubit\n% and a coupler\n3;4 # this one\n",
        '"7"\n"3"\t"4"\n',
        "7.0,\n3.0,4.0\n",
        "7\n3 -- 4\n",
        "7\n3 4 0.25\n",
        "sep=|\nDead parts\n\nwhy|from|to\nhot|7|\ncold|3|4\n",
        "u v\n7\nu v\n3 4\n",
        "7\n3,4\n".encode("utf-16"),
        gzip.compress("7\n3,4\n".encode("utf-8-sig"), mtime=0),
    ],
)
def test_a_vertex_and_an_edge_to_avoid(read, content):
    assert read("avoid", NUMBERS, content) == [[7], [3, 4]]


@pytest.mark.parametrize(
    ("kind", "names", "content", "rows"),
    [
        ("roots", NUMBERS, "", []),
        ("roots", NUMBERS, "vertex\n", []),
        ("avoid", NUMBERS, "# nothing\n\n", []),
        ("roots", NUMBERS, ",vertex\n0,5\n1,5\n", [5, 5]),
        ("roots", NUMBERS, "Standort\n5\n", [5]),
        ("avoid", NUMBERS, "qubit,reason\n5,too hot\n", [[5]]),
        ("avoid", NUMBERS, "(1, 2)\n(3, 4)\n", [[1, 2], [3, 4]]),
        ("roots", WORDS, "New York\n", ["New York"]),
        ("avoid", WORDS, "New York\nDenver\n", [["New York"], ["Denver"]]),
        ("avoid", WORDS, '"New York" Denver\n7\n', [["New York", "Denver"], ["7"]]),
        ("roots", WORDS, "Washington, DC\nNew York\n", ["Washington, DC", "New York"]),
        ("roots", WORDS, '"Washington, DC"\n', ["Washington, DC"]),
        ("roots", WORDS, "Zürich\n".encode("cp1252"), ["Zürich"]),
        ("roots", WORDS, "Zu\u0308rich\n# a comment\n#tag\n", ["Zürich", "#tag"]),
        ("roots", WORDS, "source\nDenver\n", ["source", "Denver"]),
        ("avoid", WORDS, "source,target\nsource,Denver\n", [["source", "Denver"]]),
        ("roots", LABELS, "id\n(0, 1)\n(1,1)\n0\n", ["id", (0, 1), (1, 1), 0]),
        ("roots", LABELS, "(0, 1)\n", [(0, 1)]),
        ("roles", NUMBERS, "5 hub\n6 1\n", [(5, "hub"), (6, 1)]),
        ("roles", NUMBERS, "Place;Vertex\n1;5\n", [(5, 1)]),
        ("roles", NUMBERS, "# place vertex\n1 5\n", [(5, 1)]),
        ("roles", WORDS, "city,role,note\nNew York,far end,new\n", [("New York", "far end")]),
    ],
)
def test_the_graph_settles_how_a_file_is_read(read, kind, names, content, rows):
    assert read(kind, names, content) == rows


def test_only_a_file_without_any_text_is_called_empty(read, caplog):
    assert read("avoid", NUMBERS, "vertex\n") == [] and not caplog.text
    assert read("avoid", NUMBERS, "\n") == [] and "side.txt: is empty" in caplog.text


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_workbooks_and_parquet(read, tmp_path, suffix):
    frame, path = pd.DataFrame({"source": [7, 3], "target": [None, 4]}), tmp_path / f"a.{suffix}"
    (frame.to_excel if suffix == "xlsx" else frame.to_parquet)(path, index=True)
    assert read("avoid", NUMBERS, path) == [[7], [3, 4]]


@pytest.mark.parametrize(
    ("kind", "names", "content", "cause"),
    [
        ("roots", WORDS, "Denvr\nNew York\n", "line 1: the graph has no vertex 'Denvr'; if this"),
        ("roots", NUMBERS, "l2\n3\n", "line 1: the graph has no vertex 'l2'"),
        ("roots", NUMBERS, "# c\n3\n\n007\n", "line 4: the graph has no vertex '007'$"),
        ("roots", NUMBERS, "1,2,3\n", "line 1: has several vertices"),
        ("avoid", NUMBERS, "1 2 3 4\n", "line 1: has several vertices"),
        ("avoid", WORDS, "v1,v2\n", "line 1: the graph has no vertex 'v2'$"),
        ("avoid", NUMBERS, "1\n2,33\n", "line 2: the graph has no vertex '33'"),
        ("avoid", NUMBERS, "vertex,other\n2,33\n", "line 2: the graph has no vertex '33'"),
        ("avoid", NUMBERS, "id,source,target\n1,,\n", "line 2: the row has no vertex"),
        ("roles", WORDS, "Denvr,hub\n", "line 1: the graph has no vertex 'Denvr'"),
        (
            "roles",
            NUMBERS,
            "1,hub\n2,leaf\n",
            "line 2: .* no place 'leaf'; its places are 'hub', 1",
        ),
        ("roles", NUMBERS, "1,hub\n2\n", "line 2: the row needs a vertex and a place"),
        ("roles", NUMBERS, "2,hub,1\n", "line 1: has several places"),
    ],
)
def test_a_fault_names_the_file_the_row_and_the_cause(read, kind, names, content, cause):
    with pytest.raises(InputError, match=f"side.txt, {cause}"):
        read(kind, names, content)


def vertex_costs(tmp_path, content, names=NUMBERS):
    (path := tmp_path / "side.txt").write_text(content)
    costs = read_vertex_costs(path, Spellings(names)).tolist()
    return {name: cost for name, cost in zip(names, costs, strict=True) if cost != math.inf}


@pytest.mark.parametrize(
    "content",
    [
        "7,0.5\n3,2\n",
        "7 5e-1\n3 2\n4 inf\n5\n",
        "vertex,cost\n7,0.5\n4,\n5,NaN\n6,#N/A\n3,2\n",
        "cost\tvertex\n0,5\t7.0\n2\t3.0\n",
        "7;0,5\n3;2\n",
        '7,"0,5"\n3,2\n',
        "Readout of Monday\n\nQubit,T1,Readout error\n7,90,0.5\n3,80,2\n",
        ",vertex,cost\n0,7,0.5\n1,3,2\n",
        ",readout\n7,0.5\n3,2\n",
        ",0\n7,0.5\n3,2\n",
        "7,0.25\n3,2\n7,0.5\n",
    ],
)
def test_costs_of_vertices(tmp_path, content):
    assert vertex_costs(tmp_path, content) == {7: 0.5, 3: 2}


def test_costs_of_named_vertices(tmp_path):
    content = 'city,price\nNew York,-1\n"Washington, DC",0\n7,7\n'
    assert vertex_costs(tmp_path, content, WORDS) == {"New York": -1, "Washington, DC": 0, "7": 7}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("7,1\n12,1\n", "line 2: the graph has no vertex '12'"),
        ("7,1\n3,low\n", "line 2: the cost is not a number: 'low'"),
        ('7,1\n3,"1,234"\n', "line 2: the cost is not a number: '1,234'"),
        ("7,1\n3,0,5\n", "line 2: has several numbers"),
        ("vertex,cost\n3,0,5\n", "line 2: has several numbers"),
        ("qubit,T1,T2\n3,1,5\n", "line 1: the costs could be any of 'T1', 'T2'"),
    ],
)
def test_faulty_costs_of_vertices(tmp_path, content, message):
    with pytest.raises(InputError, match=f"side.txt, {message}"):
        vertex_costs(tmp_path, content)
