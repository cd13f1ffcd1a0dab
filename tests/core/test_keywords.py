"""In Python, errors and warnings name keywords, while commands name flags."""

import ast
import inspect
import pickle
import re

import networkx as nx
import pytest

import treepack
from treepack import InputError
from treepack.cli import main
from treepack.core.keywords import HOMES, python_call
from treepack.core.wording import quoted

GRAPH = nx.path_graph(6)
FUNCTIONS = [name for name in treepack.__all__ if name.islower()]
# These make or read the arguments of programs, or serve commands that Python lacks.
ONLY_FOR_COMMANDS = (
    *("api/cli/", "api/warmup/precompile.py", "coordinator/experiments/", "core/claims/"),
    *("coordinator/cluster/node_owner.py", "core/keywords.py"),
)
FLAG = re.compile(r"(?<![\w-])(--[a-z][a-z-]*|(?<![^ `(])-[a-z])(?![\w-])")


def as_said_by(name, message, *arguments):
    """What a function with the signature of this public one makes of the message."""

    def fail(*_):
        raise InputError(message)

    fail.__signature__ = inspect.signature(getattr(treepack, name))
    with pytest.raises(InputError) as caught:
        python_call(fail)(*arguments)
    return str(caught.value)


def texts_in(path):
    """The strings of a file but its docstrings. A field of an f-string becomes a 1."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    skipped = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr):
            skipped |= set(map(id, node.values))
            yield "".join(
                one.value if isinstance(one, ast.Constant) else "1" for one in node.values
            )
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield from [node.value] * (id(node) not in skipped)


def test_every_flag_in_a_message_has_a_keyword(checkout):
    messages = {
        re.sub(r"`(ray|treepack) [^`]*`", "", text)
        for folder in ("api", "coordinator", "actors", "core")
        for path in (checkout / folder).rglob("*.py")
        if not path.relative_to(checkout).as_posix().startswith(ONLY_FOR_COMMANDS)
        for text in texts_in(path)
        if FLAG.search(text) and text != "-m"  # which is for Python itself
    }
    assert len(messages) > 50
    for name in FUNCTIONS:
        said = [as_said_by(name, message) for message in messages]
        assert [message for message in said if FLAG.search(message)] == []


def test_each_keyword_is_sent_to_a_function_that_takes_it():
    for home, names in HOMES.items():
        assert set(names) <= set(inspect.signature(getattr(treepack, home)).parameters)
    # Some messages make the flag from the name of an option.
    for name in {*inspect.signature(treepack.pack).parameters} - {"progress"}:
        assert as_said_by("pack", f"see --{name.replace('_', '-')}") == f"see {name}="


@pytest.mark.parametrize(
    ("name", "message", "said"),
    [
        ("read_graph", "--columns picks others", "columns= picks others"),
        ("read_graph", "--columns 2,3 or --format lgl", "columns=(2, 3) or format='lgl'"),
        ("read_graph", "--header or --no-header.", "header=True or header=False."),
        ("read_graph", "(--comments '' reads all)", "(comments='' reads all)"),
        ("read_graph", "--graph-index is 3", "graph_index is 3"),
        ("pack", "see --columns or --cost", "see read_graph(columns=...) or cost="),
        ("pack", "-k K is --pattern tree:2,K", "k=K is pattern='tree:2,K'"),
        ("cover", "--no-header and --cost", "read_graph(header=False) and read_graph(cost=...)"),
        ("pack", "--copies or --vertex-costs", "patterns= or vertex_cost="),
        ("read_graph", "with --vertex-costs FILE", "with pack(vertex_cost={vertex: cost})"),
        ("verify", "that `-o FILE.json` writes", "that `save('FILE.json')` writes"),
        (
            "find_multiple_embeddings",
            "--count, --time-limit, --gap",
            "max_num_emb=, timeout=, gap=",
        ),
        ("pack", "`ray start --address a:1`; --actors 4", "`ray start --address a:1`; actors=4"),
    ],
)
def test_a_flag_is_reworded_with_its_value(name, message, said):
    assert as_said_by(name, message) == said


@pytest.mark.parametrize(
    "text",
    ["--cost", "a --cost b", "it's -k 2", "'a\" --gap \\", "a... --cost " * 9, ["x -k y"] * 20],
)
def test_quoted_text_stays_as_it_is(text):
    message = "the edge's end " + quoted(text) + " is odd; {}'#' skips it"
    assert as_said_by("read_graph", message.format("--comments ")) == message.format("comments=")


def test_errors_name_keywords_and_commands_flags(checkout, capsys):
    with pytest.raises(InputError, match=r"^max_cost needs cost=, "):
        treepack.pack(GRAPH, max_cost=1)
    with pytest.raises(InputError, match=r"^algorithm='exact' .* such as max_num_emb=;"):
        treepack.find_multiple_embeddings(GRAPH, GRAPH, max_num_emb=1, algorithm="exact")
    assert main(["pack", str(checkout / "examples" / "abilene.txt"), "--max-cost", "1"]) == 2
    assert "--max-cost needs --cost, " in capsys.readouterr().err


def test_warnings_name_keywords_and_keep_the_path(tmp_path, caplog, capsys):
    path = tmp_path / "two --columns 1,2 -k.g6"
    path.write_text("Bw\nBg\n")
    warning = "holds 2 graphs; read the first ({} picks another)"
    assert treepack.read_graph(path).notes == (warning.format("graph_index="),)
    packing = treepack.pack(path)
    packing.save(tmp_path / "python.graphml", path)
    assert [record.getMessage() for record in caplog.records if record.levelname == "WARNING"] == [
        f"{path}: {warning.format(keyword)}"
        for keyword in ("graph_index=", *2 * ["read_graph(graph_index=...)"])
    ]
    assert main(["pack", str(path), "-o", str(tmp_path / "command.graphml")]) == 0
    assert f"{path}: {warning.format('--graph-index')}" in capsys.readouterr().err


def test_a_pattern_gets_no_advice_on_reader_options(tmp_path, caplog):
    (path := tmp_path / "two.g6").write_text("Bg\nBw\n")
    treepack.pack(GRAPH, pattern=path)
    assert caplog.messages == [f"{path}: holds 2 graphs; read the first"]


def test_a_call_within_a_callback_keeps_its_own_words():
    with pytest.raises(InputError, match=r"^a --gap b: "):
        treepack.pack(GRAPH, progress=lambda _: treepack.read_graph("a --gap b"))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_can_be_sent_to_another_process(name):
    function = getattr(treepack, name)
    assert pickle.loads(pickle.dumps(function)) is function and function.__doc__
