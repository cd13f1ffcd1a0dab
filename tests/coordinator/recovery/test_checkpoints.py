import io
import random
import resource
import signal
from pathlib import Path

import pytest
from runtime_support import Sample, sample_graph, solve, start_script, trace_lines, wait_until

from treepack.actors.common.components import COMPONENT
from treepack.actors.engine.shard import Shard
from treepack.coordinator.placement.local import LocalShards
from treepack.coordinator.recovery import checkpoint_file
from treepack.coordinator.recovery.checkpoints import FILE_NAME, FolderCheckpoints
from treepack.core.errors import InputError, RunError
from treepack.core.graph import Graph

# Written by release 0.1.0 from `solve(PATH, Sample(phases=2), actors=0, checkpoint=...)`.
FORMAT_1 = Path(__file__).with_name("format-1.msgpack")
PATH = Graph.from_edges([(0, 1), (1, 2), (3, 4)], 6)
SLOW = Sample(phases=12, nap=0.02)


class Stop(Exception):
    pass


def stop_at(last):
    def stop(progress):
        if progress.round == last:
            raise Stop

    return stop


@pytest.mark.parametrize(("before", "after"), [(0, 2), (2, 1), (1, 0)])
def test_a_run_resumes_on_any_number_of_actors(before, after, tmp_path, ray_session, monkeypatch):
    monkeypatch.setattr(checkpoint_file, "PIECE_BYTES", 4000)
    monkeypatch.setattr(FolderCheckpoints, "thrift", 0)
    graph, rounds = sample_graph(), []
    expected, alone = solve(graph, SLOW, actors=0)
    with pytest.raises(Stop):
        solve(graph, SLOW, actors=before, checkpoint=tmp_path, progress=stop_at(alone.rounds - 10))
    answer, stats = solve(graph, SLOW, actors=after, checkpoint=tmp_path, progress=rounds.append)
    assert (answer, stats.rounds, stats.messages) == (expected, alone.rounds, alone.messages)
    assert 10 <= len(rounds) <= 20


@pytest.mark.slow
def test_the_coordinator_is_killed_in_rounds_and_in_the_middle_of_a_save(tmp_path):
    folder, trace = tmp_path / "saved", tmp_path / "trace"
    expected, alone = solve(sample_graph(), SLOW, actors=0)
    run = (
        f"solve(sample_graph(), {SLOW}, actors=0, checkpoint={str(folder)!r}, trace={str(trace)!r})"
    )
    last = alone.rounds - random.Random(0).randrange(25, 35)
    with start_script(run) as script:
        wait_until(lambda: len(trace_lines(trace)) > last)
        script.kill()
    # Past this file size the kernel kills the process, in the middle of its write.
    size = (folder / FILE_NAME).stat().st_size // 2
    limit = (
        f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))\n"
        "resource.setrlimit(resource.RLIMIT_CORE, (0, 0))\n"
        "signal.signal(signal.SIGXFSZ, signal.SIG_DFL)\n"
    )
    with start_script(limit + run) as script:
        assert script.wait(60) == -signal.SIGXFSZ
    assert len(list(folder.iterdir())) == 2

    rounds = []
    answer, _ = solve(sample_graph(), SLOW, actors=0, checkpoint=folder, progress=rounds.append)
    assert answer == expected and rounds[0].round > 1
    assert [path.name for path in folder.iterdir()] == [FILE_NAME]


def test_a_failed_save_keeps_the_one_before(tmp_path):
    expected, alone = solve(sample_graph(), SLOW, actors=0)
    with pytest.raises(Stop):
        solve(
            sample_graph(), SLOW, actors=0, checkpoint=tmp_path, progress=stop_at(alone.rounds - 9)
        )
    saved, limits = (tmp_path / FILE_NAME).read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill_the_disk(progress):
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(saved) // 2, limits[1]))

    try:
        with pytest.raises(RunError, match=f"cannot write .*{FILE_NAME}"):
            solve(sample_graph(), SLOW, actors=0, checkpoint=tmp_path, progress=fill_the_disk)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [saved]
    assert solve(sample_graph(), SLOW, actors=0, checkpoint=tmp_path)[0] == expected


def test_a_finished_run_answers_again_without_rounds(tmp_path):
    expected, rounds = solve(PATH, actors=0, checkpoint=tmp_path)[0], []
    assert solve(PATH, actors=0, checkpoint=tmp_path, progress=rounds.append)[0] == expected
    assert rounds == []


def test_short_commands_add_up_and_none_reports_what_the_next_has_lost(tmp_path):
    """The first phases are too short to be saved, and the others outlast the time limit."""
    algorithm, settings = Sample(phases=3, nap=0.02), {"checkpoint": tmp_path, "time_limit": 0.04}
    answers = [solve(PATH, algorithm, actors=0, **settings)[0]]
    while answers[-1]["cut_short"] and len(answers) < 20:
        answers.append(solve(PATH, algorithm, actors=0, **settings)[0])
    phases = [answer["phases"] for answer in answers]
    assert phases == sorted(phases)
    assert answers[-1] == solve(PATH, Sample(phases=3), actors=0)[0]


def test_every_damaged_byte_and_every_truncation_is_noticed():
    whole = FORMAT_1.read_bytes()
    checkpoint_file.read_header(io.BytesIO(whole))
    flipped = (whole[:i] + bytes([whole[i] ^ 0x21]) + whole[i + 1 :] for i in range(len(whole)))
    for damaged in [*flipped, *(whole[:i] for i in range(len(whole))), whole + b"\0"]:
        with pytest.raises(checkpoint_file.UnreadableError):
            checkpoint_file.read_header(io.BytesIO(damaged))


def test_a_checkpoint_that_does_not_belong_is_refused_by_name(tmp_path):
    def refusal(graph=PATH, algorithm=None, **settings):
        with pytest.raises(InputError, match=str(tmp_path / FILE_NAME)) as refused:
            solve(graph, algorithm, actors=0, checkpoint=tmp_path, **settings)
        return str(refused.value)

    solve(PATH, actors=0, checkpoint=tmp_path)
    assert "another graph" in refusal(Graph.from_edges([(0, 1), (1, 2), (3, 5)], 6))
    assert "other options (seed 0, not 1)" in refusal(seed=1)
    assert "other options (phases 6, not 7)" in refusal(algorithm=Sample(7))
    whole = (tmp_path / FILE_NAME).read_bytes()
    (tmp_path / FILE_NAME).write_bytes(whole[:-1])
    assert "is damaged" in refusal()
    (tmp_path / FILE_NAME).write_bytes(whole.replace(b"checkpoint\x01", b"checkpoint\x02"))
    assert "has format 2" in refusal()


def test_two_runs_cannot_share_a_folder(tmp_path):
    with FolderCheckpoints(tmp_path), pytest.raises(InputError, match="another run"):
        solve(PATH, actors=0, checkpoint=tmp_path)


def test_format_1_is_still_read():
    shards = LocalShards(PATH, [0, 2, 6])
    with FORMAT_1.open("rb") as file:
        header = checkpoint_file.read_header(file)
        assert header["graph"] == PATH.fingerprint
        journal = checkpoint_file.read_state(file, shards, PATH.degrees, header["programs"])
    labels = [label for part in shards.apply_to_all(Shard.read, COMPONENT) for label in part]
    assert [labels.index(label) for label in labels] == [0, 0, 0, 3, 3, 5]
    assert [name for name, _ in journal.phases[-3:]] == ["Hook", "Gossip", "Gossip"]
