"""Times first runs, on an empty cache of kernels, against later ones.

python benchmarks/first_runs.py [GRAPH...]

A later run is one after `treepack compile`, on the usual cache. GRAPHs take the place of the
generated ones of about 1,000 vertices.
"""

import argparse
import re
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil
from measuring import TREEPACK, measure, table, write_reference_graph

MIDDLE_SIZED = {"random": (1000, 2500), "preferential": (1000, 2), "grid": (32, 32)}
COMMANDS = ("pack", "pack -k 2", "cover")
VERTICES = 12
ACTOR_NAME = re.compile("ray::(?!IDLE)")


class Bench:
    def __init__(self, folder: Path, repeats: int) -> None:
        self.folder, self.repeats = folder, repeats

    def generate(self, family: str, *numbers: int) -> Path:
        path = self.folder / f"{'-'.join(map(str, (family, *numbers)))}.mtx"
        command = [TREEPACK, "generate", family, *map(str, numbers), "-o", path]
        subprocess.run(command, check=True, capture_output=True)
        return path

    def later(self, *command: object) -> float:
        return measure(list(command), self.folder / "output.txt").seconds

    def first(self, *command: object) -> float:
        cache = tempfile.mkdtemp(dir=self.folder)
        seconds = self.later("env", f"NUMBA_CACHE_DIR={cache}", *command)
        for process in _users_of(cache):  # They would slow the next run.
            with suppress(psutil.Error):
                process.kill()
        return seconds

    def first_and_later(self, *command: object) -> tuple[float, float]:
        pairs = [(self.first(*command), self.later(*command)) for _ in range(self.repeats)]
        return median(pair[0] for pair in pairs), median(pair[1] for pair in pairs)

    def actor_memory(self, *command: object) -> float:
        """The peak of the median actor's proportional set size, in MiB."""
        peak = 0.0
        with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
            while process.poll() is None:
                with suppress(psutil.Error):
                    family = psutil.Process(process.pid).children(recursive=True)
                    actors = [one for one in family if ACTOR_NAME.match(one.name())]
                    sizes = [actor.memory_full_info().pss for actor in actors]
                    peak = max(peak, median(sizes) if len(sizes) == VERTICES else 0)
                time.sleep(0.2)
        return peak / 2**20


def _users_of(cache: str) -> list[psutil.Process]:
    settings = ((one, one.info["environ"] or {}) for one in psutil.process_iter(["environ"]))
    return [process for process, values in settings if values.get("NUMBA_CACHE_DIR") == cache]


def row(work: str, one: float, other: float, target: str) -> list:
    return [work, f"{one:.1f} s", f"{other:.1f} s", f"{one / other:.2f}", target]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="*", type=Path, metavar="GRAPH")
    parser.add_argument("--edges", type=int, default=10_000_000, help="of the large graph")
    parser.add_argument("--repeats", type=int, default=3, help="of the short runs")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench, rows = Bench(Path(folder), args.repeats), []
        bench.later(TREEPACK, "compile")
        for graph in args.graphs or [
            bench.generate(one, *MIDDLE_SIZED[one]) for one in MIDDLE_SIZED
        ]:
            for command in COMMANDS:
                times = bench.first_and_later(TREEPACK, *command.split(), graph)
                work = f"a first `{command}` on {graph.stem}"
                rows.append(row(work, *times, "6"))

        by_vertex = ("pack", bench.generate("grid", 3, VERTICES // 3), "--actors", "vertex")
        times = bench.first_and_later(TREEPACK, *by_vertex)
        rows.append(row("a first run with `--actors vertex`", *times, "1.5"))
        memory = bench.actor_memory(TREEPACK, *by_vertex)
        large = write_reference_graph(Path(folder, "large.txt"), args.edges)
        seconds = bench.first(TREEPACK, "pack", large)
    print(table(["work", "first", "later", "ratio", "at most"], rows))
    print(f"A first run on {args.edges:,} edges takes {seconds:.0f} s.")
    print(f"A vertex's actor takes {memory:.0f} MiB.")


if __name__ == "__main__":
    main()
