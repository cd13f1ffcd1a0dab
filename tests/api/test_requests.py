"""From the options of `pack` to a result that obeys them, in Python and on the command line."""

import inspect
import json
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import treepack
from treepack import InputError


def test_the_keywords_combine_on_tuple_labels():
    grid = nx.grid_2d_graph(4, 5)
    nx.set_edge_attributes(grid, {(u, v): 1 + 8 * (u[1] == v[1] == 2) for u, v in grid.edges}, "c")
    packing = treepack.pack(
        grid,
        pattern=nx.path_graph("ab"),
        gap=np.int64(1),
        roots=(vertex for vertex in grid if vertex[0] < 3),
        roles={"a": {vertex for vertex in grid if vertex[0] > 0}},
        avoid=[(1, 1), ((2, 0), (1, 0)), [(1, 0), (2, 0)]],
        cost="c",
        max_cost=5,
    )
    assert (packing.avoided_vertices, packing.avoided_edges) == ([(1, 1)], [[(1, 0), (2, 0)]])
    assert {vertex[0] for vertex in packing.roles["a"]} == {1, 2}
    assert packing.cost == packing.count >= 3
    for one, other in combinations(packing.trees, 2):
        assert not any(grid.has_edge(u, v) for u in one for v in other)
    assert treepack.verify(grid, packing)


def test_what_constrains_nothing_leaves_the_run_as_it_was(scratch):
    Path("none.txt").write_text("vertex\n")
    plain = treepack.pack("net.txt")
    same = treepack.pack("net.txt", gap=0, roles={}, avoid="none.txt")
    assert (same.trees, same.run.rounds, same.pattern) == (plain.trees, plain.run.rounds, None)
    assert treepack.pack("net.txt", roots="none.txt").count == 0
    assert treepack.pack("net.txt", roots=["Denver"], roles={0: ["Seattle"]}).count == 0


def test_a_repair_replaces_its_file_and_verifies_with_its_costs(cli):
    rows = [f"{u},{u + 1},0.5" for u in range(11)]
    Path("line.csv").write_text("\n".join(["source,target,error", *rows, ""]))
    assert cli("pack line.csv --pattern path:4 --cost error -o r.json").status == 0
    earlier = treepack.load_result("r.json").trees
    del rows[5]
    Path("line.csv").write_text("\n".join(["source,target,error", *rows, "7,x,1", ""]))
    assert cli("pack line.csv --cost error --keep r.json -o r.json").status == 0
    repaired = treepack.load_result("r.json")
    assert repaired.trees == [list(map(str, tree)) for tree in earlier if 5 not in tree]
    assert (repaired.kept, repaired.lost, repaired.cost) == (2, 1, 3)
    assert cli("verify line.csv r.json").status == 0
    assert treepack.verify("line.csv", "r.json")
    assert "was made with --cost;" in cli("pack line.csv --keep r.json").err


def test_kept_copies_keep_their_places():
    graph = nx.path_graph(6)
    earlier = treepack.pack(graph, pattern=[("a", "b"), ("b", "c")])
    repaired = treepack.pack(graph, pattern=[("b", "c"), ("a", "b")], keep=earlier)
    assert repaired.embeddings() == earlier.embeddings()
    by_k = treepack.pack(graph, k=1)
    assert treepack.pack(graph, pattern="tree:2,1", keep=by_k, count=1).trees == by_k.trees[:1]


def test_a_repair_takes_a_pattern_of_the_same_shape_under_any_names():
    graph = nx.grid_2d_graph(4, 4)
    earlier = treepack.pack(graph, pattern="cycle:4")
    for pattern in (None, earlier.patterns[0], "grid:2,2", nx.Graph(["ab", "cd", "bc", "da"])):
        repaired = treepack.pack(graph, pattern=pattern, keep=earlier, avoid=[earlier.copies[0][0]])
        assert list(map(set, repaired.copies)) == list(map(set, earlier.copies[1:]))
        assert (repaired.kept, repaired.lost) == (3, 1)
    for other in ("clique:4", "path:4", nx.Graph({0: [1, 3], 2: [1, 3], 4: []})):
        with pytest.raises(InputError, match="another pattern: cycle:4, not"):
            treepack.pack(graph, pattern=other, keep=earlier)


def test_a_repair_of_a_pattern_without_edges():
    earlier = treepack.pack(nx.path_graph(7), pattern=nx.empty_graph(2), count=2)
    repaired = treepack.pack(nx.path_graph(7), keep=earlier)
    assert (repaired.copies[:2], repaired.count) == (earlier.copies, 3)
    with pytest.raises(InputError, match="another pattern"):
        treepack.pack(nx.path_graph(7), pattern=nx.empty_graph(3), keep=earlier)


def test_a_repair_keeps_a_certificate_only_while_it_holds():
    graph = nx.windmill_graph(4, 3)
    earlier = treepack.pack(graph, pattern="clique:3")
    assert (earlier.count, treepack.pack(graph, keep=earlier).upper_bound) == (1, 1)
    graph.add_edges_from(nx.complete_graph(range(1, 9)).edges)
    assert treepack.pack(graph, keep=earlier).count == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--gap -1", "the gap must be a whole number from 0 up"),
        ("--count 0", "the count must be a whole number from 1 up"),
        ("--max-cost 1", "--max-cost needs --cost"),
        ("--cost w --max-cost nan", "the cost limit must be"),
        ("--roles absent.csv", "absent.csv: no such file"),
        ("--roots - --avoid -", "only one of --roots and --avoid"),
        ("--gap 1 --algorithm paper", "paper takes no constraints, such as --gap"),
        ("--avoid far.txt --algorithm exact", "exact takes no constraints, such as --avoid"),
        ("--avoid far.txt", "far.txt, line 2: the graph has no edge between 'Seattle' and 'Atl"),
        ("--avoid far.txt -o far.txt", "far.txt is also an input"),
        ("--keep r.json --trace r.json", "r.json is also an input"),
        ("--avoid checkpoint.msgpack --checkpoint .", "checkpoint.msgpack is also an input"),
        ("--keep r.json -k 2", "r.json: is a packing of another pattern: T_1, not T_2"),
        ("--keep short.json", "short.json: T_1 has 3 vertices, but a tree has 2"),
        ("--keep cover.json", "cover.json: holds a cover"),
        ("--pattern tree:2,10 --roles many.csv", "the roles tell too many places apart"),
        ("--copies 1 path:2 -k 1", "--copies takes the place of -k,"),
        ("--copies 1 path:2 --pattern path:2", "--copies takes the place of --pattern,"),
        ("--copies 1 path:2 --count 1", "--copies takes the place of --count,"),
        ("--copies path:2 all", "takes the number first: --copies all 'path:2'"),
        ("--copies 1.5 path:2", "a whole number or `all` first, not '1.5'"),
        ("--copies 0 path:2", "the number of copies must be a whole number from 1 up, not 0"),
        ("--copies -1 path:2", "the number of copies must be a whole number from 1 up, not -1"),
        ("--copies 1 path:2 --algorithm exact", "exact takes no constraints, such as --copies"),
        ("--copies 1 path:2 --copies 1 path:3 --roots far.txt", "--roots is for one pattern"),
        ("--copies 1 path:2 --copies 1 path:3 --roles many.csv", "--roles is for one pattern"),
        ("--copies 1 path:2 --copies 1 star:1024", "star:1024 has 1,025 vertices, and the limit"),
        pytest.param("--copies 1 path:1000 " * 17, "17,000 vertices together", id="17 patterns"),
        ("--copies 1 - --copies 1 -", "only one file of --copies can come from standard input"),
        ("--copies 1 - --vertex-costs -", "only one of --copies and --vertex-costs"),
        ("--copies 1 path:2 --copies 1 many.csv -o many.csv", "many.csv is also an input"),
        ("--vertex-costs many.csv -o many.csv", "many.csv is also an input"),
        ("--vertex-costs many.csv --vertex-cost w", "either --vertex-cost or --vertex-costs"),
        ("--vertex-cost many.csv", "a file needs --vertex-costs"),
        ("--vertex-cost w --algorithm paper", "paper takes no constraints, such as --vertex-cost"),
        ("--pattern-weight w", "--pattern-weight needs --cost"),
        ("--pattern-weight w --cost w --pattern cycle:3", "needs a pattern whose edges have 'w'"),
    ],
)
def test_a_refusal_is_one_line(cli, checkout, options, cause):
    saved = checkout / "tests" / "core" / "results" / "format1"
    packing = (saved / "packing.json").read_text()
    files = {
        "many.csv": "".join(f"Denver,{place}\n" for place in range(1023, 2047, 97)),
        "far.txt": "Denver\nSeattle Atlanta\n",
        "checkpoint.msgpack": "Denver\n",
        "r.json": json.dumps(json.loads(packing) | {"k": 1, "trees": []}),
        "short.json": json.dumps(json.loads(packing) | {"k": 1, "trees": [[1, 2]]}),
        "cover.json": (saved / "cover.json").read_text(),
    }
    for name, text in files.items():
        Path(name).write_text(text)
    status, out, err = cli(f"pack net.txt {options}")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert all(Path(name).read_text() == text for name, text in files.items())


@pytest.mark.parametrize("option", list(inspect.signature(treepack.pack).parameters)[1:])
def test_no_option_of_a_wrong_type_gets_past(scratch, option):
    wrong = [object(), b"x", np.array([7.5, 8.5]), [[]], {7: 7}, float("nan"), "\0"]
    for value in wrong + [True] * (option != "progress"):
        if not (option == "address" and isinstance(value, str)):
            with pytest.raises(InputError):
                treepack.pack(nx.path_graph(3), **{option: value})


@pytest.mark.parametrize("solve", [treepack.pack, treepack.cover, treepack.blocks])
def test_progress_goes_to_a_function_or_to_standard_error(solve, capsys):
    records = []
    result = solve(nx.cycle_graph(5), progress=records.append)
    assert [record.round for record in records] == list(range(1, result.run.rounds + 1))
    assert capsys.readouterr() == ("", "")
    solve(nx.cycle_graph(5), progress=True)
    out, err = capsys.readouterr()
    assert (out, "\x1b" in err) == ("", False)
    assert "round 1, " in err
    assert err.endswith(f"round {result.run.rounds:,}, done\n")
