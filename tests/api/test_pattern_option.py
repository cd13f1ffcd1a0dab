"""`--pattern` and `pattern=`, from end to end."""

import json
import shutil

import networkx as nx
import pytest

import treepack


@pytest.fixture
def spider(checkout, scratch):
    return shutil.copy(checkout / "examples" / "spider.txt", scratch)


@pytest.mark.parametrize("algorithm", ["auto", "greedy", "exact"])
def test_a_pattern_file_is_packed_and_verified(cli, spider, algorithm):
    ran = cli(f"pack net.txt --pattern spider.txt --algorithm {algorithm} --json -o result.json")
    document = json.loads(ran.out)
    graph, pattern = nx.read_edgelist("net.txt"), nx.read_edgelist(spider)
    assert (document["format"], document["pattern"]["vertices"]) == (2, list(pattern))
    assert document["trees"] and "k" not in document
    for tree in document["trees"]:
        copy = nx.relabel_nodes(pattern, dict(zip(pattern, tree, strict=True)))
        assert all(graph.has_edge(*edge) for edge in copy.edges)
    assert cli("verify net.txt result.json").status == 0


@pytest.mark.parametrize("algorithm", ["auto", "greedy", "exact"])
@pytest.mark.parametrize("command", ["pack", "cover"])
def test_a_pattern_with_a_cycle_is_solved_and_verified(cli, scratch, command, algorithm):
    (scratch / "paw.txt").write_text("a b\nb c\nc a\nc tail\n")
    ran = cli(f"{command} net.txt --pattern paw.txt --algorithm {algorithm} -o result.json")
    result = treepack.load_result("result.json")
    assert (result.count, result.patterns[0]["name"]) == (1, "paw.txt")
    verified = cli("verify net.txt result.json")
    assert verified.status == 0 and "tree" not in ran.out + verified.out


def test_any_number_of_places_may_have_roles():
    roles = {place: [99 - place, place] for place in range(40)} | {0: [99]}
    packing = treepack.pack(nx.path_graph(100), pattern="path:40", roles=roles)
    assert packing.copies == [list(range(99, 59, -1))]


@pytest.mark.parametrize("algorithm", ["auto", "paper"])
def test_k_is_a_pattern(algorithm):
    graph = nx.karate_club_graph()
    by_k = treepack.pack(graph, 2, algorithm=algorithm)
    by_name = treepack.pack(graph, pattern="tree:2,2", algorithm=algorithm)
    assert (by_name.k, by_name.trees, by_k.pattern) == (2, by_k.trees, None)
    assert by_name.pattern == {"vertices": list(range(7)), "parent": [-1, 0, 0, 1, 1, 2, 2]}


def test_places_keep_any_labels():
    places = [frozenset({1}), 2.5, ("a", 1), "b"]
    packing = treepack.pack(nx.path_graph(4), pattern=nx.path_graph(places))
    assert (packing.k, packing.pattern["vertices"]) == (None, places)
    assert packing.trees in ([[0, 1, 2, 3]], [[3, 2, 1, 0]])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("pack net.txt --pattern path:4 -k 1", "not both"),
        ("pack net.txt --pattern cycle:1025", "the limit is 1,024"),
        ("pack net.txt --pattern cycle:4 --algorithm paper", "no algorithm for cycle:4"),
        ("pack net.txt --pattern path:99 --algorithm paper", "no algorithm for path:99"),
        ("pack - --pattern -", "only one of"),
        ("pack net.txt --pattern path:3 --algorithm paper", "give -k 1"),
        ("pack net.txt --pattern path:4 --algorithm paper", "no algorithm for path:4"),
        ("pack net.txt --pattern spider.txt -o spider.txt", "also an input"),
        ("pack net.txt --pattern spider.txt --trace spider.txt", "also an input"),
        ("cover net.txt --pattern path:3 -k 1", "not both"),
        ("scale net.txt --pattern path:3 --problem blocks", "only pack and cover"),
        ("cover net.txt --pattern spider.txt -o spider.txt", "also an input"),
        ("scale net.txt --pattern spider.txt -o spider.txt", "also an input"),
        ("generate planted 3 0 --pattern spider.txt -o spider.txt", "also an input"),
        ("generate planted 2 3 0 --pattern path:4 -o g.txt", "write `planted COPIES M`"),
        ("generate grid 2 3 --pattern path:4 -o g.txt", "only the family planted"),
    ],
)
def test_bad_requests_get_one_line(cli, spider, line, cause):
    ran = cli(line)
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert cause in ran.err


def test_bad_calls(spider):
    with pytest.raises(treepack.InputError, match="not both"):
        treepack.pack("net.txt", 1, pattern="tree:2,1")
    with pytest.raises(treepack.InputError, match="also an input"):
        treepack.pack("net.txt", pattern=spider, trace=spider)


def test_generate_plants_a_pattern(cli, spider):
    assert cli("generate planted --pattern spider.txt 3 0 -o forest.txt").status == 0
    copies = nx.disjoint_union_all([nx.read_edgelist(spider)] * 3)
    assert nx.is_isomorphic(nx.read_edgelist("forest.txt"), copies)
    cli("generate planted 2 5 9 -o by_k.txt")
    cli("generate planted 5 9 --pattern tree:2,2 -o by_name.txt")
    by_k, by_name = map(treepack.read_graph, ("by_k.txt", "by_name.txt"))
    assert by_k.fingerprint == by_name.fingerprint


@pytest.mark.parametrize(
    "pattern", [nx.complete_graph(5), nx.empty_graph(1), nx.Graph({0: [1], 2: []})], ids=str
)
def test_generate_plants_any_pattern(pattern):
    planted = treepack.generate("planted", 3, 0, pattern=pattern).to_networkx()
    assert nx.is_isomorphic(planted, nx.disjoint_union_all([pattern] * 3))


def test_a_column_of_errors_is_not_passed_over_in_silence(checkout, caplog):
    chip = checkout / "examples/chip.csv"
    with caplog.at_level("INFO", "treepack"):
        treepack.pack(chip, algorithm="greedy", cost="error")
        assert "played no part" not in caplog.text
        treepack.pack(chip, algorithm="greedy")
    assert "the column 'error' played no part" in caplog.text
