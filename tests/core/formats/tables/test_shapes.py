"""Files and objects that a plain reading would get wrong, and plain ones that resemble them."""

import io
import json
import logging
import random
import zipfile

import networkx as nx
import pandas as pd
import pytest
from graph_shapes import shape

from treepack.core.errors import InputError
from treepack.core.formats import read_graph
from treepack.core.formats.inputs import as_graph
from treepack.core.formats.ranges import plan_ranges

CLUB = nx.karate_club_graph()
NAMED = nx.relabel_nodes(CLUB, lambda v: "Member" + chr(97 + v // 6) + chr(97 + v % 6) * 2)
SPACED = nx.relabel_nodes(NAMED, lambda name: f"{'Dr' if name[-1] < 'c' else 'Prof'} {name}")
FRAME = nx.to_pandas_edgelist(NAMED)
MATRIX = nx.to_numpy_array(CLUB, dtype=int)


def rows(pattern, network=NAMED):
    """The edges, each in a pattern that may use its ends u and v and its number i."""
    edges = enumerate(network.edges, 1)
    return "".join(pattern.format(i=i, u=u, v=v) + "\n" for i, (u, v) in edges)


def lines(generated):
    return "\n".join(generated) + "\n"


@pytest.fixture
def warnings(caplog):
    return lambda: " ".join(r.getMessage() for r in caplog.records if r.levelno >= logging.WARNING)


# Each has the text, its graph, and the option that a warning names, if there must be one.
READINGS = {
    "row numbers": ("from to\n" + rows("{i} {u} {v}"), NAMED, None),
    "row numbers and tabs": ("from\tto\n" + rows("{i}\t{u}\t{v}"), NAMED, None),
    "row numbers or weights": ("from to\n" + rows("{i} {u} {v}", CLUB), CLUB, "--columns 1,2"),
    "unnamed weights": ("from to\n" + rows("{u} {v} {i}", CLUB), CLUB, None),
    "to_string": (FRAME.to_string(), NAMED, None),
    "to_string of numbers": (nx.to_pandas_edgelist(CLUB).to_string(), CLUB, None),
    "to_string with spaces": (nx.to_pandas_edgelist(SPACED).to_string(), SPACED, None),
    **{
        f"counts {top}": (f"{top}\n" + rows("{u} {v}", CLUB), CLUB, "--no-header")
        for top in ("34 80", "34 70", "34 156", "78 34", "34 34 156")
    },
    "years": ("person1,person2,from,to\n" + rows("{u},{v},1990,1995"), NAMED, "--columns"),
    "dates": ("who,whom,from,to\n" + rows("{u},{v},2001-02-03,"), NAMED, "--columns"),
    "ports": ("src_port,dst_port,src_addr,dst_addr\n" + rows("{i},80,{u},{v}"), NAMED, "--columns"),
    "labels": (
        "SourceLabel,TargetLabel,SourceId,TargetId\n" + rows("{i},x,{u},{v}"),
        NAMED,
        "--columns",
    ),
    "cities": ("from_city,to_city,from_stop,to_stop\n" + rows("A,B,{u},{v}"), NAMED, "--columns"),
    "described ends": ("src_port,dst_port,src,dst\n" + rows("{i},80,{u},{v}"), NAMED, None),
    "aligned": (rows("{u:20}{v}", SPACED), SPACED, None),
    "wide gap before a label": (rows("{u} {v}   red"), NAMED, None),
    "wide gap between ends": (rows("{u}   {v} 1.5"), NAMED, None),
    "relation": (rows("{u}\tpp\t{v}"), NAMED, "--columns 1,3"),
    "header with years": (
        "exporter,importer,2019,2020\n" + rows("{u},{v},3,4"),
        NAMED,
        "--no-header",
    ),
    "count above header": ("Rows,78\nname1,name2\n" + rows("{u},{v}"), NAMED, "--no-header"),
    "title with a year": ("Karate club 1977\n" + rows("{u} {v}"), NAMED, "--no-header"),
    "title in stars": ("*Network of friends*\nfrom,to\n" + rows("{u},{v}"), NAMED, "--no-header"),
    **{
        pattern: (rows(pattern, CLUB), CLUB, None)
        for pattern in (
            "({u}, {v})",
            "[{u},{v}],",
            "({u}, {v}, 0.5)",
            "{u} {v};",
            "{u},{v};",
            "{u} -- {v};",
            "{u} {v},",
        )
    },
    "tuples of strings": (lines(map(str, SPACED.edges(data=True))), SPACED, None),
    "list of tuples": (str(list(SPACED.edges)), SPACED, None),
    "colons": (lines(f"{v}: {' '.join(map(str, CLUB[v]))}" for v in CLUB), CLUB, None),
    "colons and lists": (lines(f"{v}: {list(SPACED[v])}" for v in SPACED), SPACED, None),
    "multiline": (lines(nx.generate_multiline_adjlist(CLUB)), CLUB, None),
    "multiline with spaces": (lines(nx.generate_multiline_adjlist(SPACED)), SPACED, None),
    "matrix without index": (nx.to_pandas_adjacency(NAMED).to_csv(index=False), NAMED, "--format"),
    "numbered matrix": (nx.to_pandas_adjacency(CLUB).to_csv(index=False), CLUB, "--format"),
    "two rows": (
        lines(" ".join(map(str, r)) for r in zip(*CLUB.edges, strict=True)),
        CLUB,
        "--columns",
    ),
    "JSON matrix": (json.dumps(MATRIX.tolist()), CLUB, "--columns"),
    "JSON neighbours": (json.dumps([list(CLUB[v]) for v in CLUB]), CLUB, "--columns"),
    "JSON two rows": (json.dumps(list(zip(*CLUB.edges, strict=True))), CLUB, "--columns"),
    "edge_index": (json.dumps({"edge_index": list(zip(*CLUB.edges, strict=True))}), CLUB, None),
    "edge_list": (json.dumps({"edge_list": list(CLUB.edges)}), CLUB, None),
    "JSON weighted": (json.dumps(list(CLUB.edges(data="weight"))), CLUB, None),
    "JSON columns": (json.dumps(FRAME.to_dict("list")), NAMED, None),
    "JSON dict of dicts": (json.dumps(nx.to_dict_of_dicts(NAMED)), NAMED, None),
    **{
        f"to_json {orient}": (
            FRAME[["weight", "target", "source"]].to_json(orient=orient),
            NAMED,
            None,
        )
        for orient in ("columns", "index", "split", "records", "table")
    },
    **{
        top: (f"{top}\n" + rows("{u},{v}"), NAMED, None)
        for top in ("col1,col2", "_c0,_c1", "Quelle,Ziel")
    },
    "x,y": ("x,y\n" + rows("{u},{v}"), NAMED, "--no-header"),
    "index": (rows("{i},{u},{v}"), NAMED, "--columns 2,3"),
    "times": (rows("12462624{i:02} {u} {v}", CLUB), CLUB, "--columns 2,3"),
    "footer": ("from,to\n" + rows("{u},{v}") + "\nZachary\nData of 1977", NAMED, "2 rows"),
    "rows in quotes": ('"from,to"\n' + rows('"{u},""{v}"""'), NAMED, None),
}


@pytest.mark.parametrize("case", READINGS)
def test_the_content_shows_the_graph(read, warnings, case):
    text, network, option = READINGS[case]
    assert shape(read(text)) == shape(network)
    assert option in warnings() if option else not warnings()


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (lines(nx.generate_edgelist(nx.davis_southern_women_graph())), "--columns"),
        (rows("{u} {v}", SPACED), "--columns"),
        (rows("{i},{u},{v}", CLUB), "--columns 2,3"),
        ("[[0, 1, 2], [1, 2, 3]]", "--columns"),
    ],
    ids=range(4),
)
def test_a_doubt_is_a_warning(read, warnings, text, option):
    read(text)
    assert option in warnings()


def test_plain_lists_draw_no_warning(read, warnings):
    draw = random.Random(1)
    for seed in range(150):
        network = nx.gnm_random_graph(draw.randint(8, 40), draw.randint(40, 90), seed=seed)
        network.remove_nodes_from(list(nx.isolates(network)))
        name = draw.choice(
            [int, int, "v{}".format, lambda v: list(NAMED)[v % 34] + "x" * (v // 34)]
        )
        network = nx.relabel_nodes(network, name)
        edges = [draw.sample(edge, 2) for edge in network.edges]
        draw.shuffle(edges)
        if name is not int and not any(edges[0][0] in edge for edge in edges[1:]):
            continue
        extra, separator = draw.choice([[], [], [0.5], [2019]]), draw.choice(" ,\t;")
        text = lines(separator.join(map(str, edge + extra)) for edge in edges)
        assert (shape(read(text)), warnings()) == (shape(network), ""), text


def test_named_columns_pass_over_row_numbers(read):
    assert shape(read("from to\n" + rows("{i} {u} {v}"), columns="from,to")) == shape(NAMED)


def test_counts_show_a_cut(read):
    text = "34 78\n" + lines(rows("{u} {v}", CLUB).splitlines()[:57])
    with pytest.raises(InputError, match=r"cut short.*78 edges, but 57"):
        read(text)
    assert read(text, header=True).edge_count == 57
    assert read(text, header=False).edge_count == 58


def test_a_row_with_one_name_is_a_vertex_unless_the_file_stops_in_it(read, warnings):
    text = "from,to\n" + rows("{u},{v}")
    assert "Loner" in list(read(text + "Loner,\n").names) and "line 80" in warnings()
    for cut in ("Lon", "Loner,"):
        with pytest.raises(InputError, match=r"line 80.*cut short"):
            read(text + cut)
    assert read("1 2\n3\n2 4\n", columns="1,2").vertex_count == 4


def test_sif(read):
    graph = read("a b\tpp\tc\td\ne\n", "network.sif")
    assert (list(graph.names), graph.edge_count, graph.notes) == (["a b", "c", "d", "e"], 2, ())


def test_backslashes_escape_quotes_only_where_they_must(read):
    graph = read('from,to\n"say \\"hi\\", x",b\n"C:\\dir\\",b\n"\\"q\\"",b\n')
    assert list(graph.names) == ['"q"', "C:\\dir\\", "b", 'say "hi", x']


@pytest.mark.parametrize("text", ["404: Not Found", "403 Forbidden\n", "Not Found"])
def test_a_failed_download(read, text):
    with pytest.raises(InputError, match="download it again"):
        read(text)


def test_an_unwrapped_file_is_read_to_its_end_and_not_in_ranges(read, tiny_buffers, tmp_path):
    assert read(rows("({u}, {v})", nx.path_graph(9000))[:-1]).edge_count == 8999
    assert plan_ranges(tmp_path / "graph") is None


def test_prose_in_an_archive_is_passed_over(read):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("karate.txt", "The file karate.gml holds\nthe network of a club.\n")
        archive.writestr("karate.gml", lines(nx.generate_gml(NAMED)))
    assert shape(read(packed.getvalue())) == shape(NAMED)


def test_a_folder_of_parquet_parts(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_graph(tmp_path)
    (tmp_path / "year=2020").mkdir()
    (tmp_path / "_SUCCESS").touch()
    FRAME[:30].to_parquet(tmp_path / "part-0.parquet")
    FRAME[30:].to_parquet(tmp_path / "year=2020" / "part-1.parquet")
    assert shape(read_graph(tmp_path)) == shape(NAMED)


def test_labels_are_offered(read):
    text = '<gexf><graph><nodes><node id="0" label="Ann"/></nodes></graph></gexf>'
    assert "--names label" in read(text).notes[0]
    assert read(text, names="id").notes == ()


@pytest.mark.parametrize(
    "given",
    [
        NAMED.edges,
        NAMED.edges(data=True),
        nx.MultiDiGraph(NAMED).edges,
        FRAME.set_index(["source", "target"]),
        FRAME.set_index("source"),
        FRAME.assign(cost=1).set_index(["source", "target"]),
        FRAME.set_axis(["who", "whom", "n"], axis=1).set_index(["who", "whom"]),
        pd.DataFrame(
            [(u, v, 1990, 1995) for u, v in NAMED.edges], columns=["p", "q", "from", "to"]
        ),
    ],
    ids=range(8),
)
def test_python_objects(given):
    assert shape(as_graph(given)) == shape(NAMED)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("Ann Bob 3\n" + rows("{u} {v}"), 79),
        ("1 2 3\n0 1 2\n1 0 4\n2 4 0\n", 3),
        ("".join(f"{v} {v + 1}\n" for v in range(30, 0, -1)), 30),
    ],
    ids=range(3),
)
def test_an_unusual_first_edge_is_kept(read, text, edges):
    graph = read(text)
    assert (graph.format, graph.edge_count) == ("edgelist", edges)
