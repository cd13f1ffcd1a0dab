"""Packings of paths, stars, tall trees and irregular ones, against optima and peers.

    python benchmarks/patterns.py DATA [planted] [matching] [peers] [tall] [speed]
                                  [--seed S] [--keep FILE]

DATA holds graphs/ and chips/. Times are of whole commands at `normal` effort.
Every result goes through `treepack verify`. The exit status is 1 if a target is missed.
"""

import argparse
import json
import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import networkx as nx
from matching import maximum_matching
from measuring import (
    TREEPACK,
    compile_kernels,
    measure,
    race,
    table,
    verified_packing,
    write_reference_graph,
)
from solvers import few_copies, run_solver

import treepack
from treepack.core.pattern import Pattern
from treepack.core.pattern.families import family_pattern

PEERS = Path(__file__).with_name("peers.py")
PLANTED_VERTICES = 10_000
# A hub with branches of one, three and four vertices, no two of whose places are alike.
IRREGULAR = Pattern.of_parents((-1, 0, 0, 2, 3, 0, 5, 5, 7))
PLANTED_SHARES = {
    **dict.fromkeys(["path:7", "star:5", "tree:3,2", "tree:2,4", "tree:2,5", "tree:2,6"], 0.98),
    **dict.fromkeys(["tree:2,7", "tree:2,8", "irregular"], 0.97),
}
PEER_GRAPHS = ("graphs/power.graph", "graphs/road-minnesota.mtx", "chips/dwave_advantage.txt")
PEER_PATTERNS = ("path:4", "path:8", "star:3", "chips/fork.txt")
MINORMINER_SECONDS, CP_SAT_FACTOR = 60, 10
TALL_GRAPHS = ("CA-HepTh.txt", "email-Enron.txt.gz", "p2p-Gnutella31.txt", "4elt.graph")
SPEED_EDGES = 2_000_000


class Bench:
    """A row is a dictionary of its cells, and of whether it has `met` its target."""

    parts: tuple[str, ...] = ("planted", "matching", "peers", "tall", "speed")

    def __init__(self, data: Path, folder: Path, seed: int) -> None:
        self.data, self.folder, self.seed = data, folder, seed

    def cases(self, part: str) -> list[tuple]:
        """The arguments of the method `part`, for each of its rows."""
        return {
            "planted": [(pattern, self.seed) for pattern in PLANTED_SHARES],
            "matching": [(path.name,) for path in sorted((self.data / "graphs").iterdir())],
            "peers": [(file, pattern) for file in PEER_GRAPHS for pattern in PEER_PATTERNS],
            "tall": [(file, k) for file in TALL_GRAPHS for k in (5, 6, 8)],
            "speed": [(SPEED_EDGES,)],
        }[part]

    def planted(self, pattern: str, seed: int) -> dict:
        graph, option, tree = self.folder / "planted.txt", pattern, family_pattern(pattern)
        if tree is None:
            option, tree = self.folder / "irregular.txt", IRREGULAR
            nx.write_edgelist(_network(tree), option, data=False)
        trees = round(PLANTED_VERTICES / tree.size)
        words = ["planted", trees, trees * tree.size // 2, "--pattern", option, "--seed", seed]
        measure([TREEPACK, "generate", *words, "-o", graph], self.folder / "generated")
        found = cells_of(*verified_packing(graph, "--pattern", option))
        share = found["count"] / trees
        row = {"pattern": f"T_{tree.k}" if tree.k else pattern, "optimum": trees, **found}
        return row | {"of the optimum": f"{share:.1%}", "met": share >= PLANTED_SHARES[pattern]}

    def matching(self, file: str) -> dict:
        found = cells_of(*self.pack(f"graphs/{file}", "path:2"))
        most = maximum_matching(treepack.read_graph(self.data / "graphs" / file).to_networkx())
        share = found["count"] / most
        row = {"network": name_of(file), "maximum matching": most, **found}
        return row | {"of the maximum": f"{share:.2%}", "met": share >= 0.99}

    def peers(self, file: str, pattern: str) -> dict:
        result, seconds = self.pack(file, pattern)
        graph, tree = self.data / file, Pattern.of_parents(tuple(result["pattern"]["parent"]))
        peers = minorminer(graph, tree) | cp_sat(graph, tree, CP_SAT_FACTOR * seconds)
        met = result["count"] >= max(peers["minorminer"], peers["CP-SAT"])
        row = {"graph": name_of(file), "pattern": name_of(pattern), **cells_of(result, seconds)}
        return row | peers | {"met": met}

    def tall(self, file: str, k: int) -> dict:
        graph = self.data / "graphs" / file
        greedy = verified_packing(graph, "-k", k, "--algorithm", "greedy")[0]["count"]
        found = cells_of(*verified_packing(graph, "-k", k))
        row = {"network": name_of(file), "k": k, "greedy": greedy}
        return row | found | {"met": found["count"] >= greedy}

    def speed(self, edges: int) -> dict:
        graph = write_reference_graph(self.folder / "skewed.txt", edges)
        commands = {
            "peer": [sys.executable, PEERS, "networkx-read", graph],
            "ours": [TREEPACK, "pack", graph, "-k", 2, "--json"],
        }
        peer, ours = race(commands, output := self.folder / "packing.json", 3).values()
        measure([TREEPACK, "verify", graph, output], self.folder / "verdict.txt")
        ratio, share = ours.seconds / peer.seconds, ours.count / ours.bound
        return {
            "NetworkX reads, seconds": str(peer),
            "`pack -k 2`, seconds": str(ours),
            "ratio": f"{ratio:.2f}",
            "trees": f"{ours.count:,} ({share:.1%} of its bound)",
            "met": ratio <= 1.5 and share >= 0.975,
        }

    def pack(self, file: str, pattern: str, *options) -> tuple[dict, float]:
        option = pattern if family_pattern(pattern) else self.data / pattern
        return verified_packing(self.data / file, "--pattern", option, *options)


def minorminer(path: Path, pattern: Pattern, limit: int = MINORMINER_SECONDS) -> dict:
    """The better of two runs side by side: in its default order, and with low degrees first."""
    source, graph = _network(pattern), treepack.read_graph(path).to_networkx()
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        runs = list(pool.map(partial(_embed_many, source, graph, limit), ("biased", "antidegree")))
    return max(runs, key=lambda run: run["minorminer"])


def _embed_many(source: nx.Graph, graph: nx.Graph, limit: int, order: str) -> dict:
    """Its filters are off: they cost most of its time, and a copy is easy to find without them."""
    from minorminer.utils.parallel_embeddings import find_multiple_embeddings

    options = {"value_ordering": order, "no_supplementals": True, "no_nds": True}
    began = time.perf_counter()
    found = find_multiple_embeddings(
        source,
        graph,
        max_num_emb=None,
        use_filter=False,
        embedder_kwargs=options | {"timeout": limit},
        timeout=limit,
    )
    seconds = time.perf_counter() - began
    assert len({at[place] for at in found for place in source}) == len(found) * len(source)
    assert all(graph.has_edge(at[one], at[other]) for at in found for one, other in source.edges)
    return {"minorminer": len(found), "its seconds": seconds}


def cp_sat(path: Path, pattern: Pattern, seconds: float) -> dict:
    """The best count and the best bound of its programs, each of which gets all the time.

    Both start from a greedy packing, without which it often finds no copy at all in that time.
    """
    programs = ["copies", "arcs"] if few_copies(path, pattern) else ["arcs"]
    attempts = {
        program: run_solver(
            "cp-sat", path, pattern, seconds, loading=120, program=program, warm=True
        )
        for program in programs
    }
    best = max(programs, key=lambda program: attempts[program].count)
    bound = min((each.bound for each in attempts.values() if each.bound is not None), default="–")
    return {"CP-SAT": attempts[best].count, "its bound": bound, "its program": f"by {best}"}


def _network(pattern: Pattern) -> nx.Graph:
    return nx.Graph(pattern.edges)


def cells_of(result: dict, seconds: float) -> dict:
    return {"count": result["count"], "bound": result["upper_bound"], "seconds": seconds}


def name_of(file: str) -> str:
    return Path(file).name.split(".")[0]


def _text(cell: object) -> str:
    return format(cell, {int: ",", float: ".1f"}.get(type(cell), ""))


def main(kind: type[Bench], about: str) -> None:
    parts = list(kind.parts)
    parser = argparse.ArgumentParser(description=about.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=parts, help=", ".join(parts))
    parser.add_argument("--seed", type=int, default=0, help="of the graphs that it makes")
    parser.add_argument("--keep", type=Path, help="a file of the runs so far, to resume from")
    args = parser.parse_args()
    kept = json.loads(args.keep.read_text()) if args.keep and args.keep.exists() else {}
    missed = []
    compile_kernels()
    with tempfile.TemporaryDirectory() as folder:
        bench = kind(args.data, Path(folder), args.seed)
        for part in args.parts:
            cases = {" ".join(map(str, (part, *case))): case for case in bench.cases(part)}
            for key, case in cases.items():
                if key not in kept:
                    kept[key] = getattr(bench, part)(*case)
                    print(key, kept[key], file=sys.stderr, flush=True)
                    if args.keep:
                        args.keep.write_text(json.dumps(kept))
            header = [column for column in kept[key] if column != "met"]
            rows = [[_text(kept[key][column]) for column in header] for key in cases]
            print(table(header, rows), flush=True)
            missed += [key for key in cases if not kept[key]["met"]]
    sys.exit("\n".join(f"missed: {key}" for key in missed) or None)


if __name__ == "__main__":
    main(Bench, __doc__)
