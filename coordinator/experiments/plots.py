"""The picture of a sweep: four panels of medians, with bars from the least to the greatest run."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogFormatter

from treepack.coordinator.experiments import analysis
from treepack.coordinator.experiments.table import Row
from treepack.core.files import FilePath, atomic_write

_TITLES = {"strong": "Strong scaling", "weak": "Weak scaling", "growth": "Growth in n"}
_SCALING = {
    "speed_up": "speed-up",
    "efficiency": "efficiency",
    "rounds": "rounds",
    "messages": "messages",
}
_GUIDE: dict[str, Any] = {"color": "0.45", "linestyle": "--", "linewidth": 1}
_STYLE: Any = {"axes.spines.top": False, "axes.spines.right": False, "axes.grid": True}


def plot(rows: list[Row], path: FilePath) -> None:
    """Write the picture in the format that the extension names."""
    with rc_context(_STYLE | {"grid.alpha": 0.25}):
        figure = draw(rows)
        with atomic_write(path) as file:
            figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=120)


def draw(rows: list[Row]) -> Figure:
    first = rows[0]
    growth = first["experiment"] == "growth"
    curves = analysis.growth_curves(rows) if growth else analysis.scaling_curves(rows)
    figure = Figure(figsize=(9, 6.4 + 0.12 * len(curves)), layout="constrained")
    panels = figure.subplots(2, 2).flat
    for axes, measure in zip(panels, analysis.GROWING if growth else _SCALING, strict=True):
        (_growth_panel if growth else _scaling_panel)(axes, curves, measure)
        axes.set_xlabel("vertices" if growth else analysis.axis_of(rows))
    task = [first["problem"], f"k = {first['k']}" if first["k"] else first["pattern"]]
    figure.suptitle(f"{_TITLES[first['experiment']]}: {', '.join(filter(None, task))}")
    _add_legend(figure, curves, rows)
    return figure


def _scaling_panel(axes: Any, curves: list[analysis.Curve], measure: str) -> None:
    ticks = sorted({at for curve in curves for at in curve.runs.place}, key=analysis.place_order)
    for index, (_, runs) in enumerate(curves):
        # Curves are set a little apart, so that their bars do not hide each other.
        shift = 0.2 * (index + 0.5) / len(curves) - 0.1
        places = runs.place.map(ticks.index) + shift
        _draw_spread(axes, runs.assign(x=places).groupby("x"), measure, f"C{index}")
    if measure == "speed_up":
        # One actor per vertex has an ideal far off the scale.
        runs = curves[0].runs[curves[0].runs.place != "vertex"]
        ideal = runs.groupby(runs.place.map(ticks.index)).ideal.median()
        axes.plot(ideal.index, ideal, label="ideal", **_GUIDE)
        axes.legend(frameon=False)
    elif measure == "efficiency":
        axes.axhline(1, **_GUIDE)
    else:
        axes.yaxis.set_major_formatter(EngFormatter())
    axes.set_xticks(range(len(ticks)), ["0 (no Ray)" if tick == "0" else tick for tick in ticks])
    axes.set(ylabel=_SCALING[measure], ylim=(0, 1.08 * axes.get_ylim()[1]))


def _growth_panel(axes: Any, curves: list[analysis.Curve], measure: str) -> None:
    # A logarithmic axis cannot show a single size.
    several = len({size for curve in curves for size in curve.runs.vertices}) > 1
    scale = "log" if several else "linear"
    axes.set(xscale=scale, yscale=scale, ylabel=measure)
    if several:
        # Between close powers of ten, the usual labels run into each other.
        axes.xaxis.set(major_formatter=EngFormatter(), minor_formatter=LogFormatter())
    for index, (_, runs) in enumerate(curves):
        groups = runs.assign(x=runs.vertices).groupby(["graph", "size"])
        line = analysis.fit(runs, measure)
        _draw_spread(axes, groups, measure, f"C{index}", joined=line is None)
        if line is not None:
            factor, power = line
            ends = np.array([runs.vertices.min(), runs.vertices.max()])
            axes.plot(ends, factor * ends**power, f"C{index}", label=f"fit $n^{{{power:.2f}}}$")
    bounded = next((curve for curve in curves if curve.paper_bound), None)
    if measure == "seconds" and bounded and bounded.paper_bound:
        _draw_bound(axes, bounded.runs, *bounded.paper_bound)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False)


def _draw_bound(axes: Any, runs: pd.DataFrame, name: str, power: int) -> None:
    """The slope of the paper's bound, from the smallest graph's time."""
    limits, ends = axes.get_ylim(), np.array([runs.vertices.min(), runs.vertices.max()])
    start = runs[runs.vertices == ends[0]].seconds.median()
    axes.plot(ends, start * (ends / ends[0]) ** power, label=f"{name}: $O(n^{power})$", **_GUIDE)
    axes.set_ylim(limits)


def _draw_spread(axes: Any, groups: Any, measure: str, colour: str, joined: bool = True) -> None:
    points = groups.agg(
        place=("x", "median"),
        low=(measure, "min"),
        middle=(measure, "median"),
        high=(measure, "max"),
        crowded=("oversubscribed", "max"),
    ).sort_values("place")
    bars = [points.middle - points.low, points.high - points.middle]
    axes.errorbar(points.place, points.middle, bars, color=colour, capsize=3, ls="-" * joined)
    faces = ["white" if crowded else colour for crowded in points.crowded]
    axes.scatter(points.place, points.middle, facecolors=faces, edgecolors=colour, zorder=3)


def _add_legend(figure: Figure, curves: list[analysis.Curve], rows: list[Row]) -> None:
    marks = [Line2D([], [], color=f"C{index}", marker="o") for index in range(len(curves))]
    labels = [curve.label if len(curve.label) < 56 else "…" + curve.label[-54:] for curve in curves]
    if any(row["oversubscribed"] for row in rows):
        marks.append(Line2D([], [], color="0.3", marker="o", markerfacecolor="white", linestyle=""))
        labels.append(f"more {analysis.axis_of(rows)} than cores")
    legend = figure.legend(marks, labels, loc="outside lower center", ncols=2, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
