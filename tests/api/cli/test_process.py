"""The command as a process: pipes, terminals, signals and encodings."""

import json
import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import suppress

import networkx as nx
import pytest

import treepack

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-m", "treepack"]
LONG_RUN = [*COMMAND, "pack", "long.txt", "-k", "2", "--effort", "thorough", "--actors", "0"]


@pytest.fixture
def long_run(scratch):
    """A graph on which the count stays below the bound, so that the run goes on and on."""
    nx.write_edgelist(nx.gnm_random_graph(30_000, 50_000, seed=0), "long.txt", data=False)


def test_graph_and_result_through_standard_input(scratch):
    text = (scratch / "net.txt").read_bytes()
    result = subprocess.check_output([*COMMAND, "pack", "-", "--json"], input=text)
    verdict = subprocess.check_output([*COMMAND, "verify", "net.txt", "-"], input=result)
    assert b"3 disjoint copies" in verdict


def test_redirected_input_is_not_replaced(scratch):
    with open("net.txt") as graph:
        ran = subprocess.run([*COMMAND, "pack", "-", "-o", "net.txt"], stdin=graph)
    assert (ran.returncode, treepack.read_graph("net.txt").edge_count) == (2, 14)


def test_a_closed_pipe_ends_quietly(scratch):
    reading, writing = os.pipe()
    os.close(reading)
    ran = subprocess.run([*COMMAND, "info", "net.txt"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (ran.returncode, ran.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_is_a_failure(scratch):
    with open("/dev/full", "w") as full:
        ran = subprocess.run([*COMMAND, "info", "net.txt"], stdout=full, stderr=subprocess.PIPE)
    assert (ran.returncode, len(ran.stderr.splitlines())) == (3, 1)


def test_names_print_under_any_encoding(scratch):
    (scratch / "poland.txt").write_text("Łódź Kraków\nŁódź Poznań\n", encoding="utf-8")
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert rb"\u0141" in subprocess.check_output([*COMMAND, "info", "poland.txt"], env=ascii_only)


def has_a_packing(trace):
    with suppress(OSError, ValueError):
        return any(json.loads(line).get("count") for line in trace.read_text().splitlines())


def test_ctrl_c_delivers_the_best_so_far(scratch, long_run):
    command = [*LONG_RUN, "--json", "-o", "best.json", "--trace", "trace.jsonl"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A suite that runs in the background inherits SIGINT as ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not has_a_packing(scratch / "trace.jsonl"):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=300)
    assert (process.returncode, out) == (130, (scratch / "best.json").read_text())
    assert "cut short" in err
    assert "\r" not in err
    best = treepack.load_result("best.json")
    assert best.cut_short and best.count > 0
    assert treepack.verify("long.txt", best)


def test_a_terminal_shows_progress_and_the_time_limit_is_no_failure(long_run):
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*LONG_RUN, "--time-limit", "2", "-o", "best.json"],
        stdout=terminal,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    progress, _, summary = shown.decode().rpartition("\r\x1b[K")
    assert process.returncode == 0
    assert " s, round " in progress
    assert summary.startswith("Packing of T_2")
    assert "time limit" in summary
