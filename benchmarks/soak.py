"""Kill actors, nodes and the coordinator at random moments, and compare every answer.

Real commands run on a loopback cluster. Each must end with the answer, rounds and messages of an
unbroken run without actors. The seed fixes the kills that are planned, but not how they are timed.
"""

import argparse
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from itertools import count, cycle
from pathlib import Path
from typing import NamedTuple

import psutil
from measuring import TREEPACK, compile_kernels, table, write_reference_graph, write_road_graph

from treepack.coordinator.cluster.embedded import EmbeddedNode
from treepack.coordinator.recovery.checkpoint_file import read_header
from treepack.coordinator.recovery.checkpoints import FILE_NAME
from treepack.coordinator.recovery.retries import FRUITLESS_TRIES

# The actors read so large a file themselves, and take part in the check.
GRAPHS = {"large": (write_reference_graph, 2_500_000), "roads": (write_road_graph, 60_000)}
JOBS = [
    ("pack -k 2 --effort fast", "roads"),
    ("cover --effort fast", "roads"),
    ("blocks", "roads"),
    ("pack --effort fast", "large"),
    ("cover -k 2 --effort fast", "roads"),
    ("blocks", "large"),
    ("pack", "roads"),  # which weighs and searches
]
VICTIMS = ["actor", "node", "coordinator"]
MOMENTS = ["loading", "rounds", "saving", "recovering", "finishing"]
NODES = 3
HANG_SECONDS = 180


class Failure(Exception):
    pass


class Kill(NamedTuple):
    round: int  # It waits for this round, then for its moment, and then for its delay.
    moment: str
    delay: float
    victim: str
    choice: int


class Cluster(ExitStack):
    """A head of one core, and workers of one or two, so that the shares change with the nodes."""

    def __init__(self) -> None:
        super().__init__()
        self.head = self.enter_context(closing(EmbeddedNode(1)))
        self._cores = cycle([1, 2, 2])
        self.workers = [self._join() for _ in range(NODES - 1)]

    def actors(self, *nodes: EmbeddedNode) -> list[psutil.Process]:
        found = []
        for node in nodes or [self.head, *self.workers]:
            for process in _processes(node):
                with suppress(psutil.Error):
                    if "ray::ShardActor" in "".join(process.cmdline()):
                        found.append(process)
        return found

    def kill_actor(self, choice: int) -> bool:
        actors = self.actors()
        return bool(actors) and _kill(actors[choice % len(actors)])

    def kill_node(self, choice: int) -> bool:
        """One that hosts an actor. Another joins in its place."""
        if not (hosts := [node for node in self.workers if self.actors(node)]):
            return False
        doomed = hosts[choice % len(hosts)]
        for process in _processes(doomed):
            _kill(process)
        self.workers[self.workers.index(doomed)] = self._join()
        return True

    def _join(self) -> EmbeddedNode:
        return self.enter_context(closing(EmbeddedNode(next(self._cores), self.head)))


class Command:
    """One process of the coordinator, as its trace, its log and its checkpoint show it."""

    def __init__(self, words: list, folder: Path, cluster: Cluster, last_round: int) -> None:
        self._log, self._trace = folder / "log", folder / "trace"
        self._saves, self._last_round = folder / "saved", last_round
        self._trace.write_bytes(b"")
        self._lines: list[dict] = []
        self._read = 0
        self.saved_round = 0
        with suppress(FileNotFoundError), (self._saves / FILE_NAME).open("rb") as file:
            self.saved_round = read_header(file)["journal"]["rounds"]
        [address] = {node.address for node in cluster.workers}
        _wait(lambda: not cluster.actors(), "the actors of an earlier command to end")
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*words, "--address", address, "--trace", self._trace],
                env=os.environ | cluster.head.driver_environment,
                stdout=subprocess.DEVNULL,
                stderr=log,
            )

    def lines(self) -> list[dict]:
        with self._trace.open("rb") as file:
            file.seek(self._read)
            for line in file.read().split(b"\n")[:-1]:
                self._lines.append(json.loads(line))
                self._read += len(line) + 1
        return self._lines

    def round(self) -> int:
        return (self.lines() or [{}])[-1].get("round", self.saved_round)

    def faults(self) -> int:
        return self._log.read_text().count("; recovering\n")

    def moment(self, struck_at: int | None) -> str:
        """`struck_at` is the round of the last fault."""
        if not self.lines():
            return "loading"
        if any(self._saves.glob(".*.part")):
            return "saving"
        if self.round() == struck_at:
            return "recovering"
        return "finishing" if self.round() == self._last_round else "rounds"

    def wait(self, condition: Callable[[], object], what: str) -> bool:
        """Return whether it is still running."""
        _wait(lambda: self.process.poll() is not None or condition(), what)
        return self.process.poll() is None

    def check(self, status: int) -> bool:
        """Once it has ended. Return whether it went on from a checkpoint."""
        log, rounds = self._log.read_text(), [line["round"] for line in self.lines()[1:]]
        if self.process.returncode != status:
            raise Failure(f"exit status {self.process.returncode}")
        if "Traceback" in log:
            raise Failure("a traceback")
        if rounds != list(range(self.saved_round + 1, self.round() + 1)):
            raise Failure(f"the trace does not go on from round {self.saved_round}")
        return bool(self.saved_round and self.lines())


class Soak:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self.kills: list[tuple[str, str, str]] = []  # problem, moment, victim
        self.resumes = 0

    def run(self, words: list, folder: Path, expected: dict, plan: list[Kill]) -> None:
        """One job, through as many commands as it takes."""
        output, last_round = folder / "result.json", expected["run"]["rounds"]
        words = [*words, "-o", output]
        if any(kill.victim == "coordinator" or kill.moment == "saving" for kill in plan):
            words += ["--checkpoint", folder / "saved"]
        with ExitStack() as stack:

            def start(choice: int) -> Command:
                actors = ["--actors", str(NODES - choice % 2)]
                command = Command([*words, *actors], folder, self._cluster, last_round)
                stack.enter_context(command.process)
                stack.callback(command.process.kill)
                return command

            command, struck_at = start(plan[0].choice), None
            for kill in plan:
                if not self._wait_for(kill, command, struck_at) or output.exists():
                    break
                moment, round_ = command.moment(struck_at), command.round()
                if kill.victim == "coordinator":
                    command.process.kill()
                    if command.process.wait() == 0:
                        break
                    self.resumes += command.check(-9)
                    output.unlink(missing_ok=True)
                    command, struck_at = start(kill.choice), None
                elif self._strike(kill, command):
                    struck_at = command.round()
                else:
                    continue
                self.kills.append((words[1], moment, kill.victim))
                print(f"  {kill.victim}, {moment}, after round {round_}", file=sys.stderr)
            command.wait(lambda: False, "the run to end")
            self.resumes += command.check(0)
        if _answer(output) != expected:
            raise Failure("the answer differs")

    def _wait_for(self, kill: Kill, command: Command, struck_at: int | None) -> bool:
        if kill.moment == "loading":
            command.wait(self._cluster.actors, "an actor")
        elif kill.moment != "recovering":
            command.wait(lambda: command.lines() and command.round() >= kill.round, "a round")
        if kill.moment == "saving":
            command.wait(lambda: command.moment(struck_at) == "saving", "a save")
        time.sleep(kill.delay)
        return command.process.poll() is None

    def _strike(self, kill: Kill, command: Command) -> bool:
        """Return whether the run felt it: at its very end it needs no actors any more."""
        faults, cluster = command.faults(), self._cluster
        if not (cluster.kill_actor if kill.victim == "actor" else cluster.kill_node)(kill.choice):
            return False
        seen = len(command.lines())

        def felt() -> bool:
            # One recovery may also replace what is killed while it is under way.
            renewed = any("recovered" in line for line in command.lines()[seen:])
            return renewed or command.faults() > faults

        command.wait(felt, "a recovery")
        return felt()


def planned_kills(rng: random.Random, last_round: int) -> list[Kill]:
    """Too few for the run to give up, even if it gets no further between them."""
    kills: list[Kill] = []
    for round_ in sorted(rng.choices(range(1, last_round), k=FRUITLESS_TRIES - 1)):
        is_new = not kills or kills[-1].victim == "coordinator"
        moments = ["loading" if is_new else "recovering", "rounds", "saving"]
        [moment] = rng.choices(moments, [2, 2, 1])
        if len(kills) == FRUITLESS_TRIES - 2 and rng.random() < 0.6:
            moment, round_ = "finishing", last_round
        delay = rng.random() * (1.0 if moment in ("loading", "recovering") else 0.005)
        kills.append(Kill(round_, moment, delay, rng.choice(VICTIMS), rng.randrange(2**30)))
    return kills


def _answer(path: Path) -> dict:
    result = json.loads(path.read_bytes())
    return result | {"run": {name: result["run"][name] for name in ("rounds", "messages", "bytes")}}


def _processes(node: EmbeddedNode) -> list[psutil.Process]:
    return psutil.Process(node.owner.pid).children(recursive=True)


def _kill(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        process.kill()
        return True
    return False


def _wait(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + HANG_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise Failure(f"waited {HANG_SECONDS} s for {what}")
        time.sleep(0.003)


def _tally(title: str, kinds: list[str], kills: list[tuple[str, str]]) -> str:
    counts = Counter(kills)
    rows = [[kind, *(counts[kind, victim] for victim in VICTIMS)] for kind in kinds]
    return table([title, *VICTIMS, "all"], [[*row, sum(row[1:])] for row in rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100, help="go on until so many have hit")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    compile_kernels()
    began, rng, failures = time.monotonic(), random.Random(args.seed), 0
    with tempfile.TemporaryDirectory() as scratch, Cluster() as cluster:
        for name, (write, edges) in GRAPHS.items():
            write(Path(scratch, f"{name}.txt"), edges)
        soak, answers = Soak(cluster), {}
        for runs, (job, graph) in zip(count(1), cycle(JOBS)):
            words = [TREEPACK, *job.split(), Path(scratch, f"{graph}.txt")]
            if (job, graph) not in answers:
                local = [*words, "--actors", "0", "-o", Path(scratch, "local.json")]
                subprocess.run(local, check=True, capture_output=True)
                answers[job, graph] = _answer(local[-1])
            expected, folder = answers[job, graph], Path(tempfile.mkdtemp(prefix="soak"))
            print(f"{time.monotonic() - began:.0f} s: {job} on {graph}", file=sys.stderr)
            try:
                soak.run(words, folder, expected, planned_kills(rng, expected["run"]["rounds"]))
                shutil.rmtree(folder)
            except Failure as failure:
                failures += 1
                print(f"FAILED in run {runs}: {failure}; see {folder}", file=sys.stderr)
            if len(soak.kills) >= args.kills or failures >= len(JOBS):
                break
    print(_tally("problem", ["pack", "cover", "blocks"], [kill[::2] for kill in soak.kills]))
    print(_tally("moment", MOMENTS, [kill[1:] for kill in soak.kills]))
    print(
        f"{len(soak.kills)} kills in {runs} runs, with {soak.resumes} resumes from a checkpoint, "
        f"in {time.monotonic() - began:.0f} s. {failures} runs failed."
    )
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
