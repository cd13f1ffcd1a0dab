"""A URL is refused wherever a path is taken, before anything is read or made."""

import argparse
import inspect
import os
from pathlib import Path

import networkx as nx
import pytest

import treepack
from treepack import InputError
from treepack.cli import _parser, main
from treepack.core.files import PATH_ARGUMENTS, is_url
from treepack.core.kernels import cache

GRAPH = nx.path_graph(3)
URL = "s3://bucket/run.json"
REFUSAL = "is a URL, and treepack takes only local paths"


@pytest.fixture(autouse=True)
def nothing_is_made(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    assert os.listdir() == []


@pytest.mark.parametrize(
    "url", ["s3://b/x", "file:///x", "FILE://x", "git+ssh://b", " s3://b", "simplecache::s3://b"]
)
def test_any_scheme_is_a_url_even_as_a_path(url):
    assert is_url(url) and is_url(Path(url))


@pytest.mark.parametrize(
    "path", ["path:3", "tree:2,3", "C:/a", "c://a", "C:\\a", "./s3:/b", "/s3:/b", "a:b.txt", "-"]
)
def test_other_colons_make_no_url(path):
    assert not is_url(path)


@pytest.mark.parametrize(
    "command",
    [
        *(f"{name} URL" for name in ("pack", "cover", "blocks", "info", "scale", "claims -o")),
        *(f"pack g {flag} URL" for flag in ("-o", "--pattern", "--checkpoint", "--trace")),
        *(f"pack g {flag} URL" for flag in ("--roots", "--roles", "--avoid", "--keep")),
        *("pack g --vertex-costs URL", "pack g --copies 1 path:2 --copies all URL"),
        *("verify URL r", "verify g URL", "table URL 1", "scale g URL", "scale g -o URL"),
        *("draw URL -o a.png", "draw g URL -o a.html", "draw g -o URL", "scale g --plot URL"),
        *("generate path 3 -o URL", "generate planted 9 9 --pattern URL -o g.txt"),
    ],
)
def test_a_command_refuses_it(command, capsys):
    assert main(command.replace("URL", URL).split()) == 2
    assert capsys.readouterr().err.endswith(f"/bucket/run.json: {REFUSAL}\n")


CALLS = {
    **{
        keyword: lambda url, keyword=keyword: treepack.pack(GRAPH, **{keyword: url})
        for keyword in ("pattern", "roots", "roles", "avoid", "keep", "checkpoint", "trace")
    },
    **{
        name: getattr(treepack, name)
        for name in ("pack", "cover", "blocks", "draw", "read_graph", "load_result")
    },
    "patterns": lambda url: treepack.pack(GRAPH, patterns=iter([(url, 1)])),
    "listed roles": lambda url: treepack.pack(GRAPH, patterns=[("path:2", 1)], roles=[url]),
    "vertex_cost": lambda url: treepack.pack(GRAPH, vertex_cost=Path(url)),
    "verify a graph": lambda url: treepack.verify(url, "result.json"),
    "verify a result": lambda url: treepack.verify(GRAPH, url),
    "draw a result": lambda url: treepack.draw(GRAPH, url),
    "draw to": lambda url: treepack.draw(GRAPH, path=url),
    "generate": lambda url: treepack.generate("planted", 9, 9, pattern=url),
    "routing_table": lambda url: treepack.routing_table(url, 0),
    "source": lambda url: treepack.find_multiple_embeddings(url, GRAPH),
    "target": lambda url: treepack.find_multiple_embeddings(GRAPH, url),
    "option": lambda url: treepack.find_multiple_embeddings(GRAPH, GRAPH, checkpoint=url),
    "to_subgraphs": lambda url: treepack.blocks(GRAPH).to_subgraphs(url),
    "save": lambda url: treepack.blocks(GRAPH).save(url),
    "save with a graph": lambda url: treepack.blocks(GRAPH).save("a.graphml", url),
}


@pytest.mark.parametrize("call", CALLS)
def test_a_function_refuses_it(call):
    for url in (URL, Path(URL), "file:///made/up.json"):
        with pytest.raises(InputError, match=REFUSAL):
            CALLS[call](url)


def test_every_argument_for_a_path_is_checked():
    names = {
        name
        for function in filter(str.islower, treepack.__all__)
        for name, parameter in inspect.signature(getattr(treepack, function)).parameters.items()
        if "Path" in str(parameter.annotation)
    }
    (commands,) = (one for one in _parser()._actions if isinstance(one, argparse._SubParsersAction))
    names |= {
        action.dest
        for command in commands.choices.values()
        for action in command._actions
        if action.metavar in ("FILE", "DIR", "GRAPH", "RESULT", "P")
    }
    assert {"path", "plot"} < names <= PATH_ARGUMENTS


def test_a_vertex_or_an_attribute_may_be_a_url():
    a, b, cost = "http://example/a", "http://example/b", "http://example/cost"
    graph = nx.Graph([(a, b, {cost: 2})])
    assert treepack.pack(graph, pattern="path:2", roots=[a], cost=cost).copies == [[a, b]]
    nx.set_node_attributes(graph, 3, cost)
    assert treepack.pack(graph, pattern="path:2", vertex_cost=cost).cost == 6
    assert treepack.routing_table(graph, a)[0].origin == b


def test_a_url_is_no_folder_for_kernels(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", URL)
    monkeypatch.setenv("XDG_CACHE_HOME", URL)
    folders = cache._folders.__wrapped__()
    assert folders and not any("bucket" in folder.parts for folder in folders)
