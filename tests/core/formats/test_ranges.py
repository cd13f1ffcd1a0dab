"""Byte ranges of an edge list add up to the graph that the ordinary reader gives."""

import gzip
import pickle
import random

import numpy as np
import pytest

from treepack.core.errors import InputError
from treepack.core.formats import read_graph
from treepack.core.formats.options import ReadOptions
from treepack.core.formats.part_ranges import read_in_parallel
from treepack.core.formats.ranges import (
    NeedsFullReader,
    finish_graph,
    parse_range,
    plan_ranges,
)
from treepack.core.formats.readers.dispatch import read_file
from treepack.core.formats.source.scanning import scan_pairs
from treepack.core.graph.builder import from_ids
from treepack.core.graph.names import Names
from treepack.core.threads import limited_to

PAIRS = np.random.default_rng(0).integers(-5, 40, (150, 2)).tolist()


@pytest.mark.parametrize(
    ("top", "row", "last"),
    [
        ("", "{} {}\n", "1 2"),
        ("\ufeff", "{} {}\n", ""),
        ("# Nodes: 3 Edges: 4\r\n", "{}\t{}\r\n", "\r\n# the end\r\n"),
        ("\ufeffTitle\nweight,from,to\n", "0.5,{},{}\n", ""),
    ],
)
@pytest.mark.parametrize("step", [1, 7, 100, 10**6])
def test_ranges_tile_the_file(tmp_path, tiny_buffers, top, row, last, step):
    path = tmp_path / "g.txt"
    path.write_bytes((top + "".join(row.format(*pair) for pair in PAIRS) + last).encode())
    plan = pickle.loads(pickle.dumps(plan_ranges(path)))
    chunks = [c for at in range(0, plan.size, step) for c in parse_range(plan, at, at + step)]
    names = Names.from_sorted_integers(np.unique(np.concatenate(chunks)))
    graph = finish_graph(plan, from_ids(names, chunks, names.ids_of), sum(map(len, chunks)))
    expected = read_file(str(path), ReadOptions())
    assert (graph.fingerprint, graph.notes) == (expected.fingerprint, expected.notes)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"a b\n",
        b"1 2\r2 3\r",
        b"p tw 2 1\n1 2\n",
        gzip.compress(b"1 2\n"),
        "1 2".encode("utf-16"),
    ],
)
def test_other_files_have_no_plan(tmp_path, content):
    (tmp_path / "g.txt").write_bytes(content)
    assert plan_ranges(tmp_path / "g.txt") is None


@pytest.mark.parametrize("line", ["1 007", "1 x", "1", f"1 {2**63}", '"1" 2', "1 2\r3 4", "#a 1"])
def test_an_unusual_line_goes_to_the_full_reader(tmp_path, line):
    (tmp_path / "g.txt").write_bytes(b"1000 2000\n" * 10_000 + line.encode() + b"\n")
    plan = plan_ranges(tmp_path / "g.txt")
    with pytest.raises(NeedsFullReader):
        list(parse_range(plan, plan.size // 2, plan.size))


def outcome(reader, path):
    try:
        graph = reader(path)
    except InputError as error:
        return str(error)
    return list(graph.names), graph.edge_array().tolist(), graph.fingerprint, graph.notes


@pytest.mark.slow
@pytest.mark.parametrize("row", ["{} {}\n", "{}\t{}\t-1.5e+3\r\n", "{},{},7\n", "{};{}\n"])
def test_threads_read_damaged_files_as_the_full_reader_does(tmp_path, tiny_buffers, row):
    rng, path, shared = random.Random(row), tmp_path / "g.txt", 0
    text = "".join(row.format(abs(u), abs(v)) for u, v in PAIRS[:70])
    for damage in ["", *"0079 \t,;\n\r#-+.ex\"'é\0", "9" * 17, "9" * 19, "\n# x\n"]:
        at = rng.randrange(len(text) // 2, len(text))
        path.write_bytes((text[:at] + damage + text[at + rng.randrange(3) :]).encode())
        expected = outcome(lambda path: read_file(str(path), ReadOptions()), path)
        with limited_to(3):
            assert outcome(read_graph, path) == expected
            shared += read_in_parallel(str(path), ReadOptions()) is not None
    assert 0 < shared < 20


def test_the_scan_takes_the_named_columns_of_usual_lines():
    data = b"5 0\t1e-3 123456789012345678\r\n6 70 8 9 10\n"
    assert scan_pairs(data, " ", (3, 1), "#").tolist() == [[123456789012345678, 0], [9, 70]]
    assert scan_pairs(data, " ", (3, 1), "5") is None
    for line in (b"1 2", b"1\n", b"1 02\n", b"1 -2\n", b"1 2.0\n", b"1 2\r3\n"):
        assert scan_pairs(data + line, " ", (0, 1), "#") is None
    assert scan_pairs(b"1 " + b"9" * 19 + b"\n", " ", (0, 1), "#") is None
