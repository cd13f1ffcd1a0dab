"""Prints chip.csv: the edges of `treepack generate heavy-hex 4 16`, with made-up gate errors."""

import random

import treepack

DEAD_COUPLERS, MEDIAN_ERROR = 3, 0.004

edges = sorted(treepack.generate("heavy-hex", 4, 16).edge_array().tolist())
draws = random.Random(1)
dead = draws.sample(edges, DEAD_COUPLERS)
print("source,target,error")
for edge in edges:
    error = 1 if edge in dead else round(MEDIAN_ERROR * draws.lognormvariate(0, 0.5), 5)
    print(*edge, error, sep=",")
