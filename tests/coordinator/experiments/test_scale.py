import csv
import signal

import pytest

from treepack.cli import main
from treepack.coordinator.experiments import analysis, plots
from treepack.coordinator.experiments.design import Design, Source
from treepack.core.machine import core_count

GROWTH = ["--experiment", "growth", "--family", "cycle n", "--problem", "blocks", "--repeats", "2"]


def scale(tmp_path, *arguments):
    return main(["scale", *map(str, arguments), "-o", str(tmp_path / "sweep.csv")])


def table(tmp_path):
    with open(tmp_path / "sweep.csv", newline="") as file:
        return list(csv.DictReader(file))


def made_up(experiment, actors, seed, size, seconds, threads=1):
    return {
        "experiment": experiment,
        "graph": "a $family$ n",
        "problem": "pack",
        "algorithm": "paper",
        "k": "2",
        "actors": str(actors),
        "threads": threads,
        "nodes": 1,
        "processes": max(actors, 1),
        "oversubscribed": int(actors > 2),
        "seed": seed,
        "seconds": seconds,
        **dict.fromkeys(["size", "vertices", "rounds"], size),
        **dict.fromkeys(["messages", "bytes"], size**2),
    }


def test_speed_up_is_against_the_same_seed_on_one_actor():
    times = {0: 6, 1: 8, 2: 5, 4: 4}
    rows = [made_up("strong", a, s, 9, t * (s + 1)) for a, t in times.items() for s in (0, 1)]
    [curve] = analysis.scaling_curves(rows)
    assert curve.runs.speed_up.tolist()[2:] == [1, 1, 1.6, 1.6, 2, 2]
    assert curve.runs.efficiency.tolist()[2:] == [1, 1, 0.8, 0.8, 0.5, 0.5]
    legend = [text.get_text() for text in plots.draw(rows).legends[0].get_texts()]
    assert legend == ["a $family$ n, n = 9, paper", "more actors than cores"]


def test_the_line_that_the_legend_calls_a_fit_is_straight_and_misses_the_points():
    # The points lie around 3n, by factors whose logarithms have no mean and no slope.
    times = {10: 60, 100: 75, 1000: 6000}
    axes = plots.draw([made_up("growth", 0, 0, *run) for run in times.items()]).axes[0]
    label = axes.get_legend().get_texts()[0].get_text()
    [line] = (line for line in axes.lines if line.get_label() == label)
    assert label == "fit $n^{1.00}$"
    assert line.get_xydata().ravel() == pytest.approx([10, 30, 1000, 3000])


def test_weak_scaling_grows_the_graph_with_the_actors():
    design = Design("weak", [Source("grid sqrtn 2sqrtn", True)], [25], ["auto"], [1, 4], [0])
    assert [point.source.family(point.size)[1] for point in design.points()] == [[5, 10], [10, 20]]
    [curve] = analysis.scaling_curves([made_up("weak", 1, 0, 25, 4), made_up("weak", 4, 0, 100, 5)])
    assert curve.runs[["speed_up", "efficiency"]].to_numpy().tolist() == [[1, 1], [3.2, 0.8]]


def test_a_sweep_of_threads_has_a_curve_for_each_number_of_actors():
    times = {(0, 1): 8, (0, 4): 2.5, (2, 1): 6, (2, 4): 4}
    rows = [made_up("strong", a, 0, 9, seconds, t) for (a, t), seconds in times.items()]
    alone, apart = analysis.scaling_curves(rows)
    assert alone.runs[["speed_up", "efficiency"]].to_numpy().tolist() == [[1, 1], [3.2, 0.8]]
    assert apart.runs[["speed_up", "efficiency"]].to_numpy().tolist() == [[1, 1], [1.5, 0.75]]
    assert apart.label.endswith("actors 2")
    assert plots.draw(rows).axes[0].get_xlabel() == "threads"


@pytest.mark.slow
def test_threads_extend_a_table_that_has_no_column_for_them(tmp_path, capsys):
    weak = ["--experiment", "weak", "--family", "cycle n", "--sizes", "10", "--repeats", "1"]
    assert scale(tmp_path, *weak, "--actors", "0") == 0
    [first], path = table(tmp_path), tmp_path / "sweep.csv"
    path.write_text(
        "".join(f"{line.rpartition(',')[0]}\n" for line in path.read_text().splitlines())
    )
    assert scale(tmp_path, *weak, "--threads", "1,3") == 0
    kept, added = table(tmp_path)
    assert kept == first
    assert (added["actors"], added["threads"], added["edges"], added["count"]) == (
        "0",
        "3",
        "30",
        "10",
    )
    assert "threads    seconds" in capsys.readouterr().out


def test_patterns_share_a_table_and_are_planted(tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "plot", lambda rows, path: None)
    sweep = ["--family", "planted n 0", "--sizes", "3", "--repeats", "1", "--actors", "0"]
    (file := tmp_path / "tree.txt").write_text("a b\nb c\nb d\n")
    (paw := tmp_path / "paw.txt").write_text("a b\nb c\nb d\nc d\n")
    for pattern in ("tree:2,1", "path:2", file, "path:2", "cycle:5", paw):
        assert scale(tmp_path, *sweep, "--algorithm", "greedy", "--pattern", pattern) == 0
    assert [(r["k"], r["pattern"][:13], r["vertices"], r["count"]) for r in table(tmp_path)] == [
        ("1", "", "9", "3"),
        ("", "path:2", "6", "3"),
        ("", "4-vertex tree", "12", "3"),
        ("", "cycle:5", "15", "3"),
        ("", "4-vertex grap", "12", "3"),
    ]


def test_growth_is_fitted_beside_the_papers_bound():
    rows = [made_up("growth", 0, 0, size, 1e-3 * size**1.5) for size in (10, 20, 80)]
    assert analysis.summary(rows).splitlines()[1:] == [
        "  seconds ~ n^1.50, rounds ~ n^1.00, messages ~ n^2.00, bytes ~ n^2.00",
        "  the paper bounds the time of Algorithm 3.5 by O(n^4)",
    ]


def test_an_interrupted_sweep_resumes(tmp_path, monkeypatch, capsys):
    from treepack.coordinator.experiments.table import Table

    def add_and_interrupt(self, row, add=Table.add):
        add(self, row)
        if len(self.rows) == 3:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Table, "add", add_and_interrupt)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert scale(tmp_path, *GROWTH, "--sizes", "10,20,40") == 130
    finally:
        signal.signal(signal.SIGINT, usual)
    first = table(tmp_path)
    assert scale(tmp_path, *GROWTH, "--sizes", "10,20,40") == 0
    rows = table(tmp_path)
    assert len(first) == 3 and rows[:3] == first
    assert [row["edges"] for row in rows] == ["10", "10", "20", "20", "40", "40"]
    assert "messages ~ n^1." in capsys.readouterr().out
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_strong_scaling_on_real_actors(tmp_path, ray_session):
    graph = tmp_path / "graph.txt"
    graph.write_text("a b\nb c\n")
    arguments = [graph, "--problem", "blocks", "--repeats", "1"]
    assert scale(tmp_path, *arguments, "--actors", "0,vertex") == 0
    alone, apart = table(tmp_path)
    assert (alone["count"], apart["count"], apart["processes"]) == ("2", "2", "3")
    assert alone["messages"] == apart["messages"]
    assert apart["oversubscribed"] == str(int(min(core_count(), 4) < 3))
    graph.write_text("a b\nb d\n")
    assert scale(tmp_path, *arguments, "--actors", "0", "--seed", "1") == 2


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["missing.txt"],
        ["--family", "cycle n"],
        ["--family", "cycle 5", "--sizes", "5"],
        ["--family", "nothing n", "--sizes", "5", "--actors", "0"],
        [*GROWTH, "--sizes", "0"],
        [*GROWTH, "--sizes", "5", "--algorithm", "greedy"],
        [*GROWTH, "--sizes", "5", "--plot", "plot.bmp"],
        ["--experiment", "weak", "--family", "cycle n", "--sizes", "5", "--actors", "vertex"],
    ],
)
def test_bad_requests_get_one_line(arguments, tmp_path, capsys):
    assert scale(tmp_path, *arguments) == 2
    assert capsys.readouterr().err.count("\n") == 1


def test_another_file_is_not_overwritten(tmp_path):
    (tmp_path / "sweep.csv").write_text("my,data\n")
    assert scale(tmp_path, *GROWTH, "--sizes", "5") == 2
    assert (tmp_path / "sweep.csv").read_text() == "my,data\n"
