"""SIGTERM, and a temporary folder that is full."""

import json
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import psutil
import pytest
from ray_support import clean_environment
from runtime_support import (
    sample_graph,
    solve,
    start_script,
    still_running,
    trace_lines,
    wait_until,
)

pytestmark = pytest.mark.slow

COMMAND = "from treepack.cli import run_and_exit; run_and_exit()"


@pytest.fixture
def graph(tmp_path):
    np.savetxt(
        tmp_path / "graph.txt", np.random.default_rng(0).integers(30_000, size=(50_000, 2)), "%d"
    )
    return tmp_path / "graph.txt"


@pytest.fixture
def earlier(tmp_path):
    """An output that must stay as it is, and alone in its folder."""
    output = tmp_path / "results" / "out.json"
    output.parent.mkdir()
    output.write_text("earlier")
    yield output
    assert [file.read_text() for file in output.parent.iterdir()] == ["earlier"]


@pytest.fixture
def temporary():
    """A TMPDIR whose path is short enough for Ray's sockets."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        yield Path(folder)


@pytest.fixture
def with_room_for(temporary):
    """Runs Python with a file system of so many bytes as its TMPDIR, and lists what is left."""

    def run(size, code, *arguments, **options):
        script = f'mount -t tmpfs -o size={size} tmpfs "$0" && "$@"; s=$?; ls -A "$0"; exit $s'
        prefix = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, temporary]
        if not shutil.which("unshare") or subprocess.run([*prefix, "true"]).returncode:
            pytest.skip("this needs a mount namespace")
        command = [*prefix, sys.executable, "-c", code, *arguments]
        environment = clean_environment(TMPDIR=str(temporary))
        ended = subprocess.run(
            command, env=environment, capture_output=True, timeout=120, **options
        )
        return ended.returncode, ended.stdout.decode(), ended.stderr.decode()

    return run


def test_sigterm_ends_a_command_and_its_actors(graph, earlier, temporary, tmp_path):
    trace = tmp_path / "trace"
    line = f"pack {graph} -k 2 --effort thorough --actors 2 -o {earlier} --trace {trace}"
    with start_script(f"sys.argv[1:] = {line.split()}; {COMMAND}", TMPDIR=str(temporary)) as script:
        try:
            wait_until(lambda: len(trace_lines(trace)) > 5 or script.poll() is not None)
            processes = psutil.Process(script.pid).children(recursive=True)
            assert len(processes) >= 5 and list(temporary.iterdir())
            script.terminate()
            out, err = script.communicate(timeout=20)
        finally:
            script.kill()
    assert (script.returncode, out) == (-signal.SIGTERM, "")
    assert all(line.startswith("treepack: ") for line in err.splitlines())
    wait_until(lambda: not still_running(processes) and not list(temporary.iterdir()), 20)


def test_sigterm_in_the_middle_of_an_output_leaves_no_part_of_it(earlier):
    code = f"""
import signal
from treepack.core.files import atomic_write
with atomic_write({str(earlier)!r}) as file:
    file.write(bytes(100_000))
    signal.raise_signal(signal.SIGTERM)
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGTERM


@pytest.mark.parametrize(
    ("actors", "complaint"), [("2", "is too full for Ray"), ("0", "cannot keep the graph's edges")]
)
def test_no_room_is_one_line_with_the_remedy(
    actors, complaint, with_room_for, graph, earlier, temporary
):
    code = f"from treepack.core.graph import spool; spool.MEMORY_BYTES = 0; {COMMAND}"
    status, out, err = with_room_for("64k", code, "pack", graph, "--actors", actors, "-o", earlier)
    assert (status, out, err.count("\n")) == (3, "", 1)
    assert complaint in err and str(temporary) in err and "set TMPDIR" in err


def test_no_room_for_a_piped_archive_is_one_line(with_room_for, graph, temporary):
    archive = Path(shutil.make_archive(graph, "zip", graph.parent, graph.name))
    status, out, err = with_room_for("64k", COMMAND, "pack", "-", input=archive.read_bytes())
    assert (status, out, err.count("\n")) == (3, "", 1)
    assert f"cannot unpack into {temporary}" in err


@pytest.mark.parametrize("ray_is_there", [True, False], ids=["under Ray", "before a recovery"])
def test_a_folder_that_fills_up_changes_no_answer(ray_is_there, with_room_for, tmp_path):
    """No nameless checkpoint finds room after the tenth round. Ray could start no new actor."""
    expected, alone = solve(sample_graph(), actors=0)
    code = f"""
import contextlib, pathlib, tempfile
from runtime_support import *
from treepack.coordinator.recovery.checkpoints import Checkpoints
Checkpoints.pause = Checkpoints.thrift = 0
trace, filler = pathlib.Path({str(tmp_path / "trace")!r}), tempfile.TemporaryFile(buffering=0)
rounds = []
if not {ray_is_there}:
    tempfile.tempdir = "/tmp"
def disturb(progress):
    tempfile.tempdir = os.environ["TMPDIR"]
    rounds.append(progress.round)
    with contextlib.suppress(OSError):
        while len(rounds) >= 10:
            filler.write(bytes(2**20))
    if len(rounds) == {alone.rounds - 5} and not {ray_is_there}:
        os.kill(current_actors(trace)[0]["pid"], signal.SIGKILL)
answer, _ = solve(sample_graph(), actors=1, trace=trace, progress=disturb)
print(json.dumps([answer, len(rounds)]))
"""
    status, out, err = with_room_for("8m", code)
    assert status == 0 and "Traceback" not in err, err
    answer, rounds = json.loads(out)
    assert answer == expected
    assert ray_is_there or rounds >= 2 * alone.rounds - 15
