"""Texts that split into cells but list no edges, and plain graphs that resemble them."""

import csv
import inspect
import logging
import pydoc_data.topics
import random
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from graph_shapes import path_shape, shape

from treepack.core.errors import InputError
from treepack.core.formats import read_graph

CLUB = nx.karate_club_graph()
NAMED = nx.relabel_nodes(CLUB, lambda v: "M" + chr(97 + v // 6) + chr(97 + v % 6) * 2)
NAMES = list(NAMED)
NUMBERS = np.random.default_rng(0).integers(0, 5, (12, 6))


def rows(pattern, network=CLUB):
    edges = enumerate(network.edges, 1)
    return "".join(pattern.format(i=i, u=u, v=v, k=i * i % 5) + "\n" for i, (u, v) in edges)


def vertices(pattern, count=34):
    cells = (
        {"v": v, "name": NAMES[v % 34], "x": v * 7 % 50, "y": v * 13 % 90} for v in range(count)
    )
    return "".join(pattern.format(**row) + "\n" for row in cells)


def grid(values):
    return "".join(" ".join(map(str, row)) + "\n" for row in values)


def test_every_awkward_file(shared_data):
    with open(shared_data / "awkward.tsv", encoding="utf-8") as table:
        files = list(csv.DictReader(table, delimiter="\t"))
    assert len(files) > 20
    for file in files:
        try:
            graph = read_graph(shared_data / file["file"])
        except InputError as error:
            assert "refuse" in file["must"] and "--columns" not in str(error), error
        else:
            counts = int(file["vertices"]), int(file["edges"])
            assert (graph.vertex_count, graph.edge_count) == counts, file["file"]


def pages(text, length):
    lines = text.splitlines(keepends=True)
    return [
        "".join(lines[start : start + length]) for start in range(0, len(lines) - length, length)
    ]


@pytest.mark.slow
def test_no_page_of_code_or_prose_is_a_graph(read):
    texts = [inspect.getsource(module) for module in (csv, random, logging, inspect)]
    texts += pydoc_data.topics.topics.values()
    draw = random.Random(0)
    for length in (8, 25, 60):
        for page in draw.sample([page for text in texts for page in pages(text, length)], 80):
            with pytest.raises(InputError):
                pytest.fail(f"{read(page, 'page.txt')} in:\n{page}")


LONG = "".join(f"{v} {v + 1}\n" for v in range(3000))
REFUSED = {
    "labels, then edges": (vertices("{v} {name}") + rows("{u} {v}"), "line 35: has sections"),
    "places, then edges": (vertices("{v} {x} {y}") + rows("{u} {v}"), "line 35: has sections"),
    "a gap between": (vertices("{v} {x} {y}") + "\n" + rows("{u} {v} {k}"), "has sections"),
    "comments": ("# nodes\n" + vertices("{v} 1") + "# edges\n" + rows("{u} {v}"), "'# edges'"),
    "headings": ("[nodes]\n" + vertices("{name}") + "[edges]\n" + rows("{u} {v}", NAMED), "sect"),
    "two tables": ("from,to\n" + rows("{u},{v}", NAMED) + "\nid,label\nMaaa,x\n", "'id,label'"),
    "vertices as titles": ("a,1\nb,2\nc,3\nfrom,to\na,b\nb,c\n", "has sections"),
    "counts above": ("34 78\n" + vertices("{v} {x} {y}") + rows("{u} {v} {k}"), "has sections"),
    "a long list of labels": (vertices("{v} city{v}", 1500) + LONG, "an id and its label"),
    "sparse counts": (grid(NUMBERS * (NUMBERS > 2)), "values in place of names"),
    "a small table of values": (",A,B,C\nr1,5,3,8\nr2,2,7,1\nr3,4,9,6\n", "values in place"),
    "commands": ("git add .\ngit commit\ngit push\n", "several shapes"),
    "a late heading": (LONG + "Edges 78\n" + rows("{u} {v}"), "line 3001: has sections"),
    "a late shape": (LONG + rows("{u} {v} {k}"), "line 3001: its rows have several shapes"),
    "lists": ("\n".join(nx.generate_adjlist(CLUB)), "several shapes.*--format adjlist"),
    "even lists": (grid([v, *near] for v, near in nx.petersen_graph().adjacency()), "adjlist"),
    "a split name": (rows("{u},{v}", NAMED) + "Lee, Ann,Maaa\n", "line 79: .*several shapes"),
    "a long title": (vertices("{name}y {name}x", 9) + rows("{u} {v}"), "no title"),
    "a long preface": (vertices("About {name}", 9) + rows("{u} {v}"), "line 10: has sections"),
    "a long footer": ("from,to\n" + rows("{u},{v}") + "\n" + vertices("{name}"), "than a footer"),
    "rows of vertices": ("id,from,to\n" + vertices("{name},,", 3) + rows(",{u},{v}"), "among its"),
    "a mark of rows": (rows("e {u} {v}"), "keyword such as 'e'"),
    "a keyword": (rows("join {u} {v}", NAMED), "'join', which seems a keyword"),
    "imports": ("import os\nimport re\n", "keyword such as 'import'"),
    "verse": ("Roses are red\nViolets are blue\nSugar is sweet\n", "not clearly edges"),
    "settings": ("name: ci\non: push\n", "prose or code"),
    "counts": (grid(NUMBERS), "values in place of names"),
    "measures": (grid(NUMBERS[:, :2] / 7 + [0, 9]), "values in place of names"),
    "named counts": (pd.DataFrame(NUMBERS + 1, NAMES[:12]).add_prefix("site").to_csv(), "values"),
    "vertices": ("id,label,group\n" + vertices("{v},{name},red"), "not clearly edges"),
    "labels": (vertices("{v},{name}"), "an id and its label"),
    "a header like names": ("Tree,Neighbour\n" + rows("{u},{v}", NAMED), "--header or --no-header"),
    "a header or one edge": ("who,whom,since\n", "--header or --no-header"),
    "a mark off a diagonal": (",p,q\nash,x,1\nelm,1,0\nfir,0,1\n", "line 2: 'x' cannot stand"),
    "a title like an edge": ("Zachary,1977\n" + rows("{u},{v}", NAMED), "--header or --no-header"),
    **{
        f"{mark} {separator}": (
            rows("{u}" + separator + "{v}", network) + f"{mark}{separator}1\n",
            f"line 79: {re.escape(repr(mark))} marks a missing value",
        )
        for mark in ("NA", "-", "\\N", "NULL", "nan")
        for separator, network in ((" ", CLUB), (",", NAMED))
    },
    "BRITE": ("Topology: ( 2 Nodes, 1 Edges )\n\nNodes: ( 2 )\n0 5 5\n", "is a BRITE topology"),
    "MATPOWER": ("function mpc = c\nmpc.bus = [\n1 2 3;\n];\n", "is a MATPOWER case"),
    "ITDK": (rows("link L{i}:  N{u} N{v}"), "CAIDA's ITDK"),
    "Rocketfuel": ("7 @Oslo + (1) -> <8> =a.net r0\n", "is a Rocketfuel map"),
    "TSPLIB": ("NAME: x\nNODE_COORD_SECTION\n" + vertices("{v} {x} {y}"), "is a TSPLIB file"),
    "a script": ("#!/bin/sh\nsleep forever\n", "is a script"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_refusal_says_what_was_seen(read, case):
    text, message = REFUSED[case]
    with pytest.raises(InputError, match=message) as refusal:
        read(text)
    assert "--columns" not in str(refusal.value)


def test_only_the_whole_graph_tells_a_shuffled_list_from_records(read):
    edges = [(f"user{v % 3000}", v * 7 % 3001, 0.5) for v in range(9000)]
    assert read(grid([("who", "what", "when"), *edges])).edge_count == 9000
    with pytest.raises(InputError, match="not clearly edges"):
        read(grid([("who", "what", "when"), *edges[:3000]]))


def test_threads_notice_a_late_section_too(read, tiny_buffers):
    with pytest.raises(InputError, match="line 8001: its rows have several shapes"):
        read("".join(f"{v} {v + 1}\n" for v in range(8000)) + rows("{u} {v} {k}"))


def test_columns_are_advised_where_they_give_the_graph(read):
    edges = list(CLUB.edges)
    random.Random(0).shuffle(edges)
    shuffled = grid([i, *edge[:: (-1) ** i]] for i, edge in enumerate(edges))
    with pytest.raises(InputError, match="--columns 2,3"):
        read(shuffled)
    assert shape(read(shuffled, columns="2,3")) == shape(CLUB)
    with pytest.raises(InputError, match="has sections"):
        read(REFUSED["places, then edges"][0], columns="1,2")


def test_a_mark_may_be_a_name_or_be_passed_over(read):
    assert shape(read("US,NA\nNA,DE\n")) == path_shape("US", "NA", "DE")
    assert shape(read('"ash","null"\n"null","elm"\n')) == path_shape("ash", "null", "elm")
    assert shape(read("ash -\n- elm\n", format="edgelist")) == path_shape("ash", "-", "elm")
    assert shape(read("1,2\n3,\\N\n", columns="1,2")) == path_shape(1, 2, isolated=[3])


BUSHY = nx.full_rary_tree(8, 60)
DAVIS = nx.davis_southern_women_graph()
FULL = nx.relabel_nodes(NAMED, lambda name: f"{name} {'Lee' if name < 'Mc' else 'Ray'}")
ROUTES = "".join(
    f"A{i % 4},{i % 4 + 70},{NAMES[u]},{u},{NAMES[v]},{v},,0,CR2\n"
    for i, (u, v) in enumerate(CLUB.edges)
)
GAPS = "".join(
    f"{i}\t{u or '-'}\t{v}\t{NAMES[u]}\t{NAMES[v]}\n" for i, (u, v) in enumerate(CLUB.edges)
)


@pytest.mark.parametrize(
    ("text", "network", "warning"),
    [
        (ROUTES, NAMED, "--columns 3,5"),
        (rows("A{k},{u},{v},0", NAMED), NAMED, "--columns 2,3"),
        (rows("{u},{v},0,M{k}x,M{i}x", NAMED), NAMED, None),
        (rows("{u},{v},x{u},x{v},0", NAMED), NAMED, "--columns"),
        ("#Pair ID\tGene A\tGene B\tSymbol A\tSymbol B\n" + GAPS, NAMED, "--columns"),
        (rows("{i} {u} {v}"), CLUB, "--columns 2,3"),
        (rows("{i}00 {u} {v}"), CLUB, "--columns 2,3"),
        (rows("{k}00 {u} {v} 1"), CLUB, "--columns 2,3"),
        (rows("pipe{i},{u},{v}"), CLUB, "--columns 2,3"),
        ("season,week,home,away\n" + rows("2020,{k},{u},{v}", NAMED), NAMED, "--columns 3,4"),
        (rows("{u},City{u},{v},City{v},1", NAMED), NAMED, "--columns 1,3"),
        (rows("{u} {v} {v} {u} {u}"), CLUB, None),
        (rows("{u} {v} {k}", nx.star_graph(12)), nx.star_graph(12), None),
        (rows("{v} {u} 0.5", BUSHY), BUSHY, None),
        (rows("{u} {v}", FULL), FULL, "--columns"),
        (rows("{u} {v}", DAVIS), DAVIS, "--columns"),
        ("person,friend\n" + rows("{u},{v}", NAMED), NAMED, "--no-header"),
        (rows("{u} {v}") + "(78 rows)\n", CLUB, "skipped 1 row"),
        (rows("{u} {v}") + "\nZachary 1977\nMade by a tool\n", CLUB, "skipped 2 rows"),
        (rows("{u},{v}") + "Total,78\n", CLUB, "totals"),
        ("source,target\n", nx.Graph(), "no rows"),
        ("p,q,weight\n", nx.Graph(), "no rows"),
        ("Ann Bob\nBob ann\n", nx.path_graph(["Ann", "Bob", "ann"]), "'Ann' and 'ann'.*case"),
    ],
    ids=range(23),
)
def test_what_the_cells_show_is_read_and_told(read, caplog, text, network, warning):
    assert shape(read(text)) == shape(network)
    assert warning is None or re.search(warning, caplog.text)


def test_plain_graphs_of_any_family_are_read(read):
    draw = random.Random(2)
    families = [nx.path_graph, nx.star_graph, nx.wheel_graph, nx.ladder_graph, nx.binomial_tree]
    families += [
        lambda n: nx.complete_bipartite_graph(n, 3),
        lambda n: nx.Graph([(0, n), (n + 1, 1)]),
    ]
    extras = ["", " 1", " {k}", " 0.{k}", " {k} 1200000{i:03}", " 2020-01-1{k}"]
    for _ in range(120):
        name = draw.choice([int, "v{}".format, NAMES.__getitem__, "http://x.org/?a={}".format])
        network = nx.relabel_nodes(draw.choice(families)(draw.randint(3, 5)), name)
        pattern = draw.choice(["{u} {v}", "{v} {u}"]) + draw.choice(extras)
        text = rows(pattern.replace(" ", draw.choice(" ,\t;")), network)
        assert shape(read(text)) == shape(network), text


TWO_MODE = nx.bipartite.biadjacency_matrix(
    DAVIS, DAVIS.graph["top"], DAVIS.graph["bottom"]
).toarray()
EVENTS = pd.DataFrame(TWO_MODE, DAVIS.graph["top"], DAVIS.graph["bottom"])
SQUARE = nx.to_pandas_adjacency(NAMED, dtype=int)


@pytest.mark.parametrize(
    ("text", "network"),
    [
        (EVENTS.to_csv(), DAVIS),
        (EVENTS.T.to_csv(sep="\t", index_label="event"), DAVIS),
        ((EVENTS * 3).replace(0, "").to_csv(), DAVIS),
        (pd.concat([EVENTS, EVENTS.sum().to_frame("Total").T]).eval("Total = E1").to_csv(), DAVIS),
        (EVENTS.to_csv(lineterminator=",\n"), DAVIS),
        (EVENTS.astype(bool).to_csv(), DAVIS),
        (SQUARE.mask(np.eye(34, dtype=bool), "-").to_csv(), NAMED),
        (SQUARE.mask(np.eye(34, dtype=bool), "-").to_csv(header=False, index=False), CLUB),
        ("- 1 0\n1 - 1\n0 1 -\n", nx.path_graph(3)),
        ("The club\n" + SQUARE[::-1].to_csv(), NAMED),
        (SQUARE.set_axis([f"V{v + 1}" for v in CLUB], axis=1).clip(0, 1).to_csv(), NAMED),
    ],
    ids=range(11),
)
def test_matrices(read, text, network):
    assert shape(read(text)) == shape(network)


@pytest.mark.parametrize("text", [grid(TWO_MODE), pd.DataFrame(TWO_MODE).to_csv()], ids=range(2))
def test_the_two_modes_of_a_matrix_stay_apart(read, text):
    edges = [(f"row:{u}", f"column:{v}") for u, v in np.argwhere(TWO_MODE)]
    assert shape(read(text)) == shape(nx.Graph(edges))


def test_a_stated_matrix_may_hold_any_values(read):
    graph = read(grid(NUMBERS), format="matrix", cost="value")
    assert graph.edge_count == np.count_nonzero(NUMBERS)
    assert sum(costs.sum() for _, costs in graph.cost_chunks()) == NUMBERS.sum()


@pytest.mark.parametrize(
    "text", [SQUARE[:20].to_csv(), grid(SQUARE.clip(0, 1).values[:20])], ids=range(2)
)
def test_a_square_that_is_cut_short_has_no_two_modes(read, text):
    with pytest.raises(InputError, match="cut short"):
        read(text)
