import json
import shlex

import networkx as nx
import pytest

import treepack
from treepack.cli import COMMAND_MODULES, _parser
from treepack.core.checks import cover as cover_check
from treepack.core.checks.matcher import Budget
from treepack.job import ALGORITHMS

COMMANDS = [*ALGORITHMS, *(module for module in COMMAND_MODULES if module != "solve")]
JOBS = [(problem, name) for problem, names in ALGORITHMS.items() for name in names]


@pytest.mark.parametrize(("problem", "algorithm"), JOBS)
def test_every_algorithm_writes_what_it_prints_and_verify_accepts_it(
    cli, scratch, problem, algorithm
):
    ran = cli(f"{problem} net.txt --algorithm {algorithm} --seed 3 --json -o result.json")
    assert (ran.status, ran.out) == (0, (scratch / "result.json").read_text())
    document = json.loads(ran.out)
    assert document["format"] == 1 + ("cliques" in document.get("certificate", {}))
    assert (document["algorithm"], document["seed"]) == (algorithm, 3)
    assert (document["graph"]["vertices"], document["graph"]["edges"]) == (11, 14)
    assert document["count"] > 0
    assert (document["run"]["rounds"] > 0) == (algorithm != "exact")
    verified = cli("verify net.txt result.json")
    assert verified.status == 0
    assert ("unchecked: the solver's own claim" in verified.out) == (algorithm == "exact")


def test_the_summary_lists_few_trees(cli):
    ran = cli("pack net.txt")
    assert (ran.status, ran.err) == (0, "")
    for expected in ("3 trees, optimal", "9 of 11 vertices (81.8%)", "rounds", "time", "tree 2"):
        assert expected in ran.out


def test_exact_says_that_it_is_central_and_shows_its_own_claim(cli):
    ran = cli("cover net.txt --algorithm exact")
    assert "central solver" in ran.out
    assert "optimal (its own claim, unchecked)" in ran.out


def test_a_graph_without_room_is_valid(cli):
    ran = cli("pack net.txt -k 12 -o -")
    assert (ran.status, json.loads(ran.out)["trees"], json.loads(ran.out)["optimal"]) == (
        0,
        [],
        True,
    )


def test_the_extension_picks_the_output(cli, scratch):
    assert cli("pack net.txt -o trees.csv").out.endswith("Wrote trees.csv\n")
    assert len((scratch / "trees.csv").read_text().splitlines()) == 10
    assert cli("pack net.txt -o trees.graphml").status == 0
    assert len(nx.get_edge_attributes(nx.read_graphml("trees.graphml"), "tree")) == 6


def test_reader_options_reach_every_command(cli, scratch):
    (scratch / "calls.csv").write_text("9,1,2\n9,2,3\n9,3,3\n")
    options = "--columns 2,3 --no-header"
    ran = cli(f"pack calls.csv {options} -o result.json")
    assert "2 -> (" in ran.out
    assert "dropped 1 loop" in ran.err
    assert cli(f"verify calls.csv result.json {options}").status == 0
    assert json.loads(cli(f"info calls.csv --json {options}").out)["edges"] == 2


def test_info(cli, scratch):
    nx.write_gml(nx.disjoint_union(nx.star_graph(3), nx.empty_graph(2)), "star.gml")
    facts = json.loads(cli("info star.gml --json").out)
    expected = {"vertices": 6, "edges": 3, "components": 3, "largest_component": 4}
    assert facts.items() >= (expected | {"isolated_vertices": 2, "max_degree": 3}).items()
    assert "components 3" in " ".join(cli("info star.gml").out.split())


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("", "required: COMMAND"),
        ("pick net.txt", "invalid choice"),
        ("pack", "required: GRAPH"),
        ("pack missing.txt", "missing.txt"),
        ("pack net.txt -k 0", "from 1 to 12"),
        ("pack net.txt -k 13", "from 1 to 12"),
        ("pack net.txt -k two", "-k"),
        ("pack net.txt --actors -1", "--actors"),
        ("pack net.txt --time-limit nan", "time limit"),
        ("pack net.txt --algorithm paper -k 3", "the paper gives no algorithm"),
        ("pack net.txt --algorithm exact --trace t.jsonl", "central solver"),
        ("cover net.txt --algorithm paper", "invalid choice"),
        ("blocks net.txt -k 2", "unrecognized"),
        ("pack net.txt -o ./net.txt", "also an input"),
        ("pack net.txt --trace net.txt", "also an input"),
        ("pack net.txt -o out --trace out", "choose another output"),
        ("pack missing.txt -o nowhere/result.json", "cannot write"),
        ("pack net.txt -o trees.png", "treepack draw"),
        ("verify net.txt missing.json", "cannot read missing.json"),
        ("verify net.txt net.txt", "not a result file"),
        ("verify - -", "standard input"),
    ],
)
def test_bad_usage_is_one_line_and_touches_nothing(cli, scratch, line, reason):
    before = (scratch / "net.txt").read_bytes()
    ran = cli(line)
    assert (ran.status, ran.out, len(ran.err.splitlines())) == (2, "", 1)
    assert reason in ran.err
    assert [file.read_bytes() for file in scratch.iterdir()] == [before]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"count": 4}, "wrong count"),
        ({"k": 2}, "wrong size"),
        ({"upper_bound": 4}, "optimal is true"),
        ({"trees": [], "count": 0, "upper_bound": 0}, "unsupported bound"),
    ],
)
def test_verify_exits_1_and_says_why(cli, scratch, change, reason):
    (scratch / "result.json").write_text(
        json.dumps(json.loads(cli("pack net.txt --json").out) | change)
    )
    ran = cli("verify net.txt result.json")
    assert (ran.status, ran.out) == (1, "")
    assert reason in ran.err


def test_verify_exits_4_when_the_search_gives_up(cli, scratch, monkeypatch):
    nx.write_edgelist(nx.wheel_graph(40), "wheel.txt", data=False)
    claim = {"format": 1, "kind": "cover", "k": 3, "graph": {"vertices": 40, "edges": 78}}
    claim |= {"count": 0, "cover": [], "lower_bound": 0, "optimal": True}
    (scratch / "cover.json").write_text(json.dumps(claim))
    assert cli("verify wheel.txt cover.json").status == 0
    monkeypatch.setattr(cover_check, "COVER_BUDGET", Budget(steps=100, steps_per_edge=0))
    ran = cli("verify wheel.txt cover.json")
    assert (ran.status, "could not decide" in ran.err) == (4, True)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example_that_parses(cli, command):
    ran = cli(f"{command} --help")
    lines = ran.out.partition("\nexample")[2].replace("\\\n", "").splitlines()
    examples = [shlex.split(line, comments=True) for line in lines if f"treepack {command}" in line]
    assert examples
    for words in examples:
        assert _parser().parse_args(words[1:]).run


def test_version(cli):
    assert cli("--version").out == f"treepack {treepack.__version__}\n"
