"""Times packings of graphs with huge degrees, at two sizes, to show that nothing is quadratic.

python benchmarks/hubs.py
"""

import time

import numpy as np
from measuring import compile_kernels, table

import treepack


def complete_bipartite(few: int, many: int) -> np.ndarray:
    return np.column_stack([np.arange(few).repeat(many), few + np.tile(np.arange(many), few)])


def clique(size: int) -> np.ndarray:
    return np.column_stack(np.triu_indices(size, 1))


# Each graph, and one of its kind with a quarter of the edges.
GRAPHS = {
    "star with 1,000,000 leaves": ((complete_bipartite, 1, 10**6), (1, 250_000)),
    "K(3, 100000)": ((complete_bipartite, 3, 100_000), (3, 25_000)),
    "2,000-clique": ((clique, 2000), (1000,)),
}


def timed(edges: np.ndarray, k: int) -> tuple[treepack.Packing, float]:
    began = time.process_time()
    return treepack.pack(edges, k, threads=1), time.process_time() - began


def main() -> None:
    compile_kernels()
    rows = []
    for name, ((build, *numbers), smaller) in GRAPHS.items():
        for k in (1, 2, 3):
            timed(build(*smaller), k)  # loads the kernels
            _, quarter = timed(build(*smaller), k)
            packing, seconds = timed(build(*numbers), k)
            times = [f"{seconds:.1f}", f"{seconds / quarter:.1f}"]
            rows.append([name, k, packing.count, packing.upper_bound, *times])
    header = ["graph", "k", "trees", "bound", "CPU seconds", "against a quarter of the edges"]
    print(table(header, rows))


if __name__ == "__main__":
    main()
