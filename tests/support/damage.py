"""Damaging a file at random, and what a reader must make of it."""

import os

from treepack.core.errors import InputError

DAMAGE = [b"-", b"0", b"9" * 25, b"\n", b" ", b'"', b"[", b"]", b"<", b"*", b"\xff", b"1e999", b","]
TRIALS = int(os.environ.get("TREEPACK_FUZZ_TRIALS", 60))


def damaged(content, draw):
    for _ in range(draw.randint(1, 3)):
        start = draw.randrange(min(len(content), draw.choice([30, 10**6])) + 1)
        stop = start + draw.choice([0, 1, 1, 5, 10**6])
        patch = draw.choice([b"", draw.randbytes(1), draw.choice(DAMAGE), content[stop : stop + 9]])
        content = content[:start] + patch + content[stop:]
    return content


def check_graph_or_one_line(read, content, name):
    try:
        graph = read(content, name)
    except InputError as error:
        assert name in str(error) and len(str(error).splitlines()) == 1
    else:
        assert graph.degrees.sum() == 2 * len(graph.edge_array()) == 2 * graph.edge_count
