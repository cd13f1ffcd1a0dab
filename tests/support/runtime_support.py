"""A small algorithm for tests of the runtime, and ways to run it and to watch its processes."""

import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np
import psutil
from ray_support import clean_environment

from treepack.actors.common.components import COMPONENT
from treepack.actors.engine.program import Count, Program
from treepack.actors.engine.tab import ArcColumn, Records, VertexColumn
from treepack.coordinator.components import find_components
from treepack.coordinator.execute import execute
from treepack.coordinator.run import Algorithm
from treepack.coordinator.settings import Settings
from treepack.core.errors import InputError
from treepack.core.graph import Graph

VALUE = VertexColumn("value", np.int64, "what it has heard", fields="sum mixed")
LAST = ArcColumn("last", np.int32, "what came along this edge")
LOG = Records("log", np.int32, "its low values", fields="owner@ value")
BULK = VertexColumn("bulk", np.int64, "ballast")
TOTAL = Count("total", "the sum of the values")


class Gossip(Program):
    """Every vertex mixes in what its neighbours signal. It uses each kind of column."""

    signal_width = 1
    signal_type = np.int32
    signal_rounds = 3
    nap: float = 0.0
    counters = (TOTAL,)

    def step(self, turn):
        view, tab = turn.view, turn.tab
        time.sleep(self.nap)
        value, last = tab[VALUE], tab[LAST]
        ids = view.first + np.arange(len(value))
        owner = np.repeat(np.arange(len(value)), np.diff(view.start))
        if view.round:
            last[:] = (last + turn.signals_in[:, 0]) % 1009
            np.add.at(value[:, 0], owner, last)
        value[:, 1] = (value[:, 0] * 31 + ids + view.salt % 997) % 1009
        turn.signals_out[:, 0] = value[owner, 1]
        rows = np.concatenate([tab[LOG], np.c_[ids, value[:, 1]][value[:, 1] < 50]])
        tab[LOG] = rows[np.argsort(rows[:, 0], kind="stable")]
        return {TOTAL: int(value[:, 1].sum())}


class Bulk(Program):
    """Every vertex signals so many `megabytes` along each edge, and keeps as many."""

    megabytes: int
    signal_rounds = 1
    signal_type = np.int64

    @property
    def signal_width(self):
        return self.megabytes * 10**6 // 8

    def step(self, turn):
        turn.tab.with_width(BULK, self.signal_width)


class Misbehave(Program):
    how: str

    def step(self, turn):
        if self.how == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        raise InputError("refused by a vertex") if self.how == "refuse" else KeyError("a bug")


@dataclass(frozen=True)
class Sample(Algorithm):
    """Components and then gossip, so that the answer depends on every round."""

    phases: int = 6
    nap: float = 0.0
    last: Program | None = None

    def stored_options(self):
        return {"algorithm": "Sample", **vars(self)}

    def memory(self, vertices, edges):
        return 100 * (vertices + edges)

    def run_phases(self, run):
        find_components(run, COMPONENT)
        run.state.count = run.state.bound = 0
        for _ in range(self.phases):
            run.state.bound += run.phase(Gossip(nap=self.nap))[TOTAL]
            run.state.count += 1
        if self.last is not None:
            run.phase(self.last)

    def collect(self, run, cut_short):
        answer = {one.name: run.column(one).tolist() for one in (COMPONENT, VALUE, LAST, LOG)}
        return {
            **answer,
            "phases": run.state.count,
            "total": run.state.bound,
            "cut_short": cut_short,
        }


def sample_graph(vertices=300, edges=400, seed=0):
    ends = np.random.default_rng(seed).integers(vertices, size=(edges, 2))
    return Graph.from_edges(ends, vertices)


def solve(graph, algorithm=None, **settings):
    """The answer and the RunStats."""
    return execute(graph, algorithm or Sample(), Settings(**settings), lambda _, *both: both)


def trace_lines(path):
    """The whole lines of a trace that may still be growing."""
    text = path.read_text() if path.exists() else ""
    return [json.loads(line) for line in text.split("\n")[:-1]]


def current_actors(trace):
    return [line["actors"] for line in trace_lines(trace) if "actors" in line][-1]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.02)


def start_script(code, wrapper=(), **variables):
    """Run Python code, with this module's names, as a terminal's foreground job would run."""
    prelude = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from runtime_support import *\n"
    )
    return subprocess.Popen(
        [*wrapper, sys.executable, "-c", prelude + code],
        env=clean_environment(**variables),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def still_running(processes):
    def runs(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if runs(process)]
