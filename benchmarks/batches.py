"""Several patterns at once: batches on quantum chips, and teams in social networks.

    python benchmarks/batches.py DATA [chips] [teams] [--seed S] [--keep FILE]

DATA holds batches.tsv, chips/ and graphs/. Times are of whole commands.
Every result goes through `treepack verify`. The exit status is 1 if a target is missed.
"""

import csv
import time

import networkx as nx
import numpy as np
from measuring import verified_packing
from networkx.algorithms.isomorphism import GraphMatcher
from patterns import Bench, main, name_of
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csc_array

import treepack
from treepack.core.formats.patterns import as_pattern

MAX_COST = 0.5
ERRORS = ("--cost", "error", "--max-cost", MAX_COST, "--vertex-cost", "readout_error")
CHIP_SECONDS, MOST_EXCESS = 10, 0.001
LONGEST_LISTED = 12
NETWORKS = ("email-Enron.txt.gz", "CA-HepTh.txt", "as-22july06.gml")


class Batches(Bench):
    parts = ("chips", "teams")

    def cases(self, part: str) -> list[tuple]:
        with (self.data / "batches.tsv").open() as file:
            rows = [tuple(row) for row in csv.reader(file, delimiter="\t")][1:]
        return rows if part == "chips" else [(one,) for one in NETWORKS]

    def chips(self, file: str, copies: str, gap: str, used: str, least_cost: str) -> dict:
        terms = [term.split() for term in copies.split(" + ")]
        options = [word for term in terms for word in ("--copies", *term)]
        options += ["--gap", gap, *ERRORS, "--seed", self.seed]
        result, seconds = verified_packing(self.data / file, *options)
        excess = result["cost"] / float(least_cost) - 1
        met = result["used"] == int(used) and excess <= MOST_EXCESS and seconds <= CHIP_SECONDS
        row = {
            "chip": name_of(file).replace("props", "ibm"),
            "copies": copies,
            "gap": gap,
            "optimum": int(used),
            "used": result["used"],
            "bound": result["upper_bound"],
            "cost over the least": f"{max(excess, 0):.2%}",
            "seconds": seconds,
            "met": met,
        }
        patterns = [(most, as_pattern(name)) for most, name in terms]
        if any(pattern.size > LONGEST_LISTED for _, pattern in patterns):
            return row | {"HiGHS: seconds": "", "ratio": ""}
        began = time.perf_counter()
        most, least = best_by_highs(_chip(self.data / file), patterns, int(gap))
        its_seconds = time.perf_counter() - began
        assert most == int(used) and abs(least - float(least_cost)) < 1e-5, (most, least)
        return row | {"HiGHS: seconds": its_seconds, "ratio": f"{seconds / its_seconds:.2f}"}

    def teams(self, file: str) -> dict:
        graph, sizes = self.data / "graphs" / file, (4, 3)
        terms = [word for size in sizes for word in ("--copies", "all", f"clique:{size}")]
        result, seconds = verified_packing(graph, *terms)
        row = {"network": name_of(file), "vertices": result["graph"]["vertices"]}
        row |= {"used": result["used"], "bound": result["upper_bound"], "seconds": seconds}
        turns = {order[0]: self._in_turn(graph, order) for order in (sizes, sizes[::-1])}
        for first, (used, its_seconds) in turns.items():
            row |= {f"clique:{first} first": used, f"{first} first: seconds": its_seconds}
        return row | {"met": turns[4][0] < result["used"] >= turns[3][0]}

    def _in_turn(self, graph, sizes: tuple[int, ...]) -> tuple[int, float]:
        """The vertices used if each size of clique avoids those before it, and the seconds."""
        used, total, taken = [], 0.0, self.folder / "taken.txt"
        for size in sizes:
            avoid = ["--avoid", taken] if used else []
            result, seconds = verified_packing(graph, "--pattern", f"clique:{size}", *avoid)
            used, total = used + [v for copy in result["copies"] for v in copy], total + seconds
            taken.write_text("".join(f"{v}\n" for v in used))
        return len(used), total


def _chip(path) -> nx.Graph:
    return treepack.read_graph(path, cost="error", vertex_cost="readout_error").to_networkx()


def best_by_highs(chip: nx.Graph, terms: list[tuple], gap: int) -> tuple[int, float]:
    """The most vertices and their least cost, over all copies. `gap` is 0 or 1."""
    usable = nx.Graph(edge for edge in chip.edges if chip.edges[edge]["error"] <= MAX_COST)
    sites = [(v,) for v in chip] + list(chip.edges) * gap
    sites_at = {v: [at for at, site in enumerate(sites) if v in site] for v in chip}
    cheapest = {}
    for number, (_, pattern) in enumerate(terms):
        for found in GraphMatcher(usable, nx.Graph(pattern.edges)).subgraph_monomorphisms_iter():
            copy = sorted(found, key=found.get)
            cost = sum(chip[copy[u]][copy[v]]["error"] for u, v in pattern.edges)
            cost += sum(chip.nodes[v]["readout_error"] for v in copy)
            key = number, frozenset(copy)
            cheapest[key] = min(cost, cheapest.get(key, cost))
    entries = [
        (row, column)
        for column, (number, copy) in enumerate(cheapest)
        for row in {len(sites) + number}.union(*(sites_at[v] for v in copy))
    ]
    limits = [1] * len(sites) + [np.inf if most == "all" else int(most) for most, _ in terms]
    uses = csc_array((np.ones(len(entries)), np.transpose(entries)), (len(limits), len(cheapest)))
    sizes, rows = np.array([len(copy) for _, copy in cheapest]), [LinearConstraint(uses, ub=limits)]
    used = -round(milp(-sizes, constraints=rows, integrality=1).fun)
    rows.append(LinearConstraint(sizes, used, used))
    return used, milp(list(cheapest.values()), constraints=rows, integrality=1).fun


if __name__ == "__main__":
    main(Batches, __doc__)
