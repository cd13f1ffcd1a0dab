"""Running the points of a design that a table does not have yet."""

import logging
import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from treepack.coordinator.experiments.design import Design, Point, Source, workers
from treepack.coordinator.experiments.table import Row, Table
from treepack.coordinator.placement.sharing import DoesNotFitError
from treepack.coordinator.planning import Workplace
from treepack.coordinator.run import Progress
from treepack.coordinator.settings import Settings
from treepack.core.errors import InputError
from treepack.core.formats import read_graph
from treepack.core.formats.writers.escaping import spreadsheet_text
from treepack.core.graph import Graph
from treepack.core.machine import core_count

# Takes a graph, the name of an algorithm and settings, and returns the checked result.
Solver = Callable[[Graph, str, Settings], Any]

_PARTS = ("compute_seconds", "exchange_seconds", "wait_seconds")

log = logging.getLogger("treepack")


class Sweep:
    """`options` are the cells that all its rows share: the problem, the pattern and the effort."""

    def __init__(
        self, design: Design, options: Row, solver: Solver, table: Table, workplace: Workplace
    ) -> None:
        self._design = design
        self._options = options
        self._solver = solver
        self._table = table
        self._workplace = workplace
        self._make_graph = lru_cache(maxsize=1)(_make_graph)
        self._warm: set[tuple[Any, ...]] = set()

    def run(self) -> list[Row]:
        """The design's rows, old and new. A point that would not fit in memory is left out."""
        points = list(self._design.points())
        missing = [point for point in points if not self._table.find(self._key(point))]
        if len(missing) < len(points):
            log.info("%s has %d of the runs already", self._table.path, len(points) - len(missing))
        for number, point in enumerate(missing, 1):
            name = f"run {number} of {len(missing)} ({_describe(point)})"
            try:
                row = self._measure(point)
            except DoesNotFitError as refusal:
                log.warning("%s is left out: %s", name, refusal)
                continue
            self._table.add(row)
            log.info("%s: %.3g s", name, row["seconds"])
        return [found for point in points if (found := self._table.find(self._key(point)))]

    def _key(self, point: Point) -> Row:
        return {
            "experiment": self._design.experiment,
            "graph": spreadsheet_text(point.source.text),
            "size": point.size,
            "algorithm": point.algorithm,
            "actors": str(point.actors),
            "threads": point.threads,
            "seed": point.seed,
            **self._options,
        }

    def _measure(self, point: Point) -> Row:
        graph, key = self._graph(point), self._key(point)
        # New actors load their kernels in their first run, so that one is not recorded.
        pool = (point.actors, point.threads, graph.vertex_count if point.actors == "vertex" else 0)
        self._warm = {entry for entry in self._warm if entry[0] == pool}
        if (pool, point.algorithm, point.source) not in self._warm:
            self._run_once(graph, point)
            self._warm.add((pool, point.algorithm, point.source))
        return key | self._run_once(graph, point)

    def _graph(self, point: Point) -> Graph:
        source, key = point.source, self._key(point)
        graph = self._make_graph(source, point.size, point.seed if source.is_family else 0)
        naming = ["graph", "size", "seed"] if source.is_family else ["graph"]
        naming += ["k", "pattern"] if source.planted else []
        earlier = self._table.find({name: key[name] for name in naming})
        if earlier and earlier["fingerprint"] != graph.fingerprint:
            raise InputError(
                f"{self._table.path} has rows for another graph named {source.text}; "
                "choose another output"
            )
        return graph

    def _run_once(self, graph: Graph, point: Point) -> Row:
        times = dict.fromkeys(_PARTS, 0.0)

        def add_up(progress: Progress) -> None:
            for part in _PARTS:
                times[part] += getattr(progress, part)

        settings = Settings(
            point.actors,
            seed=point.seed,
            progress=add_up,
            workplace=self._workplace,
            threads=point.threads,
        )
        began = time.monotonic()
        result = self._solver(graph, point.algorithm, settings)
        times |= {"seconds": sum(times.values()), "total_seconds": time.monotonic() - began}
        run = result.run
        cores = sum(node.cores for node in self._workplace.nodes()) if run.actors else core_count()
        processes, nodes = max(run.actors, 1), max(len(run.nodes), 1)
        return {
            "fingerprint": graph.fingerprint,
            "vertices": graph.vertex_count,
            "edges": graph.edge_count,
            "processes": processes,
            "nodes": nodes,
            "cores": cores,
            "oversubscribed": int(workers(processes, point.threads, nodes) > cores),
            "count": result.count,
            **{name: getattr(run, name) for name in ("rounds", "messages", "bytes", "wire_bytes")},
            **{name: round(seconds, 6) for name, seconds in times.items()},
        }


def _make_graph(source: Source, size: int, seed: int) -> Graph:
    if not source.is_family:
        return read_graph(source.text)
    from treepack.core.generators import generate

    return generate(*source.family(size), seed, source.planted)


def _describe(point: Point) -> str:
    size = f", n = {point.size:,}" if point.source.is_family else ""
    where = f"actors {point.actors}, threads {point.threads}"
    return f"{point.source.text}{size}, {point.algorithm}, {where}, seed {point.seed}"
