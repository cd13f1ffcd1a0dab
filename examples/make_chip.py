"""Writes chip.csv and chip.json: `treepack generate heavy-hex 4 16`, with made-up errors."""

import json
import random
from pathlib import Path

import treepack

DEAD_COUPLERS, MEDIAN_ERROR, MEDIAN_READOUT_ERROR = 3, 0.004, 0.015
DATE = "2025-01-01T00:00:00Z"

chip = treepack.generate("heavy-hex", 4, 16)
edges = sorted(map(tuple, chip.edge_array().tolist()))
draws = random.Random(1)


def near(median):
    return round(median * draws.lognormvariate(0, 0.5), 5)


def measured(name, value):
    return {"date": DATE, "name": name, "unit": "", "value": value}


dead = draws.sample(edges, DEAD_COUPLERS)
errors = {edge: 1 if edge in dead else near(MEDIAN_ERROR) for edge in edges}
rows = "".join(f"{u},{v},{error}\n" for (u, v), error in errors.items())
Path("chip.csv").write_text("source,target,error\n" + rows)

qubits = [[measured("readout_error", near(MEDIAN_READOUT_ERROR))] for _ in chip.names]
draws.choice(qubits).append(measured("operational", 0))
gates = [
    {"gate": "cz", "qubits": edge, "parameters": [measured("gate_error", error)]}
    for edge, error in errors.items()
]
properties = {"backend_name": "made_up", "backend_version": "1.0.0", "last_update_date": DATE}
properties |= {"qubits": qubits, "gates": gates, "general": []}
Path("chip.json").write_text(json.dumps(properties) + "\n")
