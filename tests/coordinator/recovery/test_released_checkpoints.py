"""The checkpoints of commit 473f266 hand on their answers. Never regenerate them."""

import shutil
from pathlib import Path

import pytest

import treepack
from treepack.coordinator.recovery import checkpoint_file
from treepack.coordinator.recovery.checkpoints import FILE_NAME

RELEASE = Path(__file__).with_name("release-473f266")
GRAPH = RELEASE / "graph.csv"
CONSTRAINTS = {
    "pattern": "path:4",
    "gap": 1,
    "roots": range(200),
    "avoid": [3, (89, 90)],
    "cost": "cost",
    "max_cost": 95,
}
# Each file's call, and the size of the answer that it holds.
PACKINGS = {
    "constraints-finished": (CONSTRAINTS, 29),
    # Of its six copies, two are new and have not yet been tested against the gap.
    "constraints-in-a-wave": (CONSTRAINTS, 4),
    "greedy-constraints-finished": (CONSTRAINTS | {"algorithm": "greedy"}, 20),
    "cheapest-finished": ({"k": 1, "cost": "cost", "count": 12}, 12),
    "repair-finished": ({"keep": RELEASE / "earlier.json", "avoid": range(100, 140, 3)}, 45),
    "endless-packing": ({"pattern": "path:5", "cost": "cost", "effort": "endless"}, 42),
}
COVERS = {
    "path-cover-finished": ({"pattern": "path:4"}, 64),
    "path-cover-unfinished": ({"pattern": "path:4"}, 66),
    "endless-cover": ({"pattern": "path:4", "effort": "endless"}, 64),
}


def folder_with(name, folder):
    shutil.copy(RELEASE / f"{name}.msgpack", folder / FILE_NAME)
    return folder


def stopped_again_and_again(solve, name, options, folder):
    """Each call gets one phase further, and saves a checkpoint of this build."""
    folder_with(name, folder)
    results = [solve(GRAPH, checkpoint=folder, time_limit=1e-9, **options) for _ in range(12)]
    assert all(treepack.verify(GRAPH, result) for result in results)
    return results


@pytest.mark.slow
@pytest.mark.parametrize("name", PACKINGS)
def test_a_packing_is_handed_on_wherever_the_run_stops(name, tmp_path):
    options, count = PACKINGS[name]
    packings = stopped_again_and_again(treepack.pack, name, options, tmp_path)
    assert min(packing.count for packing in packings) >= count


@pytest.mark.slow
@pytest.mark.parametrize("name", COVERS)
def test_a_cover_and_its_bound_are_handed_on_wherever_the_run_stops(name, tmp_path):
    options, count = COVERS[name]
    covers = stopped_again_and_again(treepack.cover, name, options, tmp_path)
    assert max(cover.count for cover in covers) <= count
    assert min(cover.lower_bound for cover in covers) >= 54


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PACKINGS if "endless" not in name])
def test_a_packing_runs_to_its_end(name, tmp_path):
    options, count = PACKINGS[name]
    packing = treepack.pack(GRAPH, checkpoint=folder_with(name, tmp_path), **options)
    assert treepack.verify(GRAPH, packing)
    assert packing.count >= count and not packing.cut_short


@pytest.mark.parametrize("name", [*PACKINGS, *COVERS])
def test_the_stored_options_are_those_of_the_release(name, tmp_path):
    solve = treepack.pack if name in PACKINGS else treepack.cover
    solve(GRAPH, checkpoint=tmp_path, time_limit=1e-9, **(PACKINGS | COVERS)[name][0])
    with (tmp_path / FILE_NAME).open("rb") as new, (RELEASE / f"{name}.msgpack").open("rb") as old:
        assert (
            checkpoint_file.read_header(new)["options"]
            == checkpoint_file.read_header(old)["options"]
        )


@pytest.mark.parametrize(
    "change", [{"gap": 2}, {"roots": range(199)}, {"avoid": [3]}, {"max_cost": 90}, {"count": 3}]
)
def test_other_constraints_are_refused(change, tmp_path):
    folder = folder_with("constraints-finished", tmp_path)
    with pytest.raises(treepack.InputError, match="is for other options"):
        treepack.pack(GRAPH, checkpoint=folder, **CONSTRAINTS | change)
