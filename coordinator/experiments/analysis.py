"""From a sweep's rows to curves: speed-up, efficiency and fitted growth."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from treepack.coordinator.experiments.design import workers
from treepack.coordinator.experiments.table import Row

# The paper's bounds on time, as powers of n, by problem and k.
PAPER_BOUNDS = {
    ("blocks", ""): ("Algorithm 3.3", 2),
    ("pack", "1"): ("Algorithm 3.4", 2),
    ("pack", "2"): ("Algorithm 3.5", 4),
}
GROWING = ("seconds", "rounds", "messages", "bytes")


class Curve(NamedTuple):
    """Runs that differ only along the experiment's axis and in their seeds."""

    label: str
    runs: pd.DataFrame

    @property
    def paper_bound(self) -> tuple[str, int] | None:
        run = self.runs.iloc[0]
        return PAPER_BOUNDS.get((run.problem, run.k)) if run.algorithm == "paper" else None


def axis_of(rows: list[Row]) -> str:
    """What a curve of strong or weak scaling runs along."""
    return "threads" if len({row["threads"] for row in rows}) > 1 else "actors"


def scaling_curves(rows: list[Row]) -> list[Curve]:
    """Curves along the `place` on the axis, with the columns `speed_up` and `efficiency`.

    Each run is compared with the run of the same seed on the fewest threads or actors. That is 0
    actors only if there is no other, since a run without Ray pays for no barrier.
    """
    frame, axis = pd.DataFrame(rows), axis_of(rows)
    weak = rows[0]["experiment"] == "weak"
    frame["place"] = frame[axis].astype(str)
    frame["workers"] = list(map(workers, frame.processes, frame.threads, frame.nodes))
    frame["base_size"] = frame["size"] // frame.workers if weak else frame["size"]
    frame["hosts"] = ", actors " + frame.actors if axis == "threads" else ""
    curves = []
    for (graph, size, algorithm, hosts), runs in frame.groupby(
        ["graph", "base_size", "algorithm", "hosts"], sort=False
    ):
        fewest = min(runs.place, key=lambda place: (place == "0", place_order(place)))
        base = runs[runs.place == fewest].set_index("seed")
        gain = runs.seed.map(base.seconds) / runs.seconds
        growth = runs.workers / runs.seed.map(base.workers)
        speed_up = gain * growth if weak else gain
        size_text = f", n = {size:,}{' a worker' if weak else ''}" if size else ""
        runs = runs.assign(speed_up=speed_up, efficiency=speed_up / growth, ideal=growth)
        curves.append(Curve(f"{graph}{size_text}, {algorithm}{hosts}", runs))
    return curves


def growth_curves(rows: list[Row]) -> list[Curve]:
    """Curves along the vertex count. Files make one curve, and each family its own."""
    frame = pd.DataFrame(rows)
    frame["kind"] = frame.graph.where(frame["size"] > 0, "files")
    groups = frame.groupby(["kind", "algorithm", "actors", "threads"], sort=False)
    label = "{}, {}, actors {}" + (", threads {}" if axis_of(rows) == "threads" else "")
    return [Curve(label.format(*key), runs) for key, runs in groups]


def fit(runs: pd.DataFrame, measure: str) -> tuple[float, float] | None:
    """The a and b of measure ≈ a·n^b, by least squares on logarithms, if there are two sizes."""
    usable = runs[(runs[measure] > 0) & (runs.vertices > 0)]
    if usable.groupby(["graph", "size"]).ngroups < 2 or usable.vertices.nunique() < 2:
        return None
    power, offset = np.polyfit(np.log(usable.vertices), np.log(usable[measure]), 1)
    return float(np.exp(offset)), float(power)


def place_order(place: str) -> float:
    return float(place) if place.isdecimal() else float("inf")


def summary(rows: list[Row]) -> str:
    """The medians of each curve, or for growth its fitted powers of n, as text."""
    if rows[0]["experiment"] == "growth":
        return "\n".join(map(_growth_summary, growth_curves(rows)))
    axis = axis_of(rows)
    text = "\n".join(_scaling_summary(curve, axis) for curve in scaling_curves(rows))
    crowded = any(row["oversubscribed"] for row in rows)
    return text + (f"\n* more {axis} than cores" if crowded else "")


def _scaling_summary(curve: Curve, axis: str) -> str:
    lines = [curve.label, f"{axis:>9}    seconds  speed-up  efficiency    rounds        messages"]
    for place in sorted(set(curve.runs.place), key=place_order):
        run = curve.runs[curve.runs.place == place].median(numeric_only=True)
        lines.append(
            f"{place:>9}{'*' if run.oversubscribed else ' '}{run.seconds:10.3f}"
            f"{run.speed_up:10.2f}{run.efficiency:12.2f}{run.rounds:10,.0f}{run.messages:16,.0f}"
        )
    return "\n".join(lines)


def _growth_summary(curve: Curve) -> str:
    lines_of = {measure: fit(curve.runs, measure) for measure in GROWING}
    fits = [f"{measure} ~ n^{line[1]:.2f}" for measure, line in lines_of.items() if line]
    lines = [curve.label, "  " + (", ".join(fits) or "a fit needs two sizes")]
    if curve.paper_bound:
        lines.append("  the paper bounds the time of {} by O(n^{})".format(*curve.paper_bound))
    return "\n".join(lines)
