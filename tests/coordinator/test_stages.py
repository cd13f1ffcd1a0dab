"""A stage drops the columns that it made, also in a run that is stopped or resumed."""

import networkx as nx
import numpy as np
import pytest
from placements import coverer, local_run, packer

from treepack.actors.engine.program import Program
from treepack.actors.engine.tab import VertexColumn
from treepack.coordinator.run import CutShort, Run, Watcher
from treepack.core.pattern.families import binary_tree

ONE, TWO, THREE = (VertexColumn(name, np.int8, "a test's") for name in ("one", "two", "three"))
LASTING = VertexColumn("lasting", np.int8, "a test's", lasting=True)


class Make(Program):
    """Asks for some columns."""

    columns: tuple

    def step(self, turn):
        for column in self.columns:
            turn.tab[column][:] = 1


def columns_of(run):
    return set().union(*run.shards.apply_to_all(lambda shard: set(shard.tab.columns)))


def nested(run):
    with run.stage():
        run.phase(Make(columns=(ONE,)))
        with run.stage(TWO):
            run.phase(Make(columns=(ONE, TWO, THREE, LASTING)))
        seen = columns_of(run)
        run.phase(Make(columns=()))
    return seen


def test_only_results_and_lasting_columns_outlive_a_stage():
    run = local_run(nx.path_graph(6), shards=2)
    assert nested(run) == {ONE, TWO, LASTING}
    assert columns_of(run) == {LASTING}


def test_a_stop_leaves_only_the_lasting_columns():
    class Stop(Watcher):
        def reason_to_stop(self):
            return "enough" if len(run.journal.phases) == 2 else None

    run = local_run(nx.path_graph(6), watcher=Stop())
    with pytest.raises(CutShort):
        nested(run)
    assert columns_of(run) == {LASTING}


def test_a_resumed_run_drops_what_was_made_before_the_save():
    class Crash(Watcher):
        def phase_ended(self, run):
            if len(run.journal.phases) == 2:
                raise ZeroDivisionError

    run = local_run(nx.path_graph(6), watcher=Crash())
    with pytest.raises(ZeroDivisionError):
        nested(run)
    assert THREE in columns_of(run)
    assert nested(Run(run.shards, run.graph, journal=run.journal)) == {ONE, TWO, LASTING}
    assert columns_of(run) == {LASTING}


@pytest.mark.parametrize(
    "algorithm",
    [
        packer(binary_tree(2), "fast"),
        packer(binary_tree(1), "fast", gap=1),
        coverer(binary_tree(2), "fast"),
    ],
    ids=["packing", "gap", "cover"],
)
def test_a_pipeline_ends_with_only_lasting_columns(algorithm):
    run = local_run(nx.powerlaw_cluster_graph(150, 3, 0.8, seed=1))
    algorithm.run_phases(run)
    assert columns_of(run) and all(column.lasting for column in columns_of(run))
