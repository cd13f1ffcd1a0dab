"""Several patterns, vertex costs and weights, from the user's words to a verified result."""

import json
import math
import random
from functools import cache
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from constraint_oracles import allowed_copies, are_apart, blocked_by

import treepack
from treepack import InputError

SHAPES = [nx.path_graph(1), nx.path_graph(2), nx.path_graph(3), nx.cycle_graph(3), nx.star_graph(3)]
SHAPES += [nx.cycle_graph(4), nx.Graph({0: [1], 1: [], 2: []})]


def random_request(seed):
    """A small graph, and keywords of `pack` with `patterns`. Costs are "w", and weights "gates"."""
    draw = random.Random(seed)
    graph = nx.gnm_random_graph(n := draw.randint(7, 10), n + draw.randint(1, 5), seed)
    nx.set_edge_attributes(graph, {edge: draw.randint(-1, 9) for edge in graph.edges}, "w")
    costs = {vertex: draw.randint(-1, 9) for vertex in draw.sample(range(n), n - seed % 2)}
    nx.set_node_attributes(graph, costs, "v")
    shapes = [shape.copy() for shape in draw.choices(SHAPES, k=draw.randint(1, 3))]
    for shape in shapes:
        nx.set_edge_attributes(shape, {edge: draw.randint(0, 3) for edge in shape.edges}, "gates")
    choices = [
        {"gap": 1},
        {"avoid": [draw.randrange(n), draw.choice(list(graph.edges))]},
        {"roles": [draw.choice([None, {0: draw.sample(range(n), 4)}]) for _ in shapes]},
        {"vertex_cost": draw.choice(["v", costs])},
        draw.choice([{"cost": "w"}, {"cost": "w", "pattern_weight": "gates", "max_cost": 7}]),
    ]
    options = {"patterns": [(shape, draw.choice([None, 1, 2])) for shape in shapes]}
    for choice in choices:
        options |= choice if draw.random() < 0.55 else {}
    return graph, options


def copies_and_costs(graph, options):
    """For each pattern, the cost of each copy that the options allow."""
    found = []
    for index, (shape, _) in enumerate(options["patterns"]):
        roles = options["roles"][index] if "roles" in options else None
        costs = {}
        for copy in allowed_copies(graph, shape, options | {"roles": roles or {}}):
            edges = shape.edges(data=options.get("pattern_weight", "none"), default=1)
            cost = sum(graph[copy[u]][copy[v]]["w"] * w for u, v, w in edges) * ("cost" in options)
            if "vertex_cost" in options:
                cost += sum(graph.nodes[vertex].get("v", math.inf) for vertex in copy)
            costs |= {copy: cost} if cost < math.inf else {}
        found.append(costs)
    return found


def best_batch(graph, options, costs):
    """The most vertices in copies, and the least cost of so many."""

    @cache
    def best(free, room):
        if not free:
            return 0, 0
        outcomes = [best(free - {pivot := min(free)}, room)]
        for index, own in enumerate(costs):
            less = tuple(left - (number == index) for number, left in enumerate(room))
            for copy, cost in own.items() if room[index] else ():
                if pivot in copy and free.issuperset(copy):
                    used, rest = best(free - blocked_by(graph, copy, options.get("gap", 0)), less)
                    outcomes.append((used + len(copy), rest + cost))
        return min(outcomes, key=lambda outcome: (-outcome[0], outcome[1]))

    return best(frozenset(graph), tuple(number or math.inf for _, number in options["patterns"]))


@pytest.mark.parametrize("seed", range(24))
def test_a_small_batch_is_the_best_there_is(seed, tmp_path):
    graph, options = random_request(seed)
    costs = copies_and_costs(graph, options)
    batch = treepack.pack(graph, **options)
    each = [costs[i][tuple(copy)] for i, copy in zip(batch.pattern_of, batch.copies, strict=True)]
    assert are_apart(graph, batch.copies, options.get("gap", 0))
    for index, (_, number) in enumerate(options["patterns"]):
        assert batch.pattern_of.count(index) <= (number or math.inf)
    assert (batch.used, sum(each)) == best_batch(graph, options, costs)
    assert batch.used <= batch.upper_bound
    assert batch.costs == (each if options.keys() & {"cost", "vertex_cost"} else None)
    batch.save(tmp_path / "batch.json")
    assert treepack.verify(graph, tmp_path / "batch.json")


@pytest.mark.parametrize("seed", range(100, 112))
def test_one_pattern_with_vertex_costs_and_weights(seed):
    graph, options = random_request(seed)
    shape, count = options["patterns"][0]
    roles = options.get("roles", [None])[:1]
    options |= {"patterns": [(shape, count)], "roles": roles, "vertex_cost": "v"}
    costs = copies_and_costs(graph, options)
    single = {"patterns": None, "pattern": shape, "count": count, "roles": roles[0]}
    packing = treepack.pack(graph, **options | single)
    assert packing.costs == [costs[0][tuple(copy)] for copy in packing.copies]
    assert (packing.count * len(shape), packing.cost) == best_batch(graph, options, costs)
    assert packing.used is None and treepack.verify(graph, packing)


@pytest.mark.parametrize(("other", "used", "cost"), [("cycle:4", 4, 6), ("path:2", 6, 14)])
def test_a_disconnected_pattern_of_a_batch_spans_components(other, used, cost):
    rows = [(0, 4, 1), (3, 5, 5), (4, 7, 9), (6, 7, 8)]
    packing = treepack.pack(rows, patterns=[([(0, 1), (2, 3)], None), (other, None)], cost="c")
    assert (packing.used, packing.cost) == (used, cost)


def test_vertex_costs_in_every_form(tmp_path, caplog):
    graph, costs = (
        nx.path_graph("abcdefg"),
        {"a": 5, "b": 1, "c": 2, "d": None, "e": -math.inf, "f": 0},
    )
    nx.set_node_attributes(graph, costs, "v")
    (path := tmp_path / "costs.csv").write_text("vertex,cost\na,5\nb,1\nc,2\nd,\ne,-inf\nf,0\n")
    for form in ("v", costs, pd.Series(costs), path):
        caplog.clear()
        packing = treepack.pack(graph, pattern="path:2", vertex_cost=form)
        assert ([*map(set, packing.copies)], packing.cost, packing.optimal) == ([{*"bc"}], 3, True)
        (warning,) = caplog.messages
        assert "3 vertices, such as 'd', have a missing or infinite cost" in warning
        assert treepack.verify(graph, packing)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"patterns": []}, "patterns is empty"),
        ({"patterns": ("path:2", 1)}, r"patterns\[0\] must be \(pattern, number\)"),
        ({"patterns": {"path:2": 1}}, "patterns must be a list"),
        ({"patterns": [("path:2", 1), (2, "path:3")]}, r"patterns\[1\], the pattern comes before"),
        ({"patterns": [("path:2", True)]}, "the number of copies must be a whole number"),
        ({"patterns": [("path:2", 1), (nx.Graph(), 1)]}, r"^patterns\[1\]: .*no vertex"),
        ({"patterns": [("path:2", 1)], "count": 1}, "^patterns takes the place of count=,"),
        ({"patterns": [("path:2", 1)], "roles": [None, None]}, "2 entries for 1 pattern;"),
        ({"patterns": [("path:2", 1)], "roles": [[0, 1]]}, r"roles\[0\] must be \{place: vertices"),
        ({"patterns": [("path:2", 1)] * 2, "roles": {0: [1]}}, "^roles is for one pattern"),
        ({"patterns": [("path:2", 1)] * 2, "roles": [None, {2: []}]}, r"roles\[1\]: .* no place 2"),
        ({"roles": [{0: [1]}]}, "a list goes with patterns="),
        ({"vertex_cost": {}}, "missing or infinite on every vertex"),
        ({"vertex_cost": {0: 1, 9: 1}}, "the graph has no vertex 9"),
        ({"vertex_cost": {0: "dear"}}, "the cost of 0 is not a number: 'dear'"),
        ({"vertex_cost": [1, 2, 3]}, "^vertex_cost must be a name, "),
        ({"vertex_cost": {0: 1}, "max_cost": 1}, "max_cost needs cost="),
    ],
)
def test_a_wrong_request_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        treepack.pack(nx.path_graph(3), **options)


def test_the_command_with_every_new_flag(cli):
    Path("line.csv").write_text(
        "source,target,w\n" + "".join(f"{u},{u + 1},{u}\n" for u in range(7))
    )
    Path("pair.csv").write_text("source,target,gates\nx,y,10\n")
    Path("v.csv").write_text("vertex,cost\n" + "".join(f"{u},0.5\n" for u in range(1, 8)))
    flags = "--copies all path:3 --copies 2 pair.csv --cost w --pattern-weight gates"
    assert cli(f"pack line.csv {flags} --vertex-costs v.csv -o r.json").status == 0
    result = json.loads(Path("r.json").read_text())
    assert sorted(map(sorted, result["copies"])) == [[1, 2], [3, 4], [5, 6, 7]]
    assert (result["used"], result["cost"]) == (7, 10 + 30 + 5 + 6 + 3.5)
    assert [pattern["wanted"] for pattern in result["patterns"]] == [None, 2]
    Path("v.csv").unlink()
    assert cli("verify line.csv r.json").status == 0
    status, out, err = cli("pack line.csv --keep r.json --json")
    assert (status, json.loads(out)["copies"]) == (0, result["copies"])
    assert "made with --cost, --vertex-costs, --pattern-weight;" in err
    assert "is a batch, to which --count" in cli("pack line.csv --keep r.json --count 1").err
    assert "and no batch" in cli("draw line.csv r.json -o r.html").err


def test_a_side_file_of_roots_serves_a_batch_of_one_pattern(cli):
    Path("roots.txt").write_text("Denver\n")
    result = json.loads(cli("pack net.txt --copies all star:2 --roots roots.txt --json").out)
    assert ([copy[0] for copy in result["copies"]], result["used"]) == (["Denver"], 3)


def test_progress_says_when_it_counts_vertices():
    for patterns, best in (
        ([("path:2", None)], "best 2,"),
        ([("path:2", 1)] * 2, "best 4 vertices"),
    ):
        records = []
        treepack.pack(nx.path_graph(5), patterns=patterns, progress=records.append)
        assert best in str(records[-1])


def placed(packing):
    """The kept copies, each with the number of its pattern."""
    numbers = packing.pattern_of or [0] * packing.count
    return sorted(zip(numbers[: packing.kept], map(sorted, packing.copies), strict=False))


def test_a_batch_is_repaired_with_any_list_of_patterns(caplog):
    graph = nx.disjoint_union_all([nx.cycle_graph(3)] * 3 + [nx.path_graph(2)] * 2)
    wanted = [("cycle:3", 2), ("path:2", None), ("clique:3", 1)]
    earlier = treepack.pack(graph, patterns=wanted, roles=[None, None, {0: [0, 1, 2]}])
    triangles = [sorted(copy) for copy in earlier.copies if len(copy) == 3]
    pairs = [sorted(copy) for copy in earlier.copies if len(copy) == 2]
    assert (earlier.pattern_of, triangles[2]) == ([0, 0, 1, 1, 2], [0, 1, 2])

    def repair(**options):
        repaired = treepack.pack(graph, keep=earlier, **options)
        assert repaired.kept + repaired.lost == 5 and treepack.verify(graph, repaired)
        return repaired

    same = repair()
    assert (same.copies, same.pattern_of) == (earlier.copies, earlier.pattern_of)
    assert [one["wanted"] for one in same.patterns] == [2, None, 1]
    assert "was made with roles= or roots=;" in caplog.text
    # One pattern takes the copies of both of its shape, up to its number.
    assert placed(repair(patterns=[("path:2", 1), (nx.cycle_graph("abc"), None)])) == sorted(
        [(0, pairs[0]), *((1, one) for one in triangles)]
    )
    # A copy that its own pattern no longer wants, or whose role it breaks, moves to its twin.
    assert placed(repair(patterns=[("cycle:3", 1), ("cycle:3", 2)])) == sorted(
        [(0, triangles[0]), (1, triangles[1]), (1, triangles[2])]
    )
    moved = repair(patterns=[("cycle:3", None)] * 2, roles=[{0: [0, 1, 2]}, {0: range(3, 9)}])
    assert placed(moved) == sorted([(0, triangles[2]), (1, triangles[0]), (1, triangles[1])])
    costly = repair(vertex_cost=dict.fromkeys(range(1, 13), 1))
    assert (costly.copies[:4], costly.lost, costly.added) == (earlier.copies[:4], 1, 1)
    assert placed(repair(pattern="path:2")) == sorted((0, one) for one in pairs)
    assert repair(patterns=[("path:3", None)]).lost == 5 and "none of these" in caplog.text
    with pytest.raises(InputError, match="another pattern: cycle:3 and path:2 and clique:3, not"):
        repair(pattern="path:3")


def test_kept_copies_of_different_patterns_keep_the_gap():
    graph = nx.path_graph(9)
    roles = [{1: [1]}, {0: [3, 7], 1: [4, 8]}]
    earlier = treepack.pack(graph, patterns=[("path:3", 1), ("path:2", 2)], roles=roles)
    assert placed(treepack.pack(graph, keep=earlier, gap=1)) == [(0, [0, 1, 2]), (1, [7, 8])]


def test_a_single_pattern_is_kept_in_a_batch_whatever_its_weights():
    graph, pair = nx.path_graph(5), nx.Graph([(0, 1, {"gates": 10})])
    nx.set_edge_attributes(graph, {(u, v): u + 1 for u, v in graph.edges}, "w")
    earlier = treepack.pack(graph, pattern=pair, cost="w", pattern_weight="gates", count=1)
    assert treepack.pack(graph, keep=earlier, cost="w").costs == [10, 30]
    batch = treepack.pack(graph, patterns=[("path:3", 1), ("path:2", 1)], keep=earlier, cost="w")
    assert (batch.copies[0], batch.pattern_of, batch.costs) == (earlier.copies[0], [1, 0], [1, 7])
