"""Packings under constraints: tilings of chips, roles, gaps, costs and repairs.

    python benchmarks/constraints.py DATA [chips] [roles] [gap] [costs] [repair]
                                     [--seed S] [--keep FILE]

DATA holds graphs/, chips/ and tilings.tsv. Times are of whole commands at `normal` effort.
Every result goes through `treepack verify`. The exit status is 1 if a target is missed.
"""

import csv
import json
import random
from itertools import combinations

import networkx as nx
import numpy as np
from measuring import TREEPACK, measure, race, verified_packing, write_reference_graph
from patterns import Bench, cells_of, main, name_of
from scipy.optimize import linprog
from scipy.sparse import csc_array

import treepack

CHIP_SECONDS = 5
ROADS = "luxembourg.osm.graph"


class Constrained(Bench):
    parts = ("chips", "roles", "gap", "costs", "repair")

    def cases(self, part: str) -> list[tuple]:
        with (self.data / "tilings.tsv").open() as file:
            tilings = [tuple(row) for row in csv.reader(file, delimiter="\t")][1:]
        small = ("road-minnesota.mtx", "power.graph", "bio-yeast.mtx")
        return {
            "chips": tilings,
            "roles": [(self.seed + offset,) for offset in range(3)],
            "gap": [(ROADS,)],
            "costs": [(file, count) for file in small for count in (None, 100)],
            "repair": [(ROADS, "path:4"), (1_000_000, "tree:2,2")],
        }[part]

    def chips(self, file, pattern, gap, max_cost, optimum, least_cost, peer, peer_count) -> dict:
        costs = ["--cost", "error", "--max-cost", max_cost] if max_cost else []
        result, seconds = self.pack(file, pattern, "--gap", gap, *costs)
        excess = result["cost"] / float(least_cost) - 1 if max_cost else 0
        return {
            "chip": name_of(file),
            "pattern": name_of(pattern),
            "gap": gap,
            "peer": f"{peer_count} ({peer})" if peer else "",
            "optimum": int(optimum),
            **cells_of(result, seconds),
            "cost over the least": f"{max(excess, 0):.2%}" if max_cost else "",
            "met": result["count"] == int(optimum) and excess <= 0.01 and seconds <= CHIP_SECONDS,
        }

    def roles(self, seed: int) -> dict:
        graph, rng = nx.random_regular_graph(6, 3000, seed), random.Random(seed)
        role, flow = {v: rng.randrange(3) for v in graph}, nx.DiGraph()
        for v in graph:
            tails = [(u, "out") for u in graph[v] if role[u] == role[v] - 1]
            flow.add_edges_from((tail, (v, "in")) for tail in (tails if role[v] else ["source"]))
            flow.add_edge((v, "in"), "sink" if role[v] == 2 else (v, "out"), capacity=1)
        most = nx.maximum_flow_value(flow, "source", "sink")
        edges, roles = self.folder / "regular.txt", self.folder / "roles.csv"
        nx.write_edgelist(graph, edges, data=False)
        roles.write_text("".join(f"{v},{place}\n" for v, place in role.items()))
        found = cells_of(*verified_packing(edges, "--pattern", "path:3", "--roles", roles))
        return {"seed": seed, "maximum flow": most, **found, "met": found["count"] >= 0.99 * most}

    def gap(self, file: str) -> dict:
        pack = [TREEPACK, "pack", self.data / "graphs" / file, "--pattern", "path:4", "--json"]
        return self._race("no gap", pack, "gap 1", [*pack, "--gap", 1], most=3)

    def costs(self, file: str, count: int | None) -> dict:
        graph = treepack.read_graph(self.data / "graphs" / file)
        edges, table = graph.edge_array(), self.folder / "costs.csv"
        costs = np.random.default_rng(self.seed).random(len(edges))
        rows = [(*edge, cost) for edge, cost in zip(edges.tolist(), costs.tolist(), strict=True)]
        table.write_text("source,target,cost\n" + "".join(f"{u},{v},{c}\n" for u, v, c in rows))
        result, seconds = verified_packing(
            table, "--cost", "cost", *["--count", count] * bool(count)
        )
        least = _least_fractional_cost(rows, graph.vertex_count, result["count"])
        return {
            "network": name_of(file),
            "`--count`": count or "",
            "count": result["count"],
            "cost over the LP bound": f"{result['cost'] / least - 1:.1%}",
            "seconds": seconds,
            "met": True,
        }

    def repair(self, source: str | int, pattern: str) -> dict:
        graph, earlier, failed = (
            self.folder / name for name in ("skewed.txt", "a.json", "down.txt")
        )
        if isinstance(source, str):
            graph = self.data / "graphs" / source
        else:
            write_reference_graph(graph, source)
        pack = [TREEPACK, "pack", graph, "--pattern", pattern, "--json"]
        measure(pack, earlier)
        trees = random.Random(self.seed).sample(json.loads(earlier.read_bytes())["trees"], 10)
        failed.write_text("".join(f"{root} {child}\n" for root, child, *_ in trees))
        pack += ["--avoid", failed]
        row = {"graph": name_of(graph.name), "pattern": pattern}
        return row | self._race("new run", pack, "repair", [*pack, "--keep", earlier], most=0.5)

    def _race(self, name: str, command: list, other: str, changed: list, most: float) -> dict:
        timed = race({name: command, other: changed}, output := self.folder / "packing.json", 3)
        measure([TREEPACK, "verify", command[2], output], self.folder / "verdict.txt")
        row = {}
        for each, run in timed.items():
            row |= {f"{each}: count of bound": f"{run.count:,} of {run.bound:,}"}
            row |= {f"{each}: seconds": str(run)}
        ratio = timed[other].seconds / timed[name].seconds
        return row | {"ratio": f"{ratio:.2f}", "met": ratio <= most}


def _least_fractional_cost(edges: list[tuple], vertices: int, count: int) -> float:
    """That of so many paths of three, by the linear program over all of them."""
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges)
    paths = [(one, v, other) for v in graph for one, other in combinations(graph[v], 2)]
    costs = [nx.path_weight(graph, list(path), "weight") for path in paths]
    entries = (np.ones(3 * len(paths)), np.ravel(paths), 3 * np.arange(len(paths) + 1))
    uses, ones = csc_array(entries, (vertices, len(paths))), np.ones((1, len(paths)))
    return linprog(costs, uses, np.ones(vertices), ones, [count], method="highs-ipm").fun


if __name__ == "__main__":
    main(Constrained, __doc__)
