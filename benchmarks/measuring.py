"""Runs a whole command, and measures its time and the peak memory of all its processes."""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

TREEPACK = Path(sys.executable).with_name("treepack")


class Measured(NamedTuple):
    """Memory is in bytes, as proportional set sizes, so that shared pages count once."""

    seconds: float
    total: int
    own: int
    children: int


class Timed(NamedTuple):
    runs: list[float]
    count: int
    bound: int | None

    @property
    def seconds(self) -> float:
        return statistics.median(self.runs)

    def __str__(self) -> str:
        spread = f" ({min(self.runs):.1f} to {max(self.runs):.1f})" if len(self.runs) > 1 else ""
        return f"{self.seconds:.1f}{spread}"


def measure(command: list, output: Path, memory: bool = False, every: float = 0.1) -> Measured:
    """Run `command` with its standard output in `output`. Sampling `memory` slows it."""
    began, total, own, children = time.perf_counter(), 0, 0, 0
    with output.open("wb") as out, output.with_suffix(".log").open("w+") as log:
        process = psutil.Popen([str(word) for word in command], stdout=out, stderr=log)
        while memory and process.poll() is None:
            with suppress(psutil.Error):
                now = _memory([process]), _memory(process.children(recursive=True))
                total, own, children = map(max, (total, own, children), (sum(now), *now))
            time.sleep(every)
        if process.wait():
            log.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{log.read()}")
    return Measured(time.perf_counter() - began, total, own, children)


def verified_packing(graph: Path, *options) -> tuple[dict, float]:
    """The result of a whole `pack` command, which has passed `verify`, and its seconds."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "packing.json")
        seconds = measure([TREEPACK, "pack", graph, *options, "--json"], output).seconds
        measure([TREEPACK, "verify", graph, output], Path(folder, "verdict.txt"))
        return json.loads(output.read_bytes()), seconds


def write_reference_graph(path: Path, edges: int) -> Path:
    """Skewed degrees and shuffled ids, on a quarter as many vertices as edges."""
    numbers = [str(edges // 4), str(edges)]
    subprocess.run(
        [TREEPACK, "generate", "skewed", *numbers, "-o", path], check=True, capture_output=True
    )
    return path


def write_road_graph(path: Path, edges: int) -> Path:
    """A lattice of junctions that lacks a third of its roads. A road has one to three edges."""
    rng, side = np.random.default_rng(0), math.isqrt(3 * edges // 8)
    junctions = np.arange(side**2).reshape(side, side)
    tails = np.concatenate([junctions[:, :-1].ravel(), junctions[:-1].ravel()])
    heads = np.concatenate([junctions[:, 1:].ravel(), junctions[1:].ravel()])
    roads = np.column_stack([tails, heads])[rng.random(len(tails)) < 2 / 3]
    lengths, pieces, vertices = rng.integers(1, 4, len(roads)), [], side**2
    for length in (3, 2):
        longer = np.flatnonzero(lengths >= length)
        bends = vertices + np.arange(len(longer))
        pieces.append(np.column_stack([roads[longer, 0], bends]))
        roads[longer, 0], vertices = bends, vertices + len(bends)
    np.savetxt(path, rng.permutation(vertices)[np.concatenate([*pieces, roads])], "%d")
    return path


def race(commands: dict[str, list], output: Path, repeats: int) -> dict[str, Timed]:
    """Run the commands in turns. Each prints a JSON result."""
    seconds: dict[str, list[float]] = {name: [] for name in commands}
    results = {}
    for _ in range(repeats):
        for name, command in commands.items():
            seconds[name].append(measure(command, output).seconds)
            result = json.loads(output.read_bytes())
            results[name] = result["count"], result.get("upper_bound", result.get("lower_bound"))
    return {name: Timed(seconds[name], *results[name]) for name in commands}


def on_one_core(command: list) -> list:
    return ["taskset", "-c", min(os.sched_getaffinity(0)), *command, "--actors", 0]


def compile_kernels() -> None:
    subprocess.run([TREEPACK, "compile"], check=True, capture_output=True)


def table(header: list[str], rows: list[list]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, cells))} |\n" for cells in lines)


def _memory(processes: list[psutil.Process]) -> int:
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += process.memory_full_info().pss
    return total
