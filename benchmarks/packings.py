"""The packings of real networks, beside the reference values and two general solvers.

    python benchmarks/packings.py DATA [normal] [fast] [thorough] [solvers] [--keep FILE]

DATA holds graphs/ and packings.tsv, whose columns are file, k, greedy, best_known and
fractional_bound. The solvers get the wall time of a whole `normal` command.
Every result goes through `treepack verify`. The exit status is 1 if a target is missed.
"""

import argparse
import csv
import json
import sys
from pathlib import Path

from measuring import compile_kernels, table, verified_packing
from solvers import SOLVERS, run_solver

from treepack.core.pattern.families import binary_tree

PARTS = ("normal", "fast", "thorough", "solvers")
SHARE_OF_BEST_KNOWN = {1: 0.995, 2: 0.985, 3: 0.95}


def pack(graph: Path, k: int, effort: str) -> dict:
    result, seconds = verified_packing(graph, "-k", k, "--effort", effort)
    return {"count": result["count"], "bound": result["upper_bound"], "seconds": seconds}


def run_part(part: str, graph: Path, k: int, found: dict) -> dict:
    if part != "solvers":
        return pack(graph, k, part)
    seconds = (found.get("normal") or pack(graph, k, "normal"))["seconds"]
    attempts = (run_solver(name, graph, binary_tree(k), seconds) for name in SOLVERS)
    counts = {each.solver: None if each.killed == "loading" else each.count for each in attempts}
    return {"seconds": seconds, **counts}


def misses(row: dict, found: dict) -> list[str]:
    k, best = int(row["k"]), int(row["best_known"])
    holds = {}
    if normal := found.get("normal"):
        holds["normal beats greedy"] = normal["count"] > int(row["greedy"])
        holds["normal nears best_known"] = normal["count"] >= SHARE_OF_BEST_KNOWN[k] * best
        highest = 1.01 * int(row["fractional_bound"]) if k < 3 else normal["bound"]
        holds["the bound is tight"] = best <= normal["bound"] <= highest
    if thorough := found.get("thorough"):
        holds["thorough reaches best_known"] = thorough["count"] >= best
    for solver in SOLVERS if normal and "solvers" in found else ():
        holds[f"normal matches {solver}"] = normal["count"] >= (found["solvers"][solver] or 0)
    return [f"{row['file']}, k = {k}: {target}" for target, held in holds.items() if not held]


def cells(row: dict, found: dict) -> list:
    def number(value: int | str | None) -> str:
        return "–" if value is None else f"{int(value):,}"

    fast, normal, thorough = (found.get(part, {}) for part in ("fast", "normal", "thorough"))
    counts = [row["greedy"], row["best_known"], *(e.get("count") for e in (fast, normal, thorough))]
    bounds = [normal.get("bound"), row["fractional_bound"]]
    solvers = [found.get("solvers", {}).get(name) for name in SOLVERS]
    seconds = f"{normal['seconds']:.1f}" if normal else "–"
    name = row["file"].split(".")[0]
    return [name, row["k"], *map(number, counts + bounds), seconds, *map(number, solvers)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=PARTS, help=", ".join(PARTS))
    parser.add_argument("--keep", type=Path, help="a file of the runs so far, to resume from")
    args = parser.parse_args()
    with (args.data / "packings.tsv").open() as file:
        rows = {f"{row['file']} {row['k']}": row for row in csv.DictReader(file, delimiter="\t")}
    kept = json.loads(args.keep.read_text()) if args.keep and args.keep.exists() else {}
    compile_kernels()
    for part in args.parts:
        for key, row in rows.items():
            found = kept.setdefault(key, {})
            if part not in found:
                graph = args.data / "graphs" / row["file"]
                found[part] = run_part(part, graph, int(row["k"]), found)
                print(key, part, found[part], file=sys.stderr, flush=True)
                if args.keep:
                    args.keep.write_text(json.dumps(kept))
    header = "network,k,greedy,best known,fast,normal,thorough,bound,LP bound"
    header += ",seconds,CP-SAT,HiGHS"
    print(table(header.split(","), [cells(row, kept[key]) for key, row in rows.items()]))
    missed = [miss for key, row in rows.items() for miss in misses(row, kept[key])]
    sys.exit("\n".join(f"missed: {miss}" for miss in missed) or None)


if __name__ == "__main__":
    main()
