"""Measures covers of T_1 and T_2 and their bounds, and prints Markdown.

usage: python benchmarks/cover_quality.py [networks] [bounds] [chess] [--data DIR]
"""

import argparse
import csv
import tempfile
import time
from itertools import combinations, product
from pathlib import Path

import networkx as nx
from measuring import TREEPACK, compile_kernels, race, table

import treepack


def measure(graph, k, **options):
    """A checked cover, and its CPU seconds."""
    began = time.process_time()
    return treepack.cover(graph, k, threads=1, **options), time.process_time() - began


def networks(data):
    columns = ("cover", "bound", "packing", "CPU s")
    yield (
        "graph",
        *(f"k = {k}: {name}" if name == "cover" else name for k in (1, 2) for name in columns),
    )
    graphs = {path.name.split(".")[0]: treepack.read_graph(path) for path in data.glob("graphs/*")}
    graphs["a million edges"] = treepack.generate("skewed", 250_000, 1_000_000)
    for name, graph in sorted(graphs.items(), key=lambda named: named[1].edge_count):
        row = [name]
        for k in (1, 2):
            cover, seconds = measure(graph, k)
            row += [cover.count, cover.lower_bound, len(cover.certificate["trees"]), seconds]
        yield row


def bounds(data):
    yield "graph", "best known cover", "linear program", "bound", "seconds"
    with (data / "covers.tsv").open() as lines:
        known = [row for row in csv.DictReader(lines, delimiter="\t") if row["clique_bound"]]
    for row in known:
        path = data / row["file"]
        whole = {"cover": [TREEPACK, "cover", path, "--json"]}
        with tempfile.TemporaryDirectory() as folder:
            [ours] = race(whole, Path(folder, "cover.json"), repeats=3).values()
        yield path.stem, int(row["best_cover"]), int(row["clique_bound"]), ours.bound, ours.seconds


def chess():
    yield "piece and side", "left by normal", "left by thorough", "CPU s", "published"
    sides = range(1, 11)
    rows = [left_by_efforts(king(side)) for side in sides]
    normal, thorough, seconds = zip(*rows, strict=True)
    published = map(most_kings, sides)
    yield "kings, 1 to 10", listed(normal), listed(thorough), sum(seconds), listed(published)
    for side in (12, 15, 21, 30):
        yield f"kings, {side}", *left_by_efforts(king(side)), most_kings(side)
    for side in (12, 18):
        published = most_queens(side)
        yield f"queens, {side}", *left_by_efforts(queen(side)), published


def king(side):
    return nx.strong_product(nx.path_graph(side), nx.path_graph(side))


def most_kings(side):
    """OEIS A260090: the most kings on a board of which none attacks more than one other.

    The formula fits the values computed up to side 15, and is conjectured beyond.
    """
    if side == 3:
        return 4
    return (side * (side + 2) + (side % 3 == 2)) // 3 - (side % 6 == 2)


def queen(side):
    def attacks(p, q):
        across, down = abs(p[0] - q[0]), abs(p[1] - q[1])
        return across == down or not across or not down

    pairs = combinations(product(range(side), repeat=2), 2)
    return nx.Graph(pair for pair in pairs if attacks(*pair))


def most_queens(side):
    """OEIS A260113, for sides from 6 to 30."""
    return 4 * side // 3


def left_by_efforts(graph):
    normal, _ = measure(graph, 1)
    thorough, cpu = measure(graph, 1, effort="thorough")
    return len(graph) - normal.count, len(graph) - thorough.count, cpu


def listed(numbers):
    return ", ".join(map(str, numbers))


def cells(row):
    return [format(cell, {int: ",", float: ".1f"}.get(type(cell), "")) for cell in row]


def main():
    shared = Path(__file__).resolve().parents[2] / "shared" / "data"
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", help="networks, bounds or chess; all by default")
    parser.add_argument("--data", type=Path, default=shared, help="the folder of covers.tsv")
    args = parser.parse_args()
    tables = {"networks": networks(args.data), "bounds": bounds(args.data)}
    tables["chess"] = chess()
    chosen = args.tables or list(tables)
    if unknown := set(chosen) - set(tables):
        parser.error(f"there is no table {unknown.pop()}")
    if chosen != ["chess"] and not (args.data / "covers.tsv").is_file():
        parser.error(f"{args.data} has no covers.tsv; give --data, or ask only for chess")
    compile_kernels()
    # Load the kernels before anything is timed.
    for k in (1, 2):
        measure(nx.gnm_random_graph(150, 300, seed=0), k)
    for name in chosen:
        header, *rows = map(cells, tables[name])
        print(table(header, rows), flush=True)


if __name__ == "__main__":
    main()
