"""Whole commands on the reference graph, beside NetworkX and rustworkx in the same run.

python benchmarks/large_graphs.py [pack] [blocks] [memory] [tenfold] [--edges N]
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from measuring import TREEPACK, Timed, compile_kernels, measure, race, table, write_reference_graph

PEERS = Path(__file__).with_name("peers.py")
IDLE_RAY = """
import time
from treepack.coordinator.cluster.session import Session
with Session() as session:
    session.prepare(2)
    session.connect()
    time.sleep(3)
"""
COMMANDS = ("pack --effort fast", "pack", "blocks")


class Bench:
    def __init__(self, folder: Path, edges: int, repeats: int) -> None:
        self.folder, self.edges, self.repeats = folder, edges, repeats
        self.graph = write_reference_graph(folder / "reference.txt", edges)
        self.output = folder / "result.json"

    def treepack(self, name: str, graph: Path | None = None) -> list:
        command, *options = name.split()
        return [TREEPACK, command, graph or self.graph, *options, "--json"]

    def pack(self) -> str:
        """NetworkX is so far behind that one run of it will do."""
        peer = race(self._peer("networkx"), self.output, 1)
        ours = {f"`{name}`": self.treepack(name) for name in COMMANDS[:2]}
        return _against_the_first(peer | race(ours, self.output, self.repeats), "trees")

    def blocks(self) -> str:
        both = self._peer("rustworkx") | {"`blocks`": self.treepack("blocks")}
        return _against_the_first(race(both, self.output, self.repeats), "blocks")

    def _peer(self, name: str) -> dict[str, list]:
        return {name: [sys.executable, PEERS, name, self.graph]}

    def memory(self) -> str:
        idle = measure([sys.executable, "-c", IDLE_RAY], self.output, memory=True).total
        rows = [["idle Ray", idle >> 20, ""]]
        for name in (*COMMANDS, "pack --actors 2"):
            peak = measure(self.treepack(name), self.output, memory=True).total
            per_edge = round((peak - idle * ("--actors" in name)) / self.edges)
            rows.append([f"`{name}`", f"{peak >> 20:,}", per_edge])
        return table(["command", "all processes, MiB", "bytes per edge"], rows)

    def tenfold(self) -> str:
        base = measure(self.treepack("pack"), self.output).seconds
        graph = write_reference_graph(self.folder / "tenfold.txt", 10 * self.edges)
        run = measure(self.treepack("pack", graph), self.output, memory=True, every=2.0)
        result = json.loads(self.output.read_bytes())
        row = [
            f"{result['graph']['edges']:,}",
            f"{run.seconds:.0f} ({run.seconds / base:.1f} times {base:.1f})",
            f"{run.total / 2**30:.1f}",
            f"{result['count']:,} ({result['count'] / result['upper_bound']:.1%} of its bound)",
        ]
        return table(["edges", "seconds", "peak GiB", "trees"], [row])


def _against_the_first(timed: dict[str, Timed], counted: str) -> str:
    peer, rows = next(iter(timed.values())), []
    for name, one in timed.items():
        share = f" ({one.count / one.bound:.1%} of its bound)" if one.bound else ""
        ratio = "" if one is peer else f"{peer.seconds / one.seconds:.1f}"
        rows.append([name, one, f"{one.count:,}{share}", ratio])
    return table(["command", "seconds", counted, "times as fast"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["pack", "blocks", "memory", "tenfold"])
    parser.add_argument("--edges", type=int, default=10_000_000)
    parser.add_argument(
        "--repeats", type=int, default=3, help="of each command; NetworkX runs once"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), args.edges, args.repeats)
        compile_kernels()
        for part in args.parts:
            print(getattr(bench, part)(), flush=True)


if __name__ == "__main__":
    main()
