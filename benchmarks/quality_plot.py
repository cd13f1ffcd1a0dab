"""Plots trees against time for treepack's efforts and two general solvers.

python benchmarks/quality_plot.py -o PLOT GRAPH:K...
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure
from measuring import compile_kernels
from packings import pack
from solvers import run_solver

from treepack.core.pattern.families import binary_tree

EFFORTS = ("fast", "normal", "thorough")
SOLVERS = {"cp-sat": ("CP-SAT", "#c8581b"), "highs": ("HiGHS", "#4d9221")}


def draw_panel(axes, graph: Path, k: int, seconds: float) -> None:
    runs = [pack(graph, k, effort) for effort in EFFORTS]
    bound = min(run["bound"] for run in runs)
    points = [(run["seconds"], 100 * run["count"] / bound) for run in runs]
    axes.plot(*zip(*points, strict=True), "o-", color="#2166ac", label="treepack", zorder=3)
    for effort, point in zip(EFFORTS, points, strict=True):
        offset = {"xytext": (0, 6), "textcoords": "offset points"}
        axes.annotate(effort, point, ha="center", fontsize=8, color="#2166ac", **offset)
    for solver, (label, colour) in SOLVERS.items():
        attempt = run_solver(solver, graph, binary_tree(k), seconds)
        times, counts = zip((0.1, 0), *attempt.incumbents, (seconds, attempt.count), strict=True)
        shares = [100 * count / bound for count in counts]
        axes.step(times, shares, where="post", color=colour, label=label)
    axes.axhline(100, color="#999999", linewidth=0.8, linestyle=":")
    axes.set(xscale="log", xlim=(0.5, 2.5 * max(seconds, points[-1][0])), ylim=(-2, 110))
    axes.set(title=f"{graph.name.split('.')[0]}, k = {k}", xlabel="seconds")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.spines[["top", "right"]].set_visible(False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="+", metavar="GRAPH:K")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--seconds", type=float, default=30, help="for each solver")
    args = parser.parse_args()
    compile_kernels()
    figure = Figure(figsize=(3.2 * len(args.cases), 3.4), layout="constrained")
    panels = figure.subplots(1, len(args.cases), sharey=True, squeeze=False)[0]
    for axes, case in zip(panels, args.cases, strict=True):
        graph, k = case.rsplit(":", 1)
        draw_panel(axes, Path(graph), int(k), args.seconds)
    panels[0].set_ylabel("trees, % of the proved bound")
    panels[0].legend(frameon=False, loc="lower right")
    figure.savefig(args.output, dpi=120)


if __name__ == "__main__":
    main()
